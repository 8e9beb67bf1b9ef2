"""Reads .xls and .ods workbooks, keeping error cells and percentages, which would pass for blanks and amounts."""

import io
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from supplysync.sheets.sheet import Percent, Sheet, Unreadable, as_shown

Charge = Callable[[int], None]  # counts cells against the limit on size

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
UNSAVED = "is a formula without a saved value; open the workbook in a spreadsheet program and save it"


def xls_sheets(content: bytes, charge: Charge) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def value_of(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Unreadable(f"holds the error {xlrd.error_text_from_code.get(cell.value, '')}")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE:
            if cell.value < 32:  # a time, which may pass 24 hours
                return timedelta(milliseconds=round(cell.value * 86_400_000))
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return as_shown(_whole(cell.value), shown.format_str or "" if shown else "")
        return cell.value.strip() or None

    sheets = []
    for page in book.sheets():
        charge(sum(map(page.row_len, range(page.nrows))))
        sheets.append(sheet := Sheet(page.name, [[value_of(cell) for cell in row] for row in page.get_rows()]))
        for top, bottom, left, right in page.merged_cells:
            if right == left + 1:
                sheet.fill_down(top, bottom, left)
    return sheets


def ods_sheets(xml: bytes, charge: Charge) -> list[Sheet]:
    from defusedxml.ElementTree import fromstring

    sheets = []
    for table in fromstring(xml).iter(f"{_TABLE}table"):
        sheet, height, merged = Sheet(table.get(f"{_TABLE}name", ""), []), 0, []
        for row in table.iter(f"{_TABLE}table-row"):
            cells: list[Any] = []
            width, copies = 0, _count(row, "rows-repeated")
            for cell in row:
                repeats = _count(cell, "columns-repeated")
                # Blanks are repeated to the sheet's far edge, so they are only laid out before a value.
                if cell.tag == f"{_TABLE}table-cell" and (value := _ods_value(cell)) is not None:
                    charge((width + repeats - len(cells)) * copies)
                    cells += [None] * (width - len(cells)) + [value] * repeats
                    if _count(cell, "rows-spanned") > 1 and _count(cell, "columns-spanned") == 1:
                        merged.append((height, height + _count(cell, "rows-spanned"), width))
                width += repeats
            if cells:
                charge(height - len(sheet.rows))
                sheet.rows += [[] for _ in range(height - len(sheet.rows))] + [list(cells) for _ in range(copies)]
            height += copies
        for span in merged:
            sheet.fill_down(*span)
        sheets.append(sheet)
    return sheets


def _count(element: Any, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _whole(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _ods_value(cell: Any) -> Any:
    type_, text = cell.get(f"{_OFFICE}value-type"), "\n".join(map(_ods_text, cell.findall(f"{_TEXT}p"))).strip()
    is_formula = cell.get(f"{_TABLE}formula") is not None
    if cell.get(_CALC_TYPE) == "error" or (is_formula and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", text)):
        return Unreadable(f"holds the error {text}")
    if type_ in ("float", "currency", "percentage"):
        number = float(cell.get(f"{_OFFICE}value"))
        if type_ == "percentage":
            return Percent(number)
        return as_shown(_whole(number), "0" * len(text) if re.fullmatch(r"0\d+", text) else "")
    if type_ == "date":
        return datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
    if type_ == "time":
        found = re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell.get(f"{_OFFICE}time-value"))
        return timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3])) if found else text
    if type_ == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    return Unreadable(UNSAVED) if is_formula and type_ is None and cell.find(f"{_TEXT}p") is None else text or None


def _ods_text(element: Any) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag) or element.text or ""
    return own + "".join(_ods_text(child) + (child.tail or "") for child in element)
