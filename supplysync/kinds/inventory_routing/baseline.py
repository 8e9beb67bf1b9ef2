"""The baseline: each customer calls for a fill on the last day that keeps it at `min_stock`."""

import numpy as np

from supplysync.jit.arrays import Flags, Floats
from supplysync.kinds.inventory_routing.faults import out_of_reach
from supplysync.kinds.inventory_routing.one_day import routed
from supplysync.kinds.inventory_routing.plans import Trip
from supplysync.kinds.inventory_routing.schema import InventoryRoutingProblem
from supplysync.kinds.inventory_routing.tanks import Tanks
from supplysync.search.budget import Budget

_STEPS_A_STOP, _MOST_STEPS = 100, 300_000  # of the routing engine, and those of all days together


def calls(tanks: Tanks, reachable: Flags) -> Floats:
    """By customer and day. A fill is to `max_stock`, or a whole vehicle."""
    can_visit, called, level = tanks.can_visit & reachable[:, None], np.zeros(tanks.demand.shape), tanks.on_hand
    needed = tanks.to_last(tanks.min_stock)
    for day in range(tanks.days):
        room = tanks.packs_down(np.clip(tanks.max_stock - level, 0, tanks.largest))
        is_due = can_visit[:, day] & (level < needed[:, day] - tanks.noise)
        called[:, day] = room * (is_due & (room >= tanks.least) & (room > tanks.noise))
        level = np.maximum(level + called[:, day] - tanks.demand[:, day], 0)
    return called


def call_ins(
    problem: InventoryRoutingProblem, budget: Budget, random: np.random.Generator, days: int | None = None
) -> list[Trip] | None:
    """Those of the first `days`, or of all. None if a day's calls cannot be routed."""
    count, is_limited = len(problem.customers), problem.has_time_limits or not problem.geography.is_computed
    reachable = [not (is_limited and out_of_reach(problem, problem.geography, number)) for number in range(count)]
    called, trips = calls(problem.tanks, np.array(reachable))[:, :days], []
    each = min(_STEPS_A_STOP, _MOST_STEPS / max(1, int(np.count_nonzero(called))))
    for day in np.flatnonzero(called.any(axis=0)).tolist():
        customers = np.flatnonzero(called[:, day])
        with budget.part(len(customers) / int(np.count_nonzero(called[:, day:])), counted=False) as part:
            found = routed(problem, day, customers, called[customers, day], int(each * len(customers)), part, random)
        if found is None:
            return None
        trips += found
    return trips
