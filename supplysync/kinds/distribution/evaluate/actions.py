"""Advice on open orders and on stock. It changes no cost."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.chain import OVERDUE, next_days
from supplysync.kinds.distribution.chain.leftovers import YEAR
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.kinds.distribution.details import Action, ActionName
from supplysync.kinds.distribution.evaluate.outlook import Outlook
from supplysync.kinds.distribution.inputs import Receipt
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.dates import date_of, day_number

_NOISE = 1e-6  # units


def find_actions(
    problem: DistributionProblem, flow: Flow, ordered: Floats, leaving: Floats, may_keep: Floats
) -> list[Action]:
    adviser = _Adviser(problem, flow, leaving)
    found = [
        *adviser.on_receipts(),
        *adviser.on_stocks(),
        *adviser.on_purchases(ordered, may_keep),
        *adviser.on_demands(),
    ]
    return sorted(found, key=lambda action: -action["worth"])


class _Adviser:
    def __init__(self, problem: DistributionProblem, flow: Flow, leaving: Floats) -> None:
        self.chain, self.flow, self.outlook = problem.chain, flow, Outlook(problem)
        self.use = self.chain.demand + leaving

    def _action(self, name: ActionName, stock: int, quantity: float) -> Action:
        record, quantity = self.chain.problem.stocks[stock], round(float(quantity), 6)
        worth = round(quantity * float(self.chain.value[stock]), 6)
        return Action(action=name, site=record.site, item=record.item, quantity=quantity, worth=worth)

    def _date(self, day: int) -> str:
        return date_of(self.chain.start + int(day))

    def _needs(self, stock: int) -> Floats:
        """By day, for a year or the whole plan: all that must have come by then."""
        chain, outlook, later = self.chain, self.outlook, np.arange(self.chain.days, YEAR, dtype=float)
        # What spoils must be replaced, so it counts as use.
        within = np.cumsum(self.use[stock] + self.flow.scrapped[stock]) + chain.min_stock_by_day[stock]
        beyond = outlook.use_by(stock, later)
        if outlook.is_wanted[stock] and (outlook.expires[stock] or outlook.has_events[stock]):
            beyond += np.inf  # the plan does not tell what is left by then
        return np.maximum.accumulate(np.concatenate([within, within[-1] + beyond]))

    def on_receipts(self) -> Iterator[Action]:
        chain, by_stock = self.chain, defaultdict(list)
        stocks, days, _ = (each.tolist() for each in chain.receipt_cells)
        for row, stock, planned in sorted(
            zip(chain.problem.receipts, stocks, days, strict=True), key=lambda e: e[0].date
        ):
            if row.quantity and stock >= 0:
                by_stock[stock].append((row, planned))
        for stock, rows in by_stock.items():
            needs, short = self._needs(stock), np.cumsum(self.flow.short[stock])
            supplied, chased = float(chain.on_hand[stock]), 0.0
            for row, planned in rows:
                day = day_number(row.date) - chain.start
                needed = int(np.searchsorted(needs, supplied + _NOISE))
                first = int(np.searchsorted(short, chased + _NOISE))
                last = min(planned, chain.days, first + chain.shelf_life[stock]) - 1
                lacking = min(row.quantity, short[last] - chased) if planned > 0 else 0
                if day < -OVERDUE:
                    yield self._about(row, "overdue", stock, row.quantity, planned if planned < chain.days else None)
                if lacking > _NOISE:
                    yield self._about(row, "expedite", stock, lacking, first)
                    chased += lacking
                elif needed == len(needs) and day < len(needs):
                    yield self._about(row, "cancel", stock, row.quantity)
                elif day >= -OVERDUE and needed < len(needs) and needed - max(day, 0) > chain.problem.review_days:
                    yield self._about(row, "postpone", stock, row.quantity, needed)
                supplied += row.quantity * (day >= -OVERDUE)  # no order is given up for one that may never come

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
        chain, outlook = self.chain, self.outlook
        # The days for which what is on hand may be sold. Lots have their own, and the plan shows what they lose.
        window = np.where(outlook.in_lots, YEAR, np.minimum(chain.supplies.first_expiry + 1, YEAR))
        sold = np.where(np.arange(chain.days) < window[:, None], self.use, 0).sum(axis=1)
        sold += outlook.use_by(slice(None), window - 1.0)
        spare = chain.on_hand - sold - chain.min_stock * (window == YEAR)
        spare[outlook.has_events & (window > chain.days)] = 0
        spare = np.maximum(spare, np.minimum(self.flow.scrapped.sum(axis=1), chain.on_hand) * outlook.in_lots)
        for stock in np.flatnonzero((chain.on_hand > 0) & ~outlook.is_wanted).tolist():
            yield self._action("dead", stock, chain.on_hand[stock])
        for stock in np.flatnonzero(outlook.is_wanted & (spare > _NOISE)).tolist():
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
