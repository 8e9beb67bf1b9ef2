"""Moves the relaxation's prices along their slopes."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Records

_MEMORY = 0.05  # the weight of the latest step in running means
_STEADY_RATE = 0.3
_WIDEST_RANGE = 1e16  # so that a price that runs away does not overflow


def weight_of(step: int) -> float:
    """In a running mean, counting from 1."""
    return max(_MEMORY, 1 / step)


class Price:
    """Prices of one sort, by row and day. Each moves by a share of itself, so that one rate suits prices of any size.

    A limit that causes shortages needs a price thousands of times the usual. To get there, a row's days also move
    together, since alone they mostly trade the load among themselves; and a steady slope keeps a price moving fast.
    """

    def __init__(self, scale: Floats, days: int, steady_rate: float = _STEADY_RATE) -> None:
        self._steady_rate = steady_rate
        self._floor, self._steps = scale[..., None], 0
        self.value = np.zeros((*scale.shape, days))
        self._mean, self._square = np.zeros_like(self.value), np.zeros_like(self.value)
        self._row_square = np.zeros_like(self._floor)

    def move(self, slope: Floats, rate: float) -> None:
        self._steps += 1
        size = self.value + self._floor
        of_row = (self.value * slope).sum(axis=-1, keepdims=True) / (size.sum(axis=-1, keepdims=True) + 1e-300)
        self._row_square += weight_of(self._steps) * (of_row**2 - self._row_square)
        self._square += weight_of(self._steps) * (slope**2 - self._square)
        self._mean += weight_of(self._steps + 4) * (slope - self._mean)
        usual = np.sqrt(self._square) + 1e-300
        steady = np.square(np.square(np.clip(np.sign(slope) * self._mean / usual, 0, 1)))
        change = np.clip(slope / usual, -2, 2) + np.clip(of_row / (np.sqrt(self._row_square) + 1e-300), -2, 2)
        moved = self.value + size * np.maximum(rate, self._steady_rate * steady) * change
        self.value = np.clip(moved, 0, _WIDEST_RANGE * self._floor)


def order_costs(lanes: Records, size: Price) -> tuple[Floats, Floats]:
    """An order's least cost, when it earns the price of all the size that its trucks allow; and that size."""
    lanes = lanes[:, None]
    truck, capacity, most = lanes["truck_cost"], lanes["truck_capacity"], lanes["max_size"]
    price = size.value = np.minimum(size.value, np.where(np.isinf(most), truck / capacity, inf))
    most_trucks = np.maximum(1, np.ceil(np.where(np.isinf(most), 0, most) / capacity * (1 - 1e-9)))
    trucks = np.array([np.ones_like(most), np.maximum(1, most_trucks - 1), most_trucks])
    sizes = np.nan_to_num(np.minimum(trucks * capacity, most), posinf=0)
    costs = trucks * truck - price * sizes
    chosen = costs.argmin(axis=0)[None]
    allowed = np.take_along_axis(np.broadcast_to(sizes, costs.shape), chosen, axis=0)[0]
    return lanes["order_cost"] + costs.min(axis=0), allowed
