"""Walks at one site. A walk is judged by its customers' total wait and by how long the van stays.

Customers are numbered from 0, and the next number is the van. In an order of visits, the van's
number hands over to the next courier.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.jit.streams import Stream, below, tolerated, uniform

Trip = list[int]
Couriers = list[list[Trip]]  # each one's trips


class WalkMatrix(NamedTuple):
    steps: Floats  # walking times
    demand: Floats
    service: Floats
    capacity: float


@routine
def _measure(matrix: WalkMatrix, order: Ints, fresh: Flags) -> tuple[float, float]:
    """A courier goes back to the van before a `fresh` customer, and whenever the next parcel does not fit."""
    here = van = len(matrix.demand)
    wait = stay = time = load = 0.0
    for there in order:
        if there == van:
            stay, time, load = max(stay, time + matrix.steps[here, van]), 0.0, 0.0
        else:
            if fresh[there] or load + matrix.demand[there] > matrix.capacity:
                time, load, here = time + matrix.steps[here, van], 0.0, van
            time += matrix.steps[here, there]
            wait, time, load = wait + time, time + matrix.service[there], load + matrix.demand[there]
        here = there
    return wait, max(stay, time + matrix.steps[here, van])


@inline
def _reverse(order: Ints, first: int, last: int) -> None:
    for offset in range((last - first + 1) // 2):
        order[first + offset], order[last - offset] = order[last - offset], order[first + offset]


@kernel
def anneal_walk(
    matrix: WalkMatrix, orders: Ints, flags: Flags, weight: float, moves: int, temperature: float, stream: Stream
) -> tuple[float, float]:
    """Minimises wait + weight * stay. Row 0 holds the start; the best walk ends up in row 1, and its figures return."""
    order, fresh, count = orders[0], flags[0], orders.shape[1]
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
            wait, stay = _measure(matrix, order, fresh)
            if wait + weight * stay <= current or wait + weight * stay < current + tolerated(stream, temperature):
                current = wait + weight * stay
                if current < best:
                    best, best_wait, best_stay = current, wait, stay
                    for position in range(count):
                        orders[1, position] = order[position]
                    for customer in range(len(fresh)):
                        flags[1, customer] = fresh[customer]
                break
        temperature *= cooling
    return best_wait, best_stay
