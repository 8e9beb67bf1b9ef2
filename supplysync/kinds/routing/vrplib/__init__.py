"""Reads the VRPLIB and Solomon benchmark formats as routing problems."""

from supplysync.kinds.routing.vrplib.fleet import FLEET_NAMES, Document, read_fleet
from supplysync.kinds.routing.vrplib.text import Row, VrplibText, exactly, load_in, node_id
from supplysync.model.errors import refuse

_PAIRS = "PICKUP_AND_DELIVERY"
_PLACE_FIELDS = {"NODE_COORD": ("x", "y"), "TIME_WINDOW": ("earliest", "latest")}
_CUSTOMER_FIELDS = {"SERVICE_TIME": ("service_time",), "PRIZE": ("skip_penalty",), "RELEASE_TIME": ("ready",)}
_LOADS = {"DEMAND": "demand", "LINEHAUL": "demand", "BACKHAUL": "pickup"}
_SPECIFICATIONS = {"NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "DISTANCE", "EDGE_WEIGHT_TYPE"}
_SPECIFICATIONS |= {"EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", *FLEET_NAMES, *_CUSTOMER_FIELDS}
_SECTIONS = {"EDGE_WEIGHT", "DEPOT", "DISPLAY_DATA", _PAIRS, *FLEET_NAMES, *_PLACE_FIELDS, *_CUSTOMER_FIELDS, *_LOADS}
# The last two columns of a pickup and delivery section are amounts in some types of file, and nodes in others.
_WITH_RETURNS, _WITH_SHIPMENTS = ("VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW"), ("PDPTW", "PDP")


def read_text(text: str) -> Document | None:
    """Ids are the file's node numbers. Distances are rounded as each format's best known values are."""
    solomon = "_SECTION" not in text
    if solomon and not ("VEHICLE" in text and "CUSTOMER" in text):
        return None
    try:
        return {"kind": "routing"} | (_read_solomon(text) if solomon else _read_vrplib(VrplibText(text)))
    except KeyError as error:
        raise refuse("", f"the VRPLIB file has no {error.args[0]}") from None
    except (ValueError, RuntimeError, IndexError, TypeError, OverflowError) as error:
        raise refuse("", f"the {'Solomon' if solomon else 'VRPLIB'} file cannot be read: {error}") from None


def _read_solomon(text: str) -> Document:
    from vrplib.parse import parse_solomon

    instance = parse_solomon(text, compute_edge_weights=False)
    places = []
    # The parser would turn anything but a whole number into -1, and drops the rows' numbers.
    for line in [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")][6:]:
        if len(cells := line.split()) != 7 or not all(cell.lstrip("-").isdigit() for cell in cells):
            raise ValueError(f"the row {line!r} must hold seven whole numbers")
        fields = "id", "x", "y", "demand", "earliest", "latest", "service_time"
        places.append(dict(zip(fields, map(int, cells), strict=True)))
    depot, *customers = (place | {"id": str(place["id"])} for place in sorted(places, key=lambda place: place["id"]))
    return {
        "name": str(instance["name"]),
        "depots": [{field: depot[field] for field in ("id", "x", "y", "earliest", "latest")}],
        "customers": customers,
        "vehicle_types": [{"id": "V", "capacity": instance["capacity"], "count": instance["vehicles"]}],
        "travel": {"rounding": "tenth_down"},
    }


def _read_vrplib(text: VrplibText) -> Document:
    if unread := sorted((text.specifications.keys() - _SPECIFICATIONS) | (text.sections.keys() - _SECTIONS)):
        raise ValueError(f"{', '.join(unread)} is not supported")
    if (type_ := text.specifications.get("TYPE")) in ("VRPB", "VRPBTW"):
        raise ValueError(f"TYPE {type_} is not supported, as no rule puts all deliveries before all pickups")
    nodes = _node_numbers(text)
    places = {node_id(number): Document(id=node_id(number)) for number in nodes}
    listed = [node_id(number) for row in text.sections.get("DEPOT", [[nodes[0]]]) for number in row if number != -1]
    if unknown := [id_ for id_ in listed if id_ not in places]:
        raise ValueError(f"DEPOT_SECTION names the unknown node {unknown[0]}")
    depots = {id_: place for id_, place in places.items() if id_ in listed}
    customers = {id_: place for id_, place in places.items() if id_ not in depots}

    def rows(name: str, of: dict[str, Document]) -> list[tuple[Document, Row]]:
        found = zip(places, text.rows(name, nodes, "DIMENSION") or [], strict=False)
        return [(of[id_], row) for id_, row in found if id_ in of]

    for name, fields in (_PLACE_FIELDS | _CUSTOMER_FIELDS).items():
        for place, row in rows(name, places if name in _PLACE_FIELDS else customers):
            place |= dict(zip(fields, exactly(len(fields), row, name), strict=True))
    for name, field in _LOADS.items():
        for place, row in rows(name, customers):
            place[field] = load_in(row)
    pairs = [(place, exactly(6, row, _PAIRS)) for place, row in rows(_PAIRS, places)]
    shipments = _read_pairs(type_, pairs, customers)
    return {
        "name": text.specifications.get("NAME"),
        "depots": list(depots.values()),
        "customers": list(customers.values()),
        "vehicle_types": read_fleet(text, list(depots), list(customers.values())),
        "travel": _travel(text, list(places)),
    } | ({"shipments": shipments} if shipments else {})


def _node_numbers(text: VrplibText) -> range:
    """They count from 1, or in some files from 0."""
    name, *others = [name for name in ("DEMAND", "LINEHAUL", _PAIRS) if name in text] or ["DEMAND"]
    if others:
        raise ValueError(f"{name}_SECTION and {others[0]}_SECTION cannot both be given")
    rows = text.sections[name]
    if (dimension := text.number("DIMENSION")) not in (None, len(rows)):
        raise ValueError(f"DIMENSION is {dimension:g}, but {name}_SECTION has {len(rows)} rows")
    first = 0 if any(row[0] == 0 for row in rows) else 1
    return range(first, first + len(rows))


def _read_pairs(type_: str | None, rows: list[tuple[Document, Row]], customers: dict[str, Document]) -> list[Document]:
    """Gives the places their times and any returns, and returns any shipments."""
    if rows and type_ not in (*_WITH_RETURNS, *_WITH_SHIPMENTS):
        raise ValueError(f"{_PAIRS}_SECTION needs one of the TYPEs {', '.join((*_WITH_RETURNS, *_WITH_SHIPMENTS))}")
    shipments, sources = [], {place["id"]: (node_id(row[4]), -row[0]) for place, row in rows if row[4]}
    for place, (load, earliest, latest, service_time, pickup, delivery) in rows:
        if latest:  # files without windows may hold 0
            place |= {"earliest": earliest, "latest": latest}
        if place["id"] not in customers:
            continue
        place["service_time"] = service_time
        if type_ in _WITH_RETURNS:
            place |= {"pickup": pickup, "demand": delivery}
        elif delivery:
            if sources.get(node_id(delivery)) != (place["id"], load):
                raise ValueError(f"in {_PAIRS}_SECTION, rows {place['id']} and {node_id(delivery)} do not match")
            shipments.append({"origin": place["id"], "destination": node_id(delivery), "load": load})
    return shipments


def _travel(text: VrplibText, ids: list[str]) -> Document:
    weights = text.specifications.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if weights == "EXPLICIT":
        return {"ids": ids, "distances": text.matrix(len(ids))}
    if weights not in ("EUC_2D", "EXACT_2D"):
        raise ValueError(f"EDGE_WEIGHT_TYPE {weights} is not supported")
    if text.specifications.get("TYPE") in _WITH_SHIPMENTS or "VEHICLES_ALLOWED_CLIENTS" in text:
        return {"rounding": "none"}
    return {"rounding": "tenth_down" if "TIME_WINDOW" in text else "nearest" if weights == "EUC_2D" else "none"}
