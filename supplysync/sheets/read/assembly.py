"""Assembles a problem document from sheets, remembering where each value stood."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain, islice
from typing import Any

from supplysync.model.documents import quote
from supplysync.model.errors import Fault, InvalidInput
from supplysync.model.records import Problem
from supplysync.model.validation import pointer_to
from supplysync.sheets.cells import AS_WRITTEN, decimal_marks
from supplysync.sheets.cells.conversion import Conversion
from supplysync.sheets.cells.date_order import settle_date_order
from supplysync.sheets.cells.series import Series
from supplysync.sheets.mapping import ImportMapping
from supplysync.sheets.read.choice import Chosen, choose_sheets, kind_of, settings_in
from supplysync.sheets.read.faults import grouped
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.read.headings import set_aside, table_grid
from supplysync.sheets.read.line_totals import are_line_totals
from supplysync.sheets.read.matrices import matrix_grid, read_matrix
from supplysync.sheets.read.records import put, read_records
from supplysync.sheets.read.settings import Setting, given_settings, settings_rows
from supplysync.sheets.read.totals import drop_totals
from supplysync.sheets.sheet import BadCell, Sheet
from supplysync.sheets.tables import SETTINGS, tables_of

_SAY_WHAT_NUMBERS_MEAN = ("units.time", "units.distance", "units.quantity", "days_per_period")


class Assembly:
    def __init__(self, sheets: list[Sheet], warnings: list[str], mapping: ImportMapping | None = None) -> None:
        mapping = mapping or ImportMapping()
        settings = settings_in(sheets, mapping)
        kind = kind_of(settings, mapping.kind)
        self.document: dict[str, Any] = {}
        self.warnings = warnings
        self._layout = layout = tables_of(kind)
        self._places: dict[str, str] = {}  # by JSON Pointer
        self._grids: dict[str, Grid] = {}
        self._faults: list[Fault] = []
        self._settings = f"sheet {quote(settings.name)}" if settings else "the mapping's settings"
        chosen, self._strays = choose_sheets(sheets, layout, mapping, warnings)
        given = list(given_settings(mapping.settings, layout.settings))
        rows = [*settings_rows(settings, layout.settings, warnings)] if settings else []
        rows = [row for row in rows if all((row.column, row.key) != (each.column, each.key) for each in given)] + given
        for name, each in chosen.items():
            self._add_grid(name, each)
        required = {column for column in layout.settings.values() if column.required and column.name != "kind"}
        self._reconcile_tables(is_whole=required <= {row.column for row in rows})
        self._marks = {name: decimal_marks(islice(grid.numeric_cells(), 200_000)) for name, grid in self._grids.items()}
        self._marks[SETTINGS] = decimal_marks(row.cell for row in rows if row.column.type in ("number", "integer"))
        self._delimiters = {name: grid.sheet.delimiter for name, grid in self._grids.items()}
        self._delimiters[SETTINGS] = settings.delimiter if settings else None
        for name in filter(layout.tables.__contains__, self._grids):
            drop_totals(self._grids[name], self._mark(name), self._is_named, warnings)
        self._read(kind, rows, mapping)

    def validated(self, validate: Callable[[Any], Problem]) -> Problem:
        """Unreadable cells and invalid values are refused together, so that one pass can mend them all."""
        unread = {fault.pointer for fault in self._faults}
        if any(pointer.split("/")[1] not in self._layout.tables for pointer in unread):
            raise InvalidInput(grouped(self._faults))
        try:
            return validate(self.document)
        except InvalidInput as error:
            invalid = [self._locate(fault) for fault in error.errors if fault.pointer not in unread]
        raise InvalidInput(grouped(self._faults + invalid))

    def _add_grid(self, name: str, chosen: Chosen) -> None:
        layout, (sheet, mapped) = self._layout, chosen
        # A cleared sheet is meant so, but an empty file is what a failed export leaves.
        if name in layout.optional and not sheet.delimiter and not any(map(any, sheet.rows)):
            return
        if name in layout.matrices:
            self._grids[name] = matrix_grid(sheet, layout.matrices[name])
            return
        try:
            self._grids[name] = table_grid(sheet, layout.tables[name], self.warnings, mapped)
        except InvalidInput as error:
            # An older workbook may have its own sheet of this name.
            if name not in layout.newer or mapped or "did you mean" in str(error):
                raise
            self.warnings.append(f"Sheet {quote(sheet.name)} was ignored, since it is no table of {name}: {error}.")
            return
        if not self._grids[name].rows and name not in layout.optional:
            self.warnings.append(f"There are no rows in sheet {quote(sheet.name)}.")

    def _reconcile_tables(self, *, is_whole: bool) -> None:
        """Settles the columns whose meaning depends on other sheets. Part of a problem may name items it lacks."""
        tables = {name: grid for name, grid in self._grids.items() if name in self._layout.tables}
        columns = [(name, *each) for name, grid in tables.items() for each in grid.columns]
        matrices = [grid for name, grid in self._grids.items() if name not in tables]
        labels = {str(cell) for grid in matrices for cell in grid.header}
        for name, at, column, _ in columns:
            cells = (str(row[at]) for _, row in tables[name].rows if row[at] is not None)
            is_foreign = (
                (column.name == "location" and not labels.intersection(cells))
                or (column.name == "needs" and all(each[2].name != "skills" for each in columns))
                or (column.name == "like" and is_whole and self._items_in(tables).isdisjoint(cells))
            )
            if is_foreign and any(row[at] is not None for _, row in tables[name].rows):
                set_aside(tables[name], at, self._layout.tables[name], self.warnings)
        if any(column.has_measures and key for _, _, column, key in columns):
            for grid in tables.values():
                grid.key_by_units([column for _, column, _ in grid.columns if column.has_measures])

    @staticmethod
    def _items_in(tables: dict[str, Grid]) -> set[str]:
        named = [(tables[name], field) for name, field in (("items", "id"), ("history", "item")) if name in tables]
        return {
            str(cell)
            for grid, field in named
            for at, c, _ in grid.columns
            if c.name == field
            for cell in grid.cells(at)
        }

    def _is_named(self, id_: Any) -> bool:
        return id_ is not None and id_ in self._references

    @cached_property
    def _references(self) -> set[Any]:
        found: set[Any] = set()
        for name, grid in self._grids.items():
            found.update(grid.header if name in self._layout.matrices else ())
            for at, column, _ in grid.columns:
                if column.type == "string" and column.name not in ("id", "name", "metadata"):
                    found.update(grid.cells(at))
        return found

    def _read(self, kind: str, rows: list[Setting], mapping: ImportMapping) -> None:
        settings = [
            Series(row.column, row.key, row.unit, row.place, partial(iter, [row.cell]), self._mark(SETTINGS))
            for row in rows
        ]
        columns = {name: dict(self._series_in(name, grid)) for name, grid in self._grids.items()}
        series = [*settings, *(each for table in columns.values() for each in table.values())]
        given = {}
        for row, each in zip(rows, settings, strict=True):
            with suppress(BadCell):  # refused below
                if row.column.name in _SAY_WHAT_NUMBERS_MEAN:
                    given[row.column.name] = each.read(row.cell)
        units = Conversion(kind, series, given, self.warnings).units
        settle_date_order(series, mapping.date_order, self.warnings)
        for row, each in zip(rows, settings, strict=True):
            path = [*row.column.name.split("."), *([row.key] if row.key else [])]
            self._places[pointer_to(path)] = row.place
            try:
                put(self.document, path, each.read(row.cell))
            except BadCell as error:
                self._faults.append(Fault(pointer_to(path), f"{row.place}: {error}"))
        self.document["kind"] = kind
        if units:
            self.document["units"] = units | self.document.get("units", {})
        for name, grid in self._grids.items():
            if name in self._layout.tables:
                self.document[name] = list(read_records(name, grid, columns[name], self._faults))
            else:
                holder = self.document.setdefault(self._layout.matrices[name].name.partition(".")[0], {})
                holder[name] = read_matrix(grid, columns[name][grid.labels], holder, self._faults, self.warnings)
        if are_line_totals(sales := self.document.get("history", [])):
            self.warnings.append(
                f"In {self._grids['history'].place(None, 'price')}, price was ignored: it follows the quantity, "
                "as a line's total does. Give the price of one unit."
            )
            for sale in sales:
                sale.pop("price", None)

    def _series_in(self, name: str, grid: Grid) -> Iterator[tuple[int, Series]]:
        mark = self._mark(name)
        if column := self._layout.matrices.get(name):
            unit = grid.units.get(grid.labels)
            yield grid.labels, Series(column, None, unit, grid.place(None, ""), grid.numeric_cells, mark)
            return
        for at, column, key in grid.columns:
            yield at, Series(column, key, grid.units.get(at), grid.place(None, "", at), partial(grid.cells, at), mark)

    def _locate(self, fault: Fault) -> Fault:
        """Adds the sheet, row and column to a fault that validation found."""
        _, table, *rest = fault.pointer.split("/") if fault.pointer else ("", "")
        if table in self._layout.tables and table not in self._grids:
            ignored = f"; these were ignored: {', '.join(map(quote, self._strays[:10]))}" if self._strays else ""
            return Fault(fault.pointer, f"a sheet or file named {table!r} is required{ignored}")
        place = self._places.get(fault.pointer) or self._settings
        if table == "travel" and rest and (rest[0] in self._grids or rest[0] == "ids"):
            matrices = (self._grids[name] for name in (rest[0], *self._layout.matrices) if name in self._grids)
            place = next((f"sheet {quote(grid.sheet.name)}" for grid in matrices), place)
        elif grid := self._grids.get(table):
            place = grid.place(int(rest[0]) if rest else None, ".".join(rest[1:]))
        return Fault(fault.pointer, f"{place}: {fault.detail}")

    def _mark(self, name: str) -> str | None:
        """The sheet's own evidence counts first, then that of sheets saved the same way."""
        delimiter = self._delimiters[name]
        alike = (marks for other, marks in self._marks.items() if self._delimiters[other] == delimiter)
        marks = self._marks[name] or set(chain.from_iterable(alike))
        # Where commas part the cells, points are usually decimal, so a quoted 0,5 does not make 52.090 thousands.
        if delimiter == "," and marks in (set(), {","}):
            return AS_WRITTEN + ("," if marks else ".")
        return next(iter(marks)) if len(marks) == 1 else None
