"""Each stock's demand and safety stock by day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, floats
from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.inputs.kept import Forecast
from supplysync.model.dates import day_number


class DailyDemand(NamedTuple):
    demand: Floats  # by stock and day
    min_stock: Floats  # by stock: the usual level, for rules of thumb. Plans are priced by the next
    min_stock_by_day: Floats
    later_rate: Floats  # by stock: units a day after the plan, by its rate or forecast


def daily_demand(
    problem: DistributionInputs, booked: Floats, extra: Floats, forecasts: Sequence[Forecast]
) -> DailyDemand:
    """`booked` and `extra` are the `demands` table, by stock and day."""
    days, stocks = booked.shape[1], problem.stocks
    later_rate, min_stock = floats(s.demand_rate or 0 for s in stocks), floats(s.min_stock or 0 for s in stocks)
    expected, by_day = (np.repeat(column[:, None], days, axis=1) for column in (later_rate, min_stock))
    numbers = {(stock.site, stock.item): number for number, stock in enumerate(stocks)} if forecasts else {}
    weeks, weekdays = np.divmod((day_number(problem.start_date) - 1) % 7 + np.arange(days), 7)
    used_up = np.zeros(len(stocks), bool)
    for each in forecasts:
        number = numbers[each.site, each.item]
        expected[number] = each.planned_by_day or each.by_day or steady(each)[weekdays]
        later_rate[number] = each.rate if each.later_rate is None else each.later_rate
        used_up[number] = stocks[number].demand_rate is None
        if each.min_stock is not None:
            min_stock[number], by_day[number] = each.min_stock, each.min_stock_by_day or each.min_stock
    if len(rows := np.flatnonzero(used_up & booked.any(axis=1))):
        # What is booked uses up its week's forecast, from Monday to Sunday, and the rest keeps the week's pattern.
        firsts = np.flatnonzero(np.diff(weeks, prepend=-1))
        total, taken = (np.add.reduceat(table[rows], firsts, axis=1) for table in (expected, booked))
        expected[rows] *= (np.maximum(total - taken, 0) / np.where(total > 0, total, 1))[:, weeks]
    return DailyDemand(booked + extra + expected, min_stock, by_day, later_rate)


def steady(forecast: Forecast) -> Floats:
    """From Monday to Sunday, the demand of a forecast that has no `by_day`."""
    return floats(forecast.rate * factor for factor in forecast.weekday_factors or [1.0] * 7)
