"""Stock as an ERP projects it: running totals of what has come and what has gone, earliest last day first."""

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.expiry import NOISE, Parcels


class Projection:
    """Follows `stocks`, each on its own clock. `rows` are positions among them, and `days` has a day for each."""

    def __init__(self, chain: Chain, stocks: Ints, supplies: Parcels, asked: Floats, life: Ints, lag: Ints) -> None:
        """`asked` is what other sites want of the stocks, which waits if it must. An order is planned to keep for
        `life` days. When the clock says t, a stock has its day t + `lag`.
        """
        self.chain, self.stocks, self.demand, self.life = chain, stocks, chain.demand[stocks], life
        self.wanted, self.min_stock = self.demand + asked, chain.min_stock_by_day[stocks]
        self.wanted_by, self._most_min_stock = np.cumsum(self.wanted, axis=1), self.min_stock.max(axis=1)
        row_of = np.full(len(chain.site), -1)
        row_of[stocks] = np.arange(len(stocks))
        supplies = supplies._replace(stock=row_of[supplies.stock]).where(row_of[supplies.stock] >= 0)
        self.came = self._totals(supplies.stock, supplies.day, supplies.quantity)
        self.gone = np.zeros(len(stocks))  # above `came`, demand is waiting
        self._waiting = np.zeros(len(stocks))  # of `gone`, at the last close
        self._spoiling = spoiling = supplies.where(supplies.last_day < chain.days)
        self._due = spoiling.day - lag[spoiling.stock]
        # By each day's close, at least this much of what has come will have gone; and this of what is still to come.
        self._expired, self._may_expire = np.zeros(self.came.shape), len(spoiling.stock) > 0
        self._coming = self._totals(spoiling.stock, spoiling.last_day, spoiling.quantity)

    def _totals(self, rows: Ints, days: Ints, quantities: Floats) -> Floats:
        table = np.zeros(self.demand.shape)
        np.add.at(table, (rows, days), quantities)
        return np.cumsum(table, axis=1, out=table) if len(rows) else table

    def open(self, clock: int) -> None:
        """Puts the day's supplies on the shelf."""
        rows, _, last_days, quantities = self._spoiling.where(self._due == clock)
        np.subtract.at(self._coming, rows, self._shelve(rows, last_days, quantities))

    def receive(self, rows: Ints, days: Ints, last_days: Ints, quantities: Floats) -> None:
        spoils = last_days < self.chain.days
        self._may_expire |= bool(spoils.any())
        self._shelve(rows[spoils], last_days[spoils], quantities[spoils])
        first = days.min(initial=self.chain.days)
        came = quantities[:, None] * (np.arange(first, self.chain.days) >= days[:, None])
        if (np.diff(rows) > 0).all():  # which is far quicker
            self.came[rows, first:] += came
        else:
            np.add.at(self.came[:, first:], rows, came)

    def _shelve(self, rows: Ints, last_days: Ints, quantities: Floats) -> Floats:
        # What has gone so far was none of these units, even if its last day was later.
        self._expired[rows] = np.maximum(self._expired[rows], self._taken(rows)[:, None])
        totals = quantities[:, None] * (np.arange(self.chain.days) >= last_days[:, None])
        np.add.at(self._expired, rows, totals)
        return totals

    def _taken(self, rows: Ints) -> Floats:
        """Off the shelf. Demand that waits is served only after the day's transfers have left."""
        return self.gone[rows] - self._waiting[rows]

    def good(self, rows: Ints, day: int, until: int) -> Floats:
        """The units on the shelf on `day` that are still good on `until`."""
        gone = np.maximum(self._taken(rows), self._expired[rows, until - 1] * (until > day))
        return np.asarray(self.came[rows, day] - gone)

    def send(self, rows: Ints, until: int, quantities: Floats) -> Floats:
        """Takes the earliest units that are still good on `until`. Returns them by row and last day."""
        gone, later = self._taken(rows)[:, None], np.arange(self.chain.days) >= until
        shelf = np.maximum(self._expired[rows] - gone, 0)
        too_old = shelf[:, until - 1 : until] if until else 0.0
        taken = np.clip(shelf - too_old, 0, quantities[:, None]) * later
        self._expired[rows] = gone + quantities[:, None] + shelf - taken
        self.gone[rows] += quantities
        return np.diff(taken, axis=1, prepend=0, append=quantities[:, None])

    def close(self, rows: Ints, days: Ints) -> None:
        gone = self.gone[rows] + self.wanted[rows, days]
        gone -= np.clip(gone - self.came[rows, days], 0, self.demand[rows, days]) * ~self.chain.waits[self.stocks[rows]]
        self.gone[rows] = np.maximum(gone, self._expired[rows, days])
        self._waiting[rows] = np.maximum(self.gone[rows] - self.came[rows, days], 0)

    def first_scrap(self) -> Ints:
        """Before any day is followed: the first last day of the supplies, or else the plan's length."""
        return np.asarray((self._coming == 0).sum(axis=1))

    def runs_low(self, rows: Ints, days: Ints, until: Ints) -> Flags:
        """Whether anything is `needed`. Most stocks are ruled out by their totals alone."""
        wanted, last = self.wanted_by[rows, days], until - 1
        gone = self.gone[rows] + self.wanted[rows, days]
        if self._may_expire:
            gone = np.maximum(gone, self._expired[rows, last] + self._coming[rows, last])
        low = self.wanted_by[rows, last] - wanted + gone + self._most_min_stock[rows] > self.came[rows, days]
        low[low] = self.needed(rows[low], days[low], until[low])[0] > 0
        return np.asarray(low)

    def needed(self, rows: Ints, days: Ints, until: Ints) -> tuple[Floats, Floats]:
        """What must arrive on `days` to keep `min_stock` until the morning of `until`, and the most that fits."""
        row, steps = rows[:, None], np.arange((until - days).max(initial=1))
        day = np.minimum(days[:, None] + steps, self.chain.days - 1)
        came, wanted = self.came[row, day], self.wanted_by[row, day]
        opening = (self.gone[rows] + self.wanted[rows, days])[:, None] - wanted[:, :1]
        # What has gone beyond the demand only grows, each time that units are scrapped.
        expired = self._expired[row, day] + self._coming[row, day] if self._may_expire else 0.0
        at_close = np.maximum(opening, np.maximum.accumulate(expired - wanted, axis=1))
        before_scrapping = np.hstack([opening, at_close[:, :-1]])
        closing, keeps = came - wanted - at_close, steps - self.life[row] + 1
        on_last_day = (wanted + before_scrapping - came) * (keeps == 0)
        needed = np.where(keeps < 0, self.min_stock[row, day] - closing, on_last_day)
        needed[needed <= NOISE * (came + wanted)] = 0
        room = self.chain.max_stock[self.stocks[row]] - closing
        last = np.arange(len(rows)), until - days - 1
        return np.maximum.accumulate(needed, axis=1)[last], np.minimum.accumulate(room, axis=1)[last]

    def usable(self, rows: Ints, days: Ints) -> Floats:
        """About the most of an order that is used before it spoils or the plan ends."""
        last = np.minimum(days + self.life[rows], self.chain.days) - 1
        wanted = self.wanted_by[rows, last] - self.wanted_by[rows, days] + self.wanted[rows, days]
        usable: Floats = wanted + self.gone[rows] - self.came[rows, days] + self.min_stock[rows, last]
        return usable
