"""A network plan as shipments."""

from itertools import chain

from supplysync.kinds.network.schema import Echelons
from supplysync.model.solution import Solution
from supplysync.orders.book import repeated, stock_on_day_one
from supplysync.orders.request import OrderRequest, Unrolled


def unroll(problem: Echelons, solution: Solution, request: OrderRequest) -> Unrolled:
    details, factory = solution.details, ("manufacturer", problem.manufacturer.id)
    horizon, supply_days = details["horizon"], {site["id"]: site["days"] for site in details["warehouses"]}
    days, schedules = request.days or horizon, {row["id"]: row for row in (solution.plan or {})["retailers"]}
    stock = {factory: stock_on_day_one(details["stock_curve"])} | {("warehouse", id_): 0.0 for id_ in supply_days}
    shipments = [repeated(site, horizon, days, factory, ("warehouse", site["id"])) for site in details["warehouses"]]
    for retailer, delivery in zip(problem.retailers, details["deliveries"], strict=True):
        site, schedule = ("warehouse", delivery["warehouse"]), schedules[retailer.id]
        shipments.append(repeated(delivery, horizon, days, site, ("retailer", retailer.id)))
        stock["retailer", retailer.id] = retailer.demand_rate * (delivery["days"][0] - 1)
        # Until its first inbound delivery has dwelt, a warehouse ships from its opening stock.
        fed_from = supply_days[site[1]][0] + problem.dwell_days + schedule["delay"]
        stock[site] += delivery["quantity"] * ((fed_from - 1) // schedule["cycle"])
    return Unrolled(days, chain.from_iterable(shipments), stock)
