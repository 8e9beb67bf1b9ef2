"""Turns a table's rows into records, and a column's like errors into one."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from supplysync.model.errors import Fault
from supplysync.model.long_tables import MOST_REFUSED, Columns
from supplysync.sheets.cells import note_text
from supplysync.sheets.cells.series import Series
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.sheet import BadCell
from supplysync.sheets.tables import Column


def read_records(
    name: str, grid: Grid, series: Mapping[int, Series], faults: list[Fault], before: int = 0
) -> Iterator[dict[str, Any]]:
    """`before` counts the records of the table's earlier sheets."""
    lists = {column for _, column, key in grid.columns if column.spread == "list" and key}
    readers = [
        (at, [*column.name.split("."), *([key] if key else [])], note_text if at in grid.notes else series[at].read)
        for at, column, key in grid.columns
    ]
    for index, (_, cells) in enumerate(grid.rows):
        record: dict[str, Any] = {}
        unread = {}
        for at, path, read in readers:
            try:
                put(record, path, read(cells[at]))
            except BadCell as error:
                faults.append(
                    Fault(f"/{name}/{before + index}/{path[0]}", f"{grid.place(index, path[0], at)}: {error}")
                )
                unread[path[0]] = error  # no field accepts this, so nothing is checked against a gap
        for column in lists:
            if isinstance(spread := record.get(column.name), dict):
                record[column.name] = as_list(column, spread)
        yield record | unread


def read_columns(
    name: str, grid: Grid, series: Mapping[int, Series], faults: list[Fault], before: int = 0, *, insists: bool = False
) -> Columns:
    """For a table whose fields each have one column. If it `insists`, a required cell that is blank is a fault."""

    def read(series: Series, cell: Any) -> Any:
        try:
            value = series.read(cell)
        except BadCell as error:
            return error
        return BadCell("is required") if value is None and insists and series.column.required else value

    columns, found = {}, []
    for at, column, _ in grid.columns:
        columns[column.name] = cells = grid.rows.column(at).changed(partial(read, series[at]))
        if any(isinstance(each, BadCell) for each in cells.values):
            rows = np.flatnonzero(cells.by_row(lambda each: isinstance(each, BadCell), bool))[:MOST_REFUSED]
            found += [(index, at, column.name, cells.values[cells.codes[index]]) for index in rows.tolist()]
    for index, at, field, error in sorted(found, key=itemgetter(0)):
        faults.append(Fault(f"/{name}/{before + index}/{field}", f"{grid.place(index, field, at)}: {error}"))
    return Columns(columns, len(grid.rows))


def as_list(column: Column, spread: dict[str, Any]) -> list[Any]:
    """A gap becomes null, which validation then refuses at that position."""
    if column.type in ("weekdays", "texts"):
        return list(dict.fromkeys(chain.from_iterable(spread.values())))
    if column.parts:
        numbers = sorted({int(key.partition(".")[0]) for key in spread})
        items = [{part: spread.get(f"{number}.{part}") for part in column.parts} for number in numbers]
        if column.record_parts:
            return [{part: value for part, value in item.items() if value is not None} for item in items]
        return [list(item.values()) for item in items]
    length = min(len(spread) + 1, max(map(int, spread)) or 1)
    return [spread.get(str(n + 1)) for n in range(length)] + [None] * ("0" in spread)


def put(holder: dict[str, Any], path: list[str], value: Any) -> None:
    if value is None:
        return
    for name in path[:-1]:
        if not isinstance(holder := holder.setdefault(name, {}), dict):
            raise BadCell(f"{name} is given both as one value and in parts")
    if path[-1] in holder:
        raise BadCell(f"{'.'.join(path)} is given twice")
    holder[path[-1]] = value


_PLACE = re.compile(r"(sheet .*?), row (\d+)(, column [A-Z]+)(.*)", re.DOTALL)
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|-?\d[\d.:e+-]*""")
_MOST_ROWS = 10


def grouped(faults: Iterable[Fault]) -> Iterator[Fault]:
    """The first of each group stands for it, and lists the other rows."""
    groups: dict[object, tuple[Fault, list[str]]] = {}
    for fault in faults:
        found = _PLACE.fullmatch(fault.detail)
        in_table = found and re.match(r"/\w+/\d+", fault.pointer)
        likeness = (found[1], found[3], _PARTICULARS.sub("", found[4])) if found and in_table else fault
        groups.setdefault(likeness, (fault, []))[1].append(found[2] if found else "")
    for fault, (_, *rows) in groups.values():
        more = f" and at least {len(rows) - _MOST_ROWS} more" * (len(rows) > _MOST_ROWS)
        likewise = f"; likewise in row{'s' * (len(rows) > 1)} {', '.join(rows[:_MOST_ROWS])}{more}"
        yield Fault(fault.pointer, fault.detail + likewise * any(rows))
