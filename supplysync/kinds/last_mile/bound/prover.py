"""Gives the bound its turns beside the search, and reports it once it says something."""

from collections.abc import Callable
from math import inf

from supplysync.kinds.last_mile.bound.proof import Proof
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.kinds.last_mile.vans import Tour
from supplysync.search.incumbent import Search

_SHARE = 0.1  # of the time, while the search goes on
_WORK_PER_ITERATION = 200  # in a repeatable run; about a tenth of what an iteration takes
_INFORMATIVE = 2 / 3  # of the plan's cost


class Prover:
    def __init__(self, problem: LastMileProblem, search: Search[LastMilePlan], tours: Callable[[], list[Tour]]) -> None:
        self._search, self._budget = search, search.budget
        self._proof = Proof(problem, tours, lambda: search.cutoff)
        self._steps = search.guarded(self._proof.steps())
        self._seconds, self._work = 0.0, 0

    def take_turn(self) -> None:
        """Catches up with its share of the run so far."""
        self._run(self._is_behind)

    def finish(self) -> None:
        """Uses what the search has left."""
        self._run(lambda: True)

    def _is_behind(self) -> bool:
        if self._budget.repeatable:
            return self._work < _WORK_PER_ITERATION * self._budget.iterations
        return self._seconds < _SHARE * self._budget.elapsed

    def _run(self, may_go_on: Callable[[], bool]) -> None:
        search, budget = self._search, self._budget
        self._report()
        while search.cost < inf and not search.proved and may_go_on() and not budget.interrupted():
            started, work = budget.elapsed, next(self._steps, None)
            self._report()
            if work is None:
                return
            self._seconds, self._work = self._seconds + budget.elapsed - started, self._work + work

    def _report(self) -> None:
        if self._proof.bound >= _INFORMATIVE * self._search.cost:
            self._search.raise_bound(self._proof.bound)
