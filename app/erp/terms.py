"""The workbook of what an ERP lacks: some sheets and columns of a distribution problem's own workbook."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Any

from app.erp.connector import Catalog
from supplysync.kinds.registry import KINDS
from supplysync.model.errors import Fault, InvalidInput
from supplysync.sheets.write import to_workbook
from supplysync.sheets.write.problem import column_notes

KIND = "distribution"
_SETTINGS = {"review_days": 7, "holding_rate": 0.25, "service_level": 0.95, "safety": "each"}
# The columns that tell a table's rows apart. Rows of other tables are added to the ERP's.
KEYS = {
    "items": ("id",),
    "suppliers": ("id",),
    "sites": ("id",),
    "stocks": ("site", "item"),
    "lanes": ("origin", "destination"),
    "offers": ("supplier", "item"),
}
_OFFERED = {
    "sites": ["name", "weekdays", "storage_capacity"],
    "suppliers": ["name", "weekdays", "working_days"],
    "lanes": [
        "order_cost",
        "weekdays",
        "lead_days",
        "lead_days_spread",
        "line_cost",
        "min_value",
        "min_size",
        "truck_capacity",
        "truck_cost",
    ],
    "items": ["value", "size", "pack", "divisible", "group", "like", "until"],
    "stocks": ["demand_rate", "min_stock", "max_stock", "shelf_life", "service_level", "backorders"],
    "offers": ["lead_days", "min_quantity", "pack", "line_cost", "valid_from", "valid_to"],
    "closures": ["id", "date", "until"],
    "groups": ["id", "service_level"],
    "fixed": ["origin", "destination", "date", "item", "quantity"],
    "events": ["name", "date", "until", "site", "item", "group", "lift", "price"],
    "resources": ["id", "site", "capacity", "weekdays", "overtime_capacity", "overtime_cost"],
    "operations": ["site", "item", "resource", "unit_time", "setup_time", "setup_cost", "family", "min_quantity"],
    "stockouts": ["site", "item", "date", "until"],
}

Row = dict[str, Any]
Terms = dict[str, Any]  # as a problem's document, with any part left out


def key_of(table: str, row: Row) -> tuple[str, ...]:
    return tuple(row[column] for column in KEYS[table])


def starting_terms(catalog: Catalog, active: Collection[tuple[str, str]]) -> Terms:
    """Every warehouse, the ERP's links between them, and a lane from each supplier to where its items are."""
    links: list[tuple[str, str]] = []
    upstream: dict[str, set[str]] = {site.id: {site.id} for site in catalog.sites}
    for origin, destination in catalog.transit_days:
        if destination not in upstream[origin]:  # lanes must not form a circle
            links.append((origin, destination))
            for sources in upstream.values():
                if destination in sources:
                    sources |= upstream[origin]
    holders: dict[str, set[str]] = defaultdict(set)
    for site, item in active:
        holders[item] |= upstream[site]
    recipes, made = {recipe.item: recipe for recipe in catalog.recipes}, set(holders)
    while made:
        parts = [(item, part) for item in made if item in recipes for part in recipes[item].components]
        made = {part for item, part in parts if not holders[part] >= holders[item].intersection(catalog.plants)}
        for item, part in parts:
            holders[part] |= holders[item].intersection(catalog.plants)
    buying = sorted({(offer.supplier, site) for offer in catalog.offers for site in holders[offer.item]})
    selling = {supplier for supplier, _ in buying}  # one that is listed without a lane would be shut out
    unknown = [offer for offer in catalog.offers if offer.lead_days is None and holders[offer.item]]
    return _SETTINGS | {
        "sites": [site._asdict() for site in catalog.sites],
        "suppliers": [supplier._asdict() for supplier in catalog.suppliers if supplier.id in selling],
        "lanes": [{"origin": origin, "destination": destination} for origin, destination in buying + links],
        "offers": [{"supplier": offer.supplier, "item": offer.item} for offer in unknown],
    }


def write_terms(terms: Terms, path: Path) -> None:
    sheets = {"settings": [["field", "value"], ["kind", KIND], *([name, terms[name]] for name in _SETTINGS)]}
    for table, offered in _OFFERED.items():
        header = [*KEYS.get(table, ()), *offered]
        sheets[table] = [header, *([row.get(name) for name in header] for row in terms.get(table, []))]
    content = to_workbook(sheets, column_notes(KINDS[KIND].problem))
    with path.open("xb") as file:
        file.write(content)


def check_terms(terms: Terms) -> None:
    """Refuses what changes by the day, since an old value would overrule the ERP's."""
    live = "comes from the ERP with every pull; leave it out"
    faults = [
        Fault(f"/{name}", f"{name} {live}")
        for name in ("start_date", "receipts", "lots", "components")
        if terms.get(name)
    ]
    faults += [
        Fault(f"/stocks/{index}/on_hand", f"on_hand {live}")
        for index, row in enumerate(terms.get("stocks", []))
        if "on_hand" in row
    ]
    if terms.get("kind", KIND) != KIND:
        faults.append(Fault("/kind", f"kind must be {KIND}"))
    for table, columns in KEYS.items():
        seen = set()
        for index, row in enumerate(terms.get(table, [])):
            key = tuple(row.get(column) for column in columns)
            if None in key:
                faults.append(Fault(f"/{table}/{index}", f"{columns[key.index(None)]} is required"))
            elif key in seen:
                faults.append(Fault(f"/{table}/{index}", f"{', '.join(map(repr, key))} repeats an earlier row"))
            seen.add(key)
    if faults:
        raise InvalidInput(faults)
