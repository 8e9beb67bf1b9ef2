"""A sheet's headings and what its cells look like, before anything is known of its meaning."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from supplysync.sheets.cells import is_nothing
from supplysync.sheets.cells.clocks import are_ranges
from supplysync.sheets.mapping import FoundSheet
from supplysync.sheets.read.headings import WINDOW, fits, is_flag_for
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import Column, match_column, misspelling_of, plain_name
from supplysync.sheets.units import parse_unit

_MOST_HEADINGS, _SAMPLE_ROWS, _SURVEYED_ROWS, _JUDGED_CELLS = 100, 3, 20_000, 100
WITH_NAME = re.compile(r"^\[(.+?)\] .*")  # an id as Odoo writes it
_CONTACT = re.compile(r".*(phone|mobile|fax|telefon|mail|postcode|zip).*|tel(no|nr)?")


class Survey:
    def __init__(self, sheet: Sheet) -> None:
        filled = sheet.filled
        widths = [sum(isinstance(cell, str) for cell in row[:_MOST_HEADINGS]) for _, row in filled[:20]]
        start = widths.index(max(widths)) if widths else 0
        header = filled[start][1][:_MOST_HEADINGS] if filled else []
        self._at = {str(cell)[:200].replace("\0", ""): at for at, cell in enumerate(header) if cell is not None}
        self.name, self.headings, self.size = sheet.name[:200], list(self._at), max(0, len(filled) - start - 1)
        self._rows = filled[start + 1 :: 1 + self.size // _SURVEYED_ROWS]
        self.cells = cache(self._cells)

    def _column(self, heading: str) -> list[Any]:
        return list(self._rows.column(self._at[heading]).by_row())

    def _cells(self, heading: str) -> list[Any]:
        """Those that are filled; of a long sheet, an even sample."""
        return [cell for cell in self._column(heading) if not is_nothing(cell)]

    def found(self) -> FoundSheet:
        columns = [self._column(heading)[:_SAMPLE_ROWS] for heading in self.headings]
        sample = [["" if cell is None else str(cell)[:100] for cell in row] for row in zip(*columns, strict=True)]
        return FoundSheet(name=self.name, headings=self.headings, rows=self.size, sample=sample)

    def named(self, pattern: str) -> list[str]:
        return [heading for heading in self.headings if re.fullmatch(pattern, plain_name(heading))]

    def values(self, heading: str) -> set[str]:
        """As ids compare once a spreadsheet has had them."""
        return {
            WITH_NAME.sub(r"\1", str(c)).casefold().removesuffix(".0").lstrip("0") for c in set(self.cells(heading))
        }

    def is_full(self, heading: str, within: str | None = None) -> bool:
        """Rows with the same cell in `within` are one order, whose first line is enough."""
        groups = self._column(within) if within else range(len(self._rows))
        filled = {group for group, cell in zip(groups, self._column(heading), strict=True) if not is_nothing(cell)}
        return len(filled) == len(set(groups))

    def is_unique(self, heading: str) -> bool:
        return len(self.values(heading)) == len(self.cells(heading))

    def follows(self, heading: str, key: str) -> bool:
        """Whether rows with the same `key` have the same cell here."""
        pairs = set(zip(self._column(key), self._column(heading), strict=True))
        return len(pairs) == len({first for first, _ in pairs})

    def suits(self, heading: str, column: Column) -> bool:
        if (column.name == "id" and _CONTACT.fullmatch(plain_name(heading))) or is_flag_for(heading, column):
            return False
        cells = self.cells(heading)[:_JUDGED_CELLS]
        return 2 * sum(fits(cell, column) for cell in cells) >= len(cells)

    def guess(self, known: dict[str, Column], headings: Sequence[str] | None = None) -> dict[str, str]:
        """The field for each heading that seems to have one, by its name and its cells."""
        headings = self.headings if headings is None else headings
        matches = {heading: match for heading in headings if (match := match_column(heading, known))}
        targets = {heading: column.name + (f".{key}" if key else "") for heading, (column, key) in matches.items()}
        if len(set(targets.values())) < len(targets):  # as in On hand (current) and an empty On hand (new)
            targets = {heading: target for heading, target in targets.items() if self.cells(heading)}
        if loads := next((column.name for column in known.values() if column.has_measures), None):
            for heading in (each for each in headings if each not in targets):
                word = re.sub(r"^(max(imum)?|total)\W*", "", heading.casefold())
                if word.isalnum() and ((unit := parse_unit(word)).masses or unit.label):
                    targets[heading] = f"{loads}.{word}"
        if "earliest" in known and not any(target.startswith(WINDOW) for target in targets.values()):
            windows = [h for h in headings if h not in targets and are_ranges(self.cells(h)[:_JUDGED_CELLS])]
            targets |= dict.fromkeys(windows[:1], "earliest")
        for resembles in (_surely, _likely, lambda heading, column: misspelling_of(heading, [column.name])):
            for name, column in known.items():
                alike = [h for h in headings if h not in targets and resembles(h, column) and self.suits(h, column)]
                if alike and name not in targets.values():
                    # Of several, the first that is filled and, for an id, tells the rows apart.
                    targets[max(alike, key=lambda h: (bool(self.cells(h)), name == "id" and self.is_unique(h)))] = name
        return targets


def _surely(heading: str, column: Column) -> object:
    return re.fullmatch(column.headings.sure, plain_name(heading))


def _likely(heading: str, column: Column) -> object:
    return re.fullmatch(column.headings.likely, plain_name(heading))
