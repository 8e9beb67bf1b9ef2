"""Finds the headings in pasted rows, which may as well have none."""

import re
from dataclasses import replace
from typing import Any

from supplysync.model.documents import quote
from supplysync.sheets.cells import decimal_marks
from supplysync.sheets.mapping import SheetMapping
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.read.headings import table_grid, with_unit_after
from supplysync.sheets.read.totals import drop_totals
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import Column, match_column, plain_name
from supplysync.sheets.typed.columns import key_of

_HEADER_WITHIN = 5  # filled rows


def headed_grid(sheet: Sheet, columns: dict[str, Column], notes: list[str]) -> Grid | None:
    # Any column may be left out of a paste, and one cell may hold a whole list.
    known = {name: replace(column, required=False, plain=True) for name, column in columns.items()}
    if not (header := _header(sheet, known)):
        return None
    matched = {heading: match[0].name for heading in header if (match := match_column(heading, known))}
    guessed: dict[str, str | None] = {}
    # Nothing can be matched without the key, and Undo takes a wrong guess back.
    for column in (each for each in key_of(columns) if each.required and each.name not in matched.values()):
        likely = [h for h in header if h not in matched and re.fullmatch(column.headings.likely, plain_name(h))]
        if len(likely) == 1 and guessed.setdefault(likely[0], column.name) == column.name:
            notes.append(f"Column {quote(likely[0])} was read as {column.name}.")
    grid = table_grid(sheet, known, notes, SheetMapping(table=None, columns=guessed))
    drop_totals(grid, sole_mark(grid.numeric_cells()), lambda _: False, None, notes)
    return grid


def sole_mark(cells: Any) -> str | None:
    return marks.pop() if len(marks := decimal_marks(cells)) == 1 else None


def _header(sheet: Sheet, known: dict[str, Column]) -> list[str]:
    """The first row, or the first below titles. A value such as Depot may look like a heading, but recurs."""
    rows = [row for _, row in Sheet("", sheet.rows[:50]).filled]
    for at, row in enumerate(rows[:_HEADER_WITHIN]):
        cells = {position: cell for position, cell in enumerate(row) if cell is not None}
        named = [position for position, cell in cells.items() if _is_heading(cell, known)]
        recurs = any(below[p : p + 1] == [row[p]] and below != row for below in rows[at + 1 :] for p in named)
        numbers = sum(bool(re.fullmatch(r"[-+\d.,: ]+", cell)) for cell in cells.values())
        if len(named) > max(1, numbers) or (named and not (at or recurs or numbers or row in rows[1:])):
            return list(cells.values())
        if len(cells) > 1:
            break
    return []


def _is_heading(cell: str, known: dict[str, Column]) -> bool:
    others = (pattern for column in known.values() for pattern in (column.headings.sure, column.headings.likely))
    is_other = any(re.fullmatch(pattern, plain_name(cell[:200])) for pattern in others)
    return bool(is_other or match_column(cell, known) or with_unit_after(cell, known))
