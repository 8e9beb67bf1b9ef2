"""Reads .xls workbooks."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd

from supplysync.sheets.files.number_formats import EPOCHS, LOCAL_FORMATS, reader_for
from supplysync.sheets.sheet import UNCALCULATED, Charge, Sheet, Unreadable, merge

_FORMULA, _END_OF_SHEET = 0x06, 0x0A  # record types


def xls_sheets(content: bytes, charge: Charge) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    pages, sheets = book.sheets(), []
    formulas = [[*_formulas(book.mem, start)] for start in book._sh_abs_posn]
    # No flag tells a calculated workbook from one that a program wrote, but the latter has only blanks or zeros.
    is_calculated = any(page.cell_value(*at) for page, places in zip(pages, formulas, strict=True) for at in places)
    for page, places in zip(pages, formulas, strict=True):
        charge(sum(map(page.row_len, range(page.nrows))))
        rows = [[_value_of(cell, book) for cell in row] for row in page.get_rows()]
        for row, column in [] if is_calculated else places:
            rows[row][column] = UNCALCULATED
        for top, bottom, left, right in page.merged_cells:
            merge(rows, range(top, bottom), range(left, right), charge)
        sheets.append(Sheet.of(page.name, rows, (index + 1 for index, row in page.rowinfo_map.items() if row.hidden)))
    return sheets


def _formulas(stream: bytes, position: int) -> Iterator[tuple[int, int]]:
    """The row and column of each in a sheet's records. xlrd gives only their values."""
    while (record := struct.unpack_from("<HH", stream, position))[0] != _END_OF_SHEET:
        if record[0] == _FORMULA:
            yield struct.unpack_from("<HH", stream, position + 4)
        position += 4 + record[1]


def _value_of(cell: Any, book: Any) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Unreadable(f"holds the error {xlrd.error_text_from_code.get(cell.value, '')}")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        number = book.xf_list[cell.xf_index].format_key
        text = getattr(book.format_map.get(number), "format_str", None) or LOCAL_FORMATS.get(number, "")
        return reader_for(text, EPOCHS[book.datemode])(cell.value)
    return cell.value.strip() or None
