"""Solves a distribution problem."""

from supplysync.common.search import Search
from supplysync.distribution.evaluate import evaluate_distribution
from supplysync.distribution.schema import DistributionPlan, DistributionProblem


def auto(problem: DistributionProblem, search: Search[DistributionPlan]) -> None:
    nothing = DistributionPlan(orders=[])
    search.offer(evaluate_distribution(problem, nothing).evaluation().objective or 0.0, lambda: nothing)


def warm_up() -> None:
    pass
