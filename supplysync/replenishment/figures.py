"""A replenishment plan's pictures."""

from collections.abc import Iterator

from supplysync.common.solution import Solution
from supplysync.replenishment.schema import ReplenishmentProblem
from supplysync.report.charts import calendar, stock_curve
from supplysync.report.drawing import Picture


def figures(problem: ReplenishmentProblem, solution: Solution) -> Iterator[Picture]:
    yield stock_curve(solution.details, "vendor")
    yield calendar(solution.details["deliveries"], solution.details["horizon"], "buyers", problem.buyers)
