import random

from supplysync import evaluate, load_problem
from supplysync.kinds.distribution.baseline import reorder_run
from supplysync.model.dates import WEEKDAYS
from tests.kinds.distribution.cases import forecast, pinned

MAY_PASS = {"max_size", "min_value", "storage_capacity", "max_stock"}


def shop(stock=(), lane=(), item=(), **changes):
    """Ten a day at a holding cost of 0.1, so an order cost of 8 makes the economic cycle 4 days."""
    return {
        "kind": "distribution",
        "start_date": "2027-01-04",
        "days": 12,
        "items": [{"id": "Tea", "value": 5, **dict(item)}],
        "suppliers": [{"id": "Mill"}, {"id": "Farm"}],
        "sites": [{"id": "Shop"}, {"id": "Hub"}, {"id": "Kiosk"}],
        "stocks": [{"site": "Shop", "item": "Tea", "demand_rate": 10, "holding_cost": 0.1, **dict(stock)}],
        "lanes": [{"origin": "Mill", "destination": "Shop", "order_cost": 8, **dict(lane)}],
        "offers": [{"supplier": "Mill", "item": "Tea"}],
    } | changes


def run(document, forecasts=()):
    """The lines as (origin, destination, day, quantity), and their evaluation."""
    problem = load_problem(pinned(document, forecasts))
    plan = reorder_run(problem.chain)
    lines = [
        (order.origin, order.destination, problem.chain.dates.index(order.date), line.quantity)
        for order in plan.orders
        for line in order.lines
    ]
    return lines, evaluate(problem, plan.model_dump())


def deliveries(document):
    return [line[2:] for line in run(document)[0]]


def test_a_stock_orders_an_economic_cycle_as_late_as_keeps_its_minimum():
    assert deliveries(shop({"on_hand": 25, "min_stock": 5})) == [(2, 40), (6, 40), (10, 20)]


def test_an_order_keeps_each_days_own_minimum():
    lines = run(shop(), [forecast("Shop", "Tea", [10] * 12, [0] * 5 + [25] * 3 + [0] * 4)])[0]
    assert [line[2:] for line in lines] == [(0, 40), (4, 65), (8, 15)]


def test_only_a_stock_whose_demand_waits_orders_for_it():
    waiting, lost = (deliveries(shop({"backorders": waits}, {"lead_days": 4})) for waits in (True, False))
    assert (waiting[0], lost[0]) == ((4, 80), (4, 40))


def test_receipts_put_orders_off():
    receipts = [{"site": "Shop", "item": "Tea", "date": "2027-01-04", "quantity": 80}]
    assert deliveries(shop(receipts=receipts)) == [(8, 40)]


def test_quantities_are_rounded_up_to_packs_and_minimums():
    assert deliveries(shop(item={"pack": 25})) == [(0, 50), (4, 50), (8, 25)]
    assert deliveries(shop(offers=[{"supplier": "Mill", "item": "Tea", "min_quantity": 90}])) == [(0, 90), (8, 90)]


def test_an_order_stays_within_shelf_life_and_max_stock():
    assert deliveries(shop({"shelf_life": 3})) == [(0, 30), (3, 30), (6, 30), (9, 30)]
    evaluation = run(shop({"max_stock": 15}))[1]
    assert evaluation.feasible
    assert evaluation.costs["shortage"] == 0


def test_a_price_break_is_taken_when_it_pays():
    def first(price):
        offers = [{"price": 5}, {"price": price, "min_quantity": 60}]
        return deliveries(shop(offers=[{"supplier": "Mill", "item": "Tea"} | offer for offer in offers]))[0]

    assert (first(4), first(4.99)) == ((0, 60), (0, 40))


def test_the_cheapest_source_is_used_unless_it_comes_too_late():
    def origins(lead_days):
        lanes = [{"origin": "Mill"}, {"origin": "Farm", "lead_days": lead_days}]
        offers = [{"supplier": "Mill", "item": "Tea"}, {"supplier": "Farm", "item": "Tea", "price": 4.5}]
        document = shop({"on_hand": 20}, lanes=[lane | {"destination": "Shop"} for lane in lanes], offers=offers)
        return {line[0] for line in run(document)[0]}

    assert (origins(2), origins(5)) == ({"Farm"}, {"Mill"})


