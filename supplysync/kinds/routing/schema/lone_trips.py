"""Proofs that no plan can serve a customer or a shipment, since no vehicle could do so even with no other work.

Other stops, breaks and reloads only add load, time and distance, except where a way by other places beats the direct
leg. There the shortest ways stand in for the legs.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.loads import PLAIN, load_text
from supplysync.model.places.ways import Ways
from supplysync.model.pricing import TOLERANCE
from supplysync.vrp.instance import Profile

# The tests that a vehicle must pass, in order. The furthest that any vehicle gets is the cause.
_TESTS = ("skills", "capacity", "stops", "way", "distance", "shift", "window", "depot", "shift_end", "duration")
_MOST_SEARCHED = 30  # shipments; for further ones that fail on the direct leg, that leg counts as 0


class Obstacle(NamedTuple):
    customer: int
    field: str  # the pointer to what is at fault within the customer
    cause: str  # words that follow its name


class _Test(NamedTuple):
    fails: Flags | bool
    value: Floats | float = 0.0
    limit: Floats | float = 0.0
    subject: Ints | int = 0  # the measure or customer that the numbers are about


def unservable(problem: RoutingInputs) -> list[Obstacle]:
    """In the order of the customers. Both of a shipment's customers are listed."""
    day = problem.day
    alone = np.flatnonzero(day.shipment_of < 0)
    jobs = _Jobs(problem, np.append(alone, day.origins), np.append(alone, day.destinations), shortest=False)
    if jobs.failed.any() and not problem.geography.is_metric:
        jobs = _Jobs(problem, jobs.first[jobs.failed], jobs.last[jobs.failed], shortest=True)
    return sorted(obstacle for job in np.flatnonzero(jobs.failed).tolist() for obstacle in jobs.obstacles(job))


