"""One self-contained, printable HTML page for a solution or a sweep."""

from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from supplysync.common.briefing import unsaid
from supplysync.common.numbers import readable
from supplysync.common.records import Problem
from supplysync.common.solution import Solution
from supplysync.kinds import KINDS
from supplysync.report.briefing import sections_of
from supplysync.report.charts import convergence, cost_bars
from supplysync.report.drawing import Picture, house_style, to_svg
from supplysync.tables.solution_sheets import as_rows, metadata_table, names_by_id, solution_tables, with_partial_plan

MOST_ROWS = 40

_PAGES = Environment(
    loader=PackageLoader("supplysync.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PAGES.filters |= {
    "readable": readable,
    "words": lambda name: name.replace("_", " "),
    "rows": as_rows,
    # matplotlib escapes all text in its SVG.
    "svg": lambda picture: Markup(to_svg(picture.figure, picture.title)),
}
_PAGES.globals["most_rows"] = MOST_ROWS


def report_page(problem: Problem, solution: Solution) -> str:
    with house_style():
        shown, names = with_partial_plan(problem, solution), names_by_id(problem)
        pictures = [] if shown.plan is None else [*KINDS[problem.kind].parts.figures()(problem, shown)]
        if solution.plan is not None:
            pictures.append(convergence(solution))
        else:
            pictures = [picture._replace(title=f"{picture.title} of the partial plan") for picture in pictures]
        sections = sections_of(problem, solution)
        tables = metadata_table(shown) if sections else solution_tables(shown, names, problem.units.time)
        return _PAGES.get_template("report.html").render(
            title=problem.name or problem.kind,
            solution=solution,
            sections=sections,
            notes=[*solution.reasons, *unsaid(solution.warnings, sections)],
            costs=cost_bars(solution) if len(solution.costs) > 1 else None,
            parties=sorted(solution.parties, key=lambda party: -party.baseline_cost),
            pictures=pictures,
            names=names,
            cost_unit=KINDS[problem.kind].cost_unit,
            baseline_rule=KINDS[problem.kind].baseline_rule,
            unserved=tables.pop("unserved") if solution.partial else None,
            tables={name: table for name, table in tables.items() if name != "party_costs"},
        )


def sweep_page(title: str, chart: Picture, table: Sequence[dict[str, Any]]) -> str:
    return _PAGES.get_template("sweep.html").render(title=title, chart=chart, table=table)
