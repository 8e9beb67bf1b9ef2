"""A distribution plan's orders, in the sequence in which they are placed."""

import datetime
from collections.abc import Iterator

from supplysync.kinds.distribution.details import OrderDetail
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.dates import day_number
from supplysync.model.errors import refuse
from supplysync.model.solution import Solution
from supplysync.orders.request import OrderRequest, Shipment, Unrolled


def in_turn(problem: DistributionProblem, solution: Solution) -> list[OrderDetail]:
    """By the day they are placed, and on one day the purchases first."""
    sites = {site.id for site in problem.sites}
    return sorted(
        solution.details["orders"],
        key=lambda each: (each["order_by"], each["origin"] in sites, each["origin"], each["destination"], each["date"]),
    )


def unroll(problem: DistributionProblem, solution: Solution, request: OrderRequest) -> Unrolled:
    start, sites = datetime.date.fromisoformat(problem.start_date), {site.id for site in problem.sites}
    if request.start_date not in (None, start):
        raise refuse("", f"start_date: this plan has its own dates and starts on {start}; leave start_date out")
    if request.item is not None:
        raise refuse("", "item: this plan names its own items; leave item out")
    if request.pack is not None:
        raise refuse("", "pack: this plan has its own packs; leave pack out, and give the problem's items a pack")
    if request.lead_days is not None:
        raise refuse("", "lead_days: this plan has its own lead times; leave lead_days out")
    horizon = len(solution.details["dates"])
    days = min(request.days or horizon, horizon)

    def shipments() -> Iterator[Shipment]:
        for order in in_turn(problem, solution):
            placed, day = (day_number(date) - start.toordinal() for date in (order["order_by"], order["date"]))
            if placed < days and request.to in (None, order["destination"]):
                sender = ("site" if order["origin"] in sites else "supplier", order["origin"])
                receiver = ("site", order["destination"])
                for line in order["lines"]:
                    yield Shipment(day, sender, receiver, line["quantity"], line["item"], placed, line["price"])

    return Unrolled(days, shipments(), {}, start, sites)
