"""Finds where the cells of a worksheet's XML repeat each other, so that an XML parser need read each only once."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from openpyxl.utils import column_index_from_string

from supplysync.jit.arrays import Ints

_CELL = re.compile(rb'<c r="([A-Z]{1,3})\d+"((?:[^>]*/>|[^<]*+(?:<(?!/c>)[^<]*+)*+</c>))|<row ')
_ROW = re.compile(rb'<row r="(\d{1,7})"([^>]*)>')
_HIDDEN = re.compile(rb"""\shidden\s*=\s*["'](1|true)["']""")
_UNUSUAL = b"<!", b"<?", b":c ", b":c>", b"xmlns"
_AT_ONCE = 2**22  # bytes
_CELLS_A_ROW = 500


class Layout(NamedTuple):
    numbers: Ints  # by row
    row: Ints  # by cell, its position among the rows
    column: Ints  # from 1
    content: Ints  # its position among the cells that were parsed
    hidden: set[int]


def without_repeats(xml: bytes) -> tuple[bytes, Layout | None]:
    """The sheet with each distinct cell once. XML in any but the form that spreadsheets write stays as it is."""
    start, end = xml.find(b"<sheetData>") + len(b"<sheetData>"), xml.rfind(b"</sheetData>")
    if not len(b"<sheetData>") <= start < end:
        return xml, None
    contents: dict[bytes, int] = defaultdict(count().__next__)
    letters: dict[bytes, int] = defaultdict(count().__next__)
    columns, codes, numbers, hidden = [], [], [], set[int]()
    for piece in _pieces(xml, start, end):
        found, rows = _CELL.findall(piece), _ROW.findall(piece)
        tags = piece.count(b"<row") + piece.count(b"<c")
        if len(found) != tags - piece.count(b"<color") - piece.count(b"<charset") or len(rows) != piece.count(b"<row"):
            return xml, None
        if any(each in piece for each in _UNUSUAL) or not piece.lstrip().startswith(b"<row"):
            return xml, None
        columns.append(np.fromiter([letters[each[0]] for each in found], np.int32, len(found)))
        codes.append(np.fromiter([contents[each[1]] for each in found], np.int32, len(found)))
        numbers += [int(each[0]) for each in rows]
        hidden.update(int(number) for number, rest in (rows if b"hidden" in piece else ()) if _HIDDEN.search(rest))
    if not columns:
        return xml, None
    column = np.array([column_index_from_string(each.decode()) if each else 0 for each in letters])[
        np.concatenate(columns)
    ]
    cells, is_cell = [b'<c r="A1"' + (each or b"/>") for each in contents], column > 0
    rows = [b"<row>%b</row>" % b"".join(cells[at : at + _CELLS_A_ROW]) for at in range(0, len(cells), _CELLS_A_ROW)]
    row, content = np.cumsum(~is_cell)[is_cell] - 1, np.concatenate(codes)[is_cell]
    return b"".join([xml[:start], *rows, xml[end:]]), Layout(
        np.array(numbers), row, column[is_cell], content.astype(np.int64), hidden
    )


def _pieces(xml: bytes, start: int, end: int) -> Iterator[bytes]:
    while start < end:
        cut = xml.find(b"<row ", start + _AT_ONCE, end)
        yield xml[start : (start := end if cut < 0 else cut)]
