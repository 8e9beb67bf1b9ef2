"""A last-mile plan's pictures."""

from collections.abc import Iterator

from supplysync.kinds.last_mile.schema import LastMileProblem
from supplysync.model.solution import Solution
from supplysync.report.canvas import Picture, first_of, lanes, time_axis
from supplysync.report.charts import MOST_LANES
from supplysync.report.colours import colour


def figures(problem: LastMileProblem, solution: Solution) -> Iterator[Picture]:
    routes = solution.details["routes"]
    if not routes:
        return
    vans = routes[:MOST_LANES]
    figure, axes = lanes([f"Van {number} (crew {van['crew']})" for number, van in enumerate(vans, 1)])
    for lane, van in enumerate(vans):
        axes.barh(lane, van["return"], 0.15, color=colour(lane))
        parked = [(stop["arrival"], stop["departure"] - stop["arrival"]) for stop in van["stops"]]
        axes.broken_barh(parked, (lane - 0.3, 0.6), color=colour(lane))
    time_axis(axes, problem.units)
    yield Picture("Timelines", "Thick parts are spent parked." + first_of(MOST_LANES, len(routes), "vans"), figure)
