"""Small problems with one manufacturer, one distributor and two retailers."""


def chain(suppliers, orders, stock=0):
    """`suppliers` are (start-up cost, capacity, days), and `orders` are by period and retailer."""
    lanes = [(f"S{n}", "M", days, 0) for n, (*_, days) in enumerate(suppliers)]
    lanes += [("M", "W", 1, 1), ("W", "R0", 1, 0), ("W", "R1", 2, 0)]
    return {
        "kind": "multi_period",
        "periods": len(orders),
        "service_value": 3,
        "scenarios": [{"id": "s", "probability": 1}],
        "suppliers": [
            {"id": f"S{n}", "startup_cost": startup, "unit_cost": 1, "capacity": capacity}
            for n, (startup, capacity, _) in enumerate(suppliers)
        ],
        "manufacturers": [{"id": "M", "capacity": 1e9}],
        "distributors": [{"id": "W", "holding_cost": 5, "storage_capacity": 0, "initial_stock": stock}],
        "retailers": [
            {"id": "R0", "due_day": 3, "delay_penalty": 1, "shortage_penalty": 8},
            {"id": "R1", "due_day": 3, "delay_penalty": 2, "shortage_penalty": 30},
        ],
        "lanes": [{"origin": a, "destination": b, "days": days, "unit_cost": cost} for a, b, days, cost in lanes],
        "demands": [
            {"scenario": "s", "period": period, "retailer": f"R{n}", "quantity": quantity}
            for period, row in enumerate(orders, 1)
            for n, quantity in enumerate(row)
        ],
    }
