"""What a solution's report and summary say in words."""

from dataclasses import replace

from supplysync.kinds.registry import KINDS, with_partial_plan
from supplysync.model.records import Problem, Units
from supplysync.model.solution import UNAVOIDABLE, Solution
from supplysync.report.headlines import Headline, among, covered_by
from supplysync.report.numbers import readable
from supplysync.report.sections import Section, counted
from supplysync.report.wording import Wording, percent

_SHARES = {"service_level": "on time", "share_served": "served on the day"}
_SPANS = {"makespan", "duration", "mean_wait", "longest_wait"}
_DAYS = {"horizon": "repeats after", "production_cycle": "production cycle"}
_MONEY = {"expected_cost", "mean_stock_value"}


def sections_of(problem: Problem, solution: Solution) -> list[Section]:
    """A partial plan's sections all say so, since a page may be handed out alone."""
    briefing, shown = KINDS[problem.kind].parts.briefing, with_partial_plan(problem, solution)
    sections = list(briefing(problem, shown)) if briefing and shown.plan is not None else []
    if solution.partial:
        return [replace(section, heading=f"{section.heading} (partial plan)") for section in sections]
    return sections


def cost_text(solution: Solution, amount: float, units: Units) -> str:
    """In `perishable` the cost is a time."""
    if "makespan" in solution.costs:
        return Wording(units).span(amount)
    return f"{readable(amount)} {units.money or ''}".rstrip()


def headlines_of(solution: Solution) -> list[Headline]:
    return among(KINDS[solution.kind].parts.headlines, solution.metrics)


def metrics_in_words(solution: Solution, units: Units) -> dict[str, str]:
    """Those that are not shown in a place of their own."""
    wording, said = Wording(units), dict[str, str]()
    shown = covered_by(headlines_of(solution)) | {UNAVOIDABLE}
    for name, value in solution.metrics.items():
        if name in shown:
            continue
        words = name.replace("_", " ")
        if name in _SHARES:
            said[_SHARES[name]] = percent(value)
        elif name in _DAYS:
            said[_DAYS[name]] = counted(round(value), "day")
        elif name in _SPANS:
            said[words] = wording.span(value)
        elif name in _MONEY:
            said[words] = wording.money(value)
        else:
            said[words] = wording.distance(value) if name == "distance" else readable(value, trim=True)
    return said
