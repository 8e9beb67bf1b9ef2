"""Reads times of day that come with a date, as delivery windows do in many exports."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from typing import Any

from supplysync.sheets.cells import is_nothing
from supplysync.sheets.cells.clocks import clock_seconds
from supplysync.sheets.cells.dates import read_date
from supplysync.sheets.cells.series import Series
from supplysync.sheets.sheet import BadCell

_DATED = re.compile(
    r"(?P<day>.{6,40}?),?[T ]+(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:\.\d+)?(?P<half> ?[AaPp][Mm])?"
    r" ?(?P<zone>Z|UTC|GMT|[+-](?:[01]\d)(?::?[0-5]\d)?)?"
)
_AS_CLOCKS = "write all as local clock times, with 26:00 for 02:00 on the next day"


def find_dated_times(instants: Sequence[Series], warnings: list[str]) -> None:
    """They count from the midnight before the first, if that leaves no doubt about any other time."""
    cells = {series: [c for c in dict.fromkeys(series.cells()) if not is_nothing(c)] for series in instants}
    # Of 04/01 and 05/01, only one reading is a night's work.
    moments = min((_moments(cells, day_first) for day_first in (True, False)), key=lambda m: (-len(m), _span(m)))
    if not moments:
        return
    first, doubt = _first(moments), None
    undated = any((series, cell) not in moments for series in instants for cell in cells[series])
    zoned = {moment.tzinfo is not None for moment in moments.values()}
    if True in zoned and (undated or False in zoned):
        doubt = f"has a date, and only some of the times have a time zone; {_AS_CLOCKS}"
    elif _span(moments) > timedelta(days=1):
        doubt = f"is one of times that span more than a day; keep one day's rows, or {_AS_CLOCKS}"
    elif undated and any(moment.date() != first.date() for moment in moments.values()):
        doubt = f"is one of times on two days, beside times without a date; give those a date, or {_AS_CLOCKS}"
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    for (series, cell), moment in moments.items():
        series.dated[cell] = 0.0 if doubt else (moment - midnight).total_seconds()
        if doubt:
            series.doubts[cell] = f"{cell} {doubt}"
    if not doubt:
        zone = f", in {first.tzname()}" if first.tzinfo else ""
        warnings.append(f"Times with a date were read as clock times of {first.date()}{zone}.")


def _moments(cells: dict[Series, list[Any]], day_first: bool) -> dict[tuple[Series, Any], datetime]:
    found: dict[tuple[Series, Any], datetime] = {}
    for series, own in cells.items():
        # A column of bare dates names no times.
        if any(not isinstance(cell, datetime) or cell.time() != time() for cell in own):
            found |= {(series, cell): moment for cell in own if (moment := _moment(cell, day_first))}
    return found


def _moment(cell: Any, day_first: bool) -> datetime | None:
    if isinstance(cell, datetime):
        return cell if clock_seconds(cell) is None else None
    found = _DATED.fullmatch(cell) if isinstance(cell, str) else None
    if found and (seconds := clock_seconds(found["clock"] + (found["half"] or ""))) is not None:
        zone = re.sub("UTC|GMT", "Z", found["zone"] or "")
        with suppress(BadCell, OverflowError):
            midnight = datetime.fromisoformat(f"{read_date(found['day'], day_first)}T00:00{zone}")
            return midnight + timedelta(seconds=seconds)
    return None


def _first(moments: dict[Any, datetime]) -> datetime:
    return min(moments.values(), key=_since_year_one)


def _span(moments: dict[Any, datetime]) -> timedelta:
    times = [*map(_since_year_one, moments.values())] or [timedelta()]
    return max(times) - min(times)


def _since_year_one(moment: datetime) -> timedelta:
    """Unlike datetimes, these compare whether or not they have a zone."""
    return moment.replace(tzinfo=None) - datetime.min - (moment.utcoffset() or timedelta())
