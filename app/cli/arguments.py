"""Arguments that several commands share, and the files behind them."""

import signal
import threading
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.display import errors
from supplysync.common.documents import parse_json
from supplysync.common.errors import refuse
from supplysync.common.numbers import readable
from supplysync.common.records import Problem
from supplysync.loading import read_problem

ProblemArgument = Annotated[
    str,
    typer.Argument(help="A JSON, .xlsx, VRPLIB or Solomon file; a folder or zip of CSV files; or an example's name."),
]
PlanArgument = Annotated[Path, typer.Argument(help="A JSON file with a plan, or with a whole solution.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of text files that are not Unicode, such as cp1250.")
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="Seconds, compiling aside.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seeds every random choice.")]
Method = Annotated[str, typer.Option(metavar="NAME", help="One of the kind's methods.")]
MethodOptions = Annotated[str | None, typer.Option(metavar="JSON", help="The method's settings, as a JSON object.")]
Threads = Annotated[int, typer.Option(metavar="N", help="Cores to use.")]
MaxIterations = Annotated[int | None, typer.Option(metavar="N", help="Stop after this many steps, repeatably.")]


def load(source: str, encoding: str | None) -> Problem:
    problem, warnings = read_problem(source, encoding)
    for warning in warnings:
        errors.print(f"warning: {readable(warning)}", style="yellow", soft_wrap=True)
    return problem


def read_plan(path: Path) -> Any:
    document = parse_json(path.read_bytes())
    return document["plan"] if isinstance(document, dict) and "plan" in document else document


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
