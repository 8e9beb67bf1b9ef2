"""The mixed-integer program for some scenarios, built from arrays."""

import numpy as np

from supplysync.common.arrays import Floats, Ints
from supplysync.common.highs import Program
from supplysync.multi_period.arrays import Chain, Decisions
from supplysync.multi_period.greedy import start_suppliers


class ScenarioProgram:
    """Quantities are in units of a typical order, and `scale` turns money into the objective."""

    def __init__(self, chain: Chain, scenarios: Ints, service_value: float) -> None:
        self.chain, self.scenarios, self.program = chain, scenarios, Program()
        program, demand = self.program, chain.demand[scenarios]
        self.unit = max(1e-30, float(demand[demand > 0].mean())) if demand.any() else 1.0
        self.orders = demand[..., chain.way_store] / self.unit
        weight = chain.probability[scenarios, None, None]
        gains = self.orders * (chain.way_cost - service_value * chain.way_on_time)
        typical = float(np.median(chain.path_cost)) if chain.path_cost.size else 0.0
        typical = max(typical, 1e-4 * float(np.abs(gains).max(initial=0)), 1e-4 * chain.startup_cost.max() / self.unit)
        self.scale = 100 / (max(typical, 1e-30) * self.unit * max(float(weight.max()), 1e-30))
        weight = weight * self.scale
        program.offset = float((weight * demand * (chain.shortage + service_value)).sum())

        shared = weight.sum(axis=0, keepdims=True) if chain.problem.commit_suppliers else weight
        self.started = program.add_columns(shared * chain.startup_cost, 1, integer=True)
        self.flow = program.add_columns(weight * self.unit * chain.path_cost)
        self.sent = program.add_columns(weight * self.unit * gains, self.orders > 0, integer=True)
        self.stock = program.add_columns(weight * self.unit * chain.holding, chain.storage / self.unit)
        self._limit_supply(demand / self.unit)
        self._balance_stock()
        program.add_entries(self._rows(len(chain.stores), upper=1)[..., chain.way_store], self.sent, 1)

    def _rows(self, count: int, lower: Floats | float = -np.inf, upper: Floats | float = np.inf) -> Ints:
        """`count` rows for each scenario and period."""
        shape = *self.flow.shape[:2], count
        bounds = (np.broadcast_to(bound, shape).ravel() for bound in (lower, upper))
        return self.program.add_rows(int(np.prod(shape)), *bounds).reshape(shape)

    def _limit_supply(self, demand: Floats) -> None:
        chain, program = self.chain, self.program
        # No supplier can ship more than is ordered or can be stored, and the smaller limit binds tighter.
        useful = demand.sum(axis=2, keepdims=True) + chain.storage.sum(axis=1, keepdims=True) / self.unit
        shipped = self._rows(len(chain.suppliers), upper=0)
        program.add_entries(shipped[..., chain.path_supplier], self.flow, 1)
        program.add_entries(shipped, self.started, -np.minimum(chain.supply / self.unit, useful))
        made = self._rows(len(chain.makers), upper=chain.throughput / self.unit)
        program.add_entries(made[..., chain.path_maker], self.flow, 1)

    def _balance_stock(self) -> None:
        """At a period's end exactly, and on every earlier day that an order may leave, at least zero."""
        chain, program, sites = self.chain, self.program, np.arange(len(self.chain.sites))
        early = np.unique(np.array([chain.way_site, chain.way_day])[:, chain.way_day < chain.last_day], axis=1)
        site, day = np.append(sites, early[0]), np.append(np.full(len(sites), chain.last_day), early[1])
        opening = np.zeros((self.flow.shape[1], len(site)))
        opening[0] = chain.initial[site] / self.unit
        rows = self._rows(len(site), -opening, np.where(day == chain.last_day, -opening, np.inf))
        program.add_entries(rows[:, 1:], self.stock[:, :-1, site], 1)
        program.add_entries(rows[..., sites], self.stock, -1)
        row, path = np.nonzero((site[:, None] == chain.path_site) & (day[:, None] >= chain.path_day))
        program.add_entries(rows[..., row], self.flow[..., path], 1)
        row, way = np.nonzero((site[:, None] == chain.way_site) & (day[:, None] >= chain.way_day))
        program.add_entries(rows[..., row], self.sent[..., way], -self.orders[..., way])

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
