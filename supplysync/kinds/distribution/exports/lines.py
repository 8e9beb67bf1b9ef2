"""What an export's other columns say of its lines: a refund, a part that has arrived, or one batch of a stock."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from supplysync.jit.arrays import ints
from supplysync.kinds.distribution.exports.implied import Document
from supplysync.kinds.distribution.exports.statuses import OUTSTANDING, RECEIVED
from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.model.long_tables import Coded, Columns
from supplysync.sheets.cells import decimal_marks, is_nothing, read_number
from supplysync.sheets.read.grid import Grid, grids_of
from supplysync.sheets.sheet import BadCell
from supplysync.sheets.tables import plain_name

PART_OF_A_STOCK = "(batch|lot|bin|shelf)(no|number|name)?|charge|location|(expiry|expiration|bestbefore|useby)(date)?"
_TYPE = "(receipt|transaction|event|line|document|sale)?type"
_REFUNDS = ("refund", "return", "credit note", "retoure")
_FEWEST_COMPARED = 5  # days of an item, for two sheets to be seen to repeat each other

Records = list[dict[str, Any]]


def by_sheet(document: Document, grids: Mapping[str, Grid], table: str) -> Iterator[tuple[Grid, Any]]:
    """Each of a table's sheets, with a record for each of its rows: in a list, or as `Columns`."""
    start = 0
    for grid in grids_of(grids, table):
        rows, own = document[table], slice(start, start := start + len(grid.rows))
        yield grid, rows.take(own) if isinstance(rows, Columns) else rows[own]


def unmapped(grid: Grid, pattern: str) -> list[int]:
    mapped = {at for at, _, _ in grid.columns}
    return [at for at, h in enumerate(grid.header) if at not in mapped and re.fullmatch(pattern, plain_name(str(h)))]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def _keep(grid: Grid, records: Records, kept: list[int]) -> Records:
    grid.rows = grid.rows.take(ints(kept))
    return [records[index] for index in kept]


def read_lines(document: Document, grids: Mapping[str, Grid]) -> None:
    sales = [(grid, _with_refunds(grid, rows)) for grid, rows in by_sheet(document, grids, "history")]
    if sales:
        document["history"] = sales[0][1].joined(*(rows for _, rows in sales[1:]))
    _refuse_copies(sales if len(sales) > 1 else [])
    for table, mended in (("receipts", _outstanding), ("stocks", _whole_stocks)):
        if sheets := [*by_sheet(document, grids, table)]:
            document[table] = [record for grid, records in sheets for record in mended(grid, records)]


def _with_refunds(grid: Grid, sales: Columns) -> Columns:
    for at in unmapped(grid, _TYPE):
        codes, given = sales.column("quantity")
        is_refund = grid.rows.where(at, lambda cell: str(cell).casefold() in _REFUNDS)
        negative = [-abs(each) if _is_number(each) else each for each in given]
        sales = sales.with_column(
            "quantity", Coded((codes + len(given) * is_refund).astype(np.int32), given + negative)
        )
    return sales


def _refuse_copies(sales: list[tuple[Grid, Columns]]) -> None:
    """Two exports whose dates overlap would count those days twice."""
    dates = Counter(date for _, rows in sales for date in set(rows.column("date").used()))
    totals: dict[str, Counter[Any]] = {grid.sheet.name: Counter() for grid, _ in sales}
    for grid, rows in sales:
        shared = rows.take(rows.column("date").by_row(lambda date: dates[date] > 1, bool))
        for sale in (each for each in shared if _is_number(each.get("quantity"))):
            totals[grid.sheet.name][sale.get("site"), sale.get("item"), sale.get("date")] += sale["quantity"]
    for (one, first), (two, second) in combinations(totals.items(), 2):
        both = first.keys() & second.keys()
        if len(both) >= _FEWEST_COMPARED and sum(first[key] == second[key] for key in both) > 0.9 * len(both):
            day = min(str(key[2]) for key in both)
            raise refuse("", f"{quote(one)} and {quote(two)} hold the same sales from {day} on; delete them in one")


def _outstanding(grid: Grid, receipts: Records) -> Records:
    heading = next((str(grid.header[at]) for at, column, _ in grid.columns if column.name == "quantity"), "")
    if not (received := unmapped(grid, RECEIVED)) or re.fullmatch(OUTSTANDING, plain_name(heading)):
        return receipts
    marks = decimal_marks([*grid.numeric_cells(), *grid.cells(received[0])])
    for index, (receipt, cell) in enumerate(zip(receipts, grid.cells(received[0]), strict=True)):
        try:
            if _is_number(receipt.get("quantity")) and not is_nothing(cell):
                receipt["quantity"] -= min(
                    receipt["quantity"], read_number(cell, min(marks) if len(marks) == 1 else None)
                )
        except BadCell as error:
            raise refuse("", f"{grid.place(index, '', received[0])}: {error}") from None
    return _keep(grid, receipts, [index for index, receipt in enumerate(receipts) if receipt.get("quantity") != 0])


def _whole_stocks(grid: Grid, stocks: Records) -> Records:
    if not (parts := unmapped(grid, PART_OF_A_STOCK)):
        return stocks
    firsts: dict[Any, int] = {}
    seen, kept = set(), []
    for index, (stock, (_, cells)) in enumerate(zip(stocks, grid.rows, strict=True)):
        place = stock.get("site"), stock.get("item")
        first, part = stocks[firsts.setdefault(place, index)], (place, *(cells[at] for at in parts))
        amounts = [each.get("on_hand", 0) for each in (first, stock)]
        if first is stock or part in seen or not all(map(_is_number, amounts)):
            kept.append(index)  # if it is a repeat or unreadable, it is refused later
        else:
            first["on_hand"] = sum(amounts)
        seen.add(part)
    return _keep(grid, stocks, kept)
