"""The best routes of a tiny problem without splits or a working day.

Sets are bit masks. Routes are grown backwards from the depot, because the load on a leg is then known: it is the demand
of the stops that follow. A tail is summed up by its cost, its `busy` time without waiting, the `latest` start at its
first stop, and its earliest `end`. Whatever is put in front of a tail, the whole route's cost and duration never fall
as cost, `busy` or `end` rise, nor as `latest` falls, and no window is met that was missed. So of two tails with the
same stops and first stop, one that is no better in all four can be dropped. Nothing else is pruned, and nothing assumes
that direct legs are the shortest.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats
from supplysync.kinds.routing.exact.partition import Best, best_partition, membership
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import Route, RoutingPlan
from supplysync.model.pricing import TOLERANCE, clock_slack
from supplysync.model.trucks import Stop
from supplysync.search.budget import Budget
from supplysync.vrp.instance import VehicleType

MOST_CUSTOMERS = 12


class _Tails(NamedTuple):
    members: Ints
    first: Ints
    order: Ints  # the stops from the first on, as digits in base 16 from the lowest, each plus 1
    cost: Floats
    busy: Floats
    latest: Floats
    end: Floats

    def select(self, chosen: np.ndarray) -> "_Tails":
        return _Tails(*(field[chosen] for field in self))


def solve_exactly(problem: RoutingProblem, budget: Budget) -> Best | None:
    """None if the budget ran out first."""
    count, types = len(problem.customers), problem.day.vehicle_types
    costs = np.full((len(types), 1 << count), inf)
    orders, depots = np.zeros_like(costs, np.int64), np.zeros_like(costs, np.int64)
    for type_, depot, _ in problem.day.profiles:
        for members, cost, order in _routes(problem, types[type_], depot, budget):
            better = cost < costs[type_, members]
            costs[type_, members[better]], orders[type_, members[better]] = cost[better], order[better]
            depots[type_, members[better]] = depot
        if budget.interrupted():
            return None
    if (found := best_partition(problem, costs, budget)) is None:
        return None
    routes = [
        _route(problem, type_, int(depots[type_, set_]), int(orders[type_, set_])) for type_, set_ in found.routes
    ]
    return Best(RoutingPlan(routes=routes), found.cost, complete=not found.missing)


def _routes(
    problem: RoutingProblem, vehicle: VehicleType, depot: int, budget: Budget
) -> Iterator[tuple[Ints, Floats, Ints]]:
    """Size by size: the sets that this vehicle can serve from this depot, with the cheapest cost and order of each."""
    count, geography = len(problem.customers), problem.geography
    places = np.append(np.arange(count), count + depot)
    legs = geography.matrix(places)
    drives = geography.matrix(places, durations=True) * vehicle.pace
    opens, closes, service = (times[places] for times in problem.day.place_times)
    loads, longest = membership(count) @ problem.day.demand[:, 0], vehicle.max_duration

    def put_in_front(tails: _Tails, place: Ints) -> _Tails:
        """Only what is on time remains. The depot joins no set and no order."""
        driven = np.isfinite(legs[place, tails.first])
        tails, place = tails.select(driven), place[driven]
        rate = vehicle.cost_per_distance + vehicle.cost_per_load_distance * loads[tails.members]
        spent, is_stop = service[place] + drives[place, tails.first], place < count
        longer = _Tails(
            np.where(is_stop, tails.members | 1 << place, tails.members),
            place,
            np.where(is_stop, tails.order * 16 + place + 1, tails.order),
            tails.cost + rate * legs[place, tails.first],
            tails.busy + spent,
            np.minimum(closes[place], tails.latest - spent),
            np.maximum(tails.end, opens[place] + tails.busy + spent),
        )
        return longer.select(opens[place] <= longer.latest)

    home, nobody = np.array([count]), np.zeros(1, np.int64)
    tails = _Tails(nobody, home, nobody, floats([vehicle.fixed_cost]), np.zeros(1), closes[home], np.zeros(1))
    while len(tails.cost) and not budget.interrupted():
        row, place = np.nonzero(~(tails.members[:, None] >> np.arange(count)) & 1)
        fits = loads[tails.members[row] | 1 << place] <= vehicle.capacity[0] * (1 + TOLERANCE)
        tails = put_in_front(tails.select(row[fits]), place[fits])
        tails = _undominated(tails.select(_within(tails, longest)), count, longest < inf, budget)
        whole = put_in_front(tails, np.full(len(tails.cost), count))
        whole = whole.select(_within(whole, longest))
        whole = whole.select(np.lexsort((whole.cost, whole.members)))
        members, cheapest = np.unique(whole.members, return_index=True)
        yield members, whole.cost[cheapest], whole.order[cheapest]


def _within(tails: _Tails, longest: float) -> np.ndarray:
    """A tail lasts as long as it is busy, or from its latest start to its earliest end if that is longer."""
    slack = clock_slack(float(tails.end.max(initial=0)))
    return np.asarray(np.maximum(tails.busy, tails.end - tails.latest) <= longest + slack)


def _undominated(tails: _Tails, count: int, duration_counts: bool, budget: Budget) -> _Tails:
    """Each pass keeps the cheapest that is left of every group, and drops those that it is no worse than."""
    group = tails.members * count + tails.first
    left, kept = np.lexsort((tails.cost, group)), [np.zeros(0, np.int64)]
    while len(left) and not budget.interrupted():
        leads = np.append(True, group[left[1:]] != group[left[:-1]])
        kept.append(left[leads])
        lead = kept[-1][np.cumsum(leads) - 1]
        better = tails.latest[left] > tails.latest[lead]
        if duration_counts:
            better |= (tails.busy[left] < tails.busy[lead]) | (tails.end[left] < tails.end[lead])
        left = left[better]
    return tails.select(np.concatenate(kept))


def _route(problem: RoutingProblem, type_: int, depot: int, order: int) -> Route:
    customers = [problem.customers[int(digit, 16) - 1] for digit in reversed(f"{order:x}")]
    stops = [Stop(id=customer.id, quantity=customer.demand) for customer in customers]
    return Route(vehicle_type=problem.vehicle_types[type_].id, depot=problem.depots[depot].id, stops=stops)
