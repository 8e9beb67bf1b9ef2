"""Derives the one future that a problem is planned for: its horizon, its forecasts and its safety stocks."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from supplysync.jit.arrays import floats
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.future.forecast_rows import forecast_rows, past_sales
from supplysync.kinds.distribution.future.history import Means, Series
from supplysync.kinds.distribution.future.horizon import LONGEST_CYCLE, horizon_of, longest_wait, needs_more_days
from supplysync.kinds.distribution.future.lead_times import timing_of
from supplysync.kinds.distribution.future.safety_stock import Policy
from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.inputs.kept import Forecast, Forecasts, KeptForecasts, KeptHorizon, no_forecasts
from supplysync.kinds.distribution.inputs.limits import most_days


def derive_future(
    problem: DistributionInputs, basis: str, kept: Sequence[Forecast], means: Means | None = None
) -> tuple[KeptHorizon, KeptForecasts]:
    """`kept` are forecasts of format 1. They stay, and only a safety stock that one lacks is added.

    `means` may come from a problem with the same sales and stocks, whatever is on hand there.
    """
    series, wait = means.series if means else Series(problem), longest_wait(problem)
    forecasts = KeptForecasts(basis=basis, forecasts=no_forecasts())
    if problem.days and not needs_more_days(problem, wait) and not len(series.stocks):
        return KeptHorizon(basis=basis, days=problem.days), forecasts
    # Long enough for any horizon that follows, but for a far booked demand.
    reach = max(problem.days or 0, wait + problem.review_days + 2 * LONGEST_CYCLE)
    chain = Chain(problem, min(reach, most_days(problem)))
    rates = floats(stock.demand_rate or 0 for stock in problem.stocks)
    booked = chain.demand[:, : problem.days].mean(axis=1) - rates
    if means := means or (Means(series, kept) if len(series.stocks) else None):
        rates[series.stocks] = means.by_day(min(chain.days, wait + LONGEST_CYCLE)).mean(axis=1)
    timing = timing_of(chain, rates + np.maximum(booked, 0))
    days, reason = horizon_of(chain, timing, rates)
    horizon = KeptHorizon(basis=basis, days=days, reason=reason)
    if not means:
        return horizon, forecasts
    if days > chain.days:
        chain = Chain(problem, days)
    rows = forecast_rows(means, Policy(chain, timing, means, days))
    unknown = list(compress(series.event_names, means.model.effects.unlearned(chain.start, days)))
    found = {
        "forecasts": _with_kept(rows, kept) if kept else rows,
        "history": past_sales(series),
        "unlearned_events": unknown,
    }
    return horizon, KeptForecasts.model_validate({"basis": basis, **found})


def _with_kept(rows: Forecasts, kept: Sequence[Forecast]) -> list[dict[str, Any] | Forecast]:
    old = {(each.site, each.item): each for each in kept}
    merged: list[dict[str, Any] | Forecast] = []
    for row in rows.plain():
        if (each := old.pop((row["site"], row["item"]), None)) is None:
            merged.append(row)
        else:
            merged.append(each if each.min_stock is not None else row | each.model_dump(exclude_defaults=True))
    return merged + list(old.values())
