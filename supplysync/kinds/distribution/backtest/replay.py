"""Takes several planners through the same past, one review after another."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from supplysync.forecast.periods import first_day_of, slot_of
from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.backtest.planners import Morning, Planner
from supplysync.kinds.distribution.backtest.shelves import Shelves
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.details import OrderDetail
from supplysync.kinds.distribution.evaluate.order_book import OrderBook
from supplysync.kinds.distribution.inputs import DistributionInputs, GivenLine
from supplysync.kinds.distribution.update import lines_of
from supplysync.model.backtest import Replayed
from supplysync.model.dates import date_of, day_number
from supplysync.model.pricing import Pricing
from supplysync.search.budget import Budget


class PastDemand:
    """The sales by stock and day. A week's or a month's are spread evenly, and returns and one-offs are left out."""

    def __init__(self, problem: DistributionInputs) -> None:
        """`problem` must name its `history_period`."""
        rows, unit = problem.history, problem.history_period or "day"
        numbers = {(stock.site, stock.item): number for number, stock in enumerate(problem.stocks)}
        stocks = rows.keyed("site", "item").by_row(lambda key: numbers.get(key, -1), np.int64)
        slots = slot_of(rows.column("date").by_row(day_number, np.int64), unit)
        edges = first_day_of(np.arange(slots.min(), slots.max() + 2), unit)
        kept, sold = (
            (stocks >= 0) & ~rows.column("one_off").by_row(bool, bool),
            np.zeros((len(numbers), len(edges) - 1)),
        )
        np.add.at(sold, (stocks[kept], slots[kept] - slots.min()), rows.column("quantity").by_row(dtype=float)[kept])
        self.first, self.end = int(edges[0]), int(edges[-1])
        self._by_day = np.repeat(np.maximum(sold, 0) / np.diff(edges), np.diff(edges), axis=1)

    def between(self, first: int, end: int) -> Floats:
        return self._by_day[:, first - self.first : end - self.first]


class Run:
    """One planner's stocks and orders."""

    def __init__(self, planner: Planner, opening: Chain, days: int) -> None:
        self.planner, self.shelves = planner, Shelves(opening, days)
        self._later: list[OrderDetail] = []
        self._previewed, self._kept = np.zeros((2, days))  # lines, by the day of the review

    def review(self, day: int, morning: Morning, budget: Budget) -> None:
        fields: dict[str, Any] = self.shelves.as_fields(day)
        fields["previous"] = [GivenLine(**line) for line in lines_of(self._later)] if self.planner.is_steady else []
        chain, plan = self.planner.plan(morning, morning.problem.model_copy(update=fields), budget)
        orders, limit = list(OrderBook(chain, Pricing(), plan).orders), date_of(chain.start + chain.problem.review_days)

        def is_due(order: OrderDetail) -> bool:
            placed = order["leaves"] if order["origin"] in chain.site_numbers else order["order_by"]
            return placed < limit and day_number(placed) - chain.start + day < len(self._kept)

        due = list(filter(is_due, orders))
        previewed, ordered = _cells(list(filter(is_due, self._later))), _cells(due)
        self._previewed[day], self._kept[day] = len(previewed), len(previewed & ordered)
        self._later = [order for order in orders if not is_due(order)]
        for order in due:
            self.shelves.place(order)

    def outcome(self, counted: slice, demand: Floats, service_level: float | None) -> Replayed:
        """`demand` is by stock and day of the replay."""
        shelves, chain = self.shelves, self.shelves.chain

        def total(rates: Floats, table: Floats) -> float:
            return float(rates @ table[:, counted].sum(axis=1))

        costs = {
            "orders": float(shelves.order_costs[counted].sum()),
            "holding": total(chain.holding, shelves.closing),
            "waste": total(chain.value, shelves.scrapped),
            "late": total(chain.late_penalty, shelves.waiting),
            "shortage": total(chain.shortage_penalty, shelves.lost),
        }
        wanted, previewed = total(chain.value, demand), self._previewed[counted].sum()
        return Replayed(
            service_level=service_level,
            share_served=1 - total(chain.value, shelves.short) / wanted if wanted else 1,
            mean_stock_value=total(chain.value, shelves.closing) / (counted.stop - counted.start),
            orders=int(shelves.orders[counted].sum()),
            cost=sum(costs.values()),
            costs=costs,
            lines_kept=self._kept[counted].sum() / previewed if previewed else None,
        )


def _cells(orders: Sequence[OrderDetail]) -> set[tuple[str, ...]]:
    return {(o["origin"], o["destination"], o["date"], line["item"]) for o in orders for line in o["lines"]}


def morning_of(problem: DistributionInputs, past: PastDemand, day: int) -> Morning:
    date, sales = date_of(day), problem.history
    known = sales.take(sales.column("date").by_row(lambda each: each < date, bool))
    # The real sales were not cut short by any planner's empty shelf.
    stocks = [stock.model_copy(update={"on_hand": 1}) for stock in problem.stocks]
    fields = {"start_date": date, "history": known, "stocks": stocks, "receipts": []}
    return Morning(problem.model_copy(update=fields), past.between(past.first, day))


def replay(
    problem: DistributionInputs, past: PastDemand, days: int, planners: Sequence[Planner], budget: Budget
) -> tuple[list[Run], int]:
    """From the problem's `start_date`, stock and receipts. Also returns the days that there was time for."""
    opening = Chain(problem, days)
    runs, demand = [Run(each, opening, days) for each in planners], past.between(opening.start, opening.start + days)
    for first in range(0, days, problem.review_days):
        morning = morning_of(problem, past, opening.start + first)
        for run in runs:
            run.review(first, morning, budget)
            if budget.interrupted():
                return runs, first
            for day in range(first, min(first + problem.review_days, days)):
                run.shelves.live(day, demand[:, day])
    return runs, days
