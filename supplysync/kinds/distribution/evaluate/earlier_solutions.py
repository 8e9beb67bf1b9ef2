"""Recognises the solutions of format 1, whose plans today's rules may price differently, or refuse."""

from supplysync.kinds.distribution.evaluate import evaluate_distribution
from supplysync.kinds.distribution.schema import DistributionPlan, DistributionProblem
from supplysync.model.dates import WEEKDAYS
from supplysync.model.solution import Solution
from supplysync.model.validation import validate

_GIVEN = ("site", "item", "on_hand", "min_stock", "arriving", "demand")  # what no rule has changed since


def stands_as_stored(problem: DistributionProblem, solution: Solution) -> bool:
    """Whether it is of format 1, and its details are those of its own plan for this problem."""
    stored = solution.details
    if "days" in stored or not stored or len(stored["dates"]) != problem.days:
        return False
    if stored["forecast_basis"] not in (None, problem.basis):
        return False
    # Its plan could order fractions of any item, on any day, and ended after `days`.
    items = [item if item.pack else item.model_copy(update={"divisible": True}) for item in problem.items]
    then = problem.model_copy(update={"items": items, "order_weekdays": list(WEEKDAYS)})
    then = then.as_solved(solution.model_copy(update={"details": stored | {"forecast_basis": then.basis}}))
    pricing = evaluate_distribution(then, validate(DistributionPlan, solution.plan))
    # Its transfers could take goods that expire on the way.
    if pricing.ledger is None or any(violation.rule != "stock" for violation in pricing.violations):
        return False
    stocks = [
        [[stock[name] for name in _GIVEN] for stock in details["stocks"]] for details in (pricing.details, stored)
    ]
    return pricing.details["orders"] == stored["orders"] and stocks[0] == stocks[1]
