"""The two ways to plan that a replay compares."""

from collections.abc import Mapping
from functools import cached_property
from statistics import NormalDist
from typing import Any, Protocol

import numpy as np

from supplysync.forecast.periods import Unit, first_day_of, slot_of
from supplysync.jit.arrays import Floats, floats
from supplysync.kinds.distribution.arrays import network_of
from supplysync.kinds.distribution.baseline import reorder_run
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.future import derive_future
from supplysync.kinds.distribution.future.history import Means, Series
from supplysync.kinds.distribution.future.lead_times import timing_of
from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.plans import to_plan
from supplysync.kinds.distribution.schema import DistributionPlan
from supplysync.kinds.distribution.search.quick import quick_plan
from supplysync.model.dates import day_number
from supplysync.search.budget import Budget

AVERAGED: dict[Unit, tuple[int, int]] = {"day": (13, 7), "week": (13, 7), "month": (12, 30)}  # periods, and their days


class Morning:
    """What all planners know when they plan. `sold` is by stock and day, up to yesterday."""

    def __init__(self, problem: DistributionInputs, sold: Floats) -> None:
        self.problem, unit, today = problem, problem.history_period or "day", day_number(problem.start_date)
        known = sold.shape[1] - (today - int(first_day_of(slot_of(np.array(today), unit), unit)))
        periods, days = AVERAGED[unit]
        periods = min(periods, known // days)
        totals = sold[:, known - periods * days : known].reshape(len(sold), periods, days).sum(axis=2)
        self.rate, self.spread = totals.mean(axis=1) / days, totals.std(axis=1, ddof=1) / np.sqrt(days)

    @cached_property
    def means(self) -> Means | None:
        return Means(series, []) if len((series := Series(self.problem)).stocks) else None

    @cached_property
    def cover(self) -> Floats:
        """By stock, the days from now until the order after this one can come."""
        problem = self.problem
        timing = timing_of(Chain(problem, problem.days or 1), self.rate)
        lives = floats(stock.shelf_life or np.inf for stock in problem.stocks)
        return np.asarray(np.minimum(timing.lead + np.maximum(timing.gap, problem.review_days), lives))

    def reorder_levels(self, service_level: float) -> Floats:
        """The moving average over the `cover`, plus a normal safety stock."""
        safety = NormalDist().inv_cdf(max(service_level, 0.5)) * self.spread * np.sqrt(self.cover)
        levels: Floats = self.rate * self.cover + safety
        pieces = {item.id for item in self.problem.items if not item.divisible}
        return np.where([stock.item in pieces for stock in self.problem.stocks], levels.round(), levels)


class Planner(Protocol):
    is_steady: bool
    """Whether it is told its last plan."""

    def plan(self, morning: Morning, problem: DistributionInputs, budget: Budget) -> tuple[Chain, DistributionPlan]:
        """`problem` is the morning's, with this planner's own stock and open orders."""


class Optimiser:
    """SupplySync, with a short search."""

    def __init__(self, settings: Mapping[str, Any] | None = None, *, is_steady: bool = True) -> None:
        self._settings, self.is_steady = dict(settings or {}), is_steady

    def plan(self, morning: Morning, problem: DistributionInputs, budget: Budget) -> tuple[Chain, DistributionPlan]:
        problem = problem.model_copy(update=self._settings)
        horizon, kept = derive_future(problem, "", [], morning.means)
        network = network_of(chain := Chain(problem, horizon.days, kept.forecasts))
        return chain, to_plan(chain, network, quick_plan(network, budget))


class ReorderRule:
    """The baseline's reorder run, on a moving average with the textbook's safety stock."""

    is_steady = False

    def __init__(self, service_level: float) -> None:
        self._service_level = service_level

    def plan(self, morning: Morning, problem: DistributionInputs, budget: Budget) -> tuple[Chain, DistributionPlan]:
        # A hair less, so that a stock that is exactly at its level orders nothing.
        levels = morning.reorder_levels(self._service_level) * (1 - 1e-6)
        rates = np.minimum(morning.rate, levels / morning.cover)
        safety = np.minimum(levels - rates * morning.cover, floats(s.max_stock or np.inf for s in problem.stocks))
        stocks = [
            stock.model_copy(
                update={"demand_rate": rate, "min_stock": least if stock.min_stock is None else stock.min_stock}
            )
            for stock, rate, least in zip(problem.stocks, rates.tolist(), np.maximum(safety, 0).tolist(), strict=True)
        ]
        chain = Chain(problem.model_copy(update={"stocks": stocks}), problem.days or 1)
        return chain, reorder_run(chain)
