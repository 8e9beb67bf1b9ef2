"""A problem without split deliveries, relaxed to single trips with one load and one window a customer.

Every trip of every feasible plan is a trip of some subproblem, and a route costs no less than its trips do here.
Breaks, the gaps between windows, a shipment's load and its need to stay on one trip are relaxed away, and so are
traffic, parking, and the prices of lateness, overtime, changes and the longest route.
"""

from collections.abc import Generator
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Records, floats, record_type
from supplysync.model.pricing import clock_slack
from supplysync.vrp.bound.legs import WORK_PER_LEG, Legs
from supplysync.vrp.bound.loads import SHORTFALL, loads_of
from supplysync.vrp.instance import Instance, Profile

_MOST_LEGS = 5_000_000  # over all subproblems; beyond that, vehicles are merged
_MOST_SUBPROBLEMS = 24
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


class Subproblem(NamedTuple):
    """One or more profiles, with the best of each."""

    pool: int  # the subproblems of a pool share a limit on their trips
    profiles: list[Profile]
    calls: Records  # [customer]
    cost: Floats  # [from, to]; infinite for a leg that it cannot drive
    duration: Floats  # [from, to]. Empty if time limits nothing
    capacity: float
    haul: Floats  # [from, to]: the further cost of each unit that rides on past the leg's end; empty if there is none
    backwards: bool = False

    def reversed(self) -> "Subproblem":
        """Lists each trip from its end, so that what a leg hauls is known: the load of the stops so far."""
        calls, own = self.calls.copy(), self.calls
        calls["first"], calls["last"], calls["last_by"] = own["last"], own["first"], -own["first_at"]
        calls["opens"], calls["closes"] = -own["closes"], -own["opens"]
        calls["first_at"] = -np.minimum(own["last_by"], own["closes"])
        cost, duration, haul = (np.ascontiguousarray(each.T) for each in (self.cost, self.duration, self.haul))
        return self._replace(calls=calls, cost=cost, duration=duration, haul=haul, backwards=True)


