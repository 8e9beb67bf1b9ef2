"""A replenishment plan's pictures."""

from collections.abc import Iterator

from supplysync.kinds.replenishment.schema import ReplenishmentProblem
from supplysync.model.solution import Solution
from supplysync.report.canvas import Picture
from supplysync.report.charts import calendar, stock_curve


def figures(problem: ReplenishmentProblem, solution: Solution) -> Iterator[Picture]:
    yield stock_curve(solution.details, "vendor")
    yield calendar(solution.details["deliveries"], solution.details["horizon"], "buyers", problem.buyers)
