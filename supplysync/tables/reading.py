"""Assembles a problem document from sheets, remembering where each value stood."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

from supplysync.common.documents import quote
from supplysync.common.errors import Fault, InvalidInput, refuse
from supplysync.common.records import Problem
from supplysync.common.validation import pointer_to, suggestion
from supplysync.kinds import KINDS
from supplysync.tables.cells import AS_WRITTEN, decimal_marks, is_nothing, read_cell, read_number, read_text
from supplysync.tables.grids import Grid, letters, matrix_grid, settings_rows, table_grid
from supplysync.tables.layout import ABOUT, SETTINGS, Column, layout_of, misspelling_of, plain_name
from supplysync.tables.sources import BadCell, Sheet
from supplysync.tables.units import clashing_units


class Assembly:
    def __init__(self, sheets: list[Sheet], warnings: list[str]) -> None:
        self.document: dict[str, Any] = {}
        self.warnings = warnings
        self._places: dict[str, str] = {}  # by JSON Pointer
        self._grids: dict[str, Grid] = {}
        self._faults: list[Fault] = []
        self._strays: list[str] = []
        settings = self._pick(sheets, [SETTINGS]).get(SETTINGS)
        if settings is None:
            raise refuse(
                "", f"a sheet or file named {SETTINGS!r} is required, with the problem's kind and other fields"
            )
        self._layout = layout = layout_of(_kind_in(settings))
        named = self._pick(sheets, [SETTINGS, ABOUT, *layout.tables, *layout.matrices])
        self._note_strays([sheet for sheet in sheets if not any(sheet is used for used in named.values())], named)
        rows = list(settings_rows(settings, layout.settings, warnings))
        for name, sheet in named.items():
            # A cleared sheet is meant so, but an empty file is what a failed export leaves.
            if name in layout.optional and not sheet.delimiter and not any(map(any, sheet.rows)):
                continue
            if name in layout.tables:
                self._grids[name] = table_grid(sheet, layout.tables[name], warnings)
                if not self._grids[name].rows and name not in layout.optional:
                    warnings.append(f"There are no rows in sheet {quote(sheet.name)}.")
            elif name in layout.matrices:
                self._grids[name] = matrix_grid(sheet)
        self._marks = {name: decimal_marks(islice(grid.numeric_cells(), 200_000)) for name, grid in self._grids.items()}
        self._marks[SETTINGS] = decimal_marks(row.cell for row in rows if row.column.type in ("number", "integer"))
        self._sheets = named
        self._note_mixed_units()
        for row in rows:
            path = [*row.column.name.split("."), *([row.key] if row.key else [])]
            with self._at(
                pointer_to(path), f"sheet {quote(settings.name)}, row {row.number}, column {letters(row.position)}"
            ):
                _put(self.document, path, read_cell(row.cell, row.column, self._mark(SETTINGS)))
        self.document["kind"] = _kind_in(settings)
        for name, grid in self._grids.items():
            (self._read_table if name in layout.tables else self._read_matrix)(name, grid)

    def validated(self, validate: Callable[[Any], Problem]) -> Problem:
        """Unreadable cells and invalid values are refused together, so that one pass can mend them all."""
        unread = {fault.pointer for fault in self._faults}
        if any(pointer.split("/")[1] not in self._layout.tables for pointer in unread):
            raise InvalidInput(self._faults)
        try:
            return validate(self.document)
        except InvalidInput as error:
            invalid = [self._locate(fault) for fault in error.errors if fault.pointer not in unread]
        raise InvalidInput(self._faults + invalid)

    def _locate(self, fault: Fault) -> Fault:
        """Adds the sheet, row and column to a fault that validation found."""
        _, table, *rest = fault.pointer.split("/") if fault.pointer else ("", "")
        if table in self._layout.tables and table not in self._grids:
            ignored = f"; these were ignored: {', '.join(map(quote, self._strays[:10]))}" if self._strays else ""
            return Fault(fault.pointer, f"a sheet or file named {table!r} is required{ignored}")
        place = self._places.get(fault.pointer) or f"sheet {quote(self._sheets[SETTINGS].name)}"
        if table == "travel" and rest and (rest[0] in self._grids or rest[0] == "ids"):
            grid = self._grids.get(rest[0]) or next(
                self._grids[name] for name in self._layout.matrices if name in self._grids
            )
            place = self._places.get(fault.pointer) or f"sheet {quote(grid.sheet.name)}"
        elif grid_of_table := self._grids.get(table):
            place = grid_of_table.place(int(rest[0]) if rest else None, ".".join(rest[1:]))
        return Fault(fault.pointer, f"{place}: {fault.detail}")

    def _pick(self, sheets: list[Sheet], names: list[str]) -> dict[str, Sheet]:
        """Exports often put the workbook's name before the sheet's, so a name may also end a longer one."""
        picked: dict[str, Sheet] = {}
        for name in names:
            exact = [sheet for sheet in sheets if plain_name(sheet.name) == plain_name(name)]
            found = exact or [
                s for s in sheets if any(plain_name(s.name.rpartition(cut)[2]) == plain_name(name) for cut in "-._")
            ]
            if len(found) > 1:
                raise refuse("", f"{quote(found[0].name)} and {quote(found[1].name)} both stand for {name!r}; keep one")
            if found:
                picked[name] = found[0]
        return picked

    def _note_strays(self, strays: list[Sheet], named: dict[str, Sheet]) -> None:
        absent = [name for name in (*self._layout.tables, *self._layout.matrices) if name not in named]
        for sheet in strays:
            if meant := misspelling_of(sheet.name, absent):
                raise refuse("", f"sheet {quote(sheet.name)} is not known; did you mean {meant!r}?")
            if any(map(any, sheet.rows)):
                self._strays.append(sheet.name)
                self.warnings.append(f"Sheet {quote(sheet.name)} was ignored: this kind has no such table.")

    def _note_mixed_units(self) -> None:
        grids = [grid for name, grid in self._grids.items() if name in self._layout.tables]
        self.warnings += clashing_units([(column, grid.header[at]) for grid in grids for at, column, _ in grid.columns])

    def _mark(self, name: str) -> str | None:
        """The sheet's own evidence counts first, then that of sheets saved the same way."""
        delimiter = self._sheets[name].delimiter
        alike = (marks for other, marks in self._marks.items() if self._sheets[other].delimiter == delimiter)
        marks = self._marks[name] or set(chain.from_iterable(alike))
        # Where commas part the cells, points are usually decimal, so a quoted 0,5 does not make 52.090 thousands.
        if delimiter == "," and marks in (set(), {","}):
            return AS_WRITTEN + ("," if marks else ".")
        return next(iter(marks)) if len(marks) == 1 else None

    @contextmanager
    def _at(self, pointer: str, place: str) -> Iterator[None]:
        self._places[pointer] = place
        try:
            yield
        except BadCell as error:
            self._faults.append(Fault(pointer, f"{place}: {error}"))

    def _read_table(self, name: str, grid: Grid) -> None:
        records, mark = self.document.setdefault(name, []), self._mark(name)
        lists = {column for _, column, key in grid.columns if column.spread == "list" and key}
        for index, (_, cells) in enumerate(grid.rows):
            record: dict[str, Any] = {}
            unread = {}
            for position, column, key in grid.columns:
                try:
                    _put(record, [column.name, *([key] if key else [])], read_cell(cells[position], column, mark))
                except BadCell as error:
                    place = grid.place(index, column.name, position)
                    self._faults.append(Fault(f"/{name}/{index}/{column.name}", f"{place}: {error}"))
                    unread[column.name] = error  # no field accepts this, so nothing is checked against a gap
            for column in lists:
                spread = record.get(column.name)
                if isinstance(spread, dict) and column.type == "weekdays":
                    record[column.name] = list(dict.fromkeys(chain.from_iterable(spread.values())))
                elif isinstance(spread, dict):
                    # A gap becomes null, which validation then refuses at that position.
                    record[column.name] = [
                        spread.get(str(n + 1)) for n in range(min(len(spread) + 1, max(map(int, spread)) or 1))
                    ]
                    record[column.name] += [None] * ("0" in spread)
            records.append(record | unread)

    def _read_matrix(self, name: str, grid: Grid) -> None:
        path, mark, title = (
            self._layout.matrices[name].name.split("."),
            self._mark(name),
            f"sheet {quote(grid.sheet.name)}",
        )
        try:
            across = {read_text(grid.header[position]): position for position, _, _ in grid.columns}
            down = {
                read_text(cells[grid.labels]): (number, cells)
                for number, cells in grid.rows
                if cells[grid.labels] is not None
            }
        except BadCell as error:
            raise refuse("", f"{title}: a label {error}") from None
        ids = self.document.setdefault(path[0], {}).setdefault("ids", list(across))
        if odd := sorted((set(ids) ^ set(across)) | (set(ids) ^ set(down))):
            raise refuse(
                "",
                f"{title} is not a labelled square: {quote(odd[0])} must label one row and one column in every matrix",
            )
        if len(across) < len(grid.columns) or len(down) < len(grid.rows):
            raise refuse("", f"{title} is not a labelled square: a label is repeated or missing")
        matrix, blanks = [], [0, 0]
        for row, origin in enumerate(ids):
            number, cells = down[origin]
            matrix.append(values := [cells[across[id_]] for id_ in ids])
            for column, cell in enumerate(values):
                if is_nothing(cell):
                    values[column] = 0.0 if cell is None and row == column else None
                    blanks[row < column] += cell is None and row != column
                elif type(cell) is not float or cell < 0:
                    try:
                        values[column] = read_number(cell, mark)
                        if values[column] < 0:
                            raise BadCell("must not be negative")
                    except BadCell as error:
                        place = f"{title}, row {number}, column {letters(across[ids[column]])}"
                        self._faults.append(Fault(pointer_to([*path, row, column]), f"{place}: {error}"))
        if len(ids) > 2 and max(blanks) == len(ids) * (len(ids) - 1) // 2:
            raise refuse("", f"{title} is blank on one side of its diagonal; fill both, or write null to forbid a leg")
        if any(blanks):
            self.warnings.append(f"In {title}, {sum(blanks)} blank cells were taken as forbidden legs.")
        _put(self.document, path, matrix)


def _kind_in(settings: Sheet) -> str:
    for row in settings_rows(settings, {"kind": Column("kind", "string", "", True)}, [], strict=False):
        if kind := next((name for name in KINDS if plain_name(name) == plain_name(str(row.cell))), None):
            return kind
        place, advice = f"sheet {quote(settings.name)}, row {row.number}", suggestion(row.cell, list(KINDS))
        raise refuse("/kind", f"{place}: kind {quote(row.cell)} is not known; {advice}")
    raise refuse(
        "/kind", f"sheet {quote(settings.name)} needs a row with the field kind and one of: {', '.join(KINDS)}"
    )


def _put(holder: dict[str, Any], path: list[str], value: Any) -> None:
    if value is None:
        return
    for name in path[:-1]:
        if not isinstance(holder := holder.setdefault(name, {}), dict):
            raise BadCell(f"{name} is given both as one value and by period")
    if path[-1] in holder:
        raise BadCell(f"{'.'.join(path)} is given twice")
    holder[path[-1]] = value
