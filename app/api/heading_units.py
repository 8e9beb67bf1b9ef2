"""The units that the page's grids show in their headings."""

import re

from supplysync.sheets.dimensions import CLOCK_KINDS, COORDINATES, PER_HOUR, ROOM, SHARES, dimension_of
from supplysync.sheets.tables import tables_of

# Their units depend on other fields, so only their descriptions can give them.
_UNTOLD = SHARES | COORDINATES | {"work", "shortage_penalty", "delay_penalty", "breaks", "windows"}


def heading_units(kind: str) -> dict[str, list[str]]:
    """By field, a unit and those that it is per. `money`, `quantity`, `distance` and `time` are the problem's own."""
    layout = tables_of(kind)
    names = {name.rpartition(".")[2] for columns in (layout.settings, *layout.tables.values()) for name in columns}
    return {name: unit for name in sorted(names - _UNTOLD) if (unit := _unit(kind, name))}


def _unit(kind: str, name: str) -> list[str]:
    if (kind == "distribution" and name in ROOM) or (kind, name) == ("perishable", "production_rate"):
        return []
    time, distance, quantity = dimension_of(kind, name)
    span = "hour" if name in PER_HOUR else "time" if kind in (*CLOCK_KINDS, "supply_hub") else "day"
    per_span = "period" if kind == "multi_period" else span
    above = ["money"] * bool(re.search("cost|price|penalty|value", name))
    above += ["days" if span == "day" else span] * (time > 0) + ["distance"] * (distance > 0)
    above += ["quantity"] * (quantity > 0)
    below = ["quantity"] * (quantity < 0) + ["distance"] * (distance < 0) + [per_span] * (time < 0)
    return above + below if len(above) == 1 else []
