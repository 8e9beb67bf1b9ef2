"""A list of relaxed trips, as arrays."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, ints
from supplysync.vrp.bound.grids import Grid
from supplysync.vrp.bound.subproblems import Subproblem
from supplysync.vrp.instance import Instance
from supplysync.vrp.tours import Tours, ranges


class Trips(NamedTuple):
    subproblem: Ints
    cost: Floats
    size: Ints
    stops: Ints  # one trip after another

    @property
    def starts(self) -> Ints:
        """Where each trip's stops start, and where the last one's end."""
        return np.concatenate([[0], np.cumsum(self.size)])

    def select(self, chosen: Ints) -> "Trips":
        stops = self.stops[ranges(self.starts[chosen], self.size[chosen])]
        return Trips(self.subproblem[chosen], self.cost[chosen], self.size[chosen], stops)

    @staticmethod
    def join(parts: Sequence["Trips"]) -> "Trips":
        return Trips(*(np.concatenate(field) for field in zip(*parts, strict=True)))


NO_TRIPS = Trips(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))


def trips_of(subproblem: Subproblem, number: int, sizes: Ints, stops: Ints, grid: Grid | None = None) -> Trips:
    """Prices trips of the subproblem with this number. With a `grid`, loads are only what its levels show."""
    ends, before = np.cumsum(sizes), np.roll(stops, 1)
    legs = subproblem.cost[before, stops]
    if subproblem.haul.size:
        amounts = grid.levels_at["size"][stops] if grid else subproblem.calls["weight"][stops]
        earlier = np.cumsum(amounts) - amounts
        earlier -= np.repeat(earlier[ends - sizes], sizes)
        legs += subproblem.haul[before, stops] * np.roll(grid.least_load[earlier] if grid else earlier, 1)
    legs[ends - sizes] = subproblem.calls["first"][stops[ends - sizes]]
    cost = np.add.reduceat(legs, ends - sizes) + subproblem.calls["last"][stops[ends - 1]]
    return Trips(np.full(len(sizes), number), cost, sizes, stops)


def planned_trips(instance: Instance, subproblems: list[Subproblem], tours: Tours) -> Trips:
    """The trips of a feasible plan."""
    loaded = {each.type: each for each in instance.outsets if each.depot >= len(instance.depots)}
    planned = []
    for number, visits in tours.routes():
        profile, nodes = instance.profiles[number], [node for node, _ in visits]
        runs = groupby(nodes[profile.type in loaded :], lambda node: node < instance.customers)
        for at, (is_trip, trip) in enumerate(runs):
            if is_trip:
                planned.append((profile if at else loaded.get(profile.type, profile), [*trip]))
    parts = []
    for number, subproblem in enumerate(subproblems):
        way = -1 if subproblem.backwards else 1
        trips = [trip[::way] for profile, trip in planned if profile in subproblem.profiles]
        parts.append(trips_of(subproblem, number, ints(map(len, trips)), ints(node for trip in trips for node in trip)))
    return Trips.join(parts)
