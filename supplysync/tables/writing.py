"""Writes sheets as a workbook or as CSV. Text stays text: nothing in it can become a formula."""

import csv
import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

Rows = Sequence[Sequence[Any]]  # the first is the header

_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def to_csv(rows: Rows) -> bytes:
    def text_of(cell: Any) -> Any:
        if isinstance(cell, bool):
            return str(cell).lower()
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0")
        return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell

    text = io.StringIO()
    csv.writer(text).writerows([text_of(cell) for cell in row] for row in rows)
    return text.getvalue().encode()


def to_zip(sheets: Mapping[str, Rows]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in sheets.items():
            # Without the byte-order mark, Excel reads UTF-8 as the local code page.
            archive.writestr(f"{name}.csv", b"\xef\xbb\xbf" + to_csv(rows))
    return content.getvalue()


def to_workbook(sheets: Mapping[str, Rows], notes: Mapping[tuple[str, str], str] | None = None) -> bytes:
    """`notes` become comments on headings, by sheet and heading."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def cell_of(page: Any, value: Any) -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(page, _NOT_IN_XML.sub("\ufffd", value))
            cell.data_type, cell.number_format, cell.quotePrefix = "s", "@", bool(_FORMULA_START.match(value))
            return cell
        if isinstance(value, float) and float(f"{value:.16g}") != value:
            cell = WriteOnlyCell(page, repr(value))  # openpyxl would drop the seventeenth digit
            cell.data_type = "n"
            return cell
        return value

    for name, rows in sheets.items():
        page = book.create_sheet(name[:31])
        page.freeze_panes = "A2"
        for index in range(min(len(rows[0]), 60)):
            longest = max(
                len(str(row[index])) if index < len(row) and not isinstance(row[index], float) else 10
                for row in rows[:200]
            )
            page.column_dimensions[get_column_letter(index + 1)].width = min(90, max(10, longest + 2))
        header = [cell_of(page, str(heading)) for heading in rows[0]]
        for cell in header:
            cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE8F0")
            if note := (notes or {}).get((name, cell.value.partition(".")[0])):
                cell.comment = Comment(note, "SupplySync", width=320, height=100)
        page.append(header)
        for row in rows[1:]:
            page.append([cell_of(page, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
