"""Every rule and cost of a distribution plan, by hand."""

import pytest

import supplysync
from tests.kinds.distribution import cases
from tests.kinds.distribution.cases import (
    FRI,
    MON,
    SAT,
    SUN,
    THU,
    TUE,
    WED,
    WEEK,
    forecast,
    order,
    pinned,
    row,
    with_plan,
)
from tests.support import broken_rules

ENOUGH = order("SW", THU, nut=8)  # closing stock: 4, 2, 0, 6, 4, 2, 0
BREAKS = [
    {"supplier": "S", "item": "nut", "price": 11},
    {"supplier": "S", "item": "nut", "price": 9, "min_quantity": 10, "line_cost": 25},
]


def lot(quantity, expires):
    return {"site": "W", "item": "nut", "quantity": quantity, "expires": expires}


def week(changes=None):
    return pinned(cases.week(changes))


def evaluated(changes, *orders):
    return supplysync.evaluate(week(changes), {"orders": list(orders)})


@pytest.mark.parametrize(
    ("changes", "orders", "costs"),
    [
        ({}, [ENOUGH], {}),
        ({"lanes.0.order_cost": 7}, [order("SW", THU, nut=4), order("SW", SAT, nut=4)], {"ordering": 14}),
        (
            {"lanes.0.line_cost": 2, "offers.1.line_cost": 5},
            [order("SW", THU, nut=8, oil=1)],
            {"lines": 9, "excess": 4},
        ),
        ({"lanes.0.truck_cost": 30}, [order("SW", THU, nut=700)], {"trucks": 30}),
        (
            {"lanes.0.truck_cost": 30, "lanes.0.truck_capacity": 7},
            [order("SW", THU, nut=8, oil=2)],
            {"trucks": 60, "excess": 8},
        ),
        (
            {"lanes.0.truck_cost": 30, "lanes.0.truck_capacity": 7},
            [order("SW", THU, nut=9, oil=2)],
            {"trucks": 90, "excess": 8},
        ),
        # 12 times 0.1 is a little more than 1.2 in floats.
        (
            {"lanes.0.truck_cost": 30, "lanes.0.truck_capacity": 1.2, "items.0.size": 0.1},
            [order("SW", THU, nut=12)],
            {"trucks": 30},
        ),
        ({"offers": BREAKS}, [ENOUGH], {"premium": 16}),
        ({"offers": BREAKS}, [order("SW", THU, nut=12)], {"premium": 24}),  # 132 against 108 + 25
        ({"offers": BREAKS}, [order("SW", THU, nut=13)], {"lines": 25}),  # 143 against 117 + 25
        ({"offers": BREAKS, "offers.1.lead_days": 2}, [order("SW", THU, nut=13)], {"premium": 26}),
        ({"offers": BREAKS, "offers.1.pack": 10}, [order("SW", THU, nut=13)], {"premium": 26}),
        (
            {"suppliers": [{"id": "S"}, {"id": "T"}], "offers.1": {"supplier": "T", "item": "nut", "price": 9.5}},
            [ENOUGH],
            {"premium": 4},
        ),
        ({"holding_rate": 36.5}, [ENOUGH], {"holding": 18}),
        ({"holding_rate": ...}, [ENOUGH], {"holding": 18 * 2.5 / 365}),
        ({"holding_rate": 36.5, "stocks.0.holding_cost": 0.5}, [ENOUGH], {"holding": 9}),
        ({"stocks.0.min_stock": 3}, [ENOUGH], {"below_min": 8 * 5}),
        ({"stocks.0.min_stock": 3, "stocks.0.shortage_penalty": 20}, [ENOUGH], {"below_min": 8}),
        ({"stocks.0.min_stock": 3, "stocks.0.min_stock_penalty": 2}, [ENOUGH], {"below_min": 16}),
        ({}, [], {"shortage": 800}),
        ({"stocks.0.shortage_penalty": 3}, [order("SW", SAT, nut=8)], {"shortage": 12}),
        ({"backorders": True}, [order("SW", SAT, nut=8)], {"late": (2 + 4) * 10}),
        ({"backorders": True}, [order("SW", SAT, nut=7)], {"late": (2 + 4 + 1) * 10, "shortage": 100}),
        ({"stocks.0.backorders": True}, [order("SW", SAT, nut=8)], {"late": (2 + 4) * 10}),
        ({"backorders": True, "stocks.0.backorders": False}, [order("SW", SAT, nut=4)], {"shortage": 400}),
        ({"stocks.0.shelf_life": 3}, [ENOUGH], {"waste": 20, "shortage": 200}),
        ({"stocks.0.shelf_life": 4}, [ENOUGH], {}),
        ({"stocks.0.shelf_life": 4, "stocks.0.age": 2}, [ENOUGH], {"waste": 20, "shortage": 200}),
        ({"stocks.0.shelf_life": 4, "stocks.0.age": 9}, [ENOUGH], {"waste": 40, "shortage": 400}),
        ({"stocks.0.on_hand": -5}, [ENOUGH], {"shortage": 600}),
        ({"receipts": [row(THU, 3), row(THU, 5), row("2027-01-11", 9)]}, [], {}),
        ({"receipts": [row("2026-12-24", 8)], "stocks.0.holding_cost": 1}, [], {"holding": 42}),
        (
            {"demands": [row("2026-12-01", 1), row(SUN, 1), row(SUN, 1), row("2027-01-11", 9)]},
            [ENOUGH],
            {"shortage": 300},
        ),
        ({"demands": [row(MON, 9, "R", "oil"), row(MON, 9, "X")]}, [ENOUGH], {}),
        # What leaves for the shop goes before the warehouse's own customers.
        ({}, [ENOUGH, order("WR", THU, nut=2)], {"shortage": 200, "excess": 20}),
        # A year's use may be left, or the shelf life's; a hub's is also that of the sites below it.
        ({}, [order("SW", THU, nut=8 + 730)], {}),
        ({}, [order("SW", THU, nut=8 + 731)], {"excess": 10}),
        ({"stocks.0.shelf_life": 11}, [order("SW", THU, nut=8 + 21)], {"excess": 10}),
        ({"stocks.2.demand_rate": 1, "stocks.2.on_hand": 7}, [order("SW", THU, nut=8 + 1096)], {"excess": 10}),
        ({"stocks.1.on_hand": 50}, [ENOUGH], {}),
        ({"stocks.1.on_hand": 50}, [order("SW", THU, nut=8, oil=1)], {"excess": 4}),
        ({"stocks.1.on_hand": 3, "stocks.1.min_stock": 3}, [order("SW", THU, nut=8, oil=1)], {"excess": 4}),
        (
            {"demands": [row("2028-01-10", 5, item="oil"), row("2028-01-11", 9, item="oil")]},
            [order("SW", THU, nut=8, oil=6)],
            {"excess": 4},
        ),
        (
            {"demands": [row(day, 7, item="oil") for day in (THU, FRI, FRI)]},
            [order("SW", THU, nut=8, oil=22)],
            {"excess": 4},
        ),
        (
            {"demands": [row(day, 7, item="oil") for day in (THU, FRI, SAT)]},
            [order("SW", THU, nut=8, oil=21 + 1096)],
            {"excess": 4},
        ),
        # The earliest last day goes first, and what has expired is never sold.
        ({"lots": [lot(4, TUE)]}, [ENOUGH], {}),
        ({"lots": [lot(5, TUE)]}, [ENOUGH], {"waste": 10, "shortage": 100}),
        ({"lots": [lot(1, "2027-01-03")]}, [ENOUGH], {"waste": 10, "shortage": 100}),
        ({"lots": [lot(9, MON), lot(4, WED)]}, [ENOUGH], {}),
        ({"lots": [lot(6, WED)], "stocks.0.shelf_life": 4, "stocks.0.age": 9}, [ENOUGH], {}),
        ({"receipts": [lot(3, MON) | {"date": MON}]}, [order("SW", THU, nut=6)], {"waste": 10}),
        ({"receipts": [lot(3, MON) | {"date": TUE}]}, [ENOUGH], {"waste": 30}),
        (
            {"stocks.0.on_hand": 9, "stocks.2.holding_cost": 1, "lots": [lot(1, MON), lot(2, THU)]},
            [
                ENOUGH,
                order("WR", TUE, nut=2),
            ],
            {"holding": 4, "waste": 20},
        ),
        # Goods on the road are held by nobody, and keep no longer than the new site's shelf life.
        (
            {"stocks.2.holding_cost": 1, "stocks.2.shelf_life": 3},
            [order("SW", THU, nut=9), order("WR", FRI, nut=1)],
            {"holding": 2, "waste": 10},
        ),
    ],
)
def test_costs_by_hand(changes, orders, costs):
    evaluation = evaluated(changes, *orders)
    assert evaluation.violations == []
    assert {name: cost for name, cost in evaluation.costs.items() if cost} == pytest.approx(costs)


