"""Writes sheets as a workbook or as CSV. Text stays text: nothing in it can become a formula."""

import csv
import io
import zipfile
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from supplysync.model.clock import clock_text
from supplysync.sheets.write.columns import FORMULA_START, Rows, blocks_of

__all__ = ["Rows", "to_csv", "to_workbook", "to_zip"]


def to_csv(rows: Rows) -> bytes:
    def text_of(cell: Any) -> Any:
        if isinstance(cell, bool):
            return str(cell).lower()
        if isinstance(cell, timedelta):
            return clock_text(cell.total_seconds(), "seconds")
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0")
        return f"'{cell}" if isinstance(cell, str) and FORMULA_START.match(cell) else cell

    text = io.StringIO()
    csv.writer(text).writerows(map(text_of, header) for header in rows[:1])
    for block in blocks_of(rows) if rows else ():
        csv.writer(text).writerows(zip(*(column.by_row(text_of).tolist() for column in block), strict=True))
    return text.getvalue().encode()


def to_zip(sheets: Mapping[str, Rows]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, rows in sheets.items():
            # Without the byte-order mark, Excel reads UTF-8 as the local code page.
            archive.writestr(f"{name}.csv", b"\xef\xbb\xbf" + to_csv(rows))
    return content.getvalue()


def to_workbook(sheets: Mapping[str, Rows], notes: Mapping[tuple[str, str], str] | None = None) -> bytes:
    """`notes` become comments on headings, by sheet and heading."""
    from supplysync.sheets.write.xlsx import workbook_of  # openpyxl is slow to load

    return workbook_of(sheets, notes or {})
