"""Reads text that was typed or pasted into the page's grid, as a sheet's cells are read."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import BaseModel

from supplysync.model.clock import SECONDS
from supplysync.model.documents import quote
from supplysync.model.errors import InvalidInput, refuse
from supplysync.sheets.cells import AS_WRITTEN, note_text
from supplysync.sheets.cells.clocks import clock_seconds
from supplysync.sheets.cells.conversion import Conversion
from supplysync.sheets.cells.date_order import settle_date_order
from supplysync.sheets.cells.series import Series
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.read.grid import padded as padded
from supplysync.sheets.read.headings import METADATA
from supplysync.sheets.read.matrices import unit_named
from supplysync.sheets.read.records import as_list, put
from supplysync.sheets.sheet import BadCell, Sheet
from supplysync.sheets.tables import Column
from supplysync.sheets.typed.columns import key_of
from supplysync.sheets.typed.header import headed_grid, sole_mark
from supplysync.sheets.typed.parts import json_in, parts_of
from supplysync.sheets.units import parse_unit

_NOT_AS_SHOWN = re.compile(r"\.\d\d0\b")  # the grid would show 1.500 as 1.5


class Block(BaseModel):
    table: str
    rows: list[list[str]]
    fields: list[str | None]
    """Of each column, unless the rows have headings."""
    pasted: bool = False
    """From elsewhere, so its points need not be decimal, as the grid's own are."""
    may_have_headings: bool = False
    has_measures: bool = False
    """Whether the problem gives loads by measure."""
    title: str = ""
    """A matrix's corner, which may name its unit."""


@dataclass
class Reading:
    values: dict[str, list[Any]] = field(default_factory=dict)  # by field and row; a faulty cell keeps its text
    faults: list[tuple[str, int, str]] = field(default_factory=list)  # field, row and why
    key: dict[str, Any] | None = None  # the key's fields and their defaults, if there were headings
    in_parts: list[str] = field(default_factory=list)  # the maps of which only some keys were given
    notes: list[str] = field(default_factory=list)
    refusal: str | None = None  # why no cell could be read


def read_block(block: Block, columns: dict[str, Column], given: dict[str, Any], *, has_clock: bool) -> Reading:
    """`given` has the settings that say what bare numbers mean, as for a `Conversion`."""
    sheet = Sheet.of(block.table, [[cell.strip() or None for cell in row] for row in block.rows])
    reading = Reading()
    try:
        if grid := headed_grid(sheet, columns, reading.notes) if block.may_have_headings else None:
            reading.key = {column.name: column.default for column in key_of(columns)}
            if block.has_measures:
                grid.key_by_units([column for _, column, _ in grid.columns if columns[column.name].has_measures])
        else:
            grid = _plain_grid(sheet, block, columns)
        _Reader(grid, columns, given, reading).read(has_clock=has_clock, pasted=block.pasted)
    except InvalidInput as error:
        return Reading(refusal=str(error))
    return reading


def _plain_grid(sheet: Sheet, block: Block, columns: dict[str, Column]) -> Grid:
    own = [(at, columns[name], None) for at, name in enumerate(block.fields) if name in columns]
    rows = sheet.rows.filled_to(len(block.fields))
    unit = unit_named(block.title)
    return Grid(sheet, list(block.fields), list(own), rows, units={0: unit} if unit else {})


