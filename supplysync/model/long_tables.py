"""Tables that may have millions of rows, and so are held as columns. In JSON they are lists of records like any other.

A column holds each of its values once, and a number for each row. So whatever must be done to a value, such as checking
it or writing it, is done once for all the rows that have it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count
from typing import Any, Generic, NamedTuple, Self, TypeVar, get_args, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray
from pydantic import BaseModel, GetCoreSchemaHandler, SerializationInfo, ValidationError, ValidatorFunctionWrapHandler
from pydantic_core import core_schema, to_json

from supplysync.jit.arrays import Flags, Ints

Row = TypeVar("Row", bound=BaseModel)
Codes = NDArray[np.int32]

BLOCK = 20_000  # rows that are objects at one time
MOST_REFUSED = 200  # rows


class Coded(NamedTuple):
    """A column. Some `values` may be in no row, and some may be equal."""

    codes: Codes
    values: list[Any]

    @classmethod
    def of(cls, cells: Sequence[Any]) -> "Coded":
        """Equal cells of other types, such as 1 and 1.0, stay apart, and so do the two zeros."""
        types = set(map(type, cells)) - {type(None)}
        keys = (
            cells
            if len(types) < 2 and not (float in types and 0 in cells)
            else [(type(c), c or repr(c)) for c in cells]
        )
        firsts = dict(zip(keys, cells, strict=True))
        numbers = dict(zip(firsts, count()))
        return cls(np.fromiter(map(numbers.__getitem__, keys), np.int32, len(cells)), list(firsts.values()))

    @classmethod
    def constant(cls, value: Any, rows: int) -> "Coded":
        return cls(np.broadcast_to(np.int32(0), rows), [value])

    @classmethod
    def joined(cls, parts: Sequence["Coded"]) -> "Coded":
        if len(parts) == 1:
            return parts[0]
        merged = cls.of([value for part in parts for value in part.values])
        if len(merged.values) == 1:
            return cls.constant(merged.values[0], sum(len(part.codes) for part in parts))
        starts = np.cumsum([0, *(len(part.values) for part in parts)])
        codes = [merged.codes[start:][part.codes] for start, part in zip(starts, parts, strict=False)]
        return cls(np.concatenate([np.zeros(0, np.int32), *codes]), merged.values)

    def by_row(self, change: Callable[[Any], Any] | None = None, dtype: DTypeLike = object) -> Any:
        """As an array. Among floats, None becomes NaN."""
        values = np.empty(len(self.values), dtype)
        values[:] = list(map(change, self.values)) if change else self.values
        return values[self.codes]

    def changed(self, change: Callable[[Any], Any]) -> "Coded":
        return Coded(self.codes, list(map(change, self.values)))

    def used(self) -> list[Any]:
        return [self.values[code] for code in np.flatnonzero(np.bincount(self.codes)).tolist()]

    def take(self, rows: Flags | Ints | slice) -> "Coded":
        return Coded(self.codes[rows], self.values)


class Columns(Sequence[Any]):
    """Rows that are not validated yet. Each reads as a dict without its empty cells."""

    def __init__(self, columns: Mapping[str, Coded], rows: int) -> None:
        self.columns, self._rows = dict(columns), rows

    def __len__(self) -> int:
        return self._rows

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self.take(index))
        return next(iter(self.take(np.array([range(self._rows)[index]]))))

    def __iter__(self) -> Iterator[Any]:
        return self.dicts(with_empty=False)

    def dicts(self, *, with_empty: bool) -> Iterator[dict[str, Any]]:
        names = [name for name, column in self.columns.items() if with_empty or column.values != [None]]
        has_gaps = not with_empty and any(None in self.columns[name].values for name in names)
        for first in range(0, self._rows, BLOCK):
            cells = (
                [c.values[code] for code in c.codes[first : first + BLOCK].tolist()] for c in map(self.column, names)
            )
            for row in zip(*cells, strict=True) if names else [()] * min(BLOCK, self._rows - first):
                pairs = zip(names, row, strict=True)
                yield {name: cell for name, cell in pairs if cell is not None} if has_gaps else dict(pairs)

    def column(self, name: str) -> Coded:
        return self.columns.get(name) or Coded.constant(None, self._rows)

    def keyed(self, *names: str) -> Coded:
        """The column of these columns' tuples. All its values are used, and are distinct."""
        keys, rows = self.row_codes(*names)
        cells = (self.column(name).take(rows).by_row().tolist() for name in names)
        return Coded(keys.astype(np.int32), list(zip(*cells, strict=True)))

    def row_codes(self, *names: str) -> tuple[Ints, Ints]:
        """A number for each row, the same where these columns are; and for each number, a row that has it."""
        keys, parts = np.zeros(self._rows, np.int64), [Coded.of(self.column(name).values) for name in names]
        size, rows = 1, np.zeros(0, np.int64)
        for name, part in zip(names, parts, strict=True):
            keys, size = keys * len(part.values) + part.codes[self.column(name).codes], size * len(part.values)
            if size > 4 * self._rows:
                _, rows, keys = np.unique(keys, return_index=True, return_inverse=True)
            else:  # which spares the sorting
                found = np.full(size, -1)
                found[keys] = np.arange(self._rows)
                rows, keys = found[found >= 0], (np.cumsum(found >= 0) - 1)[keys]
            size = len(rows)
        return keys, rows

    def take(self, rows: Flags | Ints | slice) -> Self:
        kept = len(np.broadcast_to(False, self._rows)[rows])
        columns = {
            n: c.take(rows) if len(c.values) != 1 else Coded.constant(c.values[0], kept)
            for n, c in self.columns.items()
        }
        return self._like(columns, kept)

    def with_column(self, name: str, column: Coded | None) -> Self:
        """With None, without it."""
        others = {each: own for each, own in self.columns.items() if each != name}
        return self._like(others if column is None else self.columns | {name: column}, self._rows)

    def joined(self, *others: "Columns") -> Self:
        parts: list[Columns] = [self, *others]
        names = dict.fromkeys(name for part in parts for name in part.columns)
        return self._like({n: Coded.joined([part.column(n) for part in parts]) for n in names}, sum(map(len, parts)))

    def json_chunks(self, *, with_empty: bool) -> Iterator[bytes]:
        """As Pydantic writes the list."""
        pieces: list[tuple[Any, Codes]] = []
        for name, column in self.columns.items():
            key = b"," + (b"" if pieces else b"{") + to_json(name) + b":"
            texts = [key + to_json(each) if with_empty or each is not None else b"" for each in column.values]
            if any(texts):
                pieces.append((np.array(texts, object), column.codes))
        yield b"["
        for first in range(0, len(self), BLOCK):
            cells = np.full((min(BLOCK, len(self) - first), len(pieces) + 1), b"}", object)
            for at, (texts, codes) in enumerate(pieces):
                cells[:, at] = texts[codes[first : first + BLOCK]]
            yield b"".join(cells.ravel().tolist())[not first :]
        yield b"]"

    def _like(self, columns: Mapping[str, Coded], rows: int) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, columns=dict(columns), _rows=rows)
        return twin


