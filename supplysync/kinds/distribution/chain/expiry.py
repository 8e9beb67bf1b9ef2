"""The last days of what is on hand and on order. A last day after the plan is written as the plan's length."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.model.dates import day_number

Numbers = Mapping[tuple[str, str], int]  # of the stocks, by site and item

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


class Supplies:
    """`on_hand` and `receipts`. Arrays are by stock, or by stock and day."""

    def __init__(
        self, problem: DistributionInputs, numbers: Numbers, days: int, on_hand: Floats, lives: Ints, due: Ints
    ) -> None:
        """`due` is the day of each receipt."""
        start, count, self.shelf_life = day_number(problem.start_date), len(on_hand), lives
        # The last day of what is on hand and in no lot.
        self.first_expiry = np.maximum(lives - 1 - ints(stock.age for stock in problem.stocks), 0)
        lots, undated = _lots(problem, numbers, on_hand)
        opening = Parcels.joined(lots, Parcels(np.arange(count), np.zeros(count, np.int64), self.first_expiry, undated))
        rows = [row for row in problem.receipts if (row.site, row.item) in numbers]
        stock = ints(numbers[row.site, row.item] for row in rows)
        day = due[np.array([(row.site, row.item) in numbers for row in problem.receipts], bool)]
        usual = day + lives[stock] - 1
        last_day = ints(day_number(row.expires) - start if row.expires else usual[n] for n, row in enumerate(rows))
        parcels = Parcels.joined(opening, Parcels(stock, day, last_day, floats(row.quantity for row in rows)))
        parcels = parcels._replace(last_day=np.minimum(parcels.last_day, days))
        usual = np.minimum(np.concatenate([self.first_expiry[opening.stock], usual]), days)
        counts, good = (parcels.quantity > 0) & (parcels.day < days), parcels.last_day >= parcels.day
        self.good = parcels.where(counts & good)
        self.expired = parcels.where(counts & ~good)  # before the first day, or before they arrive
        # Whether some last day does not follow from `shelf_life` and `age`.
        self.irregular = np.isin(np.arange(count), parcels.stock[counts & good & (parcels.last_day != usual)])
        is_opening = np.arange(len(good)) < len(opening.stock)
        held, received = parcels.where(good & is_opening), parcels.where(counts & good & ~is_opening)
        # Both without what has expired.
        self.on_hand = np.bincount(held.stock, held.quantity, count).astype(float)
        self.receipts = np.zeros((count, days))
        np.add.at(self.receipts, (received.stock, received.day), received.quantity)


def _lots(problem: DistributionInputs, numbers: Numbers, on_hand: Floats) -> tuple[Parcels, Floats]:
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
