"""Advice on open orders and on stock. It changes no cost."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.chain import Chain, next_days
from supplysync.kinds.distribution.chain.leftovers import later_use, stocks_at_or_below
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.kinds.distribution.details import Action, ActionName
from supplysync.kinds.distribution.inputs import Receipt
from supplysync.model.dates import date_of, day_number

_YEAR = 365
_OVERDUE = 14  # days
_NOISE = 1e-6  # units


def find_actions(chain: Chain, flow: Flow, ordered: Floats, leaving: Floats, may_keep: Floats) -> list[Action]:
    adviser = _Adviser(chain, flow, leaving)
    found = [
        *adviser.on_receipts(),
        *adviser.on_stocks(),
        *adviser.on_purchases(ordered, may_keep),
        *adviser.on_demands(),
    ]
    return sorted(found, key=lambda action: -action["worth"])


class _Adviser:
    def __init__(self, chain: Chain, flow: Flow, leaving: Floats) -> None:
        self.chain, self.flow, count = chain, flow, len(chain.site)
        self.use = chain.demand + leaving
        upper, lower = stocks_at_or_below(chain)
        stocks, days, quantities = chain.cells(chain.problem.demands)
        after = (stocks >= 0) & (days >= chain.days) & (days < chain.days + _YEAR)
        self.booked = np.bincount(upper, np.bincount(stocks[after], quantities[after], count)[lower], count)
        self.first_booked = np.full(count, chain.days + _YEAR)
        own = self.first_booked.copy()
        np.minimum.at(own, stocks[after], days[after])
        np.minimum.at(self.first_booked, upper, own[lower])
        later = np.bincount(upper, later_use(chain, lower, np.full(len(lower), _YEAR + 1)), count)
        self.later_rate = np.maximum(later - self.booked, 0) / _YEAR
        self.has_demand = np.bincount(upper, chain.demand.sum(axis=1)[lower], count) + later > 0

    def _action(self, name: ActionName, stock: int, quantity: float) -> Action:
        record, quantity = self.chain.problem.stocks[stock], round(float(quantity), 6)
        worth = round(quantity * float(self.chain.value[stock]), 6)
        return Action(action=name, site=record.site, item=record.item, quantity=quantity, worth=worth)

    def _date(self, day: int) -> str:
        return date_of(self.chain.start + int(day))

    def _needs(self, stock: int) -> Floats:
        """By day, for a year or the whole plan: all that must have come by then."""
        chain, later = self.chain, np.arange(self.chain.days, _YEAR)
        # What spoils must be replaced, so it counts as use. That errs towards keeping an order.
        used = np.cumsum(self.use[stock] + self.flow.scrapped[stock])
        within = used + chain.min_stock_by_day[stock]
        # Later bookings all count from the first, which again errs towards keeping an order.
        beyond = (later - chain.days + 1) * self.later_rate[stock] + (later >= self.first_booked[stock]) * self.booked[
            stock
        ]
        return np.maximum.accumulate(np.concatenate([within, within[-1] + beyond]))

    def on_receipts(self) -> Iterator[Action]:
        chain, by_stock = self.chain, defaultdict(list)
        for row in sorted(chain.problem.receipts, key=lambda row: row.date):
            if row.quantity and (stock := chain.stock_numbers.get((row.site, row.item))) is not None:
                by_stock[stock].append(row)
        for stock, rows in by_stock.items():
            needs, short = self._needs(stock), np.cumsum(self.flow.short[stock])
            supplied, chased = float(chain.on_hand[stock]), 0.0
            for row in rows:
                day = day_number(row.date) - chain.start
                needed = int(np.searchsorted(needs, supplied + _NOISE))
                lacking = min(row.quantity, short[min(day, chain.days) - 1] - chased) if day > 0 else 0
                if day < -_OVERDUE:
                    yield self._about(row, "overdue", stock, row.quantity)
                if lacking > _NOISE:
                    first = int(np.searchsorted(short, chased + _NOISE))
                    yield self._about(row, "expedite", stock, lacking, first)
                    chased += lacking
                elif needed == len(needs) and day < len(needs):
                    yield self._about(row, "cancel", stock, row.quantity)
                elif day >= -_OVERDUE and needed < len(needs) and needed - max(day, 0) > chain.problem.review_days:
                    yield self._about(row, "postpone", stock, row.quantity, needed)
                supplied += row.quantity

    def _about(self, row: Receipt, name: ActionName, stock: int, quantity: float, to: int | None = None) -> Action:
        action = self._action(name, stock, quantity)
        action["date"] = row.date
        if to is not None:
            action["to"] = self._date(to)
        if row.reference:
            action["reference"] = row.reference
        if row.origin:
            action["origin"] = row.origin
        return action

    def on_stocks(self) -> Iterator[Action]:
        chain = self.chain
        window = np.minimum(chain.supplies.first_expiry + 1, _YEAR)  # the days for which what is on hand may be sold
        sold = np.where(np.arange(chain.days) < window[:, None], self.use, 0).sum(axis=1)
        sold += np.maximum(window - chain.days, 0) * self.later_rate + (self.first_booked < window) * self.booked
        spare = chain.on_hand - sold - chain.min_stock * (window == _YEAR)
        for stock in np.flatnonzero((chain.on_hand > 0) & ~self.has_demand).tolist():
            yield self._action("dead", stock, chain.on_hand[stock])
        for stock in np.flatnonzero(self.has_demand & (spare > _NOISE)).tolist():
            yield self._action("excess", stock, spare[stock])

    def on_purchases(self, ordered: Floats, may_keep: Floats) -> Iterator[Action]:
        left = self.flow.closing[:, -1] - may_keep
        for stock in np.flatnonzero((left > _NOISE) & ordered.any(axis=1)).tolist():
            action = self._action("excess", stock, left[stock])
            action["date"] = self._date(np.flatnonzero(ordered[stock])[-1])
            yield action

    def on_demands(self) -> Iterator[Action]:
        chain, booked = self.chain, defaultdict[tuple[int, int], float](float)
        for stock, day, quantity in zip(*(each.tolist() for each in chain.cells(chain.problem.demands)), strict=True):
            if stock >= 0 and day < chain.days and self.flow.short[stock, day] and not chain.reached[stock, day]:
                booked[stock, day] += quantity
        for (stock, day), quantity in booked.items():
            if quantity and (first := next_days(chain.reachable[[stock]])[0, day]) < chain.days:
                action = self._action("order_late", stock, min(quantity, self.flow.short[stock, day]))
                action["date"], action["to"] = self._date(day), self._date(first)
                yield action
