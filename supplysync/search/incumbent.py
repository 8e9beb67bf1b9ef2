"""One run of a method: its best plan, its bound, and the solution they make."""

import logging
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import inf, isfinite
from typing import Any, Generic, TypeVar

import numpy as np

from supplysync.model.backtest import Backtest
from supplysync.model.errors import SolverFault
from supplysync.model.json_chunks import LAZILY
from supplysync.model.options import Options
from supplysync.model.pricing import Ledger, Pricing, share_saving
from supplysync.model.records import Problem, Record
from supplysync.model.solution import (
    OPTIMAL_GAP,
    UNAVOIDABLE,
    Baseline,
    Partial,
    Progress,
    Run,
    Solution,
    Status,
    StoppedBy,
    Unserved,
)
from supplysync.search.budget import Budget
from supplysync.version import __version__

Plan = TypeVar("Plan", bound=Record)

logger = logging.getLogger("supplysync.search")

_TRACE_POINTS = 200
# Offers kept to fall back on, should the evaluator refuse the latest.
_KEPT_OFFERS = 8
# How far a bound may pass a plan's cost through the tolerances of a linear program.
_BOUND_TOLERANCE, _BOUND_NOISE = 1e-6, 1e-12
# For a kind whose baseline is a rule that people follow, and not each party's own best plan.
LOSS_TO_A_RULE = (
    "This plan costs more than the baseline, which does not keep every limit or was not matched in the time given."
)
_LOSS = (
    "This plan costs more than the baseline. Planning alone is priced without the rules that bind a joint plan, "
    "such as whole, nested cycles and dwell_days. If the gap is wide, more time may help."
)


@dataclass(frozen=True)
class _Checked(Generic[Plan]):
    plan: Plan
    pricing: Pricing
    ledger: Ledger


