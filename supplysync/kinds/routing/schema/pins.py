"""Proofs that a pinned row cannot be driven, however its route goes on.

Breaks are left out, and a reload is free wherever the vehicle may make one, so a row that passes may yet be impossible.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.routing.schema.departures import Gate, shortest_run
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.loads import load_text
from supplysync.kinds.routing.schema.lone_trips import surely_late, surely_long
from supplysync.kinds.routing.schema.records import Depot, VehicleType
from supplysync.kinds.routing.schema.validation import fault_at
from supplysync.model.errors import Fault
from supplysync.model.places.ways import Ways
from supplysync.model.pricing import TOLERANCE, exceeds


def pin_faults(problem: RoutingInputs) -> Iterator[Fault]:
    direct, shortest = (Ways(problem.geography, len(problem.customers), shortest=each) for each in (False, True))
    for index, (type_index, stops) in enumerate(problem.day.pinned):
        pin = _Pin(problem, type_index, stops)
        cause = pin.misfit() or pin.overload()
        if not pin.vehicle.start:
            cause = cause or (pin.road_cause(direct) and pin.road_cause(shortest))
        if cause:
            yield fault_at(problem, "pinned", index, "stops", f"it cannot be driven: {cause}")


class _Pin:
    def __init__(self, problem: RoutingInputs, type_index: int, stops: list[int]) -> None:
        self.problem, self.day, self.type_index, self.stops = problem, problem.day, type_index, stops
        self.vehicle = problem.vehicle_types[type_index]
        self.ids = [problem.customers[stop].id for stop in stops]
        # The destinations of pinned origins, which the same trip must go on to.
        self.owed = self.day.destinations[np.isin(self.day.origins, stops) & ~np.isin(self.day.destinations, stops)]

    def misfit(self) -> str | None:
        problem, vehicle = self.problem, self.vehicle
        for customer in (problem.customers[stop] for stop in [*self.stops, *self.owed.tolist()]):
            if lacking := [need for need in customer.needs if need not in vehicle.skills]:
                return f"{customer.id!r} needs {lacking[0]!r}, and {vehicle.id!r} lacks that skill"
        for at, id_ in enumerate(self.ids):
            shipment = problem.shipment_at.get(id_)
            if shipment and id_ == shipment.destination and shipment.origin not in self.ids[:at]:
                return f"{id_!r} gets a shipment from {shipment.origin!r}, which must be pinned before it"
        if vehicle.max_stops is not None and (visits := len(self.stops) + len(self.owed)) > vehicle.max_stops:
            return f"it takes {visits} visits, above max_stops {vehicle.max_stops}"
        return None

    def overload(self) -> str | None:
        """Each trip takes as many stops as fit, which needs the fewest trips."""
        day, capacity = self.day, self.day.capacity[self.type_index]
        change = day.pickup - day.demand
        change[day.origins] += day.shipment_load
        change[day.destinations] -= day.shipment_load
        trips, trip = 1, list[int]()
        for block in self._blocks():
            if trip and trips < self.vehicle.max_trips and (self._peak(trip + block, change) > 0).any():
                trips, trip = trips + 1, []
            trip += block
            if (peak := self._peak(trip, change)).any():
                measure = int(peak.argmax())
                load = load_text(peak[measure], day.measures[measure])
                within = f" within max_trips {self.vehicle.max_trips}" if self.vehicle.max_trips > 1 else ""
                return f"it puts {load} on board{within}, above the capacity of {capacity[measure]:.10g}"
        return None

    def _blocks(self) -> Iterator[list[int]]:
        """The runs of stops that no reload can part, since a shipment is on board."""
        block, on_board = list[int](), set[int]()
        for stop in self.stops:
            block.append(stop)
            on_board ^= {int(self.day.shipment_of[stop])} - {-1}
            if not on_board:
                yield block
                block = []
        if block:
            yield block

    def _peak(self, trip: list[int], change: Floats) -> Floats:
        """The most on board in each measure that is too much, and 0 in the others."""
        day = self.day
        owed = self.owed[np.isin(day.shipment_of[self.owed], day.shipment_of[trip])]
        start = day.demand[trip].sum(axis=0) + day.demand[owed].sum(axis=0)
        peak = start + np.maximum(0, change[trip].cumsum(axis=0).max(axis=0))
        return np.where(peak > day.capacity[self.type_index] * (1 + 2 * TOLERANCE), peak, 0)

    def road_cause(self, ways: Ways) -> str | None:
        """The cause at the first depot, if every depot has one."""
        depots = [depot for type_index, depot, _ in self.day.profiles if type_index == self.type_index]
        causes = [self._road_cause(depot, ways) for depot in depots]
        if not all(causes):
            return None
        return causes[0] if len(depots) == 1 else f"from {self.problem.depots[depots[0]].id!r}, {causes[0]}"

    def _road_cause(self, depot: int, ways: Ways) -> str | None:
        problem, vehicle, stops = self.problem, self.vehicle, self.stops
        home = len(problem.customers) + depot
        legs = ways.direct([home, *stops[:-1]], stops)
        if vehicle.max_trips > 1:
            legs[:, 1:] = np.minimum(legs[:, 1:], ways.direct(stops[:-1], home) + ways.direct(home, stops[1:]))
        legs = np.column_stack([legs, ways.back(problem.end_of(vehicle, depot))[:, stops[-1]]])
        if np.isinf(legs[0]).any():
            names, at = [*map(repr, [problem.depots[depot].id, *self.ids]), "the end"], int(legs[0].argmax())
            return f"travel forbids the way from {names[at]} to {names[at + 1]}"
        if exceeds(length := float(legs[0].sum()), vehicle.max_distance):
            return f"the route is at least {length:.10g} long, above max_distance {vehicle.max_distance:.10g}"
        return self._time_cause(depot, (legs[1] * self.day.time_per_distance[self.type_index]).tolist())

    def _time_cause(self, depot_index: int, drives: list[float]) -> str | None:
        problem, day, vehicle, shown = self.problem, self.day, self.vehicle, self.problem.units.time_text
        depot, end = problem.depots[depot_index], problem.end_of(vehicle, depot_index)
        first_trip = [*self.stops, *self.owed.tolist()] if vehicle.max_trips == 1 else self.stops[:1]
        earliest = max(depot.earliest or 0, vehicle.earliest or 0, float(day.ready[first_trip].max()))
        clock, busy, gates = earliest, depot.loading_time, []
        for stop, id_, drive in zip(self.stops, self.ids, drives, strict=False):
            clock = max(clock + busy + drive, day.ready[stop] + depot.loading_time)
            windows = [window for window in day.windows[stop] if not surely_late(clock, window[1])]
            if not windows:
                latest = day.windows[stop][-1][1]
                return f"{id_!r} is reached at {shown(clock, 10)} at best, after its latest {shown(latest)}"
            # One window from first to last makes the route no longer.
            gates.append(Gate(busy + drive, [(windows[0][0], windows[-1][1])]))
            clock, busy = max(clock, windows[0][0]), float(day.service[stop])
        clock += busy + drives[-1]
        owners: list[VehicleType | Depot] = [vehicle] if end is None else [vehicle, problem.depots[end]]
        for owner in owners:
            if owner.latest is not None and surely_late(clock, owner.latest):
                return f"it ends at {shown(clock, 10)} at best, after the latest of {owner.id!r}, {shown(owner.latest)}"
        _, duration = shortest_run(earliest, [*gates, Gate(busy + drives[-1], [(0, inf)])])
        if vehicle.max_duration is not None and surely_long(problem, duration, vehicle.max_duration):
            return f"it takes at least {shown(duration, 10)}, above max_duration {shown(vehicle.max_duration)}"
        return None
