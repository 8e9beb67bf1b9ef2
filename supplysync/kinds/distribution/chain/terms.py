"""The ways to get a line, in the item's own unit and the problem's own money. Days count from the plan's first."""

from collections.abc import Iterable, Mapping
from math import ceil, fsum, inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, floats
from supplysync.kinds.distribution.inputs import DistributionInputs, ItemSupplier, Offer
from supplysync.kinds.distribution.inputs.factory import Operation, bills_of, levels_of
from supplysync.kinds.distribution.inputs.obstacles import exchange_rates
from supplysync.model.dates import day_number
from supplysync.model.pricing import TOLERANCE, exceeds

NEVER = 10**9


class Terms(NamedTuple):
    """An offer, an operation, or a transfer at the item's value."""

    price: float
    premium: float  # over the item's lowest price
    min_quantity: float
    pack: float  # 0 is any amount
    line_cost: float = 0.0  # without the lane's
    lead_days: int = 0  # calendar days; with `working_days`, the usual number
    first_day: int = 0  # on which such a line can leave
    end_day: int = NEVER  # the day after the last
    offer: Offer | None = None

    @property
    def least(self) -> float:
        """The smallest line, in whole packs."""
        if not self.pack:
            return self.min_quantity
        return self.pack * max(1, ceil(self.min_quantity / self.pack * (1 - TOLERANCE)))


class Link(NamedTuple):
    """An item that a lane can carry, or that an operation makes."""

    lane: int
    stock: int
    origin: int  # the stock whose very units it brings, with their last days; -1 if they are bought or made
    terms: tuple[Terms, ...]
    components: tuple[tuple[int, float], ...] = ()
    operation: int = -1  # its row

    @property
    def draws(self) -> tuple[tuple[int, float], ...]:
        """The stocks that a line takes from on the day it leaves, each with what it takes for one unit."""
        return ((self.origin, 1.0),) if self.origin >= 0 else self.components

    @property
    def smallest_line(self) -> float:
        return min(terms.least for terms in self.terms)

    @property
    def lead_days(self) -> int:
        """On its quickest terms, without the lane's."""
        return min(terms.lead_days for terms in self.terms)

    @property
    def first_day(self) -> int:
        return min(terms.first_day for terms in self.terms)

    @property
    def end_day(self) -> int:
        return max(terms.end_day for terms in self.terms)

    def can_leave(self, day: int) -> bool:
        return any(terms.first_day <= day < terms.end_day for terms in self.terms)

    def misfit(self, item: str, quantity: float, leaves: int) -> tuple[str, str]:
        """The rule that a line without fitting terms breaks, and how."""
        if not (timely := [terms for terms in self.terms if terms.first_day <= leaves < terms.end_day]):
            if any(t.offer and (t.offer.valid_from or t.offer.valid_to) for t in self.terms):
                return "validity", f"no offer of {item!r} is valid on a day on which this line could be placed"
            return (
                "lead_time",
                f"{item!r} needs {self.first_day} days from ordering to leaving, and only {leaves} are left",
            )
        if not (large := [terms for terms in timely if not exceeds(terms.min_quantity, quantity)]):
            least = min(terms.min_quantity for terms in timely)
            return "min_quantity", f"{quantity:.10g} of {item!r} is below min_quantity {least:.10g}"
        packs = " or ".join(f"{pack:.10g}" for pack in sorted({terms.pack for terms in large}))
        return "pack", f"{quantity:.10g} of {item!r} is not whole packs of {packs}"


class Draws(NamedTuple):
    """What some links draw on, in the order of the links."""

    link: Ints  # the position among them
    stock: Ints
    ratio: Floats


def draws_of(links: Iterable[Link]) -> Draws:
    rows = floats(each for at, link in enumerate(links) for draw in link.draws for each in (at, *draw)).reshape(-1, 3)
    return Draws(rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64), rows[:, 2])


