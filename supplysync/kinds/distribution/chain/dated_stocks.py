"""Stock by its last day, for the stocks whose oldest units need not be the first to expire."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.distribution.chain.expiry import Parcels


class _Lots:
    """`rows` are positions among some stocks."""

    def __init__(self, count: int, days: int) -> None:
        self.units, self._used = np.zeros((days + 1, count)), np.zeros(days + 1, bool)

    def put(self, rows: Ints, last_days: Ints, quantities: Floats) -> None:
        np.add.at(self.units, (last_days, rows), quantities)
        self._used[last_days] = True

    def good(self, rows: Ints, day: int) -> Floats:
        """The units that are still good on `day`."""
        return np.asarray(self._lots(rows, day)[1].sum(axis=0))

    def take(self, rows: Ints, day: int, quantities: Floats) -> tuple[Ints, Floats]:
        """The earliest that are still good on `day`. Returns their last days, and the units by these and by row."""
        last_days, lots = self._lots(rows, day)
        taken = np.clip(quantities - (np.cumsum(lots, axis=0) - lots), 0, lots)
        self.units[last_days[:, None], rows] -= taken
        return last_days, taken

    def _lots(self, rows: Ints, day: int) -> tuple[Ints, Floats]:
        last_days = day + np.flatnonzero(self._used[day:])
        return last_days, self.units[last_days[:, None], rows]


class Transfer(NamedTuple):
    """An order between sites. The arrays are by line."""

    turn: tuple[int, int, int]  # among those that leave on a day: the origin's rank, the lead time and the lane
    leaves: int
    arrives: int
    origins: Ints
    stocks: Ints
    quantities: Floats


class DatedStocks:
    """Follows the last days of the units at the `dated` stocks, and on the road between them."""

    def __init__(
        self, dated: Flags, shelf_life: Ints, supplies: Parcels, ordered: Floats, transfers: Iterable[Transfer]
    ) -> None:
        self.stocks, self._row, self._days = np.flatnonzero(dated), np.cumsum(dated) - 1, ordered.shape[1]
        self._all, self._shelf_life = np.arange(len(self.stocks)), shelf_life[self.stocks]
        self._stored, self._fresh = _Lots(len(self.stocks), self._days), ordered[self.stocks]
        self._due: dict[int, list[tuple[Ints, Ints, Floats]]] = defaultdict(list)
        supplies = supplies.where(dated[supplies.stock])
        for day in np.unique(supplies.day).tolist():
            stocks, _, last_days, quantities = supplies.where(supplies.day == day)
            self._due[day].append((self._row[stocks], last_days, quantities))
        self._leaving: dict[int, list[Transfer]] = defaultdict(list)
        for each in sorted(transfers, key=lambda each: each.turn):
            if (lines := dated[each.origins]).any():
                origins, stocks = self._row[each.origins[lines]], self._row[each.stocks[lines]]
                self._fresh[stocks, each.arrives] -= each.quantities[lines]
                dated_part = each._replace(origins=origins, stocks=stocks, quantities=each.quantities[lines])
                self._leaving[each.leaves].append(dated_part)

    def receive_and_send(self, day: int) -> Floats:
        """Returns what the day's transfers ask for beyond the units that are still good on arrival."""
        self._shelve(day, self._all, np.full(len(self._all), self._days), np.maximum(self._fresh[:, day], 0))
        for rows, last_days, quantities in self._due.pop(day, []):
            self._stored.put(rows, last_days, quantities)
        uncovered = np.zeros(len(self._all))
        for each in self._leaving[day]:
            last_days, taken = self._stored.take(each.origins, each.arrives, each.quantities)
            missing = np.maximum(each.quantities - taken.sum(axis=0), 0)
            uncovered[each.origins] += missing
            # A plan that breaks the rule is still priced, as if what is missing were fresh.
            last_days, taken = np.append(last_days, self._days), np.vstack([taken, missing])
            lots, lines = np.nonzero(taken)
            self._shelve(each.arrives, each.stocks[lines], last_days[lots], taken[lots, lines], each.arrives > day)
        return uncovered

    def _shelve(self, day: int, rows: Ints, last_days: Ints, quantities: Floats, later: bool = False) -> None:
        """Units keep their last day, unless the new site's shelf life ends sooner."""
        last_days = np.minimum(last_days, day + self._shelf_life[rows] - 1)
        if later:
            self._due[day].append((rows, last_days, quantities))
        else:
            self._stored.put(rows, last_days, quantities)

    def keep(self, day: int, unsold: Floats) -> Floats:
        """Returns how many of the `unsold` units are still good tomorrow. The earliest were sold first."""
        good = self._stored.good(self._all, day + 1)
        self._stored.take(self._all, day + 1, good - unsold)
        return np.minimum(good, unsold)
