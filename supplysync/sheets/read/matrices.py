"""Reads a labelled square of distances or durations."""

from itertools import count
from typing import Any

from supplysync.model.documents import quote
from supplysync.model.errors import Fault, refuse
from supplysync.model.validation import pointer_to
from supplysync.sheets.cells import is_nothing, read_text
from supplysync.sheets.cells.series import Series
from supplysync.sheets.numbered_rows import first_of
from supplysync.sheets.read.grid import Grid, letters
from supplysync.sheets.sheet import BadCell, Sheet
from supplysync.sheets.tables import Column, unit_in
from supplysync.sheets.units import parse_unit

_HEADER_WITHIN = 50  # filled rows
_NUMBER = Column("", "number", "", True)


def matrix_grid(sheet: Sheet, column: Column = _NUMBER) -> Grid:
    """Its unit stands under the position of its labels."""
    filled = sheet.filled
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
    labels = next(at for at in count() if rows.codes_at(at).any())
    columns = [(at, column, None) for at, cell in enumerate(header) if at > labels and cell is not None]
    if (index := first_of(rows.filled_from(columns[-1][0] + 1 if columns else 0))) is not None:
        raise refuse("", f"sheet {quote(sheet.name)}, row {rows.numbers[index]}: more cells than the first row has ids")
    grid = Grid(sheet, header, list(columns), rows.filled_to(len(header)), labels)
    corner = header[: labels + 1]
    titles = [cell for cell in [*corner, *(c for _, row in filled[:start] for c in row)] if isinstance(cell, str)]
    if unit := unit_in(sheet.name) or next(filter(None, map(unit_named, titles)), None):
        grid.units[labels] = unit
    return grid


def unit_named(title: str) -> str | None:
    text = unit_in(title) or title.casefold().rpartition(" in ")[2]
    unit = parse_unit(text)
    # A title such as "Week 3" or "Day shift" names no unit.
    is_unit = not unit.unknown and not any(map(str.isdigit, text)) and (unit.spans or unit.lengths)
    return text if is_unit else None


def read_matrix(grid: Grid, series: Series, holder: dict[str, Any], faults: list[Fault]) -> list[list[Any]]:
    """In the order of the holder's `ids`, which the first matrix sets."""
    title = f"sheet {quote(grid.sheet.name)}"
    try:
        across = {read_text(grid.header[position]): position for position, _, _ in grid.columns}
        down = {read_text(row[1][grid.labels]): row for row in grid.rows if row[1][grid.labels] is not None}
    except BadCell as error:
        raise refuse("", f"{title}: a label {error}") from None
    ids = holder.setdefault("ids", list(across))
    if odd := sorted((set(ids) ^ set(across)) | (set(ids) ^ set(down))):
        raise refuse(
            "", f"{title} is not a labelled square: {quote(odd[0])} must label one row and one column in every matrix"
        )
    if len(across) < len(grid.columns) or len(down) < len(grid.rows):
        raise refuse("", f"{title} is not a labelled square: a label is repeated or missing")
    matrix, blanks = [], list[tuple[int, int]]()
    as_it_is = series.factor is None and not series.dotted and not series.shown_unit

    def place(row: int, column: int) -> str:
        return f"{title}, row {down[ids[row]][0]}, column {letters(across[ids[column]])}"

    for row, origin in enumerate(ids):
        cells = down[origin][1]
        matrix.append(values := [cells[across[id_]] for id_ in ids])
        for column, cell in enumerate(values):
            if cell is None and row != column:
                blanks.append((row, column))
            elif is_nothing(cell):
                values[column] = 0.0 if cell is None else None
            elif type(cell) is not float or cell < 0 or not as_it_is:
                try:
                    values[column] = series.read(cell)
                    if values[column] < 0:
                        raise BadCell("must not be negative")
                except BadCell as error:
                    pointer = pointer_to([*series.column.name.split("."), row, column])
                    faults.append(Fault(pointer, f"{place(row, column)}: {error}"))
    if blanks:
        is_half = len(blanks) == len(ids) * (len(ids) - 1) // 2 and len({row < column for row, column in blanks}) == 1
        what = "the matrix is blank on one side of its diagonal" if is_half else "is blank"
        others = f", like {len(blanks) - 1} more" * (len(blanks) > 1 and not is_half)
        raise refuse("", f"{place(*blanks[0])}: {what}{others}; fill in every leg, or write null to forbid one")
    return matrix
