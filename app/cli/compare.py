"""The `compare` command."""

from pathlib import Path
from typing import Annotated

import typer

import supplysync
from app.cli import arguments
from app.cli.arguments import Encoding, JsonFlag, ProblemArgument
from app.cli.display import console, print_section, print_table, print_warnings
from supplysync.entry.compare import MOST_DIFFERENCES, ComparedHeadline, ListedDifference, compare
from supplysync.entry.solve import evaluate_solution
from supplysync.model.documents import parse_json
from supplysync.model.errors import refuse
from supplysync.model.records import Problem
from supplysync.model.validation import validate
from supplysync.report.sections import Figure, Row, Section

_MOST_ROWS = 40


def compare_solutions(
    problem: ProblemArgument,
    solution: Annotated[Path, typer.Argument(metavar="SOLUTION", help="Its solution, as a JSON file.")],
    other_problem: Annotated[str, typer.Argument(metavar="OTHER_PROBLEM", help="The second problem, or the same.")],
    other_solution: Annotated[Path, typer.Argument(metavar="OTHER_SOLUTION", help="The second solution.")],
    as_json: JsonFlag = False,
    encoding: Encoding = None,
    kind: arguments.Kind = None,
    mapping: arguments.MappingFile = None,
) -> None:
    """Show the inputs, costs and decisions that differ between two solved problems."""
    found = compare(
        _solved(arguments.load(problem, encoding, kind, mapping), solution),
        _solved(arguments.load(other_problem, encoding, kind, mapping), other_solution),
    )
    if as_json:
        print(found.model_dump_json())
        return
    console.print(f"The first is {found.first.status}, and the second is {found.second.status}.")
    for which, run in (("first", found.first), ("second", found.second)):
        print_warnings([f"The {which} breaks a rule: {text}" for text in run.broken_rules])
    if found.headlines:
        print_section(Section("At a glance", table=[*map(_headline_row, found.headlines)]))
    print_table("Costs", [figure.model_dump() for figure in (found.objective, *found.costs)], most=None)
    if found.within_noise:
        console.print("The difference in cost lies within the dearer run's proved gap, so it may be only the search's.")
    shown = {each.name for each in found.headlines}
    print_table("Figures", [figure.model_dump() for figure in found.metrics if figure.name not in shown], most=None)
    for title, listed in (("Inputs", found.inputs), ("Decisions", found.decisions)):
        if listed is None:
            console.print("The decisions cannot be compared, since one of the two has no plan.")
            continue
        rows = [_row(each) for each in listed.items[:_MOST_ROWS]]
        print_table(title, rows, most=None)
        more = f"; --json lists up to {MOST_DIFFERENCES:,}" * (listed.total > _MOST_ROWS)
        console.print(f"{title} that differ: {listed.total:,}{more}.")


def _solved(problem: Problem, path: Path) -> tuple[Problem, supplysync.Solution]:
    solution = validate(supplysync.Solution, parse_json(path.read_bytes()))
    if evaluation := evaluate_solution(problem, solution):
        cost = evaluation.objective
        if cost is None or solution.objective is None or abs(cost - solution.objective) > 1e-6 * max(1, abs(cost)):
            raise refuse("", f"{path.name!r} is not a solution of the problem before it: its plan has another cost")
    return problem, solution


def _headline_row(each: ComparedHeadline) -> Row:
    texts = {"first": each.first_text, "second": each.second_text, "difference": each.difference_text}
    return {"": each.title, **{heading: Figure(text) for heading, text in texts.items()}}


def _row(listed: ListedDifference) -> dict[str, str]:
    values = {"first": listed.first_text, "second": listed.second_text}
    return {"record": listed.record_text, "field": listed.field, "change": listed.change} | values
