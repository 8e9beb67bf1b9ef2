"""A sheet's rows, held so that millions are cheap: each value once, and a number for each cell."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice, pairwise
from typing import Any, overload

import numpy as np

from supplysync.jit.arrays import Flags, Ints
from supplysync.model.long_tables import Coded, Codes

Row = tuple[int, list[Any]]  # its number in the sheet, and its cells

_AT_ONCE = 5000  # rows


@dataclass(frozen=True, eq=False)
class NumberedRows(Sequence[Row]):
    """Arrays are by row. A blank cell is None, and its code is 0."""

    values: list[Any]
    codes: Codes  # of all cells, one row after another
    starts: Ints
    lengths: Ints
    numbers: Ints
    width: int = 0  # to which shorter rows are filled up
    changed: dict[int, Codes] = field(default_factory=dict)  # columns that stand in the place of the rows' own
    _columns: dict[int, Coded] = field(default_factory=dict, init=False)

    @classmethod
    def coded(cls, values: list[Any], codes: Codes, lengths: Ints, numbers: Ints | None = None) -> "NumberedRows":
        """`values` may repeat each other, and any may be None."""
        known: dict[Any, int] = {(type(None), None): 0}
        # A number of a class of ours also says how it was shown.
        keys = (
            each if type(each) is str else (type(each), each, *getattr(each, "__dict__", {}).values())
            for each in values
        )
        recoded = np.array([known.setdefault(key, len(known)) for key in keys], np.int32)
        distinct = [None] * len(known)
        for code, value in zip(recoded.tolist(), values, strict=True):
            distinct[code] = value
        numbers = np.arange(1, len(lengths) + 1) if numbers is None else numbers
        return cls(distinct, recoded[codes], np.cumsum(lengths) - lengths, lengths, numbers)

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]]) -> "NumberedRows":
        values = [*chain.from_iterable(rows)]
        return cls.coded(values, np.arange(len(values), dtype=np.int32), np.fromiter(map(len, rows), np.int64))

    @classmethod
    def of_texts(cls, rows: Iterable[list[str]], read: Callable[[str], Any]) -> "NumberedRows":
        numbers: dict[str, int] = defaultdict(count().__next__)
        codes, lengths, rows = [np.zeros(0, np.int32)], [np.zeros(0, np.int64)], iter(rows)
        while block := list(islice(rows, _AT_ONCE)):
            lengths.append(np.fromiter(map(len, block), np.int64, len(block)))
            codes.append(np.fromiter(map(numbers.__getitem__, chain.from_iterable(block)), np.int32, lengths[-1].sum()))
        return cls.coded(list(map(read, numbers)), np.concatenate(codes), np.concatenate(lengths))

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "NumberedRows": ...
    def __getitem__(self, index: int | slice) -> Any:
        return (
            self.take(index) if isinstance(index, slice) else next(iter(self.take(np.array([range(len(self))[index]]))))
        )

    def __iter__(self) -> Iterator[Row]:
        width, step = (
            max(self.width, max(self.changed, default=-1) + 1),
            _AT_ONCE * 20 // int(self.lengths.max(initial=20)),
        )
        for first in range(0, len(self), step := max(1, step)):
            block = self.take(slice(first, first + step))
            edges = np.append(0, np.cumsum(block.lengths))
            at = np.repeat(block.starts - edges[:-1], block.lengths) + np.arange(edges[-1])
            cells = list(map(self.values.__getitem__, self.codes[at].tolist()))
            rows = [cells[start:end] + [None] * (width - end + start) for start, end in pairwise(edges.tolist())]
            for position, codes in block.changed.items():
                for row, code in zip(rows, codes.tolist(), strict=True):
                    row[position] = self.values[code]
            yield from zip(block.numbers.tolist(), rows, strict=True)

    def take(self, rows: Flags | Ints | slice) -> "NumberedRows":
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        changed = {at: codes[rows] for at, codes in self.changed.items()}
        return NumberedRows(
            self.values, self.codes, self.starts[rows], self.lengths[rows], self.numbers[rows], self.width, changed
        )

    def filled_to(self, width: int) -> "NumberedRows":
        return replace(self, width=width)

    def codes_at(self, at: int) -> Codes:
        if at in self.changed:
            return self.changed[at]
        if at < self.lengths.min(initial=0):
            return self.codes[self.starts + at]
        codes, has = np.zeros(len(self), np.int32), np.flatnonzero(self.lengths > at)
        codes[has] = self.codes[self.starts[has] + at]
        return codes

    def column(self, at: int) -> Coded:
        """All its values are used, and are distinct."""
        if at not in self._columns:
            codes: Any = self.codes_at(at)
            if len(self.values) > len(codes):
                used, codes = np.unique(codes, return_inverse=True)
            else:
                is_used = np.bincount(codes) > 0
                used, codes = np.flatnonzero(is_used), (np.cumsum(is_used, dtype=np.int32) - 1)[codes]
            self._columns[at] = Coded(codes.astype(np.int32, copy=False), [self.values[code] for code in used.tolist()])
        return self._columns[at]

    def where(self, at: int, test: Callable[[Any], Any]) -> Flags:
        return np.asarray(self.column(at).by_row(lambda cell: bool(test(cell)), bool))

    def with_column(self, at: int, column: Coded) -> "NumberedRows":
        codes = np.array(
            [0 if each is None else len(self.values) + n for n, each in enumerate(column.values)], np.int32
        )
        return replace(self, values=self.values + column.values, changed=self.changed | {at: codes[column.codes]})

    def with_cells(self, at: int, change: Callable[[Any], Any]) -> "NumberedRows":
        return self.with_column(at, self.column(at).changed(change))

    def filled_from(self, at: int) -> Flags:
        """Whether any of the row's own cells is, from this position on."""
        rows, found = np.flatnonzero(self.lengths > at), np.zeros(len(self), bool)
        found[rows] = self.codes[self.starts[rows] + at] > 0
        if len(rows := rows[~found[rows]]):
            before = np.append(0, np.cumsum(self.codes > 0, dtype=np.int32))
            found[rows] = before[self.starts[rows] + self.lengths[rows]] > before[self.starts[rows] + at]
        return found


def first_of(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None
