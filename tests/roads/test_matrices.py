import json
import random
import threading

import numpy as np
import pytest

import supplysync
from benchmarks.stack import free_port
from supplysync.entry.export import export_problem
from supplysync.entry.sweep import Variation
from supplysync.model.places.road_legs import pack, roads_basis
from supplysync.roads.matrices import fetch_roads
from supplysync.roads.servers import RoadsError, parse_servers
from tests.roads.town import BLOCK_KM, at, round_trip, visiting
from tests.support import assert_refused, changed


def scattered(count):
    draw = random.Random(0)
    return round_trip(*(at(f"c{n}", draw.randrange(6), draw.uniform(3, 5)) for n in range(count)))


def fetched(problem, **arguments):
    return fetch_roads(supplysync.load_problem(problem), **arguments)


def test_the_way_leads_over_the_bridge_in_the_problems_units(front):
    def route(**units):
        return supplysync.evaluate(round_trip(units=units), visiting("over")).details["routes"][0]

    plain = route()
    assert plain["distance"] == plain["duration"] == pytest.approx(22 * BLOCK_KM, rel=0.01)  # the speed is 1
    assert route(distance="m")["distance"] == pytest.approx(1000 * plain["distance"])
    assert route(distance="mi")["distance"] == pytest.approx(plain["distance"] / 1.609344)
    # OSRM's car drives these streets at 25 km/h, and loses a little at the corners.
    assert route(time="hours")["duration"] == pytest.approx(plain["distance"] / 25, rel=0.05)
    assert route(time="seconds")["duration"] == pytest.approx(3600 * route(time="hours")["duration"])
    assert front.tables() == 1


def test_more_places_than_one_table_takes_get_what_single_routes_drive(front):
    shares = []
    problem = fetched(scattered(130), on_progress=lambda progress: shares.append(progress.fetched))
    assert shares == [0, 0.25, 0.5, 0.75, 1]
    places, draw = problem.driven_places, random.Random(1)
    for one, other in (draw.sample(range(131), 2) for _ in range(30)):
        ends = ";".join(f"{places[n].lon:.6f},{places[n].lat:.6f}" for n in (one, other))
        metres = front.client.get(f"/route/v1/driving/{ends}").json()["routes"][0]["distance"]
        assert problem.geography.distance(one, other) == pytest.approx(metres / 1000, abs=0.005)


def test_a_server_with_a_lower_limit_gets_smaller_blocks(front):
    whole = fetched(scattered(12)).geography.matrix()
    front.meddle = lambda path: (400, b'{"code": "TooBig"}') if path.split("?")[0].count(";") >= 10 else None
    assert fetched(scattered(12)).geography.matrix() == pytest.approx(whole)


def test_no_way_is_a_forbidden_leg(front):
    west, east = at("west", -2, 1, skip_penalty=9), at("east", -2, 3, skip_penalty=9)
    problem = fetched(round_trip(west, east))
    assert problem.geography.distance([0, 1, 2], [1, 0, 0]).tolist() == [
        pytest.approx(2 * BLOCK_KM, rel=0.01),
        np.inf,
        np.inf,
    ]
    assert {each.rule for each in supplysync.evaluate(problem, visiting("west")).violations} == {"forbidden_leg"}
    with pytest.raises(supplysync.InvalidInput, match=r"'island'.* cannot be reached"):
        fetched(round_trip(at("island", -2, 1)))


def test_a_place_far_from_any_road_is_named(front):
    [warning] = fetched(round_trip(at("near", 5.5, 3), at("farm", 9, 3))).cautions()
    assert "'farm': up to 885 m" in warning
    assert "near'" not in warning
    with pytest.raises(supplysync.InvalidInput) as caught:
        fetched(round_trip(at("near", 5, 3), at("abroad", 405, 3)))
    [(pointer, detail)] = caught.value.errors
    assert pointer == "/customers/1"
    assert "(id 'abroad') is 88.5 km from the nearest road" in detail


def test_only_other_places_or_another_profile_make_kept_roads_stale(front):
    problem = fetched(round_trip(at("a", 5, 3), at("b", 1, 1)))
    kept = json.loads(export_problem(problem, ".json"))
    renamed = {"customers": [kept["customers"][1] | {"id": "z"}, kept["customers"][0]], "units": {"distance": "m"}}
    same = supplysync.load_problem(changed(kept, renamed | {"vehicle_types.0.capacity": 7}))
    assert same.geography.distance(2, [1, 0]) == pytest.approx(1000 * problem.geography.distance(2, [0, 1]))
    for change in ({"customers.0.lat": 0.001}, {"travel.roads": "bike"}, {"customers.1": ...}):
        stale = supplysync.load_problem(changed(kept, change))
        assert stale.awaits_roads
        assert stale.with_derived().derived is None
    for parameter, awaits in (("customers.a.demand", False), ("customers.a.lat", True)):
        [variant] = Variation(parameter=parameter, factors=[0.5]).apply(problem)
        assert variant.awaits_roads == awaits


