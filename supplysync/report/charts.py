"""Pictures that several kinds use."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from supplysync.model.records import Named
from supplysync.model.solution import Solution
from supplysync.report.canvas import Picture, canvas, first_of, lanes, legend_below, plain_numbers
from supplysync.report.colours import BLUE, GREEN, GREY, ORANGE
from supplysync.report.wording import called
from supplysync.sheets.write.solution import cost_rows

MOST_LANES = 40


def cost_bars(solution: Solution) -> Picture:
    names, amounts, alone = zip(*cost_rows(solution), strict=True)
    figure, axes = lanes([name.replace("_", " ") for name in names])
    figure.set_figheight(1.0 + 0.32 * len(names))
    rows = np.arange(len(names))
    axes.barh(rows - 0.19 * bool(solution.baseline), amounts, 0.38, color=BLUE, label="this plan")
    if solution.baseline:
        axes.barh(rows + 0.19, alone, 0.38, color=GREY, label="planning alone")
        legend_below(figure)
    axes.xaxis.set_major_formatter(plain_numbers())
    return Picture("Costs", "", figure)


def convergence(solution: Solution) -> Picture:
    figure, axes = canvas(2.4)
    seconds, costs = np.array([*solution.run.trace, (solution.run.seconds, solution.objective)]).T
    axes.step(seconds, costs, where="post", color=BLUE, marker=".", markersize=3, label="best plan")
    if solution.lower_bound:
        axes.axhline(solution.lower_bound, color=GREEN, linestyle="--", linewidth=1, label="proved bound")
    axes.set(xlabel="seconds", ylabel="cost", xlim=(0, None))
    if costs[0] > 3 * costs[-1] > 0:  # a poor first plan would flatten the rest
        axes.set_ylim(0, 3 * costs[-1])
    axes.yaxis.set_major_formatter(plain_numbers())
    axes.grid()
    legend_below(figure)
    return Picture("Cost over time", "The cost of the best plan as the search went on.", figure)


def stock_curve(details: dict[str, Any], who: str) -> Picture:
    figure, axes = canvas(2.6)
    horizon, (days, stock) = details["horizon"], np.array(details["stock_curve"]).T
    runs = [
        (run["start"] + shift, run["end"] - run["start"])
        for run in details["production_runs"]
        for shift in (0, horizon)
    ]
    axes.broken_barh(
        runs, (0, 1), transform=axes.get_xaxis_transform(), color=ORANGE, alpha=0.15, linewidth=0, label="producing"
    )
    axes.plot(days, stock, color=BLUE, linewidth=1.2, label="stock")
    axes.set(xlabel="day", ylabel="units", xlim=(0, horizon), ylim=(0, None))
    axes.yaxis.set_major_formatter(plain_numbers())
    legend_below(figure)
    return Picture(f"The {who}'s stock", f"It repeats every {horizon} days.", figure)


def calendar(deliveries: Sequence[dict[str, Any]], horizon: int, what: str, receivers: Sequence[Named] = ()) -> Picture:
    """The rows of a solution's details that have an `id`, a `quantity` and `days`."""
    shown = sorted(deliveries, key=lambda row: -row["quantity"] * len(row["days"]))[:MOST_LANES]
    names = {each.id: called(each) for each in receivers}
    figure, axes = lanes([names.get(row["id"], row["id"]) for row in shown])
    largest = max(row["quantity"] for row in shown) or 1
    for lane, row in enumerate(shown):
        size = 2 + 6 * (row["quantity"] / largest) ** 0.5
        axes.plot(
            row["days"],
            [lane] * len(row["days"]),
            "o",
            color=BLUE,
            markersize=size * min(1, 150 / horizon),
            markeredgewidth=0,
        )
    axes.set(xlabel="day", xlim=(0.3, horizon + 0.7))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    caption = "A dot is a delivery, larger for a larger quantity; the largest flows come first."
    return Picture(f"Delivery calendar: {what}", caption + first_of(MOST_LANES, len(deliveries), what), figure)


def sweep_chart(
    parameter: str, values: Sequence[Any], series: dict[str, list[float | None]], shares: Container[str] = ()
) -> Figure:
    """A small chart for each of `series` against the swept values."""
    rows = -(-len(series) // 3)
    figure = Figure(figsize=(8.6, 0.3 + 2.2 * rows))
    numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    order = np.argsort(values) if numeric else np.arange(len(values))
    for number, (name, results) in enumerate(series.items(), 1):
        axes = figure.add_subplot(rows, min(3, len(series)), number, title=name.replace("_", " "))
        steps = [values[index] if numeric else str(values[index]) for index in order]
        axes.plot(steps, np.array(results, dtype=float)[order], "o-" if numeric else "o", color=BLUE, markersize=4)
        axes.yaxis.set_major_formatter(PercentFormatter(1) if name in shares else plain_numbers())
        axes.grid()
    figure.supxlabel(parameter, fontsize=9)
    return figure
