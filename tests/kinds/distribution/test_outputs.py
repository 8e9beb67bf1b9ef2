"""What a buyer sees of a plan: the report, the summary, the workbook and the orders."""

import csv
import io
import json
import re
import zipfile
from datetime import datetime
from html import unescape

import openpyxl
import pytest

import supplysync
from app.cli.display import console, print_solution
from supplysync.entry.briefing import sections_of
from supplysync.entry.export import export_orders, export_solution
from supplysync.orders.request import OrderRequest
from tests.kinds.distribution.cases import BASE, FRI, MON, SAT, THU, TUE, WED, order, row, week, with_plan

NAMED = week(
    {
        "items.0": {"id": "nut", "name": "Hex nut", "value": 10, "pack": 2},
        "suppliers.0.name": "Smith & Co",
        "sites.0.name": "Depot",
        "offers.0.price": 9.125,
        "offers.1.lead_days": 1,
        "stocks.0.on_hand": 8,
        "demands": [row(MON, 3, "R")],
    }
)
ORDERS = [order("SW", SAT, nut=4), order("WR", TUE, nut=2), order("SW", THU, nut=4, oil=5)]


def report_text(problem, solution):
    page = export_solution(problem, solution, ".html").decode().partition("<body>")[2]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", page)).split())


def summary_text(problem, solution):
    with pytest.MonkeyPatch.context() as patch, console.capture() as capture:
        patch.setattr(console, "_width", 300)
        print_solution(solution, None, sections_of(problem, solution))
    return " ".join(capture.get().replace("─", "").split())


@pytest.mark.parametrize("text_of", [report_text, summary_text])
def test_what_to_order_and_what_runs_short_come_before_the_costs(text_of):
    text = text_of(*with_plan(NAMED, *ORDERS))
    expected = [
        "Order now Place 2 purchases worth 93.00 and 1 transfer between sites before you plan again on Mon 11 Jan.",
        "2 of them are due today, Mon 4 Jan 2027. 1 stock will run short",
        "Buy from Smith & Co for Depot 2 items worth 56.50, arriving on Thu 7 Jan.",
        "Hex nut (nut) 4 2 of 2 9.125 36.50 oil 5 4.00 20.00",
        "Send from Depot to R 1 item, arriving on Tue 5 Jan.",
        "By Thu 7 Jan 2027: Buy from Smith & Co for Depot 1 item worth 36.50, arriving on Sat 9 Jan.",
        "What will run short 82.3% of the units",
        "Hex nut (nut) R Mon 4 Jan 3 No order could have come in time: the first can arrive on Tue 5 Jan.",
        "holding",
    ]
    assert re.search(".*".join(map(re.escape, expected)), text), text
    assert text.count("No order could have come in time") == 1


@pytest.mark.parametrize(
    ("changes", "orders", "words"),
    [
        (
            {"review_days": 1},
            [order("SW", THU, nut=8)],
            "you plan again on Tue 5 Jan. The first order is due on Tue 5 Jan.",
        ),
        ({}, [order("SW", THU, nut=8)], "What will run short Nothing"),
        ({"stocks.0.on_hand": 14}, [], "The plan orders nothing"),
        ({"stocks.0.on_hand": 13.9999}, [], "99.9% of the units"),
        ({"stocks.0.on_hand": 13.9999}, [], "Expected to be served 99.9%"),
        ({"backorders": True}, [order("SW", SAT, nut=8)], "Thu 7 Jan to Fri 8 Jan 4 0 An order could"),
        ({"stocks.0.shelf_life": 2, "sites.0.storage_capacity": 9}, [], "What will spoil Goods worth 20.00"),
        ({"start_date": "2026-12-31"}, [order("SW", THU, nut=8)], "By Tue 5 Jan 2027"),
    ],
)
def test_the_report_says_what_is_so(changes, orders, words):
    assert words in report_text(
        *with_plan(week(changes | {"days": 9} if "start_date" in changes else changes), *orders)
    )


def test_many_orders_today_are_listed_without_their_lines():
    shops = "abcdefghi"
    changes = {"sites": [{"id": id_} for id_ in shops], "stocks": [{"site": id_, "item": "nut"} for id_ in shops]}
    changes["lanes"] = [{"origin": "S", "destination": id_} for id_ in shops]
    today = sections_of(*with_plan(week(changes), *(order(f"S{id_}", MON, nut=1) for id_ in shops)))[0]
    assert ([each["to"] for each in today.table], today.subsections) == (list(shops), ())