class _Jobs:
    """A job is a shipment from `first` to `last`, or a customer that is both."""

    def __init__(self, problem: RoutingInputs, first: Ints, last: Ints, *, shortest: bool) -> None:
        self.first, self.last, self._problem, self._is_pair = first, last, problem, first != last
        self._ways = Ways(problem.geography, len(problem.customers), shortest=shortest)
        self._between = np.zeros((2, len(first)))  # length and time
        pairs = np.flatnonzero(self._is_pair)[: _MOST_SEARCHED if shortest else None]
        self._between[:, pairs] = self._ways.between(first[pairs], last[pairs])
        self._peak = self._peak_loads()
        windows = problem.day.windows
        width = max(map(len, windows), default=1)
        padded = np.array([each + each[-1:] * (width - len(each)) for each in windows]).reshape(-1, width, 2)
        self._opens, self._closes = padded[:, :, 0], padded[:, :, 1]
        # For each job: the most tests that one vehicle passes in a row, and its numbers in the next.
        self._passed, self._numbers = np.full(len(first), -1), np.zeros((3, len(first)))
        for profile in problem.day.outsets:
            self._try(profile)
        self.failed = self._passed < len(_TESTS)

    def _peak_loads(self) -> Floats:
        problem, day, pair = self._problem, self._problem.day, self._is_pair[:, None]
        if problem.split_deliveries:
            demand, visits = day.demand[self.first], day.terms["most_visits"][self.first, None]
            return np.asarray(np.maximum(np.minimum(demand, problem.split_unit or 0), demand / visits))
        carried = np.zeros((len(self.first), len(day.measures)))
        carried[self._is_pair] = day.shipment_load[day.shipment_of[self.first[self._is_pair]]]
        later, collected = pair * day.demand[self.last], day.pickup[self.first]
        loads = day.demand[self.first] + later, collected + carried + later, collected + pair * day.pickup[self.last]
        return np.asarray(np.max(loads, axis=0))

    def _try(self, profile: Profile) -> None:
        count = len(self.first)
        tests = [*self._tests(*profile), _Test(True)]
        table = np.array([[np.broadcast_to(part, count) for part in test] for test in tests], np.float64)
        passed = table[:, 0].argmax(axis=0)
        numbers = table[passed, 1:, np.arange(count)].T
        closer = numbers[0] - numbers[1] < self._numbers[0] - self._numbers[1]
        better = (passed > self._passed) | ((passed == self._passed) & closer)
        self._passed[better], self._numbers[:, better] = passed[better], numbers[:, better]

    def _tests(self, type_index: int, depot_index: int, end: int | None) -> Iterator[_Test]:
        problem, day, first, last = self._problem, self._problem.day, self.first, self.last
        vehicle, depot = day.vehicle_types[type_index], day.outset_depot(type_index, depot_index)
        able = day.may_serve_from(type_index, depot_index)
        yield _Test(~(able[first] & able[last]))
        capacity = day.capacity[type_index]
        over = self._peak > capacity * (1 + TOLERANCE)
        measure = over.argmax(axis=1)
        yield _Test(over.any(axis=1), self._peak[np.arange(len(first)), measure], capacity[measure], measure)
        yield _Test(self._is_pair & (vehicle.max_stops == 1))

        legs = np.array([self._ways.out(depot_index)[:, first], self._between, self._ways.back(end)[:, last]])
        length = legs[:, 0].sum(axis=0)
        yield _Test(np.isinf(length))
        yield _Test(length > vehicle.max_distance * (1 + TOLERANCE), length, vehicle.max_distance)

        out, between, back = np.where(np.isinf(length), 0, legs[:, 1]) * vehicle.pace
        ready = np.maximum(day.ready[first], day.ready[last]) * (depot_index < len(day.depots))
        goods = np.maximum(ready, depot.opens)
        closing = np.minimum(day.closes[first], day.closes[last])
        opening = np.maximum(day.opens[first], day.opens[last])
        yield _Test(surely_late(vehicle.opens, closing) | surely_late(opening, vehicle.closes))
        between += self._is_pair * day.service[first]
        start = self._start(first, np.maximum(goods, vehicle.opens) + depot.loading_time + out)
        second = self._start(last, start + between)
        is_first = surely_late(start, self._closes[first, -1])
        at, who = np.where(is_first, start, second), np.where(is_first, first, last)
        yield _Test(surely_late(at, self._closes[who, -1]), at, self._closes[who, -1], who)
        finish = second + day.service[last] + back
        for limit in (inf if end is None else day.depots[end].closes, vehicle.closes):
            yield _Test(surely_late(finish, limit), finish, limit)
        between = np.maximum(between, second - self._closes[first, -1])
        duration = depot.loading_time + out + between + day.service[last] + back
        yield _Test(surely_long(problem, duration, vehicle.max_duration), duration, vehicle.max_duration)

    def _start(self, customers: Ints, arrival: Floats) -> Floats:
        missed = surely_late(arrival[:, None], self._closes[customers, :-1]).sum(axis=1)
        return np.asarray(np.maximum(arrival, self._opens[customers, missed]))

    def obstacles(self, job: int) -> Iterator[Obstacle]:
        first, last = int(self.first[job]), int(self.last[job])
        field, cause = self._cause(job, first, last)
        if first == last:
            yield Obstacle(first, field, cause)
        else:
            ids = [self._problem.customers[number].id for number in (first, last)]
            cause = f"is in the shipment from {ids[0]!r} to {ids[1]!r}, which {cause}"
            yield from (Obstacle(first, "", cause), Obstacle(last, "", cause))

    def _cause(self, job: int, first: int, last: int) -> tuple[str, str]:
        problem, (value, limit, subject) = self._problem, self._numbers[:, job].tolist()
        if self._passed[job] < 0:
            return "", "cannot be served: every vehicle type has count 0"
        test, shown, customers = _TESTS[self._passed[job]], problem.units.time_text, problem.customers
        needs = list(dict.fromkeys(customers[first].needs + customers[last].needs))
        able = " by a vehicle with the skills it needs" if needs else ""
        window = "/windows" if customers[first].windows else "/latest"
        match test:
            case "skills" if problem.starts and (cause := _out_of_reach(problem, first, last, needs)):
                return "", cause
            case "skills":
                return "/needs", _lacking_skills(problem, needs)
            case "capacity":
                return self._too_heavy(first, last, value, limit, problem.measures[int(subject)])
            case "stops":
                return "", "takes two visits, above max_stops 1"
            case "way":
                return "", f"cannot be reached{able}: travel forbids every way there or back"
            case "distance":
                return "", f"is too far: a trip to it alone is {value:.10g} long, above max_distance {limit:.10g}"
            case "shift":
                opens, closes = float(self._opens[first, 0]), float(self._closes[last, -1])
                span = f"from {shown(opens)} " + (f"to {shown(closes)}" if closes < inf else "on")
                return window, f"cannot be served{able}: no shift covers its window, {span}"
            case "window":
                where = "" if first == last else f" at {customers[int(subject)].id!r}"
                return window, (
                    f"cannot be reached in its window{able}: service{where} starts at {shown(value, 10)} at best, "
                    f"after latest {shown(limit)}"
                )
            case "depot":
                return "", (
                    f"cannot be served in time{able}: a vehicle is back at {shown(value, 10)} at best, "
                    f"after its depot's latest {shown(limit)}"
                )
            case "shift_end":
                return "", (
                    f"cannot be served in time{able}: no shift covers it, as a route ends at {shown(value, 10)} at "
                    f"best, after its vehicle's latest {shown(limit)}"
                )
        return "", f"is too far: a trip to it alone takes {shown(value, 10)}, above max_duration {shown(limit)}"

    def _too_heavy(self, first: int, last: int, load: float, capacity: float, measure: str) -> tuple[str, str]:
        problem, day = self._problem, self._problem.day
        if problem.split_deliveries:
            rule = (
                "split_unit allows no part under" if load <= (problem.split_unit or 0) else "max_visits needs a part of"
            )
            smallest = f"{rule} {load:.10g}"
            return "/demand", f"fits no vehicle: {smallest}, and capacity is at most {capacity:.10g}"
        if not problem.has_working_day:
            most = f"above every capacity (at most {capacity:.10g})"
            return "/demand", f"has demand {load:.10g}, {most}, and split_deliveries is off"
        field = "/demand" if day.demand[first, day.measures.index(measure)] == load else "/pickup"
        able = " with the skills it needs" if not day.may_serve[:, [first, last]].all() else ""
        return field, (
            f"is too heavy{'' if measure in PLAIN else f' in {measure}'}: it puts {load_text(load, measure)} on board, "
            f"and the vehicle{able} that comes closest holds {capacity:.10g}"
        )


