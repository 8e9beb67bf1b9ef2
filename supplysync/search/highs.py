"""Linear and integer programs, built from arrays and solved by HiGHS within a budget."""

import logging
import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from math import inf, isnan
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from supplysync.jit.arrays import Floats, Ints
from supplysync.search.budget import Budget

logger = logging.getLogger("supplysync.highs")

_STATUS = highspy.HighsModelStatus
_ERROR = highspy.HighsStatus.kError
_STOPPED = ("kTimeLimit", "kSolutionLimit", "kIterationLimit", "kInterrupt", "kHighsInterrupt")
_POLL_SECONDS, _STRETCH_SECONDS = 0.05, 0.5
_PIVOTS, _MOST_PASSES = 300, 100  # of a growing program: between looks at the clock, and of those in one solve

# Objectives are scaled to about this, far above the solver's absolute tolerances.
SCALE = 1e4
# For small programs, plain branching beats the solver's extras.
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
class Result:
    bound: float
    """Proved, and at most the cutoff; -inf if nothing was proved."""
    complete: bool
    values: Floats | None = None
    duals: Floats | None = None
    """Row prices, for a linear program solved to the end."""
    reduced_costs: Floats | None = None
    """By column, for the same."""
    failed: bool = False
    """HiGHS met an error, of which the solution warns. Bounds that it gave `on_bound` are in doubt."""


