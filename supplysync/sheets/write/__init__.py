"""Writes sheets as a workbook or as CSV. Text stays text: nothing in it can become a formula."""

import csv
import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import cache
from typing import Any

from supplysync.model.clock import clock_text

Rows = Sequence[Sequence[Any]]  # the first is the header, of text or dates

_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_DAY_HEADING = "ddd yyyy-mm-dd"


def to_csv(rows: Rows) -> bytes:
    def text_of(cell: Any) -> Any:
        if isinstance(cell, bool):
            return str(cell).lower()
        if isinstance(cell, timedelta):
            return clock_text(cell.total_seconds(), "seconds")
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

    # Styling a cell takes longer than writing it. A row is written as it is appended, so its cells can be used again.
    @cache
    def styled(page: Any, place: object, number_format: str, quoted: bool) -> Any:
        cell = WriteOnlyCell(page)
        cell.number_format, cell.quotePrefix = number_format, quoted
        return cell

    def cell_of(page: Any, place: object, value: Any) -> Any:
        if isinstance(value, str):
            cell = styled(page, place, "@", bool(_FORMULA_START.match(value)))
            cell.value = _NOT_IN_XML.sub("\ufffd", value)
            cell.data_type = "s"
            return cell
        if isinstance(value, date):
            cell = styled(page, place, "yyyy-mm-dd", False)
            cell.value = value
            return cell
        if isinstance(value, timedelta):
            cell = styled(page, place, "[hh]:mm", False)
            cell.value = value
            cell.number_format = "[hh]:mm"  # setting the value puts openpyxl's own format in its place
            return cell
        if isinstance(value, float) and float(f"{value:.16g}") != value:
            cell = WriteOnlyCell(page, repr(value))  # openpyxl would drop the seventeenth digit
            cell.data_type = "n"
            return cell
        return value

    for name, rows in sheets.items():
        page = book.create_sheet(name[:31])
        days = [index for index, heading in enumerate(rows[0]) if isinstance(heading, date)]
        page.freeze_panes = f"{get_column_letter(days[0] + 1) if days else 'A'}2"
        for index in days:
            page.column_dimensions[get_column_letter(index + 1)].width = len(_DAY_HEADING) + 2
        for index in range(days[0] if days else min(len(rows[0]), 60)):
            longest = max(
                len(str(row[index])) if index < len(row) and not isinstance(row[index], float) else 10
                for row in rows[:200]
            )
            page.column_dimensions[get_column_letter(index + 1)].width = min(90, max(10, longest + 2))
        header = [cell_of(page, ("heading", at), heading) for at, heading in enumerate(rows[0])]
        for cell in header:
            cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE8F0")
            if cell.is_date:
                cell.number_format = _DAY_HEADING
            elif note := (notes or {}).get((name, re.split("[. ]", cell.value)[0])):
                cell.comment = Comment(note, "SupplySync", width=320, height=100)
        page.append(header)
        for row in rows[1:]:
            page.append([cell_of(page, at, value) for at, value in enumerate(row)])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
