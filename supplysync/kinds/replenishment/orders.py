"""A replenishment plan as shipments."""

from itertools import chain

from supplysync.kinds.replenishment.schema import ReplenishmentProblem
from supplysync.model.solution import Solution
from supplysync.orders.book import repeated, stock_on_day_one
from supplysync.orders.request import OrderRequest, Unrolled


def unroll(problem: ReplenishmentProblem, solution: Solution, request: OrderRequest) -> Unrolled:
    horizon, deliveries = solution.details["horizon"], solution.details["deliveries"]
    vendor = "vendor", problem.vendor.id
    days, stock = request.days or horizon, {vendor: stock_on_day_one(solution.details["stock_curve"])}
    for buyer, delivery in zip(problem.buyers, deliveries, strict=True):
        stock["buyer", buyer.id] = buyer.demand_rate * (delivery["days"][0] - 1)
    shipments = (repeated(row, horizon, days, vendor, ("buyer", row["id"])) for row in deliveries)
    return Unrolled(days, chain.from_iterable(shipments), stock)
