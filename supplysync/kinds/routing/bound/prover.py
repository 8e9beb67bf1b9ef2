"""Shares a run between the search and the bound."""

from collections.abc import Callable, Iterator
from math import inf

from supplysync.kinds.routing.bound.goal import INFORMATIVE, Goal
from supplysync.kinds.routing.bound.stages import raise_bound
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.search.incumbent import Search

_SHARE, _STALLED_SHARE = 0.1, 0.4  # of the run
_STALLED_AFTER = 3  # rounds without a better plan
_HEAD_START = 1.0  # seconds, or the first share of the run, in which the search finds a plan to steer by
_LONGEST_TURN = 0.1  # seconds
_WORK_PER_SECOND, _WORK_PER_ITERATION = 1e9, 5000


class Prover:
    """In a timed run the bound has its turns whenever progress is reported, so also within a long round. In a
    repeatable run it has them between rounds, and its share is reckoned in work and iterations."""

    def __init__(self, problem: RoutingProblem, search: Search[RoutingPlan]) -> None:
        self._search, self._budget, given = search, search.budget, search.initial_plan
        self._goal = Goal(search.cost, lambda: given or RoutingPlan(routes=[]))
        whole = self._budget.max_iterations
        work = self._budget.time_limit * _WORK_PER_SECOND if whole is None else whole * _WORK_PER_ITERATION
        self._steps: Iterator[int] | None = search.guarded(raise_bound(problem, self._goal, _SHARE * work))
        self._credit = self._credited = 0.0  # in seconds or, in a repeatable run, in work
        self._round_cost, self._rounds, self._fruitless = inf, 0, 0
        if not self._budget.repeatable:
            search.before_report = self._take_timed_turn

    def offer(self, cost: float, make_plan: Callable[[], RoutingPlan]) -> None:
        """Passes a plan on to the search."""
        if self._search.offer(cost, make_plan):
            self._goal.cost, self._goal.plan = cost, make_plan
            self._publish()

    def after_round(self) -> bool:
        """Whether the search may end."""
        self._fruitless = 0 if self._goal.cost < self._round_cost else self._fruitless + 1
        self._round_cost, self._rounds = self._goal.cost, self._rounds + 1
        return self.after_sweep()

    def after_sweep(self) -> bool:
        """The same within one long cooling run, where a plan that does not improve is no sign of a stall."""
        if self._budget.repeatable:
            self._earn(self._budget.iterations * _WORK_PER_ITERATION)
            self._work_off()
        return self._search.proved

    def finish(self) -> None:
        """Takes whatever the search has left."""
        budget, self._search.before_report = self._budget, lambda: None
        if budget.max_iterations is None:
            self._credit = inf
        else:
            self._earn(budget.iterations * _WORK_PER_ITERATION)
            self._credit += budget.iterations_left(budget.max_iterations) * _WORK_PER_ITERATION
        self._work_off()

    def _earn(self, spent: float) -> None:
        self._credit += (_STALLED_SHARE if self._fruitless >= _STALLED_AFTER else _SHARE) * (spent - self._credited)
        self._credited = spent

    def _work_off(self) -> None:
        while self._credit > 0 and self._has_work and not self._budget.interrupted():
            self._credit -= self._step()

    def _take_timed_turn(self) -> None:
        """The budget calls this, and looks for a cancel straight after. Asking it here would call this again."""
        budget, began = self._budget, self._budget.elapsed
        self._earn(began)
        if self._rounds or began > min(_HEAD_START, _SHARE * budget.time_limit):
            turn = min(self._credit, _LONGEST_TURN, budget.remaining)
            while self._has_work and budget.elapsed < began + turn:
                self._step()
            self._credit -= budget.elapsed - began

    @property
    def _has_work(self) -> bool:
        return self._steps is not None and self._goal.cost < inf and not self._search.proved

    def _step(self) -> int:
        work = next(self._steps, None) if self._steps else None
        if work is None:
            self._steps = None
        self._publish()
        return work or 0

    def _publish(self) -> None:
        if self._goal.bound >= INFORMATIVE * self._goal.cost:
            self._search.raise_bound(self._goal.bound)
