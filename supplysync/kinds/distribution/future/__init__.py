"""Derives the one future that a problem is planned for: its horizon, its forecasts and its safety stocks."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from supplysync.forecast.model import fit
from supplysync.jit.arrays import Floats, floats, ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.demand import steady
from supplysync.kinds.distribution.future.forecast_rows import forecast_rows, past_sales
from supplysync.kinds.distribution.future.history import Series
from supplysync.kinds.distribution.future.horizon import LONGEST_CYCLE, horizon_of, longest_wait, needs_more_days
from supplysync.kinds.distribution.future.lead_times import timing_of
from supplysync.kinds.distribution.future.safety_stock import ExpectedDemand, Planner, spans_of
from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.inputs.kept import Forecast, KeptForecasts, KeptHorizon
from supplysync.kinds.distribution.inputs.limits import most_days
from supplysync.model.dates import day_number

_YEAR = 365


def derive_future(
    problem: DistributionInputs, basis: str, kept: Sequence[Forecast]
) -> tuple[KeptHorizon, KeptForecasts]:
    """`kept` are forecasts of format 1. They stay, and only a safety stock that one lacks is added."""
    series, wait = Series(problem), longest_wait(problem)
    forecasts = KeptForecasts(basis=basis, forecasts=[])
    if problem.days and not needs_more_days(problem, wait) and not len(series.stocks):
        return KeptHorizon(basis=basis, days=problem.days), forecasts
    # Long enough for any horizon that follows, but for a far booked demand.
    reach = max(problem.days or 0, wait + problem.review_days + 2 * LONGEST_CYCLE)
    chain = Chain(problem, min(reach, most_days(problem)), [])
    rates = floats(stock.demand_rate or 0 for stock in problem.stocks)
    booked = chain.demand[:, : problem.days].mean(axis=1) - rates
    if means := _Means(series, kept) if len(series.stocks) else None:
        rates[series.stocks] = means.by_day(min(chain.days, wait + LONGEST_CYCLE)).mean(axis=1)
    timing = timing_of(chain, rates + np.maximum(booked, 0))
    days, reason = horizon_of(chain, timing, rates)
    horizon = KeptHorizon(basis=basis, days=days, reason=reason)
    if not means:
        return horizon, forecasts
    if days > chain.days:
        chain = Chain(problem, days, [])
    stocks, model = series.stocks, means.model
    mean = means.by_day(max(days, int(np.add(*spans_of(chain, timing, stocks, days)).max())))
    year = means.total(0, np.full(len(stocks), _YEAR))
    expected = ExpectedDemand(stocks, mean, year, series.has_sales, means.last_day)
    policy = Planner(chain, timing, model, expected, days).policy()
    later = np.clip(chain.shelf_life[stocks] - 1, 1, _YEAR)
    rows = forecast_rows(series, model, mean[:, :days], means.total(days, later) / later, policy)
    unknown = list(compress(series.event_names, model.effects.unlearned(chain.start, days)))
    found = {"forecasts": _with_kept(rows, kept), "history": past_sales(series), "unlearned_events": unknown}
    return horizon, KeptForecasts.model_validate({"basis": basis, **found})


class _Means:
    """The mean demand of the stocks that are forecast. Days count from the plan's first."""

    def __init__(self, series: Series, kept: Sequence[Forecast]) -> None:
        problem = series.problem
        self._start, stocks = day_number(problem.start_date), [problem.stocks[n] for n in series.stocks.tolist()]
        self.model = fit(series.sales, series.calendar, series.catalog(), series.facts(), self._start)
        self._rates = np.array([stock.demand_rate for stock in stocks], float)
        self._kept = [(series.numbers[key], each) for each in kept if (key := (each.site, each.item)) in series.numbers]
        self.last_day = ints(day_number(series.items[stock.item].until or "9999-01-01") for stock in stocks)
        self.last_day -= self._start

    def by_day(self, days: int) -> Floats:
        count, rated = len(self._rates), np.flatnonzero(np.isfinite(self._rates))
        mean, effects = self.model.by_day(self._start, days)[:count], self.model.effects
        if len(rated):
            mean[rated] = effects.ahead(self._start, days)[rated] * (self._rates[rated] / effects.usual[rated])[:, None]
        for number, each in self._kept:
            mean[number] = steady(each)[(self._start - 1 + np.arange(days)) % 7]
        mean[np.arange(days) > self.last_day[:, None]] = 0
        return mean

    def total(self, first: int, days: np.ndarray) -> Floats:
        days = np.clip(self.last_day + 1 - first, 0, days)
        forecast = self.model.total(self._start + first, days)
        return np.where(np.isnan(self._rates), forecast, self._rates * days)


def _with_kept(rows: list[dict[str, Any]], kept: Sequence[Forecast]) -> list[dict[str, Any] | Forecast]:
    old = {(each.site, each.item): each for each in kept}
    merged: list[dict[str, Any] | Forecast] = []
    for row in rows:
        if (each := old.pop((row["site"], row["item"]), None)) is None:
            merged.append(row)
        else:
            merged.append(each if each.min_stock is not None else row | each.model_dump(exclude_defaults=True))
    return merged + list(old.values())
