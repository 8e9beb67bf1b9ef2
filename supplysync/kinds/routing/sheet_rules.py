"""What a dispatcher's sheets mean, beyond what the schema can tell."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.read.headings import set_aside
from supplysync.sheets.read.readers import SheetRules
from supplysync.sheets.tables import plain_name

_PLATE_HEADING = re.compile(
    r"(number|licen[cs]e)?plate(no|number)?|(vehicle)?reg(istration)?(no|number)?|vin|kennzeichen|kenteken"
    r"|immatriculation|matr[ií]cula|targa"
)
_PLATE = re.compile(r"\b(\w{1,3}-\w{1,3}-\w{1,4}|[A-Z]{2}\d\d ?[A-Z]{3}|[A-Z]{1,3}[- ][A-Z]{1,2} ?\d{2,4})\b")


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


def count_vehicles(grids: Mapping[str, Grid], warnings: list[str], document: dict[str, Any]) -> None:
    """A type without a count has no limit, but a fleet's list mostly has a row for each vehicle."""
    grid = grids.get("vehicle_types")
    if not grid or not grid.rows or any(column.name == "count" for _, column, _ in grid.columns):
        return
    for at, heading in enumerate(grid.header[: grid.width]):
        if _PLATE_HEADING.fullmatch(plain_name(str(heading))) and len({*grid.cells(at)} - {None}) == len(grid.rows):
            for vehicle in document["vehicle_types"]:
                vehicle["count"] = 1
            warnings.append(f"Each row was taken as one vehicle, as it has a plate ({grid.place(None, '', at)}).")
            return
    plates = (index for index, each in enumerate(document["vehicle_types"]) if _PLATE.search(str(each.get("id"))))
    index = next(plates, None)
    if index is not None or "type" not in plain_name(grid.sheet.name):
        index = index or 0
        name = quote(document["vehicle_types"][index].get("id"))
        raise refuse(
            f"/vehicle_types/{index}/count",
            f"{grid.place(index, 'id')}: how many of {name} are there? Add a column count, or that constant in a "
            "mapping: 1 if each row is one vehicle, and an empty cell for as many as are needed",
        )
