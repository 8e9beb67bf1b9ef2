"""How every annealing search cools: a geometric schedule, run in slices so that the budget can end it."""

from collections.abc import Iterator
from time import perf_counter
from typing import NamedTuple

from supplysync.search.budget import Budget


def geometric(first: float, last: float, progress: float) -> float:
    """Moves from `first` to `last` by equal factors, as `progress` goes from 0 to 1."""
    return float(first * (last / first) ** progress) if first else 0.0


def slices(budget: Budget, steps: int, size: int, fewest: int = 40) -> Iterator[tuple[int, float]]:
    """Cuts a run into (steps, progress from 0 to 1), hurrying if time would run out first.

    A slice has at most `size` steps, and there are at least `fewest` slices if the steps allow it.
    """
    started, available = perf_counter(), budget.remaining
    size = max(1, min(size, steps // fewest))
    for done in range(0, steps, size):
        if budget.interrupted():
            return
        clock = 0.0 if budget.repeatable else min(1.0, (perf_counter() - started) / available)
        yield min(size, steps - done), max(done / steps, clock)


def temperatures(budget: Budget, steps: int, size: int, hot: float, cold: float) -> Iterator[tuple[int, float]]:
    """The `slices` of a cooling run, as (steps, temperature)."""
    for count, progress in slices(budget, steps, size):
        yield count, geometric(hot, cold, progress)


class AdaptivePenalty(NamedTuple):
    """Steers the price of breaking a limit, so that about a `target` share of the steps end in a feasible plan."""

    target: float
    increase: float
    decrease: float

    def factor(self, feasible_share: float) -> float:
        """What to multiply the price by after a slice."""
        return self.increase if feasible_share < self.target else self.decrease
