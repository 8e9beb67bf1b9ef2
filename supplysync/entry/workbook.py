"""A solution as sheets: its kind's own, a summary, the costs, and its tables."""

from collections.abc import Iterator

from supplysync.kinds.registry import KINDS, with_partial_plan
from supplysync.model.records import Problem
from supplysync.model.solution import Solution
from supplysync.report.headlines import among
from supplysync.sheets.read.plan import views_in
from supplysync.sheets.read.plan_views import checksums
from supplysync.sheets.write import Rows
from supplysync.sheets.write.columns import ColumnRows
from supplysync.sheets.write.solution import (
    as_rows,
    cost_rows,
    metadata_table,
    names_by_id,
    solution_tables,
    with_names,
)

MOST_CELLS = 1_000_000  # in a sheet that has a column for each day


def solution_sheets(problem: Problem, solution: Solution, *, cut: bool = False) -> dict[str, Rows]:
    """A kind's own sheets come first. With `cut`, the longest of those by day end early, and say so."""
    baseline, partial, run = solution.baseline, solution.partial, solution.run
    parts = KINDS[problem.kind].parts
    own, tables = plan_sheets(problem, solution)
    sums = [*checksums(views_in(parts.plan, parts.plan_readers, parts.plan_views, tables), own | tables)]
    cuts = [*_cut(own)] if cut and parts.sheets else []
    headlines = among(parts.headlines, solution.metrics)
    leading = {each.metric: solution.metrics[each.metric] for each in headlines}
    summary = [
        ("name", problem.name),
        *((field, getattr(solution, field)) for field in ("kind", "status")),
        *leading.items(),
        *((field, getattr(solution, field)) for field in ("objective", "lower_bound", "gap")),
        *([("partial", f"Not a full plan: {len(partial.unserved)} unserved.")] if partial else []),
        *(("breaks", text) for text in solution.broken_rules),
        ("baseline", baseline and baseline.objective),
        ("saving", baseline and baseline.saving),
        *(pair for pair in solution.metrics.items() if pair[0] not in leading),
        *((field, getattr(run, field)) for field in ("method", "seed", "seconds", "stopped_by", "version")),
        *((f"metadata.{key}", text) for key, text in (solution.metadata or {}).items()),
        *(("reason", text) for text in solution.reasons),
        *(("warning", text) for text in [*cuts, *solution.warnings]),
    ]
    if solution.parties:
        tables["parties"] = as_rows(with_names([*map(dict, solution.parties)], names_by_id(problem)))
    sheets: dict[str, Rows] = {
        "summary": [("field", "value"), *summary, *sums],
        "costs": [("cost", "amount", "baseline"), *cost_rows(solution)],
    }
    if solution.violations:  # first, so that the workbook opens on it
        own = {"broken_rules": as_rows([*map(dict, solution.violations)])} | own
    return own | sheets | tables


def plan_sheets(problem: Problem, solution: Solution) -> tuple[dict[str, Rows], dict[str, Rows]]:
    """Those that its kind lays out, and its plain tables."""
    parts, names = KINDS[problem.kind].parts, names_by_id(problem)
    own = parts.sheets(problem, solution) if parts.sheets and solution.plan is not None else {}
    shown = solution if own else with_partial_plan(problem, solution)
    tables = metadata_table(solution) if own else solution_tables(shown, names, problem.units.time, parts.exact_times)
    if parts.schedule and shown.plan is not None:
        own = {"partial_schedule" if solution.partial else "schedule": parts.schedule(problem, shown)} | own
    return own, {title: as_rows(table) for title, table in tables.items()}


def _cut(sheets: dict[str, Rows]) -> Iterator[str]:
    for title, rows in sheets.items():
        if isinstance(rows, ColumnRows) and (kept := MOST_CELLS // len(rows[0])) < len(rows) - 1:
            note = f"The sheet {title} holds only {kept:,} of its {len(rows) - 1:,} rows. The CSV files have them all."
            sheets[title] = [*rows[: kept + 1], [note]]
            yield note
