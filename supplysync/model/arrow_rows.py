"""Lists of records that hold millions of numbers, as Arrow's columns. Rows are objects only while they are read."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Generic, Literal, NotRequired, Self, TypeVar, Union, cast, get_args, get_origin

import numpy as np
import orjson
import pyarrow as pa
from pyarrow import compute
from pydantic import BaseModel, GetCoreSchemaHandler, SerializationInfo, ValidatorFunctionWrapHandler
from pydantic_core import core_schema
from typing_extensions import get_type_hints, is_typeddict

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.model.blocks import Array, Blocks
from supplysync.model.json_chunks import LAZILY
from supplysync.model.long_tables import table_schema

Row = TypeVar("Row")

MOST_PLAIN = 30_000  # rows and items in their lists: a table with more stays in columns

_SCALARS = {str: pa.string(), float: pa.float64(), int: pa.int64(), bool: pa.bool_()}
_NUMBERS = pa.list_(pa.float64())
_CELLS_AT_ONCE = 200_000


@cache
def arrow_type(annotation: Any) -> Any:
    """A field that may be absent is marked as `sparse`."""
    origin, inner = get_origin(annotation), [each for each in get_args(annotation) if each is not NoneType]
    if origin in (Annotated, NotRequired, Union, UnionType):
        return arrow_type(inner[0])
    if origin in (list, Literal):
        return pa.list_(arrow_type(inner[0])) if origin is list else pa.string()
    if is_typeddict(annotation):
        return pa.struct([(name, arrow_type(each)) for name, each in get_type_hints(annotation).items()])
    if issubclass(annotation, BaseModel):
        return pa.struct([(name, arrow_type(each.annotation)) for name, each in annotation.model_fields.items()])
    return _SCALARS[annotation]


def number_lists(table: Floats, rows: Flags | None = None, otherwise: list[float] | None = None) -> Array:
    """A list for each row of the table. With `rows`, the others are null, or empty if `otherwise` is."""
    kept = np.ones(len(table), bool) if rows is None else rows
    offsets = np.concatenate([[0], np.cumsum(kept * table.shape[1])]).astype(np.int32)
    mask = None if kept.all() or otherwise is not None else pa.array(~kept)
    return pa.ListArray.from_arrays(
        offsets, np.ascontiguousarray(table if kept.all() else table[kept], float).ravel(), mask=mask
    )


def texts(values: Sequence[str | None], codes: Ints) -> Array:
    return pa.array(values, pa.string()).take(codes)


class ArrowRows(Sequence[Any], Generic[Row]):
    """Each row reads as a dict, or as its `record` if it has one. `sparse` fields are left out where null."""

    def __init__(self, columns: Mapping[str, Any], sparse: Collection[str] = (), record: Any = None) -> None:
        self.columns = {name: each if isinstance(each, Blocks) else Blocks.of(each) for name, each in columns.items()}
        self.sparse, self.record, self._rows = sorted(sparse), record, len(next(iter(self.columns.values())))

    @classmethod
    def of(cls, row_type: Any, rows: Iterable[Mapping[str, Any]] = (), **columns: Any) -> "ArrowRows[Any]":
        """Of a record type or a `Detail`: from its rows, or from each field's list or array."""
        fields = arrow_type(row_type)
        if columns:
            made = {f.name: _as_array(columns[f.name], f.type) for f in fields if f.name in columns}
        else:
            whole = pa.array(rows if isinstance(rows, list) else list(rows), fields)
            made = {f.name: whole.field(f.name) for f in fields}
        if is_typeddict(row_type):
            return cls(made, row_type.__optional_keys__ & made.keys())
        return cls(made, record=row_type)

    def __len__(self) -> int:
        return self._rows

    def __getitem__(self, index: Any) -> Any:
        rows = range(self._rows)[index]
        return (
            list(self.take(np.array(rows, np.int64)))
            if isinstance(index, slice)
            else next(iter(self.take(np.array([rows]))))
        )

    def __iter__(self) -> Iterator[Row]:
        rows = (row for batch in self.batches() for row in batch)
        return map(self.record.model_validate, rows) if self.record else rows  # type: ignore[return-value]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, ArrowRows) and list(other.columns) == list(self.columns):
            return len(other) == len(self) and all(self.array(name).equals(other.array(name)) for name in self.columns)
        return (
            isinstance(other, Sequence)
            and len(other) == len(self)
            and all(a == b for a, b in zip(self, other, strict=True))
        )

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<{self._rows:,} rows of {', '.join(self.columns)}>"

    def array(self, name: str) -> Array:
        return self.columns[name].slice(0, self._rows)

    def cells(self, name: str) -> list[Any]:
        return list(self.array(name).to_pylist())

    def numbers(self, name: str) -> Floats:
        """NaN where it is null."""
        return np.asarray(self.array(name).cast(pa.float64()).to_numpy(zero_copy_only=False))

    def lengths(self, name: str) -> Ints:
        return np.asarray(np.diff(self.array(name).offsets.to_numpy()), np.int64)

    def table(self, name: str, width: int) -> tuple[Ints, Floats]:
        """The rows whose lists are not empty, and those lists, which must be equally long."""
        lists = self.array(name)
        return np.flatnonzero(np.diff(lists.offsets.to_numpy())), lists.flatten().to_numpy().reshape(-1, width)

    def take(self, rows: Ints) -> Self:
        return type(self)({name: each.take(rows) for name, each in self.columns.items()}, self.sparse, self.record)

    def without(self, *names: str) -> "ArrowRows[dict[str, Any]]":
        """Also without its record type."""
        return ArrowRows({name: each for name, each in self.columns.items() if name not in names}, self.sparse)

    @property
    def is_large(self) -> bool:
        if any(each.names for each in self.columns.values()):
            return True
        lists = (array for name in self.columns if pa.types.is_list((array := self.array(name)).type))
        return self._rows + max((len(array.flatten()) for array in lists), default=0) > MOST_PLAIN

    def compact(self) -> Sequence[Any]:
        """As a list of dicts, unless it is large."""
        return self.without() if self.is_large else self.plain()

    @cached_property
    def light(self) -> list[Any]:
        lists = {
            n: _Lists(each, self.sparse) for n, each in self.columns.items() if pa.types.is_list(each.slice(0, 1).type)
        }
        rows = self.without(*lists).plain()
        for name, column in lists.items():
            for number, row in enumerate(rows):
                row[name] = _LazyList(column, number)
        return rows

    def plain(self) -> list[dict[str, Any]]:
        return [row for batch in self.batches() for row in batch]

    def batches(self, *, with_arrays: bool = False, sparse: Collection[str] = ()) -> Iterator[list[dict[str, Any]]]:
        step, sparse = (
            min(_CELLS_AT_ONCE // 10, *(each.step for each in self.columns.values())),
            {*self.sparse, *sparse},
        )
        for first in range(0, self._rows, step):
            arrays = {name: each.slice(first, first + step) for name, each in self.columns.items()}
            arrays = {n: a for n, a in arrays.items() if n not in sparse or a.null_count < len(a)}
            cells = (_cells(array, sparse, with_arrays) for array in arrays.values())
            rows = [dict(zip(arrays, row, strict=True)) for row in zip(*cells, strict=True)]
            _drop_nulls(rows, [name for name, array in arrays.items() if name in sparse and array.null_count])
            yield rows

    def json_chunks(self, *, with_empty: bool = True) -> Iterator[bytes]:
        opening = b"["
        for rows in self.batches(with_arrays=True, sparse=() if with_empty else self.columns):
            yield opening + orjson.dumps(rows, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
            opening = b","
        yield b"]" if self._rows else b"[]"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        """As a field's type, it is a list of records. Only the package itself can pass one that is not validated."""
        return table_schema(source, handler, _validated, _dumped)


def _as_array(cells: Any, type_: Any) -> Any:
    if isinstance(cells, Blocks | pa.Array):
        return cells
    return pa.array(
        cells, type_, mask=np.isnan(cells) if isinstance(cells, np.ndarray) and cells.dtype == float else None
    )


def _cells(array: Array, sparse: Collection[str], with_arrays: bool) -> list[Any]:
    if with_arrays and array.type == _NUMBERS:
        values, is_null = array.values.to_numpy(), array.is_null().to_pylist()
        return [
            None if null else values[a:b]
            for null, (a, b) in zip(is_null, pairwise(array.offsets.to_pylist()), strict=True)
        ]
    cells: list[Any] = array.to_pylist()
    if pa.types.is_list(array.type) and pa.types.is_struct(array.type.value_type):
        names = [field.name for field in array.type.value_type if field.name in sparse]
        for rows in cells if names else ():
            _drop_nulls(rows, names)
    return cells


def _drop_nulls(rows: list[dict[str, Any]], names: list[str]) -> None:
    for name in names:
        for row in rows:
            if row[name] is None:
                del row[name]


def _validated(record: Any, given: Any, check: ValidatorFunctionWrapHandler) -> ArrowRows[Any]:
    if isinstance(given, ArrowRows):
        return ArrowRows({name: given.columns[name] for name in record.model_fields}, record=record)
    return ArrowRows.of(record, [row.model_dump() for row in check(given)])


def _dumped(table: ArrowRows[Any], info: SerializationInfo) -> Sequence[Any]:
    if info.context == LAZILY:
        return table.compact()
    if info.exclude_defaults or info.exclude_unset:
        return [row.model_dump(exclude_defaults=True) for row in table]
    return [row for batch in table.batches(sparse=table.columns if info.exclude_none else ()) for row in batch]


class _Lists:
    """A column of lists, which is loaded when one of them is first asked for."""

    def __init__(self, blocks: Blocks, sparse: Collection[str]) -> None:
        self._blocks, self.sparse = blocks, sparse

    @cached_property
    def array(self) -> Array:
        return self._blocks.slice(0, len(self._blocks))

    @cached_property
    def edges(self) -> list[int]:
        return list(self.array.offsets.to_pylist())

    @cached_property
    def numbers(self) -> Floats:
        return np.asarray(self.array.values.to_numpy())


class _LazyList(Sequence[Any]):
    """Empty where it is null."""

    __slots__ = ("_lists", "_row")

    def __init__(self, lists: _Lists, row: int) -> None:
        self._lists, self._row = lists, row

    def __len__(self) -> int:
        return self._lists.edges[self._row + 1] - self._lists.edges[self._row]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        return self._lists.numbers[self._lists.edges[self._row] : self._lists.edges[self._row + 1]]

    def __getitem__(self, index: Any) -> Any:
        return self._cells()[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._cells())

    def _cells(self) -> list[Any]:
        if not self or self._lists.array.type == _NUMBERS:
            return list(self.__array__().tolist()) if self else []
        return list(_cells(self._lists.array[self._row : self._row + 1], self._lists.sparse, with_arrays=False)[0])


def light(rows: Sequence[Row]) -> list[Row]:
    """To be read through. The lists in a large table's rows become objects only while they are used."""
    return rows.light if isinstance(rows, ArrowRows) else cast(list[Row], rows)


def rows_with(rows: Sequence[Row], **cells: str) -> list[Row]:
    """Those that have these texts in these fields. The others are not read."""
    if not isinstance(rows, ArrowRows):
        return [row for row in cast(Any, rows) if all(row[name] == text for name, text in cells.items())]
    fits = np.all([compute.equal(rows.array(n), text).to_numpy(False) for n, text in cells.items()], axis=0)
    return list(rows.take(np.flatnonzero(fits)))


def with_inner_rows(rows: Sequence[Any], field: str, **cells: str) -> list[dict[str, Any]]:
    """Those whose list in `field` has such rows, each with only these."""
    if not isinstance(rows, ArrowRows):
        return [row | {field: own} for row in rows if (own := rows_with(row[field], **cells))]
    lists = rows.array(field)
    inner = lists.flatten()
    fits = np.flatnonzero(
        np.all([compute.equal(inner.field(n), text).to_numpy(False) for n, text in cells.items()], axis=0)
    )
    owners, firsts = np.unique(compute.list_parent_indices(lists).to_numpy()[fits], return_index=True)
    own = pa.ListArray.from_arrays(np.append(firsts, len(fits)).astype(np.int32), inner.take(fits))
    return ArrowRows(rows.without(field).take(owners).columns | {field: own}, rows.sparse).plain()
