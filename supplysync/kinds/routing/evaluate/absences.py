"""Why each customer that a plan leaves out is not in it: what adding it to that plan would break or cost."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats, ints
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.loads import amount_in, load_text
from supplysync.kinds.routing.schema.lone_trips import unservable
from supplysync.kinds.routing.schema.records import VehicleType
from supplysync.model.pricing import TOLERANCE, clock_slack
from supplysync.report.numbers import readable

# Pairs of an absent customer and a place in a route. Trying more would take time from the search.
_MOST_TRIED = 1_500_000
# The tests that a place in a route must pass, in order, and what to say when the best place fails one.
_BLOCKS = (
    "no route has room for its demand of {demand}",
    "travel forbids every way into and out of the routes that have room",
    "no route with room can reach it without missing a time window",
    "every route that could take it in time would pass its max_duration",
)


def absence_reasons(problem: RoutingProblem, routes: Sequence[Mapping[str, Any]], absent: Sequence[int]) -> list[str]:
    """`routes` are the evaluator's rows, and `absent` are positions in the list of customers."""
    if not absent:
        return []
    causes = {index: f"It {cause}." for index, _, cause in unservable(problem)}
    if problem.has_working_day:
        in_use = _FleetInUse(problem, routes)
        return [causes.get(index) or in_use.reason(index) for index in absent]
    types, used = problem.vehicle_types, [route["vehicle_type"] for route in routes]
    spare = [(t, depot) for t, depot, _ in problem.day.profiles if used.count(types[t].id) != types[t].count]
    new = [{"vehicle_type": types[t].id, "depot": problem.depots[depot].id, "stops": []} for t, depot in spare]
    if len(absent) * sum(len(route["stops"]) + 1 for route in [*routes, *new]) > _MOST_TRIED:
        return [causes.get(index) or _untried(problem, index) for index in absent]
    trial, by_id = _Trial(problem, ints(absent)), {vehicle.id: vehicle for vehicle in types}
    for route in [*routes, *new]:
        trial.add_to(route, by_id[route["vehicle_type"]])
    fleet = "No spare vehicle can serve it" if spare else "Every vehicle is in use"
    return [
        causes.get(index) or _reason(problem, index, passed, cost, fleet)
        for index, passed, cost in zip(absent, trial.passed.tolist(), trial.cost.tolist(), strict=True)
    ]


def _untried(problem: RoutingProblem, index: int) -> str:
    if (penalty := problem.customers[index].skip_penalty) is None:
        return "No place for it was found in any route."
    return f"No way was found to serve it for less than its skip_penalty of {readable(penalty, trim=True)}."


def _reason(problem: RoutingProblem, index: int, passed: int, cost: float, fleet: str) -> str:
    customer = problem.customers[index]
    if passed < len(_BLOCKS) and problem.split_deliveries:  # only single visits were tried
        return f"It fits no route or spare vehicle in one visit. {_untried(problem, index)}"
    if passed < len(_BLOCKS):
        return f"{fleet}, and {_BLOCKS[passed].format(demand=f'{customer.demand:.10g}')}."
    price = f"Adding it to this plan would cost {readable(cost)}"
    if customer.skip_penalty is None:
        return f"{price}; the search ended before trying that."
    relation = "no less than" if cost >= customer.skip_penalty * (1 - TOLERANCE) else "which is below"
    return f"{price}, {relation} its skip_penalty of {readable(customer.skip_penalty, trim=True)}."


