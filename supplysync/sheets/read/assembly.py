"""Assembles a problem document from sheets, remembering where each value stood."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, islice
from typing import Any

from supplysync.model.documents import quote
from supplysync.model.errors import Fault, InvalidInput
from supplysync.model.fields import Dimension
from supplysync.model.long_tables import Columns
from supplysync.model.records import Problem
from supplysync.model.validation import pointer_to
from supplysync.sheets.cells import AS_WRITTEN, decimal_marks
from supplysync.sheets.cells.conversion import Conversion
from supplysync.sheets.cells.date_order import settle_date_order
from supplysync.sheets.cells.series import Series
from supplysync.sheets.mapping import ImportMapping
from supplysync.sheets.read.choice import Chosen, choose_sheets, kind_of, named_like, settings_in
from supplysync.sheets.read.grid import Grid, drop_repeats, grids_of, table_of
from supplysync.sheets.read.headings import table_grid
from supplysync.sheets.read.matrices import matrix_grid, read_matrix
from supplysync.sheets.read.readers import Kinds, SheetRules
from supplysync.sheets.read.records import as_list, grouped, put, read_columns, read_records
from supplysync.sheets.read.settings import Setting, given_settings, record_settings, settings_rows
from supplysync.sheets.read.totals import drop_totals
from supplysync.sheets.sheet import BadCell, Sheet
from supplysync.sheets.tables import SETTINGS, tables_of

_PERIOD = Dimension("day/period")


class Assembly:
    def __init__(
        self,
        sheets: list[Sheet],
        warnings: list[str],
        mapping: ImportMapping,
        kinds: Kinds,
        check_size: Callable[[Any], None] = lambda _: None,
    ) -> None:
        settings = settings_in(sheets, mapping)
        kind = kind_of(settings, mapping.kind, kinds)
        problem, rules = kinds[kind].problem, kinds[kind].sheet_rules
        self.document: dict[str, Any] = {}
        self.warnings = warnings
        self._tables = tables = tables_of(problem)
        self._places: dict[str, str] = {}  # by JSON Pointer
        self._grids: dict[str, Grid] = {}
        self._faults: list[Fault] = []
        self._settings = f"sheet {quote(settings.name)}" if settings else "the mapping's settings"
        given = list(given_settings(mapping.settings, tables.settings))
        if not settings:
            given += [
                each
                for each in given_settings(rules.settings, tables.settings)
                if all(each.column is not g.column for g in given)
            ]
        rows = [*settings_rows(settings, tables.settings, warnings)] if settings else []
        rows = [row for row in rows if all((row.column, row.key) != (each.column, each.key) for each in given)] + given
        mapped = {each.sheet for each in mapping.sheets if each.table}
        for name in (field.removesuffix(".id") for field in tables.settings if field.endswith(".id")):
            if f"{name}s" in tables.tables or any(row.column.name.startswith(f"{name}.") for row in rows):
                continue
            free = [sheet for sheet in sheets if sheet.name not in mapped]
            if sheet := named_like(free, name) or named_like(free, f"{name}s"):
                rows += record_settings(sheet, name, tables.settings, warnings)
                sheets = [each for each in sheets if each is not sheet]
        chosen, self._strays = choose_sheets(sheets, tables, mapping, warnings)
        for name, each in chosen.items():
            self._add_grid(name, each, rules)
        distinct = {key: self._grids[key] for key, (_, m) in chosen.items() if m and m.distinct and key in self._grids}
        for table in tables.tables:
            drop_repeats(grids_of(distinct, table))
        rules.settle(self._grids, warnings)
        sizes = {
            name: Columns({}, sum(len(grid.rows) for grid in grids_of(self._grids, name))) for name in tables.tables
        }
        matrix: dict[str, Any] = {"travel": {"ids": []}} if self._grids.keys() & tables.matrices else {}
        check_size({"kind": kind} | sizes | matrix)
        self._key_measures()
        self._marks = {name: decimal_marks(islice(grid.numeric_cells(), 200_000)) for name, grid in self._grids.items()}
        self._marks[SETTINGS] = decimal_marks(row.cell for row in rows if row.column.type in ("number", "integer"))
        self._delimiters = {name: grid.sheet.delimiter for name, grid in self._grids.items()}
        self._delimiters[SETTINGS] = settings.delimiter if settings else None
        for name in (key for key in self._grids if table_of(key) in tables.tables):
            drop_totals(self._grids[name], self._mark(name), self._is_named, mapping.totals, warnings)
        self._read(rows, mapping, has_clock=problem.has_clock)
        self.document["kind"] = kind
        for table, owner in tables.owners.items():
            if rows_read := self.document.pop(table, None):
                self.document.setdefault(owner, {})[table] = rows_read
        rules.mend(self.document, self._grids, warnings)

    def validated(self, validate: Callable[[Any], Problem]) -> Problem:
        """Unreadable cells and invalid values are refused together, so that one pass can mend them all."""
        unread = {fault.pointer for fault in self._faults}
        if any(pointer.split("/")[1] not in self._tables.tables.keys() - self._tables.owners for pointer in unread):
            raise InvalidInput(grouped(self._faults))
        try:
            return validate(self.document)
        except InvalidInput as error:
            invalid = [self._locate(fault) for fault in error.errors if fault.pointer not in unread]
        raise InvalidInput(grouped(self._faults + invalid))

    def _add_grid(self, key: str, chosen: Chosen, rules: SheetRules) -> None:
        tables, (sheet, mapped), name = self._tables, chosen, table_of(key)
        # A cleared sheet is meant so, but an empty file is what a failed export leaves.
        if name in tables.optional and not sheet.delimiter and not sheet.filled:
            return
        if name in tables.matrices:
            self._grids[name] = matrix_grid(sheet, tables.matrices[name])
            return
        known = tables.tables[name]
        known = known | {
            field: replace(c, required=False) for field, c in known.items() if f"{name}.{field}" in rules.implied
        }
        self._grids[key] = table_grid(sheet, known, self.warnings, mapped and rules.refine(sheet, mapped))
        if not self._grids[key].rows and name not in tables.optional:
            self.warnings.append(f"There are no rows in sheet {quote(sheet.name)}.")

    def _key_measures(self) -> None:
        """If any load is given by measure, the unit in another's heading is its measure."""
        grids = [grid for name, grid in self._grids.items() if table_of(name) in self._tables.tables]
        if any(column.has_measures and key for grid in grids for _, column, key in grid.columns):
            for grid in grids:
                grid.key_by_units([column for _, column, _ in grid.columns if column.has_measures])

    def _is_named(self, id_: Any) -> bool:
        return id_ is not None and id_ in self._references

    @cached_property
    def _references(self) -> set[Any]:
        found: set[Any] = set()
        for name, grid in self._grids.items():
            found.update(grid.header if name in self._tables.matrices else ())
            for at, column, _ in grid.columns:
                if column.type == "string" and column.name not in ("id", "name", "metadata"):
                    found.update(grid.rows.column(at).values)
        return found

    def _read(self, rows: list[Setting], mapping: ImportMapping, *, has_clock: bool) -> None:
        settings = [
            Series(row.column, row.key, row.unit, row.place, partial(iter, [row.cell]), self._mark(SETTINGS))
            for row in rows
        ]
        columns = {name: dict(self._series_in(name, grid)) for name, grid in self._grids.items()}
        series = [*settings, *(each for table in columns.values() for each in table.values())]
        given = {"period": next((c.default for c in self._tables.settings.values() if c.dimension == _PERIOD), None)}
        for row, each in zip(rows, settings, strict=True):
            with suppress(BadCell):  # refused below
                if (row.column.name.startswith("units.") or each.dimension == _PERIOD) and (
                    value := each.read(row.cell)
                ):
                    given["period" if each.dimension == _PERIOD else row.column.name] = value
        units = Conversion(series, given, self.warnings, has_clock=has_clock).units
        settle_date_order(series, mapping.date_order, self.warnings)
        for row, each in zip(rows, settings, strict=True):
            path = [*row.column.name.split("."), *([row.key] if row.key else [])]
            self._places[pointer_to(path)] = row.place
            try:
                put(self.document, path, each.read(row.cell))
            except BadCell as error:
                self._faults.append(Fault(pointer_to(path), f"{row.place}: {error}"))
        for column in {row.column for row in rows if row.column.spread == "list" and row.key}:
            if isinstance(spread := self.document.get(column.name), dict):
                self.document[column.name] = as_list(column, spread)
        if units:
            self.document["units"] = units | self.document.get("units", {})
        for name, grid in self._grids.items():
            if (table := table_of(name)) in self._tables.long:
                earlier = self.document.get(table, Columns({}, 0))
                rows_read = read_columns(table, grid, columns[name], self._faults, len(earlier))
                self.document[table] = earlier.joined(rows_read) if earlier else rows_read
            elif table in self._tables.tables:
                records = self.document.setdefault(table, [])
                records += read_records(table, grid, columns[name], self._faults, len(records))
            else:
                holder = self.document.setdefault(self._tables.matrices[name].name.partition(".")[0], {})
                holder[name] = read_matrix(grid, columns[name][grid.labels], holder, self._faults)

    def _series_in(self, name: str, grid: Grid) -> Iterator[tuple[int, Series]]:
        mark = self._mark(name)
        if column := self._tables.matrices.get(name):
            unit = grid.units.get(grid.labels)
            yield grid.labels, Series(column, None, unit, grid.place(None, ""), grid.numeric_cells, mark)
            return
        for at, column, key in grid.columns:
            yield (
                at,
                Series(column, key, grid.units.get(at), grid.place(None, "", at), partial(grid.evidence, at), mark),
            )

    def _locate(self, fault: Fault) -> Fault:
        """Adds the sheet, row and column to a fault that validation found."""
        _, table, *rest = fault.pointer.split("/") if fault.pointer else ("", "")
        if rest and self._tables.owners.get(rest[0]) == table:
            table, *rest = rest
        if table in self._tables.tables and table not in self._grids and not rest:
            ignored = f"; these were ignored: {', '.join(map(quote, self._strays[:10]))}" if self._strays else ""
            return Fault(fault.pointer, f"a sheet or file named {table!r} is required{ignored}")
        place = self._places.get(fault.pointer) or self._settings
        if table == "travel" and rest and (rest[0] in self._grids or rest[0] == "ids"):
            matrices = (self._grids[name] for name in (rest[0], *self._tables.matrices) if name in self._grids)
            place = next((f"sheet {quote(grid.sheet.name)}" for grid in matrices), place)
        elif grids := grids_of(self._grids, table):
            # A row may stand for several records.
            index = int(rest[0]) % sum(len(grid.rows) for grid in grids) if rest else None
            while index is not None and index >= len(grids[0].rows):
                index -= len(grids.pop(0).rows)
            place = grids[0].place(index, ".".join(rest[1:]))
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
