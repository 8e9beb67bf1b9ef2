"""A perishable plan's pictures."""

from collections.abc import Iterator

from supplysync.kinds.perishable.schema import PerishableProblem
from supplysync.model.solution import Solution
from supplysync.report.canvas import Picture, canvas, first_of, label, lanes, time_axis
from supplysync.report.charts import MOST_LANES
from supplysync.report.colours import BLUE, colour
from supplysync.report.wording import called


def figures(problem: PerishableProblem, solution: Solution) -> Iterator[Picture]:
    jobs, trips, makespan = solution.details["jobs"], solution.details["trips"], solution.objective or 1
    plants, vehicles = [plant.id for plant in problem.manufacturers], sorted({trip["vehicle"] for trip in trips})
    shown: list[str | int] = [*plants[: MOST_LANES // 2], *vehicles[: MOST_LANES // 2]]
    names = {plant.id: called(plant) for plant in problem.manufacturers}
    figure, axes = lanes([names[name] if isinstance(name, str) else f"Vehicle {name}" for name in shown])
    figure.set_figheight(0.9 + 0.38 * len(shown))
    outline = 0.5 if len(jobs) < 150 else 0

    def bar(lane: str | int, start: float, end: float, trip: int, text: str, alpha: float = 1.0) -> None:
        if lane in shown:
            style = {"facecolor": colour(trip - 1), "edgecolor": "white", "linewidth": outline, "alpha": alpha}
            axes.broken_barh([(start, end - start)], (shown.index(lane) - 0.35, 0.7), **style)  # type: ignore[arg-type]
            if (end - start) / makespan > 0.0085 * len(text):
                axes.text(
                    (start + end) / 2, shown.index(lane), text, ha="center", va="center", color="white", fontsize=7
                )

    for job in jobs:
        bar(job["manufacturer"], job["start"], job["finish"], job["trip"], label(job["id"], 12))
    for trip in trips:
        bar(trip["vehicle"], trip["departure"], trip["pickup"], trip["trip"], "", 0.35)
        bar(trip["vehicle"], trip["pickup"], trip["delivery"], trip["trip"], label(trip["manufacturer"], 12))
    axes.set(xlim=(0, makespan))
    time_axis(axes, problem.units)
    caption = "A job has the colour of the trip that fetches it; a vehicle drives out pale and comes back solid."
    yield Picture("Schedule", caption + first_of(len(shown), len(plants) + len(vehicles), "rows"), figure)

    if perishing := [job for job in jobs if job["remaining_life"] is not None]:
        figure, axes = canvas(2.2)
        times, lives = ([job[field] for job in perishing] for field in ("delivery", "remaining_life"))
        axes.plot(times, lives, "o", color=BLUE, markersize=4, clip_on=False)
        life = f"{problem.units.time or 'life'} left"
        axes.set(ylabel=life, xlim=(0, makespan), ylim=(0, None))
        time_axis(axes, problem.units, "time of delivery")
        axes.grid()
        yield Picture("Remaining life at delivery", "A dot is a job.", figure)
