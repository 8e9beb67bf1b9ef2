"""Seeded random problems with any mix of the rules."""

from contextlib import suppress
from datetime import date, timedelta
from random import Random

from supplysync import InvalidInput, load_problem
from supplysync.model.dates import WEEKDAYS
from tests.kinds.distribution.cases import forecast, pinned

SHAPES = [
    ["SA"],
    ["SA", "TA"],
    ["SA", "AB"],
    ["SA", "AB", "AC"],
    ["SA", "AB", "BC"],
    ["SA", "AB", "SB"],
    ["SA", "TB", "AC", "BC"],
]


def random_chain(seed, days=None, items=None, shapes=SHAPES, scale=1, whole=True):
    """Suppliers are S and T, and sites A, B and C. `scale` is about a day's demand."""
    draw = Random(seed)
    days, lanes = days or draw.randint(2, 9), draw.choice(shapes)
    ids = [f"I{number}" for number in range(items or draw.randint(1, 3))]
    sites = sorted({lane[1] for lane in lanes})

    def amount(most):
        return draw.randint(0, most * scale) if whole else round(draw.uniform(0, most * scale), draw.choice([1, 3]))

    def some(chance, **fields):
        return {name: value for name, value in fields.items() if draw.random() < chance}

    def day(before=0, after=0):
        return (date(2027, 1, 4) + timedelta(draw.randrange(-before, days + after))).isoformat()

    def dated(count, most, field="date", **span):
        return [
            {"site": draw.choice(sites), "item": draw.choice(ids), field: day(**span), "quantity": amount(most)}
            for _ in range(count)
        ]

    def stock(site, item):
        row = {"site": site, "item": item, "holding_cost": draw.choice([0, 0.1, 0.3, 1])}
        row |= some(0.7, on_hand=amount(5), demand_rate=amount(2)) | some(0.4, min_stock=amount(2))
        row |= some(0.3, shelf_life=draw.randint(1, 6), age=draw.randint(0, 2))
        row |= some(0.3, shortage_penalty=draw.choice([0, 2, 6]), min_stock_penalty=draw.choice([0, 0.5, 20]))
        row |= some(0.25, backorders=draw.random() < 0.5)
        return row | some(0.15, max_stock=row.get("min_stock", 0) + amount(5))

    def lane(pair):
        row = {"origin": pair[0], "destination": pair[1]}
        row |= some(
            0.6, order_cost=draw.randint(1, 9) * scale, line_cost=draw.randint(0, 3), lead_days=draw.randint(0, 1)
        )
        row |= some(0.25, truck_capacity=1 + amount(5), weekdays=draw.sample(WEEKDAYS, 4))
        row |= some(0.5, truck_cost=draw.randint(1, 5) * scale)
        return row | some(0.2, max_size=amount(8), min_value=amount(15))

    def offer(supplier, item):
        row = {"supplier": supplier, "item": item} | some(0.5, price=draw.choice([1, 1.5, 2, 3]))
        return row | some(
            0.25, min_quantity=amount(draw.choice([5, 5, 20])), pack=draw.randint(1, 4), line_cost=2, lead_days=1
        )

    document = {
        "kind": "distribution",
        "start_date": "2027-01-04",
        "days": days,
        "backorders": draw.random() < 0.3,
        "items": [
            {"id": id_, "value": draw.randint(1, 3), "size": draw.choice([0, 0.5, 1, 1, 2])}
            | some(0.5, pack=draw.randint(1, 4), divisible=draw.random() < 0.8)
            for id_ in ids
        ],
        "suppliers": [{"id": "S"}, {"id": "T"} | some(0.3, weekdays=draw.sample(WEEKDAYS, 5))],
        "sites": [{"id": id_} | some(0.25, storage_capacity=amount(9)) for id_ in sites],
        "stocks": [stock(site, item) for site in sites for item in ids],
        "lanes": [lane(pair) for pair in lanes],
        "offers": [offer(supplier, item) for supplier in "ST" for item in ids for _ in range(draw.choice([1, 1, 2]))],
        "demands": dated(draw.randint(0, days), 4, after=draw.choice([0, 4])),
        "receipts": [row | some(0.4, expires=day(1, 2)) for row in dated(draw.choice([0, 0, 1, 3]), 6)],
        "lots": dated(draw.choice([0, 0, 1, 4]), 4, "expires", before=1, after=2),
        "closures": [{"id": draw.choice(["S", *sites]), "date": day()} for _ in range(draw.choice([0, 0, 1]))],
    }
    forecasts = [
        forecast(site, item, [amount(2) for _ in range(days)], [amount(3) for _ in range(days)], draw.choice([0, 0.01]))
        for site in sites
        for item in ids
        if draw.random() < 0.3
    ]
    sales = [{"site": each["site"], "item": each["item"], "date": "2027-01-03", "quantity": 1} for each in forecasts]
    return pinned(document | {"history": sales}, forecasts)


def random_terms(seed, **size):
    """A random chain with a buyer's terms too."""
    document, draw = random_chain(seed, **size), Random(-seed)
    forecasts = document.pop("derived").get("forecasts", {}).get("forecasts", ())

    def some(chance, **fields):
        return {name: value for name, value in fields.items() if draw.random() < chance}

    def day(before=0):
        return (date(2027, 1, 4) + timedelta(draw.randrange(-before, document["days"]))).isoformat()

    def line(most):
        lane, item = draw.choice(document["lanes"]), draw.choice(document["items"])
        quantity = draw.randint(0, most) * item.get("pack", 1)
        return {"origin": lane["origin"], "destination": lane["destination"], "date": day()} | {
            "item": item["id"],
            "quantity": quantity,
        }

    for offer in document["offers"]:
        first, last = sorted([day(1), day(1)])
        offer |= some(0.25, valid_from=first, valid_to=last, unit_size=2, currency="USD")
    for lane in document["lanes"]:
        lane |= some(0.4, min_size=min(draw.randint(1, 6), lane.get("max_size", 6)))
    for receipt in document["receipts"]:
        receipt |= some(0.3, date="2026-12-01", origin="T")
    document["suppliers"][0] |= some(0.4, working_days=True, weekdays=draw.sample(WEEKDAYS, 5))
    document |= {"currencies": [{"id": "USD", "rate": 0.5}], "fixed": []} | some(0.7, change_cost=draw.choice([0.5, 4]))
    document["previous"] = [line(4) for _ in range(draw.choice([0, 2, 6]))]
    for _ in range(draw.choice([0, 2, 5])):
        more = document | {"fixed": [*document["fixed"], line(3)]}
        with suppress(InvalidInput):
            load_problem(pinned(more, forecasts))
            document = more
    return pinned(document, forecasts)
