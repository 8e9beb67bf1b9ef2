"""Reads the sheet that has a row for each field outside the tables."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.model.validation import suggestion
from supplysync.sheets.cells import is_nothing
from supplysync.sheets.read.grid import letters, padded
from supplysync.sheets.read.headings import UNIT_HEADINGS, table_grid, with_unit_after
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import Column, match_column, misspelling_of, plain_name, unit_in
from supplysync.sheets.units import parse_unit


class Setting(NamedTuple):
    number: int
    position: int  # the value's column
    column: Column
    key: str | None
    cell: Any
    unit: str | None = None
    place: str = ""  # of the value


def given_settings(values: Mapping[str, Any], known: dict[str, Column]) -> Iterator[Setting]:
    for name, value in values.items():
        if not (match := match_column(name, known)):
            raise refuse("/mapping", f"the setting {quote(name)} is not known; {suggestion(name, list(known))}")
        yield Setting(0, 0, *match, value, unit_in(name), f"the mapping's setting {quote(name)}")


def settings_rows(
    sheet: Sheet, known: dict[str, Column], warnings: list[str], *, strict: bool = True
) -> Iterator[Setting]:
    """Unless `strict`, rows that are not `known` are passed over."""
    filled, title = sheet.filled, f"sheet {quote(sheet.name)}"
    header = next(
        ((n, row) for n, row in filled if {"field", "value"} <= {plain_name(str(cell)) for cell in row}), None
    )
    names = [plain_name(str(cell)) for cell in header[1]] if header else []
    if header:
        field, value = names.index("field"), names.index("value")
    else:
        field = next((at for _, row in filled for at, cell in enumerate(row) if plain_name(str(cell)) == "kind"), 0)
        value = field + 1
    width = len(header[1]) if header else value + 1
    units = next((at for at, name in enumerate(names) if name in (*UNIT_HEADINGS, "eenheid", "unité", "unidad")), None)
    for number, row in filled:
        cells = padded(row, width)
        if (header and (number <= header[0] or row == header[1])) or cells[field] is None:
            continue
        name, place = str(cells[field]), f"{title}, row {number}"
        if sheet.delimiter and any(cell is not None for cell in cells[width:]):
            raise refuse(
                "", f"{place}, column {letters(width)}: too many cells; a value with a comma must be in quotes"
            )
        match, unit = match_column(name, known), unit_in(name)
        if not match and (after := with_unit_after(name, known)):
            match, unit = (after[0], None), after[1]
        if match:
            beside = _unit_beside(cells, units, value)
            if unit and beside and parse_unit(unit) != parse_unit(beside):
                raise refuse("", f"{place}: the units {quote(unit)} and {quote(beside)} differ; keep one")
            yield Setting(number, value, *match, cells[value], unit or beside, f"{place}, column {letters(value)}")
        elif strict and cells[value] is not None:
            if meant := misspelling_of(name, list(known)):
                raise refuse(
                    "", f"{place}, column {letters(field)}: {quote(name)} is not a known field; did you mean {meant!r}?"
                )
            warnings.append(f"The setting {quote(name)} was ignored ({place}).")


def record_settings(sheet: Sheet, name: str, known: dict[str, Column], warnings: list[str]) -> Iterator[Setting]:
    """A record that there is only one of, such as a depot, may have a sheet with one row."""
    own = {field.removeprefix(f"{name}."): column for field, column in known.items() if field.startswith(f"{name}.")}
    grid = table_grid(sheet, own, warnings)
    if len(grid.rows) != 1:
        raise refuse("", f"sheet {quote(sheet.name)} must have one row, since there is one {name}")
    number, cells = grid.rows[0]
    for at, column, key in grid.columns:
        if not is_nothing(cell := padded(cells, grid.width)[at]):
            yield Setting(number, at, column, key, cell, grid.units.get(at), grid.place(0, "", at))


def _unit_beside(cells: list[Any], units: int | None, value: int) -> str | None:
    """Without a column of units, the cell after the value counts if it is nothing but a unit."""
    if units is not None:
        return None if is_nothing(cells[units]) else str(cells[units])
    after = cells[value + 1] if value + 1 < len(cells) else None
    is_unit = isinstance(after, str) and not after.endswith(".") and not parse_unit(after).unknown
    return after if is_unit else None
