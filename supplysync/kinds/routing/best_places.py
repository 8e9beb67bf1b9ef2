"""The cheapest places for a new order in a plan whose other stops keep their order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import fsum, inf
from typing import Any, NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, floats, ints
from supplysync.kinds.routing.details import RouteDetails
from supplysync.kinds.routing.evaluate.driven import changed_customers
from supplysync.kinds.routing.rest_of_day.request import NewOrders
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.loads import amount_in
from supplysync.kinds.routing.schema.lone_trips import surely_late
from supplysync.kinds.routing.schema.plan import BreakStop, ReloadStop, Route, RoutingPlan, Visit, whole_visit
from supplysync.kinds.routing.timing import Timed, best_timing
from supplysync.model.errors import refuse
from supplysync.model.records import Record
from supplysync.model.trucks import Stop

_LISTED, _MOST_TIMED = 3, 400
_RELOAD = ReloadStop(reload=True)


class BestPlace(Record):
    route: int | None
    """Its position in the plan, from 1. Null for a vehicle that is not yet in use."""
    vehicle_type: str
    after: str | None
    """The customer that it follows. Null if it comes first on its trip."""
    start: float
    """When its service starts."""
    cost: float
    """What it adds to the plan's cost."""
    new_route: Route
    """The whole route with the order in it."""


class BestPlaces(Record):
    places: list[BestPlace]
    """Up to three, each on another vehicle, the cheapest first."""


class _Opening(NamedTuple):
    detour_cost: float
    route: int
    edits: tuple[tuple[int, tuple[Any, ...]], ...]  # positions among the stops, with what goes in there


def with_order(problem: RoutingProblem, order: NewOrders) -> dict[str, Any]:
    """The problem's document, with one more customer or shipment."""
    ids = [each.id for each in order.customers]
    ends = [sorted([each.origin, each.destination]) for each in order.shipments]
    if ends != ([] if len(ids) == 1 else [sorted(ids)]):
        raise refuse("/customers", "give one new customer, or two with the shipment between them")
    tables = {name: [*getattr(problem, name), *getattr(order, name)] for name in ("customers", "shipments")}
    return {name: getattr(problem, name) for name in type(problem).model_fields} | tables


def best_places(
    problem: RoutingProblem, plan: RoutingPlan, rows: Sequence[RouteDetails], order: NewOrders
) -> BestPlaces:
    """`problem` has the order already, and `rows` are the plan's routes as they were priced."""
    ids = [order.shipments[0].origin, order.shipments[0].destination] if order.shipments else [order.customers[0].id]
    used, types = Counter(route.vehicle_type for route in plan.routes), problem.vehicle_types
    routes = [r.model_copy(update={"stops": [s for s in r.stops if not isinstance(s, BreakStop)]}) for r in plan.routes]
    routes += [
        Route(vehicle_type=types[number].id, depot=problem.depots[depot].id, stops=[])
        for number, depot, _ in problem.day.profiles
        if used[types[number].id] < problem.day.vehicle_types[number].count
    ]
    surveys = (_Survey(problem, route, rows[n] if n < len(rows) else None, ids) for n, route in enumerate(routes))
    with np.errstate(invalid="ignore"):  # forbidden legs are infinite
        openings = [each for number, survey in enumerate(surveys) for each in survey.openings(number)]
    found: dict[int, BestPlace] = {}
    timed = 0
    for opening in sorted(openings, key=lambda each: each[:2]):
        costs = sorted(each.cost for each in found.values())
        if timed > _MOST_TIMED or (len(costs) >= _LISTED and opening.detour_cost >= costs[_LISTED - 1]):
            break
        if opening.route in found and opening.detour_cost >= found[opening.route].cost:
            continue
        stops, timed = list(routes[opening.route].stops), timed + 1
        for at, added in reversed(opening.edits):
            stops[at:at] = added
        if best := best_timing(problem, routes[opening.route].model_copy(update={"stops": stops})):
            place = _place(problem, routes[opening.route], best, opening.route, rows, ids[0])
            found[opening.route] = min(found.get(opening.route, place), place, key=lambda each: each.cost)
    return BestPlaces(places=sorted(found.values(), key=lambda each: each.cost)[:_LISTED])


def _place(
    problem: RoutingProblem, before: Route, timed: Timed, number: int, rows: Sequence[RouteDetails], id_: str
) -> BestPlace:
    cost, route, durations = timed.cost, timed.route, [row["duration"] for row in rows]
    if number < len(rows):
        changes = {each.id: each.change_penalty or 0 for each in changed_customers(problem, before)}
        cost -= rows[number]["cost"] + fsum(changes.values())
    longest = max([timed.duration, *durations[:number], *durations[number + 1 :]])
    cost += problem.day.longest_route_cost * (longest - max(durations, default=0))
    trip = next([visit.id for visit in trip] for trip in route.trips if any(visit.id == id_ for visit in trip))
    return BestPlace(
        route=number + 1 if number < len(rows) else None,
        vehicle_type=route.vehicle_type,
        after=trip[trip.index(id_) - 1] if trip[0] != id_ else None,
        start=timed.timetable.visits[[visit.id for visit in route.visits].index(id_)].start,
        cost=cost,
        new_route=route,
    )


