"""A bound in closed form, for any size: the least holding, and the least driving for what must be delivered.

A route is at least as long as the way to any of its customers and back, so each unit can be charged that way over the
capacity. It is also at least as long as the shortest legs into and out of its stops. The bound takes the better.
"""

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.inventory_routing.schema import InventoryRoutingProblem
from supplysync.model.places.geography import shortest_from


def radial_bound(problem: InventoryRoutingProblem) -> float:
    tanks, legs = problem.tanks, problem.geography.matrix()
    fleet = [each for each in problem.vehicle_types if each.count != 0]
    if not fleet:
        return 0.0
    ways = (
        legs[-1] + legs[:, -1]
        if problem.geography.is_metric
        else shortest_from(legs, tanks.depot) + shortest_from(legs.T, tanks.depot)
    )
    np.fill_diagonal(legs, np.inf)
    ways, near = (np.nan_to_num(each[:-1], posinf=0) for each in (ways, (legs.min(axis=0) + legs.min(axis=1)) / 2))
    per_unit = np.min([(each.fixed_cost + each.cost_per_distance * ways) / each.capacity for each in fleet], axis=0)
    needed = tanks.needed()[:, -1] * tanks.is_hard
    wanted = np.maximum(tanks.demand.sum(axis=1) - tanks.on_hand, 0) * ~tanks.is_hard
    visits = np.ceil(needed / np.minimum(tanks.max_stock, tanks.largest) - 1e-9)
    radial = per_unit @ needed + np.minimum(per_unit, tanks.penalty) @ wanted
    return _least_holding(problem) + float(
        max(radial, min(each.cost_per_distance for each in fleet) * (visits @ near))
    ) * (1 - 1e-9)


def _least_holding(problem: InventoryRoutingProblem) -> float:
    tanks, rate = problem.tanks, problem.tanks.depot_holding
    used: Floats = np.cumsum(tanks.demand, axis=1) - tanks.on_hand[:, None]
    fewest, most = tanks.needed(), np.maximum(used - tanks.demand + tanks.max_stock[:, None], 0)
    dearer = (tanks.holding - rate)[:, None]
    hard = np.minimum(dearer * fewest, dearer * most) - tanks.holding[:, None] * used
    soft = tanks.holding[:, None] * np.maximum(-used, 0) - rate * most
    together = np.where(tanks.is_hard[:, None], hard, soft).sum() + (rate and rate * tanks.supply.sum())
    alone = tanks.holding @ np.maximum(np.where(tanks.is_hard[:, None], fewest, 0) - used, 0).sum(axis=1)
    return float(max(together, alone)) * (1 - 1e-9)
