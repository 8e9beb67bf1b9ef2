"""Each stock's demand by day, and its safety stock."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from supplysync.common.arrays import Floats, floats, ints
from supplysync.common.dates import day_number
from supplysync.distribution.inputs import DistributionInputs, Forecast

_FLAT = [1.0] * 7


class Outlook(NamedTuple):
    demand: Floats  # by stock and day
    min_stock: Floats


def outlook(problem: DistributionInputs, booked: Floats, forecasts: Sequence[Forecast]) -> Outlook:
    """`booked` is the `demands` table, by stock and day."""
    demand = booked + floats(stock.demand_rate or 0 for stock in problem.stocks)[:, None]
    min_stock = floats(stock.min_stock or 0 for stock in problem.stocks)
    if forecasts:
        numbers = {(stock.site, stock.item): number for number, stock in enumerate(problem.stocks)}
        stocks = ints(numbers[each.site, each.item] for each in forecasts)
        weeks, weekdays = np.divmod((day_number(problem.start_date) - 1) % 7 + np.arange(problem.days), 7)
        factors = np.array([each.weekday_factors or _FLAT for each in forecasts])
        expected = floats(each.rate for each in forecasts)[:, None] * factors[:, weekdays]
        # What is booked uses up its week's forecast, from Monday to Sunday, and the rest keeps the week's pattern.
        firsts = np.flatnonzero(np.diff(weeks, prepend=-1))
        total, taken = (np.add.reduceat(table, firsts, axis=1) for table in (expected, booked[stocks]))
        demand[stocks] += expected * (np.maximum(total - taken, 0) / np.where(total > 0, total, 1))[:, weeks]
        min_stock[stocks] += floats(each.min_stock or 0 for each in forecasts)
    return Outlook(demand, min_stock)
