"""The cells of a workbook's schedule."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from supplysync.model.clock import SECONDS
from supplysync.model.records import Named

_LONGEST = 86400 * 1_000_000  # seconds; a spreadsheet's calendar ends not far beyond


def time_cell(time: float | None, unit: str | None) -> timedelta | float | None:
    """A real time, to the second, if the problem says what its times are in."""
    if time is None or not unit or (seconds := time * SECONDS[unit]) > _LONGEST:
        return time
    return timedelta(seconds=round(seconds))


def record_cells(record: Named) -> dict[str, Any]:
    return {"id": record.id, "name": record.name} | {
        f"metadata.{key}": text for key, text in (record.metadata or {}).items()
    }


def schedule_rows(headings: Sequence[str], table: Sequence[Mapping[str, Any]]) -> list[list[Any]]:
    """`load.kg` stands where `headings` has `load`. Columns that nothing fills are left out."""
    filled = dict.fromkeys(heading for row in table for heading, cell in row.items() if cell is not None)
    header = sorted(filled, key=lambda heading: headings.index(heading.partition(".")[0])) or list(headings)
    return [header, *([row.get(heading) for heading in header] for row in table)]
