"""Finds the cheapest relaxed van routes at given prices, building them backwards from the depot.

A leg delays every customer who is yet to be served, so labels are filed by stop and by that number, their level. A
route may return to a stop once it has passed one that does not remember it (Baldacci, Mingozzi and Roberti 2011).

Each file has a fixed number of slots. Complete pricing merges what overflows into the last slot, which then has the
least cost, time, load and memory of them all. So no route is lost, however few the slots: the bound only gets weaker.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel

# From the arrival at a stop to the depot. `memory` has a bit for each of the stop's `remembered` that is on the way.
LABEL = record_type(cost=float, time=float, load=float, memory=int, next=int, slot=int, merged=bool)
HOME = -1


class Network(NamedTuple):
    counts: Ints
    loads: Floats
    earliest: Floats
    fares: Floats  # what each leg costs to drive
    times: Floats
    successors: Ints  # by stop, nearest first
    remembered: Ints  # by stop, itself first
    bits: Ints  # by stop, the bit that it has for each other stop, or 0
    per_wait: float
    capacity: float
    longest: float


class Shift(NamedTuple):
    """One size of crew, from one group of depots."""

    waits: Floats  # what the walks cost, by level of the next stop, and stop
    stays: Floats
    out_fares: Floats  # with the van and its crew
    out_times: Floats
    home_fares: Floats
    home_times: Floats


class Files(NamedTuple):
    """By level and stop."""

    labels: Records  # in order of rising cost
    sizes: Ints
    heads: Floats  # no more than any way from the depot to this arrival costs
    costs: Floats  # of the cheapest whole route that starts here
    slots: Ints  # and its label


@inline
def _file(labels: Records, size: int, new: Records, complete: bool) -> int:
    """Adds a label unless another is as good in every way, and returns the new size. Quick pricing ignores memory."""
    place = 0
    while place < size and labels[place].cost <= new.cost:
        old = labels[place]
        if old.time <= new.time and old.load <= new.load and not (complete and old.memory & ~new.memory):
            return size
        place += 1
    kept = place
    for slot in range(place, size):
        old = labels[slot]
        if old.time < new.time or old.load < new.load or (complete and new.memory & ~old.memory):
            labels[kept] = old
            kept += 1
    for slot in range(kept, place, -1):
        labels[slot] = labels[slot - 1]
    labels[place] = new
    if kept < len(labels) - 1:
        return kept + 1
    if complete:
        last, spare = labels[kept - 1], labels[kept]
        last.time, last.load = min(last.time, spare.time), min(last.load, spare.load)
        last.memory, last.merged = last.memory & spare.memory, True
    return kept


@inline
def _recall(network: Network, here: int, there: int, memory: int) -> int:
    recalled = 1
    for bit in range(network.remembered.shape[1]):
        recalled |= network.bits[here, network.remembered[there, bit]] * (memory >> bit & 1)
    return recalled


@kernel
def price_heads(network: Network, shift: Shift, prices: Floats, heads: Floats, level: int, quota: int) -> int:
    """Fills `heads` from `level` down, heeding no limit, until `quota` is used. Returns the next level."""
    stops = len(prices)
    while level > 0 and quota > 0:
        weight, row = network.per_wait * level, heads[level]
        for stop in range(stops):
            row[stop] = shift.out_fares[stop] + weight * shift.out_times[stop] if shift.out_times[stop] < inf else inf
        for before in range(stops):
            if level + network.counts[before] < len(heads):
                cost = heads[level + network.counts[before], before] + shift.waits[level, before] - prices[before]
                for stop in range(stops):
                    onward = cost + network.fares[before, stop] + weight * network.times[before, stop]
                    row[stop] = min(row[stop], onward)
        level, quota = level - 1, quota - stops * stops
    return level


@inline
def _extend(
    network: Network, shift: Shift, files: Files, label: Records, price: float, level: int, here: int, width: int
) -> int:
    """Fills one file from those of the stops that may come next. Returns the work done."""
    later, labels, complete = level - network.counts[here], files.labels[level, here], width == len(network.counts)
    own, ceiling = shift.waits[later, here] - price, -files.heads[level, here]
    latest, size, work = network.longest - network.earliest[here], 0, width
    if later == 0:
        label.cost, label.time = own + shift.home_fares[here], shift.stays[here] + shift.home_times[here]
        label.load, label.memory, label.next, label.merged = network.loads[here], 1, HOME, False
        if label.cost < ceiling and label.time <= latest:
            size = _file(labels, size, label, complete)
    for rank in range(width if later else 0):
        there = network.successors[here, rank]
        step = own + network.fares[here, there] + network.per_wait * later * network.times[here, there]
        for slot in range(files.sizes[later, there]):
            tail = files.labels[later, there, slot]
            label.cost, work = step + tail.cost, work + 1
            if label.cost >= ceiling:
                break
            time = shift.stays[here] + network.times[here, there] + tail.time
            label.load = network.loads[here] + tail.load
            if time > latest or label.load > network.capacity or tail.memory & network.bits[there, here]:
                continue
            label.time, label.memory = time if latest < inf else 0.0, _recall(network, here, there, tail.memory)
            label.next, label.slot, label.merged = there, slot, tail.merged
            size = _file(labels, size, label, complete)
            work += 4 + size // 2
            if not complete and size == len(labels) - 1:
                ceiling = labels[size - 1].cost
    files.sizes[level, here] = size
    return work


@kernel
def price_routes(
    network: Network, shift: Shift, prices: Floats, files: Files, scratch: Records, width: int, file: int, quota: int
) -> tuple[int, int]:
    """Fills the files, level by level, from number `file` until `quota` is used. Returns the next, and the work done.

    Pricing is complete if `width` is the number of stops. Labels that cannot end below a cost of 0 are dropped.
    """
    work = 0
    while file < files.sizes.size and work < quota:
        level, here = file // len(prices), file % len(prices)
        files.sizes[level, here], files.costs[level, here], file = 0, inf, file + 1
        if level >= network.counts[here]:
            work += _extend(network, shift, files, scratch[0], prices[here], level, here, width)
        for slot in range(files.sizes[level, here] if shift.out_times[here] < inf else 0):
            label = files.labels[level, here, slot]
            if label.time + shift.out_times[here] <= network.longest:
                start = shift.out_fares[here] + network.per_wait * level * shift.out_times[here]
                files.costs[level, here], files.slots[level, here] = start + label.cost, slot
                break
    return file, work


@kernel
def spell_route(network: Network, shift: Shift, files: Files, level: int, stop: int, route: Ints) -> tuple[int, float]:
    """Writes out the route that `files.costs` names. Returns its length, and its cost without prices."""
    slot, size = files.slots[level, stop], 0
    cost = shift.out_fares[stop] + network.per_wait * level * shift.out_times[stop]
    while stop != HOME:
        label, route[size] = files.labels[level, stop, slot], stop
        level, size = level - network.counts[stop], size + 1
        cost += shift.waits[level, stop]
        if label.next == HOME:
            cost += shift.home_fares[stop]
        else:
            cost += network.fares[stop, label.next] + network.per_wait * level * network.times[stop, label.next]
        stop, slot = label.next, label.slot
    return size, cost
