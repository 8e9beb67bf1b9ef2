"""Writes forecasts and safety stocks as the rows that are kept with a problem."""

from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa

from supplysync.forecast.distributions import Demand
from supplysync.forecast.model import Model
from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.chain.leftovers import YEAR
from supplysync.kinds.distribution.future.history import Means, Series
from supplysync.kinds.distribution.future.safety_stock import Policy
from supplysync.kinds.distribution.inputs.kept import Forecast, Forecasts, PastSales
from supplysync.model.arrow_rows import ArrowRows, number_lists
from supplysync.model.dates import date_of, day_number
from supplysync.model.records import LARGEST

_DIGITS, _DECIMALS = 5, 6
_AT_ONCE = 50_000
_FIRST_DAY = day_number("1900-01-01")  # that a date may be
_TAIL = 0.05  # of the interval, at each end
_PAST_WEEKS, _PAST_MONTHS = 60, 24
_MOST_GIVEN = 5  # of a stock's given stock-outs, and of its closures: the latest


def past_sales(series: Series) -> PastSales | None:
    if not series.has_sales.any():
        return None
    edges = series.calendar.edges[:: series.calendar.each][-_shown(series) - 1 :].tolist()
    dates = [date_of(max(day, _FIRST_DAY)) for day in edges]
    return PastSales(period=series.unit, inferred=series.problem.history_period is None, dates=dates)


def _shown(series: Series) -> int:
    return _PAST_MONTHS if series.unit == "month" else _PAST_WEEKS


def forecast_rows(means: Means, policy: Policy) -> Forecasts:
    series, model, mean = means.series, means.model, policy.mean
    (count, days), calendar, known = mean.shape, series.calendar, series.has_sales
    rows, stocks, later = np.arange(count), series.records, np.clip(policy.life - 1, 1, YEAR)
    derived = np.array([stock.min_stock is None for stock in stocks]) & known
    forecast = np.array([stock.demand_rate is None for stock in stocks])
    rate = mean[:, : days // 7 * 7 or days].mean(axis=1)
    firsts = np.arange(0, days, 7)
    weekly = np.add.reduceat(mean, firsts, axis=1)
    variance = model.errors.variance(rows[:, None], weekly, np.diff(firsts, append=days) * 1.0)
    weeks = Demand(weekly, variance, np.broadcast_to(model.whole[:count, None], weekly.shape))
    mean, planned, safety, usual = map(_tidy, (mean, policy.planned, policy.min_stock_by_day, policy.min_stock))
    weekdays, first = model.weekdays[:count].round(4), policy.first
    cover = {
        "lead_days": policy.lead * 1.0,
        "cycle_days": policy.cycle * 1.0,
        "deliveries": _tidy(first.deliveries),
        "lot": _tidy(first.lot),
        "whole": first.total.whole,
        "lead_demand": _tidy(first.lead.mean),
        "lead_error": _tidy(np.sqrt(first.lead.variance)),
        "demand": _tidy(first.total.mean),
        "error": _tidy(np.sqrt(first.total.variance)),
        "level": _tidy(policy.level),
        "short_before": _tidy(policy.short_before),
    }
    corrections = _corrections(model)
    table = ArrowRows.of(
        Forecast,
        site=[stock.site for stock in stocks],
        item=[stock.item for stock in stocks],
        rate=_tidy(rate),
        weekday_factors=number_lists(weekdays, (weekdays != 1).any(axis=1) & forecast),
        min_stock=np.where(derived, usual, np.nan),
        daily_error=_tidy(np.sqrt(model.errors.variance(rows, rate, np.ones(count))) * known),
        history_days=calendar.edges[-1] - calendar.edges[model.history.first[:count]],
        half_life=pa.array(np.round(model.past.levels.half_life[:count] * calendar.length).astype(int), mask=~known),
        by_day=number_lists(mean),
        low_by_week=number_lists(_tidy(np.minimum(weeks.quantile(_TAIL), weekly)), known),
        high_by_week=number_lists(_tidy(np.maximum(weeks.quantile(1 - _TAIL), weekly)), known),
        later_rate=_tidy(means.total(days, later) / later),
        planned_by_day=number_lists(planned, (planned != mean).any(axis=1)),
        min_stock_by_day=number_lists(safety, derived & (safety != usual[:, None]).any(axis=1)),
        cover=pa.StructArray.from_arrays(list(cover.values()), list(cover), mask=pa.array(~known)),
        past_sales=number_lists(_tidy(model.history.recorded[:count, -_shown(series) :]), known, []),
        corrections=[corrections.get(number, []) for number in range(count)],
    )
    return table.take(np.argsort(series.stocks))


def _corrections(model: Model) -> dict[int, list[dict[str, Any]]]:
    listed, date = defaultdict(list), cache(date_of)
    for what, inferred, (series, first, last), quantity in model.history.corrections:
        kept = np.ones(len(series), bool)
        if what in ("stockout", "closed") and not inferred:
            kept[:-_MOST_GIVEN] = series[:-_MOST_GIVEN] != series[_MOST_GIVEN:]
        columns = (column[kept].tolist() for column in (series, np.maximum(first, _FIRST_DAY), last, _tidy(quantity)))
        for number, start, end, units in zip(*columns, strict=True):
            row = {"what": what, "date": date(start), "until": date(end), "quantity": units, "inferred": inferred}
            listed[number].append(row)
    return listed


def _tidy(amounts: Floats) -> Floats:
    """To a few digits, which also keeps a stored problem small."""
    if amounts.size > _AT_ONCE and len(amounts) > 1:  # in pieces that fit the cache
        return np.concatenate([*map(_tidy, np.array_split(amounts, min(len(amounts), amounts.size // _AT_ONCE + 1)))])
    amounts = np.clip(np.asarray(amounts, float), 0, LARGEST)
    decimals = np.clip(_DIGITS - 1 - np.floor(np.log10(amounts + 1e-30)), 0, _DECIMALS).astype(np.int64)
    scale = (10.0 ** np.arange(_DECIMALS + 1))[decimals]
    return np.asarray(np.round(amounts * scale) / scale)
