"""A problem without split deliveries, relaxed to single trips with one load and one window a customer.

Every trip of every feasible plan is a trip of some carrier, and a route costs no less than its trips do here.
Breaks, the gaps between windows, a shipment's load and its need to stay on one trip are relaxed away.
"""

from collections.abc import Generator
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Records, floats, record_type
from supplysync.kinds.routing.bound.legs import WORK_PER_LEG, Legs
from supplysync.kinds.routing.bound.loads import SHORTFALL, loads_of
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.model.pricing import clock_slack

_MOST_LEGS = 5_000_000  # over all carriers; beyond that, vehicles are merged
_MOST_CARRIERS = 24
_SERVICE_ROUNDING = 1e-12  # of a service, half of which may dwarf its window's own slack

# Times are those halfway through the service, so that a leg takes time if either end does.
# `first` and `last` are costs, infinite where a trip cannot start or end.
CALL = record_type(
    first=np.float64,
    last=np.float64,
    weight=np.float64,
    opens=np.float64,
    closes=np.float64,
    first_at=np.float64,
    last_by=np.float64,
)

NO_LEGS = np.zeros((0, 0))

Profile = tuple[int, int]  # a vehicle type and its depot


class Carrier(NamedTuple):
    """One or more profiles, with the best of each."""

    pool: int  # the carriers of a pool share a limit on their trips
    profiles: list[Profile]
    calls: Records  # [customer]
    cost: Floats  # [from, to]; infinite for a leg that it cannot drive
    lapse: Floats  # [from, to]. Empty if time limits nothing
    capacity: float
    haul: Floats  # [from, to]: the further cost of each unit that rides on past the leg's end; empty if there is none
    backwards: bool = False

    def reversed(self) -> "Carrier":
        """Lists each trip from its end, so that what a leg hauls is known: the load of the stops so far."""
        calls, own = self.calls.copy(), self.calls
        calls["first"], calls["last"], calls["last_by"] = own["last"], own["first"], -own["first_at"]
        calls["opens"], calls["closes"] = -own["closes"], -own["opens"]
        calls["first_at"] = -np.minimum(own["last_by"], own["closes"])
        cost, lapse, haul = (np.ascontiguousarray(each.T) for each in (self.cost, self.lapse, self.haul))
        return self._replace(calls=calls, cost=cost, lapse=lapse, haul=haul, backwards=True)


