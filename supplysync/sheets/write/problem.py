"""A problem as sheets that read back to it, with each column explained."""

import re
from datetime import date
from functools import partial
from typing import Any

from supplysync.model.dates import TODAY
from supplysync.model.derived import DERIVED
from supplysync.model.records import Problem, dump_in_full
from supplysync.sheets.cells import is_nothing
from supplysync.sheets.cells.clocks import maybe_dotted
from supplysync.sheets.tables import ABOUT, SETTINGS, Column, tables_of
from supplysync.sheets.write import Rows
from supplysync.sheets.write.columns import ColumnRows

_FORMS = {
    "date": " A date cell, or text such as 2027-01-31.",
    "weekdays": " One cell, such as Mon, Thu or Mon-Fri.",
    "texts": " One cell, with commas between them.",
}


def problem_sheets(problem: Problem) -> dict[str, Rows]:
    tables = tables_of(type(problem))
    document = dump_in_full(problem, {DERIVED, *tables.long})

    settings = [
        [name, value, column.description]
        for column in tables.settings.values()
        for name, value in _spread(column, _field(document, column.name)).items()
    ]
    sheets: dict[str, Rows] = {SETTINGS: [["field", "value", "description"], *settings]}
    for table, columns in tables.tables.items():
        if table in tables.long:
            cells = (
                getattr(problem, table).column(name).changed(partial(_cell, each)) for name, each in columns.items()
            )
            sheets[table] = ColumnRows(list(columns), list(cells))
            continue
        records = [
            {k: v for name, column in columns.items() for k, v in _spread(column, _field(record, name)).items()}
            for record in document.get(tables.owners.get(table, ""), document)[table]
        ]
        used = dict.fromkeys(heading for record in records for heading in record)
        header = [
            h
            for name, column in columns.items()
            for h in [name] * column.plain + ([h for h in used if h.startswith(f"{name}.")] or _first_item(column))
        ]
        marked = [
            _marked(heading, columns.get(heading) or columns[heading.partition(".")[0]], records) for heading in header
        ]
        sheets[table] = [marked, *([record.get(heading) for heading in header] for record in records)]
    for name, column in tables.matrices.items():
        if (matrix := _field(document, column.name)) is not None:
            ids = document[column.name.partition(".")[0]]["ids"]
            rows = (
                [id_, *("null" if cell is None else cell for cell in row)] for id_, row in zip(ids, matrix, strict=True)
            )
            sheets[name] = [["from \\ to", *ids], *rows]
    explained = _explained(type(problem))
    about = [[table, name, column.required, note] for (table, name), (column, note) in explained.items()]
    return sheets | {ABOUT: [["sheet", "column", "required", "meaning"], *about]}


def _field(record: dict[str, Any], name: str) -> Any:
    outer, _, inner = name.partition(".")
    return (record[outer] or {}).get(inner) if inner else record[name]


def _cell(column: Column, value: Any) -> Any:
    return _spread(column, value)[column.name]


def _marked(heading: str, column: Column, records: list[dict[str, Any]]) -> str:
    """8.15 would otherwise be refused, as it could be a clock time."""
    is_instant = column.clock and column.dimension.role in ("instant", None)
    return heading + " (decimal)" * bool(is_instant and maybe_dotted(record.get(heading) for record in records))


def column_notes(problem: type[Problem]) -> dict[tuple[str, str], str]:
    return {place: note for place, (_, note) in _explained(problem).items()}


def _explained(problem: type[Problem]) -> dict[tuple[str, str], tuple[Column, str]]:
    tables, explained = tables_of(problem), {}
    for table, columns in tables.tables.items():
        for name, column in columns.items():
            spread = {
                "list": f" Or one column a period: {name}.1, {name}.2 and so on.",
                "map": f" One column each: {name}.<id>.",
            }
            form = _FORMS.get(column.type) or spread.get(column.spread or "", "")
            if column.parts:
                form = f" Columns {', '.join(_first_item(column))}, then the same with 2, and so on."
            elif column.has_measures:
                form = f" One column for each measure: {name}.kg, {name}.pallets."
            elif name == "metadata":
                form = " One column each: metadata.<key>."
            explained[table, name] = column, column.description + form
    for name, column in tables.matrices.items():
        explained[name, "(optional sheet)"] = (
            column,
            f"A square with ids along its first row and column. {column.description}",
        )
    return explained


def _first_item(column: Column) -> list[str]:
    return [f"{column.name}.1.{part}" for part in column.parts]


def _listed(text: str) -> str:
    needs_quotes = re.search(r'[,;"\r\n]', text) or is_nothing(text)
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def _spread(column: Column, value: Any) -> dict[str, Any]:
    if column.type == "texts":
        return {column.name: ", ".join(map(_listed, value or [])) or None}
    if column.parts:
        return {
            f"{column.name}.{number}.{part}": item[part if column.record_parts else at]
            for number, item in enumerate(value or [], 1)
            for at, part in enumerate(column.parts)
        }
    if value not in (None, TODAY) and column.type in _FORMS:
        return {column.name: date.fromisoformat(value) if column.type == "date" else ", ".join(value).title()}
    if isinstance(value, list | dict):
        return {
            f"{column.name}.{key}": part
            for key, part in (value.items() if isinstance(value, dict) else enumerate(value, 1))
        }
    return {column.name: value} if column.plain else {}
