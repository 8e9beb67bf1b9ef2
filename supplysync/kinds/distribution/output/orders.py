"""A distribution plan's orders, in the sequence in which they are placed."""

import datetime
from collections import defaultdict
from typing import Any

from supplysync.kinds.distribution.details import OrderDetail
from supplysync.kinds.distribution.evaluate import evaluate_distribution
from supplysync.kinds.distribution.inputs import Item
from supplysync.kinds.distribution.output.making import in_starting_order
from supplysync.kinds.distribution.schema import DistributionPlan, DistributionProblem
from supplysync.model.arrow_rows import light
from supplysync.model.dates import date_of, day_number
from supplysync.model.errors import refuse
from supplysync.model.solution import Solution
from supplysync.orders.packs import in_packs
from supplysync.orders.request import PRODUCTION, OrderRequest, Shipment, SoldAs, Unrolled


def details_of(solution: Solution) -> dict[str, Any]:
    return {name: light(each) for name, each in solution.details.items()}


def in_turn(problem: DistributionProblem, solution: Solution) -> list[OrderDetail]:
    """By the day they are placed, and on one day the purchases first."""
    sites = {site.id for site in problem.sites}
    return sorted(
        light(solution.details["orders"]),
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

    units, values = {item.id: _unit_of(item) for item in problem.items}, {item.id: item.value for item in problem.items}
    # Files of release 0.1.0 may have been imported, and a second copy must keep their ids.
    tells_top_ups = request.format == "odoo" and solution.run.version != "0.1.0"
    shipments = []
    # Whole units are rounded over all days.
    end = date_of(start.toordinal() + (horizon if any(map(request.is_counted, set(units.values()))) else days))
    for order in (each for each in in_turn(problem, solution) if each["order_by"] < end):
        placed, day = (day_number(date) - start.toordinal() for date in (order["order_by"], order["date"]))
        sender = ("site" if order["origin"] in sites else "supplier", order["origin"])
        receiver, earlier = ("site", order["destination"]), _on_order(problem, order) if tells_top_ups else ""
        for line in order["lines"]:
            item, quantity = line["item"], line["quantity"]
            sold_as = SoldAs(**offer) if (offer := line.get("offer")) else None
            shipments.append(
                Shipment(day, sender, receiver, quantity, item, placed, line["price"], units[item], earlier, sold_as)
            )
    for made in (each for each in in_starting_order(solution) if each["starts"] < end):
        starts, day = (day_number(date) - start.toordinal() for date in (made["starts"], made["date"]))
        maker, site, item = (PRODUCTION, made["resource"] or made["site"]), ("site", made["site"]), made["item"]
        shipments.append(Shipment(day, maker, site, made["quantity"], item, starts, values[item], units[item]))
    shipments.sort(key=lambda each: each.order_day or 0)
    if any(each.quantity % 1 and _is_counted(each, request) for each in shipments):
        shipments = _in_whole_units(problem, shipments, request, len(solution.violations))
    due = (each for each in shipments if (each.order_day or 0) < days and request.to in (None, each.receiver[1]))
    return Unrolled(days, due, {}, start, sites)


def _is_counted(shipment: Shipment, request: OrderRequest) -> bool:
    return request.is_counted(shipment.unit) and not (shipment.offer and shipment.offer.unit)


def _unit_of(item: Item) -> str | None:
    named = (text for key, text in (item.metadata or {}).items() if key.casefold() in ("unit", "uom"))
    return item.unit or next(named, None) or None


def _on_order(problem: DistributionProblem, order: OrderDetail) -> str:
    """What is already on its way of the items that the order's supplier offers, from the day it is placed."""
    offered, site, date = problem.chain.offers.get(order["origin"], ()), order["destination"], order["date"]
    # An earlier order of that day may have been confirmed for another date.
    placed = order["order_by"]
    receipts = (each for each in problem.receipts if each.site == site and max(each.date, problem.start_date) >= placed)
    coming = [(each.item, each.quantity) for each in receipts]
    if date == problem.start_date:  # what was ordered this morning may be on the shelf by now
        coming += [(stock.item, stock.on_hand) for stock in problem.stocks if stock.site == site]
    return repr(own) if (own := sorted(each for each in coming if each[0] in offered and each[1])) else ""


def _in_whole_units(
    problem: DistributionProblem, shipments: list[Shipment], request: OrderRequest, kept: int
) -> list[Shipment]:
    """`kept` counts the rules that the plan breaks as it is."""
    pairs = zip(shipments, in_packs(shipments, 1), strict=True)
    rounded = [whole if _is_counted(exact, request) else exact for exact, whole in pairs]
    orders, dates = defaultdict(list), problem.chain.dates
    made = []
    for each in (each for each in rounded if each.quantity):
        (role, sender), site, line = each.sender, each.receiver[1], {"item": each.part, "quantity": each.quantity}
        if role == PRODUCTION:
            made.append(line | {"site": site, "resource": None if sender == site else sender, "date": dates[each.day]})
        else:
            orders[sender, site, each.day].append(line)
    placed = [{"origin": a, "destination": b, "date": dates[day], "lines": own} for (a, b, day), own in orders.items()]
    plan = DistributionPlan.model_validate({"orders": placed, "productions": made})
    for broken in evaluate_distribution(problem, plan).violations[kept:]:
        advice = "Give uom or the item's unit if it is measured, or plan again with divisible false"
        raise refuse("", f"uom: in whole Nos, these orders would break a rule: {broken.detail}. {advice}")
    return rounded