@pytest.mark.parametrize(
    ("changes", "kept", "broken", "rule"),
    [
        ({}, order("SW", WED, nut=1), order("SW", TUE, nut=1), "lead_time"),
        ({"offers.0.lead_days": 1}, order("SW", THU, nut=1), order("SW", WED, nut=1), "lead_time"),
        ({}, order("SW", SUN, nut=1), order("SW", "2027-01-11", nut=1), "horizon"),
        ({"lanes.0.lead_days": 0}, order("SW", MON, nut=1), order("SW", "2027-01-03", nut=1), "horizon"),
        ({"lanes.0.weekdays": ["thu"]}, ENOUGH, order("SW", SAT, nut=1), "weekday"),
        ({"sites.0.weekdays": ["thu"]}, ENOUGH, order("SW", SAT, nut=1), "closed"),
        ({"suppliers.0.weekdays": ["thu"]}, order("SW", SAT, nut=1), ENOUGH, "closed"),
        ({"closures": [{"id": "S", "date": THU}]}, ENOUGH, order("SW", SAT, nut=1), "closed"),
        ({"closures": [{"id": "W", "date": THU}]}, order("SW", SAT, nut=1), ENOUGH, "closed"),
        ({"closures": [{"id": "W", "date": TUE}]}, order("WR", TUE, nut=1), order("WR", WED, nut=1), "closed"),
        ({"lanes.0.max_size": 8}, order("SW", THU, nut=2, oil=2), order("SW", THU, nut=3, oil=2), "max_size"),
        ({"lanes.0.min_value": 40, "offers.0.price": 5}, ENOUGH, order("SW", THU, nut=7), "min_value"),
        ({"lanes.1.min_value": 40, "offers.0.price": 5}, order("WR", TUE, nut=4), order("WR", TUE, nut=3), "min_value"),
        ({"offers.0.min_quantity": 8}, ENOUGH, order("SW", THU, nut=7), "min_quantity"),
        ({"items.0.pack": 4}, ENOUGH, order("SW", THU, nut=6), "pack"),
        ({"items.0.pack": 0.1}, order("SW", THU, nut=0.3), order("SW", THU, nut=0.35), "pack"),
        ({"items.0.pack": 4, "offers.0.pack": 3}, order("SW", THU, nut=6), ENOUGH, "pack"),
        ({"items.0.pack": 4, "offers.0.pack": 3}, order("WR", TUE, nut=4), order("WR", TUE, nut=3), "pack"),
        ({"items.0.divisible": True}, order("WR", WED, nut=4), order("WR", WED, nut=4.1), "stock"),
        ({"lots": [lot(3, MON)]}, order("WR", TUE, nut=3), order("WR", TUE, nut=4), "stock"),
        ({"stocks.0.max_stock": 6}, ENOUGH, order("SW", THU, nut=9), "max_stock"),
        (
            {"sites.0.storage_capacity": 9},
            order("SW", THU, nut=8, oil=1),
            order("SW", THU, nut=9, oil=1),
            "storage_capacity",
        ),
        # With no orders Wednesday closes with 3, so that is its limit.
        (
            {"stocks.0.max_stock": 2, "stocks.0.on_hand": 9},
            order("SW", THU, nut=1),
            order("SW", WED, nut=1),
            "max_stock",
        ),
        (
            {"sites.0.storage_capacity": 2, "stocks.0.on_hand": 9},
            order("SW", THU, nut=1),
            order("SW", WED, nut=1),
            "storage_capacity",
        ),
        ({}, ENOUGH, order("SR", THU, nut=1), "unknown_id"),
        ({}, ENOUGH, order("SW", THU, tea=1), "unknown_id"),
        ({}, order("WR", TUE, nut=1), order("WR", TUE, oil=1), "unknown_id"),
        ({"offers.1": ...}, ENOUGH, order("SW", THU, oil=1), "unknown_id"),
        ({}, ENOUGH, order("SW", THU), "empty"),
        ({}, ENOUGH, order("SW", THU, nut=0), "empty"),
        ({}, ENOUGH, ENOUGH | {"lines": ENOUGH["lines"] * 2}, "duplicate"),
    ],
)
def test_each_rule_on_both_sides_of_its_limit(changes, kept, broken, rule):
    assert broken_rules(week(changes), {"orders": []}) == broken_rules(week(changes), {"orders": [kept]}) == []
    assert broken_rules(week(changes), {"orders": [broken]}) == [rule]


