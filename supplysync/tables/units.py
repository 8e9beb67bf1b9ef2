"""Keeps two released checks of headings. The reader itself converts units, in `converting`."""

import re
from collections.abc import Iterator, Sequence

from supplysync.common.documents import quote
from supplysync.common.errors import refuse
from supplysync.tables.layout import Column, unit_in

_SAME_UNIT = (
    {"demand", "size", "capacity"},
    {"demand_rate", "max_throughput"},
    {"earliest", "latest", "service_time", "max_duration"},
)
_SPANS = {
    "day": r"days?|daily|d",
    "hour": r"hours?|hourly|hrs?|h",
    "week": r"weeks?|weekly|wks?",
    "month": r"months?|monthly|mo",
    "year": r"years?|yearly|yrs?|annum|annual|annually|p\.a",
}


def require_days(heading: str, column: Column, place: str) -> None:
    """A yearly holding cost read as a daily one would give a plausible plan that is all wrong."""
    span = _span_in(heading)
    if span not in (None, "day") and re.search(r"\b[Dd]ays?\b", column.description):
        raise refuse(
            "", f"{place}: {quote(heading)} counts in {span}s, but {column.name} counts in days; convert its values"
        )


def clashing_units(headings: Sequence[tuple[Column, str]]) -> Iterator[str]:
    groups = [{unit_in(heading): heading for column, heading in headings if column.name in same} for same in _SAME_UNIT]
    groups.append({_span_in(heading): heading for column, heading in headings if "unit of time" in column.description})
    for by_unit in groups:
        if len(clashing := [quote(heading) for unit, heading in by_unit.items() if unit]) > 1:
            yield f"The columns {' and '.join(clashing)} must share one unit; nothing was converted."


def _span_in(heading: str) -> str | None:
    unit = unit_in(heading) or ""
    return next((span for span, words in _SPANS.items() if re.search(rf"\b({words})\b", unit)), None)
