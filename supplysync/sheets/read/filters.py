"""Keeps the rows of a sheet that its mapping asks for."""

from collections.abc import Callable
from typing import Any

from supplysync.model.documents import quote
from supplysync.sheets.mapping import SheetMapping

Rows = list[tuple[int, list[Any]]]  # each with its number


def tidy(cell: Any) -> str:
    """A heading or a value, as a mapping matches it."""
    return "" if cell is None else " ".join(str(cell).casefold().split()).removesuffix(".0")


def filtered(rows: Rows, header: list[Any], mapped: SheetMapping, note: Callable[[str], None]) -> Rows:
    if not (mapped.shared or mapped.keep or mapped.drop):
        return rows
    at = {tidy(heading): position for position, heading in reversed([*enumerate(header)])}
    rows = [(number, row + [None] * (len(header) - len(row))) for number, row in rows]
    for heading, key in mapped.shared.items():
        own, group, firsts = at[tidy(heading)], at[tidy(key)], dict[Any, Any]()
        for _, row in rows:
            if row[group] is not None:
                first = firsts.setdefault(row[group], row[own])
                row[own] = first if row[own] is None else row[own]
    for filters, keeps in ((mapped.keep, True), (mapped.drop, False)):
        for heading, values in filters.items():
            own, listed = at[tidy(heading)], set(map(tidy, values))
            before, rows = len(rows), [each for each in rows if (tidy(each[1][own]) in listed) == keeps]
            if left := before - len(rows):
                note(f"{left:,} of its {before:,} rows were left out for their {quote(heading)}")
    return rows
