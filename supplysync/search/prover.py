"""Shares a run between the search and the lower bound.

A bound is computed in short steps, by a generator that yields the work that each took. Work is counted, never timed,
so that a repeatable run can be paced by it.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import Any, NamedTuple

from supplysync.search.incumbent import Search

SHARE = 0.1  # of the run
_STALLED_AFTER = 3  # rounds without a better plan
_HEAD_START = 1.0  # seconds, or the first share of the run, in which the search finds a plan to steer by
_LONGEST_TURN = 0.1  # seconds


class Pace(NamedTuple):
    work_per_iteration: int  # about what an iteration of the search takes, in the bound's units
    informative: float  # of the plan's cost; a bound below this would say more about itself than about the plan
    stalled_share: float = SHARE  # of the run, while the search finds nothing better


class Prover:
    """In a timed run the bound has its turns whenever progress is reported, so also within a long round. In a
    repeatable run it has them between rounds, and its share is reckoned in work and iterations."""

    def __init__(self, search: Search[Any], steps: Iterator[int], bound: Callable[[], float], pace: Pace) -> None:
        """`bound` gives what the `steps` have proved so far."""
        self._search, self._budget, self._bound, self._pace = search, search.budget, bound, pace
        self._steps: Iterator[int] | None = search.guarded(steps)
        self._credit = self._credited = 0.0  # in seconds or, in a repeatable run, in work
        self._round_cost, self._rounds, self._fruitless = inf, 0, 0
        if not self._budget.repeatable:
            search.before_report = self._take_timed_turn

    def after_round(self) -> bool:
        """Whether the search may end."""
        self._fruitless = 0 if self._search.cost < self._round_cost else self._fruitless + 1
        self._round_cost, self._rounds = self._search.cost, self._rounds + 1
        return self.after_sweep()

    def after_sweep(self) -> bool:
        """The same within one long cooling run, where a plan that does not improve is no sign of a stall."""
        self._publish()
        if self._budget.repeatable:
            self._earn(self._budget.iterations * self._pace.work_per_iteration)
            self._work_off()
        return self._search.proved

    def finish(self, *, unlimited: bool = False) -> None:
        """Takes whatever the search has left. If `unlimited`, only the clock can end it, in a repeatable run too."""
        budget, self._search.before_report = self._budget, lambda: None
        self.after_sweep()
        if unlimited or budget.max_iterations is None:
            self._credit = inf
        else:
            self._credit += budget.iterations_left(budget.max_iterations) * self._pace.work_per_iteration
        self._work_off()

    def _earn(self, spent: float) -> None:
        share = self._pace.stalled_share if self._fruitless >= _STALLED_AFTER else SHARE
        self._credit += share * (spent - self._credited)
        self._credited = spent

    def _work_off(self) -> None:
        while self._credit > 0 and self._has_work and not self._budget.interrupted():
            self._credit -= self._step()

    def _take_timed_turn(self) -> None:
        """The budget calls this, and looks for a cancel straight after. Asking it here would call this again."""
        budget, began = self._budget, self._budget.elapsed
        self._publish()
        self._earn(began)
        if self._rounds or began > min(_HEAD_START, SHARE * budget.time_limit):
            turn = min(self._credit, _LONGEST_TURN, budget.remaining)
            while self._has_work and budget.elapsed < began + turn:
                self._step()
            self._credit -= budget.elapsed - began

    @property
    def _has_work(self) -> bool:
        return self._steps is not None and self._search.cost < inf and not self._search.proved

    def _step(self) -> int:
        work = next(self._steps, None) if self._steps else None
        if work is None:
            self._steps = None
        self._publish()
        return work or 0

    def _publish(self) -> None:
        if self._bound() >= self._pace.informative * self._search.cost:
            self._search.raise_bound(self._bound())
