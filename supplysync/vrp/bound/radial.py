"""A bound that needs no matrix: each unit of load pays its share of a full trip to its customer and back."""

from collections.abc import Generator
from math import fsum, inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats
from supplysync.model.places.geography import Geography
from supplysync.vrp.bound.legs import WORK_PER_LEG
from supplysync.vrp.bound.loads import SHORTFALL, loads_of
from supplysync.vrp.instance import Instance

_WORK_PER_CALL = 20_000
_SLICE = 3_000_000


def radial_bound(instance: Instance, geography: Geography) -> Generator[int, None, tuple[float, float]]:
    """Yields its work as it goes. Returns the bound, and one on the cost of the load alone."""
    loads, penalties = loads_of(instance), instance.penalties
    out, back, slack = yield from _ways(instance, geography)
    # For each customer: the least that a unit of each sum costs, a trip that reaches it, and its goods' own ride.
    count = len(penalties)
    shares, trips, hauls = np.full(loads.weight.shape, inf), np.full(count, inf), np.full(count, inf)
    numbers = sorted({number for number, _, _ in instance.profiles})
    for number in numbers:
        vehicle, served = instance.vehicle_types[number], instance.may_serve[number] & np.isfinite(out)
        # An open route's last trip does not come back.
        there, home = out[served], np.nan_to_num(back[served], posinf=0.0) * vehicle.returns
        trip = vehicle.fixed_cost / vehicle.max_trips + vehicle.cost_per_distance * (there + home)
        haul = vehicle.cost_per_load_distance * instance.demand[served, 0] * (1 - SHORTFALL) * there
        share = trip[:, None] * loads.weight[served] / loads.capacity[number] + haul[:, None]
        shares[served], trips[served] = np.minimum(shares[served], share), np.minimum(trips[served], trip)
        hauls[served] = np.minimum(hauls[served], haul)
        yield _WORK_PER_CALL + 5 * WORK_PER_LEG * shares.size
    bounds = [fsum(np.minimum(each, penalties).tolist()) for each in shares.T]
    required = np.flatnonzero(instance.required & np.isfinite(trips))
    order = required[np.argsort(-trips[required], kind="stable")]
    for weight, capacity in zip(loads.weight.T, loads.capacity[numbers].max(axis=0), strict=True):
        # So many trips must reach at least as far as each customer.
        needed = np.maximum(1, np.ceil(np.cumsum(weight[order]) / capacity - 1e-9))
        bounds.append(float((np.diff(needed, prepend=0) * trips[order]).sum() + hauls[required].sum()))
    held = np.minimum(instance.capacity[:, 0], instance.demand[:, 0].sum()) * (1 + SHORTFALL)
    rates = floats(each.cost_per_load_distance for each in instance.vehicle_types) * held
    rates += floats(each.cost_per_distance for each in instance.vehicle_types)
    rounding = slack * count * float(rates.max())
    return max(bounds) * (1 - 1e-9) - rounding, float(hauls[required].sum()) * (1 - 1e-9) - rounding


def radial_work(instance: Instance, geography: Geography) -> int:
    rows = geography.count - instance.customers if _is_nearly_metric(instance, geography) else 2 * geography.count
    return (rows + 10 * len(instance.vehicle_types)) * WORK_PER_LEG * geography.count


def _ways(instance: Instance, geography: Geography) -> Generator[int, None, tuple[Floats, Floats, float]]:
    """How far each customer is from any depot and back to any. A trip may beat that by the slack for each visit."""
    count = instance.customers
    depots = np.arange(count, geography.count)
    if not _is_nearly_metric(instance, geography):
        out = yield from _shortest(geography, depots, back=False)
        back = yield from _shortest(geography, depots, back=True)
        return out[:count], back[:count], 0.0
    # Each leg of a way may be rounded down, and the direct leg up.
    _, _, steps, nudge = geography.ruler
    slack, nearest = max(nudge, 1 - nudge) / steps if steps else 0.0, np.full(count, inf)
    for depot in depots:
        np.minimum(nearest, geography.distance(depot, np.arange(count)), out=nearest)
        yield _WORK_PER_CALL + WORK_PER_LEG * count
    nearest = np.maximum(0, nearest - 2 * slack)
    return nearest, nearest, slack


def _is_nearly_metric(instance: Instance, geography: Geography) -> bool:
    """Whether at most rounding breaks the triangle inequality, on no more legs than customers and trips together."""
    return geography.is_metric or (geography.is_computed and instance.split_unit is None)


def _shortest(geography: Geography, depots: Ints, *, back: bool) -> Generator[int, None, Floats]:
    """Dijkstra's method from all depots at once, a row of legs at a time."""
    places, reach, work = np.arange(geography.count), np.full(geography.count, inf), 0
    reach[depots], done = 0.0, np.zeros(geography.count, bool)
    for _ in places:
        nearest = int(np.where(done, inf, reach).argmin())
        legs = geography.distance(places, nearest) if back else geography.distance(nearest, places)
        np.minimum(reach, reach[nearest] + legs, out=reach)
        done[nearest], work = True, work + _WORK_PER_CALL + WORK_PER_LEG * len(places)
        if work > _SLICE:
            yield work
            work = 0
    return reach
