"""Tells a list of vehicles from a list of their types."""

import re
from collections.abc import Mapping
from typing import Any

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.tables import plain_name

_PLATE_HEADING = re.compile(
    r"(number|licen[cs]e)?plate(no|number)?|(vehicle)?reg(istration)?(no|number)?|vin|kennzeichen|kenteken"
    r"|immatriculation|matr[ií]cula|targa"
)
# Five to nine capitals and digits, with some of each and no word among them.
_PLATE = re.compile(r"(?!.*[A-Z]{4}|VAN)(?=.*[A-Z].*[A-Z])(?=.*\d)[A-Z\d]{5,9}")


def count_vehicles(grids: Mapping[str, Grid], warnings: list[str], document: dict[str, Any]) -> None:
    """A type without a count has no limit, but a fleet's list mostly has a row for each vehicle."""
    grid = grids.get("vehicle_types")
    if not grid or not grid.rows or any(column.name == "count" for _, column, _ in grid.columns):
        return
    for at, heading in enumerate(grid.header[: grid.width]):
        given = [cell for cell in grid.cells(at) if cell is not None]
        if _PLATE_HEADING.fullmatch(plain_name(str(heading))) and 0 < len(given) == len(set(given)):
            for vehicle in document["vehicle_types"]:
                vehicle["count"] = 1
            warnings.append(f"Each row was taken as one vehicle, as it has a plate ({grid.place(None, '', at)}).")
            return
    plates = (index for index, each in enumerate(document["vehicle_types"]) if _has_plate(each))
    index = next(plates, None)
    if index is not None or "type" not in plain_name(grid.sheet.name):
        index = index or 0
        name = quote(document["vehicle_types"][index].get("id"))
        raise refuse(
            f"/vehicle_types/{index}/count",
            f"{grid.place(index, 'id')}: how many of {name} are there? Add a column count, or that constant in a "
            "mapping: 1 if each row is one vehicle, and an empty cell for as many as are needed",
        )


def _has_plate(vehicle: Mapping[str, Any]) -> bool:
    """Alone, or after a word as in Sprinter AB12 CDE."""
    texts = (re.sub(r"\S*[a-z]\S*|[\W_]", "", str(vehicle.get(field, ""))) for field in ("id", "name"))
    return any(map(_PLATE.fullmatch, texts))
