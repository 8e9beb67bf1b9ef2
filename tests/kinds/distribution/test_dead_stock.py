"""Goods that would never be used, or are no longer good, are neither bought nor counted on."""

from collections import Counter

import pytest

import supplysync
from supplysync.kinds.distribution.baseline import reorder_run
from tests.kinds.distribution.cases import pinned
from tests.support import assert_refused, changed, fault, solve_checked


def solved(document):
    solution = solve_checked(pinned(document), max_iterations=1500)
    assert solution.objective <= solution.baseline.objective * (1 + 1e-9) or any(
        "does not keep" in warning for warning in solution.warnings
    )
    return solution


def sent(plan):
    """Units by origin."""
    units = Counter()
    for order in plan["orders"]:
        units[order["origin"]] += sum(line["quantity"] for line in order["lines"])
    return units


def baseline_of(document):
    return reorder_run(supplysync.load_problem(pinned(document)).chain).model_dump()


def through_hubs(document, *hubs):
    """The only supplier's goods now pass these sites on their way."""
    (lane,), (stock,) = document["lanes"], document["stocks"]
    stops = [*hubs, lane["destination"]]
    moves = [
        {"origin": a, "destination": b, "lead_days": 1, "order_cost": 5} for a, b in zip(hubs, stops[1:], strict=True)
    ]
    lives = {"shelf_life": stock.get("shelf_life")}
    return document | {
        "sites": [{"id": site} for site in stops],
        "stocks": [stock, *({"site": hub, "item": stock["item"]} | lives for hub in hubs)],
        "lanes": [lane | {"destination": hubs[0]}, *moves],
    }


MOQ, DISCOUNT, EXPIRED = (fault(f"distribution-{name}") for name in ("moq", "discount-dead-stock", "expired-transfer"))
WORTHLESS = {"items.0.value": 0, "stocks.0.shortage_penalty": 100}
MINIMUMS = {
    "min_quantity": MOQ,
    "pack": changed(MOQ, {"offers.0.min_quantity": 0, "offers.0.pack": 1000}),
    "min_value": changed(MOQ, {"offers.0.min_quantity": 0, "lanes.0.min_value": 10_000}),
    "spoils": changed(MOQ, {"stocks.0.shelf_life": 20}),
}


@pytest.mark.parametrize("hubs", [(), ("HUB",), ("PORT", "HUB")], ids=len)
@pytest.mark.parametrize("name", MINIMUMS)
def test_a_minimum_of_many_years_is_not_ordered_and_is_named(name, hubs):
    solution = solved(through_hubs(MINIMUMS[name], *hubs) if hubs else MINIMUMS[name])
    assert solution.plan["orders"] == []
    assert [each["cause"] for each in solution.details["shortages"]] == ["too_soon", "minimum_too_large"]
    assert "from 'SUP'" in solution.details["shortages"][1]["reason"]
    assert solution.status == "optimal" or hubs


@pytest.mark.parametrize("name", ["min_quantity", "pack", "spoils"])
def test_the_baseline_does_not_order_it_either(name):
    assert baseline_of(MINIMUMS[name]) == baseline_of(through_hubs(MINIMUMS[name], "HUB")) == {"orders": []}


@pytest.mark.parametrize("name", MINIMUMS)
def test_nor_is_it_a_bargain_for_an_item_without_value(name):
    assert solved(changed(MINIMUMS[name], WORTHLESS)).plan["orders"] == []


@pytest.mark.parametrize(
    "changes", [{"offers.0.min_quantity": 100}, {"offers.0.min_quantity": 0, "lanes.0.min_value": 1000}]
)
def test_a_little_excess_is_bought_where_the_shortage_would_cost_more(changes):
    solution = solved(changed(MOQ, changes))
    assert (solution.status, sent(solution.plan)) == ("optimal", {"SUP": 100})
    assert solution.costs["excess"] == pytest.approx(10 * (100 - 0.2 * (49 + 365)))


def test_a_discount_is_not_taken_on_what_would_spoil():
    solution = solved(DISCOUNT)
    assert (solution.status, sent(solution.plan), sent(baseline_of(DISCOUNT))) == ("optimal", {"S": 50}, {"S": 50})
    assert "excess" not in solution.costs


@pytest.mark.parametrize(
    "document",
    [
        changed(DISCOUNT, WORTHLESS),
        changed(DISCOUNT, WORTHLESS | {"stocks.0.shelf_life": 20}),
        through_hubs(DISCOUNT, "HUB"),
    ],
    ids=["no value", "no value, and spoils in the plan", "at a hub"],
)
def test_nor_in_other_corners(document):
    assert 48 <= sent(solved(document).plan)["S"] <= 50


def test_a_discount_is_taken_on_what_keeps():
    assert sent(solved(changed(DISCOUNT, {"stocks.0.shelf_life": ...})).plan) == {"S": 500}


def lot(quantity, expires, site="WH"):
    return {"site": site, "item": "P", "quantity": quantity, "expires": expires}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"stocks.0.age": 0, "lots": [lot(200, "2027-01-06")]},
        {
            "stocks.0.shelf_life": ...,
            "stocks.1.shelf_life": ...,
            "lots": [lot(150, "2026-12-01"), lot(50, "2027-01-05")],
        },
        {"stocks.0.on_hand": 0, "receipts": [lot(200, "2027-01-07") | {"date": "2027-01-05"}]},
    ],
    ids=["age", "lot", "expired lot", "receipt"],
)
def test_goods_that_would_arrive_expired_are_scrapped_and_bought_anew(changes):
    solution = solved(document := changed(EXPIRED, changes))
    assert (solution.metrics["units_scrapped"], sent(solution.plan)["S"]) == (200, 160)
    assert (solution.status, solution.costs["shortage"]) == ("optimal", 0)
    baseline = supplysync.evaluate(pinned(document), baseline_of(document))
    assert (baseline.violations, baseline.costs["shortage"]) == ([], 0)


def test_a_hubs_lot_is_used_for_as_long_as_it_keeps():
    """The clinic sells it from the fourth day to the twelfth, and keeps its own 20 for later."""
    solution = solved(changed(EXPIRED, {"stocks.0.age": 0, "lots": [lot(200, "2027-01-15")]}))
    assert (solution.metrics["units_scrapped"], sent(solution.plan)["S"]) == (110, 70)
    assert solution.costs["shortage"] == 0


def test_a_problem_without_stocks_is_refused():
    assert_refused(fault("distribution-empty-stocks"), "/stocks", "stocks")
