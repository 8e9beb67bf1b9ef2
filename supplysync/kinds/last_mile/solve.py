"""The last-mile kind's own method: exact for tiny problems, and otherwise a search."""

from contextlib import suppress
from math import inf

import numpy as np

from supplysync.kinds.last_mile.bound.stages import LowerBound
from supplysync.kinds.last_mile.evaluate import evaluate_last_mile
from supplysync.kinds.last_mile.exact import ExactSolver, is_tiny
from supplysync.kinds.last_mile.exact.bounds import UnfinishedError
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.kinds.last_mile.schema.obstacles import proved_shortage
from supplysync.kinds.last_mile.search.rounds import Rounds
from supplysync.kinds.last_mile.unserved import offer_partial
from supplysync.model.options import Options
from supplysync.search.incumbent import Search

_EXACT_SHARE = 0.7  # of the time; the rest is the search's, should the exact solver not finish


def auto(problem: LastMileProblem, search: Search[LastMilePlan]) -> None:
    if not problem.customers:
        search.offer(0.0, lambda: LastMilePlan(routes=[]))
        search.raise_bound(0.0)
        return
    if is_tiny(problem):
        with search.budget.part(_EXACT_SHARE, counted=False) as part, suppress(UnfinishedError):
            if _settle(problem, search, ExactSolver(problem, part)):
                return
    Rounds(problem, search).run()


def _settle(problem: LastMileProblem, search: Search[LastMilePlan], solver: ExactSolver) -> bool:
    """The solver grants a hair more than the evaluator, so its bound always holds but its plan may be refused."""
    count = len(problem.customers)
    if answer := solver.cheapest(count):
        plan = answer.plan
        pricing = evaluate_last_mile(problem, plan)
        if pricing.feasible and pricing.ledger:
            search.offer(pricing.ledger.total, lambda: plan)
        search.raise_bound(answer.cost)
        return pricing.feasible
    search.proved_infeasible = True
    search.reasons.append(
        proved_shortage(problem, {})
        or "No plan serves everyone: all choices of sites, routes, crews and walks were ruled out."
    )
    answer = next(filter(None, map(solver.cheapest, range(count - 1, 0, -1))), None)
    plan = answer.plan if answer else LastMilePlan(routes=[])
    if any(violation.rule != "missing" for violation in evaluate_last_mile(problem, plan).violations):
        return False
    search.reasons.append(f"{offer_partial(problem, search, plan)} No plan serves more.")
    return True


def warm_up() -> None:
    document = {
        "kind": "last_mile",
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "parking_sites": [{"id": x, "x": x, "y": 0} for x in (0, 9)],
        "customers": [{"id": x, "x": x, "y": 1, "demand": 1} for x in [*np.linspace(0, 1, 9).tolist(), 9]],
        "vehicle": {"capacity": 10, "speed": 1, "fixed_cost": 1, "cost_per_distance": 1, "max_crew": 1},
        "courier": {"capacity": 2, "speed": 1, "cost": 1},
        "waiting_cost": 1,
    }
    problem = LastMileProblem.model_validate(document)
    # Enough iterations to get past the first cooling of the vans, so that every kernel is compiled.
    auto(problem, Search(problem, evaluate_last_mile, Options(time_limit=3600, max_iterations=400)))
    # The bound prices routes and trips only where customers have their sites, and more of them than it lists walks for.
    bound = [{"id": y, "x": 0, "y": y, "demand": 0.5, "parking_site": 0} for y in range(11)]
    for _ in LowerBound(LastMileProblem.model_validate(document | {"customers": bound}), list, lambda: inf).steps():
        pass
