"""Reads cells that hold a date or a list of weekdays."""

import datetime
import re
from typing import Any

from supplysync.common.dates import WEEKDAYS
from supplysync.common.documents import quote
from supplysync.tables.sources import BadCell, Unreadable

# A time with a zone is left out: its day depends on where the site is.
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)(?:[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)?", re.ASCII)
_NAMES = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
_BY_SHORTENING = {name[:length]: day for day, name in enumerate(_NAMES) for length in range(2, len(name) + 1)}
_EVERY_DAY = {"daily", "every day", "all"}


def read_date(cell: Any) -> str:
    """As ISO text. A time of day is dropped."""
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(cell, str) and (found := _ISO.fullmatch(cell)):
        return found[1]
    if isinstance(cell, Unreadable):
        raise BadCell(cell.why)
    raise BadCell(f"must be a date, but holds {quote(str(cell))}; format the cell as a date, or write it as 2027-01-31")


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
