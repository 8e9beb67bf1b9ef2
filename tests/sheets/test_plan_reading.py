import io
import json
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

import supplysync
from supplysync.entry.export import export_solution
from supplysync.entry.load import read_plan
from supplysync.model.solution import Run
from supplysync.sheets.files import File
from tests.support import priced

PRICED = sorted(path.stem for path in (Path(__file__).parents[1] / "priced").glob("*.json"))


def solved(name, **changes):
    case = priced(name)
    problem = supplysync.load_problem(case["problem"] | changes)
    evaluation = supplysync.evaluate(problem, case["plan"])
    fields = {name: value for name, value in evaluation if name in supplysync.Solution.model_fields}
    run = Run.model_construct(method="auto", seed=0, seconds=0, stopped_by="time_limit", version="0")
    fields |= {"kind": problem.kind, "status": "feasible", "plan": case["plan"], "run": run}
    return problem, supplysync.Solution.model_construct(
        **dict.fromkeys(["baseline", "lower_bound", "gap"])
        | {"warnings": [], "reasons": [], "parties": [], "metadata": None}
        | fields
    )


def read_back(problem, content):
    return read_plan(problem, [File("plan", content)], None, 10**8)


def edited(name, edit, **changes):
    problem, solution = solved(name, **changes)
    book, content = openpyxl.load_workbook(io.BytesIO(export_solution(problem, solution, ".xlsx"))), io.BytesIO()
    edit(book)
    book.save(content)
    return solution.plan, *read_back(problem, content.getvalue())


def cell(sheet, heading, row):
    return sheet.cell(row, [each.value for each in sheet[1]].index(heading) + 1)


@pytest.mark.parametrize("suffix", [".xlsx", ".zip"])
@pytest.mark.parametrize("name", PRICED)
def test_a_plan_reads_back_at_its_price(name, suffix):
    problem, solution = solved(name)
    plan, warnings = read_back(problem, export_solution(problem, solution, suffix))
    evaluation = supplysync.evaluate(problem, json.loads(json.dumps(plan)))
    assert (evaluation.violations, evaluation.objective) == ([], pytest.approx(solution.objective))
    assert len(warnings) == 1


def test_a_stop_moves_with_its_position():
    before, after, _ = edited("routing", lambda book: setattr(cell(book["stops"], "position", 3), "value", 2.5))
    first, second, *rest = before["routes"][1]["stops"]
    assert after["routes"][1]["stops"] == [second, first, *rest]


def test_a_departure_rounded_to_the_second_is_the_best_one_again():
    fleet = priced("routing-reloads")["problem"]["vehicle_types"]
    timed = {"units": {"time": "minutes"}, "vehicle_types": [v | {"speed": 60 * v.get("speed", 1)} for v in fleet]}
    problem, solution = solved("routing-reloads", **timed)
    routes = [{key: value for key, value in route.items() if key != "departure"} for route in solution.plan["routes"]]
    best = supplysync.evaluate(problem, {"routes": routes}).details["routes"][0]["departure"]
    late = timedelta(**{problem.units.time: best}) + timedelta(seconds=0.4)
    _, after, _ = edited(
        "routing-reloads",
        lambda book: setattr(cell(book["routes"], "departure", 2), "value", late),
        **timed,
    )
    assert after["routes"][0]["departure"] == best


def test_an_order_line_of_nothing_is_left_out():
    before, after, _ = edited(
        "distribution-small", lambda book: setattr(cell(book["order_lines"], "quantity", 2), "value", 0)
    )
    assert sum(len(o["lines"]) for o in after["orders"]) == sum(len(o["lines"]) for o in before["orders"]) - 1


def without_checksums(book):
    for row in book["summary"].iter_rows():
        if row[0].value.startswith("checksum"):
            row[1].value = None


@pytest.mark.parametrize("prepare", [lambda _: None, without_checksums])
@pytest.mark.parametrize(
    ("name", "sheet", "heading", "value"),
    [
        ("supply_hub", "manufacturers", "cycle", 9),
        ("routing", "schedule", "route", 2),
        ("last_mile", "schedule", "id", "elsewhere"),
        ("perishable-two-vehicles", "schedule", "vehicle", 7),
        ("distribution-small", "orders", "arrives", "2031-01-01"),
    ],
)
def test_an_edit_in_a_sheet_that_does_not_count_is_refused(name, sheet, heading, value, prepare):
    def edit(book):
        prepare(book)
        cell(book[sheet], heading, 2).value = value

    with pytest.raises(supplysync.InvalidInput, match=f"'{sheet}', row 2, column {heading}: this edit would be lost"):
        edited(name, edit)


def test_a_row_deleted_from_the_schedule_is_refused_and_the_whole_sheet_may_go():
    with pytest.raises(supplysync.InvalidInput, match=r"'schedule', row 3.*delete 'schedule'"):
        edited("routing", lambda book: book["schedule"].delete_rows(3))
    before, after, _ = edited("routing", lambda book: book.remove(book["schedule"]))
    assert after == before


def test_an_edit_that_counts_needs_no_checksum():
    def edit(book):
        without_checksums(book)
        cell(book["plan_manufacturers"], "cycle", 2).value *= 2

    before, after, warnings = edited("supply_hub", edit)
    assert after["manufacturers"][0]["cycle"] == 2 * before["manufacturers"][0]["cycle"]
    assert "differs from sheet 'manufacturers', row 2" in warnings[1]


@pytest.mark.parametrize(
    ("heading", "value", "message"),
    [("route", 99, "no route 99"), ("route", 2, "position 1 is taken"), ("id", None, "row 2, column C.*required")],
)
def test_a_slip_in_an_edit_names_its_row(heading, value, message):
    with pytest.raises(supplysync.InvalidInput, match=message):
        edited("routing", lambda book: setattr(cell(book["stops"], heading, 2), "value", value))
