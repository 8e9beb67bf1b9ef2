"""Settles the unit of time in the kinds that do not count days, from headings and cells."""

import re
from collections.abc import Sequence
from fractions import Fraction

from supplysync.model.clock import clock_text
from supplysync.model.errors import InvalidInput, refuse
from supplysync.model.fields import Dimension
from supplysync.sheets.cells import is_nothing
from supplysync.sheets.cells.clocks import as_typed, clock_seconds, fits_dotted, has_leading_zero, maybe_dotted
from supplysync.sheets.cells.series import Series
from supplysync.sheets.units import HOUR, SPANS, name_of, parse_unit

_FASTEST = 50  # metres a second; a bare speed above this is in another unit


def find_dotted_clocks(times: Sequence[Series], warnings: list[str], *, in_hours: bool = True) -> None:
    """Marks the series that write 08:30 as 08.30 or 0830. One of them speaks for the other times of day."""
    times = [series for series in times if "decimal" not in (series.unit or "").casefold()]
    for series in times:
        series.dotted = parse_unit(series.unit or "").clock or any(map(has_leading_zero, series.cells()))
    instants = [series for series in times if series.dimension.role == "instant"]
    proved = any(series.dotted for series in instants)
    for series in instants:
        if series.dotted:
            continue
        cells = [cell for cell in series.cells() if not is_nothing(cell) and series.clock(cell) is None]
        if proved:
            # 12.5 may be what a spreadsheet left of 12.50.
            series.dotted = any(fits_dotted(cell) or re.fullmatch(r"\d\d?[.,][1-5]", str(cell)) for cell in cells)
            continue
        _doubt(series, maybe_dotted(cells))
    for series in times:
        if proved and in_hours and not series.dotted and series.dimension.role in ("stop", "shift"):
            _doubt(series, [cell for cell in series.cells() if re.fullmatch(r"\d+[.,](?!00)[0-5]\d", as_typed(cell))])
        if series.dotted and any(clock_seconds(cell) is None and fits_dotted(cell) for cell in series.cells()):
            warnings.append(f"In {series.place}, times such as 08.30 or 0830 were read as 08:30.")
        if series.dimension.role == "stop":
            _check_short_time(series)


def _doubt(series: Series, cells: Sequence[object]) -> None:
    advice = "write it with a colon, or add (decimal) to the heading"
    series.doubts |= {cell: f"{as_typed(cell)} could be a clock time or a decimal number; {advice}" for cell in cells}


def _check_short_time(series: Series) -> None:
    """A stop of 15 or 15:00 is seldom fifteen hours."""
    for cell in series.cells():
        if series.dotted and re.fullmatch(r"[1-9]\d?", text := as_typed(cell).removesuffix(".0")):
            raise refuse("", f"{series.place}: {text} among clock times could be minutes or hours; write hours:minutes")
        seconds = series.clock(cell) if fits_dotted(cell) else clock_seconds(cell)
        if not series.unit and seconds and seconds >= 5 * HOUR:
            series.doubts[cell] = (
                f"{clock_text(seconds, 'seconds')} could be hours or minutes; "
                "write 0:15 for 15 minutes, or add (hh:mm) to the heading"
            )


def settle_time(
    spans: dict[Series, Fraction | None], *, clocks: bool, metres: Fraction | None, warnings: list[str]
) -> Fraction | None:
    """The seconds in the unit that bare numbers are in. `spans` has each timed series' own unit, if it names one."""
    named = {span for span in spans.values() if span} | ({HOUR} if clocks else set())
    if not named:
        return None
    mixed = len(named) > 1
    base = HOUR if mixed else next(iter(named))
    bare = {series: numbers for series, span in spans.items() if not span and (numbers := [*series.bare_numbers()])}
    for series, numbers in bare.items():
        if _in_doubt(series.dimension, numbers, base, mixed=mixed, clocks=clocks, metres=metres):
            raise no_unit(series, "other times have one" if not clocks else "other cells are clock times")
    if bare:
        names = ", ".join(dict.fromkeys(series.name for series in bare))
        warnings.append(f"Without a unit of their own, these were taken to count in {name_of(base, SPANS)}: {names}.")
    return base


def _in_doubt(
    dimension: Dimension, numbers: list[float], base: Fraction, *, mixed: bool, clocks: bool, metres: Fraction | None
) -> bool:
    most = max(numbers)
    if dimension.of == "distance" and base < HOUR:
        return metres is not None and most * metres / base > _FASTEST
    if dimension.role in ("instant", "shift"):
        if base < HOUR:
            return most <= 24
        # A workbook keeps a time as a part of a day, which shows once the cell loses its format.
        return base == HOUR and (most > (48 if mixed or clocks else 240) or (clocks and most < 1))
    if dimension.role == "stop" and base == HOUR:
        return most >= 5 or ((mixed or clocks) and all(number % 1 == 0 for number in numbers))
    return "hour" not in dimension.per and (mixed or (clocks and not dimension.per and most > 24))


def no_unit(series: Series, why: str) -> InvalidInput:
    example = {"distance": "km/h", "money": "per hour"}.get(series.dimension.of, "min")
    return refuse(
        "",
        f"{series.place}: its unit is in doubt, since it has none and {why}; "
        f"add one, as in '{series.name} ({example})', or give the setting units.time",
    )
