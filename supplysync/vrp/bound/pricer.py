"""Finds the trips of least reduced cost: by the table at first, and by labels once it is told to be strict."""

from collections.abc import Generator, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.vrp.bound import labels, table
from supplysync.vrp.bound.grids import Grid
from supplysync.vrp.bound.labels import LATE, MOST_REMEMBERED, NONE, OVERLOADED, RECURS
from supplysync.vrp.bound.subproblems import Subproblem
from supplysync.vrp.bound.trips import Trips, trips_of

_SLICE = 3_000_000  # work between two yields
_WORK_PER_CALL = 100_000
_SHORTLIST = 10
_FIRST_REMEMBERED, _MORE_REMEMBERED = 3, 0.4  # for each customer; the second on average, at each tightening
_HEURISTIC_WIDTH = 3  # labels in a cell
_FULL_WIDTH = 2000
_STOPS_PER_CUSTOMER = 60  # room for the trips of one pass


class Prices(NamedTuple):
    prize: Floats  # [customer]: for starting a trip there
    toll: Floats  # [from, to]: added to a leg's cost
    pool: Floats  # [pool]: for any trip


class Priced(NamedTuple):
    least: Floats
    """For each customer, at most 0 and, if `complete`, at most the reduced cost of any trip that is put down to it.
    A trip is put down to its first customer or, in a strict pass, to its last."""
    complete: bool
    trips: Trips
    work: int


