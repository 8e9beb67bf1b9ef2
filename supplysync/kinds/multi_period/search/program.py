"""The mixed-integer program for some scenarios, built from arrays."""

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.multi_period.search.arrays import LEAST_SHARE, Decisions
from supplysync.kinds.multi_period.search.greedy import start_suppliers
from supplysync.kinds.multi_period.search.prices import DecisionPrices
from supplysync.search.highs import SCALE, Program

# In multiples of the ceiling: the most that a choice costs, and the most that moving or holding the least order costs.
_DEAREST_CHOICE, _DEAREST_RATE = 2, 1e3
# HiGHS's tolerances: on the objective, and on each column's reduced cost. Sums are exact to about the third.
_OBJECTIVE_DOUBT, _COLUMN_DOUBT, _OFFSET_DOUBT = 1e-6, 1e-7, 1e-10
# What a typical order's goods pay for a whole period in transit, beside a plan's cost of SCALE.
_HASTE = 1e-3


def typical_order(demand: Floats) -> float:
    return max(1e-30, float(demand[demand > 0].mean())) if demand.any() else 1.0


class ScenarioProgram:
    """Quantities are in units of a typical order, and money is scaled so that `ceiling` is SCALE.

    `ceiling` is the cost of a known plan. Far dearer prices are cut down, or they would drown the rest in the solver's
    tolerances. That makes no plan dearer, so every bound holds. A plan with a choice that was cut still costs more
    than the ceiling, so it cannot pass for the best. An infinite ceiling makes all free, and any plan will do.

    With `punctual`, the program seeks the most units on time among the plans that cost no more than the ceiling.
    With `sooner_than`, days in transit have a trace of a price, and an order is late only as in those decisions.
    Neither program gives a bound.
    """

    def __init__(
        self, prices: DecisionPrices, ceiling: float, *, punctual: bool = False, sooner_than: Decisions | None = None
    ) -> None:
        self.chain, self.scenarios, self.ceiling, self.program = prices.chain, prices.scenarios, ceiling, Program()
        chain, program, demand = self.chain, self.program, self.chain.demand[self.scenarios]
        self.unit = typical_order(demand)
        self.orders = demand[..., chain.slot_store] / self.unit

        def scaled(money: Floats, most: float = _DEAREST_CHOICE) -> Floats:
            if not ceiling:
                return np.asarray(SCALE * (money > 0), np.float64)
            return np.asarray(np.minimum(money, most * ceiling) / ceiling * SCALE)

        rate = _DEAREST_RATE / max(self.orders.min(initial=1, where=self.orders > 0), LEAST_SHARE)
        # Every order is charged as lost, and sending it takes that charge back.
        lost = scaled(prices.lost)
        costs = [scaled(prices.started), scaled(self.unit * prices.flow, rate)]
        costs += [scaled(prices.sent) - lost[..., chain.slot_store], scaled(self.unit * prices.stock, rate)]
        objective, sendable = costs, self.orders > 0
        if sooner_than:
            costs[1] = costs[1] + _HASTE * chain.path_day / chain.last_day
            sendable &= sooner_than.sent | chain.slot_on_time
        if punctual:
            objective = [np.zeros_like(cost) for cost in costs]
            on_time = chain.probability[self.scenarios, None, None] * self.orders * chain.slot_on_time
            objective[2] = -SCALE * on_time / (on_time.sum() or 1)
        else:
            program.offset = float(lost.sum())
        self.started = program.add_columns(objective[0], 1, integer=True)
        self.flow = program.add_columns(objective[1])
        self.sent = program.add_columns(objective[2], sendable, integer=True)
        self.stock = program.add_columns(objective[3], chain.storage / self.unit)
        if punctual:
            row = program.add_rows(1, upper=SCALE * bool(ceiling) - lost.sum() + _OBJECTIVE_DOUBT)
            program.add_entries(row, np.arange(program.column_count), np.concatenate([c.ravel() for c in costs]))
        self._limit_supply(demand / self.unit)
        self._balance_stock()
        program.add_entries(self._rows(len(chain.stores), upper=1)[..., chain.slot_store], self.sent, 1)

    def in_money(self, bound: float) -> float:
        """The solver's bound, less what its tolerances leave in doubt. No price is negative, so 0 always holds."""
        bound -= _OBJECTIVE_DOUBT + _COLUMN_DOUBT * self.program.column_count + _OFFSET_DOUBT * self.program.offset
        if self.ceiling == np.inf:
            return np.inf if bound == np.inf else 0.0
        return bound / SCALE * self.ceiling if bound > 0 else 0.0

    def _rows(self, count: int, lower: Floats | float = -np.inf, upper: Floats | float = np.inf) -> Ints:
        """`count` rows for each scenario and period."""
        shape = *self.flow.shape[:2], count
        bounds = (np.broadcast_to(bound, shape).ravel() for bound in (lower, upper))
        return self.program.add_rows(int(np.prod(shape)), *bounds).reshape(shape)

    def _limit_supply(self, demand: Floats) -> None:
        chain, program = self.chain, self.program
        # What a period ships is sent in it or stored at its end. What is stored is sent later or left at the
        # horizon's end. So no plan ships more than this, and the smaller limit makes the start-ups bind tighter.
        ordered, storage = demand.sum(axis=2, keepdims=True), chain.storage.sum(axis=1, keepdims=True) / self.unit
        useful = np.minimum(ordered + storage, ordered[:, ::-1].cumsum(axis=1)[:, ::-1] + storage[-1])
        shipped = self._rows(len(chain.suppliers), upper=0)
        program.add_entries(shipped[..., chain.path_supplier], self.flow, 1)
        program.add_entries(shipped, self.started, -np.minimum(chain.supply / self.unit, useful))
        made = self._rows(len(chain.makers), upper=chain.throughput / self.unit)
        program.add_entries(made[..., chain.path_maker], self.flow, 1)

    def _balance_stock(self) -> None:
        """At a period's end exactly, and on every earlier day that an order may leave, at least zero.

        Stock falls only on those days, so it cannot be negative on any other.
        """
        chain, program, sites = self.chain, self.program, np.arange(len(self.chain.sites))
        early = np.unique(np.array([chain.slot_site, chain.slot_day])[:, chain.slot_day < chain.last_day], axis=1)
        site, day = np.append(sites, early[0]), np.append(np.full(len(sites), chain.last_day), early[1])
        opening = np.zeros((self.flow.shape[1], len(site)))
        opening[0] = chain.initial[site] / self.unit
        rows = self._rows(len(site), -opening, np.where(day == chain.last_day, -opening, np.inf))
        program.add_entries(rows[:, 1:], self.stock[:, :-1, site], 1)
        program.add_entries(rows[..., sites], self.stock, -1)
        row, path = np.nonzero((site[:, None] == chain.path_site) & (day[:, None] >= chain.path_day))
        program.add_entries(rows[..., row], self.flow[..., path], 1)
        row, slot = np.nonzero((site[:, None] == chain.slot_site) & (day[:, None] >= chain.slot_day))
        program.add_entries(rows[..., row], self.sent[..., slot], -self.orders[..., slot])

    def to_values(self, decisions: Decisions) -> Floats:
        values = np.zeros(self.program.column_count)
        values[self.started] = decisions.started[: len(self.started)]
        values[self.flow], values[self.sent] = decisions.flow / self.unit, decisions.sent
        values[self.stock] = np.maximum(0, self.chain.closing_stock(self.scenarios, decisions)) / self.unit
        return values

    def to_decisions(self, values: Floats) -> Decisions:
        flow = np.where(values[self.flow] > 1e-9, values[self.flow] * self.unit, 0.0)
        return start_suppliers(self.chain, flow, values[self.sent] > 0.5)

    @property
    def choices(self) -> Ints:
        return np.append(self.started, self.sent)
