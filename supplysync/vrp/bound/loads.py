"""The sums that no trip may pass: each measure delivered, each measure collected, and lastly its visits."""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, floats
from supplysync.vrp.instance import Instance

# The evaluator lets a delivery fall short by a millionth, and a load pass its capacity by a billionth.
SHORTFALL = 1.01e-6


class Loads(NamedTuple):
    weight: Floats  # [customer, sum]
    capacity: Floats  # [type, sum]; positive, and may be infinite


def loads_of(instance: Instance) -> Loads:
    """Shipments are in none of the sums, since they may be off again before the next comes on."""
    stops = floats(each.max_stops for each in instance.vehicle_types)
    weight = np.column_stack([instance.demand, instance.pickup, np.ones(len(instance.demand))])
    capacity = np.column_stack([instance.capacity, instance.capacity, stops]) * (1 + SHORTFALL)
    used = weight.any(axis=0)
    return Loads(np.ascontiguousarray(weight[:, used]), np.maximum(capacity[:, used], 1e-200))


def required_shares(instance: Instance) -> Floats:
    """By [customer, sum], in largest vehicles; 0 for those who may be left out."""
    loads = loads_of(instance)
    largest = loads.capacity[[number for number, _, _ in instance.profiles]].max(axis=0)
    return np.where(instance.required[:, None], loads.weight / largest, 0.0)
