"""One field's cells as they stand in a file: a table's column, a setting or a matrix."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from supplysync.sheets.cells import is_nothing, read_cell, read_number
from supplysync.sheets.cells.clocks import clock_seconds, dotted_seconds
from supplysync.sheets.cells.dates import read_date
from supplysync.sheets.sheet import BadCell, Measured, Percent
from supplysync.sheets.tables import Column
from supplysync.sheets.units import parse_unit


@dataclass(eq=False)
class Series:
    """The fields after `cells` say how to read them, and are settled once all series are known."""

    column: Column
    key: str | None  # a list position or map key
    unit: str | None
    place: str  # of its heading
    cells: Callable[[], Iterator[Any]]
    mark: str | None = None
    factor: Fraction | None = None
    in_percent: bool = False
    dotted: bool = False  # 08.30 and 0830 are clock times
    seconds: Fraction | None = None  # in the problem's unit of time, if clock times may stand here
    day_first: bool | None = None
    dated: dict[Any, float] = field(default_factory=dict)  # the seconds of each time that has a date
    doubts: dict[Any, str] = field(default_factory=dict)  # why a cell is refused, which only its column shows
    shown_unit: str | None = None  # of the cells' format, where the heading has none

    def __post_init__(self) -> None:
        part = (self.key or "").rpartition(".")[2]
        own = next((each for each in self.column.record_parts if each.name == part), self.column)
        self.name, self.dimension = own.name.rpartition(".")[2], own.dimension
        if own.type == "boolean":
            self.column = own

    @property
    def is_numeric(self) -> bool:
        return self.column.type in ("number", "integer")

    def adopt_shown_unit(self) -> None:
        """A unit in the cells' format, as in 10 min, counts like one in the heading."""
        shown = next((cell.unit for cell in self.cells() if type(cell) is Measured), None)
        if shown and not (self.key and self.column.has_measures) and parse_unit(self.unit or "").lacks(shown):
            self.shown_unit = shown
            parts = sorted(filter(None, (self.unit, shown)), key=lambda text: bool(parse_unit(text).below))
            self.unit = " ".join(parts)

    def _check_shown_unit(self, cell: Any) -> None:
        named = self.key if self.key and self.column.has_measures else self.unit
        if type(cell) is Measured and parse_unit(named or "").contradicts(cell.unit):
            raise BadCell(f"is shown in {cell.unit!r}, but its column is in {named!r}; write all in one unit")
        if self.shown_unit and type(cell) is not Measured and cell:
            raise BadCell(f"has no unit, among cells shown in {self.shown_unit!r}; put the unit in the heading")

    def clock(self, cell: Any) -> float | None:
        seconds = self.dated[cell] if cell in self.dated else clock_seconds(cell)
        return dotted_seconds(cell) if seconds is None and self.dotted else seconds

    def bare_numbers(self) -> Iterator[float]:
        """Those that are not 0, which is the same in any unit."""
        for cell in self.cells():
            with suppress(BadCell):
                if not is_nothing(cell) and self.clock(cell) is None and (number := read_number(cell, self.mark)):
                    yield number

    def read(self, cell: Any) -> Any:
        """None for a cell that is left empty."""
        if not self.is_numeric and self.column.type != "date":
            return read_cell(cell, self.column)
        if is_nothing(cell):
            return None
        if self.column.type == "date":
            return read_date(cell, self.day_first)
        if cell in self.doubts:
            raise BadCell(self.doubts[cell])
        if self.seconds and (seconds := self.clock(cell)) is not None:
            return seconds / float(self.seconds)
        number = read_number(cell, self.mark)
        if self.shown_unit or type(cell) is Measured:
            self._check_shown_unit(cell)
            number = float(number)
        is_percent = isinstance(cell, Percent) or (isinstance(cell, str) and cell.endswith("%"))
        if self.dimension.of == "factor":
            return _factor(number, is_percent, signed=number < 0 or str(cell).startswith("+"), column=self.column)
        if is_percent:
            if self.dimension.of != "share":
                raise BadCell(f"holds the percentage {number * 100:g}%, but {percent_advice(self.column)}")
        elif self.in_percent:
            if 0 < number <= 1:
                raise BadCell(f"could be {number:g}% or {number * 100:g}%; write it with its % sign")
            number = float(f"{number / 100:.15g}")
        if self.factor is None:
            return number
        converted = float(f"{number * self.factor.numerator / self.factor.denominator:.15g}")
        if self.column.type == "integer" and not converted.is_integer():
            raise BadCell(f"comes to {converted:g} once converted, but must be whole; write it in days")
        return converted


def _factor(number: float, is_percent: bool, *, signed: bool, column: Column) -> float:
    """Only a percentage with a sign is surely a change. A spreadsheet drops the plus of one that is typed as +20%."""
    if is_percent and signed:
        return float(f"{1 + number:.15g}")
    if is_percent or signed:
        shown = f"{number * 100:g}%" if is_percent else f"{number:+g}"
        raise BadCell(f"holds {shown}, which could be a factor or a change; {percent_advice(column)}")
    return number


def percent_advice(column: Column) -> str:
    if column.dimension.of == "factor":
        return f"{column.name} is a factor: write 1.2 for 20% more, and 0.8 for 20% less"
    if column.dimension.powers == (-1, 0, -1):
        return (
            f"{column.name} is money per unit; for 20% a year of a unit that is worth 50, "
            f"write 10 under the heading '{column.name} (per year)'"
        )
    return f"{column.name} is no share; write the amount itself"
