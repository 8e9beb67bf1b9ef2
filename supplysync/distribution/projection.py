"""Stock as an ERP projects it: running totals of what has come and what has gone, oldest units first."""

from typing import NamedTuple

import numpy as np

from supplysync.common.arrays import Floats, Ints
from supplysync.distribution.chain import Chain
from supplysync.distribution.stock_flow import NOISE


class Prospect(NamedTuple):
    """For an order that arrives on some day. Columns count the days from then."""

    needed: Floats  # to serve demand and keep `min_stock` up to that day
    room: Floats  # the most that stays within `max_stock` up to that day


class Projection:
    """Follows `stocks`, each on its own clock. `rows` are positions among them, and `days` has a day for each."""

    def __init__(self, chain: Chain, stocks: Ints, ordered: Floats, asked: Floats) -> None:
        """`ordered` are their orders so far, and `asked` is what other sites want of them, which waits if it must."""
        self.chain, self.stocks, self.demand = chain, stocks, chain.demand[stocks]
        self.wanted = self.demand + asked
        self.wanted_by = np.cumsum(self.wanted, axis=1)
        self.on_hand, self.shelf_life = chain.on_hand[stocks], chain.shelf_life[stocks]
        self.first_expiry, self.min_stock = chain.first_expiry[stocks], chain.min_stock_by_day[stocks]
        self.came = self.on_hand[:, None] + np.cumsum(chain.receipts[stocks] + ordered, axis=1)
        self.gone = np.zeros(len(stocks))  # above `came`, demand is waiting

    def receive(self, rows: Ints, days: Ints, quantities: Floats) -> None:
        self.came[rows] += quantities[:, None] * (np.arange(self.chain.days) >= days[:, None])

    def close(self, rows: Ints, days: Ints) -> None:
        gone = self.gone[rows] + self.wanted[rows, days]
        gone -= np.clip(gone - self.came[rows, days], 0, self.demand[rows, days]) * ~self.chain.waits[self.stocks[rows]]
        self.gone[rows] = np.maximum(gone, self._expired(rows, days))

    def _expired(self, rows: Ints, days: Ints) -> Floats:
        """All that has come and is too old at the close of these days, whether or not it was sold before."""
        arrival = days - self.shelf_life[rows] + 1
        opening = self.on_hand[rows] * (days >= self.first_expiry[rows])
        return np.where(arrival >= 0, self.came[rows, np.maximum(arrival, 0)], opening)

    def ahead(self, rows: Ints, days: Ints, length: int) -> Prospect:
        """From the morning of `days`, for `length` days. Past the plan's end, its last day repeats."""
        row, steps = rows[:, None], np.arange(length)
        day = np.minimum(days[:, None] + steps, self.chain.days - 1)
        came, wanted = self.came[row, day], self.wanted_by[row, day]
        opening = (self.gone[rows] + self.wanted[rows, days])[:, None] - wanted[:, :1]
        # What has gone beyond the demand only grows, each time that units are scrapped.
        at_close = np.maximum(opening, np.maximum.accumulate(self._expired(row, day) - wanted, axis=1))
        before_scrapping = np.hstack([opening, at_close[:, :-1]])
        closing, keeps = came - wanted - at_close, steps - self.shelf_life[row] + 1
        needed = np.where(
            keeps < 0, self.min_stock[row, day] - closing, (wanted + before_scrapping - came) * (keeps == 0)
        )
        needed[needed <= NOISE * (came + wanted)] = 0
        room = self.chain.max_stock[self.stocks[row]] - closing
        return Prospect(np.maximum.accumulate(needed, axis=1), np.minimum.accumulate(room, axis=1))

    def usable(self, rows: Ints, days: Ints) -> Floats:
        """About the most of an order that is used before it spoils or the plan ends."""
        last = np.minimum(days + self.shelf_life[rows], self.chain.days) - 1
        wanted = self.wanted_by[rows, last] - self.wanted_by[rows, days] + self.wanted[rows, days]
        usable: Floats = wanted + self.gone[rows] - self.came[rows, days] + self.min_stock[rows, last]
        return usable
