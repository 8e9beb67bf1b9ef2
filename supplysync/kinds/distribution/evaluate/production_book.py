"""Checks and prices a plan's productions, and adds them to what the orders bring and take."""

from collections.abc import Sequence
from math import isclose
from typing import Any

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.given_lines import fixed_productions
from supplysync.kinds.distribution.chain.production_faults import label_of, misfits, overloads
from supplysync.kinds.distribution.chain.stock_flow import Transfer
from supplysync.kinds.distribution.details import ProductionDetail, ResourceDetail
from supplysync.kinds.distribution.evaluate.order_book import OrderBook
from supplysync.kinds.distribution.plans import productions_of
from supplysync.kinds.distribution.schema import DistributionPlan
from supplysync.model.arrow_rows import ArrowRows, texts
from supplysync.model.pricing import TOLERANCE, Pricing


class ProductionBook:
    """Unless it is `priced`, it holds only what is wrong with the plan. Arrays are by production."""

    def __init__(self, chain: Chain, pricing: Pricing, plan: DistributionPlan) -> None:
        self.chain, self._plan, self.priced = chain, plan.productions, True
        self.used: Floats | None = None  # by stock and day, as components
        self.lines = lines = productions_of(chain, plan)
        for row, rule, field, detail in sorted(misfits(chain, lines)):
            pricing.violate(rule, f"/productions/{row}/{field}", f"{label_of(self._plan[row])}: {detail}")
            self.priced &= rule == "closed"
        if not self.priced:
            return
        table, factory = chain.link_table, chain.factory
        self.operation, self.stock = table.operation[lines.link], table.stock[lines.link]
        self.loads = factory.loads(self.operation, lines.leaves, lines.quantity, chain.days)
        for _, _, detail in overloads(chain, self.loads.total):
            pricing.violate("capacity", "/productions", detail)
        over = self.loads.total - factory.capacity[:, None]
        self.overtime = np.where(over > TOLERANCE * factory.capacity[:, None], over, 0)  # by resource and day
        self.setup_cost = factory.setup_shares(self.operation, lines.leaves, factory.setup_cost)
        self.premium = table.premium[table.first_terms[lines.link]] * lines.quantity
        self._hold_to_fixed(pricing)

    def _hold_to_fixed(self, pricing: Pricing) -> None:
        chain, fixed = self.chain, fixed_productions(self.chain)
        planned = dict(zip(self.lines.cells(chain.days).tolist(), self.lines.row.tolist(), strict=True))
        for cell, number in zip(fixed.cells(chain.days).tolist(), fixed.row.tolist(), strict=True):
            row, own = chain.problem.fixed_productions[number], planned.get(cell)
            quantity, pointer = (0, "") if own is None else (self.lines.quantity[own], f"/{own}")
            if not isclose(quantity, row.quantity, rel_tol=TOLERANCE):
                detail = f"{label_of(row)}, is fixed at {row.quantity:.10g}, and not {quantity:.10g}"
                pricing.violate("fixed", f"/productions{pointer}", detail)

    def add_to(self, book: OrderBook) -> None:
        chain, lines, ledger = self.chain, self.lines, book.ledger
        if not chain.problem.operations:
            return
        ledger.costs |= {"setups": 0.0, "overtime": 0.0}
        for name, costs in (("setups", self.setup_cost), ("premium", self.premium)):
            for site, cost in zip(
                chain.site_numbers, np.bincount(chain.site[self.stock], costs).tolist(), strict=False
            ):
                ledger.charge(name, cost, ("site", site))
        for resource, time in zip(chain.problem.resources, self.overtime.sum(axis=1).tolist(), strict=False):
            ledger.charge("overtime", resource.overtime_cost * time, ("site", resource.site))
        (rows, drawn, units), used = chain.link_table.drawn(lines.link, lines.quantity), np.zeros(book.leaving.shape)
        np.add.at(used, (drawn, lines.leaves[rows]), units)
        np.add.at(book.arriving, (self.stock, lines.day), lines.quantity)
        book.leaving, self.used = book.leaving + used, used
        # A site uses its oldest units, before any leave for other sites.
        for site in np.unique(chain.site[chain.dated]).tolist():
            stocks = np.flatnonzero(chain.dated & (chain.site == site))
            for day in np.flatnonzero(used[stocks].any(axis=0)).tolist():
                turn = int(chain.site_ranks[site]), -1, 0
                book.transfers.append(Transfer(turn, day, day, stocks, np.full(len(stocks), -1), used[stocks, day]))

    @property
    def making_cost(self) -> float:
        return float(self.chain.factory.unit_cost[self.operation] @ self.lines.quantity)

    def productions(self) -> Sequence[Any]:
        factory, lines = self.chain.factory, self.lines
        return ArrowRows.of(
            ProductionDetail,
            **{name: self._plan.array(name) for name in ("site", "item", "resource", "date", "quantity")},
            starts=texts(self.chain.dates, lines.leaves),
            run_time=(factory.unit_time[self.operation] * lines.quantity).round(9),
            setup_time=factory.setup_shares(self.operation, lines.leaves, factory.setup_time),
            cost=self.setup_cost + self.premium,
        ).compact()

    def resources(self) -> list[ResourceDetail]:
        return [
            ResourceDetail(
                id=each.id,
                site=each.site,
                capacity=(each.capacity * self.chain.working_days(each.site, each.id)).tolist(),
                run_time=self.loads.running[number].round(9).tolist(),
                setup_time=self.loads.setups[number].round(9).tolist(),
                overtime=self.overtime[number].round(9).tolist(),
            )
            for number, each in enumerate(self.chain.problem.resources)
        ]
