"""The plan that results when each decides in turn: manufacturer, then hub, then suppliers (section 3.4)."""

import numpy as np

from supplysync.jit.arrays import Floats, floats
from supplysync.kinds.supply_hub.hub_cycle import LARGEST_MULTIPLIER, HubData, Policy
from supplysync.kinds.supply_hub.schema import NEGLIGIBLE, SupplyHubProblem


def decentralised_policy(problem: SupplyHubProblem, data: HubData) -> Policy | None:
    """None if some manufacturer orders for free, since alone it would then order without pause."""
    order_cost = floats(maker.order_cost for maker, _ in problem.needs)
    if (order_cost < NEGLIGIBLE).any():
        return None
    cycle = np.sqrt(order_cost / data.at_maker)
    hub_multiplier = _best_multiples(np.full(len(cycle), problem.hub.order_cost), data.at_hub * cycle**2)
    hub_cycle = cycle * hub_multiplier
    by_pair = np.repeat(hub_cycle, np.diff(data.first_pair))
    return Policy(hub_cycle, hub_multiplier, _best_multiples(data.per_batch, data.at_supplier * by_pair**2))


def _best_multiples(falling: Floats, rising: Floats) -> Floats:
    with np.errstate(all="ignore"):
        ratio = np.where(falling > 0, falling / rising, 0.0)
    return np.asarray(np.clip(np.ceil(np.sqrt(0.25 + ratio) - 0.5), 1, LARGEST_MULTIPLIER))