class _Survey:
    """Rules out quickly what surely does not fit one route. Arrays go by the legs between its stops."""

    def __init__(self, problem: RoutingProblem, route: Route, row: RouteDetails | None, ids: list[str]) -> None:
        day, count = problem.day, problem.day.customers
        self.problem, self.route, self.row, self.type = problem, route, row, problem.type_numbers[route.vehicle_type]
        self.vehicle, self.new = day.vehicle_types[self.type], ints(problem.customer_numbers[id_] for id_ in ids)
        self.home = count + problem.depot_numbers[route.depot]
        end = problem.end_of(problem.vehicle_types[self.type], self.home - count)
        stops = [
            problem.customer_numbers[each.id] if isinstance(each, Stop | Visit) else self.home for each in route.stops
        ]
        self.path = ints([problem.start_numbers.get(route.vehicle_type, self.home), *stops, count + (end or 0)])
        self.is_driven = np.append(np.ones(len(stops), bool), end is not None)
        self.trip = np.append(0, np.cumsum(self.path[1:-1] == self.home))

    def _length(self, origins: Any, destinations: Any) -> Floats:
        return self.problem.geography.distance(origins, destinations)

    def _detours(self, first: int, last: int) -> Floats:
        """For going to one place, and on from another."""
        here, there = self.path[:-1], self.path[1:]
        direct = self._length(here, there) if self.row else 0
        return np.asarray(self._length(here, first) + np.where(self.is_driven, self._length(last, there) - direct, 0))

    def _in_time(self, customer: int) -> np.ndarray:
        day, here, there = self.problem.day, self.path[:-1], self.path[1:]
        geography, pace = self.problem.geography, self.vehicle.pace
        opens, closes, service = day.place_times
        drives = np.where(self.is_driven, geography.duration(here, there, 1) * pace, 0).tolist()
        leave, latest = [self.vehicle.opens], [self.vehicle.closes]
        for place, drive in zip(there[:-1].tolist(), drives, strict=False):
            leave.append(max(leave[-1] + drive, opens[place]) + service[place])
        for place, drive in zip(here[:0:-1].tolist(), drives[::-1], strict=False):
            latest.append(min(latest[-1] - drive - service[place], closes[place]))
        start = np.maximum(floats(leave) + geography.duration(here, customer, 1) * pace, day.opens[customer])
        onward = (
            start + day.service[customer] + np.where(self.is_driven, geography.duration(customer, there, 1), 0) * pace
        )
        return np.asarray(~surely_late(start, day.closes[customer]) & ~surely_late(onward, np.maximum(0, latest[::-1])))

    def _has_room(self) -> np.ndarray:
        day, demand = self.problem.day, self.problem.day.demand[self.new].sum(axis=0)
        taken = [each["load"] for each in self.row.get("trips", [])] or [self.row["load"]] if self.row else [0.0]
        loads = np.array([[amount_in(load, measure) for measure in day.measures] for load in taken])
        fits = (loads + demand <= day.capacity[self.type] * (1 + 1e-6)).all(axis=1)
        fits[0] &= not (self.vehicle.start and day.needs_loading[self.new].any())
        return np.asarray(fits[self.trip])

    def openings(self, number: int) -> Iterator[_Opening]:
        problem, vehicle, first, last = self.problem, self.vehicle, int(self.new[0]), int(self.new[-1])
        if not problem.day.may_serve[self.type, self.new].all():
            return
        visits = tuple(whole_visit(problem.customers[each]) for each in self.new.tolist())
        rate, fixed = vehicle.cost_per_distance, 0 if self.row else vehicle.fixed_cost
        inner = float(self._length(first, last)) if first != last else 0.0
        free, together = self._has_room(), self._detours(first, last) + inner
        pinned = [
            at
            for at, place in enumerate(self.path.tolist())
            if place < problem.day.customers and problem.day.is_pinned[place]
        ]
        is_open = np.arange(len(free)) >= max(pinned, default=0)
        fits = [np.flatnonzero(free & is_open & self._in_time(each)).tolist() for each in self.new.tolist()]
        for at in (each for each in fits[0] if together[each] < inf):
            yield _Opening(fixed + rate * together[at], number, ((at, visits),))
        if first != last:
            fetch, drop = self._detours(first, first), self._detours(last, last)
            for at, until in ((a, b) for a in fits[0] for b in fits[1] if a < b and self.trip[a] == self.trip[b]):
                if fetch[at] + drop[until] < inf:
                    yield _Opening(rate * (fetch[at] + drop[until]), number, ((at, visits[:1]), (until, visits[1:])))
        if self.row and self.trip[-1] + 1 < vehicle.max_trips:
            own = self._detours(self.home, last) + self._length(self.home, first) + inner
            for at in np.flatnonzero(np.append(np.diff(self.trip) > 0, True) & is_open & (own < inf)).tolist():
                yield _Opening(rate * own[at], number, ((at, (_RELOAD, *visits)),))
            if (
                not vehicle.start
                and not pinned
                and (way := self._length([self.home, last], [first, self.home]).sum()) < inf
            ):
                yield _Opening(rate * (way + inner), number, ((0, (*visits, _RELOAD)),))
