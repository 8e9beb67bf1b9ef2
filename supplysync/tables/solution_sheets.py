"""A solution as sheets: a summary, the costs, and a table for each list in its plan and details."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from supplysync.common.records import Problem
from supplysync.common.solution import Solution
from supplysync.kinds import KINDS
from supplysync.tables.writing import Rows

Table = list[dict[str, Any]]

# In one sheet. A workbook is written many times more slowly than CSV.
MOST_CELLS = 400_000


def with_partial_plan(problem: Problem, solution: Solution) -> Solution:
    """For drawing and tabulating only: any partial plan and its details stand where the full plan's would."""
    if solution.partial is None:
        return solution
    kind, plan = KINDS[problem.kind], solution.partial.plan
    details = kind.evaluate(problem.as_solved(solution), kind.plan.model_validate(plan)).details
    return solution.model_copy(update={"plan": plan, "details": details})


def solution_tables(solution: Solution, problem: Problem) -> dict[str, Table]:
    """What a planner acts on. A list inside a row becomes a table of its own, with that row's number.

    A partial plan's tables have titles of their own, so that no import takes them for a full plan's.
    """
    tables: dict[str, Table] = {}
    for name, rows in solution.details.items():
        if _is_table(rows):
            _add(tables, "party_costs" if name == "parties" else name, rows)
    for name, rows in (solution.plan or {}).items():
        if _is_table(rows) and not any(map(_is_table, rows[0].values())):
            _add(tables, f"plan_{name}" if name in tables else name, rows)
    if solution.partial:
        unserved = [*map(dict, solution.partial.unserved)]
        tables = {"unserved": unserved} | {f"partial_{title}": table for title, table in tables.items()}
    return _with_records(tables, problem)


def names_by_id(problem: Problem) -> dict[str, str]:
    return {id_: beside["name"] for id_, beside in _beside_ids(problem).items() if "name" in beside}


def _beside_ids(problem: Problem) -> dict[str, dict[str, str]]:
    """Each id's name and notes. An id that records of two lists have keeps only what they agree on."""
    found: dict[str, dict[str, str]] = {}
    for record in problem.named_records():
        own = {"name": record.name} if record.name else {}
        own |= {f"metadata.{key}": text for key, text in (record.metadata or {}).items()}
        found[record.id] = {key: text for key, text in found.get(record.id, own).items() if own.get(key) == text}
    return found


def solution_sheets(problem: Problem, solution: Solution, *, cut: bool = False) -> dict[str, Rows]:
    """A kind's own sheets come first. With `cut`, those too long for a workbook end early, and say so."""
    baseline, partial, run = solution.baseline, solution.partial, solution.run
    lay_out = KINDS[problem.kind].parts.sheets
    own = lay_out(problem, solution) if lay_out and solution.plan is not None else {}
    cuts = [*_cut(own)] if cut else []
    summary = [
        ("name", problem.name),
        *((field, getattr(solution, field)) for field in ("kind", "status", "objective", "lower_bound", "gap")),
        *([("partial", f"Not a full plan: {len(partial.unserved)} unserved.")] if partial else []),
        ("baseline", baseline and baseline.objective),
        ("saving", baseline and baseline.saving),
        *solution.metrics.items(),
        *((field, getattr(run, field)) for field in ("method", "seed", "seconds", "stopped_by", "version")),
        *((f"metadata.{key}", text) for key, text in (solution.metadata or {}).items()),
        *(("reason", text) for text in solution.reasons),
        *(("warning", text) for text in [*cuts, *solution.warnings]),
    ]
    costs = [(cost, amount, baseline and baseline.costs.get(cost)) for cost, amount in solution.costs.items()]
    shown = with_partial_plan(problem, solution)
    tables = {} if own else solution_tables(shown, problem)
    if solution.parties:
        tables |= _with_records({"parties": [*map(dict, solution.parties)]}, problem)
    if (schedule := KINDS[problem.kind].parts.schedule) and shown.plan is not None:
        own = {"partial_schedule" if partial else "schedule": schedule(problem, shown)} | own
    sheets: dict[str, Rows] = {
        "summary": [("field", "value"), *summary],
        "costs": [("cost", "amount", "baseline"), *costs],
    }
    return own | sheets | {title: as_rows(table) for title, table in tables.items()}


def _cut(sheets: dict[str, Rows]) -> Iterator[str]:
    for title, rows in sheets.items():
        if (kept := MOST_CELLS // len(rows[0])) < len(rows) - 1:
            note = f"The sheet {title} holds only {kept:,} of its {len(rows) - 1:,} rows. The CSV files have them all."
            sheets[title] = [*rows[: kept + 1], [note]]
            yield note


def as_rows(table: Sequence[Mapping[str, Any]]) -> Rows:
    header = list(dict.fromkeys(heading for row in table for heading in row))
    return [header, *([row.get(heading) for heading in header] for row in table)]


def _with_records(tables: dict[str, Table], problem: Problem) -> dict[str, Table]:
    """A name stands after its id, and notes at the row's end."""
    beside = _beside_ids(problem)

    def filled(table: Table) -> Table:
        found = [beside.get(row.get("id", ""), {}) for row in table]
        if not any(found):
            return table
        fields = list(table[0])
        leading = dict.fromkeys(fields[: fields.index("id") + 1] + ["name"] * any("name" in each for each in found))
        return [leading | row | each for row, each in zip(table, found, strict=True)]

    return {title: filled(table) for title, table in tables.items()}


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _add(tables: dict[str, Table], name: str, rows: Table) -> None:
    table, singular = tables.setdefault(name, []), name.removesuffix("s")
    nested = {field for row in rows for field, value in row.items() if _is_table(value)}
    for number, row in enumerate(rows, 1):
        for field in (field for field in row if field in nested):
            tables.setdefault(field, []).extend(
                {singular: number, "position": n} | _flat(part) for n, part in enumerate(row[field], 1)
            )
        own = _flat({field: value for field, value in row.items() if field not in nested})
        table.append({singular: number} | own if nested else own)


def _flat(row: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for field, value in row.items():
        if field == "window":
            flat["window.from"], flat["window.to"] = value
        elif isinstance(value, dict):
            flat |= value if field == "costs" else {f"{field}.{key}": part for key, part in value.items()}
        else:
            flat[field] = " ".join(map(str, value)) if isinstance(value, list) else value
    return flat
