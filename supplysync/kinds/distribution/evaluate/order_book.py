"""Checks and prices a plan's orders, and lays their lines out by stock and day."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from math import ceil, fsum
from typing import Any

import numpy as np
import pyarrow as pa

from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.stock_flow import Transfer
from supplysync.kinds.distribution.chain.terms import Terms
from supplysync.kinds.distribution.details import OfferDetail, OrderDetail
from supplysync.kinds.distribution.plans import arrays_of
from supplysync.kinds.distribution.schema import DistributionPlan
from supplysync.model.arrow_rows import ArrowRows, arrow_type, texts
from supplysync.model.dates import day_number
from supplysync.model.pricing import TOLERANCE, Ledger, Pricing, exceeds

_ORDER_COSTS = ("ordering", "lines", "trucks", "premium")
COSTS = (*_ORDER_COSTS, "holding", "below_min", "late", "shortage", "waste")


class OrderBook:
    """Unless it is `priced`, it holds only what is wrong with the plan."""

    def __init__(self, chain: Chain, pricing: Pricing, plan: DistributionPlan) -> None:
        self.chain, self.ledger, self.priced = chain, Ledger(COSTS), True
        self._plan, self.given = plan.orders, arrays_of(chain, plan)
        self.origins, self.destinations, self.dates = map(plan.orders.cells, ("origin", "destination", "date"))
        self._findings: list[tuple[int, str, str, str]] = []  # by order: a rule, a pointer within it, and a detail
        self.sizes: dict[tuple[int, int], float] = {}  # by lane and day
        leads = ints([*(lane.lead_days for lane in chain.problem.lanes), 0])
        self.leaves = self.given.days - leads[self.given.lanes]  # by order
        heads = np.array([*map(self._check_head, range(len(self.dates)))], bool)
        self.terms = self._check_lines(heads[self.given.order])  # by line
        self._price(heads)
        for order, rule, pointer, detail in sorted(self._findings, key=lambda each: each[0]):
            label = f"the order from {self.origins[order]!r} to {self.destinations[order]!r} on {self.dates[order]}"
            pricing.violate(rule, f"/orders/{order}{pointer}", label + detail)
        if self.priced:
            self._lay_out()

    def _refuse(self, order: int, rule: str, pointer: str, detail: str) -> bool:
        self._findings.append((order, rule, pointer, detail))
        self.priced = False
        return False

    def _check_head(self, order: int) -> bool:
        """Whether its lines can be checked."""
        chain, given = self.chain, self.given
        number, day, leaves = int(given.lanes[order]), int(given.days[order]), int(self.leaves[order])
        if number < 0:
            return self._refuse(order, "unknown_id", "", " is on no lane")
        if not 0 <= day < chain.days:
            return self._refuse(order, "horizon", "/date", f" is outside {chain.dates[0]} to {chain.dates[-1]}")
        if leaves < 0:
            return self._refuse(order, "lead_time", "/date", f" would have to leave before {chain.dates[0]}")
        if (number, day) in self.sizes:
            return self._refuse(order, "duplicate", "", " is planned twice")
        if given.firsts[order] == given.firsts[order + 1]:
            return self._refuse(order, "empty", "/lines", " has no lines")
        lane, self.sizes[number, day] = chain.problem.lanes[number], 0.0
        if not chain.delivery_days[number, day]:
            if not chain.on_weekdays(lane.weekdays)[day]:
                self._findings.append(
                    (order, "weekday", "/date", f": the lane delivers only on {', '.join(lane.weekdays or [])}")
                )
            for party, when in ((lane.destination, day), (lane.origin, leaves)):
                if not chain.open_days[party][when]:
                    self._findings.append((order, "closed", "/date", f": {party!r} is closed on {chain.dates[when]}"))
        return True

    def _check_lines(self, checked: Flags) -> Ints:
        """By line, its terms; or -1 if it cannot be priced."""
        given, table = self.given, self.chain.link_table
        terms, lines = np.full(len(checked), -1), np.flatnonzero(checked & (given.link >= 0) & (given.quantity > 0))
        terms[lines] = table.fitting_terms(given.link[lines], given.quantity[lines], self.leaves[given.order[lines]])
        cells, lines = given.order * len(table.links) + given.link, np.flatnonzero(terms >= 0)
        known, firsts = np.unique(cells[lines], return_index=True)
        if len(known) == checked.sum():
            return terms
        first_of = dict(zip(known.tolist(), lines[firsts].tolist(), strict=True))
        items = self._plan.array("lines").flatten().field("item")
        for line in np.setdiff1d(np.flatnonzero(checked), lines[firsts]).tolist():
            order, item, quantity, terms[line] = int(given.order[line]), items[line].as_py(), given.quantity[line], -1
            if given.link[line] < 0:
                rule, detail = "unknown_id", self.chain.why_not_carried(given.lanes[order], item)
            elif first_of.get(cells[line], line) < line:
                rule, detail = "duplicate", f"{item!r} has two lines"
            elif not quantity:
                rule, detail = "empty", f"the quantity of {item!r} is 0"
            else:
                rule, detail = table.links[given.link[line]].misfit(item, quantity, self.leaves[order])
            self._refuse(order, rule, f"/lines/{line - given.firsts[order]}", f": {detail}")
        return terms

    def _price(self, heads: Flags) -> None:
        chain, given, table, counts = self.chain, self.given, self.chain.link_table, self.terms >= 0

        def by_line(of_terms: Floats) -> Floats:
            return np.append(of_terms, 0.0)[self.terms]

        def by_order(amounts: Floats) -> list[float]:
            listed = amounts.tolist()
            return [fsum(listed[first:end]) for first, end in pairwise(given.firsts.tolist())]

        self.size = by_order(np.append(chain.size[table.stock], 0.0)[given.link] * given.quantity * counts)
        self.worth, self.trucks, self.costs = (
            by_order(by_line(table.price) * given.quantity),
            [1] * len(heads),
            [0.0] * len(heads),
        )
        lines, line_costs, premiums = (
            np.bincount(given.order, each, len(heads)).tolist()
            for each in (counts, by_line(table.line_cost), by_line(table.premium) * given.quantity)
        )
        for order in np.flatnonzero(heads).tolist():
            lane, size, worth = chain.problem.lanes[given.lanes[order]], self.size[order], self.worth[order]
            self.sizes[int(given.lanes[order]), int(given.days[order])] = size
            if lane.truck_capacity:
                self.trucks[order] = max(1, ceil(size / lane.truck_capacity * (1 - TOLERANCE)))
            if exceeds(size, lane.max_size):
                self._findings.append(
                    (order, "max_size", "", f" has size {size:.10g}, above max_size {lane.max_size:.10g}")
                )
            if exceeds(lane.min_value, worth):
                self._findings.append(
                    (order, "min_value", "", f" is worth {worth:.10g}, below min_value {lane.min_value:.10g}")
                )
            if exceeds(lane.min_size, size):
                self._findings.append(
                    (order, "min_size", "", f" has size {size:.10g}, below min_size {lane.min_size:.10g}")
                )
            own = lines[order] * lane.line_cost + line_costs[order]
            costs = lane.order_cost, own, self.trucks[order] * lane.truck_cost, premiums[order]
            self.costs[order] = fsum(costs)
            for name, cost in zip(_ORDER_COSTS, costs, strict=True):
                self.ledger.charge(name, cost, ("site", lane.destination))

    def _lay_out(self) -> None:
        chain, given, table = self.chain, self.given, self.chain.link_table
        self.stock, origin = table.stock[given.link], table.origin[given.link]  # by line
        self.day, (moved, drawn, units) = given.days[given.order], table.drawn(given.link, given.quantity)

        def summed(stocks: Ints, days: Ints, quantities: Floats) -> Floats:
            sums = np.bincount(stocks * chain.days + days, quantities, chain.demand.size)
            return np.asarray(sums, float).reshape(chain.demand.shape)

        self.arriving = summed(self.stock, self.day, given.quantity)
        self.leaving = summed(drawn, self.leaves[given.order[moved]], units)
        self.transfers: list[Transfer] = []
        for order, (first, end) in enumerate(pairwise(given.firsts.tolist())):
            if (site := chain.site_numbers.get(self.origins[order])) is not None:
                left, day, lines = int(self.leaves[order]), int(given.days[order]), slice(first, end)
                turn = chain.site_ranks[site], day - left, int(given.lanes[order])
                self.transfers.append(
                    Transfer(turn, left, day, origin[lines], self.stock[lines], given.quantity[lines])
                )

    @cached_property
    def placed(self) -> tuple[Ints, Ints]:
        """The day on which each line is to be ordered, and that of each order."""
        chain, table, leaves = self.chain, self.chain.link_table, self.leaves[self.given.order]
        days, working = leaves - table.lead_days[self.terms], {e.id for e in chain.problem.suppliers if e.working_days}
        for line in np.flatnonzero(
            np.array([each in working for each in self.origins], bool)[self.given.order]
        ).tolist():
            days[line] = chain.price_lists.placed_on(table.terms[self.terms[line]], leaves[line])
        days = chain.order_days[days]
        return days, np.minimum.reduceat(days, self.given.firsts[:-1]) if len(days) else days

    def early_prices(self) -> list[str]:
        """An order is placed whole, on a day when the buyer works, and so perhaps before a line's price holds."""
        chain, terms = self.chain, self.chain.link_table.terms
        begins = ints(
            day_number(t.offer.valid_from) - chain.start if t.offer and t.offer.valid_from else 0 for t in terms
        )
        if not len(early := np.flatnonzero(self.placed[1][self.given.order] < begins[self.terms])):
            return []
        offer, placed = terms[self.terms[early[0]]].offer, chain.dates[self.placed[1][self.given.order[early[0]]]]
        assert offer
        return [
            f"{offer.item!r} from {offer.supplier!r} is in an order of {placed} at a price that holds only from "
            f"{offer.valid_from}. Agree such prices with the supplier, or place their lines ({len(early):,}) later."
        ]

    @cached_property
    def orders(self) -> Sequence[OrderDetail]:
        chain, table, given, packs = (
            self.chain,
            self.chain.link_table,
            self.given,
            self.chain.link_table.pack[self.terms],
        )
        lines = {
            "item": self._plan.array("lines").flatten().field("item"),
            "quantity": given.quantity,
            "pack": pa.array(packs, mask=packs == 0),
            "price": table.price[self.terms],
            "order_by": texts(chain.dates, self.placed[0]),
        }
        is_own = np.array([bool(t.offer and (t.offer.unit_size or t.offer.currency)) for t in table.terms], bool)
        if len(own := np.flatnonzero(is_own[self.terms])):
            offers = [_as_offered(chain, table.terms[self.terms[line]], given.quantity[line]) for line in own.tolist()]
            at = pa.array(np.cumsum(is_own[self.terms]) - 1, mask=~is_own[self.terms])
            lines["offer"] = pa.array(offers, arrow_type(OfferDetail)).take(at)
        rows: ArrowRows[Any] = ArrowRows.of(
            OrderDetail,
            origin=self.origins,
            destination=self.destinations,
            order_by=texts(chain.dates, self.placed[1]),
            leaves=texts(chain.dates, self.leaves),
            date=self.dates,
            size=floats(self.size),
            trucks=self.trucks if max(self.trucks, default=0) < 2**63 else pa.array(floats(self.trucks)),
            worth=floats(self.worth),
            cost=floats(self.costs),
            lines=pa.ListArray.from_arrays(
                given.firsts.astype(np.int32), pa.StructArray.from_arrays(list(lines.values()), list(lines))
            ),
        )
        return ArrowRows(rows.columns, ["offer"]).compact()


def _as_offered(chain: Chain, terms: Terms, quantity: float) -> OfferDetail:
    offer = terms.offer
    assert offer
    size, is_priced = offer.unit_size or 1, offer.price is not None
    return OfferDetail(
        quantity=float(f"{quantity / size:.12g}"),
        unit=offer.unit,
        unit_size=size,
        price=terms.price * size if offer.price is None else offer.price,
        currency=(is_priced and offer.currency) or chain.problem.units.money,
    )
