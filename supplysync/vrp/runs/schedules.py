"""How the heat falls during a cooling run.

Optional customers who pay only on a good route would all be dropped from a poor one, and never come back. So a run may
start with their penalties multiplied by an allure, which fades to 1 as the routes take shape.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from supplysync.vrp.arrays import Tours

LAST_RESORT_STEPS = 300  # taken for a first plan even when the budget is out
_ALLURING_SHARE = 0.5

Keep = Callable[[float, Callable[[], Tours]], None]


class Schedule(NamedTuple):
    hot: float
    cold: float
    pool_below: float = -inf
    allure: float = 1.0

    def heat_at(self, progress: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** progress)

    def allure_at(self, progress: float) -> float:
        return float(self.allure ** (max(0.0, 1 - progress / _ALLURING_SHARE) ** 2))
