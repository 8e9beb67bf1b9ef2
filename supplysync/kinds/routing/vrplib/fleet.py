"""The vehicles of a VRPLIB file. It lists them one by one, and those that are alike become one type."""

from collections import Counter
from typing import Any

from supplysync.kinds.routing.vrplib.text import Row, VrplibText, exactly, load_in, node_id

Document = dict[str, Any]

_FIELDS = {
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "cost_per_distance",
}
_OTHERS = ("CAPACITY", "VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT", "VEHICLES_MAX_RELOADS", "VEHICLES_ALLOWED_CLIENTS")
FLEET_NAMES = (*_FIELDS, *_OTHERS)

_Vehicle = tuple[tuple[str, tuple[float, ...]], ...]  # its row under each name


def read_fleet(text: VrplibText, depots: list[str], customers: list[Document]) -> list[Document]:
    """A customer that only some types may serve gets a need, which is a skill of exactly those."""
    count = text.number("VEHICLES")
    listed = [len(text.sections[name]) for name in FLEET_NAMES if name in text.sections]
    numbers = range(1, 1 + (1 if not listed else listed[0] if count is None else int(count)))
    columns = {name: rows for name in FLEET_NAMES if (rows := text.rows(name, numbers, "VEHICLES")) is not None}
    vehicles = Counter[_Vehicle](
        tuple((name, tuple(rows[index])) for name, rows in columns.items()) for index in range(len(numbers))
    )
    types, allowed = [], []
    for number, (vehicle, alike) in enumerate(vehicles.items(), 1):
        rows_of = {name: list(row) for name, row in vehicle}
        head = {"id": f"V{number}" if len(vehicles) > 1 else "V", "count": alike if listed else count}
        types.append(head | _vehicle_type(text, rows_of, depots, len(customers)))
        allowed.append(set(map(node_id, rows_of.get("VEHICLES_ALLOWED_CLIENTS", []))))
    if "VEHICLES_ALLOWED_CLIENTS" in columns:
        _restrict(types, allowed, depots, customers)
    return types


def _vehicle_type(text: VrplibText, rows: dict[str, Row], depots: list[str], customers: int) -> Document:
    def value(name: str) -> float:
        return exactly(1, rows[name], name)[0]

    # The older DISTANCE counts service times too, and is 0 for no limit.
    vehicle: Document = {"capacity": load_in(rows["CAPACITY"]), "max_duration": text.number("DISTANCE") or None}
    vehicle |= {field: value(name) for name, field in _FIELDS.items() if name in rows}
    if text.specifications.get("TYPE") == "OVRP":
        vehicle["returns"] = False
    if "VEHICLES_DEPOT" in rows:
        vehicle["depot"] = node_id(value("VEHICLES_DEPOT"))
    if reloads := set(map(node_id, rows.get("VEHICLES_RELOAD_DEPOT", []))):
        if len(reloads) > 1 or reloads != ({vehicle["depot"]} if "depot" in vehicle else set(depots)):
            raise ValueError("a vehicle can reload only at the depot where it began")
        vehicle["max_trips"] = 1 + (value("VEHICLES_MAX_RELOADS") if "VEHICLES_MAX_RELOADS" in rows else customers)
    return vehicle


def _restrict(types: list[Document], allowed: list[set[str]], depots: list[str], customers: list[Document]) -> None:
    if unknown := set().union(*allowed) - {*depots, *(customer["id"] for customer in customers)}:
        raise ValueError(f"VEHICLES_ALLOWED_CLIENTS_SECTION names the unknown node {min(unknown)}")
    needs: dict[tuple[int, ...], str] = {}
    for customer in customers:
        able = tuple(index for index, ids in enumerate(allowed) if customer["id"] in ids)
        if len(able) < len(types):
            customer["needs"] = [needs.setdefault(able, f"access {len(needs) + 1}")]
    for index, vehicle in enumerate(types):
        vehicle["skills"] = [need for able, need in needs.items() if index in able]
