"""The sums that no trip may pass: each measure delivered, each measure collected, and lastly its visits."""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.routing.schema.inputs import RoutingInputs, limits

# The evaluator lets a delivery fall short by a millionth, and a load pass its capacity by a billionth.
SHORTFALL = 1.01e-6


class Loads(NamedTuple):
    weight: Floats  # [customer, sum]
    capacity: Floats  # [type, sum]; positive, and may be infinite


def loads_of(problem: RoutingInputs) -> Loads:
    """Shipments are in none of the sums, since they may be off again before the next comes on."""
    day = problem.day
    stops = limits(each.max_stops for each in problem.vehicle_types)
    weight = np.column_stack([day.demand, day.pickup, np.ones(len(day.demand))])
    capacity = np.column_stack([day.capacity, day.capacity, stops]) * (1 + SHORTFALL)
    used = weight.any(axis=0)
    return Loads(np.ascontiguousarray(weight[:, used]), np.maximum(capacity[:, used], 1e-200))


def penalties_of(problem: RoutingInputs) -> Floats:
    """What leaving each customer out costs; infinite if it must be served. A shipment's two ends share theirs."""
    day = problem.day
    penalties: Floats = day.skip_penalty.copy()
    penalties[day.origins] = penalties[day.destinations] = day.shipment_penalty / 2
    return penalties


def required_shares(problem: RoutingInputs) -> Floats:
    """By [customer, sum], in largest vehicles; 0 for those who may be left out."""
    loads = loads_of(problem)
    largest = loads.capacity[[number for number, _ in problem.fleet()]].max(axis=0)
    return np.where(problem.day.required[:, None], loads.weight / largest, 0.0)
