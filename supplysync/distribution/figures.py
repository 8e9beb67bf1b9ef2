"""A distribution plan's pictures, all over the plan's own dates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import nlargest
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from supplysync.common.briefing import spoken_date
from supplysync.common.dates import date_of, day_number
from supplysync.common.solution import Solution
from supplysync.distribution.details import OrderDetail, Shortage, StockDetail
from supplysync.distribution.names import Names
from supplysync.distribution.schema import DistributionProblem
from supplysync.report.colours import BLUE, GREY, ORANGE, RED
from supplysync.report.drawing import Picture, canvas, label, legend_below, plain_numbers

_MOST_LANES, _MOST_STOCKS, _MOST_PANELS = 30, 9, 6
_MOST_PAST_DAYS = 56
_SIZE_OF_DOT = 12, 110  # in square points: the least, and what the largest order adds


def figures(problem: DistributionProblem, solution: Solution) -> Iterator[Picture]:
    details, painter = solution.details, _Painter(problem, len(solution.details["dates"]))
    if details["orders"]:
        yield painter.calendar(details["orders"])
    if details["stocks"]:
        yield painter.stocks(details["stocks"], details["shortages"])
    if any(site.storage_capacity for site in problem.sites):
        yield painter.storage(details["stocks"])
    if sold := {(each["site"], each["item"]) for each in details["forecasts"]}:
        yield painter.forecasts([stock for stock in details["stocks"] if (stock["site"], stock["item"]) in sold])


class _Painter:
    """Days count from the plan's first."""

    def __init__(self, problem: DistributionProblem, days: int) -> None:
        self.problem, self.names, self.start = problem, Names(problem), day_number(problem.start_date)
        self.items, self.days = {item.id: item for item in problem.items}, np.arange(days)

    def day(self, date: str) -> int:
        return day_number(date) - self.start

    def date_axis(self, axes: Axes, most_ticks: int, first: int = 0) -> None:
        """Ticks fall on the plan's first day, and whole days or weeks from it."""
        step = ceil((len(self.days) - first) / most_ticks)
        step = step if step < 4 else 7 * ceil(step / 7)
        ticks = range(-(-first // step * step), len(self.days), step)
        dates = (spoken_date(date_of(self.start + day), self.problem.start_date) for day in ticks)
        axes.set_xticks(ticks, [date.replace(" ", "\n", 1) for date in dates], fontsize=8)
        axes.set_xlim(first - 0.6, len(self.days) - 0.4)

    def panels(self, titles: Sequence[str], first_day: int = 0) -> Figure:
        rows, columns = ceil(len(titles) / 3), min(3, len(titles))
        figure = Figure(figsize=(8.6, 0.4 + 2.0 * rows))
        for number, title in enumerate(titles, 1):
            axes = figure.add_subplot(rows, columns, number, title=title)
            axes.yaxis.set_major_formatter(plain_numbers())
            self.date_axis(axes, 12 // columns, first_day)
        return figure

    def title(self, stock: StockDetail) -> str:
        item = label(self.names.items.get(stock["item"], stock["item"]), 34)
        return f"{item}\n{label(self.names.party(stock['site']), 34)}" if len(self.problem.sites) > 1 else item

    def turnover(self, stock: StockDetail) -> float:
        return (sum(stock["demand"]) + stock["leaving"]) * self.items[stock["item"]].value

    def calendar(self, orders: Sequence[OrderDetail]) -> Picture:
        by_lane: dict[tuple[str, str], list[OrderDetail]] = defaultdict(list)
        for order in orders:
            by_lane[order["origin"], order["destination"]].append(order)
        shown = nlargest(_MOST_LANES, by_lane, key=lambda lane: sum(order["worth"] for order in by_lane[lane]))
        figure, axes = canvas(1.2 + 0.3 * len(shown))
        drawn = [(row, order) for row, lane in enumerate(shown) for order in by_lane[lane]]
        rows, placed, arrives, worth = np.array(
            [(row, self.day(order["order_by"]), self.day(order["date"]), order["worth"]) for row, order in drawn]
        ).T
        sizes = _SIZE_OF_DOT[0] + _SIZE_OF_DOT[1] * worth / (worth.max() or 1)
        axes.hlines(rows, placed, arrives, GREY, linewidth=1)
        axes.scatter(arrives, rows, sizes, BLUE, linewidths=0, label="arrives", zorder=2)
        axes.plot(placed, rows, "|", color=ORANGE, markersize=10, markeredgewidth=1.6, label="order by")
        ends = 2 if len(self.problem.sites) > 1 else 1
        ways = [" to ".join(label(self.names.party(id_), 26) for id_ in lane[:ends]) for lane in shown]
        axes.set_yticks(range(len(shown)), ways)
        axes.set_ylim(len(shown) - 0.4, -0.6)
        axes.grid(axis="x")
        self.date_axis(axes, 10)
        legend_below(figure)
        caption = "A larger dot is an order of greater worth." + _among(len(shown), len(by_lane), "lanes")
        return Picture("Order calendar", caption, figure)

    def stocks(self, stocks: Sequence[StockDetail], shortages: Sequence[Shortage]) -> Picture:
        short: dict[tuple[str, str], list[Shortage]] = defaultdict(list)
        for each in shortages:
            short[each["site"], each["item"]].append(each)

        def urgency(stock: StockDetail) -> tuple[float, float]:
            units = sum(each["quantity"] for each in short.get((stock["site"], stock["item"]), ()))
            return units * self.items[stock["item"]].value, self.turnover(stock)

        shown = nlargest(_MOST_STOCKS, stocks, key=urgency)
        figure = self.panels([*map(self.title, shown)])
        for axes, stock in zip(figure.axes, shown, strict=True):
            axes.stairs(
                stock["closing"], np.arange(len(self.days) + 1) - 0.5, baseline=None, color=BLUE, label="closing stock"
            )
            if stock["min_stock"]:
                axes.axhline(stock["min_stock"], color=ORANGE, linestyle="--", linewidth=1, label="safety stock")
            for each in short.get((stock["site"], stock["item"]), ()):
                first, last = self.day(each["first_date"]), self.day(each["last_date"])
                axes.axvspan(first - 0.5, last + 0.5, color=RED, alpha=0.25, linewidth=0, label="short")
            axes.set_ylim(0, 1.08 * max(*stock["closing"], stock["min_stock"]) or 1)
        legend_below(figure)
        caption = "Units at each day's close. Stock runs down by the last day, as the plan knows of no later demand."
        if len(shown) < len(stocks):
            caption += (
                f" Of {len(stocks):,} stocks, those that run short come first, then those that move the most value."
            )
        return Picture("Stock day by day", caption, figure)

    def storage(self, stocks: Sequence[StockDetail]) -> Picture:
        rooms = {site.id: site.storage_capacity for site in self.problem.sites if site.storage_capacity}
        used = {site: np.zeros(len(self.days)) for site in rooms}
        for stock in stocks:
            if stock["site"] in used:
                used[stock["site"]] += self.items[stock["item"]].size * np.array(stock["closing"])
        shown = nlargest(_MOST_PANELS, rooms, key=lambda site: float(used[site].max()) / rooms[site])
        figure = self.panels([label(self.names.party(site), 34) for site in shown])
        for axes, site in zip(figure.axes, shown, strict=True):
            axes.stairs(used[site], np.arange(len(self.days) + 1) - 0.5, fill=True, color=GREY, label="in use")
            axes.axhline(rooms[site], color=RED, linestyle="--", linewidth=1, label="storage capacity")
        legend_below(figure)
        return Picture("Storage", "Room taken at each day's close." + _among(len(shown), len(rooms), "sites"), figure)

    def forecasts(self, stocks: Sequence[StockDetail]) -> Picture:
        shown = nlargest(_MOST_PANELS, stocks, key=self.turnover)
        past = min(_MOST_PAST_DAYS, max(1, -self.day(min(row.date for row in self.problem.history))))
        sales = {(stock["site"], stock["item"]): np.zeros(past) for stock in shown}
        for row in self.problem.history:
            if (row.site, row.item) in sales and -past <= (day := self.day(row.date)) < 0:
                sales[row.site, row.item][day] += row.quantity
        figure = self.panels([*map(self.title, shown)], -past)
        for axes, stock, units in zip(figure.axes, shown, sales.values(), strict=True):
            axes.stairs(units, np.arange(-past, 1) - 0.5, fill=True, color=GREY, label="sold")
            axes.plot(self.days, stock["demand"], ".-", color=BLUE, linewidth=1, markersize=2, label="planned demand")
        legend_below(figure)
        return Picture("Sales and forecast", "Units a day." + _among(len(shown), len(stocks), "stocks"), figure)


def _among(shown: int, count: int, what: str) -> str:
    return f" The busiest {shown} of {count:,} {what} are shown." if shown < count else ""
