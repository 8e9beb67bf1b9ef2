"""Solves a routing problem."""

from functools import partial
from math import fsum

from supplysync.common.options import Options
from supplysync.common.search import Search
from supplysync.routing.engine.layout import NO_TOURS, Tours
from supplysync.routing.engine.rounds import Rounds
from supplysync.routing.evaluate import evaluate_routing
from supplysync.routing.obstacles import too_few_vehicles, unservable
from supplysync.routing.schema import RoutingPlan, RoutingProblem
from supplysync.routing.translating import Translation

_MOST_NAMED = 20


def auto(problem: RoutingProblem, search: Search[RoutingPlan]) -> None:
    if not can_start(problem, search):
        return
    translation = Translation(problem)

    def report(cost: float, tours: Tours) -> None:
        search.offer(cost, partial(translation.to_plan, tours))

    rounds = Rounds(translation.model, translation.vehicles, search.random, report)
    rounds.run(translation.to_tours(search.initial_plan) if search.initial_plan else NO_TOURS, search.budget)
    if rounds.left_out is not None and len(rounds.left_out):
        out = [translation.customers[number] for number in rounds.left_out]
        search.reasons.append(
            f"No plan that serves everyone was found, and no cause was proved. The closest left out {len(out)} "
            f"with a demand of {fsum(customer.demand for customer in out):.10g}: "
            + ", ".join(f"{customer.id!r} ({customer.demand:.10g})" for customer in out[:_MOST_NAMED])
            + ". More time, more vehicles or a skip_penalty may help."
        )


def can_start(problem: RoutingProblem, search: Search[RoutingPlan]) -> bool:
    """Settles what needs no search."""
    if any(customer.skip_penalty is not None for customer in problem.customers):
        for index, _, cause in unservable(problem)[:_MOST_NAMED]:
            search.warnings.append(f"{problem.customers[index].id!r} is skipped: it {cause}.")
    if not problem.customers or not problem.fleet():
        cost = fsum(customer.skip_penalty or 0 for customer in problem.customers)
        search.offer(cost, lambda: RoutingPlan(routes=[]))
        search.raise_bound(cost)
        return False
    if reason := too_few_vehicles(problem):
        search.reasons.append(reason)
        search.proved_infeasible = True
    return not search.proved_infeasible


def warm_up() -> None:
    problem = RoutingProblem.model_validate(
        {
            "kind": "routing",
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "customers": [{"id": "C", "x": 1, "y": 0, "demand": 1}],
            "vehicle_types": [{"id": "V", "capacity": 1}],
        }
    )
    auto(problem, Search(problem, evaluate_routing, Options(time_limit=3600, max_iterations=2)))
