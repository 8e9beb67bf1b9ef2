"""Solves a supply hub problem exactly, one manufacturer at a time: they do not interact."""

from functools import partial
from math import fsum

import numpy as np

from supplysync.jit.arrays import floats, ints
from supplysync.kinds.supply_hub.baseline import decentralised_policy
from supplysync.kinds.supply_hub.evaluate import evaluate_supply_hub
from supplysync.kinds.supply_hub.hub_cycle import STACK_DEPTH, HubData, Policy, optimise
from supplysync.kinds.supply_hub.schema import SupplyHubPlan, SupplyHubProblem
from supplysync.search.incumbent import Search

_BATCH = 500  # manufacturers between looks at the clock


def auto(problem: SupplyHubProblem, search: Search[SupplyHubPlan]) -> None:
    data = data_of(problem)
    set_baseline(problem, data, search)
    makers = len(problem.needs)
    policy = Policy(np.ones(makers), np.ones(makers), np.ones(len(data.per_batch)))
    cost = bound = unit_costs(problem)
    stack = np.zeros((STACK_DEPTH, 4))
    for first in range(0, makers, _BATCH):
        # Once stopped, the remaining manufacturers get a rough answer, so that there is a plan.
        tolerance = 1e-3 if first and search.budget.interrupted() else 1e-11
        own_cost, own_bound = optimise(data, first, min(makers, first + _BATCH), tolerance, policy, stack)
        cost, bound = cost + own_cost, bound + own_bound
    search.offer(cost, partial(to_plan, problem, policy))
    search.raise_bound(bound)


def warm_up() -> None:
    one = np.ones(1)
    data = HubData(one, one, one, one, ints([0, 1]), one, one)
    optimise(data, 0, 1, 0.1, Policy(*np.ones((3, 1))), np.zeros((STACK_DEPTH, 4)))


def set_baseline(problem: SupplyHubProblem, data: HubData, search: Search[SupplyHubPlan]) -> None:
    if alone := decentralised_policy(problem, data):
        search.baseline = evaluate_supply_hub(problem, to_plan(problem, alone)).ledger
    else:
        search.warnings.append("There is no baseline: alone, a manufacturer with order_cost 0 has no best cycle.")


def unit_costs(problem: SupplyHubProblem) -> float:
    """The part of the cost that no plan changes."""
    return fsum(d.rate * (m.delivery_unit_cost + d.shipment_unit_cost) for m, rows in problem.needs for _, d in rows)


def data_of(problem: SupplyHubProblem) -> HubData:
    needs = problem.needs
    return HubData(
        per_delivery=floats(maker.order_cost + maker.delivery_cost for maker, _ in needs),
        per_reorder=floats(problem.hub.order_cost + sum(d.shipment_cost for _, d in rows) for _, rows in needs),
        at_maker=floats(sum(d.holding_cost * d.rate for _, d in rows) / 2 for _, rows in needs),
        at_hub=floats(sum(s.hub_holding_cost * d.rate for s, d in rows) / 2 for _, rows in needs),
        first_pair=np.cumsum(ints([0, *(len(rows) for _, rows in needs)])),
        per_batch=floats(s.order_cost for _, rows in needs for s, _ in rows),
        at_supplier=floats(s.holding_cost * d.rate / 2 for _, rows in needs for s, d in rows),
    )


def to_plan(problem: SupplyHubProblem, policy: Policy) -> SupplyHubPlan:
    cycles = zip(problem.needs, policy.hub_cycle.tolist(), policy.hub_multiplier.tolist(), strict=True)
    pairs = (demand for _, rows in problem.needs for _, demand in rows)
    return SupplyHubPlan.model_validate(
        {
            "manufacturers": [{"id": m.id, "cycle": u / count, "hub_multiplier": count} for (m, _), u, count in cycles],
            "supplies": [
                {"supplier": demand.supplier, "manufacturer": demand.manufacturer, "multiplier": count}
                for demand, count in zip(pairs, policy.multiplier.tolist(), strict=True)
            ],
        }
    )