class Pricer:
    def __init__(self, subproblems: list[Subproblem], grids: list[Grid]) -> None:
        count, levels = len(subproblems[0].calls), max(each.levels for each in grids)
        self.strict = False
        self._subproblems, self._grids, self._count, self._passes, self._work = subproblems, grids, count, 0, 0
        start, reduced = np.zeros(count), np.zeros((count, count))
        self._graphs = [
            table.Graph(each.calls, grid.levels_at, start, reduced, each.duration, each.capacity, each.haul, *grid[1:])
            for each, grid in zip(subproblems, grids, strict=True)
        ]
        nearest = [_nearest(each.cost, _SHORTLIST) for each in subproblems]
        self._shortlists = [table.Shortlists(each, np.zeros_like(each)) for each in nearest]
        self._table, self._labels = table.new_table(levels, count), labels.new_labels(levels, count)
        self._stops = np.empty(_STOPS_PER_CUSTOMER * count + levels, np.int64)
        self._ng = labels.NgSets(np.zeros((count, MOST_REMEMBERED), np.int64), np.full((count, count), NONE, np.int8))
        self._remembered = [0] * count
        # The grid's own resource is watched from the start, and the other once it is seen to matter.
        self._watched = [RECURS | (LATE if each.per_time else OVERLOADED) for each in grids]

    def price(self, prices: Prices, *, heuristic: bool) -> Generator[int, None, Priced]:
        """Yields its work as it goes. A heuristic pass leaves out unlikely legs and labels."""
        self._work = 0
        self._passes += 1
        every = max(1, self._count // (2 * _SHORTLIST)) if heuristic else 1
        every = every if every > 2 else 1
        lowest, complete, found = np.zeros(self._count), every == 1, []
        for number, (subproblem, graph) in enumerate(zip(self._subproblems, self._graphs, strict=True)):
            np.add(subproblem.cost, prices.toll, out=graph.reduced)
            graph.start[:] = subproblem.calls["first"] - prices.prize - prices.pool[subproblem.pool]
            yield self._did(_WORK_PER_CALL + 3 * graph.reduced.size)
            level, lists = graph.levels - 1, self._shortlists[number]
            while level >= 0:
                level, work = table.fill(graph, self._table, lists, level, every, self._passes, _SLICE)
                yield self._did(work)
            least, sizes = np.zeros(self._count), np.zeros(self._count, np.int64)
            if self.strict:
                complete &= yield from self._label(number, least, every, heuristic)
                filled = labels.unwind(self._labels, least, graph.levels, sizes, self._stops)
            else:
                filled = table.trace(graph, self._table, least, sizes, self._stops)
            table.note_trips(lists, sizes, self._stops, self._passes)
            np.minimum(lowest, least, out=lowest)
            grid = None if self.strict else self._grids[number]
            found.append(trips_of(subproblem, number, sizes[sizes > 0], self._stops[:filled].copy(), grid))
        return Priced(lowest, complete, Trips.join(found), self._work)

    def _did(self, work: int) -> int:
        self._work += work
        return work

    def _label(self, number: int, least: Floats, every: int, heuristic: bool) -> Generator[int, None, bool]:
        graph, store, watched = self._graphs[number], self._labels, self._watched[number]
        width = _HEURISTIC_WIDTH if heuristic else _FULL_WIDTH
        loads, times = bool(watched & OVERLOADED), bool(watched & LATE)
        store.state[0] = 0, 0, NONE, self._passes, every, width, False, loads, times
        store.waiting[: graph.levels], store.front_size[:] = NONE, 0
        while store.state["cell"][0] < graph.levels * self._count:
            listed = self._shortlists[number].to
            yield self._did(labels.extend(graph, self._table.best, listed, self._ng, store, least, _SLICE))
            if not heuristic and store.state["dropped"][0]:
                break
        return not store.state["dropped"][0]

    def tighten(self, used: Trips) -> bool:
        """Makes later passes rule out what is wrong with these trips, as far as it can. False if nothing changed."""
        changed = not self.strict
        if not self.strict:
            self.strict = True
            closeness = np.minimum.reduce([each.cost for each in self._subproblems])
            for here, others in enumerate(_nearest(np.minimum(closeness, closeness.T), _FIRST_REMEMBERED).tolist()):
                for other in others:
                    self._remember(here, other)
        for number, fault in zip(used.subproblem.tolist(), self._faults(used).tolist(), strict=True):
            changed |= bool(fault & ~self._watched[number])
            self._watched[number] |= fault
        room = _MORE_REMEMBERED * self._count
        for customer, between in sorted(_cycles(used), key=lambda cycle: len(cycle[1])):
            if room > 0 and all(self._remembered[each] < MOST_REMEMBERED for each in between):
                added = sum(self._remember(each, customer) for each in between)
                room, changed = room - added, changed or added > 0
        return changed

    def costs(self, trips: Trips) -> Floats:
        """What strict passes take the trips to cost; infinite for those that they rule out."""
        costs = np.full(len(trips.size), inf)
        allowed = self._faults(trips) & np.array(self._watched)[trips.subproblem] == 0
        for number, subproblem in enumerate(self._subproblems):
            own = np.flatnonzero(allowed & (trips.subproblem == number))
            costs[own] = trips_of(subproblem, number, trips.size[own], trips.select(own).stops).cost
        return costs

    def _faults(self, trips: Trips) -> Ints:
        faults = np.zeros(len(trips.size), np.int64)
        for number, graph in enumerate(self._graphs):
            own = np.flatnonzero(trips.subproblem == number)
            part, found = trips.select(own), np.zeros(len(own), np.int64)
            labels.find_faults(graph, self._ng, part.starts, part.stops, found)
            faults[own] = found
        return faults

    def _remember(self, here: int, other: int) -> bool:
        if here == other or self._ng.bit[here, other] != NONE:
            return False
        place = self._remembered[here]
        self._ng.whom[here, place], self._ng.bit[here, other] = other, place
        self._remembered[here] += 1
        return True


def _cycles(trips: Trips) -> Iterator[tuple[int, list[int]]]:
    """Each customer that recurs, and the stops between its two visits."""
    for stops in np.split(trips.stops, trips.starts[1:-1]):
        trip, seen = stops.tolist(), dict[int, int]()
        for place, customer in enumerate(trip):
            if customer in seen:
                yield customer, trip[seen[customer] + 1 : place]
            seen[customer] = place


def _nearest(cost: Floats, wanted: int) -> Ints:
    width = min(wanted, len(cost))
    return np.ascontiguousarray(np.argpartition(cost, width - 1, axis=1)[:, :width])
