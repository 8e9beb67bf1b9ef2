"""Seeded random problems for `inventory_routing`."""

import random

from benchmarks.measuring import Document


def tanks(customers: int, days: int = 28, seed: int = 0) -> Document:
    """Villages in a square of 100 km, whose tanks last one to four weeks. Routes run on weekdays."""
    draw, rows = random.Random(seed), []
    villages = [(draw.uniform(-50, 50), draw.uniform(-50, 50)) for _ in range(1 + customers // 8)]
    for number in range(customers):
        (x, y), size = draw.choice(villages), draw.choice([1500, 2500, 5000])
        rows.append(
            {"id": f"T{number}", "x": round(draw.gauss(x, 3), 2), "y": round(draw.gauss(y, 3), 2), "max_stock": size}
            | {"on_hand": round(size * draw.uniform(0.3, 0.95)), "demand_rate": round(size / draw.uniform(7, 28))}
            | {"min_delivery": 300}
        )
    return {
        "kind": "inventory_routing",
        "start_date": "2027-01-04",
        "days": days,
        "cover_after": 7,
        "depot": {"x": 0, "y": 0, "weekdays": ["mon", "tue", "wed", "thu", "fri"]},
        "customers": rows,
        "vehicle_types": [{"id": "tanker", "capacity": 18_000, "fixed_cost": 60, "count": 2 + customers // 40}],
    }
