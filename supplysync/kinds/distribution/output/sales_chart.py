"""One stock's past sales with its forecast and interval, all in units a week."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from supplysync.jit.arrays import Floats, floats
from supplysync.kinds.distribution.details import ForecastDetail
from supplysync.report.canvas import plain_numbers
from supplysync.report.colours import BLUE, GREY, INK, RED

_HEADROOM = 1.15


def draw_sales(axes: Axes, forecast: ForecastDetail, dates: Sequence[str], start_date: str) -> None:
    edges = floats(map(_day, dates))
    sold = 7 * floats(forecast["past_sales"] or [0] * (len(dates) - 1)) / np.diff(edges)
    axes.stairs(sold, edges, fill=True, color=GREY, label="sold")
    top, usual = _draw_forecast(axes, forecast, _day(start_date)), np.ones(len(sold), bool)
    for fix in forecast["corrections"]:
        first, end = _day(fix["date"]), _day(fix["until"]) + 1
        if fix["what"] == "stockout":
            axes.axvspan(first, end, color=RED, alpha=0.2, linewidth=0, label="out of stock")
        elif fix["what"] == "one_off":
            usual &= (edges[1:] <= first) | (edges[:-1] >= end)
            axes.plot(first, 0.96, "^", color=INK, transform=axes.get_xaxis_transform(), label="one-off, left out")
    # A one-off would flatten all else, so its bar may run off the top.
    axes.set_ylim(0, _HEADROOM * sold.max(where=usual, initial=top) or 1)
    axes.set_xlim(edges[0], None)
    locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    axes.yaxis.set_major_formatter(plain_numbers())


def _draw_forecast(axes: Axes, forecast: ForecastDetail, start: float) -> float:
    """Returns its highest point. A last few days are left off, as they may be a week's busiest or its quietest."""
    length = min(7, len(forecast["by_day"]))
    weeks = len(forecast["by_day"]) // length
    edges = start + length * np.arange(weeks + 1)

    def weekly(units: Sequence[float]) -> Floats:
        return 7 / length * floats(units[:weeks])

    top = mean = weekly(np.reshape(forecast["by_day"][: weeks * length], (weeks, length)).sum(axis=1).tolist())
    if (low := forecast["low_by_week"]) and (high := forecast["high_by_week"]):
        top = np.maximum(mean, weekly(high))
        axes.stairs(weekly(high), edges, baseline=weekly(low), fill=True, color=BLUE, alpha=0.2, label="likely range")
    axes.stairs(mean, edges, baseline=None, color=BLUE, linewidth=1.5, label="forecast")
    return float(top.max())


def _day(date: str) -> float:
    return float(np.datetime64(date, "D").astype(int))  # as matplotlib counts days
