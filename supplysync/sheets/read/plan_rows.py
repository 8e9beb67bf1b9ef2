"""Reads chosen columns of a plan's workbook."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from supplysync.model.documents import quote
from supplysync.model.errors import Fault, InvalidInput, refuse
from supplysync.model.long_tables import Columns
from supplysync.sheets.cells import decimal_marks
from supplysync.sheets.cells.date_order import settle_date_order
from supplysync.sheets.cells.series import Series
from supplysync.sheets.numbered_rows import NumberedRows
from supplysync.sheets.read.grid import Grid, records_in
from supplysync.sheets.read.records import grouped, read_columns
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import Column, Type, plain_name

Row = dict[str, Any]
PLACE = "@"  # the key under which a row says where it stood


def columns_of(**types: Type) -> list[Column]:
    return [Column(name, type_, "", True) for name, type_ in types.items()]


class PlanRows:
    def __init__(self, sheets: Sequence[Sheet], seconds: Fraction | None, warnings: list[str]) -> None:
        """`seconds` are in the problem's unit of time, if it has one."""
        self.sheets = {sheet.name.casefold(): sheet for sheet in sheets}
        self.warnings, self._seconds = warnings, seconds
        self.read_from: dict[str, list[str]] = {}

    def rows(self, name: str, columns: Sequence[Column], *, counts: bool = True) -> list[Row]:
        """A workbook has no sheet for an empty list. Unless it `counts`, the sheet is only read to be compared."""
        table, place = self.table(name, columns, counts=counts)
        return [{PLACE: place(index)} | row for index, row in enumerate(table)]

    def table(
        self, name: str, columns: Sequence[Column], *, counts: bool = True
    ) -> tuple[Columns, Callable[[int], str]]:
        """The same as columns, and where each row stood."""
        if name not in self.sheets or not (filled := self.sheets[name].filled):
            self.warnings += [f"There is no sheet {name!r}, so the plan has none."] * counts
            return Columns({}, 0), str
        if self.sheets[name].hidden:
            self.warnings += [f"The hidden rows of sheet {name!r} are part of the plan."] * counts
            self.sheets[name].settle_hidden("read")
        grid = self._grid(self.sheets[name], filled, columns)
        if counts:
            self.read_from[name] = [column.name for _, column, _ in grid.columns]
        marks = decimal_marks(grid.numeric_cells()) or ({"."} if grid.sheet.delimiter == "," else set())
        mark = marks.pop() if len(marks) == 1 else None
        series = {
            at: Series(column, None, None, grid.place(None, "", at), partial(grid.evidence, at), mark)
            for at, column, _ in grid.columns
        }
        for each in series.values():
            each.seconds = self._seconds if each.column.clock else None
        settle_date_order(list(series.values()), None, self.warnings)
        faults: list[Fault] = []
        table = read_columns(name, grid, series, faults, insists=True)
        if faults:
            raise InvalidInput(grouped(Fault(pointer.rpartition("/")[0], detail) for pointer, detail in faults))
        return table, lambda index: grid.place(index, "")

    def _grid(self, sheet: Sheet, filled: NumberedRows, columns: Sequence[Column]) -> Grid:
        wanted = {plain_name(column.name) for column in columns}
        scores = [len(wanted & {plain_name(str(cell)) for cell in row}) for _, row in filled[:50]]
        start = scores.index(max(scores))
        header = filled[start][1]
        grid, names = Grid(sheet, header, [], filled[:0], width=len(header)), [plain_name(str(cell)) for cell in header]
        for column in columns:
            if (count := names.count(plain_name(column.name))) == 1:
                grid.columns.append((names.index(plain_name(column.name)), column, None))
            elif count or column.required:
                raise refuse("", f"sheet {quote(sheet.name)} must have one column {column.name}, and has {count}")
        if " holds only " in str(filled[-1][1][0]):
            raise refuse("", f"sheet {quote(sheet.name)} was cut short when it was written; use the CSV files")
        grid.rows = records_in(grid, filled[start + 1 :], self.warnings)
        return grid

    def nested(
        self, outer: str, columns: Sequence[Column], inner: str, inner_columns: Sequence[Column]
    ) -> Iterator[tuple[Row, list[Row]]]:
        """Each row of `outer`, with the rows of `inner` that have its number, in the order of their `position`."""
        key = outer.removesuffix("s")
        number, position = Column(key, "integer", "", True), Column("position", "number", "", False)
        heads = self.rows(outer, [number, *columns])
        parts = by_key(self.rows(inner, [number, position, *inner_columns]), key, heads, key)
        for head in heads:
            yield head, in_position(parts[head[key]])


def by_key(rows: list[Row], key: str, heads: list[Row], head_key: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for head in heads:
        if head[head_key] in groups:
            raise refuse("", f"{head[PLACE]}: {head_key} {head[head_key]:g} is there twice")
        groups[head[head_key]] = []
    for row in rows:
        if row[key] not in groups:
            raise refuse("", f"{row[PLACE]}: there is no {head_key} {row[key]:g}; add a row for it to its sheet")
        groups[row[key]].append(row)
    return groups


def in_position(rows: list[Row]) -> list[Row]:
    """A row without a position follows the one above it."""
    at: dict[float, list[Row]] = defaultdict(list)
    position = 0.0
    for row in rows:
        position = row.get("position", position)
        if "position" in row and any("position" in other for other in at[position]):
            raise refuse("", f"{row[PLACE]}: position {position:g} is taken; one such as 2.5 goes between two others")
        at[position].append(row)
    return [row for position in sorted(at) for row in at[position]]


def only(row: Row, *names: str) -> Row:
    return {name: row[name] for name in names if name in row}
