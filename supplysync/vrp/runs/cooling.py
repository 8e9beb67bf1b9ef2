"""Cooling runs of annealers side by side.

Optional customers who pay only on a good route would all be dropped from a poor one, and never come back. So a run may
start with their penalties multiplied by a prize weight, which fades to 1 as the routes take shape.
"""

from collections.abc import Callable
from math import inf
from time import perf_counter
from typing import NamedTuple

from supplysync.search.budget import Budget
from supplysync.search.cooling import geometric
from supplysync.vrp.runs.annealer import Annealer
from supplysync.vrp.tours import Tours

# Temperatures, in units of `stop_cost`.
HOT, COLD = 0.8, 0.006
PRIZE_WEIGHT, FIRST_PRIZE_WEIGHT = 1.6, 4.0  # the second is for a first plan
SEEKING_SHARE = 0.6  # of the budget, after which the caller may settle for a partial plan
_SLICE_STEPS = 2000
_SLICE_SECONDS = 0.02
_EPOCH_SLICES = 12  # between meetings of the threads
LAST_RESORT_STEPS = 300  # taken for a first plan even when the budget is out
_WEIGHTED_SHARE = 0.5

Keep = Callable[[float, Callable[[], Tours]], None]


class Schedule(NamedTuple):
    hot: float
    cold: float
    pool_below: float = -inf
    prize_weight: float = 1.0

    def at(self, progress: float) -> tuple[float, float]:
        """The temperature and the prize weight."""
        fading = max(0.0, 1 - progress / _WEIGHTED_SHARE) ** 2
        return geometric(self.hot, self.cold, progress), float(self.prize_weight**fading)


def _epoch(annealers: list[Annealer], schedule: Schedule, budget: Budget) -> None:
    """Advances each annealer by some slices, on its own thread."""
    whole = budget.max_iterations or inf
    size = int(max(1, min(_SLICE_STEPS, whole / (30 * len(annealers)))))
    allowed = budget.iterations_left(size * len(annealers) * (1 if len(annealers) == 1 else _EPOCH_SLICES))

    def advance(job: tuple[int, Annealer]) -> int:
        number, annealer = job
        done, quota = 0, (allowed + number) // len(annealers)
        while done < quota and not budget.interrupted():
            if budget.repeatable:
                steps, progress = size, (budget.iterations + done * len(annealers)) / whole
            else:
                seconds = min(_SLICE_SECONDS, budget.time_limit / 30)
                steps, progress = min(size, 1 + int(annealer.speed * seconds)), budget.elapsed / budget.time_limit
            steps, started = min(steps, quota - done), perf_counter()
            annealer.advance(steps, *schedule.at(progress), schedule.pool_below)
            annealer.speed = steps / (perf_counter() - started)
            done += steps
            if len(annealers) == 1:
                break
        return done

    budget.iterations += sum(budget.map(advance, list(enumerate(annealers))))


def cool(
    annealers: list[Annealer], schedule: Schedule, budget: Budget, keep: Keep, until: Callable[[], bool] = lambda: False
) -> None:
    while not budget.spent() and not until():
        _epoch(annealers, schedule, budget)
        for annealer in annealers:
            keep(annealer.best_cost, annealer.best)
