"""One self-contained, printable HTML page for a solution or a sweep."""

from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from supplysync.entry.briefing import cost_text, headlines_of, metrics_in_words, sections_of
from supplysync.kinds.registry import KINDS, with_partial_plan
from supplysync.model.records import Problem
from supplysync.model.solution import UNAVOIDABLE, Solution
from supplysync.report.canvas import Picture, house_style, to_svg
from supplysync.report.charts import convergence, cost_bars
from supplysync.report.ground import Ground
from supplysync.report.map_sheet import MapSheet
from supplysync.report.numbers import readable
from supplysync.report.plan_map import PlanMap
from supplysync.report.sections import Section, unsaid
from supplysync.report.wording import units_of
from supplysync.search.methods import KEEP
from supplysync.sheets.write.solution import as_rows, cost_rows, names_by_id, solution_tables

MOST_ROWS = 40  # in a table that asks for no action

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
    by_hand = solution.run.method == KEEP  # and so with no search to tell of
    kind, shown, names = KINDS[problem.kind], with_partial_plan(problem, solution), names_by_id(problem)
    sections, grounds = sections_of(problem, solution), dict[int, Ground]()

    def draw(plan_map: PlanMap, width: int) -> MapSheet:
        if (key := id(plan_map.survey.geography)) not in grounds:
            grounds[key] = Ground(plan_map.survey, solution, sketch=True)
        return MapSheet(plan_map, grounds[key], width, problem.units.distance)

    with house_style():
        pictures = [] if shown.plan is None else [*kind.parts.figures(problem, shown)]
        if solution.partial:
            pictures = [picture._replace(title=f"{picture.title} of the partial plan") for picture in pictures]
        return _PAGES.get_template("report.html").render(
            title=problem.name or problem.kind,
            solution=solution,
            alerts=[text for each in sections if each.alert for text in each.sentences],
            headlines=[
                (each, each.text(solution.metrics[each.metric], problem.units)) for each in headlines_of(solution)
            ],
            unavoidable=solution.metrics.get(UNAVOIDABLE),
            actions=[each for each in sections if not (each.alert or each.handout or each.background)],
            handouts=[each for each in sections if each.handout],
            background=[each for each in sections if each.background],
            draw=draw,
            notes=[*solution.reasons, *unsaid(solution.warnings, sections)],
            cost_text=lambda amount: cost_text(solution, amount, problem.units),
            metrics=metrics_in_words(solution, units_of(problem)),
            costs=cost_bars(solution) if len(solution.costs) > 1 else None,
            cost_rows=cost_rows(solution),
            parties=sorted(solution.parties, key=lambda party: -party.baseline_cost),
            pictures=pictures,
            by_hand=by_hand,
            search=None if by_hand or solution.plan is None else convergence(solution),
            names=names,
            cost_unit=kind.cost_unit,
            baseline_rule=kind.baseline_rule,
            unserved=solution_tables(shown, names)["unserved"] if solution.partial else None,
        )


def sweep_page(title: str, chart: Picture, sections: Sequence[Section], table: Sequence[dict[str, Any]]) -> str:
    return _PAGES.get_template("sweep.html").render(title=title, chart=chart, sections=sections, table=table)
