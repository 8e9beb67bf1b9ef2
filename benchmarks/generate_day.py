"""A seeded random working day of any size."""

from math import dist
from random import Random

from benchmarks.measuring import Document

_SIDE_KM = 40
_MOST_LOCATIONS = 600
_LUNCH = {"duration": "00:30", "earliest": "11:30", "latest": "13:30"}


def working_day(stops: int, seed: int = 0) -> Document:
    """Every rule that goes with loads by measure, on a matrix whose rows the customers share. The fleet is ample."""
    draw = Random(seed)
    points = {"North": (20.0, 28.0), "South": (20.0, 12.0)}
    for number in range(min(stops, _MOST_LOCATIONS)):
        points[f"L{number}"] = round(draw.uniform(0, _SIDE_KM), 2), round(draw.uniform(0, _SIDE_KM), 2)
    locations = list(points)[2:]
    customers: list[Document] = []
    for number in range(stops):
        location = locations[number % len(locations)]
        x, y = points[location]
        customers.append({"id": f"C{number}", "location": location, "x": x, "y": y, "service_time": draw.randint(3, 8)})
    paired, pinned = 2 * (stops // 20), 2 * max(1, stops // 200)
    shipments = [
        {"origin": origin["id"], "destination": destination["id"], "load": _load(draw)}
        | ({"skip_penalty": 150} if draw.random() < 0.1 else {})
        for origin, destination in zip(customers[:paired:2], customers[1:paired:2], strict=True)
    ]
    for number, customer in enumerate(customers[paired:]):
        customer |= {"demand": _load(draw)} | ({} if number < pinned else _wishes(draw))
    return {
        "kind": "routing",
        "units": {"time": "minutes", "distance": "km"},
        "depots": [
            {"id": id_, "x": x, "y": y, "earliest": "06:00", "latest": "20:00", "loading_time": 15}
            for id_, (x, y) in list(points.items())[:2]
        ],
        "customers": customers,
        "shipments": shipments,
        "vehicle_types": _fleet(max(2, stops // 40)),
        "pinned": [
            {"vehicle_type": "van", "stops": [each["id"] for each in customers[first : first + 2]]}
            for first in range(paired, paired + pinned, 2)
        ],
        "travel": {
            "ids": list(points),
            "distances": [[round(1.25 * dist(a, b), 2) for b in points.values()] for a in points.values()],
        },
    }


def _load(draw: Random) -> Document:
    return {"kg": draw.randint(10, 200), "crates": draw.randint(1, 6)}


def _wishes(draw: Random) -> Document:
    opens = 60 * draw.randint(8, 14)
    wishes: Document = draw.choice(
        [
            {},
            {"earliest": opens, "latest": opens + 180},
            {"windows": [["08:00", "11:00"], ["14:00", "17:00"]]},
            {"ready": "10:00"} if draw.random() < 0.4 else {},
        ]
    )
    wishes |= {"pickup": _load(draw)} if draw.random() < 0.2 else {}
    wishes |= {"needs": [draw.choice(["cold", "lift"])]} if draw.random() < 0.15 else {}
    return wishes | ({"skip_penalty": 80} if draw.random() < 0.05 else {})


def _fleet(count: int) -> list[Document]:
    own = {"count": count, "speed": 45, "earliest": "07:00", "latest": "18:00", "cost_per_time": 24, "breaks": [_LUNCH]}
    van = {"id": "van", "capacity": {"kg": 1200, "crates": 40}, "fixed_cost": 80, "cost_per_distance": 0.5}
    reefer = {"id": "reefer", "capacity": {"kg": 2000, "crates": 60}, "fixed_cost": 140, "cost_per_distance": 0.8}
    truck = {"id": "truck", "capacity": {"kg": 4000, "crates": 120}, "fixed_cost": 180, "cost_per_distance": 1}
    hired = {"id": "hired", "capacity": {"kg": 800, "crates": 30}, "fixed_cost": 60, "cost_per_distance": 1.5}
    return [
        van | own | {"max_trips": 3, "max_duration": "09:30"},
        reefer | own | {"depot": "South", "skills": ["cold"], "max_trips": 2, "max_distance": 300},
        truck | own | {"depot": "North", "end_depot": "South", "skills": ["lift"], "pace": 1.2},
        hired | {"count": count, "speed": 45, "returns": False, "max_stops": 10, "latest": "14:00"},
    ]
