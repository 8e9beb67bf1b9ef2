"""Reads .xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Container
from datetime import datetime, time, timedelta
from functools import cache
from typing import Any

import numpy as np
from defusedxml.ElementTree import fromstring
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from supplysync.jit.arrays import ints
from supplysync.sheets.files.number_formats import LOCAL_FORMATS, reader_for
from supplysync.sheets.files.xlsx_cells import Layout, without_repeats
from supplysync.sheets.numbered_rows import NumberedRows
from supplysync.sheets.sheet import UNCALCULATED, Charge, Sheet, Unreadable, merge

_STRICT = re.compile(rb"""(\s(?:xmlns[:\w]*|Type)=["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_TRUE = ("1", "true")


def xlsx_sheets(content: bytes, charge: Charge, skipped: Container[str]) -> list[Sheet]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        reader = ExcelReader(_transitional(content), read_only=True, keep_links=False)
        # Its `read` would parse every sheet that does not state its size.
        reader.read_manifest()
        reader.read_strings()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        # openpyxl reports this flag as set wherever it is absent.
        calculation = fromstring(reader.archive.read(reader.parser.workbook_part_name)).iterfind("{*}calcPr")
        awaits_calculation = any(
            each.get("fullCalcOnLoad") in _TRUE
            or (each.get("calcOnSave", "1") not in _TRUE and each.get("calcMode") == "manual")
            for each in calculation
        )
        return [
            _Parser(reader, part.target, awaits_calculation).sheet(page.name, charge)
            for page, part in reader.parser.find_sheets()
            if part.target in reader.valid_files and "chartsheet" not in part.Type and page.name not in skipped
        ]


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

    def __init__(self, reader: Any, part: str, awaits_calculation: bool) -> None:
        xml, self._layout = without_repeats(reader.archive.read(part))
        super().__init__(io.BytesIO(xml), reader.shared_strings, data_only=True)
        self._book, self._awaits_calculation = reader.wb, awaits_calculation
        self._reader_of = cache(lambda style: reader_for(self._format_of(style), self._book.epoch))

    def sheet(self, title: str, charge: Charge) -> Sheet:
        found = [(number, cells) for number, cells in self.parse()]
        values = [value for _, cells in found for _, value in cells]
        numbers, row, column, content, hidden = self._layout or Layout(
            ints(number for number, _ in found),
            np.repeat(np.arange(len(found)), ints(len(cells) for _, cells in found)),
            ints(column for _, cells in found for column, _ in cells),
            np.arange(len(values)),
            {int(number) for number, each in self.row_dimensions.items() if each.get("hidden") in _TRUE},
        )
        is_filled = np.array([value is not None for value in values], bool)[content]
        row, column, content = numbers[row[is_filled]] - 1, column[is_filled], content[is_filled]
        charge(height := int(row.max(initial=-1)) + 1)
        lengths = np.zeros(height, np.int64)
        np.maximum.at(lengths, row, column)
        charge(int(lengths.sum()))
        codes = np.zeros(lengths.sum(), np.int32)
        codes[(np.cumsum(lengths) - lengths)[row] + column - 1] = content + 1
        rows = NumberedRows.coded([None, *values], codes, lengths)
        if not (areas := self.merged_cells.mergeCell if self.merged_cells else ()):
            return Sheet(title, rows, hidden=hidden)
        lines = [cells for _, cells in rows]
        for area in areas:
            merge(lines, range(area.min_row - 1, area.max_row), range(area.min_col - 1, area.max_col), charge)
        return Sheet.of(title, lines, hidden)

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
