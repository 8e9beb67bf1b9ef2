"""Each stock's demand by day, and its safety stock."""

from typing import NamedTuple

from supplysync.common.arrays import Floats, floats
from supplysync.distribution.inputs import DistributionInputs


class Outlook(NamedTuple):
    demand: Floats  # by stock and day
    min_stock: Floats
    warnings: list[str]


def outlook(problem: DistributionInputs, booked: Floats) -> Outlook:
    """`booked` is the `demands` table, by stock and day."""
    rates = floats(stock.demand_rate or 0 for stock in problem.stocks)
    return Outlook(booked + rates[:, None], floats(stock.min_stock or 0 for stock in problem.stocks), [])
