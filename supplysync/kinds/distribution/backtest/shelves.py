"""The stocks during a replay. A day goes as in a plan, but a site sends only what it really has."""

from collections import defaultdict
from typing import Any

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats, ints
from supplysync.kinds.distribution.chain import KEEPS, Chain
from supplysync.kinds.distribution.details import OrderDetail
from supplysync.kinds.distribution.inputs import BookedDemand, Lot, Receipt
from supplysync.model.dates import date_of, day_number

_NOISE = 1e-9  # units


class Shelves:
    """Days count from the first of `chain`, whose stock and receipts it starts with. Tables are by stock and day."""

    def __init__(self, chain: Chain, days: int) -> None:
        self.chain, count = chain, len(chain.site)
        self._never = days if (chain.shelf_life < KEEPS).any() else 0  # the last day of what outlasts the replay
        self._units = np.zeros((count, self._never + 1))  # by last day
        self._coming: dict[int, list[tuple[Ints, Ints, Floats]]] = defaultdict(list)  # stocks, last days and units
        self._to_send: dict[int, list[tuple[Ints, Ints, Floats, int]]] = defaultdict(list)
        self.closing, self.short, self.waiting, self.lost, self.scrapped = np.zeros((5, count, days))
        self.orders, self.order_costs = np.zeros((2, days))  # by the day they are placed
        self._backlog = np.zeros(count)
        self._units[np.arange(count), np.minimum(chain.shelf_life - 1, self._never)] = chain.on_hand
        for day in np.flatnonzero(chain.receipts.any(axis=0)).tolist():
            self._expect(day, np.arange(count), self._never, chain.receipts[:, day])

    def _expect(self, day: int, stocks: Ints, last_days: Ints | int, units: Floats) -> None:
        self._coming[day].append((stocks, np.minimum(last_days, day + self.chain.shelf_life[stocks] - 1), units))

    def place(self, order: OrderDetail) -> None:
        chain, items = self.chain, [line["item"] for line in order["lines"]]
        placed, leaves, arrives = (
            day_number(d) - chain.start for d in (order["order_by"], order["leaves"], order["date"])
        )
        stocks = ints(chain.stock_numbers[order["destination"], item] for item in items)
        units = floats(line["quantity"] for line in order["lines"])
        if order["origin"] in chain.site_numbers:
            origins = ints(chain.stock_numbers[order["origin"], item] for item in items)
            self._to_send[leaves].append((origins, stocks, units, arrives))
        else:
            self._expect(arrives, stocks, self._never, units)
        self.orders[placed] += 1
        self.order_costs[placed] += order["cost"]

    def live(self, day: int, demand: Floats) -> None:
        ranks, sites = self.chain.site_ranks, self.chain.site
        for origins, stocks, units, arrives in sorted(self._to_send.pop(day, []), key=lambda e: ranks[sites[e[0][0]]]):
            self._receive(day)
            lines, last_days = np.nonzero(taken := self._take(origins, arrives, units))
            self._expect(arrives, stocks[lines], last_days, taken[lines, last_days])
        self._receive(day)
        wanted = self._backlog + demand
        unserved = wanted - self._take(np.arange(len(demand)), day, wanted).sum(axis=1)
        unserved[unserved < _NOISE] = 0
        self._backlog = self.waiting[:, day] = unserved * self.chain.waits
        self.short[:, day], self.lost[:, day] = np.minimum(unserved, demand), unserved - self._backlog
        if self._never:
            self.scrapped[:, day], self._units[:, day] = self._units[:, day], 0
        self.closing[:, day] = self._units.sum(axis=1)

    def _receive(self, day: int) -> None:
        for stocks, last_days, units in self._coming.pop(day, []):
            np.add.at(self._units, (stocks, last_days), units)

    def _take(self, stocks: Ints, good_on: int, units: Floats) -> Floats:
        """The earliest that are good on that day, by stock and last day."""
        lots = self._units[stocks] * (np.arange(self._never + 1) >= min(good_on, self._never))
        taken = np.clip(units[:, None] - (np.cumsum(lots, axis=1) - lots), 0, lots)
        self._units[stocks] -= taken
        return np.asarray(taken)

    def as_fields(self, day: int) -> dict[str, Any]:
        """What a problem that starts on that morning says of them."""
        records, on_hand = self.chain.problem.stocks, self._units.sum(axis=1).round(9).tolist()

        def row(stock: int, quantity: float, **dates: int | None) -> dict[str, Any]:
            texts = {name: date_of(self.chain.start + at) for name, at in dates.items() if at is not None}
            return {"site": records[stock].site, "item": records[stock].item, "quantity": quantity, **texts}

        lots = np.argwhere(self._units[:, :-1] > _NOISE).tolist()
        return {
            "start_date": date_of(self.chain.start + day),
            "stocks": [
                each.model_copy(update={"on_hand": units}) for each, units in zip(records, on_hand, strict=True)
            ],
            "lots": [Lot(**row(stock, float(self._units[stock, last]), expires=last)) for stock, last in lots],
            "receipts": [
                Receipt(**row(stock, quantity, date=arrives, expires=last if last < self._never else None))
                for arrives, parcels in self._coming.items()
                for parcel in parcels
                for stock, last, quantity in zip(*(column.tolist() for column in parcel), strict=True)
                if quantity
            ],
            "demands": [
                BookedDemand(**row(stock, float(self._backlog[stock]), date=day), extra=True)
                for stock in np.flatnonzero(self._backlog).tolist()
            ],
        }
