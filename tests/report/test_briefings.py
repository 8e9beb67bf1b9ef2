"""What reports and workbooks tell the people who carry a plan out."""

import io
import re
import zipfile
from collections import Counter
from datetime import timedelta

import openpyxl
import pytest

from supplysync.entry.briefing import sections_of
from supplysync.entry.export import export_solution
from supplysync.kinds.network_routing.output.trucks import duties_of, tours_of
from supplysync.model.records import Units
from supplysync.report.wording import Wording, duration, number, on_days, percent
from tests.report.plans import bakers_round, priced_plan, report_text, through, with_plan
from tests.support import priced


def pages(problem, solution):
    return [section for section in sections_of(problem, solution) if section.handout]


def test_a_driver_reads_the_whole_day():
    [page] = pages(*bakers_round())
    assert page.sentences == [
        "Load 40 kg at Bakery and leave at 06:10. Make 4 stops in 2 trips, and end at the last of them at 07:56. "
        "The distance is 72 km."
    ]
    assert [" | ".join(row.values()) for row in page.shown()] == [
        " | Start at Bakery | 06:00 | 06:10 |  |  | 40 kg | ",
        "1 | Café <Anna> (A) | 06:26 | 06:35 | 06:30 to 07:00, 09:00 to 10:00 | 40 kg | 2 crates"
        " | wait until 06:30; address: 1 Mill St",
        " | Reload at Bakery | 06:51 | 07:01 |  | 2 crates | 45 kg, 1 crate | ",
        " | Break of 15 min | 07:10 | 07:25 |  |  |  | on the way",
        "2 | P | 07:36 | 07:36 |  |  | 3 kg | shipment for Q",
        "3 | B | 07:46 | 07:46 |  | 45 kg, 1 crate |  | ",
        "4 | Q | 07:56 | 07:56 |  | 3 kg |  | shipment from P",
    ]


def test_what_to_do_comes_first_and_the_search_last():
    order = [
        "Send 1 vehicle",
        "Who is skipped",
        "far",
        "73.00 EUR",
        "Start at Bakery",
        "How the search went",
        "No bound",
    ]
    assert re.search(".*".join(order), report_text(*bakers_round()))


def test_the_workbook_has_real_times():
    book = openpyxl.load_workbook(io.BytesIO(export_solution(*bakers_round(), ".xlsx")))
    header, *rows = book.worksheets[0].values
    anna = dict(zip(header, rows[1], strict=True))
    assert (anna["arrive"], anna["window.2.to"]) == (timedelta(hours=6, minutes=26), timedelta(hours=10))
    assert (anna["unload.kg"], anna["load.crates"], anna["metadata.address"]) == (40, 2, "1 Mill St")
    assert book["schedule"].cell(3, header.index("arrive") + 1).number_format == "[hh]:mm"
    stop = dict(zip(*list(book["stops"].values)[:2], strict=True))
    assert (stop["arrival"], stop["quantity.kg"], stop["id"]) == (anna["arrive"], 40, "A")
    with zipfile.ZipFile(io.BytesIO(export_solution(*bakers_round(), ".zip"))) as archive:
        assert b",06:26,06:30,06:35," in archive.read("schedule.csv")


@pytest.mark.parametrize(("speed", "latest", "as_hours"), [(30, 9, True), (0.5, 20, False), (30, 540, False)])
def test_times_without_a_unit_are_hours_only_if_nothing_else_fits(speed, latest, as_hours):
    problem = {
        "kind": "routing",
        "depots": [{"id": "D", "lat": 52, "lon": 5}],
        "customers": [{"id": "A", "lat": 52.01, "lon": 5, "demand": 1, "earliest": 6.4333, "latest": latest}],
        "vehicle_types": [{"id": "van", "capacity": 1, "speed": speed}],
    }
    text = report_text(*with_plan(problem, {"routes": [{"vehicle_type": "van", "depot": "D", "stops": [{"id": "A"}]}]}))
    assert ["06:26" in text, "read as hours" in text, "6.43" not in text] == [as_hours] * 3


def test_a_route_far_from_its_depot_gets_a_close_up():
    [page] = pages(*through([{"x": n / 10_000, "y": 0} for n in range(5)], 5))
    assert [len(plan_map.spots) for plan_map in page.maps] == [6, 5]


