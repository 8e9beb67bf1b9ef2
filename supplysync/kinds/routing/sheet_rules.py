"""What a dispatcher's sheets mean, beyond what the schema can tell."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from supplysync.sheets.read.fleet import count_vehicles
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.read.headings import set_aside
from supplysync.sheets.read.readers import SheetRules


class RoutingSheets(SheetRules):
    def settle(self, grids: Mapping[str, Grid], warnings: list[str]) -> None:
        set_addresses_aside(grids, warnings)

    def mend(self, document: dict[str, Any], grids: Mapping[str, Grid], warnings: list[str]) -> None:
        count_vehicles(grids, warnings, document)

    def missing(self, fields: Mapping[str, Collection[str]]) -> Iterable[str]:
        return [] if "count" in fields.get("vehicle_types", ["count"]) else ["vehicle_types.count"]


def set_addresses_aside(grids: Mapping[str, Grid], warnings: list[str]) -> None:
    """A column Location mostly holds towns or addresses. It is the field only if it names a matrix's rows."""
    labels = {str(cell) for name in ("distances", "durations") if name in grids for cell in grids[name].header}
    for grid in grids.values():
        for at in [at for at, column, _ in grid.columns if column.name == "location"]:
            if (cells := {str(cell) for cell in grid.cells(at) if cell is not None}) and cells.isdisjoint(labels):
                set_aside(grid, at, warnings)