def _out_of_reach(problem: RoutingInputs, first: int, last: int, needs: list[str]) -> str | None:
    """Why no vehicle may serve it although one has the skills."""
    carriers = {problem.carriers.get(problem.customers[number].id) for number in (first, last)} - {None}
    if carriers:
        return f"is on board of {' and '.join(sorted(map(repr, carriers)))}, which lacks the skills or the stops for it"
    if any(each.vehicles != 0 and set(needs) <= set(each.skills) for each in problem.vehicle_types):
        return "cannot be served: every vehicle that could is under way, and has no trip or stop left for it"
    return None


def _lacking_skills(problem: RoutingInputs, needs: list[str]) -> str:
    offered = {skill for vehicle in problem.vehicle_types if vehicle.count != 0 for skill in vehicle.skills}
    if lacking := [need for need in needs if need not in offered]:
        return f"needs {lacking[0]!r}, and no vehicle has that skill"
    return f"needs {' and '.join(map(repr, needs))}, and no vehicle has these skills together"


def _margin(time: ArrayLike) -> Floats:
    """Twice the evaluator's `clock_slack`, since a proof adds the same times in another order."""
    times = np.asarray(time, np.float64)
    return np.asarray(2 * np.maximum(np.minimum(TOLERANCE * times, 1e-6), 1e-13 * times))


def surely_late(time: ArrayLike, limit: ArrayLike) -> Flags:
    return np.asarray(np.asarray(time) > np.asarray(limit) + _margin(limit))


def surely_long(problem: RoutingInputs, duration: ArrayLike, longest: float) -> Flags:
    """A duration is only as exact as the clock at the route's end."""
    return np.asarray(np.asarray(duration) > longest + _margin(problem.day.last_instant + longest))
