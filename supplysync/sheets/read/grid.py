"""A sheet's data, once its header is found among titles, notes and blank rows."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from operator import eq
from typing import Any

import numpy as np

from supplysync.jit.arrays import ints
from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.model.long_tables import Coded, Columns
from supplysync.sheets.numbered_rows import NumberedRows, first_of
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import Column

_LONG = 50_000  # rows


def letters(index: int) -> str:
    """A column's name as a spreadsheet shows it; 0 is A."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@dataclass
class Grid:
    sheet: Sheet
    header: list[Any]
    columns: list[tuple[int, Column, str | None]]  # position, column, and list position or map key
    rows: NumberedRows  # with as many cells as the header has
    labels: int = 0  # a matrix's column of row labels
    width: int = 0  # of the sheet's own header; a mapping's constants follow it
    units: dict[int, str] = field(default_factory=dict)  # by position
    notes: set[int] = field(default_factory=set)  # the positions of other columns, which are kept as metadata
    metadata: Column | None = None  # if its records have that field

    def cells(self, position: int) -> Iterator[Any]:
        yield from self.rows.column(position).by_row().tolist()

    def evidence(self, position: int) -> Iterator[Any]:
        """Its cells, to judge them by. Of a long column, each value once."""
        return self.cells(position) if len(self.rows) <= _LONG else iter(self.rows.column(position).values)

    def key_by_units(self, columns: Collection[Column]) -> None:
        """Makes demand.kg of Demand (kg)."""
        self.columns = [
            (at, column, self.units.pop(at) if column in columns and not key and at in self.units else key)
            for at, column, key in self.columns
        ]

    def numeric_cells(self) -> Iterator[Any]:
        positions = [position for position, column, _ in self.columns if column.type in ("number", "integer")]
        return chain.from_iterable(map(self.evidence, positions))

    def place(self, record: int | None, field: str, position: int | None = None) -> str:
        """`field` may end in a list's index or a map's key."""
        name, _, part = field.partition(".")
        if position is None:
            own = [(at, key) for at, column, key in self.columns if column.name == name]
            exact = (at for at, key in own if key in (part, _key_of(part, self.columns, name)))
            position = next(exact, own[0][0] if own else None)
        if position is not None and position >= self.width > 0:
            return f"the mapping's constant {quote(self.header[position])} for sheet {quote(self.sheet.name)}"
        row = "" if record is None else f", row {self.rows.numbers[record]}"
        column = "" if position is None else f", column {letters(position)} ({quote(self.header[position])})"
        return f"sheet {quote(self.sheet.name)}{row}{column}"


def table_of(key: str) -> str:
    """A table's first sheet goes by its name, and its others by keys such as history+2."""
    return key.partition("+")[0]


def grids_of(grids: Mapping[str, Grid], table: str) -> list[Grid]:
    return [grid for key, grid in grids.items() if table_of(key) == table]


def drop_repeats(grids: list[Grid]) -> None:
    """Leaves the first of rows that are alike in their mapped columns."""
    seen = set()
    for grid in grids:
        columns = sorted(grid.columns, key=lambda each: (each[1].name, each[2] or ""))
        fields = tuple((column.name, key) for _, column, key in columns)
        cells = Columns({str(at): grid.rows.column(at) for at, _, _ in columns}, len(grid.rows))
        alike = cells.keyed(*(str(at) for at, _, _ in columns)) if columns else Coded.constant((), len(grid.rows))
        kept = []
        for row in np.sort(np.unique(alike.codes, return_index=True)[1]).tolist():
            if (likeness := (fields, alike.values[alike.codes[row]])) not in seen:
                seen.add(likeness)
                kept.append(row)
        grid.rows = grid.rows.take(ints(kept))


def _key_of(part: str, columns: list[tuple[int, Column, str | None]], name: str) -> str:
    """Headings count from 1, and name the ends of a pair."""
    index, _, end = part.partition(".")
    if end in ("0", "1"):
        end = next((column.parts[int(end)] for _, column, _ in columns if column.name == name and column.parts), end)
    return f"{int(index) + 1}.{end}".rstrip(".") if index.isdecimal() else part


def padded(row: list[Any], width: int) -> list[Any]:
    return row + [None] * (width - len(row))


def records_in(grid: Grid, rows: NumberedRows, warnings: list[str]) -> NumberedRows:
    title, width = f"sheet {quote(grid.sheet.name)}", len(grid.header)
    rows = rows.filled_to(width)

    def beyond(index: int) -> list[int]:
        return [
            at
            for at, cell in enumerate(rows[index][1])
            if cell is not None and (at >= width or grid.header[at] is None)
        ]

    stray = rows.filled_from(width)
    if grid.sheet.delimiter and (index := first_of(stray)) is not None:
        place = f"{title}, row {rows.numbers[index]}, column {letters(beyond(index)[-1])}"
        advice = "a number with a comma, or text with the separator, must be in quotes"
        raise refuse("", f"{place}: more cells than the header has; {advice}")
    for at in (at for at, heading in enumerate(grid.header) if heading is None):
        stray |= rows.codes_at(at) > 0
    if (index := first_of(stray)) is not None:
        place = f"{title}, row {rows.numbers[index]}, column {letters(beyond(index)[0])}"
        warnings.append(f"Cells without a heading were ignored ({place}).")
    # A printed export repeats its header on every page, and may rule it off with dashes.
    is_record, is_header = np.zeros(len(rows), bool), np.ones(len(rows), bool)
    for at, _, _ in grid.columns:
        is_record |= rows.where(at, lambda cell: cell.strip("-") if isinstance(cell, str) else cell is not None)
        is_header &= rows.where(at, partial(eq, grid.header[at]))
    is_record[is_header] &= np.array([cells[:width] != grid.header for _, cells in rows.take(is_header)], bool)
    rows = rows.take(is_record)
    if grid.sheet.hidden and (index := first_of(grid.sheet.is_hidden(rows))) is not None:
        raise refuse(
            "",
            f"{title}, row {rows.numbers[index]} is hidden or filtered out, so it may not be meant; show all rows and "
            "delete those that are not, or give hidden_rows in a mapping: read or skip",
        )
    return rows