def pools_of(problem: RoutingInputs) -> list[list[list[Profile]]]:
    """The profiles of each carrier of each pool. All of a type's profiles are in one pool."""
    by_type: dict[int, list[list[Profile]]] = {}
    alike: dict[tuple[float, ...], list[Profile]] = {}
    for profile in problem.fleet():
        vehicle = problem.vehicle_types[profile[0]]
        by_type.setdefault(profile[0], []).append([profile])
        key = (*problem.day.capacity[profile[0]].tolist(), vehicle.fixed_cost, vehicle.cost_per_distance)
        alike.setdefault(key, []).append(profile)
    room = min(_MOST_CARRIERS, _MOST_LEGS // len(problem.customers) ** 2)
    if len(problem.fleet()) <= room:
        return list(by_type.values())
    return [[each] for each in alike.values()] if len(alike) <= room else [[problem.fleet()]]


def most_trips(problem: RoutingInputs, pool: list[list[Profile]]) -> float:
    types = [problem.vehicle_types[number] for number in {number for carrier in pool for number, _ in carrier}]
    return min(len(problem.customers), sum((each.count or inf) * each.max_trips for each in types))


class Relaxation:
    def __init__(self, problem: RoutingInputs, legs: Legs) -> None:
        self._problem, self._loads, day = problem, loads_of(problem), problem.day
        self._legs, count = legs, len(problem.customers)
        lengths, times = legs.lengths[:count, :count], legs.times[:count, :count]
        self._may_follow, self._may_start, self._may_end = _orders(problem)
        self._may_follow &= np.isfinite(lengths)
        self._lengths, self._times = _finite(lengths), _finite(times)
        self._opens = floats(windows[0][0] for windows in day.windows)
        self._closes = floats(windows[-1][1] for windows in day.windows)
        self._demand, self._pickup = day.demand[:, 0] * (1 - SHORTFALL), day.pickup[:, 0]

    def carrier(self, pool: int, profiles: list[Profile]) -> Generator[int, None, Carrier]:
        """Yields its work as it goes."""
        problem, day, numbers = self._problem, self._problem.day, sorted({number for number, _ in profiles})
        types, work = [problem.vehicle_types[number] for number in numbers], WORK_PER_LEG * self._lengths.size
        calls, out, back = self._calls(*profiles[0])
        for profile in profiles[1:]:
            yield work
            other, other_out, other_back = self._calls(*profile)
            out, back = np.minimum(out, other_out), np.minimum(back, other_back)
            for field in ("first", "last", "opens", "first_at"):
                calls[field] = np.minimum(calls[field], other[field])
            for field in ("closes", "last_by"):
                calls[field] = np.maximum(calls[field], other[field])
        yield work
        capacities = self._loads.capacity[numbers].max(axis=0)
        tightest = int((np.minimum(self._loads.weight, capacities).sum(axis=0) / capacities).argmax())
        calls["weight"], capacity = self._loads.weight[:, tightest], float(capacities[tightest])
        served = calls["opens"] <= calls["closes"]
        drive = day.time_per_distance[numbers].min() * self._times
        lapse = (day.service[:, None] + day.service) / 2 + drive
        for field in ("opens", "closes", "first_at", "last_by"):
            calls[field] += day.service / 2
        for field in ("closes", "last_by"):
            calls[field] += _SERVICE_ROUNDING * day.service
        allowed = self._may_follow & served & served[:, None]
        allowed &= calls["opens"][:, None] + lapse <= calls["closes"]
        allowed &= calls["weight"][:, None] + calls["weight"] <= capacity
        cost = min(each.cost_per_distance for each in types) * self._lengths
        if time_cost := day.time_cost[numbers].min():
            cost += time_cost * (day.service[:, None] + drive)
        haul, out, back = NO_LEGS, _finite(out), _finite(back)
        if haul_cost := min(each.cost_per_load_distance for each in types):
            # Goods have come at least the shortest way to the stop before theirs, and return so from the next.
            cost += haul_cost * self._demand * (out[:, None] + self._lengths)
            cost += haul_cost * self._pickup[:, None] * (self._lengths + back)
            if np.array_equal(calls["weight"], day.demand[:, 0]):
                haul = haul_cost * (1 - SHORTFALL) * np.maximum(0, out[:, None] + self._lengths - out)
        is_timed = np.isfinite(calls["closes"][served]).any() or np.isfinite(calls["last_by"][served]).any()
        yield work
        cost[~allowed] = inf
        return Carrier(pool, profiles, calls, cost, lapse if is_timed else NO_LEGS, capacity, haul)

    def _calls(self, number: int, home: int) -> tuple[Records, Floats, Floats]:
        """One profile's calls, timed by the start of service, and the shortest ways to them and back."""
        problem, day, legs = self._problem, self._problem.day, self._legs
        vehicle, depot, count = problem.vehicle_types[number], problem.depots[home], len(problem.customers)
        pace, time_cost = day.time_per_distance[number], day.time_cost[number]
        reloads = vehicle.max_trips > 1
        loaded = np.maximum(max(depot.earliest or 0, vehicle.earliest or 0), day.ready) + depot.loading_time
        length, time = legs.direct(home)
        out, out_time = legs.shortest(home)
        calls = np.zeros(count, CALL)
        calls["opens"] = np.maximum(self._opens, loaded + pace * out_time)
        calls["first_at"] = np.maximum(self._opens, loaded + pace * time)
        per_length = vehicle.cost_per_distance + vehicle.cost_per_load_distance * self._demand
        first = per_length * _finite(length) + time_cost * (depot.loading_time + pace * _finite(time))
        first -= time_cost * clock_slack(day.last_instant)  # a duration is only as exact as the clock
        calls["first"] = np.where(np.isfinite(length), first + vehicle.fixed_cost / vehicle.max_trips, inf)

        # A trip that leaves once everything is open never waits, so none needs to leave later.
        all_open = max(self._opens.max(), loaded.max())
        # One that does leave later has its duration checked on a coarser clock.
        longest = _limit(vehicle.max_duration) + 2 * clock_slack(day.last_instant)
        over = min(_limit(vehicle.latest), all_open + longest)
        calls["last"], calls["last_by"], calls["closes"], back = inf, -inf, -inf, np.full(count, inf)
        per_length = vehicle.cost_per_distance + vehicle.cost_per_load_distance * self._pickup
        for end in {problem.end_of(vehicle, home), *[home] * reloads}:
            length, time = legs.direct(end, back=True)
            way, way_time = legs.shortest(end, back=True)
            due = _widened(over if end is None else min(over, _limit(problem.depots[end].latest))) - day.service
            last = per_length * _finite(length) + time_cost * (day.service + pace * _finite(time))
            calls["last"] = np.minimum(calls["last"], np.where(np.isfinite(length), last, inf))
            calls["last_by"] = np.maximum(calls["last_by"], due - pace * _finite(time))
            calls["closes"] = np.maximum(calls["closes"], due - pace * _finite(way_time))
            back = np.minimum(back, way)
        calls["closes"] = np.minimum(calls["closes"], floats(map(_widened, self._closes.tolist())))

        served = day.may_serve[number] & (self._loads.weight <= self._loads.capacity[number]).all(axis=1)
        served &= (calls["opens"] <= calls["closes"]) & np.isfinite(out + back)
        served &= out + back <= _limit(vehicle.max_distance) * (1 + SHORTFALL)
        may_start, may_end = self._may_start.copy(), self._may_end.copy()
        for pinned_type, stops in day.pinned:
            served[stops] &= pinned_type == number
            may_start[stops[1:]] &= reloads
            may_end[stops[:-1]] &= reloads
        calls["first"][~(served & may_start & (calls["first_at"] <= calls["closes"]))] = inf
        calls["first_at"][np.isinf(calls["first"])] = calls["last"][~(served & may_end)] = inf
        calls["opens"][~served], calls["closes"][~served], calls["last_by"][~served] = inf, -inf, -inf
        return calls, out, back


def _orders(problem: RoutingInputs) -> tuple[Flags, Flags, Flags]:
    """Who may follow whom, start a trip and end one, as far as shipments and pins say for every vehicle."""
    day, count = problem.day, len(problem.customers)
    may_follow, may_start, may_end = ~np.eye(count, dtype=bool), np.ones(count, bool), np.ones(count, bool)
    may_follow[day.destinations, day.origins] = may_start[day.destinations] = may_end[day.origins] = False
    for _, stops in day.pinned:
        kept = may_follow[stops[:-1], stops[1:]]
        may_follow[:, stops] = may_follow[stops[:-1]] = False
        may_follow[stops[:-1], stops[1:]] = kept
    return may_follow, may_start, may_end


def _finite(values: Floats) -> Floats:
    """Forbidden legs count as 0, which a rate of 0 can multiply. They are ruled out apart."""
    return np.where(np.isfinite(values), values, 0.0)


def _limit(value: float | None) -> float:
    return inf if value is None else value


def _widened(limit: float) -> float:
    """The evaluator allows a slack at the departure and at the limit, and adds up the times in another order."""
    return limit + 4 * clock_slack(limit)
