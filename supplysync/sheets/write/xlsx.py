"""Writes a workbook. openpyxl makes its frame and headings, and is too slow for the other rows."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from math import isfinite
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.sheets.write.columns import FORMULA_START, LAST_ROW, Rows, blocks_of

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_DAY_HEADING = "ddd yyyy-mm-dd"
_LONGEST_TEXT, _LAST_COLUMN = 32_767, 16_384


def workbook_of(sheets: Mapping[str, Rows], notes: Mapping[tuple[str, str], str]) -> bytes:
    for name, rows in sheets.items():
        if len(rows) > LAST_ROW or len(rows[0]) > _LAST_COLUMN:
            size = f"{len(rows):,} rows and {len(rows[0]):,} columns"
            raise refuse("", f"sheet {quote(name)} has {size}, which is past the end of a workbook; ask for CSV files")
    book = Workbook(write_only=True)
    pages = {_headed_page(book, name, rows, notes): rows for name, rows in sheets.items()}
    cells = _Cells(next(iter(pages)))
    book.save(frame := io.BytesIO())
    by_part = {page.path[1:]: rows for page, rows in pages.items()}
    with (
        zipfile.ZipFile(frame) as old,
        zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for part in old.namelist():
            head, end, tail = old.read(part).partition(b"</sheetData>")
            with new.open(part, "w") as file:
                file.writelines([head])
                file.writelines(cells.rows(by_part[part]) if part in by_part else ())
                file.writelines([end, tail])
    return content.getvalue()


def _headed_page(book: Any, name: str, rows: Rows, notes: Mapping[tuple[str, str], str]) -> Any:
    page, sample = book.create_sheet(name[:31]), rows[:200]
    days = [index for index, heading in enumerate(rows[0]) if isinstance(heading, date)]
    page.freeze_panes = f"{get_column_letter(days[0] + 1) if days else 'A'}2"
    for index in days:
        page.column_dimensions[get_column_letter(index + 1)].width = len(_DAY_HEADING) + 2
    for index in range(days[0] if days else min(len(rows[0]), 60)):
        longest = max(
            len(str(row[index])) if index < len(row) and not isinstance(row[index], float) else 10 for row in sample
        )
        page.column_dimensions[get_column_letter(index + 1)].width = min(90, max(10, longest + 2))
    header = [
        WriteOnlyCell(page, each if isinstance(each, date) else _NOT_IN_XML.sub("\ufffd", each)) for each in rows[0]
    ]
    font, fill = Font(bold=True), PatternFill("solid", fgColor="DDE8F0")
    for cell in header:
        cell.font, cell.fill = font, fill
        if cell.is_date:
            cell.number_format = _DAY_HEADING
            continue
        cell.data_type, cell.number_format, cell.quotePrefix = "s", "@", bool(FORMULA_START.match(cell.value))
        if note := notes.get((name, re.split("[. ]", cell.value)[0])):
            cell.comment = Comment(note, "SupplySync", width=320, height=100)
    page.append(header)
    return page


class _Cells:
    def __init__(self, page: Any) -> None:
        def style(number_format: str, quoted: bool = False) -> int:
            cell = WriteOnlyCell(page)
            cell.number_format, cell.quotePrefix = number_format, quoted
            return int(cell.style_id)

        self._texts, self._date, self._span = (style("@"), style("@", True)), style("yyyy-mm-dd"), style("[hh]:mm")

    def rows(self, rows: Rows) -> Iterator[bytes]:
        first = 2
        for block in filter(None, blocks_of(rows)):
            numbers = np.array([b"%d" % number for number in range(first, first + len(block[0].codes))], object)
            first += len(numbers)
            pieces = np.empty((len(numbers), 3 * len(block) + 4), object)
            pieces[:, 0], pieces[:, 1], pieces[:, 2], pieces[:, -1] = b'<row r="', numbers, b'">', b"</row>"
            for at, column in enumerate(block, 1):
                endings, own = column.changed(self._ending), pieces[:, 3 * at : 3 * at + 3]
                ends = endings.by_row()
                own[:, 0], own[:, 1], own[:, 2] = f'<c r="{get_column_letter(at)}'.encode(), numbers, ends
                own[~endings.by_row(bool, bool)] = b""
            yield b"".join(pieces.ravel().tolist())

    def _ending(self, value: Any) -> bytes:
        """Of a cell's XML, from the end of its name on."""
        if value is None or (isinstance(value, float) and not isfinite(value)):
            return b""
        if isinstance(value, str):
            text = escape(_NOT_IN_XML.sub("\ufffd", value[:_LONGEST_TEXT]), {"\r": "&#13;"})
            style, kept = (
                self._texts[bool(FORMULA_START.match(value))],
                ' xml:space="preserve"' * (value != value.strip()),
            )
            return f'" s="{style}" t="inlineStr"><is><t{kept}>{text}</t></is></c>'.encode(errors="replace")
        if isinstance(value, bool):
            return b'" t="b"><v>%d</v></c>' % value
        if isinstance(value, date | timedelta):
            return (
                f'" s="{self._date if isinstance(value, date) else self._span}"><v>{to_excel(value)}</v></c>'.encode()
            )
        return f'"><v>{str(value).removesuffix(".0")}</v></c>'.encode()
