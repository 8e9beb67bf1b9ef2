"""Maps and GeoJSON."""

import json
import random
from itertools import combinations

import pytest

from supplysync import InvalidInput
from supplysync.entry.export import export_solution
from supplysync.kinds.registry import KINDS
from supplysync.report.ground import Ground
from supplysync.report.map_sheet import MapSheet
from tests.report.plans import bakers_round, priced_plan, report_text, through


def overview(problem, solution):
    plan_map = KINDS[problem.kind].parts.plan_map(problem, solution)
    return MapSheet(plan_map, Ground(plan_map.survey, solution, sketch=True), 760, None)


def geojson(problem, solution):
    return json.loads(export_solution(problem, solution, ".geojson"))


def features(collection, role):
    return [each for each in collection["features"] if each["properties"]["role"] == role]


@pytest.mark.parametrize("spread", [0, 0.02, 1])
def test_every_stop_is_numbered_and_no_label_meets_another(spread):
    draw = random.Random(1)
    points = [{"x": 1, "y": 1}, *({"x": draw.random() * spread, "y": draw.random() * spread} for _ in range(14))]
    sheet = overview(*through(points, 15))
    assert sorted(int(badge.words) for badge in sheet.badges) == list(range(1, 16))
    boxes = [text.box for text in [*sheet.badges, *sheet.texts]]
    for one, other in combinations(boxes, 2):
        apart = (
            abs(one.x - other.x) - (one.width + other.width) / 2,
            abs(one.y - other.y) - (one.height + other.height) / 2,
        )
        assert max(apart) >= -1e-9


def test_places_across_the_date_line_lie_side_by_side():
    points = [{"lat": -17, "lon": lon} for lon in (179.0, 179.9, -179.5)]
    easts = [badge.box.x for badge in overview(*through(points, 3)).badges]
    assert easts == sorted(easts)


def test_closed_warehouses_and_walks_are_labelled():
    problem, solution = priced_plan("network")
    closed = {site.id for site in problem.warehouses} - {row["id"] for row in solution.plan["warehouses"]}
    assert closed
    assert {f"{id_} (closed)" for id_ in closed} <= {text.words for text in overview(problem, solution).texts}
    assert "walk 1" in report_text(*priced_plan("last_mile"))


def test_geojson_has_the_route_its_stops_and_their_times():
    collection = geojson(*bakers_round())
    [route], stops = features(collection, "route"), features(collection, "stop")
    assert collection["axes"] == ["x", "y"]
    assert route["properties"]["ids"] == ["D", "A", "D", "P", "B", "Q"]
    assert route["geometry"]["coordinates"] == [[0, 0], [16, 0], [0, 0], [0, 20], [0, 30], [0, 40]]
    expected = {"id": "A", "route": 1, "order": 1, "arrival": 386, "arrival_clock": "06:26", "unload.kg": 40}
    assert stops[0]["properties"].items() >= (expected | {"metadata.address": "1 Mill St"}).items()
    assert [each["properties"]["id"] for each in features(collection, "skipped")] == ["far"]


def test_geojson_puts_longitude_first():
    collection = geojson(*through([{"lat": 52, "lon": 5}], 1))
    assert (collection["axes"], features(collection, "stop")[0]["geometry"]["coordinates"]) == (["lon", "lat"], [5, 52])


def test_driven_legs_follow_the_roads():
    problem, solution = through([{"lat": 38.5, "lon": -120.2}], 1)
    on_roads = solution.model_copy(update={"shapes": {"C0": {"D": "_p~iF~ps|U_ulLnnqC"}}})
    [route] = features(geojson(problem, on_roads), "route")
    assert route["geometry"]["coordinates"][1:-1] == [[-120.2, 38.5], [-120.95, 40.7]]
    assert "attribution" not in geojson(problem, solution)
    assert "© OpenStreetMap contributors" in geojson(problem, on_roads)["attribution"]
    corners = [len(overview(problem, each).strokes[1].path.split()) // 2 for each in (solution, on_roads)]
    assert corners == [3, 4]


def test_geojson_invents_no_coordinates():
    collection = geojson(*priced_plan("routing-matrix"))
    assert (collection["axes"], {each["geometry"] for each in collection["features"]}) == (None, {None})


@pytest.mark.parametrize(
    ("name", "role", "table"),
    [
        ("last_mile", "customer", "customers"),
        ("network", "retailer", "retailers"),
        ("network_routing", "retailer", "retailers"),
    ],
)
def test_geojson_has_everyone_who_is_served(name, role, table):
    problem, solution = priced_plan(name)
    found = sorted(each["properties"]["id"] for each in features(geojson(problem, solution), role))
    assert found == sorted(record.id for record in getattr(problem, table))


def test_a_kind_without_places_has_no_geojson():
    with pytest.raises(InvalidInput, match="perishable has no places"):
        geojson(*priced_plan("perishable"))
