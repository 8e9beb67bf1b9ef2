"""The replenishment search: bound the branches best first, and anneal in those the bounds leave open."""

from collections.abc import Sequence
from functools import partial
from math import inf, log

from supplysync.kinds.replenishment.arrays import branches_of, from_plan, line_of, to_plan
from supplysync.kinds.replenishment.baseline import independent_baseline
from supplysync.kinds.replenishment.evaluate import evaluate_replenishment
from supplysync.kinds.replenishment.grid_bound import tighten_on_grid
from supplysync.kinds.replenishment.schema import ReplenishmentPlan, ReplenishmentProblem
from supplysync.model.options import Options
from supplysync.search.incumbent import Search
from supplysync.timetable.arrays import Branch, Hint, Schedule
from supplysync.timetable.improve import Attempt, improve
from supplysync.timetable.queueing_bound import tighten_by_queueing

_BOUND_SHARE = 0.6  # of the time, while there is a bound to raise
_OPENING_BRANCHES = 6
_PATIENCE = 200  # fruitless attempts, after the last bound, before giving up
_MOST_SINGLED = 128  # beyond this the grid program is too large to help


def auto(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan]) -> None:
    search.baseline = independent_baseline(problem)
    _BranchSearch(problem, search).run()


def warm_up() -> None:
    buyer = {"id": "A", "demand_rate": 1, "order_cost": 1, "holding_cost": 1, "shipment_cost": 1}
    vendor = {"setup_cost": 1, "holding_cost": 1, "production_rate": 2}
    document = {"kind": "replenishment", "vendor": vendor, "buyers": [buyer], "max_horizon": 4}
    problem = ReplenishmentProblem.model_validate(document)
    auto(problem, Search(problem, evaluate_replenishment, Options(time_limit=3600, max_iterations=100)))


class _BranchSearch:
    def __init__(self, problem: ReplenishmentProblem, search: Search[ReplenishmentPlan]) -> None:
        self.problem, self.search, self.budget = problem, search, search.budget
        self.line = line_of(problem)
        self.open = branches_of(problem, self.line)
        self.moves = 400 * len(problem.buyers) + min(10_000, 200 * len(problem.buyers) ** 2)
        self.dropped_at = inf  # no dropped branch has a cheaper plan
        self.bound_seconds = 0.0
        self.fruitless = 0

    def run(self) -> None:
        self._start()
        for branch in self.open:
            if branch.bound < self.search.cutoff and not self.budget.interrupted():
                tighten_by_queueing(self.line, branch, 4)
        self._prune()
        for branch in self.open[: 4 * _OPENING_BRANCHES]:
            if not self.budget.interrupted():
                tighten_by_queueing(self.line, branch, 30)
        self._prune()
        if not self.search.finished():
            self._anneal([(branch, None) for branch in self.open[:_OPENING_BRANCHES]], self.moves // 4)
        while not self.search.finished():
            # Only the lowest bound counts, so nothing above a settled branch is worth more than a first look.
            floor = min((branch.bound for branch in self.open if branch.settled), default=inf)
            weak = [f for f in self.open if not f.settled and (f.bound < floor or f.depth < 3)]
            if weak and (self.budget.repeatable or self.bound_seconds < _BOUND_SHARE * self.budget.elapsed):
                self._refine(weak[: self.budget.threads])
                if not self.budget.repeatable:
                    continue
            if not weak and self.fruitless > _PATIENCE:
                break
            if not self.search.finished():
                moves = self.moves * min(1 + self.fruitless // 40, 5)
                self._anneal([self._pick() for _ in range(self.budget.threads)], moves)

    def _start(self) -> None:
        """Gets a plan at once, from the branch nearest the vendor's own cycle."""
        line, search = self.line, self.search
        if search.initial_plan is not None:
            given = from_plan(self.problem, line, search.initial_plan, search.cost)
            next(f for f in self.open if f.period == given.period and given.cycle[0] in f.cycles).best = given
        own = self.problem.vendor.own_cycle(line.demand, self.problem.max_horizon)
        for branch in sorted(self.open, key=lambda branch: abs(log(branch.period / own))):
            tighten_by_queueing(line, branch, 2)
            if schedule := improve(line, Attempt(branch, None, 0, search.random), self.budget, one_run=True):
                self._record(branch, schedule)
                return

    def _prune(self) -> None:
        """Every plan is in an open branch or a dropped one. The cutoff rises again if the evaluator refuses a plan."""
        cutoff = self.search.cutoff
        self.dropped_at = min(self.dropped_at, cutoff)
        self.open = sorted((branch for branch in self.open if branch.bound < cutoff), key=lambda branch: branch.bound)
        self.search.raise_bound(min(self.dropped_at, self.open[0].bound if self.open else inf))

    def _refine(self, branches: list[Branch]) -> None:
        started = self.budget.elapsed
        hints = self.budget.map(self._tighten, branches)
        self.bound_seconds += self.budget.elapsed - started
        self._prune()
        hinted = [(branch, hint) for branch, hint in zip(branches, hints, strict=True) if hint and branch in self.open]
        self._anneal(hinted, self.moves // 4)

    def _tighten(self, branch: Branch) -> Hint | None:
        """Each call does more: the queueing bound, the pooled grid, then ever more buyers singled out."""
        branch.depth += 1
        if branch.depth == 1:
            tighten_by_queueing(self.line, branch, 60)
            return None
        most = min(len(self.line.rate), _MOST_SINGLED)
        singled = 0 if branch.depth == 2 else min(most, round(3 * 1.6 ** (branch.depth - 3)))
        seconds = self.budget.remaining / (3 if singled else 1)
        hint, complete = tighten_on_grid(self.line, branch, self.search.cutoff, singled, self.budget, seconds)
        branch.settled = singled == most or not complete
        return hint

    def _pick(self) -> tuple[Branch, Schedule | None]:
        """Mostly one of the branches with the best plans, and sometimes any that is open."""
        random = self.search.random
        tried = sorted((f for f in self.open if f.best), key=lambda branch: branch.best.cost if branch.best else inf)
        ranked, focus = (tried, 0.5) if tried and random.random() < 0.85 else (self.open, 0.15)
        branch = ranked[(random.geometric(focus) - 1) % len(ranked)]
        return branch, branch.best if random.random() < 0.8 else None

    def _anneal(self, starts: Sequence[tuple[Branch, Hint | Schedule | None]], moves: int) -> None:
        attempts = []
        for branch, start in starts:
            count = self.budget.iterations_left(moves)
            if count and not self.budget.interrupted():
                self.budget.iterations += count
                attempts.append(Attempt(branch, start, count, self.search.random.spawn(1)[0]))
        for attempt, schedule in zip(attempts, self.budget.map(self._improve, attempts), strict=True):
            self.fruitless += 1
            if schedule:
                self._record(attempt.branch, schedule)
        self._prune()

    def _improve(self, attempt: Attempt) -> Schedule | None:
        return None if self.budget.interrupted() else improve(self.line, attempt, self.budget)

    def _record(self, branch: Branch, schedule: Schedule) -> None:
        if branch.best is None or schedule.cost < branch.best.cost:
            branch.best = schedule
        if self.search.offer(schedule.cost, partial(to_plan, self.problem, self.line, schedule)):
            self.fruitless = 0