@pytest.mark.parametrize(
    ("changes", "whole"),
    [
        ({}, True),
        ({"stocks.0.demand_rate": 0.3}, True),
        ({"stocks.0.demand_rate": ..., "history": [row("2027-01-03", 2)]}, True),
        ({"stocks.0.on_hand": 0, "receipts": [row(MON, 2)]}, True),
        ({"demands": [row(MON, 0.5, "X")]}, True),
        ({"stocks.0.on_hand": 0.5, "items.0.divisible": False}, True),
        ({"items.0.divisible": True}, False),
        ({"stocks.0.on_hand": 0}, False),
        ({"stocks.0.demand_rate": ..., "demands": [row(MON, 2)]}, False),
        ({"stocks.2.on_hand": 0.5}, False),
        ({"demands": [row(MON, 0.5)]}, False),
        ({"receipts": [row(MON, 0.5)]}, False),
        ({"history": [row("2027-01-03", 0.5)]}, False),
        ({"items.0.pack": 0.5}, False),
    ],
)
def test_an_item_that_is_counted_in_whole_units_is_ordered_in_them(changes, whole):
    plan = {"orders": [order("SW", WED, nut=8.5), order("WR", THU, nut=0.5)]}
    assert broken_rules(week(changes), plan) == ["pack", "pack"] * whole