class LongTable(Columns, Generic[Row]):
    """A field's type, in the place of a list of records. Their fields must be valid alone, and default to None."""

    def __init__(self, record: type[Row], rows: Sequence[Row] = ()) -> None:
        self.record, cells = record, [row.__dict__ for row in rows]
        super().__init__({name: Coded.of([row[name] for row in cells]) for name in record.model_fields}, len(rows))

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Any:
        return super().__getitem__(index)

    def __iter__(self) -> Iterator[Row]:
        return (self.record.model_construct(**row) for row in self.dicts(with_empty=False))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence) or len(other) != len(self):
            return False
        if not isinstance(other, LongTable):
            return list(self) == list(other)
        both = (Coded.joined([own, other.column(name)]) for name, own in self.columns.items())
        return all((each.codes[: len(self)] == each.codes[len(self) :]).all() for each in both)

    def beside(self, other: Self) -> tuple[Self, Self]:
        """Each without the rows that the other has just as often."""
        if self == other:
            return self.take(slice(0)), other.take(slice(0))
        alike, both = self.joined(other).row_codes(*self.columns)[0], len(self) + len(other)
        differs = np.bincount(alike, np.where(np.arange(both) < len(self), 1, -1))[alike] != 0
        return self.take(differs[: len(self)]), other.take(differs[len(self) :])

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<{len(self):,} rows of {self.record.__name__}>"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return table_schema(source, handler, _validated, _dumped)


