"""A person's plan is kept as it is in every kind, and every output says what it breaks."""

import io
import json
from pathlib import Path

import openpyxl
import pytest

import supplysync
from supplysync.entry.compare import compare
from supplysync.entry.export import export_orders, export_solution, geojson_of
from supplysync.entry.report import report_page
from supplysync.examples import read_example
from supplysync.kinds.registry import KINDS
from supplysync.orders.request import OrderRequest
from tests.app.api.test_trials import variants
from tests.kinds.routing.problems import line_problem

PRICED = sorted((Path(__file__).parents[1] / "priced").glob("*.json"))


def kept(problem, plan):
    return supplysync.solve(problem, method="keep", initial_plan=plan)


@pytest.mark.parametrize("path", PRICED, ids=lambda path: path.stem)
def test_a_plan_is_kept_unchanged_with_the_evaluators_price_and_verdict(path):
    case = json.loads(path.read_text())
    problem, is_shown = supplysync.load_problem(case["problem"]), False
    own = kept(problem, case["plan"])
    for plan in (case["plan"], *variants(case["plan"])):
        try:
            expected = supplysync.evaluate(problem, plan)
        except supplysync.InvalidInput:
            continue
        if expected.objective is None:
            with pytest.raises(supplysync.InvalidInput, match="cannot be priced"):
                kept(problem, plan)
            continue
        solution = kept(problem, plan)
        assert solution.objective == pytest.approx(expected.objective)
        assert (solution.status, solution.lower_bound) == ("feasible" if expected.feasible else "breaks_rules", None)
        assert solution.violations == supplysync.evaluate(problem, solution.plan).violations
        assert [each.rule for each in solution.violations] == [each.rule for each in expected.violations]
        export_solution(problem, solution, ".zip")
        if solution.violations and not is_shown:
            is_shown = True
            assert "breaks" in report_page(problem, solution)
            book = openpyxl.load_workbook(io.BytesIO(export_solution(problem, solution, ".xlsx")))
            assert book["broken_rules"].max_row == len(solution.violations) + 1
            assert compare((problem, own), (problem, solution)).second.broken_rules == solution.broken_rules
            assert not KINDS[problem.kind].parts.plan_map or geojson_of(problem, solution)["broken_rules"]


def test_a_partial_plan_is_kept_and_names_who_is_left_out():
    problem = supplysync.load_problem(line_problem([4] * 3, 10))
    plan = supplysync.solve(problem, max_iterations=20).plan
    left_out = plan["routes"][0]["stops"].pop()["id"]
    solution = kept(problem, plan | {"routes": [route for route in plan["routes"] if route["stops"]]})
    assert solution.status == "breaks_rules"
    assert left_out in solution.broken_rules[0]


def test_a_broken_rule_names_its_route_as_the_report_numbers_it():
    problem = supplysync.load_problem(line_problem([6, 6], 10))
    first, second = supplysync.solve(problem, max_iterations=20).plan["routes"]
    solution = kept(problem, {"routes": [first | {"stops": []}, second | {"stops": first["stops"] + second["stops"]}]})
    assert solution.broken_rules[0].startswith("route 1 carries 12")


def test_the_orders_are_the_kept_plans_and_say_what_it_breaks():
    problem = supplysync.load_problem(read_example("distribution-shops"))
    plan = supplysync.solve(problem, max_iterations=20).plan
    next(order for order in plan["orders"] if order["origin"] == "DC")["lines"][0]["quantity"] = 120_000
    solution = kept(problem, plan)
    assert solution.status == "breaks_rules"
    book = json.loads(export_orders(problem, solution, OrderRequest(format="json")))
    assert book["broken_rules"] == solution.broken_rules
    text = export_orders(problem, solution, OrderRequest(format="csv")).decode()
    assert ("120000" in text, "plan_breaks" in text) == (True, True)


def test_there_must_be_a_plan_to_keep():
    with pytest.raises(supplysync.InvalidInput, match="initial_plan"):
        supplysync.solve(line_problem([4], 10), method="keep")
