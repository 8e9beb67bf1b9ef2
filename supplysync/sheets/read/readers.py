"""What a kind hands over so that its files can be read."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

from supplysync.model.records import Problem
from supplysync.sheets.read.grid import Grid


class SheetRules(NamedTuple):
    """What a kind knows about its sheets beyond its schema. Each takes the grids by table, and adds to the warnings."""

    columns: Callable[[Mapping[str, Grid], list[str]], None] = lambda *_: None
    """Settles or refuses columns before their cells are read."""
    document: Callable[[Mapping[str, Grid], list[str], dict[str, Any]], None] = lambda *_: None
    """Mends the document before it is validated."""


class Readable(Protocol):
    """A kind, which loads only when one of these is used."""

    @property
    def problem(self) -> type[Problem]: ...

    @property
    def sheet_rules(self) -> SheetRules: ...

    def read_text(self, text: str) -> dict[str, Any] | None: ...


Kinds = Mapping[str, Readable]
