"""The cheapest mix of trucks that each serve one stop. Annealing seldom trades two large trucks for five small."""

from heapq import heappop, heappush
from math import inf

import numpy as np

from supplysync.jit.arrays import floats, ints
from supplysync.vrp.arrays import MARGIN, Model, Tours

# Loads before the last few go in the type that is cheapest per unit.
_MIXED_LOADS = 12
_MOST_MIXES = 300


def shuttles(model: Model) -> Tours | None:
    """Serves each stop by itself; None if no way was found."""
    parts = []
    for node in range(len(model.neighbours)):
        if not (loads := _loads(model, node)):
            return None
        trucks, quantities = zip(*loads, strict=True)
        parts.append(Tours(ints(trucks), np.ones(len(loads), np.int64), np.full(len(loads), node), floats(quantities)))
    return Tours.join(parts)


def _loads(model: Model, node: int) -> list[tuple[int, float]]:
    """Types and quantities. Moving load to the truck that hauls it cheaper costs nothing, so all but one are full.

    Mixes are taken in order of their waste: what they cost above the cheapest price per unit. No truck's waste is
    negative, so a mix that already wastes more than the best whole answer cannot lead to a better one.
    """
    profiles, unit, demand = model.profiles, model.split_unit, float(model.nodes["demand"][node])
    there, back, capacity = model.legs[-1, node], model.legs[node, -1], profiles["capacity"]
    trip, haul = profiles["fixed"] + profiles["per_length"] * (there + back), profiles["per_haul"] * there
    full = np.floor(capacity / unit) * unit if unit else capacity / MARGIN
    types = list(zip(capacity.tolist(), full.tolist(), trip.tolist(), haul.tolist(), strict=True))
    price = float((trip / capacity + haul).min())
    with np.errstate(divide="ignore", invalid="ignore"):
        main = int(np.where(full > 0, trip / full + haul, inf).argmin())
    bulk = max(0, int(demand // full[main]) - _MIXED_LOADS) if full[main] else 0
    mixes: list[tuple[float, float, tuple[int, ...]]] = [(0.0, demand - bulk * float(full[main]), ())]
    least, best, seen = inf, None, set[float]()
    while mixes and mixes[0][0] < least and len(seen) < _MOST_MIXES:
        waste, rest, trucks = heappop(mixes)
        if rest in seen:
            continue
        seen.add(rest)
        for truck, (holds, load, per_trip, per_unit) in enumerate(types):
            more = waste + per_trip + (per_unit - price) * (rest if rest <= holds else load)
            if rest > holds and load:
                heappush(mixes, (more, rest - load, (*trucks, truck)))
            elif rest <= holds and more < least:
                least, best = more, (trucks, (truck, rest))
    return [] if best is None else [*((truck, types[truck][1]) for truck in (main,) * bulk + best[0]), best[1]]
