"""The problem as arrays, and decisions in the same terms. Periods count from 0 here."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.kinds.multi_period.schema import MultiPeriodPlan, MultiPeriodProblem
from supplysync.model.pricing import TOLERANCE

# A quantity below this share of the largest could hide in the solver's tolerances.
LEAST_SHARE = 1e-7
# Sums that differ by this share of the largest quantity are ten times further apart than HiGHS's usual tolerance.
_COARSE_SHARE = 1e-5


class Decisions(NamedTuple):
    """For some scenarios."""

    started: Flags  # by scenario, period and supplier
    flow: Floats  # by scenario, period and path
    sent: Flags  # by scenario, period and slot


class SupplyChain:
    """A path leads from a supplier to a distributor. A slot is a lane to a retailer with a day to leave on."""

    def __init__(self, problem: MultiPeriodProblem) -> None:
        self.problem, self.last_day = problem, problem.days_per_period
        tables = problem.scenarios, problem.suppliers, problem.manufacturers, problem.distributors, problem.retailers
        self.scenarios, self.suppliers, self.makers, self.sites, self.stores = (
            {record.id: number for number, record in enumerate(table)} for table in tables
        )
        self.probability = floats(scenario.probability for scenario in problem.scenarios)
        self.startup_cost = self._by_period(supplier.startup_cost for supplier in problem.suppliers)
        flexible = floats(1 + supplier.flexibility for supplier in problem.suppliers)
        self.supply = self._by_period(supplier.capacity for supplier in problem.suppliers) * flexible
        self.throughput = self._by_period(maker.capacity for maker in problem.manufacturers)
        self.holding = self._by_period(site.holding_cost for site in problem.distributors)
        self.initial = floats(site.initial_stock for site in problem.distributors)
        self.storage = self._by_period(site.storage_capacity for site in problem.distributors)
        # The horizon may end with no more stock than it began with.
        self.storage[-1] = np.minimum(self.storage[-1], self.initial)
        self.shortage = floats(store.shortage_penalty for store in problem.retailers)
        self.demand = np.zeros((len(self.scenarios), problem.periods, len(self.stores)))
        for order in problem.demands:
            self.demand[self.scenarios[order.scenario], order.period - 1, self.stores[order.retailer]] = order.quantity
        self._list_paths()
        self._list_slots()

    def _by_period(self, values: Iterable[float | list[float]]) -> Floats:
        rows = [np.broadcast_to(value, self.problem.periods) for value in values]
        return np.array(rows, dtype=np.float64).reshape(-1, self.problem.periods).T.copy()

    def _list_paths(self) -> None:
        lanes = self.problem.lanes
        onward = {id_: [lane for lane in lanes if lane.origin == id_] for id_ in self.makers}
        # A slower path breaks the rule that goods arrive within the period.
        pairs = [(a, b) for a in lanes for b in onward.get(a.destination, []) if a.days + b.days <= self.last_day]
        self.path_supplier = ints(self.suppliers[a.origin] for a, _ in pairs)
        self.path_maker = ints(self.makers[b.origin] for _, b in pairs)
        self.path_site = ints(self.sites[b.destination] for _, b in pairs)
        self.path_day = ints(a.days + b.days for a, b in pairs)
        material = self._by_period(supplier.unit_cost for supplier in self.problem.suppliers)
        freight = self._by_period(a.unit_cost for a, _ in pairs) + self._by_period(b.unit_cost for _, b in pairs)
        self.path_cost = material[:, self.path_supplier] + freight

    def _list_slots(self) -> None:
        """Only the last day on time and the period's last day matter.

        Moving a dispatch to the next of those days keeps it on time or late, so it costs the same, and leaves at
        least as much stock on every day and the same at the period's end. `prompt_plan` finds the real days.
        """
        slots = []
        for lane in (lane for lane in self.problem.lanes if lane.destination in self.stores):
            store = self.problem.retailers[self.stores[lane.destination]]
            days = {min(store.due_day - lane.days, self.last_day), self.last_day}
            slots += [(lane, store, day) for day in sorted(days) if day >= 0]
        self.slot_site = ints(self.sites[lane.origin] for lane, _, _ in slots)
        self.slot_store = ints(self.stores[store.id] for _, store, _ in slots)
        self.slots_of = [np.flatnonzero(self.slot_store == store).tolist() for store in range(len(self.stores))]
        self.slot_day = ints(day for _, _, day in slots)
        self.slot_on_time = np.array([day + lane.days <= store.due_day for lane, store, day in slots], dtype=bool)
        self.slot_delay = floats(store.delay_penalty for _, store, _ in slots) * ~self.slot_on_time
        self.slot_first_late = ints(max(0, store.due_day - lane.days + 1) for lane, store, _ in slots)
        self.slot_cost = self._by_period(lane.unit_cost for lane, _, _ in slots) + self.slot_delay  # per unit

    @property
    def is_well_scaled(self) -> bool:
        """Whether no quantity is so small beside the others that the solver's tolerances could hide it."""
        return bool((self._shares() >= LEAST_SHARE).all())

    @cached_property
    def is_coarse(self) -> bool:
        """Whether all quantities are multiples of a step so large that an order fits, or else clearly does not."""
        step = 10 ** np.ceil(np.log10(_COARSE_SHARE * self._largest)) / self._largest
        steps = self._shares() / step
        return bool((np.abs(steps - steps.round()) <= 1e-13 * steps).all())

    @property
    def _largest(self) -> float:
        return float(max(self.demand.max(), self.initial.max(), 1e-20))

    def _shares(self) -> Floats:
        """Each quantity but 0, as a share of the largest order or initial stock."""
        amounts = np.concatenate([self.demand, self.initial, self.supply, self.throughput, self.storage], axis=None)
        return np.asarray(amounts[amounts > 0] / self._largest)

    def nothing(self) -> Decisions:
        shape = self.demand.shape[:2]
        started, sent = (np.zeros((*shape, count), bool) for count in (len(self.suppliers), len(self.slot_day)))
        return Decisions(started, np.zeros((*shape, len(self.path_day))), sent)

    def closing_stock(self, scenarios: Ints, decisions: Decisions) -> Floats:
        sites = np.eye(len(self.initial))
        leaving = (decisions.sent * self.demand[scenarios][..., self.slot_store]) @ sites[self.slot_site]
        arriving = decisions.flow @ sites[self.path_site]
        stock = self.initial + np.cumsum(arriving - leaving, axis=1)
        # What rounding alone leaves is nothing, as in the evaluator; a vast holding cost would make much of it.
        turnover = self.initial + np.cumsum(arriving + leaving, axis=1)
        return np.where(np.abs(stock) <= TOLERANCE * turnover, 0.0, stock)

    def served(self, sent: Flags) -> Flags:
        """Turns flags by slot into flags by retailer."""
        served = np.zeros((*sent.shape[:2], len(self.stores)), bool)
        scenario, period, slot = np.nonzero(sent)
        served[scenario, period, self.slot_store[slot]] = True
        return served

    def missed(self, scenarios: Ints, decisions: Decisions) -> float:
        """These scenarios' part of the expected units that are not on time."""
        units = self.demand[scenarios] * ~self.served(decisions.sent & self.slot_on_time)
        return float(self.probability[scenarios] @ units.sum(axis=(1, 2)))

    def outcome(self, scenarios: Ints, decisions: Decisions) -> tuple[float, float]:
        """These scenarios' part of the expected cost, and `missed`. Nothing is subtracted, so no digits are lost."""
        demand, stock = self.demand[scenarios], np.maximum(0, self.closing_stock(scenarios, decisions))
        units, lost = decisions.sent * demand[..., self.slot_store], demand * ~self.served(decisions.sent)
        parts = [decisions.started * self.startup_cost, decisions.flow * self.path_cost, stock * self.holding]
        costs = sum(part.sum(axis=(1, 2)) for part in [*parts, units * self.slot_cost, lost * self.shortage])
        return float(self.probability[scenarios] @ costs), self.missed(scenarios, decisions)

    def to_plan(self, decisions: Decisions, days: Ints) -> MultiPeriodPlan:
        """`days` has the day of each dispatch, in the shape of `decisions.sent`."""
        tables = self.scenarios, self.suppliers, self.makers, self.sites, self.stores
        scenarios, suppliers, makers, sites, stores = map(list, tables)

        def rows(chosen: Flags | Floats) -> list[tuple[dict[str, object], int, float]]:
            cells = zip(np.argwhere(chosen).tolist(), chosen[chosen != 0].tolist(), strict=True)
            return [({"scenario": scenarios[s], "period": t + 1}, column, value) for (s, t, column), value in cells]

        return MultiPeriodPlan.model_validate(
            {
                "startups": [when | {"supplier": suppliers[i]} for when, i, _ in rows(decisions.started)],
                "flows": [
                    when
                    | {"supplier": suppliers[self.path_supplier[p]], "manufacturer": makers[self.path_maker[p]]}
                    | {"distributor": sites[self.path_site[p]], "quantity": float(f"{quantity:.12g}")}
                    for when, p, quantity in rows(decisions.flow)
                ],
                "dispatches": [
                    when | {"retailer": stores[self.slot_store[w]], "distributor": sites[self.slot_site[w]], "day": day}
                    for (when, w, _), day in zip(rows(decisions.sent), days[decisions.sent].tolist(), strict=True)
                ],
            }
        )

    def from_plan(self, plan: MultiPeriodPlan) -> Decisions:
        """For a feasible plan. Each dispatch moves to the next day that matters, which costs the same."""
        decisions = self.nothing()
        paths = {key: p for p, key in enumerate(zip(self.path_supplier, self.path_maker, self.path_site, strict=True))}
        for start in plan.startups:
            decisions.started[self.scenarios[start.scenario], start.period - 1, self.suppliers[start.supplier]] = True
        for flow in plan.flows:
            path = paths[self.suppliers[flow.supplier], self.makers[flow.manufacturer], self.sites[flow.distributor]]
            decisions.flow[self.scenarios[flow.scenario], flow.period - 1, path] = flow.quantity
        for row in plan.dispatches:
            lane = (self.slot_site == self.sites[row.distributor]) & (self.slot_store == self.stores[row.retailer])
            slot = (lane & (self.slot_day >= row.day)).argmax()
            decisions.sent[self.scenarios[row.scenario], row.period - 1, slot] = True
        decisions.sent[self.demand[..., self.slot_store] == 0] = False
        return decisions
