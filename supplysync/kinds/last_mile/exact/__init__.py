"""Solves tiny problems exactly, by best-first search over plans that are built van by van and stop by stop.

That a site has at most one visit is enforced only at the sites where an earlier answer broke it (decremental
state-space relaxation). Each pass allows every real plan, so its answer is a lower bound, and the first answer
that repeats no site is optimal.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any, NamedTuple

import numpy as np

from supplysync.jit.arrays import Records
from supplysync.kinds.last_mile.exact.bounds import CompletionBounds, StopTable, UnfinishedError, check, subsets
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.search.budget import Budget

MOST_CUSTOMERS = 6
_MOST_LEGS = 1_000_000  # depots times places squared, which the bounds' time and memory grow with
# These end a search that no clock may steer, and keep its memory small.
_MOST_STEPS, _MOST_BRANCHES = 2_000_000, 10_000_000
# Among bounds that differ only by rounding, the plan nearest to complete goes first.
_DEPTH_BONUS = 1e-13


class Optimum(NamedTuple):
    cost: float
    plan: LastMilePlan


class _State(NamedTuple):
    """With the clock and the guarded sites in use, all that the rest of a plan depends on."""

    unassigned: int  # customers left for later vans
    vans: int  # not yet sent
    couriers: int
    aboard: int = 0  # customers that this van has yet to serve; without any, the next van is due
    depot: int = 0
    crew: int = 0
    place: int = 0


class _Label(NamedTuple):
    bound: float
    cost: float
    time: float
    used: int  # guarded sites, as bits
    state: _State
    parent: "_Label | None" = None
    stop: tuple[int, int, int] | None = None  # its site, group and slot; None where a van sets out
    depth: int = 0


def is_tiny(problem: LastMileProblem) -> bool:
    return len(problem.customers) <= MOST_CUSTOMERS and len(problem.depots) * problem.roads.count**2 <= _MOST_LEGS


class ExactSolver:
    """Raises UnfinishedError when it is cut short."""

    def __init__(self, problem: LastMileProblem, budget: Budget) -> None:
        self.problem, self.budget, self.table = problem, budget, StopTable(problem, budget)
        self._steps = self._branches = self._guarded = 0

    def cheapest(self, served: int) -> Optimum | None:
        """The cheapest plan that serves exactly so many customers, or None if there is none."""
        best = None
        for target in subsets(2 ** len(self.problem.customers) - 1):
            if target.bit_count() == served:
                best = self._serve(target, best.cost if best else inf) or best
        return Optimum(best.cost, self._plan(best)) if best else None

    def _serve(self, target: int, cutoff: float) -> _Label | None:
        self._bounds, self._guarded = CompletionBounds(self.table, target, self.budget), 0
        self._stops: dict[tuple[int, int], Records] = {}
        while last := self._best_first(target, cutoff):
            visits = Counter(label.stop[0] for label in _history(last) if label.stop)
            repeated = sum(1 << site for site, number in visits.items() if number > 1)
            if not repeated:
                return last
            self._guarded |= repeated
        return None

    def _best_first(self, target: int, cutoff: float) -> _Label | None:
        """Labels come off the heap in the order of their bounds, so no complete plan beats the first."""
        problem, ties, self._branches = self.problem, count(0, -1), 0
        start = _spare(target, problem.vehicle.count or MOST_CUSTOMERS, problem.courier.count or MOST_CUSTOMERS)
        heap: list[tuple[float, int, _Label, Iterator[_Label]]] = [(0.0, 0, _Label(0.0, 0.0, 0.0, 0, start), iter(()))]
        seen: dict[_State, list[tuple[float, float, int]]] = defaultdict(list)

        def push_next(branches: Iterator[_Label]) -> None:
            # Branches are sorted by bound, so each can wait until the one before it is taken.
            if (branch := next(branches, None)) and branch.bound < cutoff:
                heappush(heap, (branch.bound * (1 - _DEPTH_BONUS * branch.depth), next(ties), branch, branches))

        while heap:
            check(self.budget)
            self._steps += 1
            if self._steps > _MOST_STEPS or self._branches > _MOST_BRANCHES:
                raise UnfinishedError
            _, _, label, siblings = heappop(heap)
            if not label.state.aboard and not label.state.unassigned:
                return label
            push_next(siblings)
            # Whatever completes this label also completes one in the same state that is no dearer, no later, and
            # has used no other guarded site; and it adds the same cost to both.
            rivals = seen[label.state]
            if not any(c <= label.cost and t <= label.time and not used & ~label.used for c, t, used in rivals):
                rivals.append((label.cost, label.time, label.used))
                push_next(self._next_stops(label) if label.state.aboard else self._next_vans(label))
        return None

    def _next_vans(self, label: _Label) -> Iterator[_Label]:
        problem, (customers, vans, couriers, *_) = self.problem, label.state
        for bound, group, crew, depot in sorted(self._bounds.next_vans(customers, vans, couriers)):
            state = _spare(customers ^ group, vans - 1, couriers - crew)
            state = state._replace(aboard=group, depot=depot, crew=crew, place=self.table.sites + depot)
            cost = label.cost + problem.vehicle.fixed_cost + problem.courier.cost * crew
            yield _Label(label.cost + bound, cost, 0.0, label.used, state, label, None, label.depth + 1)

    def _next_stops(self, label: _Label) -> Iterator[_Label]:
        state, spare = label.state, label.state[:3]
        stops, order = self._sorted_stops(label)
        self._branches += len(order)
        later_vans = self._bounds.fleet_cost(*spare)
        for index in order:
            site, _, group, slot, wait, stay = stops[index].item()
            if label.used >> site & 1:
                continue
            aboard = state.aboard ^ group
            cost = label.cost + self.table.leg_costs.item(state.aboard.bit_count(), state.place, site)
            cost += self.problem.waiting_cost * (wait + aboard.bit_count() * stay)
            onward = cost + self._bounds.cost.item(state.depot, state.crew, aboard, site)
            used = label.used | self._guarded & 1 << site
            if aboard:
                # Without max_duration the clock decides nothing, and leaving it at 0 lets more labels be dropped.
                time = label.time + self.table.times.item(state.place, site) + stay
                step = cost, time * (self.table.limit < inf), used, state._replace(aboard=aboard, place=site)
            else:  # with nobody aboard, the bound is just the way home
                step = onward, 0.0, used, _State(*spare)
            yield _Label(onward + later_vans, *step, label, (site, group, slot), label.depth + 1)

    def _sorted_stops(self, label: _Label) -> tuple[Records, Any]:
        """The van's possible next stops, and by rising bound those after which even the quickest way is not late."""
        table, bounds, state = self.table, self._bounds, label.state
        key = state.crew, state.aboard
        if key not in self._stops:
            every = bounds.stops
            self._stops[key] = every[(every["crew"] == state.crew) & (every["group"] & ~state.aboard == 0)]
        stops = self._stops[key]
        site, rest = stops["site"], state.aboard ^ stops["group"]
        back = table.times[state.place, site] + stops["stay"] + bounds.time[state.depot, state.crew, rest, site]
        cost = table.leg_costs[state.aboard.bit_count(), state.place, site]
        cost += self.problem.waiting_cost * (stops["wait"] + table.sizes[rest] * stops["stay"])
        cost += bounds.cost[state.depot, state.crew, rest, site]
        possible = np.flatnonzero((cost < inf) & (label.time + back <= table.limit))
        return stops, possible[cost[possible].argsort(kind="stable")]

    def _plan(self, last: _Label) -> LastMilePlan:
        problem = self.problem
        routes: list[dict[str, Any]] = []
        for label in _history(last):
            if label.stop is None:
                routes.append({"depot": problem.depots[label.state.depot].id, "crew": label.state.crew, "stops": []})
                continue
            site, group, slot = label.stop
            walks = self.table.walks_at(site).couriers(routes[-1]["crew"], group, slot)
            couriers = [[[problem.customers[c].id for c in trip] for trip in trips] for trips in walks]
            routes[-1]["stops"].append({"id": problem.parking_sites[site].id, "couriers": couriers})
        for route in routes:  # where couriers are free, idle ones tie
            route["crew"] = max(len(stop["couriers"]) for stop in route["stops"])
        return LastMilePlan.model_validate({"routes": routes})


def _spare(customers: int, vans: int, couriers: int) -> _State:
    """More vans or couriers than customers are of no use, so such states are one."""
    return _State(customers, min(vans, customers.bit_count()), min(couriers, customers.bit_count()))


def _history(label: _Label) -> list[_Label]:
    return [*_history(label.parent), label] if label.parent else []
