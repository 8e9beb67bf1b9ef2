"""What trucking costs per unit: the least it can, and estimates that steer the search."""

import numpy as np

from supplysync.common.arrays import Floats, Ints, floats
from supplysync.common.geography import shortest_from
from supplysync.network_routing.schema import NetworkRoutingProblem

_MOST_DIJKSTRA_CELLS = 3e7


class Rates:
    def __init__(self, problem: NetworkRoutingProblem) -> None:
        self.problem = problem
        trucks = problem.vehicle_types
        self.capacity, self.fixed = floats(t.capacity for t in trucks), floats(t.fixed_cost for t in trucks)
        self.per_length = floats(truck.cost_per_distance for truck in trucks)
        self.per_haul = floats(truck.cost_per_load_distance for truck in trucks)
        self._sites = 1 + np.arange(len(problem.warehouses))
        self._shops = np.arange(1 + len(self._sites), problem.geography.count)
        self.inbound = self._least_per_unit(0, self._sites)
        self.outbound = np.array([self._least_per_unit(site, self._shops) for site in self._sites.tolist()])

    @property
    def least_per_unit(self) -> Floats:
        """By site and retailer, over both echelons. No set of routes costs less."""
        return self.inbound[:, None] + self.outbound

    def direct(self) -> Floats:
        """By site and retailer: whether travel allows a plain trip there and back on both echelons."""
        distance, sites = self.problem.geography.distance, self._sites[:, None]
        trips = distance(0, sites) + distance(sites, 0) + distance(sites, self._shops) + distance(self._shops, sites)
        return np.isfinite(trips).astype(np.float64)

    def trip_costs(self, distance: float) -> Floats:
        """Rows of capacity, cost per trip and cost per unit, for a destination this far away."""
        return np.array([self.capacity, self.fixed + 2 * distance * self.per_length, distance * self.per_haul])

    def _least_per_unit(self, origin: int, stops: Ints) -> Floats:
        """No route is shorter than the round trip to any of its stops, so each unit owes a full truck's share."""
        geography = self.problem.geography
        there, back = geography.distance(origin, stops), geography.distance(stops, origin)
        if not geography.is_metric and len(self._sites) * len(stops) ** 2 <= _MOST_DIJKSTRA_CELLS:
            legs = geography.matrix(np.append(stops, origin))
            there, back = (shortest_from(matrix, len(stops))[:-1] for matrix in (legs, legs.T))
        elif not geography.is_metric:
            there, back = np.full(len(stops), there.min()), np.full(len(stops), back.min())
        there, back = (np.nan_to_num(way, posinf=0)[:, None] for way in (there, back))
        shares = (self.fixed + self.per_length * (there + back)) / self.capacity + self.per_haul * there
        return np.asarray(shares.min(axis=1) * (1 - 1e-8))
