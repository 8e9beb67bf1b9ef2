"""A sheet of cells, whatever file it came from."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from supplysync.jit.arrays import Flags
from supplysync.sheets.numbered_rows import NumberedRows

Charge = Callable[[int], None]  # counts cells against the limit on size
Choice = Literal["read", "skip"]  # what becomes of rows that may or may not be meant


@dataclass(frozen=True)
class Unreadable:
    """A cell whose value cannot be known."""

    why: str


UNCALCULATED = Unreadable(
    "is a formula without a saved value; open the workbook in a spreadsheet program, recalculate it and save it, "
    "or type the value"
)
_MERGED = Unreadable("is merged with the cell to its left; unmerge them, and give each its value")


class BadCell(ValueError):
    """A cell that does not hold what its field needs."""


@dataclass
class Sheet:
    name: str
    rows: NumberedRows
    delimiter: str | None = None  # of a CSV file
    hidden: set[int] = field(default_factory=set)  # the numbers of rows that are hidden or filtered out

    @classmethod
    def of(cls, name: str, rows: Sequence[Sequence[Any]], hidden: Iterable[int] = ()) -> "Sheet":
        """Row 1 first; a blank cell is None."""
        return cls(name, NumberedRows.of(rows), hidden=set(hidden))

    @property
    def filled(self) -> NumberedRows:
        return self.rows.take(self.rows.filled_from(0))

    def is_hidden(self, rows: NumberedRows) -> Flags:
        return np.isin(rows.numbers, list(self.hidden))

    def settle_hidden(self, choice: Choice | None) -> None:
        if choice == "skip":
            self.rows = self.rows.take(~self.is_hidden(self.rows))
        if choice:
            self.hidden = set()


def merge(sheet: list[list[Any]], rows: range, columns: range, charge: Charge) -> None:
    """A merged cell holds for each of its rows. Positions count from 0."""
    covered = sheet[rows.start : rows.stop]
    if not covered or (value := next(iter(covered[0][columns.start :]), None)) is None:
        return
    # Text across columns is a title, but an amount could be each column's or their sum.
    is_title = isinstance(value, str) and not re.fullmatch(r"[\d:.,]+", value)
    values = [value] + [_MERGED] * (0 if is_title else len(columns) - 1)
    charge(len(covered) * (columns.start + len(values)))
    for cells in covered:
        cells += [None] * (columns.start - len(cells))
        cells[columns.start : columns.start + len(values)] = values


class Padded(int):
    """A whole number that the workbook shows with leading zeros, as in an id such as 007."""

    width: int


class Percent(float):
    """A number that the workbook shows as a percentage."""


class Measured(float):
    """A number that the workbook shows with a unit, as in 10 min."""

    unit: str

    def __str__(self) -> str:
        return f"{self:.15g}"
