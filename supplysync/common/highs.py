"""Linear and integer programs, built from arrays and solved by HiGHS within a budget."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from supplysync.common.arrays import Floats, Ints
from supplysync.common.budget import Budget

_STATUS = highspy.HighsModelStatus
_STOPPED = (_STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit, _STATUS.kIterationLimit)

# Objectives are scaled to about this, far above the solver's absolute tolerances.
SCALE = 1e4
# For small programs that come with a cutoff, plain branching beats the solver's extras.
BRANCH_ONLY: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
}


@dataclass(frozen=True)
class Answer:
    bound: float
    """Proved, and at most the cutoff; -inf if nothing was proved."""
    complete: bool
    values: Floats | None = None
    duals: Floats | None = None
    """Row prices, for a linear program solved to the end."""


class Program:
    """A minimisation. Every `add_` takes arrays and broadcasts them."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.column_count = 0
        self.row_count = 0
        self._columns: list[list[Floats]] = []
        self._rows: list[list[Floats]] = []
        self._entries: list[list[Floats]] = []

    def add_columns(self, cost: ArrayLike, upper: ArrayLike = inf, *, integer: bool = False) -> Ints:
        """Columns from 0 to `upper`; their indices come back in the shape of `cost`."""
        self._columns.append(_flat(cost, upper, integer))
        first, self.column_count = self.column_count, self.column_count + np.size(cost)
        return np.arange(first, self.column_count).reshape(np.shape(cost))

    def add_rows(self, count: int, lower: ArrayLike = -inf, upper: ArrayLike = inf) -> Ints:
        self._rows.append(_flat(np.broadcast_to(lower, count), upper))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """No (row, column) may be given twice."""
        self._entries.append(_flat(rows, columns, values))

    def solve(
        self,
        budget: Budget,
        *,
        seconds: float = inf,
        nodes: int | None = None,
        cutoff: float = inf,
        start: Floats | None = None,
        relaxed: bool = False,
        on_values: Callable[[Floats], None] | None = None,
        on_bound: Callable[[float], None] | None = None,
        **settings: Any,
    ) -> Answer:
        """A repeatable run is limited by `nodes`, any other by `seconds`. `relaxed` drops integrality."""
        if budget.interrupted():
            return Answer(-inf, complete=False)
        highs = highspy.Highs()
        settings = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-7, "mip_abs_gap": 0.0} | settings
        integer = not relaxed and any(block[2].any() for block in self._columns)
        if integer and cutoff < inf:
            settings["objective_bound"] = cutoff
        if budget.repeatable and nodes is not None:
            settings["mip_max_nodes"] = nodes
        for name, value in settings.items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refused the option {name}={value!r}")
        if self._pass_to(highs, relaxed) == highspy.HighsStatus.kError:
            return Answer(-inf, complete=False)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.setOptionValue("time_limit", min(budget.remaining, inf if budget.repeatable else seconds) + 1e-3)
        _run(highs, budget, integer, on_values, on_bound)
        budget.interrupted()
        return _answer(highs, integer, cutoff)

    def solve_fixed(self, columns: Ints, values: Floats) -> Floats | None:
        """The best values of the other columns, to a tight tolerance, however late it is."""
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "primal_feasibility_tolerance": 1e-10}.items():
            highs.setOptionValue(name, value)
        self._pass_to(highs, relaxed=True)
        highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)
        highs.run()
        return np.array(highs.getSolution().col_value) if highs.getModelStatus() == _STATUS.kOptimal else None

    def _pass_to(self, highs: Any, relaxed: bool) -> Any:
        cost, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        order = np.argsort(columns, kind="stable")
        order = order[values[order] != 0]
        starts = np.searchsorted(columns[order], np.arange(self.column_count))
        return highs.passModel(
            *(self.column_count, self.row_count, len(order)),
            *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), self.offset),
            *(cost, np.zeros(self.column_count), upper, row_lower, row_upper),
            *(
                starts.astype(np.int32),
                rows[order].astype(np.int32),
                values[order],
                (integer * (not relaxed)).astype(np.int32),
            ),
        )


def _flat(*arrays: ArrayLike) -> list[Floats]:
    return [array.astype(np.float64).ravel() for array in np.broadcast_arrays(*arrays)]


def _run(
    highs: Any,
    budget: Budget,
    integer: bool,
    on_values: Callable[[Floats], None] | None,
    on_bound: Callable[[float], None] | None,
) -> None:
    raised: list[BaseException] = []

    def guarded(callback: Callable[[Any], None]) -> Callable[[Any], None]:
        def call(event: Any) -> None:
            try:
                callback(event)
            except BaseException as error:  # nothing may unwind through HiGHS
                raised.append(error)

        return call

    def check(event: Any) -> None:
        if integer and on_bound:
            on_bound(event.data_out.mip_dual_bound)
        if raised or budget.interrupted():
            event.interrupt()

    for hook in [highs.cbMipInterrupt] if integer else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]:
        hook.subscribe(guarded(check))
    if on_values:
        highs.cbMipImprovingSolution.subscribe(guarded(lambda event: on_values(np.array(event.data_out.mip_solution))))
    highs.run()
    highs.clearCallbacks()
    if raised:
        raise raised[0]


def _answer(highs: Any, integer: bool, cutoff: float) -> Answer:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound):
        return Answer(cutoff, complete=True)
    complete = status == _STATUS.kOptimal
    if not complete and not (integer and status in _STOPPED):
        return Answer(-inf, complete=False)
    solution = highs.getSolution()
    values = np.array(solution.col_value) if info.primal_solution_status == highspy.kSolutionStatusFeasible else None
    if integer:
        return Answer(min(info.mip_dual_bound, cutoff), complete, values)
    return Answer(min(info.objective_function_value, cutoff), complete, values, np.array(solution.row_dual))
