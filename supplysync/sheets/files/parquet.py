"""Reads a Parquet file as one sheet, whose first row has the columns' names."""

import io
from datetime import datetime
from decimal import Decimal
from math import isfinite, isnan
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from supplysync.sheets.files.number_formats import whole
from supplysync.sheets.numbered_rows import NumberedRows
from supplysync.sheets.sheet import Charge, Sheet, Unreadable

_NESTED = Unreadable("holds a list or a record; give each part a column of its own")


def parquet_sheet(name: str, content: bytes, charge: Charge) -> Sheet:
    about = parquet.read_metadata(io.BytesIO(content))
    charge(
        about.num_rows * about.num_columns
        + sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)) // 16
    )
    texts = [
        column.path
        for column in map(about.schema.column, range(about.num_columns))
        if column.physical_type == "BYTE_ARRAY"
    ]
    table = parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts).read(use_threads=False).unify_dictionaries()
    # These are pandas' own.
    table = table.drop_columns([each for each in table.column_names if each.startswith("__index_level_")])
    values: list[Any] = [None, *(each.strip() or None for each in table.column_names)]
    codes = np.zeros((len(table) + 1, table.num_columns), np.int32)
    codes[0] = np.arange(1, len(values))
    for at, column in enumerate(each.combine_chunks() for each in table.columns):
        own, indices = _distinct(column)
        codes[1:, at] = indices.cast(pa.int32()).fill_null(-len(values)).to_numpy() + len(values)
        values += own
    return Sheet(name, NumberedRows.coded(values, codes.ravel(), np.full(len(codes), table.num_columns)))


def _distinct(column: Any) -> tuple[list[Any], Any]:
    """The cells that occur, and each row's position among them."""
    if isinstance(column.type, pa.BaseExtensionType):
        if column.type.extension_name == "arrow.uuid":
            return _distinct(pa.array([each and str(UUID(bytes=each)) for each in column.storage.to_pylist()]))
        return _distinct(column.storage)
    if pa.types.is_nested(column.type):
        absent = column.is_null().to_numpy(zero_copy_only=False)
        return [_NESTED], pa.array(np.zeros(len(column), np.int32), mask=absent)
    column = column.dictionary_encode()
    return [*map(_cell, _exact(column.dictionary).to_pylist())], column.indices


def _exact(values: Any) -> Any:
    """A short float's 0.1 would become 0.10000000149, and Python has no nanoseconds."""
    if pa.types.is_float32(values.type):
        return values.cast(pa.string()).cast(pa.float64())
    return values.cast(pa.timestamp("us", values.type.tz), safe=False) if pa.types.is_timestamp(values.type) else values


def _cell(value: Any) -> Any:
    if isinstance(value, bytes):
        try:
            value = value.decode()
        except UnicodeDecodeError:
            return Unreadable("holds bytes that are not text")
    if isinstance(value, str):
        return value.strip() or None
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, int | Decimal) and abs(float(value)) >= 1e15 and value == int(value):
        return str(int(value))  # an id, with all its digits
    if isinstance(value, float | Decimal):
        return whole(float(value)) if isfinite(value) else None if isnan(value) else Unreadable(f"holds {value}")
    return value
