"""A shop whose items have these past sales."""

import numpy as np

from supplysync import load_problem
from supplysync.model.dates import date_of, day_number
from tests.support import solve_checked

MONDAY = day_number("2027-01-04")
WEEK = [4, 4, 4, 4, 8, 18, 0]


def shop(*series, ends=1, stock=(), lane=(), item=(), **changes):
    """An item for each series of daily sales, which ends `ends` days before the plan starts on a Monday."""
    items, fields = [f"I{number}" for number in range(len(series))], dict(item)
    return {
        "kind": "distribution",
        "start_date": date_of(MONDAY),
        "days": 14,
        "items": [{"id": item, "value": 5, **fields} for item in items],
        "suppliers": [{"id": "Mill"}],
        "sites": [{"id": "Shop"}],
        "stocks": [{"site": "Shop", "item": item, **dict(stock)} for item in items],
        "lanes": [{"origin": "Mill", "destination": "Shop", **dict(lane)}],
        "offers": [{"supplier": "Mill", "item": item} for item in items],
        "history": [
            row(-ends - age, quantity, item)
            for item, sales in zip(items, series, strict=True)
            for age, quantity in enumerate(reversed(list(sales)))
            if quantity or not age
        ],
    } | changes


def row(day, quantity, item="I0", **more):
    return {"site": "Shop", "item": item, "date": date_of(MONDAY + day), "quantity": float(quantity), **more}


def chain(*series, **changes):
    return load_problem(shop(*series, **changes)).chain


def forecasts(*series, **changes):
    return load_problem(shop(*series, **changes)).forecasts


def lumpy(seed, days=140, count=1):
    rng = np.random.default_rng(seed)
    return rng.poisson(0.6, (count, days)) * rng.integers(1, 12, (count, days))


def event(name, day, days=1, **more):
    return {"name": name, "date": date_of(MONDAY + day), "until": date_of(MONDAY + day + days - 1), **more}


def solved(document):
    return solve_checked(document, max_iterations=100)


def ordered(solution, item="I0"):
    return sum(line["quantity"] for o in solution.plan["orders"] for line in o["lines"] if line["item"] == item)
