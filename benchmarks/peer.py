"""Solves a routing problem with PyVRP, VROOM or OR-Tools, for comparison. Every plan is priced by our evaluator."""

from math import inf
from multiprocessing import TimeoutError as ProcessTimeout
from multiprocessing import get_context

import supplysync
from benchmarks.measuring import Document
from benchmarks.peers import with_ortools, with_pyvrp, with_vroom
from supplysync.kinds.routing.schema import RoutingProblem


def solve_with_pyvrp(document: Document, seconds: float) -> float | None:
    """None if it cannot state the problem, and infinity if its plan breaks a rule. Building its model takes no time."""
    problem = RoutingProblem.model_validate(document)
    if not with_pyvrp.can_state(problem):
        return None
    # On some problems its local search never returns, which counts as no plan.
    with get_context("fork").Pool(1) as pool:
        try:
            return _price(problem, pool.apply_async(with_pyvrp.solve, (problem, seconds)).get(2 * seconds + 5))
        except ProcessTimeout:
            return inf


def solve_with_vroom(document: Document, seconds: float | None) -> float | None:
    """As for PyVRP. Without `seconds`, its most thorough search runs to its end."""
    problem = RoutingProblem.model_validate(document)
    return _price(problem, with_vroom.solve(problem, seconds)) if with_vroom.can_state(problem) else None


def solve_with_ortools(document: Document, seconds: float) -> float | None:
    """As for PyVRP."""
    problem = RoutingProblem.model_validate(document)
    return _price(problem, with_ortools.solve(problem, seconds)) if with_ortools.can_state(problem) else None


def _price(problem: RoutingProblem, routes: list[Document]) -> float:
    """The routes have no departures, so each gets its best."""
    evaluation = supplysync.evaluate(problem, {"routes": routes})
    return evaluation.objective if evaluation.feasible and evaluation.objective is not None else inf
