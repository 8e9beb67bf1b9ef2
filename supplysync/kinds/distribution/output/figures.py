"""A distribution plan's pictures."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import nlargest
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from supplysync.jit.arrays import Floats, floats
from supplysync.kinds.distribution.details import (
    ForecastDetail,
    HistoryDetail,
    OrderDetail,
    ResourceDetail,
    Shortage,
    StockDetail,
)
from supplysync.kinds.distribution.output.backtest import OURS, RULE
from supplysync.kinds.distribution.output.making import used_share
from supplysync.kinds.distribution.output.orders import details_of
from supplysync.kinds.distribution.output.phrases import Phrases
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.backtest import Backtest
from supplysync.model.dates import date_of, day_number
from supplysync.model.solution import Solution
from supplysync.report.canvas import Picture, canvas, label, legend_below, plain_numbers
from supplysync.report.colours import BLUE, GREY, INK, ORANGE, RED

_MOST_LANES, _MOST_STOCKS, _MOST_PANELS, _MOST_FORECASTS = 30, 9, 6, 8
_MOST_RESOURCES = 27
_SIZE_OF_DOT = 12, 110  # in square points: the least, and what the largest order adds
_HEADROOM = 1.15


def figures(problem: DistributionProblem, solution: Solution) -> Iterator[Picture]:
    details, painter = details_of(solution), _Painter(problem, len(solution.details["dates"]))
    if solution.backtest:
        yield _stock_against_service(solution.backtest)
    if details["orders"]:
        yield painter.calendar(details["orders"])
    resources = sorted(details.get("resources", ()), key=lambda each: -used_share(each))
    for first in range(0, min(len(resources), _MOST_RESOURCES), _MOST_STOCKS):
        yield painter.loads(resources[first : first + _MOST_STOCKS], first, len(resources))
    if details["stocks"]:
        yield painter.stocks(details["stocks"], details["shortages"], details["forecasts"])
    if any(site.storage_capacity for site in problem.sites):
        yield painter.storage(details["stocks"])
    # A forecast of format 1 has kept nothing of its past.
    charted = [each for each in details["forecasts"] if each.get("past_sales") or each.get("corrections")]
    if charted and details["history"]:
        yield painter.forecasts(charted, details["history"])


class _Painter(Phrases):
    """Days count from the plan's first."""

    def __init__(self, problem: DistributionProblem, days: int) -> None:
        super().__init__(problem)
        self.start, self.days, self.edges = day_number(problem.start_date), days, np.arange(days + 1) - 0.5
        self.sizes = {item.id: item.size for item in problem.items}

    def offset(self, date: str) -> int:
        return day_number(date) - self.start

    def date_axis(self, axes: Axes, most_ticks: int) -> None:
        """Ticks fall on the plan's first day, and whole days or weeks from it."""
        step = ceil(self.days / most_ticks)
        step = step if step < 4 else 7 * ceil(step / 7)
        ticks = range(0, self.days, step)
        dates = (self.day(date_of(self.start + day)) for day in ticks)
        axes.set_xticks(ticks, [date.replace(" ", "\n", 1) for date in dates], fontsize=8)
        axes.set_xlim(-0.6, self.days - 0.4)

    def panels(self, titles: Sequence[str]) -> Figure:
        rows, columns = ceil(len(titles) / 3), min(3, len(titles))
        figure = Figure(figsize=(8.6, 0.4 + 2.0 * rows))
        for number, title in enumerate(titles, 1):
            axes = figure.add_subplot(rows, columns, number, title=title)
            axes.yaxis.set_major_formatter(plain_numbers())
            self.date_axis(axes, 12 // columns)
        return figure

    def title(self, stock: StockDetail | ForecastDetail) -> str:
        item = label(self.item_names.get(stock["item"], stock["item"]), 34)
        return f"{item}\n{label(self.party(stock['site']), 34)}" if len(self.problem.sites) > 1 else item

    def calendar(self, orders: Sequence[OrderDetail]) -> Picture:
        by_lane: dict[tuple[str, str], list[OrderDetail]] = defaultdict(list)
        for order in orders:
            by_lane[order["origin"], order["destination"]].append(order)
        shown = nlargest(_MOST_LANES, by_lane, key=lambda lane: sum(order["worth"] for order in by_lane[lane]))
        figure, axes = canvas(1.2 + 0.3 * len(shown))
        drawn = [(row, order) for row, lane in enumerate(shown) for order in by_lane[lane]]
        rows, placed, arrives, worth = np.array(
            [(row, self.offset(order["order_by"]), self.offset(order["date"]), order["worth"]) for row, order in drawn]
        ).T
        sizes = _SIZE_OF_DOT[0] + _SIZE_OF_DOT[1] * worth / (worth.max() or 1)
        axes.hlines(rows, placed, arrives, GREY, linewidth=1)
        axes.scatter(arrives, rows, sizes, BLUE, linewidths=0, label="arrives", zorder=2)
        axes.plot(placed, rows, "|", color=ORANGE, markersize=10, markeredgewidth=1.6, label="order by")
        ends = 2 if len(self.problem.sites) > 1 else 1
        ways = [" to ".join(label(self.party(id_), 26) for id_ in lane[:ends]) for lane in shown]
        axes.set_yticks(range(len(shown)), ways)
        axes.set_ylim(len(shown) - 0.4, -0.6)
        axes.grid(axis="x")
        self.date_axis(axes, 10)
        legend_below(figure)
        caption = "A larger dot is an order of greater worth." + _among(len(shown), len(by_lane), "lanes")
        return Picture("Order calendar", caption, figure)

    def stocks(
        self, stocks: Sequence[StockDetail], shortages: Sequence[Shortage], forecasts: Sequence[ForecastDetail]
    ) -> Picture:
        varying = {(each["site"], each["item"]): each.get("min_stock_by_day") for each in forecasts}
        short: dict[tuple[str, str], list[Shortage]] = defaultdict(list)
        for each in shortages:
            short[each["site"], each["item"]].append(each)

        def urgency(stock: StockDetail) -> tuple[float, float]:
            units = sum(each["quantity"] for each in short.get((stock["site"], stock["item"]), ()))
            value, turnover = self.values[stock["item"]], float(np.asarray(stock["demand"]).sum()) + stock["leaving"]
            return units * value, turnover * value

        shown = nlargest(_MOST_STOCKS, stocks, key=urgency)
        figure = self.panels([*map(self.title, shown)])
        for axes, stock in zip(figure.axes, shown, strict=True):
            safety = varying.get((stock["site"], stock["item"])) or [stock["min_stock"]] * self.days
            axes.stairs(stock["closing"], self.edges, baseline=None, color=BLUE, label="closing stock")
            if any(safety):
                axes.stairs(safety, self.edges, baseline=None, color=ORANGE, linestyle="--", label="safety stock")
            for each in short.get((stock["site"], stock["item"]), ()):
                first, last = self.offset(each["first_date"]), self.offset(each["last_date"])
                axes.axvspan(first - 0.5, last + 0.5, color=RED, alpha=0.25, linewidth=0, label="short")
            axes.set_ylim(0, 1.08 * max(*stock["closing"], *safety) or 1)
        legend_below(figure)
        caption = "Units at each day's close. Stock runs down by the last day, as the plan knows of no later demand."
        if len(shown) < len(stocks):
            chosen = "those that run short come first, then those that move the most value"
            caption += f" Of {len(stocks):,} stocks, {chosen}."
        return Picture("Stock day by day", caption, figure)

    def loads(self, resources: Sequence[ResourceDetail], first: int, count: int) -> Picture:
        figure = self.panels([label(self.party(each["id"]), 34) for each in resources])
        for axes, each in zip(figure.axes, resources, strict=True):
            load = np.add(each["run_time"], each["setup_time"])
            axes.stairs(load, self.edges, fill=True, color=ORANGE, label="setups")
            axes.stairs(each["run_time"], self.edges, fill=True, color=BLUE, label="running")
            axes.stairs(each["capacity"], self.edges, baseline=None, color=INK, linewidth=0.8, label="capacity")
            axes.set_ylim(0, 1.08 * max(load.max(), *each["capacity"]) or 1)
        legend_below(figure)
        caption = "Each day's time, the busiest resources first. What stands above the capacity is overtime."
        among = f", {first + 1} to {first + len(resources)} of {count:,}" * (count > len(resources))
        return Picture(f"Load against capacity{among}", caption, figure)

    def storage(self, stocks: Sequence[StockDetail]) -> Picture:
        rooms = {site.id: site.storage_capacity for site in self.problem.sites if site.storage_capacity}
        used = {site: np.zeros(self.days) for site in rooms}
        for stock in stocks:
            if stock["site"] in used:
                used[stock["site"]] += self.sizes[stock["item"]] * np.array(stock["closing"])
        shown = nlargest(_MOST_PANELS, rooms, key=lambda site: float(used[site].max()) / rooms[site])
        figure = self.panels([label(self.party(site), 34) for site in shown])
        for axes, site in zip(figure.axes, shown, strict=True):
            axes.stairs(used[site], self.edges, fill=True, color=GREY, label="in use")
            axes.axhline(rooms[site], color=RED, linestyle="--", linewidth=1, label="storage capacity")
        legend_below(figure)
        return Picture("Storage", "Room taken at each day's close." + _among(len(shown), len(rooms), "sites"), figure)

    def forecasts(self, forecasts: Sequence[ForecastDetail], history: HistoryDetail) -> Picture:
        shown = nlargest(_MOST_FORECASTS, forecasts, key=lambda each: each["rate"] * self.values[each["item"]])
        rows, columns = ceil(len(shown) / 2), min(2, len(shown))
        figure = Figure(figsize=(8.6, 0.6 + 2.0 * rows))
        for number, each in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, number, title=self.title(each))
            _draw_sales(axes, each, history["dates"], self.problem.start_date)
        legend_below(figure)
        caption = "Units a week" + ", with each past month as its average week" * (history["period"] == "month")
        caption += ". Demand should fall within the band in nine weeks out of ten."
        if len(shown) < len(forecasts):
            caption += f"{_among(len(shown), len(forecasts), 'stocks')} The service's page has this chart for each."
        return Picture("Sales and forecast", caption, figure)


def _stock_against_service(backtest: Backtest) -> Picture:
    figure, axes = canvas(3.2)
    for who, colour, curve in ((OURS, BLUE, backtest.planned_curve), (RULE, ORANGE, backtest.rule_curve)):
        shares, stocks = [each.share_served for each in curve], [each.mean_stock_value for each in curve]
        axes.plot(shares, stocks, "o-", color=colour, markersize=4, label=who)
    own = backtest.planned
    axes.plot(
        own.share_served, own.mean_stock_value, "o", color=INK, markersize=10, fillstyle="none", label="your settings"
    )
    axes.set(xlabel="demand served on its day", ylabel="mean stock value", ylim=(0, None))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_formatter(plain_numbers())
    axes.grid()
    legend_below(figure)
    return Picture(
        "Stock against service", "Each dot is a replay of your sales. Lower and further right is better.", figure
    )


def _among(shown: int, count: int, what: str) -> str:
    return f" The busiest {shown} of {count:,} {what} are shown." if shown < count else ""


def _draw_sales(axes: Axes, forecast: ForecastDetail, dates: Sequence[str], start_date: str) -> None:
    """One stock's past sales with its forecast and interval, all in units a week."""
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
