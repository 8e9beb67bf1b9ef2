"""How partial plans and skip reasons are shown."""

import io
from functools import cache

import openpyxl
import pytest

import supplysync
from app.cli.display import console, print_solution
from supplysync.entry.export import export_solution
from tests.kinds.routing.problems import line_problem
from tests.support import changed, fault

NAME = "=<img src=x>"
SHORT = {
    "routing": changed(line_problem([4] * 5, 10), {"vehicle_types.0.count": 2}),
    "last_mile": fault("last_mile-no-plan")
    | {
        "customers": [
            {"id": "a", "x": 15, "y": 6, "demand": 1, "parking_site": "S0"},
            {"id": "b", "x": 15, "y": 11, "demand": 1, "service_time": 14, "parking_site": "S1"},
        ]
    },
}


@cache
def solved(kind):
    problem = supplysync.load_problem(
        SHORT[kind] | {"customers": [c | {"name": NAME} for c in SHORT[kind]["customers"]]}
    )
    return problem, supplysync.solve(problem, time_limit=600)


def workbook(problem, solution):
    return openpyxl.load_workbook(io.BytesIO(export_solution(problem, solution, ".xlsx")))


def printed(solution, monkeypatch):
    monkeypatch.setattr(console, "_width", 300)
    with console.capture() as capture:
        print_solution(solution, None)
    return capture.get()


@pytest.mark.parametrize("kind", SHORT)
def test_no_sheet_of_a_partial_plan_passes_for_a_full_one(kind):
    book, (out,) = workbook(*solved(kind)), solved(kind)[1].partial.unserved
    assert dict(book["summary"].values)["partial"] == "Not a full plan: 1 unserved."
    assert list(book["unserved"].values) == [("id", "name", "reason"), (out.id, NAME, out.reason)]
    assert {"partial_routes", "partial_stops"} <= set(book.sheetnames)
    assert [title for title in book.sheetnames if not title.startswith("partial_")] == ["summary", "costs", "unserved"]


@pytest.mark.parametrize("kind", SHORT)
def test_the_report_draws_a_partial_plan_and_gives_whole_reasons(kind):
    page = export_solution(*solved(kind), ".html").decode()
    for words in ["Partial plan: 1 unserved", "<svg", solved(kind)[1].partial.unserved[0].reason[-25:]]:
        assert words in page
    assert "checked against every rule" not in page
    assert "<img" not in page


@pytest.mark.parametrize("kind", SHORT)
def test_the_command_line_calls_a_partial_plan_partial(kind, monkeypatch):
    solution = solved(kind)[1]
    for words in ["only partial: 1 unserved", "partial routes", solution.partial.unserved[0].reason]:
        assert words in printed(solution, monkeypatch)


def test_skip_reasons_are_shown_everywhere(monkeypatch):
    problem = supplysync.load_problem(changed(line_problem([4, 4], 10), {"customers.1.skip_penalty": 1}))
    solution = supplysync.solve(problem, time_limit=600)
    reason = solution.details["skip_reasons"][0]["reason"]
    assert list(workbook(problem, solution)["skip_reasons"].values)[1] == ("C1", reason)
    assert reason in export_solution(problem, solution, ".html").decode()
    assert reason in printed(solution, monkeypatch)