class Program:
    """A minimisation. Every `add_` takes arrays and broadcasts them."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.column_count = 0
        self.row_count = 0
        self._columns: list[list[Floats]] = []
        self._rows: list[list[Floats]] = []
        self._entries: list[list[Floats]] = []
        self._warn: Callable[[str], None] = logger.warning  # until `solve` brings a run to warn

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

    def add_at_most(self, smaller: Ints, larger: Ints, factor: float = 1.0) -> None:
        """Each of the columns `smaller` is at most `factor` times its column in `larger`."""
        rows = self.add_rows(len(smaller), upper=0)
        self.add_entries(rows, smaller, 1)
        self.add_entries(rows, larger, -factor)

    def solve(
        self,
        budget: Budget,
        *,
        seconds: float = inf,
        nodes: int | None = None,
        checks: float = inf,
        cutoff: float = inf,
        start: Floats | None = None,
        relaxed: bool = False,
        on_values: Callable[[Floats], None] | None = None,
        on_bound: Callable[[float], None] | None = None,
        **settings: Any,
    ) -> Result:
        """A repeatable run is limited by `nodes` and `checks`, any other by `seconds`. `relaxed` drops integrality.

        HiGHS checks whether to stop at fixed points of its work, such as each round of cuts, which `nodes` misses.

        `cutoff` only caps the bound, for a program that leaves out whatever costs more. It prunes nothing, since HiGHS
        ignores `objective_bound` in integer programs: `values` may cost more than it, and pruning needs a `start`.
        """
        self._warn = budget.warn
        if budget.interrupted():
            return Result(-inf, complete=False)
        integer = not relaxed and any(block[2].any() for block in self._columns)
        if budget.repeatable and nodes is not None:
            settings["mip_max_nodes"] = nodes
        highs = _new_highs(**{"mip_rel_gap": 1e-7, "mip_abs_gap": 0.0} | settings)
        if self._pass_to(highs, relaxed) == _ERROR:
            return self._fail("it refused the program's numbers")
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.setOptionValue("time_limit", min(budget.remaining, inf if budget.repeatable else seconds) + 1e-3)
        outcome = _run(highs, budget, integer, checks if budget.repeatable else inf, on_values, on_bound)
        budget.interrupted()
        answer = None if outcome == _ERROR else _result(highs, integer, cutoff)
        return answer or self._fail(_status_of(highs))

    def solve_fixed(self, columns: Ints, values: Floats) -> Floats | None:
        """The best values of the other columns, to a tight tolerance, however late it is."""
        highs = _new_highs(primal_feasibility_tolerance=1e-10)
        if _ERROR in (
            self._pass_to(highs, relaxed=True),
            highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values),
        ):
            self._fail("it refused the program's numbers")
            return None
        if _run_unwatched(highs) == _ERROR or highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kInfeasible):
            self._fail(_status_of(highs))
            return None
        return np.array(highs.getSolution().col_value) if highs.getModelStatus() == _STATUS.kOptimal else None

    def _fail(self, cause: str) -> Result:
        self._warn(
            f"The HiGHS solver failed in a step of the search ({cause}). "
            "The plan may cost more, and the bound may be lower, than they otherwise would."
        )
        return Result(-inf, complete=False, failed=True)

    def _pass_to(self, highs: Any, relaxed: bool) -> Any:
        cost, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        if np.isnan(self.offset) or np.isnan(cost).any() or np.isnan(values).any():
            return _ERROR  # HiGHS would take these, and answer for some other program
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


class GrowingProgram:
    """A linear program for column generation. Columns come and go, and each solve goes on from the last basis."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        """It starts with these rows, and no column."""
        # The primal simplex, because new columns and new costs leave the last basis feasible.
        self._highs = _new_highs(presolve="off", simplex_strategy=4, simplex_iteration_limit=_PIVOTS)
        self._highs.addRows(len(lower), lower, upper, 0, *np.zeros((2, 0), np.int32), np.zeros(0))

    def add_columns(self, cost: Floats, entries: Floats, upper: ArrayLike = inf) -> bool:
        """`entries` is by new column and row. False if HiGHS refused the numbers."""
        columns, rows = entries.nonzero()
        starts = columns.searchsorted(np.arange(len(cost)))
        sparse = starts.astype(np.int32), rows.astype(np.int32), entries[columns, rows]
        return bool(self._highs.addCols(len(cost), *_flat(cost, 0, upper), len(rows), *sparse) != _ERROR)

    def drop_columns(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def set_first_costs(self, cost: Floats) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def fix_row(self, row: int, value: float) -> None:
        self._highs.changeRowBounds(row, value, value)

    def solve(self) -> Generator[int, None, Result | None]:
        """Yields its work, in passes of an inner loop, every few pivots. None unless it comes to an optimum."""
        highs = self._highs
        for _ in range(_MOST_PASSES):
            _run_unwatched(highs)
            pivots = max(0, highs.getInfo().simplex_iteration_count)
            yield 200_000 + (10 + pivots) * (3 * highs.getNumNz() // 2 + 2000)
            if highs.getModelStatus() != _STATUS.kIterationLimit:
                break
        return _result(highs, False, inf) if highs.getModelStatus() == _STATUS.kOptimal else None


class StandingProgram:
    """A linear program that changes a little at a time. Each solve goes on from the last basis."""

    def __init__(self, program: Program) -> None:
        self._highs = _new_highs(
            presolve="off", simplex_dual_edge_weight_strategy=2, dual_simplex_cost_perturbation_multiplier=0.0
        )
        self._thread = ThreadPoolExecutor(1)  # see `_run`
        self._is_sound = program._pass_to(self._highs, relaxed=True) != _ERROR

    def bound_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def limit_rows(self, rows: Ints, upper: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), np.full(len(rows), -inf), upper)

    def add_rows(self, entries: Any, lower: Floats) -> None:
        """`entries` is one of scipy's sparse arrays, by new row and column."""
        rows = entries.tocsr()
        self._highs.addRows(
            len(lower), lower, np.full(len(lower), inf), rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        )

    def add_columns(self, entries: Any, cost: Floats, upper: Floats) -> None:
        """`entries` is by row and new column."""
        columns = entries.tocsc()
        sparse = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        self._highs.addCols(len(cost), cost, np.zeros(len(cost)), upper, *sparse)

    def drop_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def solve(self, budget: Budget, cutoff: float = inf) -> float:
        """The least cost; infinite if that is above the cutoff, or was not found in time."""
        highs = self._highs
        highs.setOptionValue("objective_bound", cutoff)
        while self._is_sound and not budget.interrupted():
            highs.setOptionValue("time_limit", highs.getRunTime() + (inf if budget.repeatable else _STRETCH_SECONDS))
            self._thread.submit(highs.run).result()
            if highs.getModelStatus() != _STATUS.kTimeLimit:
                return float(highs.getObjectiveValue()) if highs.getModelStatus() == _STATUS.kOptimal else inf
        return inf

    def values_and_duals(self) -> tuple[Floats, Floats]:
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)


