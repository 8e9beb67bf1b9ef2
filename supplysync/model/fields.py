"""What a field declares beside its type: what it measures, and what else people call it."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import GetJsonSchemaHandler

_TIMES = ("time", "hour", "day", "period", "year")
_QUANTITIES = ("quantity", "room")


@dataclass(frozen=True)
class Dimension:
    """Every number in a problem has one. Sheets convert by it, and JSON Schemas show it as `x-unit`."""

    unit: str
    """A word and those that it is per, as in money/quantity/day.

    `money`, `quantity`, `distance` and `time` are the problem's own units, and `room` and `work` are a user's. `hour`
    is `time` without `units.time`. The others are `day`, `period`, `year`, `degree`, `count`, `share` (which may be a
    percentage) and `factor` (in which a percentage could be the whole or the change).
    """
    role: Literal["instant", "stop", "shift", "coordinate", "stock"] | None = None
    """It tells what values are plausible: a stop takes minutes, and a shift hours."""

    @property
    def of(self) -> str:
        return self.unit.partition("/")[0]

    @property
    def per(self) -> list[str]:
        return self.unit.split("/")[1:]

    @property
    def powers(self) -> tuple[int, int, int]:
        """Of time, distance and quantity. A speed's are -1, 1 and 0."""
        time, distance, quantity = (
            1 if self.of in words else -any(word in words for word in self.per)
            for words in (_TIMES, ("distance",), _QUANTITIES)
        )
        return time, distance, quantity

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return handler(schema) | {"x-unit": self.unit}


@dataclass(frozen=True)
class Headings:
    """Patterns for a field's or a table's other names, without their case, spaces and punctuation."""

    likely: str = "-"
    """These are proposed, for a person to confirm."""
    sure: str = "-"
    """These can mean nothing else, so they are read at once."""


class Key:
    """Marks an optional field that tells rows apart, beside the ids and dates that they must have."""


# Those that several kinds share.
AS_CAPACITY = Headings("payload|max(load|weight)?")
AS_COUNT = Headings("available|((number|no)of)?(vans|vehicles|trucks)|fleet|qty|quantity")
AS_DEMAND = Headings("qty|quantity|weight|load|amount|menge")
AS_DEMAND_RATE = Headings("demand|usage|sales|consumption")
AS_QUANTITY = Headings("(lineitem|net|order)?(qty|quantity|units)(sold|ordered)?|(items)?sold|menge|quantité|pieces")
AS_SUPPLIER = Headings("(default|preferred|main)?(vendor|supplier|lieferant|fournisseur)(s|id|no|code|name)?")
AS_ORIGIN, AS_DESTINATION = Headings("from|source|supplier|vendor"), Headings("to|site|store|warehouse")
AS_SERVICE_TIME = Headings(
    "unload(ing)?|service|stop|duration", "(unload|unloading|stop)(time|duration)|serviceduration"
)
AS_CUSTOMERS = Headings("orders|stops|deliveries|clients|drops|addresses|kunden")
AS_DEPOTS, AS_FLEET = Headings("depot|warehouses?|base"), Headings("vans|vehicles|trucks|fleet|fahrzeuge")
AS_RETAILERS, AS_SUPPLIERS = Headings("customers|clients|stores|shops"), Headings("vendors")
AS_EARLIEST = Headings(
    "(deliver|delivery|time)?(from|after)|(opens?|opening|start)(time)?|von|notbefore",
    sure="(time|delivery)?window(start|from|opens?|begin)|twstart|earliest(time|arrival|start|delivery)",
)
AS_LATEST = Headings(
    "(deliver|delivery|time)?(until|to|before|by)|(closes?|closing|end)(time)?|bis|deadline|due",
    sure="(time|delivery)?window(end|to|until|closes?)|twend|latest(time|arrival|start|delivery)",
)
