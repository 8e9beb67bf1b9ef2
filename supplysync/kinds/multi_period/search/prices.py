"""What each decision adds to the objective."""

from dataclasses import dataclass, replace

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.multi_period.search.arrays import Decisions, SupplyChain

# A charge is vast if it is this many times all smaller costs together.
_VAST = 100


@dataclass(frozen=True)
class DecisionPrices:
    """Expected money, by scenario and period. None is negative, so each charge is at most its plan's total."""

    chain: SupplyChain
    scenarios: Ints
    started: Floats  # by supplier; committed suppliers have one row for all scenarios
    sent: Floats  # by slot, for the whole order
    lost: Floats  # by retailer, for the whole order
    flow: Floats  # by path, per unit
    stock: Floats  # by distributor, per unit

    @classmethod
    def of(cls, chain: SupplyChain, scenarios: Ints, service_value: float) -> "DecisionPrices":
        weight = chain.probability[scenarios, None, None]
        shared = weight.sum(axis=0, keepdims=True) if chain.problem.commit_suppliers else weight
        demand = weight * chain.demand[scenarios]
        sent = demand[..., chain.slot_store] * (chain.slot_cost + service_value * ~chain.slot_on_time)
        lost = demand * (chain.shortage + service_value)
        return cls(
            chain, scenarios, shared * chain.startup_cost, sent, lost, weight * chain.path_cost, weight * chain.holding
        )

    def total(self, decisions: Decisions) -> float:
        startups, orders, running = self._charges(decisions)
        return float(startups.sum() + orders.sum() + running)

    def without_vast(self, decisions: Decisions) -> "DecisionPrices | None":
        """These prices with the vast charges that `decisions` pay waived, if they pay any.

        No plan is let off more than `decisions` are, so one that beats them at the new prices does at the old too.
        """
        startups, orders, running = self._charges(decisions)
        charges = np.sort(np.append(startups, orders))
        below = running + np.append(0, charges.cumsum()[:-1])
        if not len(steps := np.flatnonzero((charges > _VAST * below) & (below > 0))):
            return None
        least, rest = charges[steps[-1]], below[steps[-1]]
        # Of an order's options that cost nearly the same, the cheapest is waived, so they keep their differences.
        waived, store = np.where(orders >= least, orders, 0.0), self.chain.slot_store
        floor = waived - rest
        s, t, slot = np.nonzero(self.sent >= floor[..., store])
        np.minimum.at(waived, (s, t, store[slot]), self.sent[s, t, slot])
        waived = np.where(self.lost >= floor, np.minimum(waived, self.lost), waived)
        return replace(
            self,
            started=np.where(startups >= least, 0.0, self.started),
            sent=np.maximum(0, self.sent - waived[..., store]),
            lost=np.maximum(0, self.lost - waived),
        )

    def _charges(self, decisions: Decisions) -> tuple[Floats, Floats, float]:
        """For each start-up, for each order, and for all flows and stock."""
        orders = self.lost * ~self.chain.served(decisions.sent)
        s, t, slot = np.nonzero(decisions.sent)
        orders[s, t, self.chain.slot_store[slot]] = self.sent[s, t, slot]
        stock = np.maximum(0, self.chain.closing_stock(self.scenarios, decisions))
        running = float((self.flow * decisions.flow).sum() + (self.stock * stock).sum())
        return self.started * decisions.started[: len(self.started)], orders, running
