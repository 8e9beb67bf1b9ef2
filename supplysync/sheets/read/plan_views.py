"""Sheets that only show a plan, such as `schedule`. An edit there would be lost, so it is refused."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from math import isclose
from typing import Any, NamedTuple
from zlib import crc32

from supplysync.model.errors import InvalidInput, refuse
from supplysync.sheets.cells import read_number
from supplysync.sheets.read.plan_rows import PLACE, PlanRows, Row, columns_of
from supplysync.sheets.sheet import BadCell, Sheet
from supplysync.sheets.tables import Column, Type
from supplysync.sheets.units import HOUR
from supplysync.sheets.write import Rows

_Line = tuple[str, ...]


class View(NamedTuple):
    sources: str  # the sheets that count, as named in messages
    columns: Sequence[Column]  # those that look like decisions
    ordered: bool = False  # whether the order of its rows looks like one too


class Rewritten(NamedTuple):
    """A plan that was read back, as its own workbook would show it."""

    objective: float
    sheets: Mapping[str, Rows]


def view_of(sources: str, times: Sequence[str] = (), *, ordered: bool = False, **types: Type) -> View:
    clocks = [Column(name, "number", "", False, clock=True) for name in times]
    return View(sources, [*columns_of(**types), *clocks], ordered)


def checksums(views: Mapping[str, View], sheets: Mapping[str, Rows]) -> Iterator[tuple[str, str]]:
    """For the summary. They tell a view that was edited from one that an edit elsewhere left behind."""
    for title, view in views.items():
        with suppress(InvalidInput):
            if title in sheets:
                yield f"checksum.{title}", _checksum(_rows(_as_sheet(title, sheets[title]), view), view)


def refuse_edits(book: PlanRows, views: Mapping[str, View], summary: Row, plan: Callable[[], Rewritten | None]) -> None:
    plan = cache(plan)
    for title, view in views.items():
        if title not in book.sheets:
            continue
        written = summary.get(f"checksum.{title}")
        advice = f"{title!r} only shows the plan, so make the change in {view.sources}, and delete {title!r}"
        try:
            rows = _rows(book.sheets[title], view)
        except InvalidInput as error:
            if written:
                raise refuse("", f"{error.errors[0].detail}; {advice}") from None
            continue
        if written == _checksum(rows, view):
            continue
        if (own := plan()) is None or title not in own.sheets:
            place = f"sheet {title!r}" if written else None
        else:
            # Without a checksum the workbook may be an earlier release's, whose times may differ.
            compared = view if written else view._replace(columns=[c for c in view.columns if not c.clock])
            place = _first_difference(title, rows, _rows(_as_sheet(title, own.sheets[title]), view), compared)
        if place and (written or (own and _costs_as_written(own, summary))):
            raise refuse("", f"{place}: this edit would be lost; {advice}")
        if place:
            book.warnings.append(f"The plan was read from {view.sources}, and differs from {place}.")


def _costs_as_written(plan: Rewritten, summary: Row) -> bool:
    """Then the sheets that count are very likely unchanged."""
    try:
        return isclose(plan.objective, read_number(summary.get("objective"), None), rel_tol=1e-8)
    except BadCell:
        return False


def _as_sheet(title: str, rows: Rows) -> Sheet:
    return Sheet.of(title, [[None if cell == "" else cell for cell in row] for row in rows])


def _rows(sheet: Sheet, view: View) -> list[Row]:
    columns = [replace(column, required=False) for column in view.columns]
    return PlanRows([sheet], HOUR, []).rows(sheet.name.casefold(), columns, counts=False)


def _line(row: Row, view: View) -> _Line:
    """What is left of a row after any program has saved it."""

    def text(value: Any) -> str:
        return " ".join(value.split()) if isinstance(value, str) else f"{value + 0.0:.8g}"

    return tuple(text(row.get(column.name, "")) for column in view.columns)


def _checksum(rows: list[Row], view: View) -> str:
    lines = [_line(row, view) for row in rows]
    # The letter keeps a spreadsheet from taking it for a number.
    return f"x{crc32(repr(lines if view.ordered else sorted(lines)).encode()):08x}"


def _first_difference(title: str, rows: list[Row], expected: list[Row], view: View) -> str | None:
    lines, due = ([_line(row, view) for row in each] for each in (rows, expected))
    known = set(due)
    for index, line in enumerate(lines):
        beside = due[index] if index < len(due) else line
        if line not in known or (view.ordered and line != beside):
            names = [column.name for column, one, two in zip(view.columns, line, beside, strict=True) if one != two]
            return str(rows[index][PLACE]) + (f", column {names[0]}" if len(names) == 1 else "")
    return f"sheet {title!r}, which has {len(lines)} rows for {len(due)}" if len(lines) != len(due) else None
