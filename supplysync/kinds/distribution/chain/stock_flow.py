"""What happens at the stocks, day by day. Arrays are by stock and day."""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.distribution.chain.dated_stocks import DatedStocks
from supplysync.kinds.distribution.chain.expiry import NOISE


class Flow(NamedTuple):
    closing: Floats
    uncovered: Floats  # what orders took away beyond the stock
    short: Floats  # of the day's demand, not served on the day
    waiting: Floats
    lost: Floats
    scrapped: Floats


def follow(
    on_hand: Floats,
    first_expiry: Ints,
    shelf_life: Ints,
    arriving: Floats,
    leaving: Floats,
    demand: Floats,
    waits: Flags,
    dated: DatedStocks,
) -> Flow:
    """`first_expiry` is the day at whose close `on_hand` is scrapped, unless the stock is among the `dated`."""
    count, days = demand.shape
    flow = Flow(*(np.zeros((count, days), order="F") for _ in Flow._fields))
    arrived, rows = np.cumsum(arriving, axis=1), np.arange(count)
    stock, waiting = on_hand.copy(), np.zeros(count)
    for day in range(days):
        noise = NOISE * (on_hand + arrived[:, day])
        stock = stock + arriving[:, day] - leaving[:, day]
        uncovered = np.maximum(-stock, 0)
        uncovered[dated.stocks] = dated.receive_and_send(day)
        flow.uncovered[:, day] = np.where(uncovered > 100 * noise, uncovered, 0)
        stock = np.maximum(stock + uncovered, 0) - waiting - demand[:, day]
        stock[np.abs(stock) <= noise] = 0
        unserved, stock = np.maximum(-stock, 0), np.maximum(stock, 0)
        flow.short[:, day] = np.minimum(unserved, demand[:, day])
        flow.waiting[:, day] = waiting = unserved * waits
        flow.lost[:, day] = unserved if day == days - 1 else unserved - waiting
        # The oldest units go first, so what is left is the youngest, and any more than those that keep are too old.
        expiring = day - shelf_life + 1
        keeping = arrived[:, day] - np.where(expiring >= 0, arrived[rows, np.maximum(expiring, 0)], 0)
        keeping += np.where(day < first_expiry, on_hand, 0)
        keeping[dated.stocks] = dated.keep(day, stock[dated.stocks])
        keeping[keeping <= noise] = 0
        flow.scrapped[:, day] = np.where(stock - keeping > noise, stock - keeping, 0)
        flow.closing[:, day] = stock = stock - flow.scrapped[:, day]
    return flow
