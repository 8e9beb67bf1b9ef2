"""The linear program over the trips found so far, and its prices.

Its rows are the customers, who are served once or left out; the pools, whose trips are limited; and the cuts.
"""

from collections.abc import Callable
from math import fsum, inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.jit.decorators import kernel
from supplysync.vrp.bound import cuts
from supplysync.vrp.bound.descent import Columns, descend
from supplysync.vrp.bound.loads import required_shares
from supplysync.vrp.bound.pricer import Prices
from supplysync.vrp.bound.trips import NO_TRIPS, Trips
from supplysync.vrp.instance import Instance

_IDLE_TRIPS_PER_CUSTOMER = 6
_MOST_CUTS = 300
_WORK_PER_CALL, _CUT_WORK_PER_CUSTOMER = 400_000, 10_000
_ROUNDING = 1e-12  # for each customer, of the sizes of all that a bound adds up


class Master:
    def __init__(self, instance: Instance, pool_of: Ints, most_trips: Floats, first: Floats) -> None:
        """`pool_of` is by subproblem, `most_trips` by pool, and `first` has the customers' first prices."""
        penalties, self._required, self._shares = instance.penalties, instance.required, required_shares(instance)
        count = self._count = len(penalties)
        self._pool_of, self._most_trips = pool_of, int(most_trips.sum())
        self._first_cut = count + len(most_trips)
        self._sets = np.zeros((count, 0), bool)
        self._wanted = np.append(np.ones(count), most_trips)
        self._lowest = np.full(self._first_cut, -inf)
        self._highest = np.append(penalties, np.zeros(len(most_trips)))
        self.duals = np.append(np.minimum(first, penalties), np.zeros(len(most_trips)))
        self.centre, self._before = self.duals.copy(), self.duals.copy()
        self.trips, self._amounts, self._reduced = NO_TRIPS, np.zeros(0), np.zeros(0)
        self._new: list[Trips] = []
        self._toll = np.zeros((count, count))
        self._random = np.random.default_rng(0)
        self._keys = self._random.integers(2**62, size=count + len(pool_of))
        self._add_cuts(np.ones((count, 1), bool))

    def solve(self, reach: float) -> int:
        """Moves each price from the centre by `reach` times what its row lacks. Returns the work."""
        self._merge_new()
        trips, sets = self.trips, self._sets
        room = len(trips.size) + int(sets.sum(axis=1)[trips.stops].sum()) + len(trips.stops)
        columns = Columns(np.zeros(len(trips.size) + 1, np.int64), np.empty(room, np.int64), np.zeros(len(trips.size)))
        pools, counts = self._count + self._pool_of[trips.subproblem], np.zeros(len(self.duals))
        _list_rows(trips.starts, trips.stops, pools, sets, np.zeros(sets.shape[1], np.int16), counts, columns)
        self.duals = self.centre + reach * self._wanted
        self._reduced, work = descend(
            columns, trips.cost, self._amounts, self._lowest, self._highest, self.duals, reach
        )
        return _WORK_PER_CALL + work + len(trips.stops) * (30 + sets.shape[1] // 8)

    def advance(self, momentum: float) -> None:
        """Moves the centre to the prices, and on by a share of their last move."""
        self.centre = np.clip(self.duals + momentum * (self.duals - self._before), self._lowest, self._highest)
        self._before = self.duals.copy()

    def scale(self, factor: float) -> None:
        self.duals = self.duals * factor
        self.centre, self._before = self.duals.copy(), self.duals.copy()

    def prices(self) -> Prices:
        count, rewards = self._count, self.duals[self._first_cut :]
        prize = self.duals[:count].copy()
        # The first cut holds everyone, so it rewards each trip once.
        cuts.set_tolls(self._sets, np.append(0.0, rewards[1:]), prize, self._toll, np.zeros(count, np.int64))
        return Prices(prize, self._toll, self.duals[count : self._first_cut] + rewards[0])

    @property
    def value(self) -> float:
        """The bound that the prices would prove if no trip had a reduced cost below 0."""
        return fsum((self.duals * self._wanted).tolist())

    def bound(self, least: Floats) -> float:
        """A plan costs at least `value` plus its trips' reduced costs, and no two are put down to one customer."""
        loss = -fsum(np.sort(least)[: self._most_trips].tolist())
        return self.value - loss - _ROUNDING * self._count * (float(np.abs(self.duals * self._wanted).sum()) + loss)

    @property
    def used(self) -> Trips:
        return self.trips.select(np.flatnonzero(self._amounts > 1e-3))

    def add(self, new: Trips) -> None:
        """They count from the next solve."""
        self._new.append(new)

    def _merge_new(self) -> None:
        """Also forgets the least promising trips, and any that only repeat another."""
        idle = np.flatnonzero(self._amounts == 0)
        dropped = idle[np.argsort(self._reduced[idle], kind="stable")[_IDLE_TRIPS_PER_CUSTOMER * self._count :]]
        trips, self._new = Trips.join([self.trips, *self._new]), []
        amounts = np.append(self._amounts, np.zeros(len(trips.size) - len(self._amounts)))
        keys = np.add.reduceat(self._keys[trips.stops], trips.starts[:-1]) + self._keys[self._count + trips.subproblem]
        kept = amounts > 0
        kept[np.unique(keys + (trips.cost.view(np.int64) >> 12), return_index=True)[1]] = True
        kept[dropped] = False
        chosen = self._random.permutation(np.flatnonzero(kept))
        self.trips, self._amounts, self._reduced = trips.select(chosen), amounts[chosen], np.zeros(len(chosen))

    def revise(self, costs: Callable[[Trips], Floats]) -> None:
        """Gives the trips new costs, and drops those whose cost is infinite."""
        self._merge_new()
        cost = costs(self.trips)
        kept = np.flatnonzero(cost < inf)
        self.trips = self.trips._replace(cost=cost).select(kept)
        self._amounts, self._reduced = self._amounts[kept], self._reduced[kept]

    def cut(self, turn: int) -> int:
        """Swaps the cuts without a price for violated ones. Returns the work."""
        kept = (self.duals > 0) | (self.centre > 0)
        kept[: self._first_cut + 1] = True
        self._sets = np.ascontiguousarray(self._sets[:, kept[self._first_cut :]])
        self.duals, self.centre, self._wanted = self.duals[kept], self.centre[kept], self._wanted[kept]
        self._lowest, self._highest, self._before = self._lowest[kept], self._highest[kept], self._before[kept]
        used = np.flatnonzero(self._amounts > 0)
        trips = self.trips.select(used)
        amounts, goes_on = np.repeat(self._amounts[used], trips.size), np.ones(len(trips.stops), bool)
        goes_on[trips.starts[1:] - 1] = False
        legs = trips.stops[goes_on], np.roll(trips.stops, -1)[goes_on], amounts[goes_on]
        visits = np.bincount(trips.stops, amounts, self._count).astype(np.float64)
        found = cuts.violated_sets(*legs, visits, self._shares, self._required, turn)
        self._add_cuts(cuts.unknown(found, self._sets, _MOST_CUTS))
        return _WORK_PER_CALL + _CUT_WORK_PER_CUSTOMER * self._count

    def _add_cuts(self, sets: Flags) -> None:
        zeros = np.zeros(sets.shape[1])
        self._sets = np.ascontiguousarray(np.hstack([self._sets, sets]))
        self._wanted = np.append(self._wanted, cuts.entries_needed(self._shares, self._required, sets))
        self.duals, self.centre = np.append(self.duals, zeros), np.append(self.centre, zeros)
        self._before = np.append(self._before, zeros)
        self._lowest, self._highest = np.append(self._lowest, zeros), np.append(self._highest, zeros + inf)


@kernel
def _list_rows(
    starts: Ints, stops: Ints, pools: Ints, sets: Flags, entries: Ints, counts: Floats, out: Columns
) -> None:
    """`entries` and `counts` are zeros, for each cut and each row, and are left so."""
    filled, first_cut = 0, len(counts) - len(entries)
    for trip in range(len(pools)):
        out.rows[filled] = pools[trip]
        filled += 1
        for place in range(starts[trip], starts[trip + 1]):
            out.rows[filled] = stops[place]
            filled += 1
            inside, before = sets[stops[place]], sets[stops[max(place - 1, starts[trip])]]
            has_before = place > starts[trip]
            for cut in range(len(entries)):
                entries[cut] += inside[cut] > (before[cut] & has_before)
        for cut in range(len(entries)):
            while entries[cut]:
                out.rows[filled] = first_cut + cut
                filled += 1
                entries[cut] -= 1
        out.starts[trip + 1] = filled
        for place in range(out.starts[trip], filled):
            out.norms[trip] += 2 * counts[out.rows[place]] + 1
            counts[out.rows[place]] += 1
        for place in range(out.starts[trip], filled):
            counts[out.rows[place]] = 0
