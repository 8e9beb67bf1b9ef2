"""What a distributor's sheets mean, beyond what the schema can tell."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar

from supplysync.model.dates import TODAY
from supplysync.sheets.read.fleet import count_vehicles
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.read.readers import SheetRules

_COVER_AFTER = 7  # days


class TankSheets(SheetRules):
    settings: ClassVar[Mapping[str, str]] = {"start_date": TODAY, "days": "14"}

    def mend(self, document: dict[str, Any], grids: Mapping[str, Grid], warnings: list[str]) -> None:
        count_vehicles(grids, warnings, document)
        if "cover_after" not in document:
            document["cover_after"] = _COVER_AFTER
            warnings.append(
                f"cover_after is taken to be {_COVER_AFTER} days, so that the plan does not end with every tank empty."
            )

    def missing(self, fields: Mapping[str, Collection[str]]) -> Iterable[str]:
        if "count" not in fields.get("vehicle_types", ["count"]):
            yield "vehicle_types.count"
        if "demand_rate" not in fields.get("customers", ()) and fields.keys().isdisjoint(
            ["history", "readings", "demands"]
        ):
            yield "customers.demand_rate"
