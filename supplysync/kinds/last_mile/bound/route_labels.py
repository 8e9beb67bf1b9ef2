"""Finds the cheapest relaxed van routes at given prices, building them backwards from the depot.

A leg delays every customer who is yet to be served, so labels go into buckets by stop and by that number, their
level. A route may return to a stop once it has passed one that does not remember it (the ng-routes of Baldacci,
Mingozzi and Roberti 2011).

Each bucket has a fixed number of slots. Complete pricing merges what overflows into the last slot, which then has the
least cost, time, load and memory of them all. So no route is lost, however few the slots: the bound only gets weaker.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel

# From the arrival at a stop to the depot. `memory` has a bit for each of the stop's `remembered` that is on the way.
LABEL = record_type(cost=float, time=float, load=float, memory=int, next=int, slot=int, merged=bool)
HOME = -1


class Graph(NamedTuple):
    counts: Ints
    loads: Floats
    earliest: Floats
    costs: Floats  # what each leg costs to drive
    times: Floats
    successors: Ints  # by stop, nearest first
    remembered: Ints  # by stop, itself first
    bits: Ints  # by stop, the bit that it has for each other stop, or 0
    per_wait: float
    capacity: float
    longest: float


class VanType(NamedTuple):
    """One size of crew, from one group of depots."""

    waits: Floats  # what the walks cost, by level of the next stop, and stop
    stays: Floats
    out_costs: Floats  # with the van and its crew
    out_times: Floats
    home_costs: Floats
    home_times: Floats


class Buckets(NamedTuple):
    """By level and stop."""

    labels: Records  # in order of rising cost
    sizes: Ints
    heads: Floats  # no more than any way from the depot to this arrival costs
    costs: Floats  # of the cheapest whole route that starts here
    slots: Ints  # and its label


@inline
def _add_label(labels: Records, size: int, new: Records, complete: bool) -> int:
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
def _recall(graph: Graph, here: int, there: int, memory: int) -> int:
    recalled = 1
    for bit in range(graph.remembered.shape[1]):
        recalled |= graph.bits[here, graph.remembered[there, bit]] * (memory >> bit & 1)
    return recalled


@kernel
def price_heads(graph: Graph, van: VanType, prices: Floats, heads: Floats, level: int, quota: int) -> int:
    """Fills `heads` from `level` down, heeding no limit, until `quota` is used. Returns the next level."""
    stops = len(prices)
    while level > 0 and quota > 0:
        weight, row = graph.per_wait * level, heads[level]
        for stop in range(stops):
            row[stop] = van.out_costs[stop] + weight * van.out_times[stop] if van.out_times[stop] < inf else inf
        for before in range(stops):
            if level + graph.counts[before] < len(heads):
                cost = heads[level + graph.counts[before], before] + van.waits[level, before] - prices[before]
                for stop in range(stops):
                    onward = cost + graph.costs[before, stop] + weight * graph.times[before, stop]
                    row[stop] = min(row[stop], onward)
        level, quota = level - 1, quota - stops * stops
    return level


@inline
def _extend(
    graph: Graph, van: VanType, buckets: Buckets, label: Records, price: float, level: int, here: int, width: int
) -> int:
    """Fills one bucket from those of the stops that may come next. Returns the work done."""
    later, labels, complete = level - graph.counts[here], buckets.labels[level, here], width == len(graph.counts)
    own, ceiling = van.waits[later, here] - price, -buckets.heads[level, here]
    latest, size, work = graph.longest - graph.earliest[here], 0, width
    if later == 0:
        label.cost, label.time = own + van.home_costs[here], van.stays[here] + van.home_times[here]
        label.load, label.memory, label.next, label.merged = graph.loads[here], 1, HOME, False
        if label.cost < ceiling and label.time <= latest:
            size = _add_label(labels, size, label, complete)
    for rank in range(width if later else 0):
        there = graph.successors[here, rank]
        step = own + graph.costs[here, there] + graph.per_wait * later * graph.times[here, there]
        for slot in range(buckets.sizes[later, there]):
            tail = buckets.labels[later, there, slot]
            label.cost, work = step + tail.cost, work + 1
            if label.cost >= ceiling:
                break
            time = van.stays[here] + graph.times[here, there] + tail.time
            label.load = graph.loads[here] + tail.load
            if time > latest or label.load > graph.capacity or tail.memory & graph.bits[there, here]:
                continue
            label.time, label.memory = time if latest < inf else 0.0, _recall(graph, here, there, tail.memory)
            label.next, label.slot, label.merged = there, slot, tail.merged
            size = _add_label(labels, size, label, complete)
            work += 4 + size // 2
            if not complete and size == len(labels) - 1:
                ceiling = labels[size - 1].cost
    buckets.sizes[level, here] = size
    return work


@kernel
def price_routes(
    graph: Graph, van: VanType, prices: Floats, buckets: Buckets, scratch: Records, width: int, bucket: int, quota: int
) -> tuple[int, int]:
    """Fills the buckets by level, from number `bucket` until `quota` is used. Returns the next, and the work done.

    Pricing is complete if `width` is the number of stops. Labels that cannot end below a cost of 0 are dropped.
    """
    work = 0
    while bucket < buckets.sizes.size and work < quota:
        level, here = bucket // len(prices), bucket % len(prices)
        buckets.sizes[level, here], buckets.costs[level, here], bucket = 0, inf, bucket + 1
        if level >= graph.counts[here]:
            work += _extend(graph, van, buckets, scratch[0], prices[here], level, here, width)
        for slot in range(buckets.sizes[level, here] if van.out_times[here] < inf else 0):
            label = buckets.labels[level, here, slot]
            if label.time + van.out_times[here] <= graph.longest:
                start = van.out_costs[here] + graph.per_wait * level * van.out_times[here]
                buckets.costs[level, here], buckets.slots[level, here] = start + label.cost, slot
                break
    return bucket, work


@kernel
def trace_route(graph: Graph, van: VanType, buckets: Buckets, level: int, stop: int, route: Ints) -> tuple[int, float]:
    """Writes out the route that `buckets.costs` names. Returns its length, and its cost without prices."""
    slot, size = buckets.slots[level, stop], 0
    cost = van.out_costs[stop] + graph.per_wait * level * van.out_times[stop]
    while stop != HOME:
        label, route[size] = buckets.labels[level, stop, slot], stop
        level, size = level - graph.counts[stop], size + 1
        cost += van.waits[level, stop]
        if label.next == HOME:
            cost += van.home_costs[stop]
        else:
            cost += graph.costs[stop, label.next] + graph.per_wait * level * graph.times[stop, label.next]
        stop, slot = label.next, label.slot
    return size, cost
