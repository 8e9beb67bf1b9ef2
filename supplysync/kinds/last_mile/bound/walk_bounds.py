"""The least that each stop's walks add to the wait, and to the van's stay.

With `later` customers behind a stop, its walks add their own wait and `later` times the stay. Where a stop has few
customers, every unbeaten walk is listed. Elsewhere the wait and the stay are bounded apart.
"""

from math import perm

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.last_mile.bound.core import CALL, ROUNDING, STEP, CoreProblem, Steps
from supplysync.kinds.last_mile.bound.trip_shares import fewest_trips, trip_shares
from supplysync.kinds.last_mile.schema.limits import load_for_proofs
from supplysync.kinds.last_mile.walks.anneal import WalkMatrix
from supplysync.kinds.last_mile.walks.table import WalkTable
from supplysync.kinds.last_mile.walks.trips import WalkData

_LISTED_UP_TO, _MOST_LABELS = 10, 48
_LISTING_WORK = 40_000_000  # for all stops; after that only the smallest are listed
_SHARED_UP_TO = 400  # customers at a stop


class WalkBounds:
    """`stays` and `waits` are by range of crews and stop. They start from sums, and only rise."""

    def __init__(self, core: CoreProblem) -> None:
        self.core, problem = core, core.problem
        self.stays, self.waits = np.zeros((2, len(core.crews), len(core.sites)))
        capacity, stops = load_for_proofs(problem.courier.capacity), zip(core.sites, core.members, strict=True)
        self._data = [WalkData.at(problem, site, members, capacity) for site, members in stops]
        self._fronts: dict[tuple[int, int], tuple[Floats, Floats]] = {}  # every unbeaten wait and stay

    def start(self) -> Steps:
        """A trip is no shorter than the way to any of its customers and back, so each owes its share of a full one."""
        for stop, data in enumerate(self._data):
            ways = data.steps(len(data.demand), np.arange(len(data.demand)))
            self.stays[:, stop] = (2 * ways + data.service).max()
            self._share_out(stop, ways, 2 * ways * data.demand / data.capacity, 0.0)
            yield CALL * (1 + len(self.core.crews))

    def tighten(self) -> Steps:
        """Bounds the time that the trips take, or lists the best walks where the customers are few."""
        counts, spare = self.core.counts, _LISTING_WORK
        for stop in counts.argsort(kind="stable").tolist():
            if not 1 < (count := int(counts[stop])) <= _SHARED_UP_TO:
                continue
            matrix = self._data[stop].matrix()
            if count <= _LISTED_UP_TO and (work := self._listing_work(matrix)) <= min(max(spare, CALL * 20), 4 * STEP):
                spare -= work
                self._list_exactly(stop, matrix)
                yield 3 * CALL + work
            if (0, stop) not in self._fronts:
                shares = yield from trip_shares(matrix)
                self._share_out(stop, matrix.steps[count, :count], shares[:count], shares[count])

    def table(self, most_later: int) -> Floats:
        """The least added wait, by range of crews, number of later customers, and stop."""
        later = np.arange(most_later + 1.0)
        table = self.waits[:, None] + later[:, None] * self.stays[:, None]
        for (kind, stop), (waits, stays) in self._fronts.items():
            table[kind, :, stop] = (waits + later[:, None] * stays).min(axis=1)
        return table

    def _listing_work(self, matrix: WalkMatrix) -> int:
        """Every order of every trip is tried, and every way to split every set for each size of crew."""
        count, longest = len(matrix.demand), int((np.sort(matrix.demand).cumsum() <= matrix.capacity).sum())
        return 5 * perm(count, longest) + 30 * min(count, self.core.crews[-1][1]) * int(3**count)

    def _list_exactly(self, stop: int, matrix: WalkMatrix) -> None:
        count = len(matrix.demand)
        table = WalkTable(matrix, min(count, self.core.crews[-1][1]), _MOST_LABELS)
        for kind, (_, crew) in enumerate(self.core.crews if table.complete else ()):
            walks = table.labels[min(crew, count), -1, : table.counts[min(crew, count), -1]]
            self._fronts[kind, stop] = walks["wait"].copy(), walks["stay"].copy()
            self.waits[kind, stop], self.stays[kind, stop] = walks["wait"].min(), walks["stay"].min()

    def _share_out(self, stop: int, ways: Floats, shares: Floats, per_trip: float) -> None:
        """No trip walks for less than `per_trip` and its customers' `shares`."""
        data, count = self._data[stop], len(ways)
        service, trips = data.service, fewest_trips(data.demand, data.capacity)
        work, owed = np.sort(shares + service), float(np.minimum(shares + service, 0).sum())
        for kind, (_, crew) in enumerate(self.core.crews):
            walking = min(crew, count)  # an idle courier could take a customer over, and delay nobody
            stay = (work.sum() + per_trip * max(trips, walking)) / walking
            # A courier who turned back after any customer would have worked the shares of all so far.
            behind = np.arange(count)[::-1] // crew
            worked = np.maximum(work, 0) @ (behind + 1) * (1 - ROUNDING)  # which long services all but cancel
            queued = worked + count * (owed + per_trip) - (ways + service).sum()
            self.stays[kind, stop] = max(self.stays[kind, stop], stay)
            self.waits[kind, stop] = max(self.waits[kind, stop], ways.sum() + np.sort(service) @ behind, queued)
