"""Workbooks, reports and dated orders."""

import csv
import io
import json
import zipfile
from collections import Counter
from datetime import date, timedelta
from functools import cache
from html.parser import HTMLParser

import openpyxl
import pytest

import supplysync
from supplysync.entry.export import export_orders, export_solution
from supplysync.examples import read_example
from supplysync.orders.request import OrderRequest
from tests.support import ONE_OF_EACH, changed, priced, quick_problem

MARKUP = "=<img src=x>$_a$"


def marked_up(value, ids):
    if isinstance(value, dict):
        return {key: marked_up(part, ids) for key, part in value.items()}
    if isinstance(value, list):
        return [marked_up(part, ids) for part in value]
    return MARKUP + value if value in ids else value


@cache
def solved(name, *, hostile=False):
    document = read_example(name)
    ids = {row.get("id") for rows in document.values() if isinstance(rows, list) for row in rows} - {None}
    problem = supplysync.load_problem(marked_up(document, ids | {document["name"]}) if hostile else document)
    return problem, supplysync.solve(problem, max_iterations=400)


def orders(problem, solution, **query):
    content = export_orders(problem, solution, OrderRequest(start_date="2027-01-04", **query)).decode()
    return json.loads(content) if query.get("format", "json") == "json" else list(csv.DictReader(io.StringIO(content)))


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_report_stands_alone_and_keeps_names_as_text(name):
    page, tags, parser = export_solution(*solved(name, hostile=True), ".html").decode(), Counter(), HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.update([tag, *(key for key, _ in attributes)])
    parser.feed(page)
    assert tags["svg"] >= 2
    assert not {"img", "script", "link", "src"} & set(tags)
    assert "&lt;img src=x&gt;$_a$" in page


def test_names_stand_beside_ids():
    problem = supplysync.load_problem(changed(quick_problem(), {"buyers.1.name": "<Hotel West>"}))
    solution = supplysync.solve(problem)
    book = openpyxl.load_workbook(io.BytesIO(export_solution(problem, solution, ".xlsx")))
    assert [row[:2] for row in book["buyers"].values][:3] == [("id", "name"), ("B1", None), ("B2", "<Hotel West>")]
    assert b"B2 <small>&lt;Hotel West&gt;" in export_solution(problem, solution, ".html")


def test_a_report_without_a_plan_gives_the_reasons():
    problem = priced("multi_period-late")["problem"]
    problem["distributors"][0]["initial_stock"] = 500
    assert b"starts with 500" in export_solution(supplysync.load_problem(problem), supplysync.solve(problem), ".html")


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_exported_tables_hold_no_formula(name):
    problem, solution = solved(name, hostile=True)
    book = openpyxl.load_workbook(io.BytesIO(export_solution(problem, solution, ".xlsx")))
    assert dict(book["summary"].values)["objective"] == solution.objective
    assert {
        cell.data_type for page in book.worksheets[2:] for row in page for cell in row if MARKUP in str(cell.value)
    } == {"s"}
    with zipfile.ZipFile(io.BytesIO(export_solution(problem, solution, ".zip"))) as archive:
        assert archive.namelist() == [f"{title}.csv" for title in book.sheetnames]
        cells = [
            cell
            for file in archive.namelist()
            for row in csv.reader(io.StringIO(archive.read(file).decode()))
            for cell in row
        ]
    assert not any(cell.startswith("=") for cell in cells)


def test_orders_by_hand():
    case = priced("replenishment-late")
    problem = supplysync.load_problem(case["problem"])
    solution = supplysync.solve(problem, max_iterations=1).model_copy(
        update={"details": supplysync.evaluate(problem, case["plan"]).details}
    )
    book = orders(problem, solution, days=9, item="BOLT")
    order = {"from": "vendor", "from_role": "vendor", "to": "A", "to_role": "buyer", "item": "BOLT", "quantity": 40}
    assert book["orders"] == [{"date": "2027-01-07", **order}, {"date": "2027-01-11", **order}]
    assert [row["quantity"] for row in book["opening_stock"]] == [0, 30]


@pytest.mark.parametrize("name", ["replenishment-1", "network-wide", "network_routing-2"])
def test_with_the_opening_stock_nobody_runs_out_and_none_is_spare(name):
    problem, solution = solved(name)
    book = orders(problem, solution, days=400)
    rates = {row.id: row.demand_rate for row in getattr(problem, "buyers", None) or problem.retailers}
    stock = {row["id"]: row["quantity"] for row in book["opening_stock"][1:]}
    lowest = dict(stock)
    for day in range(360):
        today = [order for order in book["orders"] if order["date"] == str(solution_date(day))]
        # Goods must dwell a day, so what a warehouse sends today cannot be what it gets today.
        for order in today:
            if order["from"] in stock:
                stock[order["from"]] -= order["quantity"]
                lowest[order["from"]] = min(lowest[order["from"]], stock[order["from"]])
        for order in today:
            stock[order["to"]] += order["quantity"]
        for id_, rate in rates.items():
            stock[id_] -= rate
            lowest[id_] = min(lowest[id_], stock[id_])
    assert lowest == pytest.approx(dict.fromkeys(lowest, 0), abs=1e-6)


def solution_date(day):
    return date(2027, 1, 4) + timedelta(day)


def test_hub_orders_need_a_time_unit_and_meet_demand():
    problem, solution = solved("supply_hub-3x4")
    with pytest.raises(supplysync.InvalidInput, match="days_per_time_unit"):
        orders(problem, solution)
    rows = orders(problem, solution, days_per_time_unit=0.5, days=500, to="M1")["orders"]
    assert sum(row["quantity"] for row in rows if row["item"] == "S1") == pytest.approx(19 * 1000, rel=0.01)


def test_multi_period_orders_need_a_scenario_and_balance():
    problem, solution = solved("multi_period-small")
    with pytest.raises(supplysync.InvalidInput, match="'usual', 'rush'"):
        orders(problem, solution)
    received = Counter()
    for row in orders(problem, solution, scenario="usual")["orders"]:
        received[row["to_role"]] += row["quantity"]
    assert received == dict.fromkeys(["manufacturer", "distributor", "retailer"], 165)


def test_erp_layouts_continue_a_document_with_blank_parents():
    problem, solution = solved("supply_hub-3x4")
    query = {"days_per_time_unit": 30, "to": "M1", "days": 1}
    first, second, *_ = orders(problem, solution, format="erpnext", company="ACME", **query)
    assert list(first.values())[:3] == ["Material Transfer", "ACME", "2027-01-04"]
    assert list(second.values())[:4] == ["", "", "", "S2"]
    odoo = orders(problem, solution, format="odoo", **query)
    assert [bool(row["id"]) for row in odoo[:2]] == [True, False]
    assert orders(problem, solution, format="odoo", **query | {"days": 90})[0] == odoo[0]
    purchase = orders(*solved("replenishment-1", hostile=True), format="erpnext")[0]
    assert (purchase["supplier"], purchase["company"][:2]) == ("vendor", "'=")


def test_a_kind_without_orders_says_so():
    with pytest.raises(supplysync.InvalidInput, match="no dated orders"):
        orders(*solved("perishable-8"))
