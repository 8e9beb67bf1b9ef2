"""What a number's format says about its meaning: a time, a date, a percentage, an id's zeros or a unit."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import Any

from supplysync.sheets.sheet import Measured, Padded, Percent, Unreadable
from supplysync.sheets.units import parse_unit

# Built-in formats that a file names only by number, since their text depends on the language.
LOCAL_FORMATS = dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd hh:mm")
LOCAL_FORMATS |= {67: "0%", 68: "0%", 79: "[h]:mm:ss"}
EPOCHS = datetime(1899, 12, 30), datetime(1904, 1, 1)

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?!h+\]|m+\]|s+\])[^\]]*\]|general|standard', re.IGNORECASE)
_FIRST_DATE = 61  # days; no file means a date in the first weeks of its calendar


@lru_cache(maxsize=1024)
def reader_for(number_format: str, epoch: datetime) -> Callable[[float], Any]:
    shown = number_format.partition(";")[0]
    codes = _LITERAL.sub("", shown).casefold()
    if re.search("[dmhys]", codes):
        return partial(as_time, epoch=epoch, elapsed="[" in codes, has_clock=bool(re.search("[hs[]", codes)))
    if "%" in codes:
        return Percent
    if re.fullmatch("00+", shown):
        return partial(as_padded, width=len(shown))
    words = _LITERAL.sub(lambda found: found[1] or found[2] or "", shown)
    if unit := unit_shown(words):
        others = (_LITERAL.sub(lambda found: found[1] or found[2] or "", each) for each in number_format.split(";"))
        if any(parse_unit(unit).contradicts(other) for other in filter(None, map(unit_shown, others))):
            return lambda _: Unreadable("has a format that shows several units; put one unit in the heading")
        # Each comma after the digits shows the number a thousand times smaller.
        commas = re.search(r"[0#?](,*)[^0#?]*$", codes)
        return partial(as_measured, unit=unit, thousands=len(commas[1]) if commas else 0)
    return whole


def whole(number: float) -> float:
    return int(number) if number % 1 == 0 and abs(number) < 1e15 else number


def unit_shown(text: str) -> str | None:
    """The words around a number, if they name a time, a length, a weight or a package."""
    words = re.sub(r"[-+(]*[\d#?][\d#?.,'\s]*\)?", " ", text, count=1).strip()
    unit = parse_unit(words)
    return words if unit.spans or unit.lengths or unit.masses or unit.label else None


def as_measured(number: float, unit: str, thousands: int) -> float:
    if thousands == 2 and parse_unit(unit).lengths == [1]:  # m for millions
        return whole(number)
    measured = Measured(number / 1000**thousands)
    measured.unit = unit
    return measured


def as_padded(number: float, width: int) -> float:
    if number % 1:
        return number
    padded = Padded(number)
    padded.width = width
    return padded


def as_time(days: float, epoch: datetime, *, elapsed: bool, has_clock: bool = True) -> Any:
    """An `elapsed` time is shown in full, where others start again at midnight."""
    try:
        span = timedelta(milliseconds=round(days * 86_400_000))
        if elapsed or (has_clock and 1 <= days < 2):
            return span
        if not 0 <= days < 1 and days < _FIRST_DATE:
            return Unreadable(f"is the number {days:g}, shown as a date or time; format the cell and type it again")
        return (epoch + span).time() if days < 1 else epoch + span
    except OverflowError:
        return Unreadable(f"is the number {days:g}, shown as a date or time; format the cell as a number")
