"""A list of relaxed trips, as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, ints
from supplysync.kinds.routing.bound.carriers import Carrier
from supplysync.kinds.routing.bound.ladders import Ladder
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.plan import RoutingPlan


class Trips(NamedTuple):
    carrier: Ints
    cost: Floats
    size: Ints
    stops: Ints  # one trip after another

    @property
    def starts(self) -> Ints:
        """Where each trip's stops start, and where the last one's end."""
        starts = np.zeros(len(self.size) + 1, np.int64)
        np.cumsum(self.size, out=starts[1:])
        return starts

    def select(self, chosen: Ints) -> "Trips":
        size = self.size[chosen]
        places = np.repeat(self.starts[chosen] - (np.cumsum(size) - size), size) + np.arange(size.sum())
        return Trips(self.carrier[chosen], self.cost[chosen], size, self.stops[places])

    @staticmethod
    def join(parts: Sequence["Trips"]) -> "Trips":
        return Trips(*(np.concatenate(field) for field in zip(*parts, strict=True)))


NO_TRIPS = Trips(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))


def trips_of(carrier: Carrier, number: int, sizes: Ints, stops: Ints, ladder: Ladder | None = None) -> Trips:
    """Prices trips of the carrier with this number. With a `ladder`, loads are only what its levels show."""
    ends, before = np.cumsum(sizes), np.roll(stops, 1)
    legs = carrier.cost[before, stops]
    if carrier.haul.size:
        amounts = ladder.rungs["size"][stops] if ladder else carrier.calls["weight"][stops]
        earlier = np.cumsum(amounts) - amounts
        earlier -= np.repeat(earlier[ends - sizes], sizes)
        legs += carrier.haul[before, stops] * np.roll(ladder.least_load[earlier] if ladder else earlier, 1)
    legs[ends - sizes] = carrier.calls["first"][stops[ends - sizes]]
    cost = np.add.reduceat(legs, ends - sizes) + carrier.calls["last"][stops[ends - 1]]
    return Trips(np.full(len(sizes), number), cost, sizes, stops)


def planned_trips(problem: RoutingInputs, carriers: list[Carrier], plan: RoutingPlan) -> Trips:
    """The trips of a feasible plan."""
    parts = []
    for number, carrier in enumerate(carriers):
        own = {(problem.vehicle_types[type_].id, problem.depots[depot].id) for type_, depot in carrier.profiles}
        routes = [route for route in plan.routes if (route.vehicle_type, route.depot) in own]
        trips = [trip[:: -1 if carrier.backwards else 1] for route in routes for trip in route.trips if trip]
        stops = ints(problem.customer_numbers[visit.id] for trip in trips for visit in trip)
        parts.append(trips_of(carrier, number, ints(map(len, trips)), stops))
    return Trips.join(parts)
