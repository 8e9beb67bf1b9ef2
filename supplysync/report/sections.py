"""What a plan asks people to do, in plain words. Reports and the command line open with it."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from supplysync.report.numbers import readable
from supplysync.report.plan_map import PlanMap


class Figure(str):
    """A number that is already written out, and lines up as numbers do."""


Row = dict[str, str | float]


@dataclass(frozen=True)
class Section:
    """All of it is plain text, which whoever shows it escapes."""

    heading: str
    sentences: Sequence[str] = ()
    table: Sequence[Row] = ()
    """Rows with the same headings, the most pressing first."""
    subsections: Sequence["Section"] = ()
    restates: Sequence[str] = ()
    """The solution's warnings that need not be shown beside it."""
    background: bool = False
    """It asks for nothing now, so a report shows it last and the command line not at all."""
    maps: Sequence[PlanMap] = ()
    handout: bool = False
    """It is one driver's or supplier's. A report prints it on a page of its own; the command line shows its `gist`."""
    gist: str = ""
    urgent: bool = False
    """Somebody must look at it before its orders are placed, or act beside them."""
    alert: bool = False
    """It casts doubt on the whole plan, so its sentences come before all else."""
    more: int = 0
    """The rows that the table leaves to the workbook."""

    def shown(self, most: int | None = None) -> list[dict[str, str]]:
        """The first rows, as text."""
        return [
            {
                heading: readable(cell if isinstance(cell, str) else float(cell), trim=True)
                for heading, cell in row.items()
            }
            for row in self.table[:most]
        ]

    @property
    def numeric_headings(self) -> set[str]:
        return {name for row in self.table for name, cell in row.items() if isinstance(cell, int | float | Figure)}


def without_blank_columns(table: Sequence[Row]) -> list[Row]:
    used = [heading for heading in (table[0] if table else ()) if any(row[heading] != "" for row in table)]
    return [{heading: row[heading] for heading in used} for row in table]


def unsaid(warnings: Sequence[str], sections: Sequence[Section]) -> list[str]:
    restated = {text for section in sections for text in section.restates}
    return [text for text in warnings if text not in restated]


def money(amount: float) -> Figure:
    return Figure(f"{amount:,.2f}" if amount < 1e15 else readable(amount))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def spoken_date(date: str, today: str | None = None) -> str:
    """As in Mon 4 Jan 2027. The year is left out if it is that of `today`."""
    day = datetime.date.fromisoformat(date)
    return f"{day:%a} {day.day} {day:%b}" + ("" if today and today[:4] == date[:4] else f" {day.year}")