class _Trial:
    """For each absent customer, the most tests that one place passes in a row, and the least cost of passing all."""

    def __init__(self, problem: RoutingProblem, absent: Ints) -> None:
        self.passed, self.cost = np.zeros(len(absent), np.int64), np.full(len(absent), inf)
        self._geography, self._absent, self._per_hour = problem.geography, absent, problem.units.per_hour
        self._customers, self._depots = problem.customer_numbers, problem.depot_numbers
        self._opens, self._closes, self._service = problem.day.place_times
        self._demand = problem.day.demand[absent, 0]

    def add_to(self, route: Mapping[str, Any], vehicle: VehicleType) -> None:
        depot, stops = len(self._customers) + self._depots[route["depot"]], route["stops"]
        path = ints([depot, *(self._customers[stop["id"]] for stop in stops), depot])
        on_board = floats([route.get("load", 0), *(stop["load"] for stop in stops)])
        fits = on_board[0] + self._demand <= amount_in(vehicle.capacity, "") * (1 + TOLERANCE)
        new, distance = self._absent[fits, None], self._geography.distance
        legs = distance(path[:-1], path[1:]) if stops else np.zeros(1)
        there = distance(path[:-1], new)
        detour = there + distance(new, path[1:]) - legs
        with np.errstate(invalid="ignore"):  # forbidden legs are infinite
            on_time, short = self._timing(path, new, vehicle)
            haul = self._demand[fits, None] * (np.cumsum(legs) - legs + there) + detour * on_board
            cost = vehicle.cost_per_distance * detour + vehicle.cost_per_load_distance * haul
        passed = 1 + np.cumprod([np.isfinite(detour), on_time, short], axis=0).sum(axis=0)
        cost = np.where(passed == len(_BLOCKS), cost + (0 if "load" in route else vehicle.fixed_cost), inf)
        self.passed[fits] = np.maximum(self.passed[fits], passed.max(axis=1))
        self.cost[fits] = np.minimum(self.cost[fits], cost.min(axis=1))

    def _timing(self, path: Ints, new: Ints, vehicle: VehicleType) -> tuple[Floats, Floats]:
        """By customer and place: whether every window is kept, and whether max_duration is."""
        opens, closes, service, speed = self._opens, self._closes, self._service, (vehicle.speed or 1) / self._per_hour
        drives = self._geography.duration(path[:-1], path[1:], speed) if len(path) > 2 else np.zeros(1)
        # Without waiting, service at each place starts this long after the departure.
        offset = np.append(0, np.cumsum(service[path[:-1]] + drives))
        there = offset[:-1] + service[path[:-1]] + self._geography.duration(path[:-1], new, speed)
        delay = there + service[new] + self._geography.duration(new, path[1:], speed) - offset[1:]
        # Each window, moved back by its offset, is a window on the departure; those after the new stop move further.
        early, late = opens[path] - offset, closes[path] - offset
        early_before, late_before = np.maximum.accumulate(early)[:-1], np.minimum.accumulate(late)[:-1]
        early_after = np.maximum.accumulate(early[::-1])[::-1][1:] - delay
        late_after = np.minimum.accumulate(late[::-1])[::-1][1:] - delay
        early_new = np.maximum(early_before, opens[new] - there)
        on_time = (early_new <= closes[new] - there) & (early_new <= late_after)
        late_new = np.minimum(late_before, closes[new] - there)
        waiting = np.maximum(early_new, early_after) - np.minimum(late_new, late_after)
        longest = inf if vehicle.max_duration is None else vehicle.max_duration + clock_slack(vehicle.max_duration)
        return on_time, offset[-1] + delay + np.maximum(0, waiting) <= longest


class _FleetInUse:
    """Why a working day's plan leaves a customer out, as far as the fleet's sums show it."""

    def __init__(self, problem: RoutingProblem, routes: Sequence[Mapping[str, Any]]) -> None:
        self.problem, types = problem, problem.day.vehicle_types
        self.types = ints(problem.type_numbers[route["vehicle_type"]] for route in routes)
        self.has_spare = np.bincount(self.types, minlength=len(types)) < floats(each.count for each in types)
        taken = floats(amount_in(route["load"], measure) for route in routes for measure in problem.measures)
        most = problem.day.capacity * floats(each.max_trips for each in types)[:, None] * (1 + TOLERANCE)
        self.room = most[self.types] - taken.reshape(len(routes), len(problem.measures))
        self.is_full = ints(len(route["stops"]) for route in routes) >= floats(t.max_stops for t in types)[self.types]

    def reason(self, customer: int) -> str:
        problem, day = self.problem, self.problem.day
        shipment = day.shipment_of[customer]
        ends = [customer] if shipment < 0 else [day.origins[shipment], day.destinations[shipment]]
        penalty = day.skip_penalty[customer] if shipment < 0 else day.shipment_penalty[shipment]
        what, able = "it" if shipment < 0 else "its shipment", np.asarray(day.may_serve[:, ends].all(axis=1))
        not_found = f"No place for {what} was found that keeps every window, shift and limit"
        if penalty < inf:
            not_found += f", for less than its skip_penalty of {readable(float(penalty), trim=True)}"
        if (able & self.has_spare).any():
            return f"{not_found}."
        needs = " and ".join(sorted({repr(need) for end in ends for need in problem.customers[end].needs}))
        fleet, theirs = f"Every vehicle{'' if able.all() else f' with {needs}'} is in use", able[self.types]
        demand = day.demand[ends].sum(axis=0)
        lacking = self.room[theirs] < demand
        if theirs.any() and lacking.any(axis=1).all() and not problem.split_deliveries:
            loads = " and ".join(load_text(demand[at], day.measures[at]) for at in np.flatnonzero(lacking.any(axis=0)))
            return f"{fleet}, and none of them has room for its demand of {loads}."
        if theirs.any() and self.is_full[theirs].all():
            return f"{fleet}, and each of them makes its max_stops."
        return f"{fleet}. {not_found}."
