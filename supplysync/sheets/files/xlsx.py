"""Reads .xlsx workbooks."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from functools import cache
from typing import Any

from defusedxml.ElementTree import fromstring
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from supplysync.sheets.files.number_formats import LOCAL_FORMATS, reader_for
from supplysync.sheets.sheet import UNCALCULATED, Charge, Sheet, Unreadable

_STRICT = re.compile(rb"""(\s(?:xmlns[:\w]*|Type)=["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_TRUE = ("1", "true")


def xlsx_sheets(content: bytes, charge: Charge) -> list[Sheet]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        reader = ExcelReader(_transitional(content), read_only=True, keep_links=False)
        reader.read()
        # openpyxl reports this flag as set wherever it is absent.
        calculation = fromstring(reader.archive.read(reader.parser.workbook_part_name)).iterfind("{*}calcPr")
        awaits_calculation = any(
            each.get("fullCalcOnLoad") in _TRUE
            or (each.get("calcOnSave", "1") not in _TRUE and each.get("calcMode") == "manual")
            for each in calculation
        )
        return [_Parser(page, awaits_calculation).sheet(charge) for page in reader.wb.worksheets]


def _transitional(content: bytes) -> io.BytesIO:
    """Strict Open XML has other namespaces, which openpyxl does not know."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not any(_STRICT.search(archive.read(name)) for name in archive.namelist() if name.endswith(".rels")):
            return io.BytesIO(content)
        with zipfile.ZipFile(renamed := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, _STRICT.sub(rb"\1http://schemas.openxmlformats.org/\2/2006/", archive.read(name)))
    return renamed


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """openpyxl's public readers give either a formula or its value, and stream no merged cells or hidden rows."""

    def __init__(self, page: Any, awaits_calculation: bool) -> None:
        super().__init__(page._get_source(), page._shared_strings, data_only=True)
        self._title, self._book, self._awaits_calculation = page.title, page.parent, awaits_calculation
        self._reader_of = cache(lambda style: reader_for(self._format_of(style), self._book.epoch))

    def sheet(self, charge: Charge) -> Sheet:
        sheet = Sheet(self._title, [])
        for number, cells in self.parse():
            width = max((column for column, value in cells if value is not None), default=0)
            if width:
                charge(width + max(0, number - len(sheet.rows)))
                sheet.rows += [[] for _ in range(number - len(sheet.rows))]
                values = dict(cells)
                sheet.rows[number - 1] = [values.get(column + 1) for column in range(width)]
        sheet.hidden = {int(number) for number, row in self.row_dimensions.items() if row.get("hidden") in _TRUE}
        for area in self.merged_cells.mergeCell if self.merged_cells else ():
            sheet.merge(range(area.min_row - 1, area.max_row), range(area.min_col - 1, area.max_col), charge)
        return sheet

    def parse_cell(self, element: Any) -> tuple[int, Any]:
        cell = super().parse_cell(element)
        value = cell["value"]
        if element.find(FORMULA_TAG) is not None and self._is_uncalculated(element, value):
            value = UNCALCULATED
        elif cell["data_type"] == "e":
            value = Unreadable(f"holds the error {value}")
        elif isinstance(value, str):
            value = value.strip() or None
        elif type(value) in (int, float):
            value = self._reader_of(cell["style_id"] or 0)(value)
        elif isinstance(value, time):  # a strict workbook may keep 08:30 as 08:29:59.999
            value = (datetime.combine(datetime.min, value) + timedelta(seconds=0.5)).time().replace(microsecond=0)
        return cell["column"], value

    def _is_uncalculated(self, element: Any, value: Any) -> bool:
        """A program that cannot calculate leaves the value out, or writes 0 and asks for a calculation on opening."""
        if self._awaits_calculation and value in (None, 0, "0"):
            return True
        return value is None and not (element.get("t") == "str" and element.find(VALUE_TAG) is not None)

    def _format_of(self, style: int) -> str:
        number = self._book._cell_styles[style].numFmtId
        if number >= BUILTIN_FORMATS_MAX_SIZE:
            return str(self._book._number_formats[number - BUILTIN_FORMATS_MAX_SIZE])
        return str(LOCAL_FORMATS.get(number) or BUILTIN_FORMATS.get(number, ""))
