"""`units`, clock times and records' `metadata`, in every kind."""

import csv
import io
import json
import zipfile

import pytest

import supplysync
from supplysync.entry.export import export_solution
from supplysync.entry.sweep import Variation
from tests.kinds.routing.small_day import day, plan
from tests.support import assert_refused, changed, evaluate_checked, priced, priced_cases

ONE_CASE_A_KIND = {case["problem"]["kind"]: case for case in priced_cases().values()}


@pytest.mark.parametrize(("unit", "number"), [("hours", 25.51), ("minutes", 1530.6), ("seconds", 91836)])
def test_a_clock_time_becomes_a_number(unit, number):
    problem = supplysync.load_problem(day({"units.time": unit, "customers.0.latest": "25:30:36"}))
    assert problem.customers[0].latest == number


def test_a_clock_time_needs_a_unit_even_after_another_problem_had_one():
    supplysync.load_problem(day())
    assert_refused(day({"units": ...}), "/depots/0/earliest", "'D'", "units.time")


def test_a_wrong_unit_is_refused_once():
    with pytest.raises(supplysync.InvalidInput) as caught:
        supplysync.load_problem(day({"units.time": "mins"}))
    assert [fault.pointer for fault in caught.value.errors] == ["/units/time"]


def test_a_kind_that_counts_days_has_no_unit_of_time():
    assert_refused(priced("network")["problem"] | {"units": {"time": "hours"}}, "/units/time", "network")


def test_durations_may_be_clock_times():
    travel = {"ids": list("ABCDE"), "durations": [["00:20"] * 5] * 5}
    assert evaluate_checked(day({"travel": travel}), plan("ABC")).details["routes"][0]["duration"] == 4 * 20 + 15


@pytest.mark.parametrize(("unit", "per_km"), [("km", 1), ("m", 1000), ("mi", 1 / 1.609344)])
def test_great_circles_are_in_the_unit_of_distance(unit, per_km):
    case = priced("network-globe")
    costs = evaluate_checked(case["problem"] | {"units": {"distance": unit}}, case["plan"]).costs
    assert costs["outbound_shipment"] == pytest.approx(per_km * case["costs"]["outbound_shipment"])


def test_last_mile_speeds_are_per_hour():
    case = priced("last_mile-service")
    speeds = {f"{who}.speed": 60 * case["problem"][who]["speed"] for who in ("vehicle", "courier")}
    problem = changed(case["problem"], speeds | {"units": {"time": "minutes"}})
    assert evaluate_checked(problem, case["plan"]).objective == pytest.approx(case["objective"])


def test_a_perishable_problem_and_its_plan_may_have_clock_times():
    problem = {"kind": "perishable", "units": {"time": "hours"}, "vehicle": {"capacity": 1}}
    problem["manufacturers"] = [{"id": "M", "travel_time": "00:30"}]
    problem["jobs"] = [{"id": "J", "size": 1, "processing_times": {"M": "01:15"}, "lifespan": "00:45"}]
    trip = {"vehicle": 1, "manufacturer": "M", "pickup": "01:30", "jobs": [{"id": "J", "start": "00:15"}]}
    evaluation = evaluate_checked(problem, {"trips": [trip]})
    assert (evaluation.feasible, evaluation.objective) == (True, 2)


def test_a_field_at_its_default_can_be_swept():
    [problem] = Variation(parameter="vehicle_types.*.pace", factors=[2]).apply(supplysync.load_problem(day()))
    assert problem.vehicle_types[0].pace == 2


def rows_in(value):
    if isinstance(value, dict):
        yield value
    for part in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from rows_in(part)


@pytest.mark.parametrize("kind", ONE_CASE_A_KIND)
def test_every_record_has_its_metadata_echoed(kind):
    case, keys = json.loads(json.dumps(ONE_CASE_A_KIND[kind])), set()
    for table, records in case["problem"].items():
        for record in records if isinstance(records, list) else [records]:
            if isinstance(record, dict) and "id" in record:
                record["metadata"] = {"table": table, "id": str(record["id"])}
                keys.add((table, str(record["id"])))
    rows = [row for row in rows_in(evaluate_checked(case["problem"], case["plan"]).details) if "id" in row]
    echoed = [row for row in rows if "metadata" in row]
    assert {(row["metadata"]["table"], row["id"]) for row in echoed} == keys


def test_people_see_clock_times_loads_and_notes():
    notes = {"customers.0.metadata": {"phone": "<b>1"}, "depots.0.metadata": {"gate": "north"}}
    problem = supplysync.load_problem(day(notes | {"customers.0.windows": [[500, 600]]}, max_trips=2, returns=False))
    mine = plan("A/BC")
    found = supplysync.evaluate(problem, mine)
    run = {"method": "auto", "seed": 0, "iterations": 0, "seconds": 0, "stopped_by": "proof", "version": "0"}
    solution = supplysync.Solution(
        **{field: getattr(found, field) for field in ("objective", "costs", "metrics", "details")},
        **dict.fromkeys(["lower_bound", "gap", "baseline"]),
        **{field: [] for field in ("parties", "reasons", "warnings")},
        kind="routing",
        status="feasible",
        plan=mine,
        run=run | {"trace": [(0, found.objective)]},
    )
    files = zipfile.ZipFile(io.BytesIO(export_solution(problem, solution, ".zip")))
    stop = next(csv.DictReader(io.StringIO(files.read("stops.csv").decode("utf-8-sig"))))
    shown = [stop[name] for name in ("start", "window", "load.kg", "quantity.kg", "metadata.phone")]
    assert shown == ["08:20", "08:20 to 10:00", "0", "100", "<b>1"]
    page = export_solution(problem, solution, ".html").decode()
    assert [text in page for text in ("08:20", "north", "&lt;b&gt;1", "<b>1")] == [True, True, True, False]