def workbook(problem, solution):
    book = openpyxl.load_workbook(io.BytesIO(export_solution(problem, solution, ".xlsx")))
    return {page.title: list(page.values) for page in book}


def day(date):
    return datetime.fromisoformat(date)


def test_the_workbook_opens_with_today_and_has_real_dates():
    book = workbook(*with_plan(NAMED, *ORDERS))
    assert list(book)[:6] == ["order_today", "shortages", "actions", "order_now", "orders", "order_lines"]
    assert book["order_today"][1:] == [
        (1, day(MON), "S", "Smith & Co", "W", "Depot", day(THU), "nut", "Hex nut", 4, 2, 9.125, 36.5),
        (1, day(MON), "S", "Smith & Co", "W", "Depot", day(THU), "oil", None, 5, None, 4, 20),
        (2, day(MON), "W", "Depot", "R", None, day(TUE), "nut", "Hex nut", 2, 1, 10, 20),
    ]
    assert book["order_lines"][:4] == book["order_today"]
    assert book["shortages"][1][:9] == ("R", None, "nut", "Hex nut", day(MON), day(MON), 3, 3, False)
    assert book["stock_by_day"][0][:6] == ("site", "site_name", "item", "item_name", day(MON), day(TUE))
    assert book["stock_by_day"][1][4:] == (4, 2, 0, 2, 0, 2, 0)
    assert book["arrivals_by_day"][1][4:] == (None, None, None, 4, None, 4, None)
    assert book["stocks"][1][4:] == (8, 8, 2, 14, 0, 0, 0, 0, 0)


def test_a_sheet_that_is_cut_says_so_and_the_csv_files_are_whole(monkeypatch):
    monkeypatch.setattr("supplysync.entry.workbook.MOST_CELLS", 12)
    solved = with_plan(NAMED, *ORDERS)
    book = workbook(*solved)
    note = book["stock_by_day"][-1][0]
    assert note.startswith("The sheet stock_by_day holds only ")
    assert ("warning", note) in book["summary"]
    assert len(book["order_lines"]) == 5
    with zipfile.ZipFile(io.BytesIO(export_solution(*solved, ".zip"))) as archive:
        assert b"holds only" not in archive.read("stock_by_day.csv")


def orders(planned=ORDERS, **query):
    content = export_orders(*with_plan(NAMED, *planned), OrderRequest(**query)).decode()
    return json.loads(content) if "format" not in query else content.splitlines()


def test_orders_come_in_the_sequence_in_which_they_are_placed():
    assert orders(format="csv") == [
        "date,from,from_role,to,to_role,item,quantity,order_by,price",
        f"{THU},S,supplier,W,site,nut,4,{MON},9.125",
        f"{THU},S,supplier,W,site,oil,5,{MON},4",
        f"{TUE},W,site,R,site,nut,2,{MON},10",
        f"{SAT},S,supplier,W,site,nut,4,{THU},9.125",
    ]
    assert orders([], format="csv") == orders(format="csv")[:1]
    book = orders(start_date=MON)
    assert (book["start_date"], book["days"], book["orders"][3]["order_by"]) == (MON, 7, THU)
    assert [len(orders(**query)["orders"]) for query in ({"days": 1}, {"days": 3}, {"days": 4}, {"to": "R"})] == [
        3,
        3,
        4,
        1,
    ]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"start_date": WED}, f"starts on {MON}"),
        ({"item": "nut"}, "names its own items"),
        ({"pack": 6}, "own packs"),
        ({"lead_days": 2}, "own lead times"),
        ({"to": "X"}, "nobody"),
        ({"to": "R", "format": "odoo"}, "all transfers"),
    ],
)
def test_a_request_that_does_not_fit_is_refused(query, words):
    with pytest.raises(supplysync.InvalidInput, match=words):
        orders(**query)


def test_erpnext_gets_purchases_and_transfers_apart_or_all_as_requests():
    purchases = orders(format="erpnext", doctype="purchase_order", company="ACME", days=1)
    assert purchases[1:] == [f"S,ACME,{MON},{THU},nut,{THU},4,Nos,1,W,9.125", f",,,,oil,{THU},5,Nos,1,W,4"]
    assert orders(format="erpnext", to="W", company="ACME", days=1) == purchases
    transfer = f"Material Transfer,,{MON},nut,{TUE},2,Nos,1,R,W"
    assert orders(format="erpnext", doctype="material_request")[1:] == [transfer]
    assert orders(format="erpnext", days=1)[1:] == [
        f"Purchase,,{MON},nut,{THU},4,Nos,1,W,",
        f",,,oil,{THU},5,Nos,1,W,",
        transfer,
    ]


