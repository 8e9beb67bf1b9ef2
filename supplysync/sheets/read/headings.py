"""Decides which field each column of a table holds."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any

from supplysync.model.documents import quote
from supplysync.model.errors import Aside, InvalidInput, refuse
from supplysync.model.long_tables import Coded
from supplysync.model.validation import suggestion
from supplysync.sheets.cells import is_nothing, read_cell, read_number
from supplysync.sheets.cells.clocks import are_ranges, clock_range, clock_seconds
from supplysync.sheets.mapping import ASKED, SheetMapping
from supplysync.sheets.numbered_rows import first_of
from supplysync.sheets.read.filters import filtered, tidy
from supplysync.sheets.read.grid import Grid, letters, padded, records_in
from supplysync.sheets.sheet import BadCell, Sheet, Unreadable
from supplysync.sheets.tables import Column, match_column, misspelling_of, plain_name, unit_in
from supplysync.sheets.units import DAY, parse_unit

METADATA = "metadata"
WINDOW = ("earliest", "latest", "windows")
_HEADER_WITHIN = 50  # filled rows
_MOST_NOTES = 50  # in a record's metadata
UNIT_HEADINGS = ("unit", "units", "uom", "einheit", "per")


def table_grid(sheet: Sheet, known: dict[str, Column], warnings: list[str], mapped: SheetMapping | None = None) -> Grid:
    return _Header(sheet, known, mapped or SheetMapping(table=None), warnings).grid


def with_unit_after(heading: str, known: dict[str, Column]) -> tuple[Column, str] | None:
    """For a unit without brackets, as in service_time_min."""
    for cut in reversed([*re.finditer(r"[_ ,]+", heading[:100])]):
        match, text = match_column(heading[: cut.start()], known), heading[cut.end() :]
        if before := unit_in(heading[: cut.start()]):  # as in "Demand rate (per week) (units)"
            text = f"{before}, {text}"
        if match and not match[1] and match[0].type in ("number", "integer") and not (unit := parse_unit(text)).unknown:
            time, distance, quantity = match[0].dimension.powers
            # In cycle_min, min is no unit.
            timed = time and unit.spans and (match[0].clock or text.casefold() != "min")
            if timed or (distance and unit.lengths) or (quantity and not unit.spans and (unit.masses or unit.label)):
                return match[0], text
    return None


class _Header:
    def __init__(self, sheet: Sheet, known: dict[str, Column], mapped: SheetMapping, warnings: list[str]) -> None:
        self._known, self._mapped, self._warnings = known, mapped, warnings
        filled, self._title = sheet.filled, f"sheet {quote(sheet.name)}"
        self._targets = {tidy(heading): target for heading, target in mapped.columns.items()}
        scores = [sum(map(self._is_known, row[:5000])) for _, row in filled[:_HEADER_WITHIN]]
        if not any(scores):
            raise refuse("", f"{self._title} has no header row; expected columns such as {', '.join(list(known)[:5])}")
        start = scores.index(max(scores))
        self._number, header = filled[start]
        self.grid = grid = Grid(sheet, list(header), [], filled[:0], width=len(header), metadata=known.get(METADATA))
        others = [*self._match_names()]
        self._rows = filtered(filled[start + 1 :], header, mapped, self._note)
        others = [at for at in others if not self._match_other_name(at)]
        others = [at for at in others if not self._match_window(at)]
        self._take_units_row()
        if start:
            self._take_units_above(*filled[start - 1])
        self._key_measures()
        self._refuse_repeats()
        for at in others:
            self._refuse_slip(at)
        grid.rows = records_in(grid, self._rows, warnings)
        for at in others:
            self._set_aside(at)
        self._split_windows()
        self._add_constants()
        given = {column.name for _, column, _ in grid.columns}
        if missing := [name for name, column in known.items() if column.required and name not in given]:
            raise refuse("", f"{self._title}, row {self._number}: the column {missing[0]} is required")

    def _note(self, text: str) -> None:
        self._warnings.append(f"In {self._title}, {text}.")

    def _is_known(self, cell: Any) -> bool:
        return tidy(cell) in self._targets or (isinstance(cell, str) and bool(match_column(cell, self._known)))

    def _place(self, at: int) -> str:
        return f"{self._title}, row {self._number}, column {letters(at)}"

    def _cells(self, at: int) -> list[Any]:
        return [row[at] for _, row in self._rows[:200] if at < len(row) and not is_nothing(row[at])]

    def _add(self, at: int, column: Column, key: str | None, unit: str | None) -> None:
        self.grid.columns.append((at, column, key))
        if unit and not (key and key.endswith((")", "]"))):
            self.grid.units[at] = unit

    def _field(self, target: str) -> tuple[Column, str | None]:
        if match := match_column(target, self._known):
            return match
        advice = suggestion(target, list(self._known))
        raise refuse("/mapping", f"the mapping of {self._title}: {quote(target)} is not a known field; {advice}")

    def _match_names(self) -> Iterator[int]:
        """Yields the columns that are left."""
        headings = {tidy(heading) for heading in self.grid.header}
        if absent := [heading for heading in self._mapped.headings if tidy(heading) not in headings]:
            raise refuse("/mapping", f"the mapping names the heading {quote(absent[0])}, which {self._title} lacks")
        for at, heading in enumerate(self.grid.header):
            if heading is None:
                continue
            if tidy(heading) in self._targets:
                if (target := self._targets[tidy(heading)]) == METADATA and METADATA in self._known:
                    self._add(at, self._known[METADATA], str(heading)[:200], None)
                    self.grid.notes.add(at)
                elif target:
                    self._add(at, *self._field(target), unit_in(target) or unit_in(str(heading)))
            elif isinstance(heading, str) and at < 5000 and (match := match_column(heading, self._known)):
                self._add(at, *match, unit_in(heading))
            else:
                yield at

    def _match_other_name(self, at: int) -> bool:
        heading = str(self.grid.header[at])
        taken = {c.name for p, c, _ in self.grid.columns if p not in self.grid.units}
        free = {name: column for name, column in self._known.items() if name not in taken}
        found = with_unit_after(heading, free) or next(
            ((c, unit_in(heading)) for c in free.values() if re.fullmatch(c.headings.sure, plain_name(heading))), None
        )
        if not found or found[0].name in self._mapped.constants or not self._is_readable(at, found[0]):
            return False
        if any(column is found[0] for _, column, _ in self.grid.columns) and not found[0].has_measures:
            return False
        self._add(at, found[0], None, found[1])
        self._warnings.append(Aside(f"Column {quote(heading)} was read as {found[0].name} ({self._place(at)})."))
        return True

    def _match_window(self, at: int) -> bool:
        taken = {column.name for _, column, _ in self.grid.columns}
        if is_window := "earliest" in self._known and taken.isdisjoint(WINDOW) and are_ranges(self._cells(at)):
            self._add(at, self._known["earliest"], None, None)
            self._warnings.append(Aside(f"The times in {self._place(at)} were read as earliest and latest."))
        return is_window

    def _split_windows(self) -> None:
        """A cell of `earliest` such as 08:00-12:00 holds `latest` too."""
        grid, positions = self.grid, {column.name: at for at, column, _ in self.grid.columns}
        if "latest" in positions or (at := positions.get("earliest")) is None or not are_ranges(self._cells(at)):
            return
        width = len(grid.header)
        if (
            index := first_of(grid.rows.where(at, lambda cell: not (clock_range(cell) or is_nothing(cell))))
        ) is not None:
            cell = quote(grid.rows[index][1][at])
            raise refuse("", f"{grid.place(index, '', at)}: {cell} is no window such as 08:00-12:00")
        windows = grid.rows.column(at).changed(lambda cell: clock_range(cell) or (cell, None))
        grid.rows = grid.rows.with_column(at, windows.changed(itemgetter(0)))
        grid.rows = grid.rows.with_column(width, windows.changed(itemgetter(1)))
        self._add(width, self._known["latest"], None, None)
        grid.header.append(grid.header[at])

    def _is_readable(self, at: int, column: Column) -> bool:
        cells, heading = self._cells(at), str(self.grid.header[at])
        return not is_flag_for(heading, column) and (not cells or any(fits(cell, column) for cell in cells))

    def _take_units_row(self) -> None:
        if not self._rows:
            return
        number, cells = self._rows[0][0], padded(self._rows[0][1], self.grid.width)
        own = [(at, column, cells[at]) for at, column, _ in self.grid.columns if not is_nothing(cells[at])]
        numeric = [(at, column, cell) for at, column, cell in own if column.type in ("number", "integer")]
        units = {at: cell.strip("()[] ") for at, _, cell in numeric if isinstance(cell, str)}
        labels = [str(cell) for _, column, cell in own if column.required and column.type == "string"]
        if (
            len(units) == len(numeric)
            and all(cell == "000" or not fits(cell, column) for _, column, cell in numeric)
            and any(not parse_unit(unit).unknown for unit in units.values())
            and all(plain_name(label) in (*UNIT_HEADINGS, "", "text", "id", "code") for label in labels)
        ):
            self._rows = self._rows[1:]
            for at, unit in units.items():
                if parse_unit(self.grid.units.setdefault(at, unit)) != parse_unit(unit):
                    raise refuse("", f"{self._place(at)}: the heading's unit is not {quote(unit)}, as in row {number}")
            self._warnings.append(f"Row {number} of {self._title} was read as the columns' units.")

    def _take_units_above(self, number: int, cells: list[Any]) -> None:
        """Titles stand here too, so only a unit in brackets or with a "per" is taken."""
        numeric = {at for at, column, _ in self.grid.columns if column.type in ("number", "integer")}
        has_rates = any(c.dimension.powers[0] < 0 and at not in self.grid.units for at, c, _ in self.grid.columns)
        for at, cell in enumerate(cells[:5000]):
            if not isinstance(cell, str) or at in self.grid.units:
                continue
            unit, place = parse_unit(text := cell.strip("()[] ")), f"{self._title}, row {number}, column {letters(at)}"
            is_unit = at in numeric and not unit.unknown and bool(unit.spans or unit.lengths or unit.scale != 1)
            if is_unit and (unit.below or text != cell):
                self.grid.units[at] = text
                self._warnings.append(f"{quote(cell)} was read as its column's unit ({place}).")
            elif is_unit or (has_rates and "spans" in unit.below):
                raise refuse("", f"{place}: {quote(cell)} may be a unit; put it in its column's heading, or delete it")

    def _key_measures(self) -> None:
        counts = Counter(column for _, column, _ in self.grid.columns if column.has_measures)
        self.grid.key_by_units([column for column, count in counts.items() if count > 1 and self._has_units(column)])

    def _has_units(self, column: Column) -> bool:
        return sum(each is column and bool(key or self.grid.units.get(at)) for at, each, key in self.grid.columns) > 1

    def _refuse_repeats(self) -> None:
        seen: dict[tuple[str, str | None], int] = {}
        for at, column, key in self.grid.columns:
            if (first := seen.setdefault((column.name, key), at)) != at:
                both = f"columns {letters(first)} and {letters(at)}"
                raise refuse("", f"{self._title}, row {self._number}: {both} repeat a field")

    def _refuse_slip(self, at: int) -> None:
        given = {column.name for _, column, _ in self.grid.columns} | self._mapped.constants.keys()
        absent = [name for name, c in self._known.items() if name not in given or (c.spread and not c.has_measures)]
        heading = str(self.grid.header[at])
        if meant := misspelling_of(heading, absent):
            meant += f".1.{parts[0]}" if (parts := self._known[meant].parts) else ""
            advice = f"did you mean {meant!r}? If not, rename it or map it to {METADATA}."
            raise refuse("", f"{self._place(at)}: {quote(heading)} is not a known field; {advice}")
        for column in (self._known[name] for name in absent if name not in given and not self._mapped.distinct):
            likely = column.type != "string" and re.fullmatch(column.headings.likely, plain_name(heading))
            if likely and self._cells(at) and self._is_readable(at, column):
                advice = f"rename it {column.name!r} if so, and otherwise map it to null or delete it"
                raise refuse("", f"{self._place(at)}: {quote(heading)} may hold {column.name}; {advice}")
        is_plain = plain_name(heading) in UNIT_HEADINGS
        if is_plain or re.search(r"(unit|uom|basis|period)$", plain_name(heading)):
            units = [parse_unit(str(cell)) for cell in self._cells(at)]
            if any(unit.spans not in ([], [DAY]) and (is_plain or "spans" in unit.below) for unit in units):
                raise self._units_by_row(at)

    def _units_by_row(self, at: int) -> InvalidInput:
        advice = "put each column's unit in its heading, as in 'demand_rate (per week)', and delete this column"
        return refuse("", f"{self._place(at)}: units of time cannot be given row by row; {advice}")

    def _set_aside(self, at: int) -> None:
        if not self._mapped.distinct:
            set_aside(self.grid, at, self._warnings)

    def _add_constants(self) -> None:
        grid = self.grid
        for target, value in self._mapped.constants.items():
            if value == ASKED:
                continue
            column, key = self._field(target)
            if (at := next((p for p, each, own in grid.columns if each is column and own == key), None)) is not None:
                if unit_in(target) not in (None, grid.units.get(at)):
                    raise refuse(
                        "/mapping", f"the mapping of {self._title}: {quote(target)} must be in its column's unit"
                    )
                given = grid.rows.column(at)
                grid.rows = grid.rows.with_column(
                    at, Coded(given.codes, [value if e is None else e for e in given.values])
                )
                continue
            self._add(len(grid.header), column, key, unit_in(target))
            grid.rows = grid.rows.with_column(len(grid.header), Coded.constant(value, len(grid.rows)))
            grid.header.append(target)


def set_aside(grid: Grid, at: int, warnings: list[str]) -> None:
    """Keeps a column that is no field as its records' metadata, where they have any."""
    key = str(grid.header[at])[:200].replace("\0", "")
    keys: Sequence[str | None] = [own for _, column, own in grid.columns if column.name == METADATA]
    grid.columns = [each for each in grid.columns if each[0] != at]
    place = f"sheet {quote(grid.sheet.name)}, column {letters(at)}"
    if grid.metadata and key and key not in keys and len(keys) < _MOST_NOTES:
        grid.columns.append((at, grid.metadata, key))
        grid.notes.add(at)
        warnings.append(Aside(f"Column {quote(key)} was kept as metadata, and plays no part in the plan ({place})."))
    else:
        warnings.append(f"Column {quote(key)} was ignored ({place}).")


def is_flag_for(heading: str, column: Column) -> bool:
    """Such as "In stock?", whose 1 is no amount."""
    return heading.endswith("?") and column.type in ("number", "integer")


def fits(cell: Any, column: Column) -> bool:
    try:
        if column.type in ("number", "integer"):
            return (column.clock and clock_seconds(cell) is not None) or read_number(cell, ".") is not None
        return read_cell(cell, column) is not None
    except BadCell:
        # What has digits may be a date or time that is written wrongly, which is refused and not passed over.
        is_timed = column.type == "date" or column.clock
        return isinstance(cell, Unreadable) or (is_timed and bool(re.search(r"\d", str(cell))))
