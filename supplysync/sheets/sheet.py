"""A sheet of cells, whatever file it came from."""

import re
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Unreadable:
    """A cell whose value cannot be known."""

    why: str


class BadCell(ValueError):
    """A cell that does not hold what its field needs."""


@dataclass
class Sheet:
    name: str
    rows: list[list[Any]]  # row 1 first; a blank cell is None
    delimiter: str | None = None  # of a CSV file

    def fill_down(self, top: int, bottom: int, column: int) -> None:
        """For cells merged downwards. Positions count from 0, and `bottom` is the first row past them."""
        above = self.rows[top][column : column + 1] if top < len(self.rows) else []
        for cells in self.rows[top + 1 : bottom] if above else []:
            cells += [None] * (column + 1 - len(cells))
            cells[column] = above[0]


class Padded(int):
    """A whole number that the workbook shows with leading zeros, as in an id such as 007."""

    width: int


class Percent(float):
    """A number that the workbook shows as a percentage."""


def as_shown(number: float, number_format: str) -> float:
    """Keeps what a number's format says about its meaning."""
    if "%" in number_format and "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        return Percent(number)
    if re.fullmatch("00+", number_format) and number % 1 == 0:
        padded = Padded(number)
        padded.width = len(number_format)
        return padded
    return number
