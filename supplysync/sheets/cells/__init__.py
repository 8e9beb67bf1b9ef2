"""Reads one cell as the type that its field has. What could mean two things is refused."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Any

from supplysync.model.documents import quote
from supplysync.sheets.cells.dates import read_date, read_weekdays
from supplysync.sheets.sheet import BadCell, Padded, Percent, Unreadable
from supplysync.sheets.tables import Column, plain_name
from supplysync.sheets.units import LENGTHS, SPANS

_WORDS = {
    True: {"true", "yes", "y", "1", "x", "on", "wahr", "ja", "vrai", "oui", "verdadero", "si", "sí"},
    False: {"false", "no", "n", "0", "off", "falsch", "nein", "faux", "non", "falso"},
}
_NOTHING = {"null", "none", "n/a", "na", "-", "\u2013", "\u2014"}
_ERRORS = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")
_CLOCK = re.compile(r"\d\d?:\d\d")
_SPACED = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
# By decimal mark: digits, perhaps grouped by the other mark.
_FORMS = {
    mark: re.compile(
        rf"[-+]?([1-9]\d{{0,2}}(?:\{other}\d\d\d?)*\{other}\d{{3}}|\d+|(?=\{mark}\d))(\{mark}\d*)?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_AROUND = "$€£ \xa0\u202f"
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-|-(.+)")  # as accountants, SAP and tills write it
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d|\dE\+\d\d")
_LONGEST_NOTE = 1000
AS_WRITTEN = "as written "  # before a mark: it is decimal, but the other one might be too


def _bare(text: str) -> str:
    text = text.replace("\u2212", "-").removesuffix("%").strip(_AROUND)
    if negative := _NEGATIVE.fullmatch(text):
        text = "-" + (negative[1] or negative[2] or negative[3]).strip(_AROUND)
    return _SPACED.sub("", text)


def _readings(text: str) -> dict[str, float]:
    """The number under each decimal mark that fits."""
    bare = _bare(text)
    fitting = (mark for mark, form in _FORMS.items() if form.fullmatch(bare))
    return {mark: float(bare.replace("," if mark == "." else ".", "").replace(",", ".")) for mark in fitting}


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The marks that these numeric cells prove, such as the comma in 0,5 or the point in 1,234.5."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell) and len(found := _readings(cell)) == 1:
            marks |= set(found)
    return marks


def is_nothing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.casefold() in _NOTHING)


def read_number(cell: Any, mark: str | None) -> float:
    """`mark` is the sheet's decimal mark, if that is known."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return int(cell) if isinstance(cell, int) else cell
    if isinstance(cell, time | timedelta) or (isinstance(cell, str) and _CLOCK.match(cell)):
        raise BadCell(f"must be a number, but holds {quote(str(cell))}; this field takes no clock time")
    if not isinstance(cell, str):
        raise BadCell(cell.why if isinstance(cell, Unreadable) else f"must be a number, but holds {_shown(cell)}")
    readings = _readings(cell)
    if mark and mark.startswith(AS_WRITTEN):
        mark = mark[-1] if mark[-1] in cell else None
    if len(set(readings.values())) > 1 and mark is None:
        low, high = sorted(readings.values())
        raise BadCell(
            f"{quote(cell)} could be {low:g} or {high:g}; write it without a thousands separator, or with more decimals"
        )
    if not readings:
        raise BadCell(f"must be a number, but holds {quote(cell)}")
    number = readings.get(mark or "", next(iter(readings.values())))
    return float(f"{number / 100:.15g}") if cell.endswith("%") else number


def read_text(cell: Any) -> str:
    if isinstance(cell, Padded):
        return str(int(cell)).zfill(cell.width)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        if abs(cell) >= 1e15:
            raise BadCell("is a number too long for a spreadsheet to keep exactly; format the column as text")
        return str(int(cell)) if cell == int(cell) else str(cell)
    if not isinstance(cell, str):
        raise BadCell(cell.why if isinstance(cell, Unreadable) else f"must be text, but holds {_shown(cell)}")
    if _ERRORS.fullmatch(cell):
        raise BadCell(f"holds the error {cell}")
    # An accent can be typed in two ways, and ids must match across sheets.
    return unicodedata.normalize("NFC", cell)


def note_text(cell: Any) -> str | None:
    """Any cell as metadata, which is never a reason to refuse a file."""
    if cell is None or isinstance(cell, Unreadable):
        return None
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, Percent):
        return f"{cell * 100:.10g}%"
    text = read_text(cell) if isinstance(cell, Padded) else str(cell).replace("\0", "")
    return text if len(text) <= _LONGEST_NOTE else text[: _LONGEST_NOTE - 1] + "…"


def read_cell(cell: Any, column: Column, mark: str | None = None) -> Any:
    """None for a cell that is left empty."""
    if cell is None:
        return None
    if column.type == "weekdays":  # a blank is every day, which a dash or "none" may not mean
        return read_weekdays(read_text(cell))
    if column.type == "string":
        if _SHORTENED.fullmatch(text := read_text(cell)) and column.name not in ("name", "metadata"):
            raise BadCell(f"holds {text}, a long id that a spreadsheet has cut short; export it again as text")
        return next((choice for choice in column.choices if _is_choice(text, choice)), text)
    if is_nothing(cell):
        return None
    if column.type == "date":
        return read_date(cell)
    if column.type in ("number", "integer"):
        return read_number(cell, mark)
    if column.type == "texts":
        return _read_texts(read_text(cell))
    word = str(cell).casefold()
    if word not in _WORDS[True] | _WORDS[False]:
        raise BadCell(f"must be true or false, but holds {_shown(cell)}")
    return word in _WORDS[True]


def _is_choice(text: str, choice: str) -> bool:
    same_unit = any(choice in sizes and sizes[choice] == sizes.get(text.casefold()) for sizes in (SPANS, LENGTHS))
    return same_unit or plain_name(choice) == plain_name(text)


def _read_texts(text: str) -> list[str]:
    """Parted by commas, or else by semicolons or lines. Quotation marks keep a text whole."""
    joined = text if '"' in text else ",".join(text.splitlines())
    delimiter = ";" if ";" in joined and "," not in joined and '"' not in joined else ","
    try:
        parts = next(csv.reader([joined], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise BadCell(f"must be a list with commas, but holds {quote(text)}") from None
    return [part.strip() for part in parts if part.strip()]


def _shown(cell: Any) -> str:
    return (
        f"the date or time {cell}; format the column and type it again" if hasattr(cell, "isoformat") else quote(cell)
    )
