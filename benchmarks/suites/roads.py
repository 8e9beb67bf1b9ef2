"""Real roads, on OpenStreetMap's Monaco. The public folder holds it as osm/monaco.osm.pbf."""

import os
import random
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any
from unittest.mock import patch

import httpx

import supplysync
from benchmarks.measuring import NO_PUBLIC, Table, above
from benchmarks.stack import RoadServer
from supplysync.roads.servers import SETTING

_LAT, _LON = (43.725, 43.752), (7.409, 7.440)
_MOST_METRES_OFF_ROAD = 40


def run(public: Path | None) -> Iterator[Table]:
    if public is None:
        yield Table(NO_PUBLIC)
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(RoadServer(Path(folder), (public / "osm/monaco.osm.pbf").resolve())) as server,
        server.client() as client,
        patch.dict(os.environ, {SETTING: f"car={server.url}"}),
    ):
        yield _against_routes(client, _deliveries(client, 130))
        table = Table("Fetching, packing and checking both matrices, with OSRM on the same machine.")
        for count in (1000, 3000):
            problem = supplysync.load_problem(_deliveries(client, count - 1))
            started = time.perf_counter()
            complete = supplysync.with_roads(problem)
            seconds = time.perf_counter() - started
            table.add({"places": count, "s": seconds, "stored, MB": len(complete.model_dump_json()) / 1e6})
        yield table


def _against_routes(client: httpx.Client, problem: dict[str, Any]) -> Table:
    table = Table(
        "130 seeded stops in Monaco (© OpenStreetMap contributors, ODbL), 5 s. Each plan's own distance is set against "
        "what OSRM's route service drives through the same stops, when it may turn at a stop."
    )
    ends = {each["id"]: f"{each['lon']},{each['lat']}" for each in problem["depots"] + problem["customers"]}
    for name, travel in (("roads", problem["travel"]), ("great circles", {})):
        solution, driven = supplysync.solve(problem | {"travel": travel}, time_limit=5), 0.0
        for route in solution.details["routes"]:
            stops = ";".join(ends[id_] for id_ in ["depot", *(stop["id"] for stop in route["stops"]), "depot"])
            answer = client.get(f"/route/v1/driving/{stops}?overview=false&continue_straight=false")
            driven += answer.raise_for_status().json()["routes"][0]["distance"] / 1000
        planned = solution.metrics["distance"]
        table.add({"planned on": name, "planned, km": planned, "driven, km": driven, "off by": above(planned, driven)})
    return table


def _deliveries(client: httpx.Client, count: int) -> dict[str, Any]:
    """Random points near a road, which can be reached from the first and left again."""
    draw, points = random.Random(count), list[dict[str, float]]()
    hub = "7.4246,43.7384"
    while len(points) <= count:
        lat, lon = round(draw.uniform(*_LAT), 6), round(draw.uniform(*_LON), 6)
        answer = client.get(f"/table/v1/driving/{hub};{lon},{lat}").json()
        is_joined = all(None not in row for row in answer["durations"])
        if is_joined and answer["sources"][1]["distance"] <= _MOST_METRES_OFF_ROAD:
            points.append({"lat": lat, "lon": lon})
    return {
        "kind": "routing",
        "units": {"time": "minutes"},
        "depots": [{"id": "depot", **points[0]}],
        "customers": [{"id": str(number), "demand": 1, **point} for number, point in enumerate(points[1:])],
        "vehicle_types": [{"id": "van", "capacity": 30, "cost_per_distance": 1}],
        "travel": {"roads": "car"},
    }
