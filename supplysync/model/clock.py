"""Instants and durations written as on a clock, such as "08:30". Validation turns them into numbers."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated, Any, Literal

from pydantic import Field

from supplysync.model.documents import quote

TimeUnit = Literal["hours", "minutes", "seconds"]
SECONDS: dict[str, int] = {"hours": 3600, "minutes": 60, "seconds": 1}
CLOCK_PATTERN = r"^([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?$"
ClockText = Annotated[str, Field(pattern=CLOCK_PATTERN)]

_CLOCK = re.compile(CLOCK_PATTERN)
# A field's validator cannot see the problem's `units`, and a plan has none of its own.
_unit: ContextVar[str | None] = ContextVar("time_unit", default=None)


@contextmanager
def clock_in(unit: str | None) -> Iterator[None]:
    """What is validated within this block has its clock times read in `unit`."""
    token = _unit.set(unit)
    try:
        yield
    finally:
        _unit.reset(token)


def read_clock(value: Any) -> Any:
    """Passes on what is not meant as a clock time, for the field's own type to judge."""
    if not isinstance(value, str) or ":" not in value:
        return value
    if not (found := _CLOCK.fullmatch(value)):
        raise ValueError(
            f"must be a number or a clock time such as 08:30, with minutes and seconds below 60, got {quote(value)}"
        )
    if (unit := _unit.get()) is None:
        raise ValueError(f"is the clock time {quote(value)}, which needs units.time: hours, minutes or seconds")
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return (3600 * hours + 60 * minutes + seconds) / SECONDS[unit]


def read_clocks(row: Any) -> Any:
    """A matrix has too many cells for a validator on each."""
    return list(map(read_clock, row)) if isinstance(row, list) and str in map(type, row) else row


def clock_text(time: float, unit: str, *, to_the_minute: bool = False) -> str:
    """To the nearest second, which is left out if it is 0. Hours may pass 24."""
    seconds = abs(time) * SECONDS[unit]
    minutes, rest = (round(seconds / 60), 0) if to_the_minute else divmod(round(seconds), 60)
    sign = "-" if time < 0 and (minutes or rest) else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
