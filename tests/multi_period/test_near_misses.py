"""Orders that miss a capacity by less than the solver's usual tolerance, or are tiny beside others."""

import pytest

from tests.support import solve_checked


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


@pytest.mark.parametrize(
    "capacities", [(99.99, 66.66), (99.9999, 66.6666), (99.99999, 66.66666), (99.999999, 66.666666)]
)
def test_an_order_that_just_misses_a_capacity_takes_a_second_supplier(capacities):
    problem = chain([(60, capacities[0], 1), (60, capacities[1], 2)], [[200, 100], [100, 100]], stock=100)
    solution = solve_checked(problem)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(4120))


def test_a_tiny_order_pays_for_the_supplier_that_it_needs():
    problem = chain([(0, 4e6, 0), (20, 1e9, 0)], [[1, 4e6]], stock=0)
    problem["retailers"][0]["shortage_penalty"] = 1e12
    solution = solve_checked(problem)
    assert (solution.status, solution.metrics["service_level"]) == ("optimal", 1)
