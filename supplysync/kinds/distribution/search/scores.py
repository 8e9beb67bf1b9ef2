"""What every search of a network reports to."""

from typing import Protocol

from supplysync.jit.arrays import Floats


class Scores(Protocol):
    """Where a run's findings go."""

    @property
    def bound(self) -> float | None: ...

    def raise_bound(self, bound: float) -> None: ...

    def offer(self, cost: float, quantities: Floats) -> None: ...
