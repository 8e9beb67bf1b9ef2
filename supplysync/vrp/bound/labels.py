"""The cheapest trips with exact loads and times, where a customer recurs only once the trip has forgotten it.

These are ng-routes (Baldacci, Mingozzi and Roberti 2011): each customer remembers a few others, and a trip keeps a
visit in memory as long as every later stop remembers it. The table prunes whatever cannot end below 0.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.vrp.bound.table import Graph, next_level

NONE = -1
MOST_REMEMBERED = 24
_FRONT = 200
_MOST_LABELS = 1_000_000

LABEL = record_type(
    cost=np.float64, time=np.float64, load=np.float64, memory=np.int32, at=np.int32, parent=np.int32, link=np.int32
)
_LEG = record_type(to=np.int64, level=np.int64, completion=np.float64)
PASS = record_type(
    cell=np.int64,
    used=np.int64,
    free=np.int64,
    number=np.int64,
    every=np.int64,  # one cell in so many tries all legs, and the others only those listed
    width=np.int64,  # the most labels in a cell
    dropped=np.bool_,  # whether any was lost for want of room, so that the pass proves nothing
    loads=np.bool_,  # whether each of the two is watched
    times=np.bool_,
)


class NgSets(NamedTuple):
    whom: Ints  # [customer, bit]
    bit: NDArray[np.int8]  # [customer, other], or NONE


class Labels(NamedTuple):
    state: Records  # one PASS
    labels: Records
    waiting: NDArray[np.int32]  # [level, customer]: the first of a linked list
    front: Records  # [customer, place]: copies of the extended labels that may yet beat others
    front_size: Ints
    ending: Ints  # [customer]: the label of the best trip that ends there
    legs: Records
    everyone: Ints


def new_labels(levels: int, count: int) -> Labels:
    return Labels(
        np.zeros(1, PASS),
        np.empty(min(_MOST_LABELS, 100 * count * count), LABEL),
        np.empty((levels, count), np.int32),
        np.empty((count, _FRONT), LABEL),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count, _LEG),
        np.arange(count),
    )


@inline
def _carried(ng: NgSets, memory: int, here: int, there: int) -> int:
    kept = 1 << ng.bit[there, here] if ng.bit[there, here] != NONE else 0
    place = 0
    while memory:
        if memory & 1 and ng.bit[there, ng.whom[here, place]] != NONE:
            kept |= 1 << ng.bit[there, ng.whom[here, place]]
        memory >>= 1
        place += 1
    return int(kept)


@routine
def _offer(
    state: Records,
    labels: Records,
    cell: Ints,
    at: int,
    cost: float,
    time: float,
    load: float,
    memory: int,
    parent: int,
) -> int:
    """Adds a label to those waiting in `cell[at]` unless one beats it. Returns how many it was compared with."""
    before, number, size, dearest = NONE, cell[at], 0, NONE
    while number != NONE:
        other = labels[number]
        following = other.link
        if other.cost <= cost and other.time <= time and other.load <= load and not other.memory & ~memory:
            return size + 1
        if cost <= other.cost and time <= other.time and load <= other.load and not memory & ~other.memory:
            if before == NONE:
                cell[at] = following
            else:
                labels[before].link = following
            other.link, state.free = state.free, number
        else:
            if dearest == NONE or other.cost > labels[dearest].cost:
                dearest = number
            before, size = number, size + 1
        number = following
    if size >= state.width or (state.free == NONE and state.used == len(labels)):
        state.dropped = True
        if dearest == NONE or labels[dearest].cost <= cost:
            return size
        number = dearest
    else:
        if state.free == NONE:
            number, state.used = state.used, state.used + 1
        else:
            number, state.free = state.free, labels[state.free].link
        labels[number].link, cell[at] = cell[at], number
    new = labels[number]
    new.cost, new.time, new.load, new.memory, new.at, new.parent = cost, time, load, memory, at, parent
    return size + 1


@routine
def _joins_front(front: Records, sizes: Ints, label: Records, by_time: bool) -> bool:
    """False if an earlier label beats it. Later ones are higher on the grid, so it replaces those that it beats
    in all else."""
    for place in range(sizes[label.at] - 1, -1, -1):
        other = front[place]
        is_freer = not other.memory & ~label.memory
        if is_freer and other.cost <= label.cost and other.time <= label.time and other.load <= label.load:
            return False
    kept = 0
    for place in range(sizes[label.at]):
        other = front[place]
        ahead = other.load < label.load if by_time else other.time < label.time
        if ahead or other.cost < label.cost or label.memory & ~other.memory:
            front[kept] = other
            kept += 1
    kept = min(kept, len(front) - 1)
    front[kept], sizes[label.at] = label, kept + 1
    return True


@inline
def _list_legs(graph: Graph, ahead: Floats, store: Labels, targets: Ints, level: int, here: int, number: int) -> int:
    """Lists the legs to `targets` that may serve this label or a later one in its cell, and counts them."""
    cheapest, legs = inf, 0
    while number != NONE:
        cheapest = min(cheapest, store.labels[number].cost)
        number = store.labels[number].link
    for there in targets:
        reached = next_level(graph, level, here, there)
        if reached <= graph.levels_at[there].high and graph.reduced[here, there] < inf:
            leg = store.legs[legs]
            leg.to, leg.level, leg.completion = there, reached, graph.reduced[here, there] + ahead[reached, there]
            legs += 1 if cheapest + leg.completion < 0 else 0
    return legs


@kernel
def extend(graph: Graph, ahead: Floats, listed: Ints, ng: NgSets, store: Labels, least: Floats, most: int) -> int:
    """Goes on with a pass until about `most` work is done, and returns how much was.

    It lowers `least`, from 0, to the reduced cost of the best trip that ends at each customer.
    """
    state, labels, count, work = store.state[0], store.labels, len(graph.levels_at), 0
    while state.cell < graph.levels * count and work < most:
        level, here = state.cell // count, state.cell % count
        state.cell += 1
        call, own = graph.calls[here], graph.levels_at[here]
        if level == own.first and level <= own.high and graph.start[here] + ahead[level, here] < 0:
            time, load = call.first_at if state.times else 0.0, call.weight if state.loads else 0.0
            _offer(state, labels, store.waiting[level], here, graph.start[here], time, load, 0, NONE)
        following, legs = int(np.int64(store.waiting[level, here])), NONE
        while following != NONE:
            number, label = following, labels[following]
            following = label.link
            work += 30 + 4 * store.front_size[here]
            if not _joins_front(store.front[here], store.front_size, label, graph.per_time > 0):
                label.link, state.free = state.free, number
                continue
            if label.cost + call.last < least[here] and (not state.times or label.time <= call.last_by):
                least[here], store.ending[here] = label.cost + call.last, number
            if legs == NONE:
                targets = store.everyone if (level + here + state.number) % state.every == 0 else listed[here]
                legs = _list_legs(graph, ahead, store, targets, level, here, number)
                work += 4 * len(targets)
            work += 3 * legs
            for leg in store.legs[:legs]:
                if not label.cost + leg.completion < 0:
                    continue
                there, reached, cost = leg.to, leg.level, label.cost + graph.reduced[here, leg.to]
                if graph.haul.size:
                    cost += (label.load - call.weight) * graph.haul[here, there]
                    if not cost + ahead[reached, there] < 0:
                        continue
                if ng.bit[here, there] != NONE and label.memory >> ng.bit[here, there] & 1:
                    continue
                time = max(label.time + graph.duration[here, there], graph.calls[there].opens) if state.times else 0.0
                load = label.load + graph.calls[there].weight if state.loads else 0.0
                if load > graph.capacity or (state.times and time > graph.calls[there].closes):
                    continue
                if graph.per_time > 0:
                    by_time = min((time - graph.zero_time) * graph.per_time, graph.levels_at[there].high)
                    reached = max(reached, int(by_time))
                    if not cost + ahead[reached, there] < 0:
                        continue
                memory = _carried(ng, int(np.int64(label.memory)), here, there)
                work += 60 + 10 * _offer(state, labels, store.waiting[reached], there, cost, time, load, memory, number)
    return work


@kernel
def unwind(store: Labels, least: Floats, levels: int, sizes: Ints, stops: Ints) -> int:
    """Lists the trips of a pass while they fit, and returns how many stops they have."""
    filled = 0
    for last in range(len(least)):
        sizes[last] = 0
        if least[last] < 0 and filled + levels <= len(stops):
            number = store.ending[last]
            while number != NONE:
                sizes[last] += 1
                number = store.labels[number].parent
            filled += sizes[last]
            number = store.ending[last]
            for back in range(sizes[last]):
                stops[filled - 1 - back] = store.labels[number].at
                number = store.labels[number].parent
    return filled


RECURS, OVERLOADED, LATE = 1, 2, 4


@kernel
def find_faults(graph: Graph, ng: NgSets, starts: Ints, stops: Ints, faults: Ints) -> None:
    """Sets each trip's faults, as a sum of the three flags."""
    for trip in range(len(faults)):
        here, found, memory = stops[starts[trip]], 0, 0
        time, load = graph.calls[here].first_at, graph.calls[here].weight
        for place in range(starts[trip] + 1, starts[trip + 1]):
            there = stops[place]
            if ng.bit[here, there] != NONE and memory >> ng.bit[here, there] & 1:
                found |= RECURS
            memory, load = _carried(ng, memory, here, there), load + graph.calls[there].weight
            if graph.duration.size:
                time = max(time + graph.duration[here, there], graph.calls[there].opens)
                if time > graph.calls[there].closes:
                    found |= LATE
            here = there
        if graph.duration.size and time > graph.calls[here].last_by:
            found |= LATE
        faults[trip] = found | OVERLOADED if load > graph.capacity else found
