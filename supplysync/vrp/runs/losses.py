"""Finds the routes that cost more than leaving their customers out. A short search has too few steps to drop them."""

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.vrp.arrays import Model, Tours


def paying_routes(model: Model, tours: Tours, costs: Floats) -> Ints:
    """The others. Routes that share a split delivery stay or go together."""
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