def test_each_day_is_priced_by_its_own_min_stock():
    problem = pinned(cases.week(), [forecast("W", "nut", [2] * 7, [0, 3, 0, 9, 0, 0, 1])])
    assert supplysync.evaluate(problem, {"orders": [ENOUGH]}).costs["below_min"] == (1 + 3 + 1) * 5


def test_a_lane_has_one_order_a_day():
    assert broken_rules(week(), {"orders": [ENOUGH, order("SW", THU, oil=1)]}) == ["duplicate"]


def test_details_and_metrics_by_hand():
    changes = {"offers.1.lead_days": 1, "offers.0.price": 9, "items.0.pack": 2, "stocks.2.holding_cost": 1}
    changes |= {"lanes.0.truck_capacity": 10, "lanes.0.truck_cost": 30, "lanes.1.order_cost": 5}
    evaluation = evaluated(changes, order("SW", THU, nut=8, oil=2), order("WR", SAT, nut=2))
    bought = {"order_by": MON, "leaves": TUE, "date": THU, "size": 14, "trucks": 2, "worth": 80, "cost": 60}
    assert evaluation.details["orders"][0].items() >= bought.items()
    assert evaluation.details["orders"][0]["lines"] == [
        {"item": "nut", "quantity": 8, "pack": 2, "price": 9, "order_by": TUE},
        {"item": "oil", "quantity": 2, "pack": None, "price": 4, "order_by": MON},
    ]
    nuts = evaluation.details["stocks"][0]
    assert (evaluation.details["dates"], nuts["closing"], nuts["leaving"]) == (WEEK, [4, 2, 0, 6, 2, 0, 0], 2)
    assert {party["id"]: party["cost"] for party in evaluation.details["parties"]} == {
        "W": 60 + 200 + 8,
        "R": 5 + 4 + 20,
    }
    metrics = {"orders": 2, "lines": 3, "spend": 80, "share_served": 12 / 14, "units_lost": 2, "units_scrapped": 0}
    metrics["mean_stock_value"] = (180 + 32) / 7
    assert {name: evaluation.metrics[name] for name in metrics} == pytest.approx(metrics)


