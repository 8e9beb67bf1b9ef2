"""Reads the VRPLIB and Solomon benchmark formats as routing problems."""

from typing import Any

import numpy as np

from supplysync.common.errors import refuse

_ROUNDING = {"EUC_2D": "nearest", "EXACT_2D": "none"}
_READ = {"name", "comment", "type", "dimension", "capacity", "vehicles", "distance", "vehicles_max_duration"}
_READ |= {"edge_weight", "edge_weight_type", "edge_weight_format", "node_coord", "node_coord_type", "depot"}
_READ |= {"demand", "service_time", "time_window", "prize", "display_data", "display_data_type"}


def looks_like_benchmark(text: str) -> bool:
    return "_SECTION" in text or ("VEHICLE" in text and "CUSTOMER" in text)


def read_benchmark(text: str) -> dict[str, Any]:
    """Ids are the file's node numbers. Distances are rounded as each format's best known values are."""
    from vrplib.parse import parse_solomon, parse_vrplib

    solomon = "_SECTION" not in text
    try:
        instance = (parse_solomon if solomon else parse_vrplib)(text, compute_edge_weights=False)
        if unread := sorted(set(instance) - _READ):
            raise ValueError(f"{', '.join(unread).upper()} is not supported")
        if solomon:
            _check_solomon_rows(text)
        return _to_problem(instance, solomon)
    except KeyError as error:
        raise refuse("", f"the VRPLIB file has no {error.args[0].upper()}") from None
    except (ValueError, RuntimeError, IndexError, TypeError) as error:
        raise refuse("", f"the {'Solomon' if solomon else 'VRPLIB'} file cannot be read: {error}") from None


def _check_solomon_rows(text: str) -> None:
    """The parser would turn anything but a whole number into -1."""
    for line in [line for line in text.splitlines() if line.strip()][6:]:
        if not all(cell.lstrip("-").isdigit() for cell in line.split()):
            raise ValueError(f"the row {line.strip()!r} must hold whole numbers")


def _to_problem(instance: dict[str, Any], solomon: bool) -> dict[str, Any]:
    count = len(instance["demand"])
    if instance.get("dimension", count) != count:
        raise ValueError(f"DIMENSION is {instance['dimension']}, but DEMAND_SECTION has {count} rows")
    depots = set(np.asarray(instance.get("depot", [0])).tolist())
    places: list[dict[str, Any]] = [{"id": str(number + (not solomon))} for number in range(count)]
    columns = {"node_coord": ("x", "y"), "time_window": ("earliest", "latest")}
    columns_of_customers = {"demand": ("demand",), "service_time": ("service_time",), "prize": ("skip_penalty",)}
    for section, fields in (columns | columns_of_customers).items():
        if section in instance:
            values = np.asarray(instance[section], dtype=float)
            rows = np.full((count, 1), values) if values.ndim == 0 else values.reshape(count, len(fields))
            for number, row in enumerate(rows.tolist()):
                if section in columns or number not in depots:
                    places[number] |= dict(zip(fields, row, strict=True))
    weights = instance.get("edge_weight_type", "EUC_2D")
    if weights == "EXPLICIT":
        travel = {"ids": [place["id"] for place in places], "distances": instance["edge_weight"].astype(float).tolist()}
    elif weights in _ROUNDING:
        travel = {"rounding": "tenth_down" if "time_window" in instance else _ROUNDING[weights]}
    else:
        raise ValueError(f"EDGE_WEIGHT_TYPE {weights} is not supported")
    longest = instance.get("vehicles_max_duration", instance.get("distance"))
    vehicle = {"id": "V", "capacity": float(instance["capacity"]), "count": instance.get("vehicles")}
    return {
        "kind": "routing",
        "name": str(instance["name"]) if "name" in instance else None,
        "depots": [place for number, place in enumerate(places) if number in depots],
        "customers": [place for number, place in enumerate(places) if number not in depots],
        "vehicle_types": [vehicle | {"max_duration": longest}],
        "travel": travel,
    }
