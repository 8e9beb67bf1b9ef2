"""A table for each list in a solution's plan and details."""

from collections.abc import Mapping, Sequence
from typing import Any

from supplysync.model.clock import SECONDS, clock_text
from supplysync.model.records import Problem
from supplysync.model.solution import Solution
from supplysync.sheets.write import Rows
from supplysync.sheets.write.schedule import time_cell

Table = list[dict[str, Any]]

# The instants and durations in the details of the kinds that have a clock.
_TIMES = {"arrival", "start", "end", "departure", "return", "duration", "waiting", "loading", "window"}
_TIMES |= {"pickup", "delivery", "finish", "remaining_life"}
_NESTED = ("breaks",)  # tables within a row that may be empty there


def solution_tables(
    solution: Solution, names: dict[str, str], time_unit: str | None = None, exact: Mapping[str, str] | None = None
) -> dict[str, Table]:
    """What a planner acts on. A list inside a row becomes a table of its own, with that row's number.

    A partial plan's tables have titles of their own, so that no import takes them for a full plan's. The `exact`
    times also stand as numbers, if a time cell rounds any of them.
    """
    tables: dict[str, Table] = {}
    for name, rows in solution.details.items():
        if _is_table(rows):
            _add(tables, "party_costs" if name == "parties" else name, rows)
    for name, rows in (solution.plan or {}).items():
        if _is_table(rows) and not any(map(_is_table, rows[0].values())):
            _add(tables, f"plan_{name}" if name in tables else name, rows)
    if exact and time_unit:
        for title, field in exact.items():
            seconds = (row[field] * SECONDS[time_unit] for row in tables.get(title, []))
            if any(abs(each - round(each)) > 1e-9 for each in seconds):
                tables[title] = [row | {f"exact_{field}": row[field]} for row in tables[title]]
    for row in (row for table in tables.values() for row in table):
        row |= {field: _time_shown(row[field], time_unit) for field in _TIMES & row.keys()}
    if solution.partial:
        unserved = [*map(dict, solution.partial.unserved)]
        tables = {"unserved": unserved} | {f"partial_{title}": table for title, table in tables.items()}
    return {title: with_names(table, names) for title, table in tables.items()}


def _time_shown(time: Any, unit: str | None) -> Any:
    if isinstance(time, list):
        opens, *closes = (clock_text(each, unit) if unit else f"{each:.15g}" for each in time if each is not None)
        return f"{opens} to {closes[0]}" if closes else f"{opens} on"
    return time_cell(time, unit)


def metadata_table(solution: Solution) -> dict[str, Table]:
    """For a kind that lays out its own tables."""
    rows = solution.details.get("metadata")
    return {"metadata": [*map(_spread, rows)]} if rows else {}


def names_by_id(problem: Problem) -> dict[str, str]:
    """An id that stands for differently named records of two lists gets no name."""
    names: dict[str, str | None] = {}
    for record in problem.named_records():
        names[record.id] = record.name if names.get(record.id, record.name) == record.name else None
    return {id_: name for id_, name in names.items() if name}


def cost_rows(solution: Solution) -> list[tuple[str, float, float | None]]:
    """Each cost of the plan and of its baseline. One that is listed only when above 0 may be in either alone."""
    alone = solution.baseline.costs if solution.baseline else None
    names = solution.costs | (alone or {}) if solution.costs else {}
    return [(name, solution.costs.get(name, 0.0), None if alone is None else alone.get(name, 0.0)) for name in names]


def as_rows(table: Sequence[Mapping[str, Any]]) -> Rows:
    header = list(dict.fromkeys(heading for row in table for heading in row))
    return [header, *([row.get(heading) for heading in header] for row in table)]


def with_names(table: Table, names: dict[str, str]) -> Table:
    if not any(row.get("id") in names for row in table):
        return table
    fields = list(table[0])
    leading = fields[: fields.index("id") + 1]
    return [dict.fromkeys(leading) | {"name": names.get(row["id"])} | row for row in table]


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _spread(row: dict[str, Any]) -> dict[str, Any]:
    """A map becomes columns such as `load.kg`. Costs go by their own names."""
    flat: dict[str, Any] = {}
    for field, value in row.items():
        prefix = "" if field == "costs" else f"{field}."
        flat |= {prefix + key: part for key, part in value.items()} if isinstance(value, dict) else {field: value}
    return flat


def _add(tables: dict[str, Table], name: str, rows: Table) -> None:
    table, singular = tables.setdefault(name, []), name.removesuffix("s")
    for number, row in enumerate(rows, 1):
        flat: dict[str, Any] = {singular: number} if any(map(_is_table, row.values())) else {}
        for field, value in _spread(row).items():
            if _is_table(value):
                tables.setdefault(field, []).extend(
                    {singular: number, "position": n}
                    | {name: each if name in _TIMES else _joined(each) for name, each in _spread(part).items()}
                    for n, part in enumerate(value, 1)
                )
            elif field not in _NESTED:
                flat[field] = _joined(value)
        table.append(flat)


def _joined(value: Any) -> Any:
    return " ".join(map(str, value)) if isinstance(value, list) else value
