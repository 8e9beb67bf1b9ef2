"""Rows to be written, as columns: each distinct value is then formatted once."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from supplysync.model.long_tables import Coded

Rows = Sequence[Sequence[Any]]  # the first is the header, of text or dates

FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
LAST_ROW = 2**20  # of a workbook

_CELLS_AT_ONCE = 1_000_000


class ColumnRows(Sequence[Sequence[Any]]):
    """For long sheets. A column is `Coded`, or an array of floats in which NaN is a blank."""

    def __init__(self, header: Sequence[Any], columns: Sequence[Any]) -> None:
        self.header, self.columns = list(header), list(columns)
        self._rows = len(first.codes if isinstance(first := self.columns[0], Coded) else first)

    def __len__(self) -> int:
        return self._rows + 1

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            numbers = range(len(self))[index]
            return [self.header] * (0 in numbers) + self._between(max(numbers.start - 1, 0), numbers.stop - 1)
        return self[(number := range(len(self))[index]) : number + 1][0]

    def __iter__(self) -> Iterator[Sequence[Any]]:
        yield from self[:]

    def _between(self, first: int, end: int) -> list[list[Any]]:
        return [*map(list, zip(*(each.by_row().tolist() for each in self.block(first, max(first, end))), strict=True))]

    def first(self, rows: int) -> "ColumnRows":
        return ColumnRows(
            self.header, [each.take(slice(rows)) if isinstance(each, Coded) else each[:rows] for each in self.columns]
        )

    def block(self, first: int, end: int) -> list[Coded]:
        return [_coded(each, slice(first, end)) for each in self.columns]


def _coded(column: Any, rows: slice) -> Coded:
    values, codes = np.unique(column.codes[rows] if isinstance(column, Coded) else column[rows], return_inverse=True)
    cells = [column.values[code] for code in values.tolist()] if isinstance(column, Coded) else values.tolist()
    return Coded(codes.astype(np.int32), [None if each != each else each for each in cells])


def blocks_of(rows: Rows) -> Iterator[list[Coded]]:
    """The rows below the header, some at a time."""
    step = max(1, _CELLS_AT_ONCE // max(1, len(rows[0])))
    for first in range(0, len(rows) - 1, step):
        if isinstance(rows, ColumnRows):
            yield rows.block(first, first + step)
        else:
            yield [Coded.of(cells) for cells in zip_longest(*rows[first + 1 : first + step + 1])]
