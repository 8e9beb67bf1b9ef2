"""Whole packs, and the rules of ERPNext's and Odoo's imports."""

import csv
import io
from collections import defaultdict
from datetime import date, timedelta
from functools import cache
from itertools import accumulate

import pytest

import supplysync
from supplysync.entry.export import export_orders, order_book
from supplysync.examples import read_example
from supplysync.orders.request import OrderRequest
from tests.support import changed, fault

START = date(2027, 1, 4)
QUERIES = {
    "fractions": {"days": 200},
    "network-wide": {"days": 200},
    "supply_hub-3x4": {"days": 200, "days_per_time_unit": 7},
    "multi_period-small": {"scenario": "usual"},
}


@cache
def solved(name):
    document = fault("replenishment-fractions") if name == "fractions" else read_example(name)
    if name == "multi_period-small":
        prices = [3 + period for period in range(document["periods"])]
        document = changed(document, {f"suppliers.{n}.unit_cost": prices for n in range(len(document["suppliers"]))})
        document["demands"] = [row | {"quantity": row["quantity"] * 0.93} for row in document["demands"]]
    problem = supplysync.load_problem(document)
    return problem, supplysync.solve(problem, max_iterations=100)


def book(name, **query):
    return order_book(*solved(name), OrderRequest(start_date=START, **QUERIES[name] | query))


def rows(name, **query):
    content = export_orders(*solved(name), OrderRequest(start_date=START, **QUERIES[name] | query))
    return list(csv.DictReader(io.StringIO(content.decode())))


def balances(orders):
    """By party and item, what has come less what has left, at the end of each day."""
    changes = defaultdict(lambda: [0.0] * orders.days)
    for order in orders.orders:
        changes[order.to_role, order.to, order.item][(order.date - START).days] += order.quantity
        leaves = order.order_by or order.date
        changes[order.from_role, order.sender, order.item][(leaves - START).days] -= order.quantity
    opening = {(row.role, row.id): row.quantity for row in orders.opening_stock}
    return {key: list(accumulate(days, initial=opening[key[:2]]))[1:] for key, days in changes.items()}


@pytest.mark.parametrize("pack", [1, 0.25, 48])
@pytest.mark.parametrize("name", QUERIES)
def test_in_whole_packs_nobody_ever_has_less_than_planned(name, pack):
    planned, packed = book(name), book(name, pack=pack)
    assert all(order.quantity % pack == 0 for order in packed.orders)
    senders, after = {(order.from_role, order.sender) for order in planned.orders}, balances(packed)
    for key, before in balances(planned).items():
        # A source that rounding has left nothing to send drops out.
        gains = [new - old for new, old in zip(after.get(key, before), before, strict=True)]
        assert min(gains) > -1e-6, key
        if key[:2] not in senders and name != "multi_period-small":  # where a retailer may have several sources
            assert max(gains) < pack, key


def test_one_receivers_file_has_the_quantities_of_the_whole():
    whole = book("supply_hub-3x4", pack=48).orders
    hub = next(order.to for order in whole if order.to_role == "hub")
    assert book("supply_hub-3x4", pack=48, to=hub).orders == [order for order in whole if order.to == hub]


def test_erpnext_gets_whole_nos_and_fractions_of_other_units():
    assert all(row["items.qty"].isdecimal() for row in rows("fractions", format="erpnext"))
    exact = [row["quantity"] for row in rows("fractions", format="csv")]
    assert any("." in quantity for quantity in exact)
    assert [row["items.qty"] for row in rows("fractions", format="erpnext", uom="Kg")] == exact


@pytest.mark.parametrize(
    ("query", "company", "warehouse"),
    [
        ({}, "B1", ""),
        ({"company": "B1"}, "B1", ""),
        ({"company": "Acme"}, "Acme", "B1"),
        ({"company": "Acme", "abbr": "AC"}, "Acme", "B1 - AC"),
    ],
)
def test_no_id_is_both_a_company_and_a_warehouse(query, company, warehouse):
    found = rows("fractions", format="erpnext", to="B1", **query)
    assert {(row["company"], row["items.warehouse"]) for row in found} == {(company, warehouse)}


def test_a_supplier_is_no_warehouse():
    heads = [row for row in rows("supply_hub-3x4", format="erpnext") if row["material_request_type"]]
    hub = solved("supply_hub-3x4")[0].hub.id
    assert {(row["material_request_type"], row["items.from_warehouse"]) for row in heads} == {
        ("Purchase", ""),
        ("Material Transfer", hub),
    }


@pytest.mark.parametrize("name", QUERIES)
def test_each_odoo_line_has_an_id_of_its_own_that_a_second_file_repeats(name):
    ids = [row["order_line/id"] for row in rows(name, format="odoo")]
    assert len(set(ids)) == len(ids)
    assert {row["order_line/id"] for row in rows(name, format="odoo", days=9, pack=5)} <= set(ids)
    assert not {row["order_line/id"] for row in rows(name, format="odoo", item="OTHER")} & set(ids)


def test_odoo_gets_the_day_to_order_apart_from_the_arrival():
    arrivals = [order.date for order in book("fractions").orders]
    found = rows("fractions", format="odoo")
    assert [row["order_line/date_planned"] for row in found] == [str(day) for day in arrivals]
    assert {row["date_order"] for row in found} == {str(START)}
    assert [row["date_order"] for row in rows("fractions", format="odoo", lead_days=3)] == [
        str(max(START, day - timedelta(3))) for day in arrivals
    ]


def test_a_supplier_is_paid_the_price_of_the_period_in_which_it_ships():
    problem, solution = solved("multi_period-small")
    bought = [order for order in book("multi_period-small").orders if order.from_role == "supplier"]
    flows = [flow for flow in solution.plan["flows"] if flow["scenario"] == "usual"]
    assert sum(order.quantity * order.price for order in bought) == pytest.approx(
        sum(flow["quantity"] * (2 + flow["period"]) for flow in flows)
    )
    assert all((order.order_by - START).days % problem.days_per_period == 0 for order in bought)
    query = {"to": bought[0].to, "doctype": "purchase_order"}
    assert float(rows("multi_period-small", format="erpnext", **query)[0]["items.rate"]) == bought[0].price
    assert (
        float(rows("multi_period-small", format="odoo", currency="eur", **query)[0]["order_line/price_unit"])
        == bought[0].price
    )
    assert "order_line/price_unit" not in rows("fractions", format="odoo")[0]