class Search(Generic[Plan]):
    """A method offers plans and bounds; only what the evaluator passes is ever returned."""

    def __init__(
        self,
        problem: Problem,
        evaluate: Callable[[Any, Plan], Pricing],
        options: Options,
        *,
        stop: threading.Event | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        on_solution: Callable[[Solution], None] | None = None,
    ) -> None:
        self.options = options
        self.budget = Budget(options, stop or threading.Event(), self._report)
        self.random = np.random.default_rng(options.seed)
        self.cost = inf
        self.make_plan: Callable[[], Plan] | None = None  # of the latest offer that was kept
        self.bound: float | None = None
        self.baseline: Ledger | None = None
        self.backtest: Backtest | None = None
        self.initial_plan: Plan | None = None
        self.hints: list[Plan] = []  # met by a kind's `settle`, for its methods to start from
        self.warnings: list[str] = []
        self.loss_warning = _LOSS
        self.reasons: list[str] = []
        self.proved_infeasible = False
        self.before_report: Callable[[], None] = lambda: None  # collects what other threads have found
        self.problem = problem
        self._evaluate = evaluate
        self._on_progress = on_progress
        self._on_solution = on_solution
        self._best: _Checked[Plan] | None = None
        self._partial: Partial | None = None
        self._proofs_failed = False
        self._offers: deque[Callable[[], Plan]] = deque(maxlen=_KEPT_OFFERS)
        self._trace: list[tuple[float, float]] = []
        self._published_cost = inf
        self._publish_after = 0.0

    def start_from(self, plan: Plan) -> None:
        pricing = self._evaluate(self.problem, plan)
        if pricing.feasible and pricing.ledger:
            self.initial_plan = plan
            self.offer(pricing.ledger.total, lambda: plan)
        else:
            self.warnings.append(f"initial_plan is not feasible and was ignored: {pricing.violations[0].detail}")

    def offer(self, cost: float, make_plan: Callable[[], Plan]) -> bool:
        """Keeps a cheaper plan. It is built only when needed, so `make_plan` must own its data."""
        if not cost < self.cost * (1 - 1e-12):
            return False
        self.cost, self.make_plan = float(cost), make_plan
        self._offers.append(make_plan)
        if len(self._trace) >= _TRACE_POINTS:
            self._trace = self._trace[::2]
        self._trace.append((round(self.budget.elapsed, 4), self.cost))
        if self._best is None or self._is_above(self.bound, self.cost):
            self._check_offers()
        return True

    def offer_partial(self, plan: Plan, unserved: Sequence[Unserved], rule: str = "missing") -> None:
        """For when no plan serves everyone. It must break `rule` once for each of the `unserved`, and no other."""
        violations = self._evaluate(self.problem, plan).violations
        broken = [violation.detail for violation in violations if violation.rule != rule]
        if broken or len(violations) != len(unserved):
            self._complain(f"The evaluator refused a partial plan: {broken[0] if broken else 'others are missing'}")
        else:
            self._partial = Partial(plan=plan.model_dump(), unserved=list(unserved))

    def raise_bound(self, bound: float) -> None:
        if isfinite(bound) and not self._proofs_failed:
            self.bound = max(float(bound), self.bound or 0.0)
            if self._is_above(self.bound, self.cost):
                self._check_offers()

    def guarded(self, steps: Iterator[int]) -> Iterator[int]:
        """Passes on the steps of a bound. If one fails, the bound ends and the plan is kept."""
        try:
            yield from steps
        except Exception as error:
            warning = f"The lower bound stopped early on a {type(error).__name__}. The plan is sound."
            self.warnings.append(warning)
            logger.exception("A bound failed")
            self._complain(warning)

    @property
    def cutoff(self) -> float:
        """Whatever is proved to cost at least this much need not be searched."""
        return self.cost * (1 - OPTIMAL_GAP / 100)

    @property
    def proved(self) -> bool:
        return self.bound is not None and self.bound >= self.cutoff

    def finished(self) -> bool:
        return self.proved or self.budget.spent()

    def solution(self, *, final: bool = True) -> Solution:
        self._check_offers()
        best = self._best
        objective = best.ledger.total if best else None
        bound, gap = self._bound_and_gap(objective)
        status: Status = "infeasible" if self.proved_infeasible else "unknown"
        if best:
            status = "optimal" if gap is not None and gap <= OPTIMAL_GAP else "feasible"
        baseline = self._baseline(objective)
        remarks = [*(best.pricing.warnings if best else [])]
        if baseline and (baseline.saving or 0) < -OPTIMAL_GAP:
            remarks.append(self.loss_warning)
        return Solution(
            kind=self.problem.kind,
            status=status,
            objective=objective,
            lower_bound=bound,
            gap=gap,
            costs=best.ledger.costs if best else {},
            metrics=best.pricing.metrics if best else {},
            plan=best.plan.model_dump(context=LAZILY) if best else None,
            details=best.pricing.details if best else {},
            baseline=baseline,
            parties=share_saving(best.ledger, self.baseline) if best and self.baseline else [],
            reasons=[] if best else self.reasons or ["No plan was found in time, and no cause was proved."],
            partial=None if best else self._partial,
            warnings=[*self.warnings, *self.budget.warnings, *remarks],
            metadata=self.problem.metadata,
            backtest=self.backtest,
            run=Run(
                method=self.options.method,
                seed=self.options.seed,
                iterations=self.budget.iterations,
                seconds=self.budget.elapsed,
                stopped_by=self._stopped_by(status) if final else None,
                trace=[*self._trace[:-1], (self._trace[-1][0], best.ledger.total)] if best else [],
                version=__version__,
            ),
        )

    def _check_offers(self) -> None:
        if self._offers:
            self._price_offers()
        if self._best and (self.proved_infeasible or self._is_above(self.bound, self._best.ledger.total)):
            self._withdraw_proofs(self._best.ledger.total)

    @staticmethod
    def _is_above(bound: float | None, cost: float) -> bool:
        return bound is not None and bound > cost * (1 + _BOUND_TOLERANCE) + _BOUND_NOISE

    def _withdraw_proofs(self, cost: float) -> None:
        """A checked plan refutes a proof, so no proof of this run can be trusted. The search goes on without."""
        claim = "that no plan exists" if self.proved_infeasible else f"that no plan costs less than {self.bound:.10g}"
        warning = (
            f"The solver claimed {claim}, but a checked plan costs {cost:.10g}. This is a fault in SupplySync; please "
            "report it. The plan is sound, but no lower bound is given."
        )
        self.bound, self.proved_infeasible, self._proofs_failed = None, False, True
        self.warnings.append(warning)
        self._complain(warning)

    @staticmethod
    def _complain(message: str) -> None:
        # Tests set this, and the servers and workers that they start inherit it.
        if os.environ.get("SUPPLYSYNC_STRICT"):
            raise SolverFault(message)
        logger.warning("%s", message)

    def _price_offers(self) -> None:
        started = self.budget.elapsed
        while self._offers:
            plan = self._offers.pop()()
            pricing = self._evaluate(self.problem, plan)
            if pricing.feasible and pricing.ledger:
                if self._best is None or pricing.ledger.total <= self._best.ledger.total:
                    self._best = _Checked(plan, pricing, pricing.ledger)
                self._offers.clear()
            else:
                self._complain(f"The evaluator refused a plan from the search: {pricing.violations[0].detail}")
                self.cost = self._best.ledger.total if self._best else inf
                self._trace = [point for point in self._trace if point[1] >= self.cost * (1 - 1e-9)]
        self.budget.reserve = min(1.5 * (self.budget.elapsed - started), 0.5 * self.budget.time_limit)

    def _bound_and_gap(self, objective: float | None) -> tuple[float | None, float | None]:
        if self.bound is None or objective is None:
            return self.bound, None
        bound = min(self.bound, objective)
        return bound, (objective - bound) / objective if objective > 0 else 0.0

    def _baseline(self, objective: float | None) -> Baseline | None:
        if self.baseline is None:
            return None
        total = self.baseline.total
        floor = self._best.pricing.metrics.get(UNAVOIDABLE, 0.0) if self._best else 0.0
        if floor > total * (1 - _BOUND_TOLERANCE):  # nothing would be left to take a share of
            floor = 0.0
        saving = 1 - (objective - floor) / (total - floor) if objective is not None and total > 1e-200 else None
        return Baseline(objective=total, saving=saving, costs=self.baseline.costs)

    def _stopped_by(self, status: Status) -> StoppedBy:
        return self.budget.stopped_by or ("proof" if status in ("optimal", "infeasible") else "exhausted")

    def _report(self) -> None:
        self.before_report()
        now = self.budget.elapsed
        if self._on_progress:
            objective = self.cost if isfinite(self.cost) else None
            self._on_progress(Progress(phase="solving", seconds=now, objective=objective, lower_bound=self.bound))
        if self._on_solution and self.cost < self._published_cost and now >= self._publish_after:
            self._published_cost = self.cost
            self._on_solution(self.solution(final=False))
            # Writing up a large plan must not take the search's time.
            self._publish_after = now + max(0.5, 30 * (self.budget.elapsed - now))
