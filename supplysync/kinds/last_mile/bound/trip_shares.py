"""Raises the prices from which the customers of one site get their shares of its trips."""

from collections.abc import Generator
from math import ceil, inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.last_mile.bound.outline import ROUNDING
from supplysync.kinds.last_mile.bound.trip_pricer import PATH, Parcels, Tally, share_trips
from supplysync.kinds.last_mile.bound.work import CALL, STEP
from supplysync.kinds.last_mile.walks.kernels import Ground

_LOAD_UNITS = 40  # in a full trip
_STRIDES = np.geomspace(0.2, 0.03, 15)  # of the mean step to a nearest neighbour
_FIRST_RADIAL = 1.5  # a first price has this many ways from the van, for a full load


def fewest_trips(demand: Floats, capacity: float) -> int:
    return max(1, ceil(demand.sum() / capacity * (1 - ROUNDING)))


def trip_shares(ground: Ground) -> Generator[int, None, Floats]:
    """No trip walks for less than its customers' shares plus the last entry. All are 0 if the site is too large."""
    count, (sizes, room) = len(ground.demand), _in_units(ground)
    best, shares, work = -inf, np.zeros(count + 1), room * count * (count + room // 4)
    if work > 3 * STEP:
        return shares
    parcels = Parcels(ground.steps, sizes, fewest_trips(ground.demand, ground.capacity))
    nearest = np.partition(ground.steps[:-1], 1, axis=1)[:, 1]
    prices = np.append(nearest + _FIRST_RADIAL * ground.steps[count, :count] * ground.demand / ground.capacity, 0.0)
    tally = Tally(prices, np.zeros(count + 1), np.zeros(count + 1), np.zeros((room + 1, count, 2), PATH))
    for stride in (nearest.mean() * _STRIDES).tolist():
        if (total := share_trips(parcels, tally, stride)) > best:
            best, shares = total, tally.shares.copy()
        yield CALL // 5 + work
    return shares


def _in_units(ground: Ground) -> tuple[Ints, int]:
    """Whole sizes, rounded down, and a room that every trip fits. A parcel that rounds to 0 gets a unit of its own."""
    demand = ground.demand
    if ground.capacity < _LOAD_UNITS + 1 and (demand == np.floor(demand)).all():
        sizes, room = demand.astype(np.int64), int(ground.capacity)
    else:
        # A full trip comes to less than one unit more than the room.
        sizes, room = (demand / ground.capacity * (_LOAD_UNITS + 0.99)).astype(np.int64), _LOAD_UNITS
    room, sizes = room + int((sizes == 0).sum()), np.maximum(sizes, 1)
    return sizes, min(room, int(sizes.sum()))
