"""Finds the header and the data in a sheet, among titles, notes and blank rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from supplysync.common.documents import quote
from supplysync.common.errors import refuse
from supplysync.tables.layout import Column, match_column, misspelling_of, plain_name
from supplysync.tables.sources import Sheet
from supplysync.tables.units import require_days

_TOTALS = {"total", "totals", "sum", "grandtotal", "subtotal", "summe", "gesamt"}
_HEADER_WITHIN = 50  # filled rows
_NUMBER = Column("", "number", "", True)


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

    def numeric_cells(self) -> Iterator[Any]:
        positions = [position for position, column, _ in self.columns if column.type in ("number", "integer")]
        return (cells[position] for _, cells in self.rows for position in positions)

    def place(self, record: int | None, field: str, position: int | None = None) -> str:
        """`field` may end in a list's index or a map's key."""
        name, _, part = field.partition(".")
        if position is None:
            own = [(at, key) for at, column, key in self.columns if column.name == name]
            exact = (at for at, key in own if key in (part, str(int(part) + 1) if part.isdecimal() else part))
            position = next(exact, own[0][0] if own else None)
        row = "" if record is None else f", row {self.rows[record][0]}"
        column = "" if position is None else f", column {letters(position)} ({quote(self.header[position])})"
        return f"sheet {quote(self.sheet.name)}{row}{column}"


def _filled(sheet: Sheet) -> list[tuple[int, list[Any]]]:
    return [(number, row) for number, row in enumerate(sheet.rows, 1) if any(cell is not None for cell in row)]


def _padded(row: list[Any], width: int) -> list[Any]:
    return row + [None] * (width - len(row))


def table_grid(sheet: Sheet, known: dict[str, Column], warnings: list[str]) -> Grid:
    filled, title = _filled(sheet), f"sheet {quote(sheet.name)}"
    matches = [
        [isinstance(cell, str) and match_column(cell, known) for cell in row[:5000]]
        for _, row in filled[:_HEADER_WITHIN]
    ]
    scores = [sum(map(bool, found)) for found in matches]
    if not any(scores):
        raise refuse("", f"{title} has no header row; expected columns such as {', '.join(list(known)[:5])}")
    start = scores.index(max(scores))
    (header_number, header), found = filled[start], matches[start]
    grid = Grid(sheet, header, [(position, *match) for position, match in enumerate(found) if match], [])
    seen: dict[tuple[str, str | None], int] = {}
    for position, column, key in grid.columns:
        require_days(header[position], column, f"{title}, row {header_number}, column {letters(position)}")
        if (first := seen.setdefault((column.name, key), position)) != position:
            raise refuse(
                "", f"{title}, row {header_number}: columns {letters(first)} and {letters(position)} repeat a field"
            )
    absent = [name for name, column in known.items() if column.spread or (name, None) not in seen]
    for position, heading in enumerate(header):
        if heading is not None and not (position < len(found) and found[position]):
            place = f"{title}, row {header_number}, column {letters(position)}"
            if meant := misspelling_of(str(heading), absent):
                raise refuse("", f"{place}: {quote(heading)} is not a known field; did you mean {meant!r}?")
            warnings.append(f"Column {quote(heading)} was ignored ({place}).")
    given = {name for name, _ in seen}
    if missing := [name for name, column in known.items() if column.required and name not in given]:
        raise refuse("", f"{title}, row {header_number}: the column {missing[0]} is required")
    grid.rows = list(_records(grid, filled[start + 1 :], warnings))
    return grid


def _records(grid: Grid, rows: list[tuple[int, list[Any]]], warnings: list[str]) -> Iterator[tuple[int, list[Any]]]:
    title, width, stray = f"sheet {quote(grid.sheet.name)}", len(grid.header), False
    for number, row in rows:
        cells = _padded(row, width)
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
        if used and number == rows[-1][0] and plain_name(str(used[0])) in _TOTALS:
            raise refuse(
                "",
                f"{title}, row {number}: {quote(used[0])} looks like a row of totals; delete it, or rename the record",
            )
        # A printed export repeats its header on every page.
        if used and cells[:width] != grid.header:
            yield number, cells


def matrix_grid(sheet: Sheet) -> Grid:
    filled = _filled(sheet)
    widths = [sum(cell is not None for cell in row) for _, row in filled[:_HEADER_WITHIN]]
    wide = [index for index, width in enumerate(widths) if width > 1]
    # The header has a cell for each row below it, and perhaps one in the corner; a title does not.
    square = [index for index in wide if len(filled) - index - widths[index] in (0, 1)]
    start = next(iter(square or wide), None)
    if start is None or start + 1 == len(filled):
        raise refuse(
            "", f"sheet {quote(sheet.name)} must be a square with ids along its first row and its first column"
        )
    header, rows = filled[start][1], filled[start + 1 :]
    labels = min(next(at for at, cell in enumerate(row) if cell is not None) for _, row in rows)
    columns = [(at, _NUMBER, None) for at, cell in enumerate(header) if at > labels and cell is not None]
    for number, row in rows:
        if any(cell is not None for cell in row[columns[-1][0] + 1 if columns else 0 :]):
            raise refuse("", f"sheet {quote(sheet.name)}, row {number}: more cells than the first row has ids")
    return Grid(sheet, header, list(columns), [(number, _padded(row, len(header))) for number, row in rows], labels)


class Setting(NamedTuple):
    number: int
    position: int  # the value's column
    column: Column
    key: str | None
    cell: Any


def settings_rows(
    sheet: Sheet, known: dict[str, Column], warnings: list[str], *, strict: bool = True
) -> Iterator[Setting]:
    """Unless `strict`, rows that are not `known` are passed over."""
    filled, title = _filled(sheet), f"sheet {quote(sheet.name)}"
    header = next(
        ((n, row) for n, row in filled if {"field", "value"} <= {plain_name(str(cell)) for cell in row}), None
    )
    if header:
        field, value = ([plain_name(str(cell)) for cell in header[1]].index(name) for name in ("field", "value"))
    else:
        field = next((at for _, row in filled for at, cell in enumerate(row) if plain_name(str(cell)) == "kind"), 0)
        value = field + 1
    width = len(header[1]) if header else value + 1
    for number, row in filled:
        cells = _padded(row, width)
        if (header and (number <= header[0] or row == header[1])) or cells[field] is None:
            continue
        name, place = str(cells[field]), f"{title}, row {number}"
        if sheet.delimiter and any(cell is not None for cell in cells[width:]):
            raise refuse(
                "", f"{place}, column {letters(width)}: too many cells; a value with a comma must be in quotes"
            )
        if match := match_column(name, known):
            require_days(name, match[0], f"{place}, column {letters(field)}")
            yield Setting(number, value, *match, cells[value])
        elif strict and cells[value] is not None:
            if meant := misspelling_of(name, list(known)):
                raise refuse(
                    "", f"{place}, column {letters(field)}: {quote(name)} is not a known field; did you mean {meant!r}?"
                )
            warnings.append(f"The setting {quote(name)} was ignored ({place}).")
