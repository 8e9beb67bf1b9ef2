"""A route as the legs that it drives."""

from collections.abc import Iterator
from math import inf
from operator import eq
from typing import NamedTuple

from supplysync.kinds.routing.schema.inputs import RoutingInputs, spot_of
from supplysync.kinds.routing.schema.plan import BreakStop, ReloadStop, Route
from supplysync.kinds.routing.schema.records import Customer, Depot, VehicleType, Window
from supplysync.model.places import Place


class Leg(NamedTuple):
    to: Customer | Depot | None  # None is the end of a route that does not return, which is no way off
    length: float
    drive: float  # without traffic
    breaks: list[int]  # their numbers, from 1
    parking: float = 0.0


def legs_of(problem: RoutingInputs, route: Route, vehicle: VehicleType) -> Iterator[Leg]:
    count, home = len(problem.customers), problem.depot_numbers[route.depot]
    path = [problem.start_numbers.get(vehicle.id, count + home)]
    breaks: list[list[int]] = [[]]
    for stop in route.stops:
        if isinstance(stop, BreakStop):
            breaks[-1].append(stop.number)
        else:
            path.append(count + home if isinstance(stop, ReloadStop) else problem.customer_numbers[stop.id])
            breaks.append([])
    if (end := problem.end_of(vehicle, home)) is not None:
        path.append(count + end)
    speed = (vehicle.speed or 1) / problem.units.per_hour
    lengths = problem.geography.distance(path[:-1], path[1:]).tolist()
    drives = (problem.geography.duration(path[:-1], path[1:], speed) * vehicle.pace).tolist()
    last: Place = problem.starts.get(vehicle.id) or problem.depots[home]
    for here, there, length, drive, taken in zip(path, path[1:], lengths, drives, breaks, strict=False):
        to = problem.customers[there] if there < count else problem.depots[there - count]
        parking = to.parking_time if isinstance(to, Customer) else 0.0
        if parking and any(map(eq, spot_of(problem, last), spot_of(problem, to))):
            parking = 0.0
        yield Leg(to, 0.0, 0.0, taken) if here == there >= count else Leg(to, length, drive, taken, parking)
        last = to
    if end is None:
        yield Leg(None, 0.0, 0.0, breaks[-1])


def ready_of(trip: list[Leg]) -> float:
    return max((leg.to.ready or 0.0 for leg in trip if isinstance(leg.to, Customer)), default=0.0)


def windows_of(place: Customer | Depot, *, allowed: bool = False) -> list[Window]:
    """Those that are `allowed` include lateness. A depot takes vehicles in before it opens."""
    if isinstance(place, Customer):
        return place.allowed_times if allowed else place.open_times
    return [(0.0, inf if place.latest is None else place.latest)]
