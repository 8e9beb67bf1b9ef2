"""What trucking costs per unit: the least it can, and estimates that steer the search."""

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats
from supplysync.kinds.network_routing.schema import NetworkRoutingProblem
from supplysync.model.places.geography import shortest_from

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

    def trip_costs(self, distance: float) -> Floats:
        """Rows of capacity, cost per trip and cost per unit, for a destination this far away."""
        return np.array([self.capacity, self.fixed + 2 * distance * self.per_length, distance * self.per_haul])

    def _least_per_unit(self, origin: int, stops: Ints) -> Floats:
        """What each unit for each stop costs at least, however it is split or combined.

        A route passes only its own echelon's places. So it is no shorter than the shortest way among them to any one
        of its stops plus the shortest way back, and each unit rides at least that way there. A truck holds at most
        its capacity, so charging each unit 1/capacity of that round trip and of the fixed cost charges no route more
        than it costs. Each unit takes the type that is cheapest for it. Stops with no quantity are charged nothing.
        """
        geography = self.problem.geography
        there, back = geography.distance(origin, stops), geography.distance(stops, origin)
        if not geography.is_metric and len(self._sites) * len(stops) ** 2 <= _MOST_DIJKSTRA_CELLS:
            legs = geography.matrix(np.append(stops, origin))
            there, back = (shortest_from(matrix, len(stops))[:-1] for matrix in (legs, legs.T))
        elif not geography.is_metric:
            # Every way starts with some leg from the origin, and ends with some leg to it.
            there, back = np.full(len(stops), there.min()), np.full(len(stops), back.min())
        # A stop without a way there and back may not be assigned to this origin, so its price is never used.
        there, back = (np.nan_to_num(way, posinf=0)[:, None] for way in (there, back))
        shares = (self.fixed + self.per_length * (there + back)) / self.capacity + self.per_haul * there
        return np.asarray(shares.min(axis=1) * (1 - 1e-8))
