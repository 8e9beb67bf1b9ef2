"""A buyer's terms, on cases that can be checked by eye."""

import csv
import io

import pytest

import supplysync
from supplysync.entry.export import export_orders, export_solution
from supplysync.entry.solve import for_ordering
from supplysync.orders.request import OrderRequest
from tests.kinds.distribution.cases import FRI, MON, SAT, THU, TUE, WED, order, pinned, row, week, with_plan
from tests.support import solve_checked

CASES = {"offers.0": {"supplier": "S", "item": "nut", "unit": "case", "unit_size": 6, "price": 120, "currency": "USD"}}
CASES |= {"currencies": [{"id": "USD", "rate": 0.5}], "units": {"money": "EUR"}}


def line(date, quantity, way="SW", item="nut"):
    return {"origin": way[0], "destination": way[1], "date": date, "item": item, "quantity": quantity}


def priced(changes, *orders):
    return supplysync.evaluate(pinned(week(changes)), {"orders": list(orders)})


def rules(changes, *orders):
    return [each.rule for each in priced(changes, *orders).violations]


def lines(solution):
    return {(o["origin"], o["date"], e["item"]): e["quantity"] for o in solution.plan["orders"] for e in o["lines"]}


def test_an_offer_sells_in_its_own_unit_and_currency():
    [found] = priced(CASES, order("SW", THU, nut=12)).details["orders"]
    assert found["worth"] == 120
    assert found["lines"][0]["offer"] == {
        "quantity": 2,
        "unit": "case",
        "unit_size": 6,
        "price": 120,
        "currency": "USD",
    }
    assert rules(CASES, order("SW", THU, nut=8)) == ["pack"]
    assert rules(CASES | {"offers.0.min_quantity": 3}, order("SW", THU, nut=12)) == ["min_quantity"]


@pytest.mark.parametrize(
    ("layout", "expected"),
    [
        (
            "csv",
            {"quantity": "12", "price": "10", "offer_quantity": "2", "offer_price": "120", "offer_currency": "USD"},
        ),
        ("erpnext", {"items.qty": "2", "items.uom": "case", "items.conversion_factor": "6", "items.rate": "120"}),
        ("erpnext", {"currency": "USD", "conversion_rate": "0.5"}),
        ("odoo", {"order_line/product_qty": "2", "order_line/price_unit": "120", "currency_id": "USD"}),
    ],
)
def test_order_files_are_in_the_suppliers_terms(layout, expected):
    problem, solution = with_plan(pinned(week(CASES)), order("SW", THU, nut=12))
    [found] = csv.DictReader(io.StringIO(export_orders(problem, solution, OrderRequest(format=layout)).decode()))
    assert found.items() >= expected.items()
    assert b"2 case of 6 at 120.00 USD" in export_solution(problem, solution, ".html")


def test_an_order_in_two_currencies_is_written_in_the_problems_own():
    problem, solution = with_plan(pinned(week(CASES)), order("SW", THU, nut=12, oil=1))
    nut, oil = csv.DictReader(io.StringIO(export_orders(problem, solution, OrderRequest(format="odoo")).decode()))
    assert (nut["currency_id"], nut["order_line/price_unit"], oil["order_line/price_unit"]) == ("EUR", "60", "4")


def test_an_offer_holds_by_the_day_on_which_its_line_is_placed():
    sale = {"supplier": "S", "item": "nut", "price": 8, "lead_days": 1, "valid_from": TUE, "valid_to": TUE}
    offers = {
        "offers": [
            {"supplier": "S", "item": "nut"},
            sale,
            sale | {"price": 1, "valid_from": None, "valid_to": "2027-01-03"},
        ]
    }
    assert [priced(offers, order("SW", day, nut=5)).costs["premium"] for day in (THU, FRI, SAT)] == [10, 0, 10]
    assert rules({"offers": [sale]}, order("SW", SAT, nut=5)) == ["validity"]


def test_working_days_skip_those_on_which_the_supplier_is_closed():
    changes = {"suppliers.0.working_days": True, "offers.0.lead_days": 2, "lanes.0.lead_days": 0}
    changes["closures"] = [{"id": "S", "date": TUE, "until": WED}]
    assert rules(changes, order("SW", THU, nut=2)) == ["lead_time"]
    assert priced(changes, order("SW", FRI, nut=2)).details["orders"][0]["order_by"] == MON
    assert priced(changes, order("SW", SAT, nut=2)).details["orders"][0]["order_by"] == THU


def test_an_order_reaches_min_size():
    changes = {"lanes.0.min_size": 20, "stocks.0.holding_cost": 0.1}
    assert rules(changes, order("SW", THU, nut=8)) == ["min_size"]
    solution = solve_checked(pinned(week(changes)), max_iterations=300)
    assert (lines(solution), solution.status) == ({("S", THU, "nut"): 20}, "optimal")


def test_the_rest_is_planned_around_fixed_lines():
    changes = {"lanes.0.order_cost": 9, "stocks.0.holding_cost": 0.1, "fixed": [line(THU, 0), line(FRI, 5, "WR")]}
    solution = solve_checked(pinned(week(changes)), max_iterations=300)
    assert (lines(solution), solution.status) == ({("S", WED, "nut"): 13, ("W", FRI, "nut"): 5}, "optimal")
    assert rules(changes, order("SW", THU, nut=13), order("WR", FRI, nut=4)) == ["fixed", "fixed"]
    assert solution.baseline.costs["shortage"] == 0


