"""Keeps the rows of a sheet that its mapping asks for."""

from collections.abc import Callable
from typing import Any

import numpy as np

from supplysync.model.documents import quote
from supplysync.model.long_tables import Coded
from supplysync.sheets.mapping import SheetMapping
from supplysync.sheets.numbered_rows import NumberedRows


def tidy(cell: Any) -> str:
    """A heading or a value, as a mapping matches it."""
    return "" if cell is None else " ".join(str(cell).casefold().split()).removesuffix(".0")


def filtered(rows: NumberedRows, header: list[Any], mapped: SheetMapping, note: Callable[[str], None]) -> NumberedRows:
    if not (mapped.shared or mapped.keep or mapped.drop):
        return rows
    at = {tidy(heading): position for position, heading in reversed([*enumerate(header)])}
    for heading, key in mapped.shared.items():
        own, groups = rows.column(at[tidy(heading)]), rows.column(at[tidy(key)]).codes
        is_open = (rows.codes_at(at[tidy(heading)]) == 0) & (rows.codes_at(at[tidy(key)]) > 0)
        firsts = np.unique(groups, return_index=True)[1][groups]
        rows = rows.with_column(at[tidy(heading)], Coded(np.where(is_open, own.codes[firsts], own.codes), own.values))
    for filters, keeps in ((mapped.keep, True), (mapped.drop, False)):
        for heading, values in filters.items():
            own, listed = at[tidy(heading)], set(map(tidy, values))
            is_listed = rows.column(own).changed(tidy).by_row(listed.__contains__, bool)
            before, rows = len(rows), rows.take(is_listed == keeps)
            if left := before - len(rows):
                note(f"{left:,} of its {before:,} rows were left out for their {quote(heading)}")
    return rows
