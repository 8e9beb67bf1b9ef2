"""Direct shipping of split deliveries: trips that each serve one customer."""

from heapq import heappop, heappush
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.vrp.arrays import MARGIN, Model
from supplysync.vrp.legs import lengths
from supplysync.vrp.runs.measures import vehicles_used
from supplysync.vrp.tours import Tours

# Loads before the last few go in the type that is cheapest per unit.
_MIXED_LOADS = 12
_MOST_MIXES = 300


def suits(model: Model) -> bool:
    return model.splits and not (model.timed or model.ruled)


def _full(model: Model) -> Floats:
    """By profile, the most that it carries of a split."""
    capacity, unit = model.profiles["capacity"], model.split_unit
    return np.asarray(np.floor(capacity / unit) * unit if unit else capacity / MARGIN)


def full_loads(model: Model, vehicles: Ints) -> Tours:
    """A start for large quantities: all but their last truckload or two go direct, in the cheapest type per unit."""
    count, profiles, full = len(model.neighbours), model.profiles, _full(model)
    customers, nodes = np.arange(count)[:, None], model.nodes[:count]
    there, back = lengths(model, profiles["depot"], customers), lengths(model, customers, profiles["end"])
    with np.errstate(divide="ignore", invalid="ignore"):
        per_unit = (profiles["fixed"] + profiles["per_length"] * (there + back)) / full + profiles["per_haul"] * there
        truck = per_unit.argmin(axis=1)
        ample = vehicles[profiles["type"]] * full >= nodes["demand"].sum()
        loads = np.where(ample[truck] & (nodes["skip"] == inf), nodes["demand"] // full[truck] - 1, 0)
    node = np.repeat(np.arange(count), np.maximum(loads, 0).astype(np.int64))
    return Tours(truck[node], np.ones(len(node), np.int64), node, full[truck[node]])


def cheapest_mix(model: Model, vehicles: Ints) -> Tours | None:
    """Serves each customer alone, if a way is found. Annealing seldom trades two large trucks for five small."""
    mixes = [_loads(model, node) for node in range(len(model.neighbours))]
    tours = Tours.of([(truck, [(node, load)]) for node, loads in enumerate(mixes) for truck, load in loads])
    return tours if all(mixes) and (vehicles_used(model, vehicles, tours) <= vehicles).all() else None


def _loads(model: Model, node: int) -> list[tuple[int, float]]:
    """Types and quantities. Moving load to the truck that hauls it cheaper costs nothing, so all but one are full.

    Mixes are taken in order of their waste: what they cost above the cheapest price per unit. No truck's waste is
    negative, so a mix that already wastes more than the best whole answer cannot lead to a better one.
    """
    profiles, full, demand = model.profiles, _full(model), float(model.nodes["demand"][node])
    there, back = lengths(model, profiles["depot"], node), lengths(model, node, profiles["end"])
    if max(there.max(), back.max()) >= model.forbidden:
        return []
    capacity = profiles["capacity"]
    trip, haul = profiles["fixed"] + profiles["per_length"] * (there + back), profiles["per_haul"] * there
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
