"""What tours cost, take and leave unserved, and the scale of their costs."""

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.vrp.arrays import Model
from supplysync.vrp.legs import lengths
from supplysync.vrp.tours import Tours

MOSTLY_GAPS = 0.3
_LEAST_INNER = 0.01  # of `stop_cost`


def ways(model: Model, tours: Tours) -> Floats:
    """How far each stop is along its route."""
    starts, previous = tours.starts, np.roll(tours.node, 1)
    previous[starts] = model.profiles["depot"][tours.profile]
    legs = lengths(model, previous, tours.node)
    return np.asarray(np.cumsum(legs) - np.repeat(np.cumsum(legs)[starts] - legs[starts], tours.size))


def route_costs(model: Model, tours: Tours) -> Floats:
    """Without what the rules add."""
    profiles, starts = model.profiles[tours.profile], tours.starts
    if not len(starts):
        return np.zeros(0)
    way, ends = ways(model, tours), starts + tours.size - 1
    length = way[ends] + lengths(model, tours.node[ends], profiles["end"])
    haul = np.add.reduceat(way * tours.quantity, starts)
    return np.asarray(profiles["fixed"] + profiles["per_length"] * length + profiles["per_haul"] * haul)


def stop_cost(model: Model, tours: Tours) -> float:
    """About what one leg costs. Temperatures are multiples of it, so no choice of units changes the search."""
    if model.gaps > MOSTLY_GAPS:  # a plan's own legs may be stand-ins
        shortest = np.take_along_axis(model.legs, model.roads[:, :1], axis=1)
        load = min(model.profiles["capacity"].max(), model.nodes["demand"].sum()) / 2
        rate = (model.profiles["per_length"] + load * model.profiles["per_haul"]).mean()
        if 0 < (usual := float(np.median(shortest))) < model.forbidden:
            return 2 * usual * float(rate)
    costs = route_costs(model, tours)
    usable = costs < 0.1 * model.big_m
    if not usable.any():
        return float(model.nodes["alone"].mean()) / 2 or model.big_m
    # Few steps change the number of vehicles, so their fixed cost counts for little.
    costs = costs - 0.9 * model.profiles["fixed"][tours.profile]
    return float(costs[usable].sum() / (tours.size[usable] + 1).sum()) or 1e-9 * model.big_m


def inner_cost(model: Model, tours: Tours) -> float:
    """About what a leg between two customers costs. In a large problem most are far shorter than those to a depot."""
    inner = np.ones(len(tours.node), bool)
    inner[np.cumsum(tours.size) - 1] = False
    legs = lengths(model, tours.node, np.roll(tours.node, -1))
    way = legs[inner].sum() + lengths(model, model.profiles["depot"][tours.profile], tours.node[~inner]).sum() * 2
    share = legs[inner].mean() * (len(legs) + len(tours.size)) / way if legs[inner].any() and not model.gaps else 1.0
    return stop_cost(model, tours) * float(np.clip(share, _LEAST_INNER, 1.0))


def dearest_leg(model: Model, tours: Tours) -> float:
    """Among those that are not forbidden."""
    ends, following = np.cumsum(tours.size) - 1, np.roll(tours.node, -1)
    depots, following[ends] = model.profiles["depot"][tours.profile], model.profiles["end"][tours.profile]
    legs = np.append(lengths(model, tours.node, following), lengths(model, depots, tours.node[ends + 1 - tours.size]))
    return float(legs.max(initial=0.0, where=legs < model.forbidden) * model.profiles["per_length"].mean())


def missing_demand(model: Model, tours: Tours) -> Floats:
    """By customer; -1 for one who has all that it needs."""
    count = len(model.neighbours)
    demand = model.nodes["demand"][:count]
    missing = demand - np.bincount(tours.node, tours.quantity, count)[:count]
    return np.where((np.bincount(tours.node, minlength=count)[:count] == 0) | (missing > 1e-9 * demand), missing, -1)


def vehicles_used(model: Model, vehicles: Ints, tours: Tours) -> Ints:
    return np.bincount(model.profiles["type"][tours.profile], minlength=len(vehicles))


def paying_routes(model: Model, tours: Tours, costs: Floats) -> Ints:
    """Those that cost less than leaving their customers out. A short search has too few steps to drop the others.

    Routes that share a split delivery stay or go together.
    """
    is_visit, count = tours.node < len(model.neighbours), len(tours.size)
    route, node = np.repeat(np.arange(count), tours.size)[is_visit], tours.node[is_visit]
    group = _sharing(route, node, count) if model.splits and count else np.arange(count)
    customers, first = np.unique(node, return_index=True)
    worth = np.bincount(group[route[first]], model.nodes["skip"][customers], count)
    return np.flatnonzero((np.bincount(group, costs, count) <= worth)[group])


def _sharing(route: Ints, node: Ints, count: int) -> Ints:
    """By route, a number below `count` that it has in common with all that are tied to it through customers."""
    from scipy.sparse import coo_array  # slow to import, and only split deliveries need it
    from scipy.sparse.csgraph import connected_components

    one_route = np.zeros(node.max() + 1, np.int64)
    one_route[node] = route
    ties = coo_array((np.ones(len(route)), (route, one_route[node])), (count, count))
    return np.asarray(connected_components(ties, directed=False)[1], np.int64)
