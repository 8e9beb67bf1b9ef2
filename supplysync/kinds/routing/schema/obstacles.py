"""Proofs that not everyone can be served, with the numbers."""

from collections.abc import Iterator
from math import fsum, inf

import numpy as np

from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.loads import load_text
from supplysync.kinds.routing.schema.lone_trips import surely_late, surely_long, unservable
from supplysync.kinds.routing.schema.validation import label_of
from supplysync.model.errors import Fault
from supplysync.model.pricing import TOLERANCE, exceeds

MOST_ROUTES = 50_000
_MOST_LOADS_A_VEHICLE = 1000
_MOST_COMPARED = 20_000_000  # pairs of customers, for one order of trying them


def service_faults(problem: RoutingInputs) -> Iterator[Fault]:
    day = problem.day
    for index, field, cause in unservable(problem):
        if not day.required[index]:
            continue
        label, shipment = label_of(problem, "customers", index), day.shipment_of[index]
        if shipment < 0:
            yield Fault(f"/customers/{index}{field}", f"{label} {cause}")
        elif day.origins[shipment] == index:
            yield Fault(f"/shipments/{shipment}", f"shipments[{shipment}]: {label} {cause}")
    yield from (Fault("/vehicle_types", f"vehicle_types: {detail}") for detail in _fleet_faults(problem))


def _fleet_faults(problem: RoutingInputs) -> Iterator[str]:
    day, types = problem.day, problem.day.vehicle_types
    trips = [each.count * each.max_trips for each in types]
    for at, measure in enumerate(day.measures):
        room = sum(count * held for count, held in zip(trips, day.capacity[:, at].tolist(), strict=True) if held)
        for field, loads in (("demand", day.demand), ("pickup", day.pickup)):
            if exceeds(required := fsum(loads[day.required, at].tolist()), room):
                carried, due = load_text(room, measure), load_text(required, measure)
                yield f"the fleet is too small; it carries {carried} in all, and {field} is {due}"
    visits = sum(each.count * each.max_stops for each in types if each.count != 0)
    if 0 < visits < (needed := int(day.required.sum())):
        yield f"the fleet is too small; max_stops allows {visits:g} visits in all, and {needed} customers need one"
    if problem.split_deliveries and (fills := day.demand.sum() / day.capacity.max()) > MOST_ROUTES:
        yield f"demand fills {fills:.3g} of the largest vehicle, above the limit of {MOST_ROUTES}; check the units"


def too_many_loads(problem: RoutingInputs) -> Iterator[Fault]:
    if problem.split_deliveries and all(each.vehicles is not None for each in problem.vehicle_types):
        held = sum(
            (each.vehicles or 0) * room.max()
            for each, room in zip(problem.vehicle_types, problem.day.capacity, strict=True)
        )
        if held and (loads := problem.day.demand.sum() / held) > _MOST_LOADS_A_VEHICLE:
            detail = f"demand fills each vehicle {loads:.3g} times, above the limit of {_MOST_LOADS_A_VEHICLE}"
            yield Fault("/customers", f"{detail}; check the units")


def too_few_vehicles(problem: RoutingInputs) -> str | None:
    """Looks for more customers that can share no route than there are vehicles."""
    day, geography = problem.day, problem.geography
    in_use = np.flatnonzero([vehicle.count for vehicle in day.vehicle_types])
    types = [day.vehicle_types[index] for index in in_use.tolist()]
    vehicles, required = sum(vehicle.count for vehicle in types), np.flatnonzero(day.required)
    if len(required) <= vehicles:
        return None
    loads, service = np.hstack([day.demand, day.pickup])[required], day.service[required]
    opens, closes = day.opens[required], day.closes[required]
    may_serve = day.may_serve[np.ix_(in_use, required)]
    is_one_load = not problem.split_deliveries and all(vehicle.max_trips == 1 for vehicle in types)
    capacity = np.tile(day.capacity[in_use].max(axis=0), 2) * (1 + TOLERANCE) if is_one_load else inf
    pace, longest = day.time_per_distance[in_use].min(), max(vehicle.max_duration for vehicle in types)
    # A round trip covers the way between any two of its stops twice.
    crossings = (
        2 if all(vehicle.returns and vehicle.end_depot is None and not vehicle.start for vehicle in types) else 1
    )
    for key in (*-loads.T[loads.any(axis=0)], closes - opens, -service):
        apart: list[str] = []
        eligible = np.ones(len(required), bool)
        for one in np.argsort(key, kind="stable"):
            if len(apart) * len(required) > _MOST_COMPARED:
                break
            if eligible[one]:
                apart.append(problem.customers[required[one]].id)
                drive = pace * geography.distance(required[one], required) if geography.is_metric else 0
                late = surely_late(opens[one] + service[one] + drive, closes)
                late &= surely_late(opens + service + drive, closes[one])
                long = surely_long(problem, service[one] + service + crossings * drive, longest)
                heavy = (loads[one] + loads > capacity).any(axis=1)
                eligible &= late | long | heavy | ~may_serve[may_serve[:, one]].any(axis=0)
        if len(apart) > vehicles:
            causes = "capacity or for time" if may_serve.all() else "capacity, time or skills"
            return (
                f"The fleet is too small: it has {vehicles:g} vehicles, but no two of these {len(apart)} customers "
                f"can share a route, for {causes}: {', '.join(map(repr, apart[:30]))}."
            )
    return None