def test_erpnext_gets_no_fraction_of_nos():
    planned = [order("SW", THU, oil=2.5), order("SW", FRI, oil=1.25)]
    for uom, quantities in ("Nos", ["3", "1"]), ("Litre", ["2.5", "1.25"]):
        rows = csv.DictReader(orders(planned, format="erpnext", uom=uom))
        assert [row["items.qty"] for row in rows] == quantities


def test_odoo_gets_purchases_whose_ids_outlast_a_new_plan():
    nut, oil, later = csv.DictReader(orders(format="odoo"))
    assert (nut["date_order"], nut["order_line/date_planned"], oil["id"], later["date_order"]) == (MON, THU, "", THU)
    assert len({nut["id"], later["id"], *(line["order_line/id"] for line in (nut, oil, later))}) == 5
    again, other = csv.DictReader(orders([order("SW", THU, oil=9), order("SW", FRI, nut=2)], format="odoo"))
    assert (again["id"], again["order_line/id"]) == (nut["id"], oil["order_line/id"])
    assert other["id"] not in (nut["id"], later["id"])


def test_an_item_and_a_site_with_one_id_keep_their_own_names():
    changes = {"items": [*BASE["items"], {"id": "W", "name": "Washer", "value": 1}], "sites.0.name": "Depot"}
    book = workbook(*with_plan(week(changes | {"stocks": [{"site": "W", "item": "W"}]})))
    assert book["stocks"][1][:4] == ("W", "Depot", "W", "Washer")


def sold(changes=None, **quantities):
    """Three nuts on each day of December, but for the days named as d25 is."""
    history = [row(f"2026-12-{number:02}", quantities.get(f"d{number}", 3)) for number in range(1, 32)]
    return with_plan(week({"stocks.0.demand_rate": ..., "history": history} | (changes or {})))


def test_a_forecast_is_shown_last_in_the_report_and_has_its_sheets():
    solved = sold()
    assert re.search("Order now.*Sales and forecast.*likely range.*Forecasts.* nut W 3 ", report_text(*solved))
    assert "Forecasts" not in summary_text(*solved)
    book = workbook(*solved)
    forecast = dict(zip(*book["forecasts"], strict=True))
    assert (forecast["item"], forecast["rate"], forecast["sat"]) == ("nut", pytest.approx(3), 3)
    assert sum(book["past_sales"][1][2:]) == 93
    low, mean, high = (each[3] for each in book["forecast_by_week"][1:])
    assert low < mean == 21 < high


def test_what_was_done_to_the_history_is_listed_with_the_unmarked_first():
    stockout = {"site": "W", "item": "nut", "date": "2026-12-07", "until": "2026-12-08"}
    solved = sold({"stockouts": [stockout]}, d7=1, d8=0, d22=900)
    listed = "Check the 1 .*Tue 22 Dec 2026 900 a one-off.* found in.*Mon 7 Dec 2026 to Tue 8 Dec 2026 1 out of.* given"
    assert all(re.search(listed, text_of(*solved)) for text_of in (report_text, summary_text))
    rows = sorted(each[2:] for each in workbook(*solved)["corrections"][1:])
    assert rows[0] == ("one_off", day("2026-12-22"), day("2026-12-22"), 900, True)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lanes.0.lead_days": 30}, "cannot reach 'W' from a supplier until Wed 3 Feb"),
        ({}, "the sales of one day, going by its dates"),
        ({"history_period": "week"}, "the sales of one week."),
        ({"items.0.until": WED}, "nut is sold only until Wed 6 Jan"),
        ({"safety": "least_cost", "stocks.0.shortage_penalty": 0.01, "holding_rate": 9}, "Not worth stocking in full"),
        ({"items.1.like": "nut"}, "oil W"),
    ],
)
def test_the_report_says_what_the_plan_assumes(changes, words):
    assert words in report_text(*sold(changes)).partition("What the plan assumes")[2]


def test_the_report_says_what_will_be_left_over():
    problem, solution = with_plan(week())
    with_excess = solution.model_copy(update={"costs": solution.costs | {"excess": 1234.5}})
    assert "What will be left over Goods worth 1,234.50" in report_text(problem, with_excess)
    assert "left over" not in report_text(problem, solution)
