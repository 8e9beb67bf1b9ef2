"""The peers take whole numbers."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.records import VehicleType


class Scale:
    """Distances and times are multiplied by `fine`, and money and loads by `price` too."""

    def __init__(self, problem: RoutingProblem) -> None:
        self._problem = problem
        self.legs, self._times = problem.geography.matrix(), problem.geography.matrix(durations=True)
        lengths = [self.legs, *(self._times * pace for pace in set(problem.day.time_per_distance.tolist()))]
        self.fine = next((factor for factor in (1, 10) if all(_are_whole(factor * each) for each in lengths)), 1000)
        rates = np.array([rate for v in problem.day.vehicle_types for rate in (v.cost_per_distance, v.cost_per_time)])
        self.price = 1 if _are_whole(rates) else 10 if _are_whole(10 * rates) else 100

    def whole(self, value: float) -> int:
        return round(value * self.fine)

    def money(self, value: float) -> int:
        return self.whole(self.price * value)

    def loads(self, amounts: ArrayLike) -> list[int]:
        """Scaled like costs, or PyVRP's penalties saturate."""
        return [self.money(amount) for amount in np.asarray(amounts).tolist()]

    def distances(self) -> Ints:
        return np.rint(self.legs * self.fine).astype(np.int64)

    def durations(self, type_index: int) -> Ints:
        """Rounding up keeps a peer's plans within our limits."""
        pace = self._problem.day.time_per_distance[type_index]
        return np.asarray(np.ceil(self._times * pace * self.fine - 1e-6), np.int64)


def _are_whole(values: Floats) -> bool:
    return bool(np.allclose(values % 1 * (1 - values % 1), 0, atol=1e-9))


def shift(problem: RoutingProblem, vehicle: VehicleType, depot: int) -> tuple[float, float]:
    end = problem.end_of(vehicle, depot)
    limits = vehicle.latest, None if end is None else problem.depots[end].latest
    closes = min((limit for limit in limits if limit is not None), default=inf)
    return max(vehicle.earliest or 0, problem.depots[depot].earliest or 0), closes


def is_beyond_both(problem: RoutingProblem) -> bool:
    """Neither peer has splits, pins, a cost of load or forbidden legs."""
    has_load_cost = any(each.cost_per_load_distance for each in problem.vehicle_types)
    has_gaps = problem.travel.ids is not None and bool(np.isinf(problem.geography.matrix()).any())
    return problem.split_deliveries or bool(problem.pinned) or has_load_cost or has_gaps
