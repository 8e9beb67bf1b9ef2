"""Recognises the solutions of earlier releases, whose plans today's rules may price differently, or refuse."""

from math import isclose
from typing import Any

from supplysync.kinds.distribution.chain import OVERDUE
from supplysync.kinds.distribution.evaluate import evaluate_distribution
from supplysync.kinds.distribution.schema import DistributionPlan, DistributionProblem
from supplysync.model.dates import WEEKDAYS, date_of, day_number
from supplysync.model.solution import Solution
from supplysync.model.validation import validate

_GIVEN = ("site", "item", "on_hand", "min_stock", "arriving", "demand")  # what no rule has changed since


def stands_as_stored(problem: DistributionProblem, solution: Solution) -> bool:
    """Whether other rules held for it, and its details are those of its own plan for this problem."""
    stored = solution.details
    if not stored or not (changes := _as_it_was(problem, solution)):
        return False
    if stored["forecast_basis"] not in (None, problem.basis):
        return False
    then = problem.model_copy(update=changes)
    then = then.as_solved(solution.model_copy(update={"details": stored | {"forecast_basis": then.basis}}))
    pricing = evaluate_distribution(then, validate(DistributionPlan, solution.plan))
    # The transfers of format 1 could take goods that expire on the way.
    if pricing.ledger is None or any(each.rule != "stock" or "days" in stored for each in pricing.violations):
        return False
    stocks = [
        [[stock[name] for name in _GIVEN] for stock in details["stocks"]] for details in (pricing.details, stored)
    ]
    orders = [[order | {"cost": 0} for order in details["orders"]] for details in (pricing.details, stored)]
    paid = [
        [costs[name] for name in ("ordering", "lines", "trucks")] for costs in (pricing.ledger.costs, solution.costs)
    ]
    return all(map(isclose, *paid)) and orders[0] == orders[1] and stocks[0] == stocks[1]


def _as_it_was(problem: DistributionProblem, solution: Solution) -> dict[str, Any]:
    """The fields with which today's rules say what that release's did."""
    changes: dict[str, Any] = {}
    limit = date_of(day_number(problem.start_date) - OVERDUE)
    if solution.run.version in ("0.1.0", "0.2.0") and any(row.date < limit for row in problem.receipts):
        changes["receipts"] = [row.model_copy(update={"date": max(row.date, limit)}) for row in problem.receipts]
    if "days" not in solution.details and len(solution.details["dates"]) == problem.days:
        # Format 1 could order fractions of any item, and ended after `days`.
        changes["items"] = [
            item if item.pack else item.model_copy(update={"divisible": True}) for item in problem.items
        ]
    if changes and solution.run.version == "0.1.0":
        changes["order_weekdays"] = list(WEEKDAYS)
    return changes