def test_other_items_fill_the_minimum_of_an_order_with_a_fixed_line():
    changes = {"lanes.0.min_value": 100, "stocks.0.on_hand": 14, "fixed": [line(THU, 5, item="oil")]}
    assert lines(solve_checked(pinned(week(changes)), max_iterations=300))["S", THU, "nut"] >= 8


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"fixed": [line(TUE, 1)]}, "/fixed/0/date", "before start_date"),
        ({"fixed": [line("2028-01-04", 1)]}, "/fixed/0/date", "give more days"),
        ({"fixed": [line(THU, 0, "SR")]}, "/fixed/0/origin", "no such lane"),
        ({"fixed": [line(THU, 0, item="nuts")]}, "/fixed/0/item", "not among the items"),
        ({"fixed": [line(THU, 1), line(THU, 0)]}, "/fixed/1/item", "repeats"),
        ({"fixed": [line(THU, 5)], "items.0.pack": 2}, "/fixed/0/quantity", "whole packs"),
        ({"fixed": [line(THU, 5)], "lanes.0.max_size": 4}, "/fixed/0/quantity", "above max_size"),
        ({"fixed": [line(THU, 50)], "lanes.0.weekdays": ["fri"]}, "/fixed/0/date", "does not deliver"),
        ({"fixed": [line(THU, 5, "WR")], "stocks.2.max_stock": 4}, "/fixed/0/quantity", "max_stock"),
        ({"fixed": [line(TUE, 7, "WR")]}, "/fixed/0/quantity", "cannot have that much"),
        ({"fixed": [line(THU, 1, "WR")], "lanes.1.min_size": 2}, "/fixed/0/quantity", "no other item"),
        ({"fixed": [line(THU, 50)], "receipts": [row(FRI, 48)]}, "/fixed/0", "ordered already"),
        ({"offers.0.currency": "USD"}, "/offers/0/currency", "neither in currencies"),
        ({"offers.0.unit": "case", "items.0.unit": "kg"}, "/offers/0/unit_size", "is required"),
        ({"offers.0.valid_from": WED, "offers.0.valid_to": TUE}, "/offers/0/valid_to", "before valid_from"),
        ({"lanes.0.min_size": 5, "lanes.0.max_size": 4}, "/lanes/0/min_size", "above max_size"),
    ],
)
def test_terms_that_cannot_hold_are_refused(changes, pointer, words):
    with pytest.raises(supplysync.InvalidInput) as refusal:
        supplysync.load_problem(week(changes))
    assert (refusal.value.errors[0].pointer, words in refusal.value.errors[0].detail) == (pointer, True)


def test_only_lines_that_could_still_be_ordered_cost_a_change():
    changes = {"previous": [line(TUE, 9), line(WED, 8), line(FRI, 2), line(THU, 1, item="gone")], "change_cost": 3}
    assert priced(changes, order("SW", WED, nut=1)).costs["changes"] == 3
    assert priced(changes | {"change_cost": None}).costs["changes"] == pytest.approx(2 * 0.0002 * 50)


@pytest.mark.parametrize(("cost", "day"), [(0.5, THU), (1, WED)])
def test_a_line_moves_only_if_that_saves_more_than_the_change_costs(cost, day):
    changes = {"lanes.0.order_cost": 9, "stocks.0.holding_cost": 0.1, "previous": [line(WED, 8)], "change_cost": cost}
    assert lines(solve_checked(pinned(week(changes)), max_iterations=300)) == {("S", day, "nut"): 8}


@pytest.mark.parametrize(("late", "day"), [({"date": "2026-12-21"}, 0), ({}, 2), ({"origin": "T"}, 5)])
def test_an_overdue_receipt_comes_when_a_new_order_could(late, day):
    changes = {"receipts": [row("2026-12-20", 9) | late], "suppliers": [{"id": "S"}, {"id": "T"}]}
    changes["offers.1"] = {"supplier": "T", "item": "nut", "price": 11, "lead_days": 5}
    changes["lanes.1"] = {"origin": "T", "destination": "W"}
    assert priced(changes).details["stocks"][0]["arriving"].index(9) == day


def test_a_solution_of_the_last_release_still_counts_on_its_overdue_receipt():
    then = pinned(week({"receipts": [row("2026-12-21", 9)]}))
    _, solution = with_plan(then, order("WR", TUE, nut=12))
    problem = supplysync.load_problem(pinned(week({"receipts": [row("2026-11-01", 9)]})))
    details, run = (
        solution.details | {"forecast_basis": problem.basis},
        solution.run.model_copy(update={"version": "0.2.0"}),
    )
    assert for_ordering(problem, solution.model_copy(update={"details": details, "run": run})).details == details
    with pytest.raises(supplysync.InvalidInput):
        for_ordering(problem, solution.model_copy(update={"details": details}))


def test_a_fixed_line_may_stand_beside_another_senders_receipt_and_beyond_the_usual_days():
    changes = {"fixed": [line(THU, 5), line("2027-12-01", 5)], "receipts": [row(THU, 5) | {"origin": "T"}], "days": ...}
    assert supplysync.load_problem(week(changes)).chain.dates[-1] == "2027-12-01"


def test_what_a_fixed_line_brings_beyond_max_stock_is_sent_on():
    changes = {"fixed": [line(THU, 80)], "stocks.0.max_stock": 40}
    assert lines(solve_checked(pinned(week(changes)), max_iterations=100))["W", FRI, "nut"] >= 38


def test_an_order_that_is_placed_before_a_price_holds_gets_a_warning():
    changes = {"offers.0.valid_from": WED, "offers.1.lead_days": 2}
    _, solution = with_plan(pinned(week(changes)), order("SW", FRI, nut=2, oil=1))
    assert any("holds only from 2027-01-06" in warning for warning in solution.warnings)