class _Reader:
    def __init__(self, grid: Grid, columns: dict[str, Column], given: dict[str, Any], reading: Reading) -> None:
        self._grid, self._given, self._reading = grid, given, reading
        by_name = {column.name: column for column in columns.values()}
        self._columns = [(at, by_name[column.name], key) for at, column, key in grid.columns]
        self._names = {column: name for name, column in columns.items()}
        if nested := next((column for _, column, _ in self._columns if column.record_parts), None):
            raise refuse("", f"paste {nested.name} into the table {grid.sheet.name}.{nested.name}")
        self._texts: dict[tuple[int, str | None], list[str]] = {}  # by position and part
        self._series: dict[tuple[int, str | None], Series] = {}
        self._doubts: dict[Series, str] = {}
        for at, column, key in self._columns:
            for text in filter(None, dict.fromkeys(grid.cells(at))):
                with suppress(BadCell):  # said when the cell is read
                    if key or json_in(text, column) is None:
                        for part, cell in ({key: text} if key else parts_of(text, column)).items():
                            self._series_of(at, column, part)
                            self._texts[at, _alike(column, part)].append(cell)

    def _series_of(self, at: int, column: Column, part: str | None) -> Series:
        if (own := (at, _alike(column, part))) not in self._series:
            texts = self._texts[own] = []
            place = f"column {quote(self._grid.header[at])}"
            self._series[own] = Series(column, part, self._grid.units.get(at), place, lambda: iter(texts))
        return self._series[own]

    def read(self, *, has_clock: bool, pasted: bool) -> None:
        numbers = [cell for each in self._series.values() if each.is_numeric for cell in each.cells()]
        as_shown = not pasted and not any(map(_NOT_AS_SHOWN.search, numbers))
        mark = sole_mark(numbers) or (AS_WRITTEN + "." if as_shown else None)
        for each in self._series.values():
            each.mark = mark
        self._settle(has_clock=has_clock)
        for column in dict.fromkeys(column for _, column, _ in self._columns):
            own = [(at, key) for at, each, key in self._columns if each is column]
            self._reading.values[self._names[column]] = list(self._values(column, own))
            self._reading.in_parts += [column.name] * (column.spread == "map" and all(key for _, key in own))

    def _settle(self, *, has_clock: bool) -> None:
        """A column in doubt has its cells marked, and the others are read. A unit in doubt refuses all."""
        series = list(self._series.values())
        while True:
            notes: list[str] = []
            try:
                assumed = Conversion(series, self._given, notes, has_clock=has_clock).units
                settle_date_order(series, None, notes)
                break
            except InvalidInput as error:
                place, _, why = str(error).partition(": ")
                doubted = [each for each in series if each.place == place]
                if not doubted or doubted[0].unit:
                    raise
                self._doubts |= dict.fromkeys(doubted, why)
                series = [each for each in series if each not in doubted]
        # A sheet's cells may settle the problem's units, but a few cells must not change what all others mean.
        if has_clock and "units.time" not in self._given:
            for each in (each for each in self._series.values() if each.seconds):
                self._doubts[each] = "is a clock time, which needs the setting units.time: hours, minutes or seconds"
            notes = [note for note in notes if not self._doubts]
        for each in series:
            unit = parse_unit(each.unit or "")
            for name, sizes in (("time", unit.spans), ("distance", unit.lengths)):
                if sizes and name in assumed:
                    raise refuse("", f"{each.place}: its unit can be converted only with the setting units.{name}")
            if each.factor is None and (unit.spans or unit.masses):
                notes.append(f"In {each.place}, {quote(each.unit)} was taken as the table's own unit.")
        self._reading.notes += notes

    def _values(self, column: Column, own: list[tuple[int, str | None]]) -> Iterator[Any]:
        read: Callable[[tuple[Any, ...]], Any] = cache(lambda texts: self._value(column, own, texts))
        for row, texts in enumerate(zip(*(self._grid.cells(at) for at, _ in own), strict=True)):
            try:
                yield read(texts)
            except BadCell as error:
                self._reading.faults.append((self._names[column], row, str(error)))
                yield "; ".join(self._kept(at, key, text) for (at, key), text in zip(own, texts, strict=True) if text)

    def _kept(self, at: int, key: str | None, text: str) -> str:
        """With its heading's unit, so that it is never read again as if it had none."""
        unit = self._grid.units.get(at)
        return (f"{key} = {text}" if key else text) + (f" ({unit})" if unit else "")

    def _value(self, column: Column, own: list[tuple[int, str | None]], texts: tuple[Any, ...]) -> Any:
        holder: dict[str, Any] = {}
        for (at, key), text in zip(own, texts, strict=True):
            if text is not None and not key and (whole := json_in(text, column)) is not None:
                return whole
            for part, cell in ({} if text is None else {key: text} if key else parts_of(text, column)).items():
                put(
                    holder,
                    [column.name, *([part] if part else [])],
                    self._cell(self._series_of(at, column, part), cell),
                )
        value = holder.get(column.name)
        if column.spread == "list" and isinstance(value, dict):
            return as_list(column, value)
        return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value

    def _cell(self, series: Series, cell: str) -> Any:
        if series.column.name.endswith(METADATA):
            return note_text(cell)
        if series in self._doubts:
            if (seconds := clock_seconds(cell)) is None or not (size := SECONDS.get(self._given.get("units.time", ""))):
                raise BadCell(self._doubts[series])
            return seconds / size
        return series.read(cell)


def _alike(column: Column, part: str | None) -> str | None:
    """A list's items speak for each other, as the cells of one column do."""
    return part if column.spread == "map" else None
