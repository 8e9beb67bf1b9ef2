"""The step of which every plan's cost is a whole multiple, so that a bound can be rounded up to it."""

from fractions import Fraction
from math import gcd, lcm

import numpy as np

from supplysync.jit.arrays import Floats, floats
from supplysync.kinds.routing.schema.inputs import RoutingInputs

_MOST_DECIMALS = 4


def cost_step(problem: RoutingInputs, lengths: Floats) -> float:
    """0 if there is none. `lengths` are those of all legs."""
    types = problem.vehicle_types
    if any(each.cost_per_load_distance or each.cost_per_time for each in types):
        return 0.0
    skips = [each.skip_penalty or 0 for table in (problem.customers, problem.shipments) for each in table]
    length, rate = _step_of(lengths.ravel()), _step_of(floats(each.cost_per_distance for each in types))
    other = _step_of(floats([*(each.fixed_cost for each in types), *skips]))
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
