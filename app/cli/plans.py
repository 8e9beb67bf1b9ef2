"""Commands that work on problems and plans."""

import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import supplysync
from app.cli import arguments
from app.cli.arguments import Encoding, JsonFlag, PlanArgument, ProblemArgument, check_outputs, load, load_plan
from app.cli.display import LiveProgress, console, print_evaluation, print_solution, print_table
from supplysync.entry.briefing import sections_of
from supplysync.entry.export import (
    PROBLEM_SUFFIXES,
    SOLUTION_SUFFIXES,
    export_orders,
    export_problem,
    export_solution,
    export_template,
    require_places,
    with_import_warnings,
)
from supplysync.entry.solve import for_ordering, priced, run, warm_up
from supplysync.examples import example_index, example_names, read_example
from supplysync.kinds.registry import KINDS
from supplysync.model.documents import parse_json
from supplysync.model.errors import refuse
from supplysync.model.json_chunks import json_of
from supplysync.model.records import Problem
from supplysync.model.validation import suggestion, validate
from supplysync.orders.request import OrderRequest
from supplysync.roads.matrices import awaits_roads


def solve(
    problem: ProblemArgument,
    time_limit: arguments.TimeLimit = 10,
    seed: arguments.Seed = 0,
    method: arguments.Method = "auto",
    method_options: arguments.MethodOptions = None,
    threads: arguments.Threads = 1,
    max_iterations: arguments.MaxIterations = None,
    initial_plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A plan to start from, or to keep, as JSON or a workbook.")
    ] = None,
    as_json: JsonFlag = False,
    output: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write a .json, .xlsx, .zip, .html or .geojson file; may be repeated."),
    ] = None,
    server: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Solve on the service at this URL, with the key in SUPPLYSYNC_API_KEY."),
    ] = None,
    encoding: Encoding = None,
    kind: arguments.Kind = None,
    mapping: arguments.MappingFile = None,
) -> None:
    """Find a plan. Ctrl-C stops early and keeps the best so far. Exits with 1 if there is none, or it breaks a rule."""
    outputs = check_outputs(output, SOLUTION_SUFFIXES, problem)
    loaded, warnings = arguments.load_with_warnings(problem, encoding, kind, mapping)
    if any(path.suffix.lower() == ".geojson" for path in outputs):
        require_places(loaded)
    options: dict[str, Any] = {"time_limit": time_limit, "seed": seed, "max_iterations": max_iterations}
    options |= {
        "threads": threads,
        "method": method,
        "method_options": parse_json(method_options) if method_options else None,
    }
    options |= {"initial_plan": load_plan(loaded, initial_plan, encoding) if initial_plan else None}
    stop = arguments.stop_on_interrupt()
    with LiveProgress(time_limit, animate=not as_json) as progress:
        if server:
            loaded, solution = _solve_remotely(server, loaded, options, stop, progress)
        else:
            solution = run(loaded, validate(supplysync.Options, options), stop, progress.update)
            loaded = supplysync.with_roads(loaded) if solution.plan or solution.partial else loaded
    try:  # Neither a closed pipe nor a locked file may lose the plan.
        for path in outputs:
            path.write_bytes(export_solution(loaded, with_import_warnings(solution, warnings), path.suffix.lower()))
    finally:
        if as_json:
            print(json_of(solution).decode())
        else:
            print_solution(solution, loaded.name, sections_of(loaded, solution), loaded.units)
    raise typer.Exit(0 if solution.plan is not None and not solution.violations else 1)


def _solve_remotely(
    url: str, problem: Problem, options: dict[str, Any], stop: threading.Event, progress: LiveProgress
) -> tuple[Problem, supplysync.Solution]:
    """The problem comes back with the roads that the service fetched."""
    from app.client import Client, Job, ServiceError

    with Client(url, os.environ.get("SUPPLYSYNC_API_KEY"), retries=3) as client:

        def on_poll(job: Job) -> None:
            progress.update(job.progress)
            if stop.is_set():
                client.cancel(job)

        try:
            job = client.wait(client.submit(problem, **options), on_poll=on_poll)
        except ServiceError as error:
            if error.status == 401:
                raise supplysync.SupplySyncError("the service needs a valid key in SUPPLYSYNC_API_KEY") from None
            raise
        if job.error:
            raise supplysync.SupplySyncError(f"job {job.id} failed: {job.error}")
        return client.problem(job) if awaits_roads(problem) else problem, client.solution(job)


