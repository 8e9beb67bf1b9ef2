"""Seeded random chains whose sites also make things."""

from contextlib import suppress
from datetime import date, timedelta
from random import Random

from supplysync import InvalidInput, load_problem
from supplysync.model.dates import WEEKDAYS
from tests.kinds.distribution.cases import pinned
from tests.kinds.distribution.random_chains import random_chain, random_terms


def random_factory(seed, days=None, items=None, **size):
    """Each item may be made from those after it. Few of them can be bought."""
    draw = Random(f"factory {seed}")
    document = (random_chain if seed % 3 else random_terms)(
        seed, days=days, items=(items or draw.randint(1, 3)) + 1, **size
    )
    forecasts = document.pop("derived").get("forecasts", {}).get("forecasts", ())
    ids, sites = ([each["id"] for each in document[table]] for table in ("items", "sites"))
    site = draw.choice(sites)

    def some(chance, **fields):
        return {name: value for name, value in fields.items() if draw.random() < chance}

    def day():
        return (date(2027, 1, 4) + timedelta(draw.randrange(document["days"]))).isoformat()

    def operation(item, resource):
        row = {"site": site, "item": item, "resource": resource, "unit_time": draw.choice([0, 1, 1, 2])}
        row |= some(0.7, setup_time=draw.randint(0, 3), setup_cost=draw.randint(0, 6), family="F")
        return row | some(0.3, lead_days=1, min_quantity=draw.randint(1, 5), pack=draw.randint(1, 3), unit_cost=0.5)

    document["components"] = [
        {"item": item, "component": part, "quantity": draw.choice([1, 1, 2, 0.5])}
        for number, item in enumerate(ids)
        for part in ids[number + 1 :]
        if draw.random() < 0.7
    ]
    document["resources"] = [
        {"id": id_, "site": site, "capacity": draw.randint(2, 12)}
        | some(
            0.4,
            overtime_capacity=draw.randint(1, 4),
            overtime_cost=draw.choice([0.5, 3]),
            weekdays=draw.sample(WEEKDAYS, 5),
        )
        for id_ in "MN"
    ]
    document["operations"] = [
        operation(item, resource)
        for item in ids[: -draw.randint(0, 1) or None]
        for resource in draw.choice(["M", "M", "M", "MN", [None]])
    ]
    document["closures"] += [{"id": "M", "date": day()}] * (draw.random() < 0.2)
    for stock in document["stocks"]:
        stock |= some(0.3, late_penalty=draw.choice([0, 0.5, 4]))
    document["offers"] = [row for row in document["offers"] if row["item"] == ids[-1] or draw.random() < 0.15]
    document["fixed"] = []
    for row in draw.sample(document["operations"], draw.choice([0, 0, 1])):
        fixed = {name: row[name] for name in ("site", "item", "resource")} | {
            "date": day(),
            "quantity": draw.randint(0, 4),
        }
        with suppress(InvalidInput):
            load_problem(pinned(document | {"fixed_productions": [fixed]}, forecasts))
            document["fixed_productions"] = [fixed]
    return pinned(document, forecasts)
