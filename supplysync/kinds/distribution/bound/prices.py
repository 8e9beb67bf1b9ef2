"""Moves the relaxation's prices along their slopes."""

import numpy as np

from supplysync.jit.arrays import Floats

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

    def __init__(self, scale: Floats, days: int) -> None:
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
        moved = self.value + size * np.maximum(rate, _STEADY_RATE * steady) * change
        self.value = np.clip(moved, 0, _WIDEST_RANGE * self._floor)
