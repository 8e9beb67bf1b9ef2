"""The command that replays a problem's own sales."""

from pathlib import Path
from typing import Annotated, Any

import typer

import supplysync
from app.cli import arguments
from app.cli.display import LiveProgress, print_section, print_warnings
from supplysync.entry.briefing import sections_of
from supplysync.entry.export import export_solution, with_import_warnings
from supplysync.model.errors import refuse


def backtest(
    problem: arguments.ProblemArgument,
    weeks: Annotated[int, typer.Option(metavar="N", help="How many of the last weeks count.")] = 26,
    service_level: Annotated[
        list[float] | None, typer.Option(metavar="SHARE", help="For the curve; may be repeated. Default: 0.9 and 0.99.")
    ] = None,
    time_limit: arguments.TimeLimit = 3600,
    as_json: arguments.JsonFlag = False,
    output: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Write a .html, .xlsx or .json file; may be repeated.")
    ] = None,
    encoding: arguments.Encoding = None,
    mapping: arguments.MappingFile = None,
) -> None:
    """Replay your own sales, and see what planning would have served and held beside an ERP's reorder rule."""
    outputs = arguments.check_outputs(output, (".html", ".xlsx", ".zip", ".json"), problem)
    loaded, warnings = arguments.load_with_warnings(problem, encoding, "distribution", mapping)
    settings: dict[str, Any] = {"weeks": weeks} | ({"service_levels": service_level} if service_level else {})
    options: dict[str, Any] = {"method": "backtest", "method_options": settings, "time_limit": time_limit}
    with LiveProgress(time_limit, animate=not as_json) as progress:
        solution = supplysync.solve(loaded, **options, stop=arguments.stop_on_interrupt(), on_progress=progress.update)
    cut_short = [text for text in solution.warnings if "replay" in text]
    if solution.backtest is None:
        raise refuse("", " ".join(cut_short))
    for path in outputs:
        path.write_bytes(export_solution(loaded, with_import_warnings(solution, warnings), path.suffix.lower()))
    print_warnings(cut_short)
    if as_json:
        print(solution.backtest.model_dump_json())
    else:
        for section in [each for each in sections_of(loaded, solution) if not each.alert][:1]:
            print_section(section)