def evaluate(
    problem: ProblemArgument,
    plan: PlanArgument,
    as_json: JsonFlag = False,
    encoding: Encoding = None,
    kind: arguments.Kind = None,
    mapping: arguments.MappingFile = None,
) -> None:
    """Price a plan and list every rule it breaks. Exits with 1 if it breaks any."""
    loaded = load(problem, encoding, kind, mapping)
    loaded = loaded.as_solved(solved) if (solved := arguments.solution_in(plan)) else loaded
    evaluation = priced(loaded, load_plan(loaded, plan, encoding))
    if as_json:
        print(json_of(evaluation).decode())
    else:
        print_evaluation(evaluation)
    raise typer.Exit(0 if evaluation.feasible else 1)


def convert(
    problem: ProblemArgument,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .json, .xlsx or .zip file. Default: print JSON.")
    ] = None,
    with_roads: Annotated[
        bool, typer.Option("--with-roads", help="Fetch the matrices for travel.roads, and keep them in the JSON.")
    ] = False,
    encoding: Encoding = None,
    kind: arguments.Kind = None,
    mapping: arguments.MappingFile = None,
) -> None:
    """Check a problem, and write it in another format."""
    outputs = check_outputs([output] if output else [], (".json",) if with_roads else PROBLEM_SUFFIXES, problem)
    loaded, _ = arguments.load_with_warnings(problem, encoding, kind, mapping)
    _write_problem(supplysync.with_roads(loaded) if with_roads else loaded, outputs)


def examples(
    name: Annotated[str | None, typer.Argument(help="An example's name.")] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .json file, or a filled .xlsx or .zip template.")
    ] = None,
) -> None:
    """List the shipped problems, or give one."""
    if name is None:
        print_table(None, example_index(), most=None)
    elif name not in example_names():
        raise refuse("", f"there is no example {name!r}; {suggestion(name, example_names())}")
    else:
        outputs = check_outputs([output] if output else [], PROBLEM_SUFFIXES)
        _write_problem(supplysync.load_problem(read_example(name)), outputs, export_template)


def _write_problem(problem: Problem, outputs: list[Path], export: Callable[..., bytes] = export_problem) -> None:
    for path in outputs:
        path.write_bytes(export(problem, path.suffix.lower()))
    if not outputs:
        sys.stdout.buffer.write(export_problem(problem, ".json") + b"\n")


def orders(
    problem: ProblemArgument,
    solution: arguments.SolutionArgument,
    settings: Annotated[
        list[str] | None, typer.Argument(help="The route's parameters, such as start_date=2027-01-04 format=csv.")
    ] = None,
    encoding: Encoding = None,
    kind: arguments.Kind = None,
    mapping: arguments.MappingFile = None,
) -> None:
    """Print a solution as dated orders."""
    request = validate(OrderRequest, dict(setting.partition("=")[::2] for setting in settings or []))
    loaded = supplysync.with_roads(load(problem, encoding, kind, mapping))
    solved = arguments.solution_to_order(loaded, solution, encoding)
    loaded = loaded.as_solved(solved)
    sys.stdout.buffer.write(export_orders(loaded, for_ordering(loaded, solved), request))


def compile_kinds(kinds: Annotated[list[str] | None, typer.Argument(help="All, if none is named.")] = None) -> None:
    """Compile the solvers now, so that no first job waits for it."""
    for name in kinds or KINDS:
        if name not in KINDS:
            raise refuse("", f"there is no kind {name!r}; {suggestion(name, list(KINDS))}")
        warm_up(KINDS[name])
        console.print(f"{name}: ready")
