"""A problem's past sales, by stock and day."""

from collections.abc import Iterator

import numpy as np

from supplysync.common.arrays import Floats, Ints, floats, ints
from supplysync.common.dates import day_number
from supplysync.distribution.inputs import DistributionInputs

MOST_WEEKS = 52

_BLOCK = 2048  # stocks laid out at once, which bounds the memory
# One or two sales cannot tell a new item from one that seldom sells, so they are spread over some weeks.
_FEW_SALES, _FEW_SALES_DAYS = 2, 28


class History:
    """Only rows before `start_date` count: the plan's own days are not yet past."""

    def __init__(self, problem: DistributionInputs) -> None:
        numbers = {(s.site, s.item): number for number, s in enumerate(problem.stocks) if s.demand_rate is None}
        stocks = ints(numbers.get((row.site, row.item), -1) for row in problem.history)
        days = ints(day_number(row.date) for row in problem.history)
        past = days < day_number(problem.start_date)
        self.last_day = int(days[past].max(initial=0))
        self.span = min(self.last_day - int(days[past].min(initial=self.last_day)) + 1, 7 * MOST_WEEKS)
        used = np.flatnonzero(past & (stocks >= 0))
        used = used[np.argsort(stocks[used], kind="stable")]
        self.stocks, self._rows = np.unique(stocks[used], return_inverse=True)
        self._ages, self._quantities = self.last_day - days[used], floats(r.quantity for r in problem.history)[used]

    def blocks(self) -> Iterator[tuple[Floats, Ints]]:
        """For some `stocks` at a time: their sales in whole weeks up to `last_day`, and how many days count."""
        width = -(-self.span // 7) * 7
        for first in range(0, len(self.stocks), _BLOCK):
            part = slice(*np.searchsorted(self._rows, [first, first + _BLOCK]))
            rows, ages, count = self._rows[part] - first, self._ages[part], min(_BLOCK, len(self.stocks) - first)
            cells = rows * width + width - 1 - np.minimum(ages, width - 1)
            sums = np.bincount(cells, self._quantities[part] * (ages < width), count * width)
            sales = sums.astype(float, copy=False).reshape(count, width)
            returned = (sales < 0).any(axis=1)
            sales[returned] = _less_returns(sales[returned])
            days = np.where(np.count_nonzero(sales, axis=1) <= _FEW_SALES, _FEW_SALES_DAYS, 0)
            np.maximum.at(days, rows, ages + 1)
            yield sales, np.minimum(days, self.span)


def _less_returns(sales: Floats) -> Floats:
    """A return undoes the latest sales before it. One of what was sold before the history began is dropped."""
    kept, owed = np.zeros_like(sales), np.zeros(len(sales))
    for day in reversed(range(sales.shape[1])):
        kept[:, day], owed = np.maximum(sales[:, day] - owed, 0), np.maximum(owed - sales[:, day], 0)
    return kept