def pools_of(instance: Instance) -> list[list[list[Profile]]]:
    """The profiles of each subproblem of each pool. All of a type's profiles are in one pool."""
    by_type: dict[int, list[list[Profile]]] = {}
    alike: dict[tuple[float, ...], list[Profile]] = {}
    for profile in instance.outsets:
        vehicle = instance.vehicle_types[profile.type]
        by_type.setdefault(profile.type, []).append([profile])
        key = (*vehicle.capacity, vehicle.fixed_cost, vehicle.cost_per_distance)
        alike.setdefault(key, []).append(profile)
    room = min(_MOST_SUBPROBLEMS, _MOST_LEGS // instance.customers**2)
    if len(instance.outsets) <= room:
        return list(by_type.values())
    return [[each] for each in alike.values()] if len(alike) <= room else [[instance.outsets]]


def most_trips(instance: Instance, pool: list[list[Profile]]) -> float:
    types = [instance.vehicle_types[number] for number in {each.type for subproblem in pool for each in subproblem}]
    return min(instance.customers, sum(each.count * each.max_trips for each in types))


class Relaxation:
    def __init__(self, instance: Instance, legs: Legs) -> None:
        self._instance, self._loads = instance, loads_of(instance)
        self._legs, count = legs, instance.customers
        lengths, times = legs.lengths[:count, :count], legs.times[:count, :count]
        self._may_follow, self._may_start, self._may_end = _orders(instance)
        self._may_follow &= np.isfinite(lengths)
        self._lengths, self._times = _finite(lengths), _finite(times)
        self._demand, self._pickup = instance.demand[:, 0] * (1 - SHORTFALL), instance.pickup[:, 0]

    def subproblem(self, pool: int, profiles: list[Profile]) -> Generator[int, None, Subproblem]:
        """Yields its work as it goes."""
        instance, numbers = self._instance, sorted({profile.type for profile in profiles})
        types, work = [instance.vehicle_types[number] for number in numbers], WORK_PER_LEG * self._lengths.size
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
        drive = min(each.pace for each in types) * self._times
        duration = (instance.service[:, None] + instance.service) / 2 + drive
        for field in ("opens", "closes", "first_at", "last_by"):
            calls[field] += instance.service / 2
        for field in ("closes", "last_by"):
            calls[field] += _SERVICE_ROUNDING * instance.service
        allowed = self._may_follow & served & served[:, None]
        allowed &= calls["opens"][:, None] + duration <= calls["closes"]
        allowed &= calls["weight"][:, None] + calls["weight"] <= capacity
        cost = min(each.cost_per_distance for each in types) * self._lengths
        if time_cost := min(each.cost_per_time for each in types):
            cost += time_cost * (instance.service[:, None] + drive)
        haul, out, back = NO_LEGS, _finite(out), _finite(back)
        if haul_cost := min(each.cost_per_load_distance for each in types):
            # Goods have come at least the shortest way to the stop before theirs, and return so from the next.
            cost += haul_cost * self._demand * (out[:, None] + self._lengths)
            cost += haul_cost * self._pickup[:, None] * (self._lengths + back)
            if np.array_equal(calls["weight"], instance.demand[:, 0]):
                haul = haul_cost * (1 - SHORTFALL) * np.maximum(0, out[:, None] + self._lengths - out)
        is_timed = np.isfinite(calls["closes"][served]).any() or np.isfinite(calls["last_by"][served]).any()
        yield work
        cost[~allowed] = inf
        return Subproblem(pool, profiles, calls, cost, duration if is_timed else NO_LEGS, capacity, haul)

    def _calls(self, number: int, home: int, last_depot: int | None) -> tuple[Records, Floats, Floats]:
        """One profile's calls, timed by the start of service, and the shortest ways to them and back."""
        instance, legs = self._instance, self._legs
        vehicle, depot, count = instance.vehicle_types[number], instance.outset_depot(number, home), instance.customers
        pace, time_cost, reloads = vehicle.pace, vehicle.cost_per_time, vehicle.max_trips > 1
        loaded = (
            np.maximum(max(depot.opens, vehicle.opens), instance.ready * (home < len(instance.depots)))
            + depot.loading_time
        )
        length, time = legs.direct.out(home)
        out, out_time = legs.shortest.out(home)
        calls = np.zeros(count, CALL)
        calls["opens"] = np.maximum(instance.opens, loaded + pace * out_time)
        calls["first_at"] = np.maximum(instance.opens, loaded + pace * time)
        per_length = vehicle.cost_per_distance + vehicle.cost_per_load_distance * self._demand
        first = per_length * _finite(length) + time_cost * (depot.loading_time + pace * _finite(time))
        first -= time_cost * clock_slack(instance.last_instant)  # a duration is only as exact as the clock
        calls["first"] = np.where(np.isfinite(length), first + vehicle.fixed_cost / vehicle.max_trips, inf)

        # A trip that leaves once everything is open never waits, so none needs to leave later.
        all_open = max(instance.opens.max(), loaded.max())
        # One that does leave later has its duration checked on a coarser clock.
        longest = vehicle.max_duration + 2 * clock_slack(instance.last_instant)
        over = min(vehicle.closes, all_open + longest)
        calls["last"], calls["last_by"], calls["closes"], back = inf, -inf, -inf, np.full(count, inf)
        per_length = vehicle.cost_per_distance + vehicle.cost_per_load_distance * self._pickup
        for end in {last_depot, *[vehicle.depot if vehicle.start else home] * reloads}:
            length, time = legs.direct.back(end)
            way, way_time = legs.shortest.back(end)
            due = _widened(over if end is None else min(over, instance.depots[end].closes)) - instance.service
            last = per_length * _finite(length) + time_cost * (instance.service + pace * _finite(time))
            calls["last"] = np.minimum(calls["last"], np.where(np.isfinite(length), last, inf))
            calls["last_by"] = np.maximum(calls["last_by"], due - pace * _finite(time))
            calls["closes"] = np.maximum(calls["closes"], due - pace * _finite(way_time))
            back = np.minimum(back, way)
        calls["closes"] = np.minimum(calls["closes"], floats(map(_widened, instance.closes.tolist())))

        served = instance.may_serve_from(number, home) & (self._loads.weight <= self._loads.capacity[number]).all(
            axis=1
        )
        served &= (calls["opens"] <= calls["closes"]) & np.isfinite(out + back)
        served &= out + back <= vehicle.max_distance * (1 + SHORTFALL)
        may_start, may_end = self._may_start.copy(), self._may_end.copy()
        for pinned_type, stops in instance.pinned:
            served[stops] &= pinned_type == number
            may_start[stops[1:]] &= reloads
            may_end[stops[:-1]] &= reloads
        calls["first"][~(served & may_start & (calls["first_at"] <= calls["closes"]))] = inf
        calls["first_at"][np.isinf(calls["first"])] = calls["last"][~(served & may_end)] = inf
        calls["opens"][~served], calls["closes"][~served], calls["last_by"][~served] = inf, -inf, -inf
        return calls, out, back


def _orders(instance: Instance) -> tuple[Flags, Flags, Flags]:
    """Who may follow whom, start a trip and end one, as far as shipments and pins say for every vehicle."""
    count = instance.customers
    may_follow, may_start, may_end = ~np.eye(count, dtype=bool), np.ones(count, bool), np.ones(count, bool)
    may_follow[instance.destinations, instance.origins] = False
    may_start[instance.destinations] = may_end[instance.origins] = False
    for _, stops in instance.pinned:
        kept = may_follow[stops[:-1], stops[1:]]
        may_follow[:, stops] = may_follow[stops[:-1]] = False
        may_follow[stops[:-1], stops[1:]] = kept
    return may_follow, may_start, may_end


def _finite(values: Floats) -> Floats:
    """Forbidden legs count as 0, which a rate of 0 can multiply. They are ruled out apart."""
    return np.where(np.isfinite(values), values, 0.0)


def _widened(limit: float) -> float:
    """The evaluator allows a slack at the departure and at the limit, and adds up the times in another order."""
    return limit + 4 * clock_slack(limit)
