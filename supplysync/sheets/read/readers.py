"""What a kind hands over so that its files can be read."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Protocol

from supplysync.model.records import Problem
from supplysync.sheets.mapping import SheetMapping
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.read.survey import Survey
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import Tables


class SheetRules:
    """What a kind knows about its sheets beyond its schema."""

    implied: Collection[str] = ()
    """Each required `table` and `table.field` that `mend` can do without."""
    settings: ClassVar[Mapping[str, str]] = {}
    """Those that hold where there is no sheet of settings."""

    def reshape(self, sheet: Sheet) -> Sheet:
        """Turns a report that is no table of records into one."""
        return sheet

    def guess(self, surveys: Sequence[Survey], named: Mapping[str, str], tables: Tables) -> list[SheetMapping] | None:
        """A mapping for exports that do not have a sheet for each table. `named` has the table of a sheet's name."""
        return None

    def missing(self, fields: Mapping[str, Collection[str]]) -> Iterable[str]:
        """What a mapping with these fields, by table, should still ask for beside what is required."""
        return ()

    def refine(self, sheet: Sheet, mapped: SheetMapping) -> SheetMapping:
        """Adds what is known of the system that wrote the sheet."""
        return mapped

    def settle(self, grids: Mapping[str, Grid], warnings: list[str]) -> None:
        """Settles or refuses columns and rows before their cells are read."""

    def mend(self, document: dict[str, Any], grids: Mapping[str, Grid], warnings: list[str]) -> None:
        """Changes the document before it is validated."""


class Readable(Protocol):
    """A kind, which loads only when one of these is used."""

    @property
    def problem(self) -> type[Problem]: ...

    @property
    def sheet_rules(self) -> SheetRules: ...

    def read_text(self, text: str) -> dict[str, Any] | None: ...


Kinds = Mapping[str, Readable]
