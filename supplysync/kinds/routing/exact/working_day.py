"""The best routes of a tiny working day without splits.

Every order of stops has a cost that it cannot be below. The best partition by these costs is timed in earnest, by the
evaluator, which raises some of them. That is repeated until a partition is the best at its true cost.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, ints
from supplysync.kinds.routing.exact.orders import Orders, orders_of
from supplysync.kinds.routing.exact.partition import Best, Partition, best_partition
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import ReloadStop, Route, RoutingPlan, Visit, whole_visit
from supplysync.kinds.routing.timing import Timed, best_timing
from supplysync.model.trucks import Stop
from supplysync.search.budget import Budget

MOST_CUSTOMERS = 8
_MOST_DRAFTS, _MOST_ORDERS, _MOST_PLACES = 500_000, 4_000_000, 100
_ROUNDING = 1 - 1e-9


class Unfinished(Exception):
    """Time or room ran out before the proof was complete."""


def suits(problem: RoutingProblem) -> bool:
    """Where lateness can buy a shorter day, the longest route's price would tie all departures together."""
    is_tied = problem.longest_route_cost and "late" in problem.later_costs
    is_tiny = len(problem.customers) <= MOST_CUSTOMERS and problem.geography.count <= _MOST_PLACES
    return is_tiny and problem.has_working_day and not (problem.split_deliveries or is_tied)


def better_plans(problem: RoutingProblem, cutoff: float, budget: Budget) -> Iterator[Best]:
    """Ever better ones below `cutoff`. If it ends without `Unfinished`, no plan is better than the last."""
    day, shorter_than, fewest = problem.day, inf, inf if cutoff == inf else 0
    book = _Book(problem, cutoff, budget)
    while found := book.best(shorter_than, cutoff, fewest):
        partition, routes = found
        longest = max((each.duration for each in routes), default=0)
        cost = partition.cost + day.longest_route_cost * longest
        if (partition.missing, cost) < (fewest, cutoff):
            fewest, cutoff = partition.missing, cost
            yield Best(RoutingPlan(routes=[each.route for each in routes]), cost, complete=not partition.missing)
        if not (day.longest_route_cost and longest) or partition.missing:
            return
        shorter_than = longest * _ROUNDING


class _Book:
    """All orders of stops, by type and set and then the cheapest first, with the true costs of those timed."""

    def __init__(self, problem: RoutingProblem, cutoff: float, budget: Budget) -> None:
        self._problem, self._budget, self._sets = problem, budget, 1 << problem.day.customers
        parts, numbers, count = list[Orders](), [], 0
        for number, profile in enumerate(problem.day.profiles):
            for orders in orders_of(problem, profile, cutoff * _ROUNDING, _MOST_DRAFTS):
                if orders is None or (count := count + len(orders.cost)) > _MOST_ORDERS or budget.interrupted():
                    raise Unfinished
                parts.append(orders)
                numbers.append(np.full(len(orders.cost), number))
        orders, profiles = Orders(*map(np.concatenate, zip(*parts, strict=True))), np.concatenate(numbers)
        groups = ints(each.type for each in problem.day.profiles)[profiles] * self._sets + orders.members
        ranked = np.lexsort((orders.cost, groups))
        self._orders, self._profiles = Orders._make(each[ranked] for each in orders), profiles[ranked]
        self._starts = np.searchsorted(groups[ranked], np.arange(len(problem.vehicle_types) * self._sets + 1))
        self._timed: dict[int, Timed | None] = {}

    def best(self, shorter_than: float, cutoff: float, fewest: float) -> tuple[Partition, list[Timed]] | None:
        """Among routes that are `shorter_than` this. None if no partition beats `fewest` missing and then `cutoff`."""
        cheapest = np.append(self._orders.cost, inf)[self._starts[:-1]]
        costs: Floats = np.where(np.diff(self._starts) > 0, cheapest, inf)
        settled: dict[int, Timed | None] = {}
        effort: dict[int, int] = {}
        while True:
            found = best_partition(self._problem, costs.reshape(-1, self._sets), self._budget)
            if found is None:
                raise Unfinished
            if found.cost == inf or (found.missing, found.cost) >= (fewest, cutoff * _ROUNDING):
                return None
            groups = [type_ * self._sets + members for type_, members in found.routes]
            if all(group in settled for group in groups):
                return found, [timed for group in groups if (timed := settled[group])]
            for group in (each for each in groups if each not in settled):
                effort[group] = 2 * effort.get(group, 1)
                costs[group], timed, is_settled = self._raise(group, effort[group], shorter_than)
                if is_settled:
                    settled[group] = timed

    def _raise(self, group: int, effort: int, shorter_than: float) -> tuple[float, Timed | None, bool]:
        """Times a group's first orders. Gives the least that the group can cost, its best, and whether that is it."""
        rows = np.arange(self._starts[group], self._starts[group + 1])
        best = None
        for done, row in enumerate(rows[self._orders.duration[rows] < shorter_than][: effort + 1].tolist()):
            least = float(self._orders.cost[row])
            if best and least >= best.cost * _ROUNDING:
                break
            if done == effort:
                return least, None, False
            if row not in self._timed:
                route = self._route(row)
                self._timed[row] = best_timing(self._problem, route, floor=least, until=self._budget.interrupted)
                if self._budget.interrupted():
                    raise Unfinished
            if (timed := self._timed[row]) and timed.duration < shorter_than and (not best or timed.cost < best.cost):
                best = timed
        return best.cost if best else inf, best, True

    def _route(self, row: int) -> Route:
        problem, stops = self._problem, list[Stop | Visit | ReloadStop]()
        type_, depot, _ = problem.day.profiles[self._profiles[row]]
        for stop in self._orders.stops[row].tolist():
            if stop == len(problem.customers):
                stops.append(ReloadStop(reload=True))
            elif stop >= 0:
                stops.append(whole_visit(problem.customers[stop]))
        return Route(vehicle_type=problem.vehicle_types[type_].id, depot=problem.depots[depot].id, stops=[*stops])
