"""The linear program over the trips found so far, and its prices.

Its rows are the customers, who are served once or left out; the pools, whose trips are limited; and the cuts. The
simplex method's prices swing widely on such a degenerate program. So each solve finds the best prices near the last
ones, by coordinate descent on the augmented Lagrangian (Hildreth's method). No bound rests on its accuracy.
"""

from collections.abc import Callable
from math import fsum, inf
from typing import NamedTuple

import numpy as np

from supplysync.common.arrays import Flags, Floats, Ints
from supplysync.common.jit import kernel
from supplysync.routing.bounds import cuts
from supplysync.routing.bounds.loads import loads_of, penalties_of
from supplysync.routing.bounds.pricing import Prices
from supplysync.routing.bounds.trips import NO_TRIPS, Trips
from supplysync.routing.inputs import RoutingInputs

_SWEEPS = 40
_FULL_SWEEP_EVERY = 5  # the others pass over the trips that are not in use
_IDLE_TRIPS_PER_CUSTOMER = 6
_MOST_CUTS = 300
_WORK_PER_CALL, _CUT_WORK_PER_CUSTOMER = 400_000, 10_000
_ROUNDING = 1e-12  # for each customer, of the sizes of all that a bound adds up


class _Columns(NamedTuple):
    """Each trip's rows, with a row as often as its coefficient says."""

    starts: Ints
    rows: Ints
    norms: Floats


class Master:
    def __init__(self, problem: RoutingInputs, pool_of: Ints, most_trips: Floats, first: Floats) -> None:
        """`pool_of` is by carrier, `most_trips` by pool, and `first` has the customers' first prices."""
        loads, penalties, self._splits = loads_of(problem), penalties_of(problem), problem.split_deliveries
        count = self._count = len(penalties)
        self._required, self._pool_of, self._most_trips = np.isinf(penalties), pool_of, float(most_trips.sum())
        largest = loads.capacity[[number for number, _ in problem.fleet()]].max(axis=0)
        self._shares = np.where(self._required[:, None], loads.weight / largest, 0.0)
        self._first_cut = count + len(most_trips)
        self._sets = np.zeros((count, 0), bool)
        visits = np.maximum(1, np.ceil(self._shares.max(axis=1) - 1e-9)) if self._splits else np.ones(count)
        is_limited = np.isfinite(most_trips)  # other pools keep a price of 0
        self._wanted = np.append(visits, np.where(is_limited, most_trips, 0.0))
        self._lowest = np.append(np.full(count, 0.0 if self._splits else -inf), np.where(is_limited, -inf, 0.0))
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
        columns = _Columns(np.zeros(len(trips.size) + 1, np.int64), np.empty(room, np.int64), np.zeros(len(trips.size)))
        pools, tally = self._count + self._pool_of[trips.carrier], np.zeros(len(self.duals))
        _list_rows(trips.starts, trips.stops, pools, sets, np.zeros(sets.shape[1], np.int16), tally, columns)
        self.duals, self._reduced = self.centre + reach * self._wanted, np.zeros(len(trips.size))
        work = _descend(
            columns, trips.cost, self._amounts, self._reduced, self.duals, self._lowest, self._highest, tally, reach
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

    def bound(self, least: Floats, cheapest: Floats) -> float:
        """A plan costs at least `value` plus its trips' reduced costs.

        A trip that is put down to a customer has a reduced cost of no less than `least`. Without splits no two trips
        share a customer. With them, such a trip costs at least `cheapest`, which limits the loss to a share of that.
        """
        value = self.value - _ROUNDING * self._count * float(np.abs(self.duals * self._wanted).sum())
        if not self._splits:
            return value + (1 + _ROUNDING) * fsum(np.sort(least)[: int(min(self._most_trips, self._count))].tolist())
        below = least < 0
        if not (cheapest[below] > 1e-200).all():
            return max(0.0, value + self._most_trips * float(least.min()))
        return value / (1 + float((-least[below] / cheapest[below]).max(initial=0.0)))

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
        keys = np.add.reduceat(self._keys[trips.stops], trips.starts[:-1]) + self._keys[self._count + trips.carrier]
        kept = amounts > 0
        kept[np.unique(keys + (trips.cost.view(np.int64) >> 12), return_index=True)[1]] = True
        kept[dropped] = False
        chosen = self._random.permutation(np.flatnonzero(kept))
        self.trips, self._amounts, self._reduced = trips.select(chosen), amounts[chosen], np.zeros(len(chosen))

    def keep(self, allows: Callable[[Trips], Flags]) -> None:
        self._merge_new()
        kept = allows(self.trips)
        self.trips = self.trips.select(np.flatnonzero(kept))
        self._amounts, self._reduced = self._amounts[kept], self._reduced[kept]

    def cut(self, turn: int) -> int:
        """Swaps the cuts without a price for violated ones. Returns the work."""
        kept = (self.duals > 0) | (self.centre > 0)
        kept[: self._first_cut + 1] = True
        self._sets = np.ascontiguousarray(self._sets[:, kept[self._first_cut :]])
        self.duals, self.centre, self._wanted = self.duals[kept], self.centre[kept], self._wanted[kept]
        self._lowest, self._highest, self._before = self._lowest[kept], self._highest[kept], self._before[kept]
        used = np.flatnonzero(self._amounts > 0)
        found = cuts.violated_sets(self.trips.select(used), self._amounts[used], self._shares, self._required, turn)
        known = {each.tobytes() for each in self._sets.T}
        new = [number for number, each in enumerate(found.T) if each.tobytes() not in known]
        new = new[: _MOST_CUTS - self._sets.shape[1]]
        self._add_cuts(found[:, new])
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
    starts: Ints, stops: Ints, pools: Ints, sets: Flags, entries: Ints, tally: Floats, out: _Columns
) -> None:
    """`entries` and `tally` are zeros, for each cut and each row, and are left so."""
    filled, first_cut = 0, len(tally) - len(entries)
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
            out.norms[trip] += 2 * tally[out.rows[place]] + 1
            tally[out.rows[place]] += 1
        for place in range(out.starts[trip], filled):
            tally[out.rows[place]] = 0


@kernel
def _descend(
    columns: _Columns,
    cost: Floats,
    amounts: Floats,
    reduced: Floats,
    duals: Floats,
    lowest: Floats,
    highest: Floats,
    clipped: Floats,
    reach: float,
) -> int:
    """`duals` come as they would be without any trip, and leave within their limits. `clipped` comes as zeros."""
    starts, rows, work = columns.starts, columns.rows, 0
    for trip in range(len(cost)):
        for place in range(starts[trip], starts[trip + 1]):
            duals[rows[place]] -= reach * amounts[trip]
    for sweep in range(_SWEEPS + 1):
        for row in range(len(duals)):
            free = duals[row] + clipped[row]
            duals[row] = min(max(free, lowest[row]), highest[row])
            clipped[row] = free - duals[row]
        for trip in range(len(cost) if sweep < _SWEEPS else 0):
            if amounts[trip] == 0 and sweep % _FULL_SWEEP_EVERY != _FULL_SWEEP_EVERY - 1 and sweep:
                continue
            left = cost[trip]
            for place in range(starts[trip], starts[trip + 1]):
                left -= duals[rows[place]]
            reduced[trip], change = left, max(-amounts[trip], -left / (reach * columns.norms[trip]))
            work += 10 + starts[trip + 1] - starts[trip]
            if change != 0:
                amounts[trip] += change
                for place in range(starts[trip], starts[trip + 1]):
                    duals[rows[place]] -= reach * change
    return work
