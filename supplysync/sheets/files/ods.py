"""Reads .ods workbooks."""

import re
from datetime import datetime
from typing import Any

from defusedxml.ElementTree import fromstring

from supplysync.sheets.files.number_formats import EPOCHS, as_measured, as_padded, as_time, unit_shown, whole
from supplysync.sheets.sheet import UNCALCULATED, Charge, Percent, Sheet, Unreadable, merge

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def ods_sheets(xml: bytes, charge: Charge) -> list[Sheet]:
    sheets = []
    for table in fromstring(xml).iter(f"{_TABLE}table"):
        lines, hidden, height, merged = list[list[Any]](), set[int](), 0, []
        for row in table.iter(f"{_TABLE}table-row"):
            cells: list[Any] = []
            width, copies = 0, _count(row, "rows-repeated")
            for cell in row:
                repeats = _count(cell, "columns-repeated")
                # Blanks are repeated to the sheet's far edge, so they are only laid out before a value.
                if cell.tag == f"{_TABLE}table-cell" and (value := _ods_value(cell)) is not None:
                    charge((width + repeats - len(cells)) * copies)
                    cells += [None] * (width - len(cells)) + [value] * repeats
                    down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                    if down * across > 1:
                        merged.append((range(height, height + down), range(width, width + across)))
                width += repeats
            if cells:
                charge(height - len(lines))
                lines += [[] for _ in range(height - len(lines))] + [list(cells) for _ in range(copies)]
                if row.get(f"{_TABLE}visibility", "visible") != "visible":
                    hidden.update(range(height + 1, height + copies + 1))
            height += copies
        for rows, columns in merged:
            merge(lines, rows, columns, charge)
        sheets.append(Sheet.of(table.get(f"{_TABLE}name", ""), lines, hidden))
    return sheets


def _count(element: Any, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _ods_value(cell: Any) -> Any:
    type_, text = cell.get(f"{_OFFICE}value-type"), "\n".join(map(_ods_text, cell.findall(f"{_TEXT}p"))).strip()
    is_formula = cell.get(f"{_TABLE}formula") is not None
    if cell.get(_CALC_TYPE) == "error" or (is_formula and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", text)):
        return Unreadable(f"holds the error {text}")
    if is_formula and _is_uncalculated(cell, type_):
        return UNCALCULATED
    if type_ in ("float", "currency", "percentage"):
        number = float(cell.get(f"{_OFFICE}value"))
        return Percent(number) if type_ == "percentage" else _as_shown(number, text)
    if type_ == "date":
        return datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
    if type_ == "time":
        return _time(cell.get(f"{_OFFICE}time-value"), text)
    if type_ == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    return text or cell.get(f"{_OFFICE}string-value", "").strip() or None


def _is_uncalculated(cell: Any, type_: str | None) -> bool:
    """A spreadsheet program saves a result's text too. Others save no result, or a bare 0."""
    value = cell.get(f"{_OFFICE}{'value' if type_ in ('float', 'currency', 'percentage') else f'{type_}-value'}")
    if cell.find(f"{_TEXT}p") is None:
        return value is None or (type_ != "string" and value in ("", "0", "0.0"))
    return not value and type_ not in (None, "string")


def _as_shown(number: float, text: str) -> float:
    if re.fullmatch(r"0\d+", text):
        return as_padded(number, len(text))
    if not (re.search(r"[^\W\d]", text) and (unit := unit_shown(text))):
        return whole(number)
    # The format may show thousands or millions, which only the digits tell.
    shown = re.search(r"\d[\d.,'\s]*", text)
    digits = float(re.sub(r"\D", "", shown[0])) if shown else 0
    scales = ((power, places) for power in range(3) for places in range(7))
    fitting = (power for power, places in scales if abs(abs(number) * 10 ** (places - 3 * power) - digits) < 0.501)
    return as_measured(number, unit, next(fitting, 0))


def _time(value: str, text: str) -> Any:
    if not (found := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", value)):
        return text
    hours, shown = int(found[1]), re.match(r"\d+", text)
    days = (hours * 3600 + int(found[2]) * 60 + float(found[3])) / 86400
    return as_time(days, EPOCHS[0], elapsed=not shown or int(shown[0]) >= hours)


def _ods_text(element: Any) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag) or element.text or ""
    return own + "".join(_ods_text(child) + (child.tail or "") for child in element)