def test_a_short_hub_covers_every_shop_first_and_they_order_again_when_it_is_refilled():
    stocks = [{"site": site, "item": "Tea", "demand_rate": 10, "holding_cost": 0.1} for site in ("Shop", "Kiosk")]
    lanes = [{"origin": "Hub", "destination": site, "order_cost": 8} for site in ("Shop", "Kiosk")]
    lines, evaluation = run(
        shop(
            stocks=[*stocks, {"site": "Hub", "item": "Tea", "on_hand": 20}],
            lanes=[*lanes, {"origin": "Mill", "destination": "Hub", "lead_days": 1}],
        )
    )
    assert lines[:2] == [("Hub", "Shop", 0, 10), ("Hub", "Kiosk", 0, 10)]
    assert evaluation.feasible
    assert evaluation.costs["shortage"] == 0


def untidy_chain(seed):
    rng = random.Random(seed)
    days, items, sites, suppliers = rng.randint(1, 16), ["a", "b", "c"], ["A", "B", "C", "D"], ["S", "T"]

    def some(**fields):
        return {name: rng.choice(values) for name, values in fields.items() if rng.random() < 0.4}

    def dated(count):
        return [
            {"site": rng.choice(sites), "item": rng.choice(items), "date": date(), "quantity": rng.uniform(0, 30)}
            for _ in range(count)
        ]

    def date():
        return f"2027-01-{rng.randint(2, 20):02}"

    calendars = [rng.sample(WEEKDAYS, count) for count in (1, 3, 5, 6)]
    pairs = [(origin, to) for n, to in enumerate(sites) for origin in suppliers + sites[:n] * 2 if rng.random() < 0.35]
    stock = {"on_hand": [-1, 7.7, 90], "demand_rate": [0, 0.1, 3, 17], "min_stock": [0.3, 9], "max_stock": [9, 40]}
    lane = {"lead_days": [1, 2, 5, 40], "order_cost": [0.1, 30], "line_cost": [2], "max_size": [0, 50]}
    return {
        "kind": "distribution",
        "start_date": "2027-01-04",
        "days": days,
        "backorders": rng.random() < 0.5,
        "items": [{"id": id_, "value": 4} | some(pack=[0.1, 1, 6], size=[0, 2]) for id_ in items],
        "suppliers": [{"id": id_} | some(weekdays=calendars) for id_ in suppliers],
        "sites": [{"id": id_} | some(weekdays=calendars, storage_capacity=[0, 80]) for id_ in rng.sample(sites, 4)],
        "stocks": [
            {"site": site, "item": item}
            | some(**stock, shelf_life=[1, 2, 5, 9], age=[1, 9], backorders=[False, True], holding_cost=[0, 1])
            for site in sites
            for item in items
            if rng.random() < 0.9
        ],
        "lanes": [
            {"origin": origin, "destination": to} | some(**lane, weekdays=calendars, min_value=[99], truck_cost=[5])
            for origin, to in dict.fromkeys(pairs)
        ],
        "offers": [
            {"supplier": rng.choice(suppliers), "item": rng.choice(items)}
            | some(price=[3, 5], min_quantity=[0.7, 20], pack=[0.3, 4], lead_days=[1, 4], line_cost=[3])
            for _ in range(8)
        ],
        "demands": dated(8),
        "receipts": [row | some(expires=[date()]) for row in dated(3)],
        "lots": [{"expires": row.pop("date")} | row for row in dated(rng.choice([0, 8]))],
        "closures": [{"id": rng.choice(sites + suppliers), "date": date()} for _ in range(3)],
    }


def test_the_plan_can_always_be_priced_and_breaks_only_limits():
    ordered = 0
    for seed in range(120):
        lines, evaluation = run(untidy_chain(seed))
        assert evaluation.objective is not None, seed
        assert {violation.rule for violation in evaluation.violations} <= MAY_PASS, seed
        ordered += bool(lines)
    assert ordered > 80
