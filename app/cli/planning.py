"""Commands that work on problems and plans, with no server."""

import json
import signal
import threading
from pathlib import Path
from typing import Annotated, Any

import typer

import supplysync
from app.cli.display import LiveProgress, console, print_evaluation, print_solution, print_table
from supplysync.common.documents import parse_json
from supplysync.common.errors import refuse
from supplysync.common.validation import suggestion
from supplysync.examples import example_index, example_names, read_example
from supplysync.kinds import KINDS
from supplysync.solving import warm_up

ProblemArgument = Annotated[str, typer.Argument(help="A problem file, or the name of an example.")]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Output = Annotated[Path | None, typer.Option(dir_okay=False, help="Write to this .json file.")]


def solve(
    problem: ProblemArgument,
    time_limit: Annotated[float, typer.Option(help="Seconds, compiling aside.")] = 10,
    seed: Annotated[int, typer.Option(help="Seeds every random choice.")] = 0,
    method: Annotated[str, typer.Option(help="One of the kind's methods.")] = "auto",
    threads: Annotated[int, typer.Option(help="Cores to use.")] = 1,
    max_iterations: Annotated[int | None, typer.Option(help="Stop after this many steps, repeatably.")] = None,
    initial_plan: Annotated[Path | None, typer.Option(help="A plan or solution file to start from.")] = None,
    as_json: JsonFlag = False,
    output: Output = None,
) -> None:
    """Find a plan. Ctrl-C stops early and keeps the best so far. Exits with 1 if there is none."""
    _check_output(output)
    loaded = supplysync.load_problem(problem)
    stop = threading.Event()

    def on_interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second Ctrl-C gives up

    signal.signal(signal.SIGINT, on_interrupt)
    with LiveProgress(time_limit, animate=not as_json) as progress:
        solution = supplysync.solve(
            loaded,
            time_limit=time_limit,
            seed=seed,
            method=method,
            threads=threads,
            max_iterations=max_iterations,
            initial_plan=_read_plan(initial_plan) if initial_plan else None,
            stop=stop,
            on_progress=progress.update,
        )
    if as_json:
        print(solution.model_dump_json())
    else:
        print_solution(solution, loaded.name)
    if output:
        output.write_text(solution.model_dump_json(indent=1), encoding="utf-8")
    raise typer.Exit(0 if solution.plan is not None else 1)


def evaluate(
    problem: ProblemArgument,
    plan: Annotated[Path, typer.Argument(help="A plan file, or a solution file.")],
    as_json: JsonFlag = False,
) -> None:
    """Price a plan and list every rule it breaks. Exits with 1 if it breaks any."""
    evaluation = supplysync.evaluate(problem, _read_plan(plan))
    if as_json:
        print(evaluation.model_dump_json())
    else:
        print_evaluation(evaluation)
    raise typer.Exit(0 if evaluation.feasible else 1)


def examples(name: Annotated[str | None, typer.Argument()] = None, output: Output = None) -> None:
    """List the shipped problems, or print one."""
    _check_output(output)
    if name is None:
        print_table(None, example_index(), most=None)
        return
    if name not in example_names():
        raise refuse("", f"there is no example {name!r}; {suggestion(name, example_names())}")
    text = json.dumps(read_example(name), indent=1)
    if output:
        output.write_text(text, encoding="utf-8")
    else:
        print(text)


def compile_kinds(
    kinds: Annotated[list[str] | None, typer.Argument(help="All, if none is named.")] = None,
) -> None:
    """Compile the solvers now, so that no first job waits for it."""
    for name in kinds or KINDS:
        if name not in KINDS:
            raise refuse("", f"there is no kind {name!r}; {suggestion(name, list(KINDS))}")
        warm_up(KINDS[name])
        console.print(f"{name}: ready")


def _read_plan(path: Path) -> Any:
    document = parse_json(path.read_bytes())
    return document["plan"] if isinstance(document, dict) and "plan" in document else document


def _check_output(output: Path | None) -> None:
    """Fails before a long solve, not after it."""
    if output and output.suffix.lower() != ".json":
        raise refuse("", f"--output must be a .json file, not {output.name!r}")
    if output and not output.parent.is_dir():
        raise refuse("", f"--output: the folder {str(output.parent)!r} does not exist")
