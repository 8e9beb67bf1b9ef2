"""A sheet's data, once its header is found among titles, notes and blank rows."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import Column


def letters(index: int) -> str:
    """A column's name as a spreadsheet shows it; 0 is A."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@dataclass
class Grid:
    sheet: Sheet
    header: list[Any]
    columns: list[tuple[int, Column, str | None]]  # position, column, and list position or map key
    rows: list[tuple[int, list[Any]]]  # number and cells, as many as the header has
    labels: int = 0  # a matrix's column of row labels
    width: int = 0  # of the sheet's own header; a mapping's constants follow it
    units: dict[int, str] = field(default_factory=dict)  # by position
    notes: set[int] = field(default_factory=set)  # the positions of other columns, which are kept as metadata
    metadata: Column | None = None  # if its records have that field

    def cells(self, position: int) -> Iterator[Any]:
        return (cells[position] for _, cells in self.rows)

    def key_by_units(self, columns: Collection[Column]) -> None:
        """Makes demand.kg of Demand (kg)."""
        self.columns = [
            (at, column, self.units.pop(at) if column in columns and not key and at in self.units else key)
            for at, column, key in self.columns
        ]

    def numeric_cells(self) -> Iterator[Any]:
        positions = [position for position, column, _ in self.columns if column.type in ("number", "integer")]
        return (cells[position] for _, cells in self.rows for position in positions)

    def place(self, record: int | None, field: str, position: int | None = None) -> str:
        """`field` may end in a list's index or a map's key."""
        name, _, part = field.partition(".")
        if position is None:
            own = [(at, key) for at, column, key in self.columns if column.name == name]
            exact = (at for at, key in own if key in (part, _key_of(part, self.columns, name)))
            position = next(exact, own[0][0] if own else None)
        if position is not None and position >= self.width > 0:
            return f"the mapping's constant {quote(self.header[position])} for sheet {quote(self.sheet.name)}"
        row = "" if record is None else f", row {self.rows[record][0]}"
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
        fields, kept = tuple((column.name, key) for _, column, key in columns), []
        for row in grid.rows:
            if (likeness := (fields, *(row[1][at] for at, _, _ in columns))) not in seen:
                seen.add(likeness)
                kept.append(row)
        grid.rows = kept


def _key_of(part: str, columns: list[tuple[int, Column, str | None]], name: str) -> str:
    """Headings count from 1, and name the ends of a pair."""
    index, _, end = part.partition(".")
    if end in ("0", "1"):
        end = next((column.parts[int(end)] for _, column, _ in columns if column.name == name and column.parts), end)
    return f"{int(index) + 1}.{end}".rstrip(".") if index.isdecimal() else part


def filled_rows(sheet: Sheet) -> list[tuple[int, list[Any]]]:
    return [(number, row) for number, row in enumerate(sheet.rows, 1) if any(cell is not None for cell in row)]


def padded(row: list[Any], width: int) -> list[Any]:
    return row + [None] * (width - len(row))


def records_in(grid: Grid, rows: list[tuple[int, list[Any]]], warnings: list[str]) -> Iterator[tuple[int, list[Any]]]:
    title, width, stray = f"sheet {quote(grid.sheet.name)}", len(grid.header), False
    for number, row in rows:
        cells = padded(row, width)
        beyond = [at for at, cell in enumerate(cells) if cell is not None and (at >= width or grid.header[at] is None)]
        if grid.sheet.delimiter and beyond and beyond[-1] >= width:
            advice = "a number with a comma, or text with the separator, must be in quotes"
            raise refuse(
                "", f"{title}, row {number}, column {letters(beyond[-1])}: more cells than the header has; {advice}"
            )
        if beyond and not stray:
            stray = True
            warnings.append(
                f"Cells without a heading were ignored ({title}, row {number}, column {letters(beyond[0])})."
            )
        used = [cells[position] for position, _, _ in grid.columns if cells[position] is not None]
        # A printed export repeats its header on every page, and may rule it off with dashes.
        if any(not isinstance(cell, str) or cell.strip("-") for cell in used) and cells[:width] != grid.header:
            if number in grid.sheet.hidden:
                raise refuse(
                    "",
                    f"{title}, row {number} is hidden or filtered out, so it may not be meant; show all rows and "
                    "delete those that are not, or give hidden_rows in a mapping: read or skip",
                )
            yield number, cells
