"""Reads cells that hold a clock time."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from typing import Any

from supplysync.model.documents import quote
from supplysync.sheets.sheet import BadCell, Padded

_CLOCK = re.compile(r"(\d{1,6})[:hu]([0-5]\d)(?::([0-5]\d))? ?(?:h|uhr|uur)?|(\d\d?)\.([0-5]\d) ?(?:uhr|uur)", re.ASCII)
_HALF_DAY = re.compile(r"(0?[1-9]|1[0-2])(?:[:.]([0-5]\d)(?::([0-5]\d))?)?\s?([ap])\.?m\.?")
_DOTTED = re.compile(r"([0-4]?\d)[.,]?([0-5]\d)", re.ASCII)
# After a T, what follows the dash is a time zone.
_DATED_RANGE = re.compile(r"(\S{6,12} \d\d?:\d\d) ?(?:[-\u2013]|to) ?((?:\S{6,12} )?\d\d?:\d\d)")
_HHMM = re.compile(r"[0-2]\d[.]?[0-5]\d", re.ASCII)
_LEADING_ZERO = re.compile(r"0\d[.,]?\d\d", re.ASCII)


def clock_seconds(cell: Any) -> float | None:
    """None unless the cell can only be a clock time."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
    if isinstance(cell, datetime) and cell < datetime(1900, 2, 1):  # how a workbook keeps 26:00
        return (cell - datetime(1899, 12, 31)).total_seconds()
    if not isinstance(cell, str):
        return None
    if found := _CLOCK.fullmatch(text := cell.casefold()):
        return int(found[1] or found[4]) * 3600 + int(found[2] or found[5]) * 60 + int(found[3] or 0)
    if found := _HALF_DAY.fullmatch(text):
        return (int(found[1]) % 12 + 12 * (found[4] == "p")) * 3600 + int(found[2] or 0) * 60 + int(found[3] or 0)
    return None


def clock_range(cell: Any) -> list[str] | None:
    """The two ends of a cell such as 08:00-12:00."""
    if isinstance(cell, str) and (dated := _DATED_RANGE.fullmatch(cell)):
        return [dated[1], dated[2]]
    ends = re.split(r" ?[-\u2013] ?| to ", cell) if isinstance(cell, str) else []
    return (
        ends if len(ends) == 2 and all(clock_seconds(end) is not None or _HHMM.fullmatch(end) for end in ends) else None
    )


def are_ranges(cells: Sequence[Any]) -> bool:
    """Only a colon or a leading zero tells 1000-1200 from a range of other numbers."""
    ranges = [*filter(None, map(clock_range, cells))]
    return 2 * len(ranges) > len(cells) and any(not _HHMM.fullmatch(a) or has_leading_zero(a) for a, _ in ranges)


def as_typed(cell: Any) -> str:
    if isinstance(cell, Padded):
        return str(int(cell)).zfill(cell.width)
    return f"{cell:.2f}" if isinstance(cell, float) and cell % 1 and round(cell, 2) == cell else str(cell)


def has_leading_zero(cell: Any) -> bool:
    """As in 08.30 or 0830, which nobody writes for a number."""
    return isinstance(cell, str | Padded) and bool(_LEADING_ZERO.fullmatch(as_typed(cell)))


def fits_dotted(cell: Any) -> bool:
    return bool(_DOTTED.fullmatch(as_typed(cell)))


def maybe_dotted(cells: Iterable[Any]) -> list[Any]:
    """Those such as 8.15 or 8.3, if all fractions could be minutes. 8.25 and 8.5 are plain quarters and halves."""
    typed = {cell: re.fullmatch(r"(\d+)[.,](\d+)", as_typed(cell)) for cell in cells}
    parts = {cell: (float(found[1]), found[2].ljust(2, "0")) for cell, found in typed.items() if found}
    if not all(hours < 50 and re.fullmatch("[0-5][05]", minutes) for hours, minutes in parts.values()):
        return []
    # So is 8.50 beside a quarter.
    usual = ("00", "25", "50") if any(minutes == "25" for _, minutes in parts.values()) else ("00",)
    plain = {cell for cell, (_, minutes) in parts.items() if minutes in usual or str(cell)[-2:] in (".5", ",5")}
    return [cell for cell, (hours, _) in parts.items() if hours and cell not in plain]


def dotted_seconds(cell: Any) -> float:
    """For a column that is known to write its clock times without a colon."""
    text = as_typed(cell).removesuffix(".0")
    if found := _DOTTED.fullmatch(text):
        return int(found[1]) * 3600 + int(found[2]) * 60
    if re.fullmatch(r"[01]?\d|2[0-4]", text, re.ASCII):
        return int(text) * 3600
    raise BadCell(f"holds {quote(text)} among clock times such as 08.30; write it as hours:minutes")
