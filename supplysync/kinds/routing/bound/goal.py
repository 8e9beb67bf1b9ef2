"""What a bound is worked out against."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

from supplysync.kinds.routing.schema.plan import RoutingPlan

INFORMATIVE = 0.75  # of the plan's cost; a bound below this would say more about itself than about the plan


@dataclass
class Goal:
    """The best plan so far steers the work, and may change between its steps. No bound rests on it."""

    cost: float
    plan: Callable[[], RoutingPlan]
    bound: float = 0.0
    step: float = 0.0  # of which every plan's cost is a multiple, or 0

    def prove(self, bound: float) -> None:
        if self.step and bound > 0:
            bound = max(bound, self.step * ceil(bound / self.step * (1 - 1e-9) - 1e-6))
        self.bound = max(self.bound, bound)
