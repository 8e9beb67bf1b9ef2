"""What a bound is worked out against, and the step to which it is rounded up."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, gcd, lcm

import numpy as np

from supplysync.jit.arrays import Floats, floats
from supplysync.vrp.instance import Instance
from supplysync.vrp.tours import Tours

INFORMATIVE = 0.75  # of the plan's cost; a bound below this would say more about itself than about the plan
_MOST_DECIMALS = 4


@dataclass
class Goal:
    """The best plan so far steers the work, and may change between its steps. No bound rests on it."""

    cost: float
    plan: Callable[[], Tours]
    bound: float = 0.0
    step: float = 0.0  # of which every plan's cost is a multiple, or 0

    def prove(self, bound: float) -> None:
        if self.step and bound > 0:
            bound = max(bound, self.step * ceil(bound / self.step * (1 - 1e-9) - 1e-6))
        self.bound = max(self.bound, bound)


def cost_step(instance: Instance, lengths: Floats) -> float:
    """The step of which every plan's cost is a whole multiple, or 0. `lengths` are those of all legs."""
    types = instance.vehicle_types
    if any(each.cost_per_load_distance or each.cost_per_time or each.overtime_cost for each in types):
        return 0.0
    if instance.longest_route_cost or instance.terms["late_cost"].any() or instance.terms["change_cost"].any():
        return 0.0
    length, rate = _step_of(lengths.ravel()), _step_of(floats(each.cost_per_distance for each in types))
    other = _step_of(floats([*(each.fixed_cost for each in types), *instance.skip_penalty, *instance.shipment_penalty]))
    if length is None or rate is None or other is None:
        return 0.0
    driving = length * rate
    parts = lcm(driving.denominator, other.denominator)
    return gcd(int(driving * parts), int(other * parts)) / parts


def _step_of(values: Floats) -> Fraction | None:
    values = values[np.isfinite(values)]
    for decimals in range(_MOST_DECIMALS + 1):
        # A sample spares most of the passes that would fail.
        if _are_whole(values[:1000] * 10**decimals) and _are_whole(scaled := values * 10**decimals):
            return Fraction(int(np.gcd.reduce(np.rint(scaled).astype(np.int64))), 10**decimals)
    return None


def _are_whole(values: Floats) -> bool:
    return bool(((np.abs(values - np.rint(values)) <= 1e-14 * values) & (values < 2.0**53)).all())
