"""The last days of what is on hand and on order. A last day after the plan is written as the plan's length."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.model.dates import day_number

# What is left of large amounts by rounding alone is nothing.
NOISE = 1e-11


class Parcels(NamedTuple):
    """Units that reach a stock on one day, and share a last day."""

    stock: Ints
    day: Ints
    last_day: Ints
    quantity: Floats

    def where(self, chosen: Flags | Ints) -> "Parcels":
        return Parcels(self.stock[chosen], self.day[chosen], self.last_day[chosen], self.quantity[chosen])

    @classmethod
    def joined(cls, *parts: "Parcels") -> "Parcels":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Supplies(NamedTuple):
    """`on_hand` and `receipts`."""

    on_hand: Floats  # by stock, without what has expired
    receipts: Floats  # the same, by stock and day
    good: Parcels  # both of these
    expired: Parcels  # before the first day, or before they arrive
    irregular: Flags  # by stock: whether some last day does not follow from `shelf_life` and `age`


def supplies_of(
    problem: DistributionInputs,
    numbers: Mapping[tuple[str, str], int],
    days: int,
    on_hand: Floats,
    first_expiry: Ints,
    shelf_life: Ints,
) -> Supplies:
    start, count = day_number(problem.start_date), len(on_hand)
    lots, undated = _lots(problem, numbers, on_hand)
    opening = Parcels.joined(lots, Parcels(np.arange(count), np.zeros(count, np.int64), first_expiry, undated))
    rows = [row for row in problem.receipts if (row.site, row.item) in numbers]
    stock = ints(numbers[row.site, row.item] for row in rows)
    day = np.maximum(ints(day_number(row.date) for row in rows) - start, 0)
    usual = day + shelf_life[stock] - 1
    last_day = ints(
        day_number(row.expires) - start if row.expires else last for row, last in zip(rows, usual.tolist(), strict=True)
    )
    parcels = Parcels.joined(opening, Parcels(stock, day, last_day, floats(row.quantity for row in rows)))
    parcels = parcels._replace(last_day=np.minimum(parcels.last_day, days))
    usual = np.minimum(np.concatenate([first_expiry[opening.stock], usual]), days)
    counts, good = (parcels.quantity > 0) & (parcels.day < days), parcels.last_day >= parcels.day
    irregular = np.isin(np.arange(count), parcels.stock[counts & good & (parcels.last_day != usual)])
    is_opening, receipts = np.arange(len(good)) < len(opening.stock), np.zeros((count, days))
    held, received = parcels.where(good & is_opening), parcels.where(counts & good & ~is_opening)
    np.add.at(receipts, (received.stock, received.day), received.quantity)
    good_on_hand = np.bincount(held.stock, held.quantity, count).astype(float)
    return Supplies(good_on_hand, receipts, parcels.where(counts & good), parcels.where(counts & ~good), irregular)


def _lots(
    problem: DistributionInputs, numbers: Mapping[tuple[str, str], int], on_hand: Floats
) -> tuple[Parcels, Floats]:
    """Also what they leave of `on_hand`. Where they hold more than that, the earliest must have been used."""
    rows = [lot for lot in problem.lots if (lot.site, lot.item) in numbers]
    rows.sort(key=lambda lot: lot.expires, reverse=True)
    stocks, undated, quantities = [numbers[lot.site, lot.item] for lot in rows], on_hand.tolist(), []
    for lot, stock in zip(rows, stocks, strict=True):
        quantities.append(min(lot.quantity, undated[stock]))
        undated[stock] -= quantities[-1]
    last_day = ints(day_number(lot.expires) for lot in rows) - day_number(problem.start_date)
    rest = floats(undated)
    rest[rest <= NOISE * on_hand] = 0
    return Parcels(ints(stocks), np.zeros(len(rows), np.int64), last_day, floats(quantities)), rest
