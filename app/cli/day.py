"""Commands for a day that is under way."""

from pathlib import Path
from typing import Annotated, Any

import typer

import supplysync
from app.cli import arguments
from app.cli.display import LiveProgress, console, print_solution, print_table
from supplysync.entry.briefing import sections_of
from supplysync.entry.export import PROBLEM_SUFFIXES, SOLUTION_SUFFIXES, export_problem, export_solution
from supplysync.model.documents import parse_json
from supplysync.model.errors import refuse
from supplysync.model.json_chunks import json_of
from supplysync.model.records import Problem
from supplysync.report.wording import Wording, units_of


def replan(
    problem: arguments.ProblemArgument,
    solution: arguments.SolutionArgument,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="Such as 12:00. It may stand in --update instead.")
    ] = None,
    update: Annotated[
        Path | None, typer.Option(metavar="FILE", help="JSON with what has not gone as planned, and new orders.")
    ] = None,
    rest: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the problem of the rest of the day: .json, .xlsx or .zip."),
    ] = None,
    output: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="As for `solve`; may be repeated.")] = None,
    time_limit: arguments.TimeLimit = 2,
    as_json: arguments.JsonFlag = False,
    encoding: arguments.Encoding = None,
    kind: arguments.Kind = None,
    mapping: arguments.MappingFile = None,
) -> None:
    """Plan the rest of a day that is under way, and say who is told what. Exits with 1 if there is no plan."""
    outputs = arguments.check_outputs(output, SOLUTION_SUFFIXES, problem)
    copies = arguments.check_outputs([rest] if rest else [], PROBLEM_SUFFIXES, problem)
    day = arguments.load(problem, encoding, kind, mapping)
    news = (_object_in(update) if update else {}) | ({"now": _time(now)} if now else {})
    loaded = supplysync.update(day, news, _solved(day, solution, encoding))
    for path in copies:
        path.write_bytes(export_problem(loaded, path.suffix.lower()))
    with LiveProgress(time_limit, animate=not as_json) as progress:
        found = supplysync.solve(
            loaded, time_limit=time_limit, stop=arguments.stop_on_interrupt(), on_progress=progress.update
        )
    loaded = supplysync.with_roads(loaded)
    for path in outputs:
        path.write_bytes(export_solution(loaded, found, path.suffix.lower()))
    if as_json:
        print(json_of(found).decode())
    else:
        print_solution(found, loaded.name, sections_of(loaded, found), loaded.units)
    raise typer.Exit(0 if found.plan is not None else 1)


def places(
    problem: arguments.ProblemArgument,
    solution: arguments.SolutionArgument,
    order: Annotated[Path, typer.Argument(help="JSON with one of `customers`, or two and one of `shipments`.")],
    as_json: arguments.JsonFlag = False,
    encoding: arguments.Encoding = None,
    kind: arguments.Kind = None,
    mapping: arguments.MappingFile = None,
) -> None:
    """List the three cheapest places for a new order in a plan of routes. Exits with 1 if it fits nowhere."""
    day = arguments.load(problem, encoding, kind, mapping)
    found, say = (
        supplysync.best_places(day, _solved(day, solution, encoding), _object_in(order)),
        Wording(units_of(day)),
    )
    if as_json:
        print(found.model_dump_json())
    elif found.places:
        rows = [
            {"route": each.route or "new", "vehicle": each.vehicle_type, "after": each.after or "its start"}
            | {"at": say.instant(each.start), "adds": say.money(each.cost)}
            for each in found.places
        ]
        print_table(None, rows)
    else:
        console.print("It fits no route as it stands. `supplysync replan` may make room.")
    raise typer.Exit(0 if found.places else 1)


def _solved(problem: Problem, path: Path, encoding: str | None) -> supplysync.Solution:
    return arguments.solution_in(path) or arguments.kept_plan(problem, path, encoding)


def _object_in(path: Path) -> dict[str, Any]:
    if not isinstance(document := parse_json(path.read_bytes()), dict):
        raise refuse("", f"{path.name} must hold a JSON object")
    return document


def _time(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text