class PriceLists:
    def __init__(self, problem: DistributionInputs, open_days: Mapping[str, Flags]) -> None:
        self._open_days, self._start = open_days, day_number(problem.start_date)
        self._suppliers = {supplier.id: supplier for supplier in problem.suppliers}
        self._placed: dict[tuple[str, int], Ints] = {}
        self._values, rates = {item.id: item.value for item in problem.items}, exchange_rates(problem)
        known = (o for o in problem.offers if o.supplier in self._suppliers and o.item in self._values)
        self._priced = [
            (o, self._values[o.item] if o.price is None else o.price * rates[o.currency] / (o.unit_size or 1))
            for o in known
            if not has_ended(problem, o)
        ]
        self._bills = bills_of(problem.components)
        self.lowest: dict[str, float] = {}
        """By item that can be bought or made, the least that a unit costs."""
        for offer, price in self._priced:
            self.lowest[offer.item] = min(self.lowest.get(offer.item, inf), price)
        levels = levels_of(self._bills)
        for row in sorted(problem.operations, key=lambda row: levels.get(row.item, 0)):
            self.lowest[row.item] = min(self.lowest.get(row.item, inf), self._price_of_making(row))

    def _price_of_making(self, row: Operation) -> float:
        parts = self._bills.get(row.item, {}).items()
        return row.unit_cost + fsum(each * self.lowest.get(part, self._values[part]) for part, each in parts)

    def making_terms(self, row: Operation, packs: Mapping[str, float]) -> Terms:
        price = self._price_of_making(row)
        return Terms(
            price, price - self.lowest[row.item], row.min_quantity, row.pack or packs[row.item], row.setup_cost
        )

    def terms(self, packs: Mapping[str, float]) -> dict[str, dict[str, tuple[Terms, ...]]]:
        """By supplier and item."""
        offers: dict[str, dict[str, tuple[Terms, ...]]] = {id_: {} for id_ in self._suppliers}
        for offer, price in self._priced:
            size, own = offer.unit_size, offers[offer.supplier]
            pack = (offer.pack or 1) * size if size else offer.pack or packs[offer.item]
            amounts = price, price - self.lowest[offer.item], offer.min_quantity * (size or 1), pack, offer.line_cost
            lead = calendar_days(self._suppliers[offer.supplier], offer.lead_days)
            own[offer.item] = (*own.get(offer.item, ()), Terms(*amounts, lead, *self._leaving_days(offer), offer))
        return offers

    def placed_on(self, terms: Terms, leaves: int) -> int:
        if terms.offer and self._suppliers[terms.offer.supplier].working_days:
            return int(self._placing_days(terms.offer)[leaves])
        return leaves - terms.lead_days

    def _leaving_days(self, offer: Offer) -> tuple[int, int]:
        first = max(0, day_number(offer.valid_from) - self._start) if offer.valid_from else 0
        end = day_number(offer.valid_to) - self._start + 1 if offer.valid_to else NEVER
        if not self._suppliers[offer.supplier].working_days:
            return first + offer.lead_days, min(end + offer.lead_days, NEVER)
        placed = self._placing_days(offer)
        first, end = np.searchsorted(placed, [first, end]).tolist()
        return first, end if end < len(placed) else NEVER

    def _placing_days(self, offer: Offer) -> Ints:
        """By day of leaving, at a supplier with `working_days`; -1 before the plan."""
        if (key := (offer.supplier, offer.lead_days)) not in self._placed:
            is_open = self._open_days[offer.supplier]
            days = np.concatenate([[-1], np.flatnonzero(is_open)])
            self._placed[key] = days[np.maximum(np.cumsum(is_open) - offer.lead_days, 0)]
        return self._placed[key]


def has_ended(problem: DistributionInputs, offer: Offer) -> bool:
    return offer.valid_to is not None and offer.valid_to < problem.start_date


def calendar_days(supplier: ItemSupplier, lead_days: int) -> int:
    """What a lead time comes to in an ordinary week."""
    if supplier.working_days and supplier.weekdays:
        return ceil(lead_days * 7 / len(set(supplier.weekdays)))
    return lead_days
