"""What is refused, with the record named."""

from datetime import date, datetime

import pytest

import supplysync
from app.api.intake import read_problem
from app.settings import Limits
from supplysync.entry.export import export_problem
from supplysync.entry.sweep import Variation
from tests.kinds.distribution.cases import BASE, MON, row, week
from tests.support import assert_refused

BACK = {"origin": "R", "destination": "W"}


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"lanes.0.origin": "T"}, "/lanes/0/origin", ["lanes[0]", "'T' is no supplier and no site"]),
        ({"lanes.1.destination": "S"}, "/lanes/1/destination", ["from 'W' to 'S'", "is no site"]),
        ({"stocks.1.site": "S"}, "/stocks/1/site", ["'oil' at 'S'", "not among the sites"]),
        ({"stocks.1.item": "tea"}, "/stocks/1/item", ["'tea' at 'W'", "not among the items"]),
        ({"lanes.0": BACK}, "/lanes/1", ["circle", "'W' to 'R' to 'W'"]),
        ({"lanes.1.destination": "W"}, "/lanes/1", ["circle", "'W' to 'W'"]),
        ({"lanes.0": BASE["lanes"][1]}, "/lanes/1", ["repeats lanes[0]"]),
        ({"stocks.1.item": "nut"}, "/stocks/1", ["'nut' at 'W' repeats stocks[0]"]),
        ({"items.1.id": "nut"}, "/items/1/id", ["duplicate id 'nut'"]),
        ({"suppliers": [{"id": "S"}, {"id": "R"}]}, "/sites/1/id", ["a supplier's too"]),
        ({"start_date": "2027-02-29"}, "/start_date", ["must be a date", "'2027-02-29'"]),
        ({"start_date": "20270104"}, "/start_date", ["2027-01-31"]),
        ({"start_date": 46391}, "/start_date", ["got 46391"]),
        ({"start_date": datetime(2027, 1, 4, 8)}, "/start_date", ["must be a date"]),
        ({"demands": [row("04/01/2027", 1)]}, "/demands/0/date", ["site 'W', item 'nut'", "'04/01/2027'"]),
        ({"closures": [{"id": "S", "date": None}]}, "/closures/0/date", ["id 'S'", "must be a date"]),
        ({"receipts": [row(MON, -1)]}, "/receipts/0/quantity", ["item 'nut'"]),
        ({"items.1.pack": 0}, "/items/1/pack", ["id 'oil'", "pack"]),
        ({"offers.1.pack": 0}, "/offers/1/pack", ["supplier 'S', item 'oil'"]),
        ({"stocks.0.min_stock": 5, "stocks.0.max_stock": 4}, "/stocks/0/min_stock", ["'nut' at 'W'", "5 is above"]),
        ({"stocks.0.shelf_life": 0}, "/stocks/0/shelf_life", ["site 'W', item 'nut'"]),
        ({"items.0.value": 0}, "/stocks/0/shortage_penalty", ["has demand and value 0"]),
        ({"items.1.value": 0, "history": [row("2027-01-01", 1, item="oil")]}, "/stocks/1/shortage_penalty", ["'oil'"]),
        ({"lanes.0.weekdays": ["monday"]}, "/lanes/0/weekdays/0", ["origin 'S'", "'mon'"]),
        ({"lanes.0.weekdays": []}, "/lanes/0/weekdays", ["at least 1"]),
        ({"lanes.0.lead_days": 1.5}, "/lanes/0/lead_days", ["whole number"]),
        ({"lanes.0.lead_day": 1}, "/lanes/0/lead_day", ["did you mean 'lead_days'"]),
        ({"service_level": 95}, "/service_level", ["less than 1"]),
        ({"days": 0}, "/days", ["1"]),
        ({"days": 751}, "/days", ["750"]),
    ],
)
def test_a_fault_names_its_record(changes, pointer, words):
    assert_refused(week(changes), pointer, *words)


def test_an_item_may_share_an_id_with_a_site_and_a_date_may_be_an_object():
    problem = week({"items": [*BASE["items"], {"id": "W", "value": 0}], "start_date": date(2027, 1, 4)})
    assert supplysync.load_problem(problem).start_date == MON


def test_too_many_stock_days_or_lines_are_refused():
    items = [{"id": f"I{number}", "value": 1} for number in range(13_334)]
    stocks = [{"site": "W", "item": item["id"]} for item in items]
    assert_refused(week({"items": items, "stocks": stocks, "days": 750}), "/days", "10,000,500 stock days")
    sites = [{"id": f"R{number}"} for number in range(60)]
    dense = {
        "items": items[:12],
        "sites": sites,
        "stocks": [{"site": site["id"], "item": item["id"]} for site in sites for item in items[:12]],
        "lanes": [{"origin": f"R{one}", "destination": f"R{two}"} for two in range(60) for one in range(two)],
    }
    assert_refused(week(dense | {"days": 750}), "/lanes", "21,240 lines")


def test_the_service_limits_days_and_records():
    body = export_problem(supplysync.load_problem(week()), ".json")
    assert read_problem(body, Limits(max_horizon=7, max_records={"distribution": 12})).kind == "distribution"
    with pytest.raises(supplysync.InvalidInput, match="horizon, 7, is above SUPPLYSYNC_MAX_HORIZON"):
        read_problem(body, Limits(max_horizon=6))
    with pytest.raises(supplysync.InvalidInput, match="12 records"):
        read_problem(body, Limits(max_records={"distribution": 11}))


def swept(parameter, **steps):
    return list(Variation(parameter=parameter, **steps).apply(supplysync.load_problem(week())))


def test_a_sweep_picks_rows_by_the_ids_that_they_name():
    (problem,) = swept("stocks.item=nut.min_stock", values=[3])
    assert [stock.min_stock for stock in problem.stocks] == [3, None, 3]
    doubled, rounded = swept("lanes.origin=W.lead_days", factors=[2, 2.5])
    assert [lane.lead_days for lane in doubled.lanes] == [2, 2]
    assert [lane.lead_days for lane in rounded.lanes] == [2, 3]
    assert "whole number" in str(*swept("lanes.origin=W.lead_days", values=[1.5]))
    with pytest.raises(supplysync.InvalidInput, match="did you mean 'item=nut'"):
        swept("stocks.item=nuts.min_stock", values=[3])


@pytest.mark.parametrize(
    ("parameter", "steps", "lost"),
    [
        ("stocks.*.demand_rate", {"factors": [0.5, 2]}, [1, 22]),
        ("days", {"values": [5, 14]}, [4, 22]),
        ("start_date", {"values": ["2027-03-01"]}, [8]),
    ],
)
def test_a_swept_problem_is_priced_afresh(parameter, steps, lost):
    problems = swept(parameter, **steps)
    assert [supplysync.evaluate(each, {"orders": []}).metrics["units_lost"] for each in problems] == lost