def table_schema(
    source: Any, handler: GetCoreSchemaHandler, validated: Callable[..., Any], dumped: Callable[..., Any]
) -> core_schema.CoreSchema:
    """For a field that is a list of records in JSON, and a table in memory."""
    [record] = get_args(source)
    rows = core_schema.list_schema(handler.generate_schema(record))
    serialization = core_schema.plain_serializer_function_ser_schema(dumped, info_arg=True)
    return core_schema.no_info_wrap_validator_function(partial(validated, record), rows, serialization=serialization)


def _dumped(table: Columns, info: SerializationInfo) -> list[dict[str, Any]]:
    return list(table.dicts(with_empty=not (info.exclude_none or info.exclude_defaults or info.exclude_unset)))


def _validated(record: type[Row], given: Any, check: ValidatorFunctionWrapHandler) -> LongTable[Row]:
    if isinstance(given, LongTable) and given.record is record:
        return given
    if isinstance(given, Columns):
        return _from_columns(record, given, check)
    if not isinstance(given, list) or len(given) <= BLOCK:
        return LongTable(record, check(given))
    blocks = [LongTable(record, rows) for rows in in_blocks(given, check)]
    return blocks[0].joined(*blocks[1:])


def _from_columns(record: type[Row], given: Columns, check: ValidatorFunctionWrapHandler) -> LongTable[Row]:
    """Validates rows that are made up so as to hold every value."""
    table = LongTable(record)
    if not len(given):
        return table
    columns = {name: given.column(name) for name in (*record.model_fields, *given.columns)}
    most = max(len(column.values) for column in columns.values())
    used = {name: np.flatnonzero(np.bincount(column.codes)).astype(np.int32) for name, column in columns.items()}
    probes = Columns({name: Coded(np.resize(used[name], most), c.values) for name, c in columns.items()}, most)
    try:
        valid = [row.__dict__ for row in check(list(probes))]
    except ValidationError as error:
        refused = np.zeros(len(given), bool)
        faults = [each["loc"] for each in error.errors(include_url=False, include_context=False, include_input=False)]
        for name, column in columns.items():
            refused |= np.isin(column.codes, probes.column(name).codes[[int(at[0]) for at in faults if at[1] == name]])
        rows = np.flatnonzero(refused)[:MOST_REFUSED]
        _checked(list(given.take(rows)), rows.tolist(), check)
        raise
    typed = {}
    for name in record.model_fields:
        values = Coded.of([row[name] for row in valid[: len(used[name])]])
        recoded = np.zeros(len(columns[name].values), np.int32)
        recoded[used[name]] = values.codes
        is_constant = len(values.values) == 1
        typed[name] = (
            Coded.constant(values.values[0], len(given))
            if is_constant
            else Coded(recoded[columns[name].codes], values.values)
        )
    return table._like(typed, len(given))


def in_blocks(rows: list[Any], check: Callable[[Any], Any], *field: str) -> Iterator[list[Any]]:
    """Validates some rows at a time."""
    for first in range(0, len(rows), BLOCK):
        yield _checked(rows[first : first + BLOCK], range(first, first + BLOCK), check, *field)


def _checked(rows: list[Any], numbers: Sequence[int], check: Callable[[Any], Any], *field: str) -> Any:
    """Its errors have the rows' `numbers` in the whole table."""
    try:
        return check(rows)
    except ValidationError as error:
        errors: Iterable[Any] = error.errors(include_url=False)[: 4 * MOST_REFUSED]
        moved = [each | {"loc": (*field, numbers[each["loc"][0]], *each["loc"][1:])} for each in errors]
        raise ValidationError.from_exception_data(error.title, moved) from None
