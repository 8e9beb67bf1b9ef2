"""Solves a tiny problem by an integer program that lists, for each set of customers and vehicle, its shortest route."""

from itertools import combinations, permutations
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, floats, ints
from supplysync.kinds.inventory_routing.bound.stocks import Stocks
from supplysync.kinds.inventory_routing.evaluate import evaluate_inventory_routing
from supplysync.kinds.inventory_routing.plans import Trip, from_plan, to_plan
from supplysync.kinds.inventory_routing.schema import InventoryRoutingPlan, InventoryRoutingProblem
from supplysync.kinds.inventory_routing.search.annealer import Found
from supplysync.kinds.inventory_routing.top_up import topped_up
from supplysync.kinds.inventory_routing.trips import lateness, times_of
from supplysync.model.solution import OPTIMAL_GAP
from supplysync.search.budget import Budget
from supplysync.search.highs import BRANCH_ONLY, Program
from supplysync.search.incumbent import Search

_MOST_CUSTOMERS, _MOST_ROUTES = 6, 700  # the second over all days and types
_WIDEST_RANGE = 1e6  # of the amounts, beyond which the solver's tolerances could hide a plan
_CHECKS = 3000  # in a repeatable run


def is_tiny(problem: InventoryRoutingProblem) -> bool:
    tanks, count = problem.tanks, len(problem.customers)
    amounts = np.concatenate([tanks.demand, tanks.max_stock, tanks.least, [tanks.largest]], axis=None)
    is_scaled = (
        amounts.max() <= _WIDEST_RANGE * min(1, amounts.min(initial=1, where=amounts > 0)) and amounts.max() > 1e-3
    )
    return bool(
        count <= _MOST_CUSTOMERS and 2**count * problem.days * len(problem.vehicle_types) <= _MOST_ROUTES and is_scaled
    )


def _routes(problem: InventoryRoutingProblem) -> list[tuple[int, tuple[int, ...], float]]:
    """The type, the stops and the cost of each."""
    legs, times, depot = problem.geography.matrix(), problem.geography.matrix(durations=True), problem.tanks.depot
    found = []
    for members in (each for size in range(1, depot + 1) for each in combinations(range(depot), size)):
        paths = np.array([(depot, *stops, depot) for stops in permutations(members)])
        lengths = legs[paths[:, :-1], paths[:, 1:]].sum(axis=1)
        for type_, vehicle in enumerate(problem.vehicle_types):
            for at in np.argsort(lengths)[: int((lengths < inf).sum()) * (vehicle.count != 0)].tolist():
                stops, drives = (
                    paths[at, 1:-1].tolist(),
                    times[paths[at, :-1], paths[at, 1:]] * problem.pace_of(vehicle),
                )
                own = [problem.customers[each] for each in stops]
                if not lateness(problem, vehicle, own, times_of(problem, own, drives.tolist())):
                    found.append((type_, tuple(stops), vehicle.fixed_cost + vehicle.cost_per_distance * lengths[at]))
                    break
    return found


class _Model:
    def __init__(self, problem: InventoryRoutingProblem) -> None:
        self.program, self.routes, tanks = Program(), _routes(problem), problem.tanks
        program, stocks, each = self.program, Stocks(self.program, tanks, exact=True), np.ones(tanks.days)
        types, self.route = (
            ints(row[0] for row in self.routes),
            ints(n for n, row in enumerate(self.routes) for _ in row[1]),
        )
        customer, capacity = (
            ints(stop for row in self.routes for stop in row[1]),
            floats(e.capacity for e in problem.vehicle_types),
        )
        self.driven = program.add_columns(floats(row[2] for row in self.routes)[:, None] * each, 1, integer=True)
        self.units = program.add_columns(np.zeros((len(customer), tanks.days)))
        for whole, parts in ((stocks.visited, self.driven[self.route]), (stocks.quantity, self.units)):
            rows = program.add_rows(whole.size, 0, 0).reshape(whole.shape)
            program.add_entries(rows, whole, -1)
            program.add_entries(rows[customer], parts, 1)
        rows = program.add_rows(self.driven.size, upper=0).reshape(self.driven.shape)
        program.add_entries(rows, self.driven, -tanks.packs_down(capacity)[types, None])
        program.add_entries(rows[self.route], self.units, 1)
        rows = program.add_rows(self.units.size, upper=0).reshape(self.units.shape)
        program.add_entries(rows, self.units, 1)
        program.add_entries(rows, self.driven[self.route], -stocks.most[customer])
        counts = floats(inf if each.count is None else each.count for each in problem.vehicle_types)
        program.add_entries(
            program.add_rows(counts.size * tanks.days, upper=np.repeat(counts, tanks.days)).reshape(-1, tanks.days)[
                types
            ],
            self.driven,
            1,
        )
        self.visited = stocks.visited

    def start_of(self, trips: list[Trip]) -> Floats:
        """The visits, from which the solver completes the rest."""
        values = np.zeros(self.visited.shape)
        for trip in trips:
            values[trip.customers, trip.day] = 1
        return values.ravel()

    def trips(self, values: Floats, least: float) -> list[Trip]:
        trips = []
        for number, day in np.argwhere(values[self.driven] > 0.5).tolist():
            (type_, stops, _), units = self.routes[number], values[self.units[self.route == number, day]]
            trips.append(Trip(day, type_, list(stops), np.maximum(units, least).tolist()))
        return trips


def solve_exactly(
    problem: InventoryRoutingProblem, search: Search[InventoryRoutingPlan], best: Found, budget: Budget
) -> None:
    model = _Model(problem)
    start = None if best.short else model.start_of(best.trips)
    answer = model.program.solve(budget, checks=_CHECKS, start=start, mip_rel_gap=OPTIMAL_GAP / 2, **BRANCH_ONLY)
    if answer.bound == inf:
        search.proved_infeasible = search.cost == inf
        return
    search.raise_bound(answer.bound - 1e-7 * abs(answer.bound))
    if answer.values is not None:
        whole = np.append(model.driven, model.visited)
        exact = None if problem.pack else model.program.solve_fixed(whole, answer.values[whole].round())
        trips = model.trips(answer.values if exact is None else exact, 1e-11 * problem.tanks.max_stock.min())
        plan = to_plan(problem, topped_up(problem.tanks, from_plan(problem, to_plan(problem, trips))))
        if (pricing := evaluate_inventory_routing(problem, plan, detailed=False)).feasible and pricing.ledger:
            search.offer(pricing.ledger.total, lambda: plan)
