"""Moves dispatches as early as the stock allows. Flows and closing stock stay as they are, so no cost rises."""

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.multi_period.schema import MultiPeriodPlan
from supplysync.kinds.multi_period.search.arrays import Decisions, SupplyChain

# The share of an order that rounding may leave uncovered: well within the evaluator's tolerance.
_ROUNDING = 1e-10


class _Stock:
    """Stock at the end of each day that matters, by scenario, period, distributor and day."""

    def __init__(self, chain: SupplyChain, scenarios: Ints, decisions: Decisions) -> None:
        self.chain, self.demand = chain, chain.demand[scenarios]
        days = np.concatenate([[0], chain.path_day, chain.slot_day, chain.slot_first_late])
        self.days = np.unique(np.minimum(days, chain.last_day))
        moves = np.zeros((*self.demand.shape[:2], len(chain.sites), len(self.days)))
        moves[:, 0, :, 0] = chain.initial
        moves[:, 1:, :, 0] = chain.closing_stock(scenarios, decisions)[:, :-1]
        s, t, path = np.nonzero(decisions.flow)
        arrivals = s, t, chain.path_site[path], self.days.searchsorted(chain.path_day[path])
        np.add.at(moves, arrivals, decisions.flow[s, t, path])
        s, t, slot = np.nonzero(decisions.sent)
        departures = s, t, chain.slot_site[slot], self.days.searchsorted(chain.slot_day[slot])
        np.subtract.at(moves, departures, self.demand[s, t, chain.slot_store[slot]])
        self.level: Floats = moves.cumsum(axis=3)

    def earliest(self, s: Ints, t: Ints, slot: int) -> Ints:
        """The first day from which each of these orders could be spared until it leaves now."""
        need = self.demand[s, t, self.chain.slot_store[slot], None] * (1 - _ROUNDING)
        lacking = (self.level[s, t, self.chain.slot_site[slot]] < need) & (self.days < self.chain.slot_day[slot])
        return np.asarray(self.days[(lacking * np.arange(1, len(self.days) + 1)).max(axis=1)])

    def advance(self, s: Ints, t: Ints, slot: int, days: Ints) -> None:
        gone = (self.days >= days[:, None]) & (self.days < self.chain.slot_day[slot])
        self.level[s, t, self.chain.slot_site[slot]] -= gone * self.demand[s, t, self.chain.slot_store[slot], None]


def sent_on_time(chain: SupplyChain, scenarios: Ints, decisions: Decisions) -> Decisions:
    """Sends on time each late order whose goods are there in time, the dearest delays first."""
    avoidable = ~chain.slot_on_time & (chain.slot_first_late > 0) & decisions.sent.any(axis=(0, 1))
    if not avoidable.any():
        return decisions
    stock, sent = _Stock(chain, scenarios, decisions), decisions.sent.copy()
    for slot in sorted(np.flatnonzero(avoidable).tolist(), key=lambda slot: -chain.slot_delay[slot]):
        punctual = slot - 1  # a lane's slots are listed together, by day
        s, t = np.nonzero(sent[..., slot])
        in_time = stock.earliest(s, t, slot) <= chain.slot_day[punctual]
        s, t = s[in_time], t[in_time]
        stock.advance(s, t, slot, np.full(len(s), chain.slot_day[punctual]))
        sent[s, t, slot], sent[s, t, punctual] = False, True
    return decisions._replace(sent=sent)


def prompt_plan(chain: SupplyChain, decisions: Decisions) -> MultiPeriodPlan:
    """The plan at these decisions' cost in which each order leaves as early as it can, the most urgent first."""
    stock, days = _Stock(chain, np.arange(len(chain.scenarios)), decisions), np.zeros(decisions.sent.shape, np.int64)
    used = np.flatnonzero(decisions.sent.any(axis=(0, 1))).tolist()
    for slot in sorted(used, key=lambda slot: (not chain.slot_on_time[slot], chain.slot_day[slot])):
        s, t = np.nonzero(decisions.sent[..., slot])
        first = 0 if chain.slot_on_time[slot] else chain.slot_first_late[slot]
        days[s, t, slot] = np.maximum(stock.earliest(s, t, slot), first)
        stock.advance(s, t, slot, days[s, t, slot])
    return chain.to_plan(decisions, days)
