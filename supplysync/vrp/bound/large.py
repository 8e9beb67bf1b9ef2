"""A bound for thousands of customers on coordinates (Christofides, Mingozzi and Toth 1981).

Each customer has a price. A trip's cost less its prices is shared among its customers by their load, and each pays its
least share in any trip through it. Whatever the prices are, they and those shares add up to a bound. The prices are
improved on a few likely legs, and now and then all legs are tried, which gives a bound and new likely legs. Time, and
all that tells vehicles apart, is relaxed away.
"""

from collections.abc import Generator, Iterator
from math import fsum

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.model.places.geography import Geography
from supplysync.search.neighbours import nearest_points
from supplysync.vrp.bound.goal import Goal
from supplysync.vrp.bound.loads import loads_of
from supplysync.vrp.bound.walks import BLOCK, BOX, STOP, WALK, Walks, rate_trips, walk_to
from supplysync.vrp.instance import Instance

_LEVELS, _NEAR = (100, 60, 35), 10  # the finest levels of load that the time allows
_SLICE = 64 * BLOCK  # customers between looks at the clock
_STEPS_A_PROOF, _FEWEST_PROOFS, _MOST_PROOFS = 12, 3, 60
_STRIDES, _MOMENTUM = (0.12, 0.01), 0.7  # the first and the last stride, in units of a customer's spacing
_WORK_A_WALK, _WORK_A_BOX, _WORK_A_BLOCK, _WORK_A_TRIP = 70, 3, 130, 1.5


def large_bound(instance: Instance, geography: Geography, goal: Goal, allowance: float) -> Iterator[int]:
    """Yields its work as it goes. It does nothing unless the `allowance` is enough to be of use."""
    types = [instance.vehicle_types[each.type] for each in instance.profiles]
    rate, count = min(each.cost_per_distance for each in types), instance.customers
    if not (rate and geography.is_computed and instance.split_unit is None and all(each.returns for each in types)):
        return
    for most in _LEVELS:
        sizes, levels = _sizes(instance, most)
        step = count * levels * (_WORK_A_WALK + _WORK_A_TRIP * levels)
        proof = count * levels * (_WORK_A_BOX * count / BLOCK + 10 * _WORK_A_BLOCK)
        if (proofs := min(_MOST_PROOFS, int(allowance / (proof + _STEPS_A_PROOF * step + 1)))) >= _FEWEST_PROOFS:
            break
    # Leaving a customer out makes no trip longer, but for the rounding of three legs.
    kept, (_, _, steps, nudge) = np.flatnonzero((sizes > 0) & (sizes <= levels)), geography.ruler
    rounding = 3 * (count - len(kept)) * max(nudge, 1 - nudge) / steps if steps else 0.0
    if proofs < _FEWEST_PROOFS or len(kept) < 2:
        return
    table, order = _table(geography, kept, sizes, levels)
    stops, fixed = table.stops, min(each.fixed_cost / each.max_trips for each in types) / rate
    penalties = instance.penalties[order] / rate
    stops["price"] = np.minimum(penalties, (fixed + 2 * stops["out"]) * stops["size"] / levels)
    spacing, drift = table.near_legs.mean(axis=1) + 1e-9 * stops["out"], np.zeros(len(kept))
    for number, stride in enumerate(np.geomspace(*_STRIDES, proofs * _STEPS_A_PROOF + 1).tolist()):
        exact = number % _STEPS_A_PROOF == 0
        yield from _rate(table, fixed, exact=exact)
        if exact:
            shares = np.minimum(penalties, stops["price"] + stops["size"] * stops["rate"])
            goal.prove(
                rate * (fsum(shares.tolist()) - rounding - 1e-9 * fsum(np.abs(stops["price"]).tolist())) * (1 - 1e-9)
            )
        drift = _MOMENTUM * drift + (1 - _MOMENTUM) * np.maximum(1 - stops["use"], -3)
        stops["price"] = np.minimum(penalties, stops["price"] + stride * spacing * drift)


def _sizes(instance: Instance, most: int) -> tuple[Ints, int]:
    """In the sum that needs the most trips: each customer's load, rounded down to levels, and the most levels."""
    loads = loads_of(instance)
    capacities = loads.capacity[[each.type for each in instance.profiles]].max(axis=0)
    tightest = int((loads.weight.sum(axis=0) / capacities).argmax())
    weight, capacity = loads.weight[:, tightest], float(min(capacities[tightest], loads.weight[:, tightest].sum()))
    if (weight % 1 == 0).all() and weight.max() < 2**53:
        unit = int(np.gcd.reduce(weight.astype(np.int64)))
        if capacity // unit <= most:
            return (weight // unit).astype(np.int64), int(capacity // unit)
    return np.floor(weight * (most / capacity) * (1 - 1e-12)).astype(np.int64), most


def _table(geography: Geography, kept: Ints, sizes: Ints, levels: int) -> tuple[Walks, Ints]:
    """The `kept` customers come in another order, which it returns too."""
    count, (_, detour, steps, nudge) = len(kept), geography.ruler
    points = geography.points(np.arange(geography.count))
    points = (points - points[0]) * detour
    order = np.concatenate([*_blocks(points, kept)])
    own, stops = points[order], np.zeros(count, STOP)
    stops["size"], stops["out"], stops["away"] = sizes[order], np.inf, np.inf
    for depot in range(len(sizes), geography.count):
        stops["out"] = np.minimum(stops["out"], geography.distance(depot, order))
        stops["away"] = np.minimum(stops["away"], np.linalg.norm(own - points[depot], axis=1))
    starts = np.arange(0, count, BLOCK)
    middles = (np.minimum.reduceat(own, starts) + np.maximum.reduceat(own, starts)) / 2
    boxes = np.zeros((levels + 1, len(starts)), BOX)
    boxes["radius"] = np.maximum.reduceat(np.linalg.norm(own - middles[np.arange(count) // BLOCK], axis=1), starts)
    for axis, name in enumerate("xyz"):
        stops[name], boxes[name] = own[:, axis], middles[:, axis]
    near = np.ascontiguousarray(nearest_points(own)[:, 1 : _NEAR + 1], np.int64)
    walks = np.zeros((levels + 1, count), WALK)
    return Walks(stops, walks, boxes, near, geography.distance(order[:, None], order[near]), steps, nudge), order


def _blocks(points: Floats, numbers: Ints) -> Iterator[Ints]:
    """Halves them along their widest axis. Only the last block may be short."""
    if len(numbers) <= BLOCK:
        yield numbers
        return
    numbers = numbers[np.argsort(points[numbers, np.ptp(points[numbers], axis=0).argmax()], kind="stable")]
    for half in np.split(numbers, [BLOCK * max(1, round(len(numbers) / BLOCK / 2))]):
        yield from _blocks(points, half)


def _rate(table: Walks, fixed: float, *, exact: bool) -> Generator[int, None, None]:
    count, levels = len(table.stops), len(table.walks) - 1
    slices = [(first, min(count, first + _SLICE)) for first in range(0, count, _SLICE)]
    for level in range(1, levels + 1):
        for first, end in slices:
            opened = walk_to(table, level, first, end, exact)
            yield (end - first) * (_WORK_A_WALK + exact * _WORK_A_BOX * count // BLOCK) + opened * _WORK_A_BLOCK
    table.stops["use"] = 0
    for first, end in slices:
        rate_trips(table, fixed, first, end)
        yield int((end - first) * levels**2 * _WORK_A_TRIP)