@pytest.mark.parametrize("stored", [lambda roads: roads, lambda roads: {"roads": roads}], ids=["format 1", "format 2"])
def test_the_stored_format_keeps_opening(stored):
    basis = "fea2c6ba94805d535ba0fdabbcddae5656f86a58902141ab9d350db69d7464f0"
    derived = {
        "basis": basis,
        "metres": "eAFjUDVgYPArZYABAAzHARk=",
        "seconds": "eAFjiGhhYGBiZoABAAykAOI=",
        "off_road": [0, 0],
    }
    problem = round_trip(derived=stored(derived), units={"time": "seconds", "distance": "m"})
    [route] = supplysync.evaluate(problem, visiting("over")).details["routes"]
    assert (route["distance"], route["stops"][0]["arrival"], route["duration"]) == (5000.5, 60, 150)


@pytest.mark.parametrize(
    "damage", [{"metres": "?"}, {"metres": "AAAA"}, {"seconds": pack(np.zeros((3, 3)))}, {"off_road": []}]
)
def test_damaged_roads_are_refused(damage):
    basis, zeros = roads_basis("car", supplysync.load_problem(round_trip()).driven_places), pack(np.zeros((2, 2)))
    derived = {"basis": basis, "metres": zeros, "seconds": zeros, "off_road": [0, 0]}
    assert_refused(round_trip(derived={"roads": derived | damage}), "/derived", "damaged")


@pytest.mark.parametrize(
    ("change", "pointer", "word"),
    [
        ({"travel.detour_factor": 1.3}, "/travel/detour_factor", "does not go with"),
        ({"travel.distances": [[0]]}, "/travel/distances", "does not go with"),
        ({"depots.0": {"id": "depot", "x": 0, "y": 0}}, "/depots/0", "lat and lon"),
        ({"customers.0.lon": ...}, "/customers/0", "'over'"),
        ({"customers": [at(n, 0, 0, demand=0) for n in range(3000)]}, "/travel/roads", "at most 3000"),
    ],
)
def test_what_cannot_go_with_roads_is_refused(change, pointer, word):
    assert_refused(changed(round_trip(), change), pointer, word)


def test_no_leg_has_a_length_before_the_roads_come():
    with pytest.raises(supplysync.InvalidInput, match="not been fetched"):
        supplysync.load_problem(round_trip()).geography.distance(0, 1)


def test_a_problem_names_only_a_profile(front):
    for name in ("bike", front.url):
        with pytest.raises(supplysync.InvalidInput, match=r"SUPPLYSYNC_ROADS names no server.*car"):
            fetched(round_trip(travel={"roads": name}))
    assert front.paths == []


def test_the_setting_is_read_strictly():
    assert parse_servers(" car=http://a:1/, bike = https://b/osrm,") == {"car": "http://a:1", "bike": "https://b/osrm"}
    for text in ("http://a", "car=a:1", "car=file:///a", "car=http://u:p@a", "car=http://a:x", "car=http://a..b"):
        with pytest.raises(ValueError, match="entry 1 is not"):
            parse_servers(text)
    with pytest.raises(ValueError, match="twice"):
        parse_servers("car=http://a,car=http://b")


def test_a_passing_failure_is_retried(front):
    front.meddle = lambda path: (503, b"") if len(front.paths) < 3 else None
    assert fetched(round_trip()).kept_roads


@pytest.mark.parametrize(
    ("answer", "words", "tries"),
    [
        ((500, b""), "in 3 tries .HTTP 500", 3),
        ((302, b""), "not answer like OSRM", 1),
        ((200, b"<html>"), "not answer like OSRM", 1),
        ((200, b'{"code": "Ok", "durations": [[0]]}'), "not answer with a table", 1),
        ((400, b'{"code": "NoSegment"}'), "NoSegment", 1),
        ((400, b'{"code": "TooBig"}'), "smallest table", 2),
    ],
)
def test_a_useless_answer_is_a_clear_error(front, answer, words, tries):
    front.meddle = lambda path: answer
    with pytest.raises(RoadsError, match=words):
        fetched(round_trip())
    assert len(front.paths) == tries


def test_a_server_that_is_down_is_named_by_its_profile_only(front, monkeypatch):
    monkeypatch.setenv("SUPPLYSYNC_ROADS", f"car=http://127.0.0.1:{free_port()}")
    with pytest.raises(RoadsError, match=r"for 'car' did not answer.*refused") as caught:
        fetched(round_trip())
    assert "127.0.0.1" not in str(caught.value)


def test_a_stop_does_not_wait_for_a_silent_server(front):
    stop, over = threading.Event(), threading.Event()
    front.meddle = lambda path: stop.set() or (over.wait(60) and None)
    solution = supplysync.solve(round_trip(), stop=stop)
    over.set()
    assert (solution.status, solution.run.stopped_by, len(front.paths)) == ("unknown", "cancelled", 1)
