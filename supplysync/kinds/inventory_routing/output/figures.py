"""An inventory routing plan's pictures."""

from collections.abc import Iterator
from heapq import nlargest
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from supplysync.kinds.inventory_routing.details import TankDetail
from supplysync.kinds.inventory_routing.inputs import Tank
from supplysync.kinds.inventory_routing.output.briefing import urgency
from supplysync.kinds.inventory_routing.schema import InventoryRoutingProblem
from supplysync.model.solution import Solution
from supplysync.report.canvas import Picture, label, legend_below, plain_numbers
from supplysync.report.colours import BLUE, GREY, ORANGE
from supplysync.report.sections import spoken_date
from supplysync.report.wording import called

_MOST_PANELS = 12
_BAND = 1.645  # standard deviations, for nine times in ten


def figures(problem: InventoryRoutingProblem, solution: Solution) -> Iterator[Picture]:
    customers, dates = solution.details["customers"], solution.details["dates"]
    shown, ticks = nlargest(_MOST_PANELS, customers, key=urgency), range(0, len(dates), ceil(len(dates) / 4))
    rows, columns = ceil(len(shown) / 3), min(3, len(shown))
    figure = Figure(figsize=(8.6, 0.4 + 1.8 * rows))
    for number, each in enumerate(shown, 1):
        tank = problem.customers[problem.tanks.numbers[each["id"]]]
        risk = "" if each["risk"] is None else f", risk {each['risk']:.0%}"
        axes = figure.add_subplot(rows, columns, number, title=label(called(tank), 26) + risk)
        _draw(axes, tank, each)
        axes.set_xticks(ticks, [spoken_date(dates[day], dates[0]).replace(" ", "\n", 1) for day in ticks], fontsize=8)
    legend_below(figure)
    caption = "Each rise is a delivery."
    caption += " The risk is that of running dry before the first one." * any(
        each["risk"] is not None for each in shown
    )
    caption += f" The {len(shown)} tightest of {len(customers):,} customers are shown." * (len(shown) < len(customers))
    yield Picture("Levels day by day", caption, figure)


def _draw(axes: Axes, tank: Tank, row: TankDetail) -> None:
    closing, days = np.array(row["closing"]), np.arange(len(row["closing"]) + 1)
    opening = np.append(tank.on_hand, closing[:-1])
    filled = np.where(closing > 0, closing + row["demand"], opening)
    times, levels = np.repeat(days, 2)[:-1], np.append(np.column_stack([opening, filled]), closing[-1])
    axes.plot(times, levels, color=BLUE, label="level")
    if errors := row.get("error_by_day"):
        spread = _BAND * np.repeat([0, *errors], 2)[:-1]
        axes.fill_between(
            times, levels - spread, levels + spread, color=BLUE, alpha=0.15, linewidth=0, label="likely range"
        )
    if any(row["min_stock"]):
        axes.stairs(row["min_stock"], days, baseline=None, color=ORANGE, linestyle="--", label="least at the close")
    axes.axhline(tank.max_stock, color=GREY, linewidth=1, label="full")
    axes.set(xlim=(0, days[-1]), ylim=(0, 1.08 * max(tank.max_stock, tank.on_hand)))
    axes.yaxis.set_major_formatter(plain_numbers())
