"""A network plan's pictures."""

from collections.abc import Iterator

from supplysync.kinds.network.schema import Echelons
from supplysync.model.solution import Solution
from supplysync.report.canvas import Picture
from supplysync.report.charts import calendar, stock_curve


def figures(problem: Echelons, solution: Solution) -> Iterator[Picture]:
    details = solution.details
    supplied = [row for row in details["warehouses"] if row["days"]]
    yield stock_curve(details, "manufacturer")
    yield calendar(supplied, details["horizon"], "warehouses", problem.warehouses)
    yield calendar(details["deliveries"], details["horizon"], "retailers", problem.retailers)
