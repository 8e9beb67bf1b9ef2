"""Proofs that some customer cannot be served, with the numbers."""

from collections.abc import Iterator, Sequence
from math import fsum, inf

import numpy as np

from supplysync.common.arrays import Flags, Floats, floats
from supplysync.common.errors import Fault
from supplysync.common.geography import shortest_from
from supplysync.common.pricing import TOLERANCE, exceeds
from supplysync.routing.inputs import Customer, Depot, RoutingInputs

MOST_ROUTES = 50_000
_LOOSE = 1 + TOLERANCE


def windows(places: Sequence[Customer | Depot]) -> tuple[Floats, Floats]:
    return floats(p.earliest or 0 for p in places), floats(inf if p.latest is None else p.latest for p in places)


def service_faults(problem: RoutingInputs) -> Iterator[Fault]:
    for index, field, cause in unservable(problem):
        if (customer := problem.customers[index]).skip_penalty is None:
            yield Fault(f"/customers/{index}{field}", f"customers[{index}] (id {customer.id!r}) {cause}")
    required = fsum(customer.demand for customer in problem.customers if customer.skip_penalty is None)
    types = problem.vehicle_types
    room = sum(inf if vehicle.count is None else vehicle.count * vehicle.capacity for vehicle in types)
    if exceeds(required, room):
        detail = f"vehicle_types: the fleet is too small; it carries {room:.10g} in all, and demand is {required:.10g}"
        yield Fault("/vehicle_types", detail)
    loads = fsum(customer.demand for customer in problem.customers) / max(vehicle.capacity for vehicle in types)
    if problem.split_deliveries and loads > MOST_ROUTES:
        detail = f"demand fills {loads:.3g} of the largest vehicle, above the limit of {MOST_ROUTES}; check the units"
        yield Fault("/vehicle_types", f"vehicle_types: {detail}")


def unservable(problem: RoutingInputs) -> list[tuple[int, str, str]]:
    """Each customer that no vehicle could serve even alone: its position, the field at fault, and why."""
    found = _lone_trip_causes(problem, via_others=False)
    # Where a detour can beat the direct leg, only the shortest ways prove anything.
    return _lone_trip_causes(problem, via_others=True) if found and not problem.geography.is_metric else found


def _lone_trip_causes(problem: RoutingInputs, *, via_others: bool) -> list[tuple[int, str, str]]:
    customers, geography = problem.customers, problem.geography
    count = len(customers)
    demand, service = floats(c.demand for c in customers), floats(c.service_time for c in customers)
    opens, closes = windows(customers)
    depot_opens, depot_closes = windows(problem.depots)
    times = geography.matrix(durations=True) if via_others else None
    ways = {
        depot: (shortest_from(times, count + depot)[:count], shortest_from(times.T, count + depot)[:count])
        if times is not None
        else (
            geography.duration(count + depot, np.arange(count), 1),
            geography.duration(np.arange(count), count + depot, 1),
        )
        for depot in range(len(problem.depots))
    }
    # For each customer: the most tests that one vehicle passes in a row, and its numbers in the next.
    passed, value, limit = np.full(count, -1), np.zeros(count), np.zeros(count)
    for type_index, depot in problem.fleet():
        vehicle = problem.vehicle_types[type_index]
        out, back = (way / (1 if geography.has_durations else vehicle.speed or 1) for way in ways[depot])
        start = np.maximum(depot_opens[depot] + out, opens)
        tests: list[tuple[Floats | Flags | float, Floats | float]] = [
            (np.minimum(demand, problem.split_unit or 0) if problem.split_deliveries else demand, vehicle.capacity),
            (np.isinf(out + back), 0),
            (start, closes),
            (start + service + back, depot_closes[depot]),
            (out + service + back, inf if vehicle.max_duration is None else vehicle.max_duration),
            (0, -1),  # whoever gets here can be served
        ]
        values, limits = (
            np.array([np.broadcast_to(test[side], count) for test in tests], np.float64) for side in (0, 1)
        )
        failed = (values > limits * _LOOSE).argmax(axis=0)
        own_value, own_limit = values[failed, np.arange(count)], limits[failed, np.arange(count)]
        better = (failed > passed) | ((failed == passed) & (own_value - own_limit < value - limit))
        passed[better], value[better], limit[better] = failed[better], own_value[better], own_limit[better]
    causes = {
        -1: ("", "cannot be served: every vehicle type has count 0"),
        0: ("/demand", "fits no vehicle: split_unit allows no part under {0:.10g}, and capacity is at most {1:.10g}")
        if problem.split_deliveries
        else ("/demand", "has demand {0:.10g}, above every capacity (at most {1:.10g}), and split_deliveries is off"),
        1: ("", "cannot be reached: travel forbids every way there or back"),
        2: ("/latest", "cannot be reached in its window: service starts at {0:.10g} at best, after latest {1:.10g}"),
        3: ("", "cannot be served in time: a vehicle is back at {0:.10g} at best, after its depot's latest {1:.10g}"),
        4: ("", "is too far: a trip to it alone takes {0:.10g}, above max_duration {1:.10g}"),
    }
    return [
        (index, causes[passed[index]][0], causes[passed[index]][1].format(value[index], limit[index]))
        for index in np.flatnonzero(passed < 5).tolist()
    ]


def too_few_vehicles(problem: RoutingInputs) -> str | None:
    """Looks for more customers that can share no route than there are vehicles."""
    types = [vehicle for vehicle in problem.vehicle_types if vehicle.count != 0]
    vehicles = sum(inf if vehicle.count is None else vehicle.count for vehicle in types)
    required = np.flatnonzero([customer.skip_penalty is None for customer in problem.customers])
    if len(required) <= vehicles:
        return None
    customers = [problem.customers[index] for index in required]
    demand, service = floats(c.demand for c in customers), floats(c.service_time for c in customers)
    opens, closes = windows(customers)
    capacity = inf if problem.split_deliveries else max(vehicle.capacity for vehicle in types)
    speed = max(vehicle.speed or 1 for vehicle in types)
    longest = max(inf if vehicle.max_duration is None else vehicle.max_duration for vehicle in types)
    for order in (np.argsort(-demand, kind="stable"), np.argsort(closes - opens, kind="stable"), np.argsort(-service)):
        apart, eligible = [], np.ones(len(required), bool)
        for one in order:
            if eligible[one]:
                apart.append(customers[one].id)
                drive = problem.geography.duration(required[one], required, speed) if problem.geography.is_metric else 0
                late = (opens[one] + service[one] + drive > closes * _LOOSE) & (
                    opens + service + drive > closes[one] * _LOOSE
                )
                long = service[one] + service + 2 * drive > longest * _LOOSE
                eligible &= late | long | (demand[one] + demand > capacity * _LOOSE)
        if len(apart) > vehicles:
            return (
                f"The fleet is too small: it has {vehicles:g} vehicles, but no two of these {len(apart)} customers "
                f"can share a route, for capacity or for time: {', '.join(map(repr, apart[:30]))}."
            )
    return None
