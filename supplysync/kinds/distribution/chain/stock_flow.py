"""What happens at the stocks, day by day. Arrays are by stock and day."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.distribution.chain.expiry import NOISE, Supplies


class Flow(NamedTuple):
    closing: Floats
    uncovered: Floats  # what orders took away beyond the stock
    short: Floats  # of the day's demand, not served on the day
    waiting: Floats
    lost: Floats
    scrapped: Floats


class Transfer(NamedTuple):
    """An order between sites, or the components that a site uses on a day. The arrays are by line."""

    turn: tuple[int, int, int]  # among those that leave on a day: the origin's rank, the lead time and the lane
    leaves: int
    arrives: int
    origins: Ints
    stocks: Ints  # -1 where the units are used up
    quantities: Floats


class DatedStocks:
    """Follows the last days of the units at the `dated` stocks, and on the road between them.

    Their oldest units need not be the first to expire. `rows` are positions among them.
    """

    def __init__(self, dated: Flags, supplies: Supplies, ordered: Floats, transfers: Iterable[Transfer]) -> None:
        self.stocks, self._row, self._days = np.flatnonzero(dated), np.cumsum(dated) - 1, ordered.shape[1]
        self._all, self._shelf_life = np.arange(len(self.stocks)), supplies.shelf_life[self.stocks]
        self._units = np.zeros((self._days + 1, len(self.stocks)))  # by last day and row
        self._used, self._fresh = np.zeros(self._days + 1, bool), ordered[self.stocks]
        self._due: dict[int, list[tuple[Ints, Ints, Floats]]] = defaultdict(list)
        good = supplies.good.where(dated[supplies.good.stock])
        for day in np.unique(good.day).tolist():
            stocks, _, last_days, quantities = good.where(good.day == day)
            self._due[day].append((self._row[stocks], last_days, quantities))
        self._leaving: dict[int, list[Transfer]] = defaultdict(list)
        rows = np.append(self._row, -1)
        for each in sorted(transfers, key=lambda each: each.turn):
            if (lines := dated[each.origins]).any():
                origins, stocks = self._row[each.origins[lines]], rows[each.stocks[lines]]
                self._fresh[stocks[stocks >= 0], each.arrives] -= each.quantities[lines][stocks >= 0]
                dated_part = each._replace(origins=origins, stocks=stocks, quantities=each.quantities[lines])
                self._leaving[each.leaves].append(dated_part)

    def receive_and_send(self, day: int) -> Floats:
        """Returns what the day's transfers ask for beyond the units that are still good on arrival."""
        self._shelve(day, self._all, np.full(len(self._all), self._days), np.maximum(self._fresh[:, day], 0))
        for rows, last_days, quantities in self._due.pop(day, []):
            self._put(rows, last_days, quantities)
        uncovered = np.zeros(len(self._all))
        for each in self._leaving[day]:
            last_days, taken = self._take(each.origins, each.arrives, each.quantities)
            missing = np.maximum(each.quantities - taken.sum(axis=0), 0)
            uncovered[each.origins] += missing
            # A plan that breaks the rule is still priced, as if what is missing were fresh.
            last_days, taken = np.append(last_days, self._days), np.vstack([taken, missing])
            lots, lines = np.nonzero(taken * (each.stocks >= 0))
            self._shelve(each.arrives, each.stocks[lines], last_days[lots], taken[lots, lines], each.arrives > day)
        return uncovered

    def _shelve(self, day: int, rows: Ints, last_days: Ints, quantities: Floats, later: bool = False) -> None:
        """Units keep their last day, unless the new site's shelf life ends sooner."""
        last_days = np.minimum(last_days, day + self._shelf_life[rows] - 1)
        if later:
            self._due[day].append((rows, last_days, quantities))
        else:
            self._put(rows, last_days, quantities)

    def keep(self, day: int, unsold: Floats) -> Floats:
        """Returns how many of the `unsold` units are still good tomorrow. The earliest were sold first."""
        good = self._lots(self._all, day + 1)[1].sum(axis=0)
        self._take(self._all, day + 1, good - unsold)
        return np.asarray(np.minimum(good, unsold))

    def _put(self, rows: Ints, last_days: Ints, quantities: Floats) -> None:
        np.add.at(self._units, (last_days, rows), quantities)
        self._used[last_days] = True

    def _take(self, rows: Ints, day: int, quantities: Floats) -> tuple[Ints, Floats]:
        """The earliest of `_lots`, in the same form."""
        last_days, lots = self._lots(rows, day)
        taken = np.clip(quantities - (np.cumsum(lots, axis=0) - lots), 0, lots)
        self._units[last_days[:, None], rows] -= taken
        return last_days, taken

    def _lots(self, rows: Ints, day: int) -> tuple[Ints, Floats]:
        """The last days of the units that are still good on `day`, and the units by these and by row."""
        last_days = day + np.flatnonzero(self._used[day:])
        return last_days, self._units[last_days[:, None], rows]


def follow(
    supplies: Supplies, dated: DatedStocks, ordered: Floats, leaving: Floats, demand: Floats, waits: Flags
) -> Flow:
    """Works on tables by day and stock, and leaves untouched those that stay 0, which then take no memory."""
    (count, days), on_hand = demand.shape, supplies.on_hand
    arriving, leaving, demand = (
        np.ascontiguousarray(each.T) for each in (ordered + supplies.receipts, leaving, demand)
    )
    flow = Flow(*(np.zeros((days, count)) for _ in Flow._fields))
    spoils = np.union1d(np.flatnonzero(supplies.first_expiry < days), dated.stocks)
    arrived, lives, among = (
        np.zeros((days + 1, len(spoils))),
        supplies.shelf_life[spoils],
        np.searchsorted(spoils, dated.stocks),
    )
    stock, waiting, came = on_hand.copy(), np.zeros(count), np.zeros(count)
    for day in range(days):
        came += arriving[day]
        noise = NOISE * (on_hand + came)
        stock = stock + arriving[day] - leaving[day]
        uncovered = np.maximum(-stock, 0)
        if len(dated.stocks):
            uncovered[dated.stocks] = dated.receive_and_send(day)
        if len(rows := np.flatnonzero(uncovered > 100 * noise)):
            flow.uncovered[day, rows] = uncovered[rows]
        stock = np.maximum(stock + uncovered, 0) - waiting - demand[day]
        stock[np.abs(stock) <= noise] = 0
        rows = np.flatnonzero(stock < 0)
        unserved, stock[rows], waiting[:] = -stock[rows], 0, 0
        flow.short[day, rows] = np.minimum(unserved, demand[day, rows])
        waiting[rows] = unserved * waits[rows]
        if waiting[rows].any():
            flow.waiting[day] = waiting
        flow.lost[day, rows] = unserved if day == days - 1 else unserved - waiting[rows]
        if len(spoils):
            # The oldest units go first, so what is left is the youngest, and any more than those that keep are too old.
            arrived[day + 1], left = came[spoils], stock[spoils]
            keeping = arrived[day + 1] - arrived[np.maximum(day + 2 - lives, 0), np.arange(len(spoils))]
            keeping += np.where(day < supplies.first_expiry[spoils], on_hand[spoils], 0)
            keeping[among] = dated.keep(day, stock[dated.stocks])
            keeping[keeping <= noise[spoils]] = 0
            flow.scrapped[day, spoils] = scrapped = np.where(left - keeping > noise[spoils], left - keeping, 0)
            stock[spoils] -= scrapped
        flow.closing[day] = stock
    np.add.at(flow.scrapped, (supplies.expired.day, supplies.expired.stock), supplies.expired.quantity)
    return Flow(*(table.T for table in flow))
