"""Walks at one site. A walk is judged by its customers' total wait and by how long the van stays.

Customers are numbered from 0, and the next number is the van. In an order of visits, the van's
number hands over to the next courier.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Flags, Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.jit.streams import Stream, below, tolerated, uniform

# Of a trip: its customers, four bits each. Otherwise: the first part's customers, and both parts' slots.
LABEL = record_type(wait=float, stay=float, first=int, first_slot=int, rest_slot=int)


class Ground(NamedTuple):
    steps: Floats  # walking times
    demand: Floats
    service: Floats
    capacity: float


@routine
def _measure(ground: Ground, order: Ints, fresh: Flags, count: int) -> tuple[float, float]:
    """A courier goes back to the van before a `fresh` customer, and whenever the next parcel does not fit."""
    here = van = len(ground.demand)
    wait = stay = time = load = 0.0
    for position in range(count):
        there = order[position]
        if there == van:
            stay, time, load = max(stay, time + ground.steps[here, van]), 0.0, 0.0
        else:
            if fresh[there] or load + ground.demand[there] > ground.capacity:
                time, load, here = time + ground.steps[here, van], 0.0, van
            time += ground.steps[here, there]
            wait, time, load = wait + time, time + ground.service[there], load + ground.demand[there]
        here = there
    return wait, max(stay, time + ground.steps[here, van])


@inline
def _reverse(order: Ints, first: int, last: int) -> None:
    for offset in range((last - first + 1) // 2):
        order[first + offset], order[last - offset] = order[last - offset], order[first + offset]


@routine
def _place_last(ground: Ground, order: Ints, fresh: Flags, count: int, weight: float) -> None:
    """Moves the last of the first `count` entries to its best position, on a trip of its own if that is better."""
    best, pick, alone, customer = inf, 0, False, order[count - 1]
    for position in range(count - 1, -1, -1):
        for flag in (False, True):
            fresh[customer] = flag
            wait, stay = _measure(ground, order, fresh, count)
            if wait + weight * stay < best:
                best, pick, alone = wait + weight * stay, position, flag
        if position:
            order[position], order[position - 1] = order[position - 1], customer
    for position in range(pick):
        order[position], order[position + 1] = order[position + 1], customer
    fresh[customer] = alone


@kernel
def anneal_walk(
    ground: Ground, orders: Ints, flags: Flags, placed: int, weight: float, moves: int, heat: float, stream: Stream
) -> tuple[float, float]:
    """Minimises wait + weight * stay. Row 0 holds the start, with entries from `placed` on yet to be inserted.

    The best walk ends up in row 1; its wait and stay are returned.
    """
    order, fresh, count = orders[0], flags[0], orders.shape[1]
    for known in range(placed, count):
        _place_last(ground, order, fresh, known + 1, weight)
    current = best = best_wait = best_stay = inf
    cooling = 0.01 ** (1 / max(moves, 1))
    for _ in range(moves + 1):
        # Each move is two or three reversals, so the same ones, backwards, undo it.
        first, last = below(stream, count), below(stream, count)
        first, last, draw = min(first, last), max(first, last), uniform(stream)
        flipped = order[first if draw < 0.5 else last] if uniform(stream) < 0.3 else len(fresh) - 1
        if current == inf or draw > 0.93:
            first, last, flipped = 0, 0, len(fresh) - 1 if current == inf else order[first]
        left = right = first
        if draw < 0.55 and first < last:  # moves a stretch to the other end of the span
            size = 1 + below(stream, last - first if draw < 0.15 else min(2, last - first))
            right = first + size if uniform(stream) < 0.5 else last + 1 - size
            left = right - 1
        swap = 0.55 <= draw < 0.75
        for undoing in (False, True):
            fresh[flipped] = not fresh[flipped]
            if swap:
                order[first], order[last] = order[last], order[first]
            else:
                if undoing or left == right:
                    _reverse(order, first, last)
                if left != right:
                    _reverse(order, first, left)
                    _reverse(order, right, last)
                    if not undoing:
                        _reverse(order, first, last)
            if undoing:
                break
            wait, stay = _measure(ground, order, fresh, count)
            if wait + weight * stay <= current or wait + weight * stay < current + tolerated(stream, heat):
                current = wait + weight * stay
                if current < best:
                    best, best_wait, best_stay = current, wait, stay
                    for position in range(count):
                        orders[1, position] = order[position]
                    for customer in range(len(fresh)):
                        flags[1, customer] = fresh[customer]
                break
        heat *= cooling
    return best_wait, best_stay


@routine
def _offer(labels: Records, count: int, wait: float, stay: float, first: int, first_slot: int, rest_slot: int) -> int:
    """Keeps the labels that no other beats on both counts. Returns their number, or -1 if they overflow."""
    for slot in range(count):
        if labels[slot].wait <= wait * (1 + 1e-13) and labels[slot].stay <= stay * (1 + 1e-13):
            return count
    kept = 0
    for slot in range(count):
        if labels[slot].wait < wait or labels[slot].stay < stay:
            labels[kept] = labels[slot]
            kept += 1
    if count < 0 or kept == len(labels):
        return -1
    new = labels[kept]
    new.wait, new.stay, new.first, new.first_slot, new.rest_slot = wait, stay, first, first_slot, rest_slot
    return kept + 1


@routine
def _list_trips(ground: Ground, labels: Records, counts: Ints, path: Ints, clock: Floats) -> None:
    """Tries every order of every set that one trip can carry. `clock` holds time, wait and load by depth."""
    van, depth, members, code = len(ground.demand), 0, 0, 0
    path[0] = -1
    while depth >= 0:
        path[depth] += 1
        customer = path[depth]
        if customer == van:
            depth -= 1
            members, code = members & ~(1 << path[max(depth, 0)]), code >> 4
        elif not members >> customer & 1 and clock[depth, 2] + ground.demand[customer] <= ground.capacity:
            arrival = clock[depth, 0] + ground.steps[path[depth - 1] if depth else van, customer]
            clock[depth + 1, 0], clock[depth + 1, 1] = arrival + ground.service[customer], clock[depth, 1] + arrival
            clock[depth + 1, 2] = clock[depth, 2] + ground.demand[customer]
            depth, members, code = depth + 1, members | 1 << customer, code << 4 | customer + 1
            stay, path[depth] = clock[depth, 0] + ground.steps[customer, van], -1
            counts[members] = _offer(labels[members], counts[members], clock[depth, 1], stay, code, 0, 0)


@kernel
def list_best_walks(ground: Ground, labels: Records, counts: Ints, path: Ints, clock: Floats) -> None:
    """Every unbeaten walk, by level and set of customers. Level 0 is one trip; level c is c couriers.

    A courier's round is a first trip and a round; a crew's walk is a round and a smaller crew's walk. The whole's wait
    and stay never fall when a part's rise, so putting an unbeaten part for a beaten one loses nothing.
    """
    _list_trips(ground, labels[0], counts[0], path, clock)
    for level in range(1, len(counts)):
        counts[level, 0] = _offer(labels[level, 0], 0, 0.0, 0.0, 0, 0, 0)
        first_level, rest_level = min(1, level - 1), max(1, level - 1)
        for members in range(1, counts.shape[1]):
            first, count = members, 0
            while first:
                rest, later = members ^ first, 0
                for customer in range(len(ground.demand)):
                    later += rest >> customer & 1
                # Couriers are alike, so the first of several may be taken to have the lowest customer.
                for one in range(counts[first_level, first] if level == 1 or first & members & -members else 0):
                    for two in range(counts[rest_level, rest]):
                        a, b = labels[first_level, first, one], labels[rest_level, rest, two]
                        wait = a.wait + b.wait + (later * a.stay if level == 1 else 0.0)
                        stay = a.stay + b.stay if level == 1 else max(a.stay, b.stay)
                        count = _offer(labels[level, members], count, wait, stay, first, one, two)
                first = (first - 1) & members
            counts[level, members] = count
