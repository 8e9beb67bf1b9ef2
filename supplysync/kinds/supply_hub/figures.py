"""A supply hub plan's picture."""

from collections.abc import Iterator

from supplysync.kinds.supply_hub.schema import SupplyHubProblem
from supplysync.model.solution import Solution
from supplysync.report.canvas import Picture, first_of, lanes, legend_below
from supplysync.report.charts import MOST_LANES
from supplysync.report.colours import BLUE, ORANGE
from supplysync.report.wording import called

_MOST_MARKS = 120


def figures(problem: SupplyHubProblem, solution: Solution) -> Iterator[Picture]:
    makers = solution.details["manufacturers"]
    if shown := makers[:MOST_LANES]:
        names = {maker.id: called(maker) for maker in problem.manufacturers}
        figure, axes = lanes([names[maker["id"]] for maker in shown])
        span = 3 * max(maker["hub_cycle"] for maker in shown)
        for lane, maker in enumerate(shown):
            for field, name, marker, tone, size in (
                ("hub_cycle", "suppliers ship to the hub", "s", ORANGE, 9),
                ("cycle", "the hub delivers", "o", BLUE, 4),
            ):
                times = [n * maker[field] for n in range(_MOST_MARKS) if n * maker[field] <= span * (1 + 1e-9)]
                axes.plot(times, [lane] * len(times), marker, color=tone, markersize=size, label=name)
        axes.set(xlabel="time, in the unit of the rates")
        figure.set_figheight(figure.get_figheight() + 0.4)
        legend_below(figure)
        more = first_of(MOST_LANES, len(makers), "manufacturers")
        yield Picture("Delivery calendar", "Each manufacturer has its own rhythm." + more, figure)