@pytest.mark.parametrize(
    ("changes", "orders", "expected"),
    [
        ({}, [], [(THU, SUN, 8, True, "not_ordered")]),
        ({"offers.0": ...}, [], [(THU, SUN, 8, False, "no_source")]),
        ({"lanes.0.lead_days": 5}, [], [(THU, FRI, 4, False, "too_soon"), (SAT, SUN, 4, True, "not_ordered")]),
        ({"offers.0.lead_days": 9}, [], [(THU, SUN, 8, False, "too_soon")]),
        ({"lanes.0.weekdays": ["thu"], "stocks.0.shelf_life": 3}, [ENOUGH], [(SUN, SUN, 2, False, "shelf_life")]),
        ({"items.0.pack": 50, "stocks.0.max_stock": 20}, [], [(THU, SUN, 8, True, "max_stock")]),
        ({"items.0.pack": 50, "sites.0.storage_capacity": 20}, [], [(THU, SUN, 8, True, "storage_full")]),
        (
            {"lanes.0.weekdays": ["thu"], "sites.0.storage_capacity": 4},
            [order("SW", THU, nut=6)],
            [(SUN, SUN, 2, True, "storage_full")],
        ),
        (
            {"lanes.0.weekdays": ["thu"], "lanes.0.max_size": 6},
            [order("SW", THU, nut=6)],
            [(SUN, SUN, 2, True, "lane_full")],
        ),
        ({"demands": [row(THU, 5, "R")]}, [ENOUGH], [(THU, THU, 5, True, "origin_empty")]),
        ({"offers.0.min_quantity": 738}, [], [(THU, SUN, 8, True, "not_ordered")]),
        ({"offers.0.min_quantity": 739}, [], [(THU, SUN, 8, True, "minimum_too_large")]),
        ({"lanes.0.min_value": 7380}, [], [(THU, SUN, 8, True, "not_ordered")]),
        ({"lanes.0.min_value": 7390}, [], [(THU, SUN, 8, True, "minimum_too_large")]),
        # All that the warehouse has would be expired on arrival.
        (
            {"demands": [row(TUE, 5, "R")], "lots": [lot(6, MON)], "stocks.0.demand_rate": 0},
            [],
            [(TUE, TUE, 5, False, "too_soon")],
        ),
    ],
)
def test_a_shortage_has_its_cause_and_a_warning(changes, orders, expected):
    solution = with_plan(week(changes), *orders)[1]
    fields = ("first_date", "last_date", "quantity", "avoidable", "cause")
    assert [tuple(map(each.get, fields)) for each in solution.details["shortages"]] == expected
    warnings = [text for text in solution.warnings if " short " in text]
    assert ["An order could have come in time" in text for text in warnings] == [each[3] for each in expected]
