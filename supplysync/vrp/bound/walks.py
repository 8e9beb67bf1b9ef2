"""The cheapest walks from a depot to each customer with each load, for problems too large for a matrix.

A walk may come back to a customer, but not straight back. Legs are symmetric, so two walks to a customer make a trip
through it. Lengths are straight lines between points, which no real leg is below.
"""

from math import floor, inf, sqrt
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel

BLOCK = 32  # customers that lie together, and are ruled out together
STOP = record_type(
    x=np.float64,
    y=np.float64,
    z=np.float64,
    out=np.float64,  # the leg from the nearest depot
    away=np.float64,  # the straight line from there
    size=np.int64,  # in levels of load, at least 1
    price=np.float64,
    rate=np.float64,  # the least reduced cost of a trip through it, for each level of that trip's load
    use=np.float64,  # how often those trips visit it, each weighted by its own customer's share
)
# The best walk, and the best that comes from another stop. A depot is -1.
WALK = record_type(
    cost=np.float64, other_cost=np.float64, came=np.int32, other_came=np.int32, hint=np.int32, other_hint=np.int32
)
BOX = record_type(x=np.float64, y=np.float64, z=np.float64, radius=np.float64, cost=np.float64, lead=np.float64)


class Walks(NamedTuple):
    stops: Records
    walks: Records  # by level and customer
    boxes: Records  # by level and block: its least cost, and its least cost less the level's slope times `away`
    near: Ints  # by customer
    near_legs: Floats
    steps: float  # these two round a leg, as in `Ruler`
    nudge: float


@inline
def _line(one: Records, two: Records) -> float:
    return sqrt((one.x - two.x) ** 2 + (one.y - two.y) ** 2 + (one.z - two.z) ** 2)


@inline
def _leg(table: Walks, one: Records, two: Records) -> float:
    line = _line(one, two) * (1 - 1e-12)
    return floor(table.steps * line + table.nudge) / table.steps if table.steps else line


@inline
def _extend(walk: Records, before: Records, came: int, here: int, leg: float) -> None:
    cost = (before.other_cost if before.came == here else before.cost) + leg
    if cost < walk.other_cost and came != here and came != walk.came:
        if cost < walk.cost:
            walk.other_cost, walk.other_came, walk.cost, walk.came = walk.cost, walk.came, cost, came
        else:
            walk.other_cost, walk.other_came = cost, came


@inline
def _slope(table: Walks, level: int) -> float:
    """A walk's cost grows with its distance from the depot while it is nearly empty, and falls once it is full."""
    return 1 - 2 * level / (len(table.walks) - 1)


@inline
def _try_all(table: Walks, level: int, here: int, walk: Records) -> int:
    """A leg is no shorter than the gap to a block, nor than the difference in `away`. Returns the blocks opened."""
    stop, slope, opened = table.stops[here], _slope(table, level), 0
    slack, lead = (1 - table.nudge) / table.steps if table.steps else 0.0, slope * stop.away
    for block in range(table.boxes.shape[1]):
        box = table.boxes[level, block]
        gap = max(0.0, _line(stop, box) - box.radius)
        if max(box.cost + gap, box.lead + lead + (1 - abs(slope)) * gap) - slack - 1e-9 * stop.away < walk.other_cost:
            opened += 1
            for came in range(block * BLOCK, min((block + 1) * BLOCK, len(table.stops))):
                _extend(walk, table.walks[level, came], came, here, _leg(table, stop, table.stops[came]))
    return opened


@kernel
def walk_to(table: Walks, level: int, first: int, end: int, exact: bool) -> int:
    """Fills one level for whole blocks. Unless `exact`, it tries only near legs and those that were last the best."""
    opened = 0
    for here in range(first, end):
        stop, walk = table.stops[here], table.walks[level, here]
        lower, walk.cost, walk.other_cost, walk.came, walk.other_came = level - stop.size, inf, inf, -1, -1
        if lower == 0:
            walk.cost = stop.out
        elif lower > 0:
            for rank in range(table.near.shape[1]):
                came = table.near[here, rank]
                _extend(walk, table.walks[lower, came], came, here, table.near_legs[here, rank])
            for came in (walk.hint, walk.other_hint):
                _extend(walk, table.walks[lower, came], came, here, _leg(table, stop, table.stops[came]))
            if exact:
                opened += _try_all(table, lower, here, walk)
                walk.hint, walk.other_hint = max(0, walk.came), max(0, walk.other_came)
        walk.cost, walk.other_cost = walk.cost - stop.price, walk.other_cost - stop.price
        box = table.boxes[level, here // BLOCK]
        if here % BLOCK == 0:
            box.cost = box.lead = inf
        box.cost, box.lead = min(box.cost, walk.cost), min(box.lead, walk.cost - _slope(table, level) * stop.away)
    return opened


@inline
def _count(table: Walks, here: int, level: int, other: bool, share: float) -> None:
    """The stops before `here` on one of its walks."""
    while True:
        walk = table.walks[level, here]
        came = int(walk.other_came if other else walk.came)
        if came < 0:
            return
        level -= table.stops[here].size
        other, here = table.walks[level, came].came == here, came
        table.stops[here].use += share


@kernel
def rate_trips(table: Walks, fixed: float, first: int, end: int) -> None:
    """Sets the `rate` of some customers, and adds their trips to `use`."""
    most = len(table.walks) - 1
    for here in range(first, end):
        stop, best, out, back, swap = table.stops[here], inf, 0, 0, 0
        for one in range(stop.size, (most + stop.size) // 2 + 1):
            there = table.walks[one, here]
            for two in range(one, most + stop.size - one + 1):
                home, load, kind = table.walks[two, here], one + two - stop.size, 0
                cost = there.cost + home.cost
                if there.came == home.came and there.came >= 0:
                    kind = 1 + int(there.cost + home.other_cost < there.other_cost + home.cost)
                    cost = min(there.other_cost + home.cost, there.cost + home.other_cost)
                if cost + stop.price + fixed < best * load:
                    best, out, back, swap = (cost + stop.price + fixed) / load, one, two, kind
        stop.rate, share = best, stop.size / (out + back - stop.size)
        stop.use += share
        _count(table, here, out, swap == 1, share)
        _count(table, here, back, swap == 2, share)
