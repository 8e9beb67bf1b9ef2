"""Finds the trips of least reduced cost: by the table at first, and by labels once it is told to be strict."""

from collections.abc import Generator, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.routing.bound import labels, table
from supplysync.kinds.routing.bound.carriers import Carrier
from supplysync.kinds.routing.bound.labels import LATE, MOST_REMEMBERED, NONE, OVERLOADED, RECURS
from supplysync.kinds.routing.bound.ladders import Ladder
from supplysync.kinds.routing.bound.trips import Trips, trips_of

_SLICE = 3_000_000  # work between two yields
_WORK_PER_CALL = 100_000
_SHORTLIST = 10
_FIRST_REMEMBERED, _MORE_REMEMBERED = 3, 0.4  # for each customer; the second on average, at each tightening
_HASTY_WIDTH = 3  # labels in a cell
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
    def __init__(self, carriers: list[Carrier], ladders: list[Ladder]) -> None:
        count, levels = len(carriers[0].calls), max(each.levels for each in ladders)
        self.strict = False
        self._carriers, self._ladders, self._count, self._passes, self._work = carriers, ladders, count, 0, 0
        start, reduced = np.zeros(count), np.zeros((count, count))
        self._nets = [
            table.Net(each.calls, ladder.rungs, start, reduced, each.lapse, each.capacity, each.haul, *ladder[1:])
            for each, ladder in zip(carriers, ladders, strict=True)
        ]
        nearest = [_nearest(each.cost, _SHORTLIST) for each in carriers]
        self._shortlists = [table.Shortlists(each, np.zeros_like(each)) for each in nearest]
        self._table, self._labels = table.new_table(levels, count), labels.new_labels(levels, count)
        self._stops = np.empty(_STOPS_PER_CUSTOMER * count + levels, np.int64)
        self._memory = labels.Memory(
            np.zeros((count, MOST_REMEMBERED), np.int64), np.full((count, count), NONE, np.int8)
        )
        self._remembered = [0] * count
        # The ladder's own resource is watched from the start, and the other once it is seen to matter.
        self._watched = [RECURS | (LATE if each.per_time else OVERLOADED) for each in ladders]

    def price(self, prices: Prices, *, hasty: bool) -> Generator[int, None, Priced]:
        """Yields its work as it goes. A hasty pass leaves out unlikely legs and labels."""
        self._work = 0
        self._passes += 1
        every = max(1, self._count // (2 * _SHORTLIST)) if hasty else 1
        every = every if every > 2 else 1
        lowest, complete, found = np.zeros(self._count), every == 1, []
        for number, (carrier, net) in enumerate(zip(self._carriers, self._nets, strict=True)):
            np.add(carrier.cost, prices.toll, out=net.reduced)
            net.start[:] = carrier.calls["first"] - prices.prize - prices.pool[carrier.pool]
            yield self._did(_WORK_PER_CALL + 3 * net.reduced.size)
            level = net.levels - 1
            while level >= 0:
                level, work = table.fill(net, self._table, self._shortlists[number], level, every, self._passes, _SLICE)
                yield self._did(work)
            least, sizes = np.zeros(self._count), np.zeros(self._count, np.int64)
            if self.strict:
                complete &= yield from self._label(number, least, every, hasty)
                filled = labels.unwind(self._labels, least, net.levels, sizes, self._stops)
            else:
                filled = table.trace(net, self._table, least, sizes, self._stops)
            table.note_trips(self._shortlists[number], sizes, self._stops, self._passes)
            np.minimum(lowest, least, out=lowest)
            ladder = None if self.strict else self._ladders[number]
            found.append(trips_of(carrier, number, sizes[sizes > 0], self._stops[:filled].copy(), ladder))
        return Priced(lowest, complete, Trips.join(found), self._work)

    def _did(self, work: int) -> int:
        self._work += work
        return work

    def _label(self, number: int, least: Floats, every: int, hasty: bool) -> Generator[int, None, bool]:
        net, store, watched = self._nets[number], self._labels, self._watched[number]
        width = _HASTY_WIDTH if hasty else _FULL_WIDTH
        store.state[0] = (
            0,
            0,
            NONE,
            self._passes,
            every,
            width,
            False,
            bool(watched & OVERLOADED),
            bool(watched & LATE),
        )
        store.waiting[: net.levels], store.front_size[:] = NONE, 0
        while store.state["cell"][0] < net.levels * self._count:
            listed = self._shortlists[number].to
            yield self._did(labels.extend(net, self._table.best, listed, self._memory, store, least, _SLICE))
            if not hasty and store.state["dropped"][0]:
                break
        return not store.state["dropped"][0]

    def tighten(self, used: Trips) -> bool:
        """Makes later passes rule out what is wrong with these trips, as far as it can. False if nothing changed."""
        changed = not self.strict
        if not self.strict:
            self.strict = True
            closeness = np.minimum.reduce([each.cost for each in self._carriers])
            for here, others in enumerate(_nearest(np.minimum(closeness, closeness.T), _FIRST_REMEMBERED).tolist()):
                for other in others:
                    self._remember(here, other)
        for number, fault in zip(used.carrier.tolist(), self._faults(used).tolist(), strict=True):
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
        allowed = self._faults(trips) & np.array(self._watched)[trips.carrier] == 0
        for number, carrier in enumerate(self._carriers):
            own = np.flatnonzero(allowed & (trips.carrier == number))
            costs[own] = trips_of(carrier, number, trips.size[own], trips.select(own).stops).cost
        return costs

    def _faults(self, trips: Trips) -> Ints:
        faults = np.zeros(len(trips.size), np.int64)
        for number, net in enumerate(self._nets):
            own = np.flatnonzero(trips.carrier == number)
            part, found = trips.select(own), np.zeros(len(own), np.int64)
            labels.find_faults(net, self._memory, part.starts, part.stops, found)
            faults[own] = found
        return faults

    def _remember(self, here: int, other: int) -> bool:
        if here == other or self._memory.bit[here, other] != NONE:
            return False
        place = self._remembered[here]
        self._memory.whom[here, place], self._memory.bit[here, other] = other, place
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
