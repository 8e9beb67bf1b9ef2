"""A multi-period plan's pictures, with a panel for each scenario."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from supplysync.kinds.multi_period.schema import MultiPeriodProblem
from supplysync.model.solution import Solution
from supplysync.report.canvas import Picture, first_of, label, legend_below, plain_numbers
from supplysync.report.colours import GREEN, GREY, ORANGE, RED, colour

_MOST_SCENARIOS, _MOST_SERIES = 9, 10


def figures(problem: MultiPeriodProblem, solution: Solution) -> Iterator[Picture]:
    details, flows = solution.details, (solution.plan or {})["flows"]
    more = first_of(_MOST_SCENARIOS, len(problem.scenarios), "scenarios")
    statuses = {"on_time": GREEN, "late": ORANGE, "short": RED}
    orders = _stacks(problem, details["orders"], "status", "quantity", statuses)
    yield Picture("Orders", "Units on time, late and lost." + more, orders)
    for title, rows, field, amount, records in (
        ("Flows from suppliers", flows, "supplier", "quantity", problem.suppliers),
        ("Flows into distributors", flows, "distributor", "quantity", problem.distributors),
        ("Stock at each period's end", details["stock"], "distributor", "stock", problem.distributors),
    ):
        if any(row[amount] for row in rows):
            colours = {record.id: colour(index) for index, record in enumerate(records[:_MOST_SERIES])}
            yield Picture(title, more, _stacks(problem, rows, field, amount, colours))


def _stacks(
    problem: MultiPeriodProblem, rows: Iterable[dict[str, Any]], field: str, amount: str, colours: dict[str, str]
) -> Figure:
    """Whatever has no colour is summed as "others"."""
    scenarios = {scenario.id: index for index, scenario in enumerate(problem.scenarios[:_MOST_SCENARIOS])}
    series = {name: index for index, name in enumerate(colours)}
    totals = np.zeros((len(scenarios), len(colours) + 1, problem.periods))
    for row in (row for row in rows if row["scenario"] in scenarios):
        totals[scenarios[row["scenario"]], series.get(row[field], -1), row["period"] - 1] += row[amount]
    lines = (len(scenarios) + 2) // 3
    figure = Figure(figsize=(8.6, 0.6 + 2.1 * lines))
    for index, scenario in enumerate(problem.scenarios[:_MOST_SCENARIOS]):
        shared = figure.axes[0] if index else None
        axes = figure.add_subplot(lines, min(3, len(scenarios)), index + 1, sharey=shared, xlabel="period")
        axes.set_title(f"{label(scenario.id)} ({scenario.probability:.0%})")
        for (name, tone), heights, tops in zip(
            [*colours.items(), ("others", GREY)], totals[index], totals[index].cumsum(axis=0), strict=True
        ):
            if heights.any():
                entry = label(name).replace("_", " ")  # matplotlib hides one that starts with an underscore
                axes.bar(range(1, problem.periods + 1), heights, 0.7, tops - heights, color=tone, label=entry)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.yaxis.set_major_formatter(plain_numbers())
    legend_below(figure)
    return figure
