"""A routing plan's pictures."""

from collections.abc import Iterator

from supplysync.kinds.routing.output.shifts import has_times, shifts_of, shown_units
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.model.solution import Solution
from supplysync.report.canvas import Picture, first_of, lanes, time_axis
from supplysync.report.charts import MOST_LANES
from supplysync.report.colours import INK, colour


def figures(problem: RoutingProblem, solution: Solution) -> Iterator[Picture]:
    shifts = shifts_of(problem, solution)
    if has_times(problem) and (shown := [each.row for each in shifts[:MOST_LANES]]):
        figure, axes = lanes([each.title for each in shifts[:MOST_LANES]])
        for lane, route in enumerate(shown):
            ink, starts = colour(shifts[lane].number - 1), [stop["start"] for stop in route["stops"]]
            axes.barh(lane, route["duration"], 0.55, route["departure"], color=ink, alpha=0.35)
            axes.plot(starts, [lane] * len(starts), "|", color=ink, markersize=8)
            for rest in route.get("breaks", ()):
                axes.barh(lane, rest["end"] - rest["start"], 0.55, rest["start"], color=INK, alpha=0.3)
        time_axis(axes, shown_units(problem))
        caption = "A tick is the start of a visit."
        caption += " A grey block is a break." * any(route.get("breaks") for route in shown)
        yield Picture("Timelines", caption + first_of(MOST_LANES, len(shifts), "routes"), figure)
