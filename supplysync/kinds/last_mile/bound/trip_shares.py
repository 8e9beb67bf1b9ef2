"""Shares of walking time for the customers of one site, such that no trip is shorter than its customers' shares.

Each customer has a price. Among the relaxed trips through a customer, which may return to others, one has the least
time less prices for each unit of load. Its share is its price plus that rate for its own load (Christofides, Mingozzi
and Toth 1981). Whatever the prices, a real trip's shares then add up to no more than its time less the price of a trip.
"""

from collections.abc import Generator
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.kinds.last_mile.bound.core import CALL, ROUNDING, STEP
from supplysync.kinds.last_mile.walks.anneal import WalkMatrix

_LOAD_UNITS = 40  # in a full trip
_STRIDES = np.geomspace(0.2, 0.03, 15)  # of the mean step to a nearest neighbour
_FIRST_RADIAL = 1.5  # a first price has this many ways from the van, for a full load
# From the van to a customer. `slot` is that of the path to the customer before.
PATH = record_type(cost=float, before=int, slot=int)


class TripData(NamedTuple):
    steps: Floats  # walking times; the van comes last
    sizes: Ints  # at least 1, and such that every trip that is allowed fits the table of paths
    fewest_trips: int


class Ascent(NamedTuple):
    """All but the paths are by customer, with one more entry for the trips."""

    prices: Floats
    slopes: Floats
    shares: Floats
    paths: Records  # by load and last customer: the best, and the best with another customer before


def fewest_trips(demand: Floats, capacity: float) -> int:
    return max(1, ceil(demand.sum() / capacity * (1 - ROUNDING)))


def trip_shares(matrix: WalkMatrix) -> Generator[int, None, Floats]:
    """No trip walks for less than its customers' shares plus the last entry. All are 0 if the site is too large."""
    count, (sizes, room) = len(matrix.demand), _in_units(matrix)
    best, shares, work = -inf, np.zeros(count + 1), room * count * (count + room // 4)
    if work > 3 * STEP:
        return shares
    data = TripData(matrix.steps, sizes, fewest_trips(matrix.demand, matrix.capacity))
    nearest = np.partition(matrix.steps[:-1], 1, axis=1)[:, 1]
    prices = np.append(nearest + _FIRST_RADIAL * matrix.steps[count, :count] * matrix.demand / matrix.capacity, 0.0)
    ascent = Ascent(prices, np.zeros(count + 1), np.zeros(count + 1), np.zeros((room + 1, count, 2), PATH))
    for stride in (nearest.mean() * _STRIDES).tolist():
        if (total := _share_trips(data, ascent, stride)) > best:
            best, shares = total, ascent.shares.copy()
        yield CALL // 5 + work
    return shares


def _in_units(matrix: WalkMatrix) -> tuple[Ints, int]:
    """Whole sizes, rounded down, and a room that every trip fits. A parcel that rounds to 0 gets a unit of its own."""
    demand = matrix.demand
    if matrix.capacity < _LOAD_UNITS + 1 and (demand == np.floor(demand)).all():
        sizes, room = demand.astype(np.int64), int(matrix.capacity)
    else:
        # A full trip comes to less than one unit more than the room.
        sizes, room = (demand / matrix.capacity * (_LOAD_UNITS + 0.99)).astype(np.int64), _LOAD_UNITS
    room, sizes = room + int((sizes == 0).sum()), np.maximum(sizes, 1)
    return sizes, min(room, int(sizes.sum()))


@inline
def _list_paths(data: TripData, ascent: Ascent) -> None:
    van, paths = len(data.sizes), ascent.paths
    for load in range(len(paths)):
        for here in range(van):
            best, second, rest = paths[load, here, 0], paths[load, here, 1], load - data.sizes[here]
            best.cost = data.steps[van, here] - ascent.prices[here] if rest == 0 else inf
            second.cost, best.before, second.before = inf, van, van
            for before in range(van if rest > 0 else 0):
                slot = 1 if paths[rest, before, 0].before == here else 0
                cost = paths[rest, before, slot].cost + data.steps[here, before] - ascent.prices[here]
                if cost < second.cost and before != here:
                    second.cost, second.before, second.slot = cost, before, slot
                    if cost < best.cost:
                        paths[load, here, 1] = best
                        best.cost, best.before, best.slot = cost, before, slot


@routine
def _count_visits(data: TripData, ascent: Ascent, load: int, here: int, slot: int, weight: float) -> None:
    while here != len(data.sizes):
        ascent.slopes[here] -= weight
        path = ascent.paths[load, here, slot]
        load, here, slot = load - data.sizes[here], path.before, path.slot


@inline
def _share(data: TripData, ascent: Ascent, here: int) -> None:
    """Joins two paths to a customer, which come from different customers."""
    van, paths, size = len(data.sizes), ascent.paths, data.sizes[here]
    rate, out_load, out_slot, back_load, back_slot = inf, size, 0, size, 0
    for out in range(size, len(paths)):
        for back in range(size, min(out, len(paths) - 1 + size - out) + 1):
            one, two = paths[out, here], paths[back, here]
            first = second = 0
            if one[0].before == two[0].before and one[0].before != van:
                first = 1 if one[1].cost + two[0].cost < one[0].cost + two[1].cost else 0
                second = 1 - first
            cost = one[first].cost + two[second].cost + ascent.prices[here] - ascent.prices[van]
            if cost < rate * (out + back - size):
                rate, out_load, out_slot, back_load, back_slot = cost / (out + back - size), out, first, back, second
    ascent.shares[here] = ascent.prices[here] + size * rate
    weight = size / (out_load + back_load - size)
    _count_visits(data, ascent, out_load, here, out_slot, weight)
    _count_visits(data, ascent, back_load, here, back_slot, weight)
    ascent.slopes[here] += weight
    ascent.slopes[van] -= weight


@kernel
def _share_trips(data: TripData, ascent: Ascent, stride: float) -> float:
    """Sets the shares and returns the least time of all trips. Then it moves the prices up their slopes."""
    van = len(data.sizes)
    _list_paths(data, ascent)
    for customer in range(van):
        ascent.slopes[customer] = 1.0
    ascent.slopes[van], ascent.shares[van] = data.fewest_trips, ascent.prices[van]
    total, length = data.fewest_trips * ascent.prices[van], 1e-9
    for customer in range(van):
        _share(data, ascent, customer)
        total += ascent.shares[customer]
    if ascent.prices[van] == 0:
        ascent.slopes[van] = max(0.0, ascent.slopes[van])
    for row in range(van + 1):
        length += ascent.slopes[row] ** 2
    for row in range(van + 1):
        ascent.prices[row] += stride * ascent.slopes[row] * (van / length) ** 0.5
    ascent.prices[van] = max(0.0, ascent.prices[van])
    return float(total)