def _new_highs(**settings: Any) -> Any:
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1} | settings).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refused the option {name}={value!r}")
    return highs


def _run_unwatched(highs: Any) -> Any:
    with ThreadPoolExecutor(1) as own_thread:  # see `_run`
        return own_thread.submit(highs.run).result()


def _flat(*arrays: ArrayLike) -> list[Floats]:
    return [array.astype(np.float64).ravel() for array in np.broadcast_arrays(*arrays)]


def _run(
    highs: Any,
    budget: Budget,
    integer: bool,
    checks: float,
    on_values: Callable[[Floats], None] | None,
    on_bound: Callable[[float], None] | None,
) -> Any:
    """Runs HiGHS on a new thread, while this one reports progress.

    HiGHS fixes its number of workers for each thread that calls it, and refuses any other number there later.
    On a thread of our own, neither the host program's choice nor ours binds the other.
    """
    raised: list[BaseException] = []
    turn = threading.Lock()  # callbacks and progress reports share the caller's data

    def guarded(callback: Callable[[Any], None]) -> Callable[[Any], None]:
        def call(event: Any) -> None:
            try:
                with turn:
                    callback(event)
            except BaseException as error:  # nothing may unwind through HiGHS
                raised.append(error)

        return call

    def check(event: Any) -> None:
        nonlocal checks
        checks -= 1
        if integer and on_bound and not raised:
            on_bound(event.data_out.mip_dual_bound)
        if raised or checks < 0 or budget.interrupted():
            event.interrupt()

    for hook in [highs.cbMipInterrupt] if integer else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]:
        hook.subscribe(guarded(check))
    if on_values:
        highs.cbMipImprovingSolution.subscribe(guarded(lambda event: on_values(np.array(event.data_out.mip_solution))))
    with ThreadPoolExecutor(1) as own_thread:
        try:
            running = own_thread.submit(highs.run)
            while wait([running], timeout=_POLL_SECONDS).not_done:
                with turn:
                    budget.interrupted()
        except BaseException as error:  # such as Ctrl-C; `check` now stops HiGHS
            raised.insert(0, error)
    highs.clearCallbacks()
    if raised:
        raise raised[0]
    return running.result()


def _status_of(highs: Any) -> str:
    return f"its status is {highs.modelStatusToString(highs.getModelStatus())!r}"


def _result(highs: Any, integer: bool, cutoff: float) -> Result | None:
    """What a run without an error proved, or None if its status is one that our programs should never have."""
    status, info = highs.getModelStatus(), highs.getInfo()
    # The program may leave out whatever costs more than the cutoff, so "infeasible" proves the cutoff and no more.
    if status == _STATUS.kInfeasible:
        return Result(cutoff, complete=True)
    complete = status == _STATUS.kOptimal
    if not complete and status.name not in _STOPPED:
        return None
    # A linear program's objective bounds nothing before the end, and figures that are not valid are mere defaults.
    if not complete and not (integer and info.valid):
        return Result(-inf, complete=False)
    # "Optimal" allows a gap, so an integer program's proof is its dual bound, never its objective.
    bound = info.mip_dual_bound if integer else info.objective_function_value
    if isnan(bound) or not info.valid:
        return None
    solution = highs.getSolution()
    values = np.array(solution.col_value) if info.primal_solution_status == highspy.kSolutionStatusFeasible else None
    duals = (None, None) if integer else (np.array(solution.row_dual), np.array(solution.col_dual))
    return Result(min(bound, cutoff), complete, values, *duals)
