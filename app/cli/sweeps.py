"""The `sweep` command."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import supplysync
from app.cli import arguments
from app.cli.arguments import Encoding, JsonFlag, ProblemArgument
from app.cli.display import LiveProgress, console, print_section, print_table
from app.models import Outcome
from supplysync.entry.export import export_sweep
from supplysync.entry.load import check_options
from supplysync.entry.noise import with_noise
from supplysync.entry.sweep import Variation, sweep_sections
from supplysync.model.documents import parse_json
from supplysync.model.validation import validate
from supplysync.report.numbers import readable

_BAR_WIDTH = 40


def sweep(
    problem: ProblemArgument,
    parameter: Annotated[str, typer.Option(metavar="PATH", help="A dotted path; * stands for every record.")],
    values: Annotated[str | None, typer.Option(metavar="LIST", help="What to set it to, with commas between.")] = None,
    factors: Annotated[
        str | None, typer.Option(metavar="LIST", help="What to multiply it by, with commas between.")
    ] = None,
    time_limit: arguments.TimeLimit = 10,
    seed: arguments.Seed = 0,
    method: arguments.Method = "auto",
    threads: arguments.Threads = 1,
    max_iterations: arguments.MaxIterations = None,
    as_json: JsonFlag = False,
    output: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write a .html, .svg, .xlsx, .csv or .json file; may be repeated."),
    ] = None,
    encoding: Encoding = None,
    kind: arguments.Kind = None,
    mapping: arguments.MappingFile = None,
) -> None:
    """Solve once for each value of one parameter. The time limit is for each. Ctrl-C keeps the rows so far."""
    outputs = arguments.check_outputs(output, (".html", ".svg", ".xlsx", ".csv", ".json"), problem)
    loaded, _ = arguments.load_with_warnings(problem, encoding, kind, mapping)
    variation = validate(Variation, {"parameter": parameter, "values": _listed(values), "factors": _listed(factors)})
    settings = {"time_limit": time_limit, "seed": seed, "method": method, "threads": threads}
    check_options(loaded, options := validate(supplysync.Options, settings | {"max_iterations": max_iterations}))
    loaded = supplysync.with_roads(loaded)  # once, for every row with the same places
    rows, stop = [], arguments.stop_on_interrupt()
    for value, variant in zip(variation.steps, variation.apply(loaded), strict=True):
        try:
            if isinstance(variant, supplysync.InvalidInput):
                raise variant
            with LiveProgress(time_limit, animate=not as_json) as progress:
                solution = supplysync.solve(variant, options, stop=stop, on_progress=progress.update)
            rows.append({"value": value, **solution.model_dump(include=set(Outcome.model_fields)), "error": None})
        except supplysync.InvalidInput as error:
            rows.append({"value": value, **dict(Outcome()), "status": "invalid", "error": str(error)})
        if stop.is_set():
            break
    rows = [*with_noise(rows)]
    result = {"kind": loaded.kind, "parameter": parameter, "mode": "factors" if factors else "values", "rows": rows}
    try:  # Neither a closed pipe nor a locked file may lose the rows.
        for path in outputs:
            path.write_bytes(export_sweep(loaded.name or loaded.kind, result, path.suffix.lower()))
    finally:
        if as_json:
            print(json.dumps(result))
        else:
            _show(loaded.kind, rows)


def _listed(text: str | None) -> list[Any] | None:
    def value_of(word: str) -> Any:
        try:
            return parse_json("0" + word if word.startswith(".") else word)
        except supplysync.InvalidInput:
            return word

    return None if text is None else [value_of(word.strip()) for word in text.split(",")]


def _show(kind: str, rows: list[dict[str, Any]]) -> None:
    for section in (sections := sweep_sections(kind, rows)):
        print_section(section)
    if not sections:
        metrics = list(dict.fromkeys(name for row in rows for name in row["metrics"]))[:3]
        table = [
            {"value": str(row["value"]), "status": row["status"], "cost": row["objective"]}
            | {name.replace("_", " "): row["metrics"].get(name) for name in metrics}
            for row in rows
        ]
        print_table(None, table, most=None)
    console.print()
    costs = [row["objective"] for row in rows if row["objective"]]
    values = [readable(str(row["value"])) for row in rows]
    width = max(map(len, values))
    for value, row in zip(values, rows, strict=True):
        bar = "█" * round(_BAR_WIDTH * row["objective"] / max(costs)) if row["objective"] else ""
        mark = " (the step may be only the search's)" * bool(row["within_noise"])
        console.print(f" {value:>{width}} {bar} {readable(row['error'] or row['objective'])}{mark}", soft_wrap=True)
