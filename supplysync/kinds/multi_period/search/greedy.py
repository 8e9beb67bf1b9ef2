"""A quick feasible plan: orders one by one, each supplied within its own period."""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats
from supplysync.kinds.multi_period.search.arrays import Decisions, SupplyChain
from supplysync.search.budget import Budget


class Allocation(NamedTuple):
    slot: int
    cost: float
    amounts: list[tuple[int, float]]  # by path
    supply: list[float]  # what would be left
    throughput: list[float]


class PeriodSupply:
    """What one period can still supply. Paths are used in order of `price`."""

    def __init__(self, chain: SupplyChain, period: int, price: Floats) -> None:
        self._chain = chain
        self._supply, self._throughput = chain.supply[period].tolist(), chain.throughput[period].tolist()
        self._paths: list[list[tuple[int, float, int, int, int]]] = [[] for _ in chain.sites]
        order = np.argsort(price, kind="stable")
        columns = (array[order].tolist() for array in (price, chain.path_day, chain.path_supplier, chain.path_maker))
        for site, path in zip(chain.path_site[order].tolist(), zip(order.tolist(), *columns, strict=True), strict=True):
            self._paths[site].append(path)
        self.flow, self.sent = np.zeros(len(price)), np.zeros(len(chain.slot_day), bool)

    def allocate(self, slot: int, need: float) -> Allocation | None:
        cost, amounts, supply, throughput = 0.0, [], self._supply.copy(), self._throughput.copy()
        leaving = self._chain.slot_day.item(slot)
        for path, price, day, supplier, maker in self._paths[self._chain.slot_site.item(slot)]:
            if supply[supplier] > 0 and throughput[maker] > 0 and day <= leaving:
                amount = min(need, supply[supplier], throughput[maker])
                supply[supplier], throughput[maker] = supply[supplier] - amount, throughput[maker] - amount
                cost, need = cost + amount * price, need - amount
                amounts.append((path, amount))
                if need <= 0:
                    return Allocation(slot, cost, amounts, supply, throughput)
        return None

    def take(self, allocation: Allocation) -> None:
        self._supply, self._throughput, self.sent[allocation.slot] = allocation.supply, allocation.throughput, True
        for path, amount in allocation.amounts:
            self.flow[path] += amount


def start_suppliers(chain: SupplyChain, flow: Floats, sent: Flags) -> Decisions:
    """Starts just the suppliers that ship: in every scenario, if they are committed."""
    used = (flow > 0) @ np.eye(len(chain.suppliers), dtype=bool)[chain.path_supplier]
    started = used.any(axis=0) if chain.problem.commit_suppliers else used
    return Decisions(np.broadcast_to(started, used.shape), flow, sent)


def greedy_decisions(chain: SupplyChain, service_value: float, budget: Budget) -> Decisions:
    """Once the budget is out, the remaining orders are lost. Initial stock stays where it is."""
    _, flow, sent = chain.nothing()
    for scenario, period in np.ndindex(chain.demand.shape[:2]):
        if budget.interrupted():
            break
        demand = chain.demand[scenario, period]
        worth = chain.shortage[chain.slot_store] + service_value * chain.slot_on_time - chain.slot_cost[period]
        # Each unit is priced as if its supplier's start-up were shared by a full load.
        shared = chain.startup_cost[period] / np.maximum(np.minimum(chain.supply[period], demand.sum()), 1e-100)
        supply = PeriodSupply(chain, period, chain.path_cost[period] + shared[chain.path_supplier])
        for store in sorted(np.flatnonzero(demand).tolist(), key=lambda s: -max(worth[chain.slots_of[s]], default=0)):
            options = filter(None, (supply.allocate(slot, demand.item(store)) for slot in chain.slots_of[store]))
            gain, allocation = max(((worth[a.slot] * demand[store] - a.cost, a) for a in options), default=(0, None))
            if allocation and gain > 0:
                supply.take(allocation)
        flow[scenario, period], sent[scenario, period] = supply.flow, supply.sent
    return start_suppliers(chain, flow, sent)
