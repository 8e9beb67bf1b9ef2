"""Reads cells that hold a date or a list of weekdays."""

import datetime
import re
from functools import lru_cache
from typing import Any, NamedTuple

from supplysync.model.dates import TODAY, WEEKDAYS
from supplysync.model.documents import quote
from supplysync.sheets.sheet import BadCell, Unreadable

# With a zone, the day that is written is the local one.
_ZONE = r"(?: ?(?:[Zz]|[+-]\d\d(?::?\d\d)?|[A-Za-z]{2,4}[Tt]|UTC|utc))?"
_TIME = rf"(?:,?[T ]+\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:\s?[AaPp][Mm])?{_ZONE})?"
_WHOLE_MONTH = re.compile(r"\d{4}-\d\d", re.ASCII)
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d\d)(\d\d)){_TIME}", re.ASCII)
# With dashes, 27-01-04 could start with its year.
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|(?<!-)\d\d){_TIME}", re.ASCII)
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<month>[^\W\d]{3,})\.?"
_WORDED = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{start},?[-/ ](?P<year>\d{{4}}|\d\d){_TIME}")
    for start in (f"{_DAY}[-/ ]{_MONTH}", f"{_MONTH}[-/ ]{_DAY}")
]
_MONTHS = (
    "january januar januari janvier enero",
    "february februar februari février febrero",
    "march märz mrz maart mrt mars marzo",
    "april avril abril",
    "may mai mei mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august augustus août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_NAMES = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
_BY_SHORTENING = {name[:length]: day for day, name in enumerate(_NAMES) for length in range(2, len(name) + 1)}
_EVERY_DAY = {"daily", "every day", "all"}


class NumberedDate(NamedTuple):
    first: int
    second: int
    year: int
    separator: str


def numbered_date(cell: Any) -> NumberedDate | None:
    found = _YEAR_LAST.fullmatch(cell) if isinstance(cell, str) else None
    return NumberedDate(int(found[1]), int(found[3]), _year(found[4]), found[2]) if found else None


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def read_date(cell: Any, day_first: bool | None = None) -> str:
    """As ISO text. A time of day is dropped, and a month stands for its first day."""
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(cell, Unreadable):
        raise BadCell(cell.why)
    if (text := str(cell)).casefold() == TODAY:
        return TODAY
    return _date_in(f"{text}-01" if _WHOLE_MONTH.fullmatch(text) else text, day_first)


@lru_cache(maxsize=8192)
def _date_in(text: str, day_first: bool | None) -> str:
    try:
        return datetime.date(*_year_month_day(text, day_first)).isoformat()
    except BadCell:
        raise
    except ValueError:
        advice = "format the cell as a date, or write it as 2027-01-31"
        raise BadCell(f"must be a date, but holds {quote(text)}; {advice}") from None


def _year_month_day(text: str, day_first: bool | None) -> tuple[int, int, int]:
    if found := _YEAR_FIRST.fullmatch(text):
        return int(found[1]), int(found[2] or found[4]), int(found[3] or found[5])
    if date := numbered_date(text):
        if day_first is None and date.first != date.second and max(date.first, date.second) <= 12:
            raise BadCell(
                f"must be a date whose day and month are not in doubt, but holds {quote(text)}; "
                "write it as 2027-01-31, or give date_order in a mapping"
            )
        swapped = date.first > 12 if day_first is None else day_first
        return (date.year, date.second, date.first) if swapped else (date.year, date.first, date.second)
    for found in filter(None, (form.fullmatch(text.casefold()) for form in _WORDED)):
        months = [number for number, names in enumerate(_MONTHS, 1) if f" {found['month']}" in f" {names}"]
        if len(months) == 1:
            return _year(found["year"]), months[0], int(found["day"])
    raise ValueError(text)


def read_weekdays(text: str) -> list[str]:
    """From English names, whole or shortened, and ranges of them. Numbers are refused, as 1 may be Sunday."""
    if text.casefold() in _EVERY_DAY:
        return list(WEEKDAYS)
    joined = re.sub(r" ?[-\u2013\u2014] ?| to ", "-", " ".join(text.casefold().replace(".", " ").split()))
    days: list[str] = []
    for part in re.split(r"(?:[ ,;/|&+]|\band\b)+", joined.strip(" ,;")):
        ends = [_BY_SHORTENING.get(word, -1) for word in part.split("-")]
        # Mon-Wed-Fri is a list to some and a slip to others.
        if -1 in ends or len(ends) > 2:
            raise BadCell(
                f"must be weekdays such as 'Mon, Thu' or 'Mon-Fri', or blank for all, but holds {quote(text)}"
            )
        days += [WEEKDAYS[(ends[0] + step) % 7] for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return list(dict.fromkeys(days))
