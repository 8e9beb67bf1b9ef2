"""Checks and prices a plan's orders one by one, and lays their lines out by stock and day."""

from math import ceil, fsum

import numpy as np

from supplysync.jit.arrays import floats, ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.stock_flow import Transfer
from supplysync.kinds.distribution.chain.terms import Link, Terms
from supplysync.kinds.distribution.details import LineDetail, OfferDetail, OrderDetail
from supplysync.kinds.distribution.inputs import Offer, SupplyLane
from supplysync.kinds.distribution.schema import PlannedOrder
from supplysync.model.dates import day_number
from supplysync.model.pricing import TOLERANCE, Ledger, Pricing, exceeds

_ORDER_COSTS = ("ordering", "lines", "trucks", "premium")
COSTS = (*_ORDER_COSTS, "holding", "below_min", "late", "shortage", "waste")


class OrderBook:
    def __init__(self, chain: Chain, pricing: Pricing) -> None:
        self.chain, self.pricing, self.ledger = chain, pricing, Ledger(COSTS)
        self.arriving, self.leaving = np.zeros_like(chain.demand), np.zeros_like(chain.demand)
        self.sizes: dict[tuple[int, int], float] = {}  # by lane and day
        self.orders: list[OrderDetail] = []
        self.transfers: list[Transfer] = []
        self.priced = True

    def _refuse(self, rule: str, pointer: str, detail: str) -> None:
        self.pricing.violate(rule, pointer, detail)
        self.priced = False

    def add(self, pointer: str, order: PlannedOrder) -> None:
        chain, label = self.chain, f"the order from {order.origin!r} to {order.destination!r} on {order.date}"
        number, day = chain.lane_numbers.get((order.origin, order.destination)), day_number(order.date) - chain.start
        if number is None:
            return self._refuse("unknown_id", pointer, f"{label} is on no lane")
        lane, at_date = chain.problem.lanes[number], f"{pointer}/date"
        if not 0 <= day < chain.days:
            return self._refuse("horizon", at_date, f"{label} is outside {chain.dates[0]} to {chain.dates[-1]}")
        if day < lane.lead_days:
            return self._refuse("lead_time", at_date, f"{label} would have to leave before {chain.dates[0]}")
        if (number, day) in self.sizes:
            return self._refuse("duplicate", pointer, f"{label} is planned twice")
        if not order.lines:
            return self._refuse("empty", f"{pointer}/lines", f"{label} has no lines")
        self._check_calendars(at_date, label, lane, day)
        lines, line_costs, premium = self._add_lines(pointer, label, order, number, day)
        size = self.sizes[number, day] = fsum(chain.items[line["item"]].size * line["quantity"] for line in lines)
        worth = fsum(line["price"] * line["quantity"] for line in lines)
        trucks = max(1, ceil(size / lane.truck_capacity * (1 - TOLERANCE))) if lane.truck_capacity else 1
        if exceeds(size, lane.max_size):
            detail = f"{label} has size {size:.10g}, above max_size {lane.max_size:.10g}"
            self.pricing.violate("max_size", pointer, detail)
        if exceeds(lane.min_value, worth):
            detail = f"{label} is worth {worth:.10g}, below min_value {lane.min_value:.10g}"
            self.pricing.violate("min_value", pointer, detail)
        if exceeds(lane.min_size, size):
            detail = f"{label} has size {size:.10g}, below min_size {lane.min_size:.10g}"
            self.pricing.violate("min_size", pointer, detail)
        costs = lane.order_cost, line_costs, trucks * lane.truck_cost, premium
        for name, cost in zip(_ORDER_COSTS, costs, strict=True):
            self.ledger.charge(name, cost, ("site", order.destination))
        leaves = chain.dates[day - lane.lead_days]
        return self.orders.append(
            OrderDetail(
                origin=order.origin,
                destination=order.destination,
                order_by=min((line["order_by"] for line in lines), default=leaves),
                leaves=leaves,
                date=order.date,
                size=size,
                trucks=trucks,
                worth=worth,
                cost=fsum(costs),
                lines=lines,
            )
        )

    def _check_calendars(self, pointer: str, label: str, lane: SupplyLane, day: int) -> None:
        if not self.chain.on_weekdays(lane.weekdays)[day]:
            detail = f"{label}: the lane delivers only on {', '.join(lane.weekdays or [])}"
            self.pricing.violate("weekday", pointer, detail)
        for party, when in ((lane.destination, day), (lane.origin, day - lane.lead_days)):
            if not self.chain.open_days[party][when]:
                self.pricing.violate("closed", pointer, f"{label}: {party!r} is closed on {self.chain.dates[when]}")

    def _add_lines(
        self, pointer: str, label: str, order: PlannedOrder, number: int, day: int
    ) -> tuple[list[LineDetail], float, float]:
        """The lines that can be priced, their line costs and their premium."""
        lane, links, dates = self.chain.problem.lanes[number], self.chain.links[number], self.chain.order_dates
        lines: dict[str, LineDetail] = {}
        leaves, line_costs, premium = day - lane.lead_days, 0.0, 0.0
        carried: list[Link] = []
        for index, line in enumerate(order.lines):
            item, quantity = line.item, line.quantity
            if (link := links.get(item)) is None:
                rule, detail = "unknown_id", self.chain.why_not_carried(number, item)
            elif item in lines:
                rule, detail = "duplicate", f"{item!r} has two lines"
            elif not quantity:
                rule, detail = "empty", f"the quantity of {item!r} is 0"
            elif (terms := link.fitting_terms(quantity, leaves)) is None:
                rule, detail = link.misfit(item, quantity, leaves)
            else:
                lines[item] = {
                    "item": item,
                    "quantity": quantity,
                    "pack": terms.pack or None,
                    "price": terms.price,
                    "order_by": dates[self.chain.price_lists.placed_on(terms, leaves)],
                }
                if (offer := terms.offer) and (offer.unit_size or offer.currency):
                    lines[item]["offer"] = _as_offered(self.chain, offer, terms, quantity)
                line_costs, premium = line_costs + lane.line_cost + terms.line_cost, premium + terms.premium * quantity
                carried.append(link)
                continue
            self._refuse(rule, f"{pointer}/lines/{index}", f"{label}: {detail}")
        quantities, stocks = floats(line["quantity"] for line in lines.values()), ints(link.stock for link in carried)
        self.arriving[stocks, day] += quantities
        if (site := self.chain.site_numbers.get(lane.origin)) is not None:
            origins, turn = ints(link.origin for link in carried), (self.chain.site_ranks[site], lane.lead_days, number)
            self.leaving[origins, leaves] += quantities
            self.transfers.append(Transfer(turn, leaves, day, origins, stocks, quantities))
        return list(lines.values()), line_costs, premium


def _as_offered(chain: Chain, offer: Offer, terms: Terms, quantity: float) -> OfferDetail:
    size, is_priced = offer.unit_size or 1, offer.price is not None
    return OfferDetail(
        quantity=float(f"{quantity / size:.12g}"),
        unit=offer.unit,
        unit_size=size,
        price=terms.price * size if offer.price is None else offer.price,
        currency=(is_priced and offer.currency) or chain.problem.units.money,
    )