def test_no_stop_is_cut_from_a_long_route():
    problem, solution = through([{"x": n % 13, "y": n // 13} for n in range(130)], 130)
    assert re.findall(r"\((C\d+)\)", report_text(problem, solution)) == [each.id for each in problem.customers]
    numbered = {spot.order for plan_map in pages(problem, solution)[0].maps for spot in plan_map.spots}
    assert numbered == {None, *range(1, 131)}


def test_every_parcel_is_on_one_crews_page():
    problem, solution = priced_plan("last_mile")
    calls = [row["customer"] for page in pages(problem, solution) for part in page.subsections for row in part.table]
    assert sorted(calls) == sorted(customer.id for customer in problem.customers)


def test_trucks_share_out_every_route_and_drive_one_a_day():
    problem, solution = priced_plan("network_routing")
    duties = duties_of(problem, tours := tours_of(problem, solution))
    driven = Counter((tour.number, day) for duty in duties for tour, days in duty.tours for day in days)
    assert driven == Counter((tour.number, day) for tour in tours for day in tour.row["days"])
    assert all(max(Counter(day for _, days in duty.tours for day in days).values()) == 1 for duty in duties)
    assert len(duties) == sum(need["vehicles"] for need in solution.details["fleet"])


def test_a_run_before_the_first_day_is_shown_in_the_round_before():
    buyer = {"id": "B", "demand_rate": 10, "order_cost": 1, "holding_cost": 1, "shipment_cost": 1}
    vendor = {"setup_cost": 1, "holding_cost": 1, "production_rate": 32}
    plan = {"production_cycle": 8, "buyers": [{"id": "B", "cycle": 8, "first_delivery": 1}]}
    text = report_text(*with_plan({"kind": "replenishment", "vendor": vendor, "buyers": [buyer]}, plan))
    assert "Make 80 units every 8 days." in text
    assert "start the first batch 2 days 12 h before day 1" in text
    assert "80 units Day 6 at 12:00 2 days 12 h days 1 to 8 of the next round" in text
    assert "B 80 units Every 8 days from day 1" in text


@pytest.mark.parametrize(("name", "role"), [("supply_hub", "supplies"), ("multi_period", "flows")])
def test_each_supplier_has_a_page_with_all_its_shipments(name, role):
    rows = {page.heading: len(page.table) for page in pages(*priced_plan(name)) if "Supplier" in page.heading}
    assert rows == Counter(f"Supplier {row['supplier']}" for row in priced(name)["plan"][role])


def test_every_order_line_is_on_its_senders_page():
    problem, solution = priced_plan("distribution-purchasing")
    lines = sum(len(part.table) for page in pages(problem, solution) for part in page.subsections)
    assert lines == sum(len(order["lines"]) for order in solution.plan["orders"])


def test_each_job_is_on_its_makers_page_and_its_vehicles():
    problem, solution = priced_plan("perishable-two-vehicles")
    rows, jobs = [row for page in pages(problem, solution) for row in page.table], sorted(j.id for j in problem.jobs)
    assert sorted(row["job"] for row in rows if "job" in row) == jobs
    assert sorted(id_ for row in rows if "jobs" in row for id_ in row["jobs"].split(", ")) == jobs


def test_words():
    hours = Wording(Units(time="hours"))
    assert [*map(hours.instant, (6.4333, 23.9999, 26.5))] == ["06:26", "24:00", "02:30 on day 2"]
    assert [hours.window(*ends) for ends in ((None, 9), (8, None), (None, None))] == ["by 09:00", "from 08:00", ""]
    assert [*map(duration, (20, 3599, 36288, 86399, 9e6))] == ["20 s", "1 h", "10 h 5 min", "1 day", "104 days"]
    assert [*map(percent, (0.9, 0.99999, 1))] == ["90%", "99.9%", "100%"]
    assert [*map(number, (1200, 2.5, 10.001, 0))] == ["1,200", "2.5", "10", "0"]
    assert [on_days(days, 6) for days in ([2, 5], [1, 2], [5, 6])] == [
        "every 3 days from day 2",
        "on days 1 and 2 of every 6",
        "on days 5 and 6 of every 6",
    ]
