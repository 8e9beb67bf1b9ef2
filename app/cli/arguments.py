"""Arguments that several commands share, and the files behind them."""

import signal
import sys
import threading
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.display import print_warnings
from app.cli.proposal import confirmed, describe, is_telling
from supplysync import Solution, solve
from supplysync.entry.load import read_plan_at, read_problem
from supplysync.model.documents import parse_json
from supplysync.model.errors import refuse
from supplysync.model.records import Problem
from supplysync.model.validation import validate
from supplysync.search.methods import KEEP
from supplysync.sheets.mapping import ImportRefused, mapping_of

SolutionArgument = Annotated[
    Path, typer.Argument(help="What `solve --output` wrote: JSON, or a workbook, edited or not.")
]
ProblemArgument = Annotated[
    str,
    typer.Argument(
        help="A workbook; a JSON, VRPLIB or Solomon file; a folder or zip of CSV files; or an example's name."
    ),
]
PlanArgument = Annotated[
    Path, typer.Argument(help="A plan or solution as JSON, or a solution's workbook or CSV files.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of text files that are not Unicode, such as cp1250.")
]
Kind = Annotated[str | None, typer.Option(metavar="NAME", help="The problem's kind, if its sheets have no settings.")]
MappingFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A JSON file that maps your own sheets to fields, or `guess`.")
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="Seconds, compiling aside.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seeds every random choice.")]
Method = Annotated[str, typer.Option(metavar="NAME", help="One of the kind's methods.")]
MethodOptions = Annotated[str | None, typer.Option(metavar="JSON", help="The method's settings, as a JSON object.")]
Threads = Annotated[int, typer.Option(metavar="N", help="Cores to use.")]
MaxIterations = Annotated[int | None, typer.Option(metavar="N", help="Stop after this many steps, repeatably.")]


def is_terminal() -> bool:
    return sys.stdin.isatty()


def load(source: str, encoding: str | None, kind: str | None, mapping: Path | None) -> Problem:
    """For a problem that already has a plan."""
    return load_with_warnings(source, encoding, kind, mapping, is_new=False)[0]


def load_with_warnings(
    source: str, encoding: str | None, kind: str | None, mapping: Path | None, *, is_new: bool = True
) -> tuple[Problem, list[str]]:
    """At a terminal, a proposed mapping is shown, and used if it is confirmed."""
    guess = mapping == Path("guess") and not mapping.exists()
    given = mapping_of(parse_json(mapping.read_bytes()) if mapping and not guess else None, kind)
    try:
        problem, warnings = read_problem(source, encoding, given, is_new=is_new)
    except ImportRefused as error:
        proposal, asks = error.proposal, not mapping and is_terminal() and is_telling(error)
        if guess and not proposal.missing:
            describe(given := proposal.mapping)
        elif asks and proposal.tables and (answer := confirmed(proposal)):
            given = answer
        else:
            raise
        problem, warnings = read_problem(source, encoding, given, is_new=is_new)
    print_warnings(warnings)
    return problem, warnings


def load_plan(problem: Problem, path: Path, encoding: str | None) -> Any:
    plan, warnings = read_plan_at(problem, path, encoding)
    print_warnings(warnings)
    return plan


def solution_in(path: Path) -> Solution | None:
    """None if the file holds only a plan."""
    is_json = path.is_file() and path.suffix.lower() not in (".xlsx", ".xlsm", ".xls", ".ods", ".zip")
    document = parse_json(path.read_bytes()) if is_json else None
    return validate(Solution, document) if isinstance(document, dict) and "run" in document else None


def kept_plan(problem: Problem, path: Path, encoding: str | None) -> Solution:
    return solve(problem, method=KEEP, initial_plan=load_plan(problem, path, encoding))


def solution_to_order(problem: Problem, path: Path, encoding: str | None) -> Solution:
    """A plan that was edited is kept first. One that breaks a rule must have been kept on purpose."""
    if (solution := solution_in(path)) is None:
        solution = kept_plan(problem, path, encoding)
        for text in solution.broken_rules:
            advice = "Mend it, or keep it with `solve --method keep --initial-plan` and give that solution"
            raise refuse("", f"{path.name} breaks a rule: {text}. {advice}")
    print_warnings([f"This plan breaks a rule: {text}" for text in solution.broken_rules])
    return solution


def check_outputs(outputs: list[Path] | None, suffixes: Collection[str], problem: str | None = None) -> list[Path]:
    """Fails before a long solve, not after it."""
    for output in outputs or []:
        if output.suffix.lower() not in suffixes:
            raise refuse("", f"--output must end in one of {', '.join(suffixes)}, not {output.name!r}")
        if not output.parent.is_dir():
            raise refuse("", f"--output: the folder {str(output.parent)!r} does not exist")
        if problem and output.exists() and Path(problem).exists() and output.samefile(problem):
            raise refuse("", f"--output would overwrite the problem, {output.name!r}; choose another name")
    return outputs or []


def stop_on_interrupt() -> threading.Event:
    stop = threading.Event()

    def on_interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second Ctrl-C gives up

    signal.signal(signal.SIGINT, on_interrupt)
    return stop
