import json
import os
import subprocess
import sys
from contextlib import closing
from itertools import pairwise
from math import dist

import httpx
import pytest
from typer.testing import CliRunner

import supplysync
from app.cli import cli
from app.settings import SetupError
from benchmarks.compose import SERVICES, filled
from benchmarks.stack import BIN, OSRM, Process, free_port, until
from supplysync.entry.export import export_problem, export_solution
from supplysync.examples import read_example
from supplysync.model.places.shapes import decode_polyline, leg_shape
from tests.roads.town import STEP, at, round_trip
from tests.support import changed, solve_checked

KM_PER_DEGREE = 111


def in_town(example, **tables):
    """The example's first records, moved to these rows and columns."""
    problem = read_example(example) | {"travel": {"roads": "car"}}
    for table, spots in tables.items():
        is_list = isinstance(problem[table], list)
        moved = [
            {key: value for key, value in record.items() if key not in ("x", "y", "parking_site")}
            | at(record["id"], *spot)
            for record, spot in zip(problem[table] if is_list else [problem[table]], spots, strict=False)
        ]
        problem[table] = moved if is_list else moved[0]
    return problem


ECHELONS = {"manufacturer": [(5, 2)], "warehouses": [(5, 3)], "retailers": [(4, 2), (1, 4)]}
CASES = {
    "routing": round_trip(at("over", 5, 3), at("near", 2, 1)),
    "last_mile": in_town("last_mile-1", depots=[(5, 2)], parking_sites=[(5, 3)], customers=[(5, 3.2), (4.7, 3)]),
    "network": in_town("network-5", **ECHELONS),
    "network_routing": in_town("network_routing-2", **ECHELONS),
}


def km_along(points):
    return KM_PER_DEGREE * sum(dist(*pair) for pair in pairwise(points))


@pytest.mark.parametrize("kind", CASES)
def test_every_kind_costs_what_the_same_matrix_does_and_has_its_shapes(front, kind):
    solution = solve_checked(CASES[kind], max_iterations=50)
    assert front.tables() == 1  # evaluating asked for none
    problem = supplysync.with_roads(CASES[kind])
    ids, legs = [place.id for place in problem.driven_places], problem.driven_geography().matrix()
    by_matrix = CASES[kind] | {"travel": {"ids": ids, "distances": legs.tolist()}}
    assert supplysync.evaluate(by_matrix, solution.plan).objective == pytest.approx(solution.objective)
    assert supplysync.evaluate(CASES[kind] | {"travel": {}}, solution.plan).objective < solution.objective
    driven = [(origin, destination) for origin, each in solution.shapes.items() for destination in each]
    assert {id_ for leg in driven for id_ in leg} == set(ids)
    for origin, destination in driven:
        length = legs[ids.index(origin), ids.index(destination)]
        assert km_along(leg_shape(solution, origin, destination)) == pytest.approx(length, rel=0.02)
    assert export_solution(problem, solution, ".zip")


def test_a_shape_follows_the_road_and_survives_json(front):
    phases = []
    solved = supplysync.solve(round_trip(), max_iterations=9, on_progress=lambda each: phases.append(each.phase))
    assert [phase for phase in dict.fromkeys(phases) if phase != "compiling"] == ["roads", "solving", "shapes"]
    solution = supplysync.Solution.model_validate_json(solved.model_dump_json())
    shape = leg_shape(solution, "depot", "over")
    assert (shape[0], shape[-1]) == ((5 * STEP, 2 * STEP), (5 * STEP, 3 * STEP))
    assert (0, 3 * STEP) in shape  # the bridge
    assert leg_shape(solution, "over", "nowhere") is None


def test_polylines_have_negative_steps():
    assert decode_polyline("A@@A") == [(1e-5, -1e-5), (0, 0)]


def test_legs_that_ids_cannot_tell_apart_get_no_shape(front):
    assert solve_checked(round_trip(at("depot", 5, 3)), max_iterations=9).shapes is None


def test_a_plan_outlives_a_failure_of_its_shapes(front):
    front.meddle = lambda path: (500, b"") if len(front.paths) > 2 else None
    solution = solve_checked(round_trip(), max_iterations=9)
    assert leg_shape(solution, "depot", "over")
    assert leg_shape(solution, "over", "depot") is None
    assert "Maps show 1 of 2 legs as straight lines: the road server" in solution.warnings[-1]


def test_windows_go_by_road_times_and_need_no_speed(front):
    problem = round_trip(at("over", 5, 3, latest="00:07"), units={"time": "minutes"})
    assert 5 < solve_checked(problem, max_iterations=9).details["routes"][0]["stops"][0]["arrival"] < 7
    with pytest.raises(supplysync.InvalidInput, match=r"'over'.*window"):
        supplysync.solve(changed(problem, {"customers.0.latest": "00:05"}))


def test_a_converted_problem_is_priced_without_the_server(front, tmp_path, monkeypatch):
    given, kept, plan = (str(tmp_path / name) for name in ("given.xlsx", "kept.json", "plan.json"))
    (tmp_path / "given.xlsx").write_bytes(export_problem(supplysync.load_problem(CASES["last_mile"]), ".xlsx"))
    stop = {"id": "P1", "couriers": [[["C1"], ["C2"]]]}
    by_van = {"routes": [{"depot": "D1", "crew": 1, "stops": [stop]}]}
    (tmp_path / "plan.json").write_text(json.dumps(by_van))
    assert CliRunner().invoke(cli, ["convert", given, "--with-roads", "--output", kept]).exit_code == 0
    monkeypatch.delenv("SUPPLYSYNC_ROADS")
    command = [sys.executable, "-m", "app.cli", "evaluate", kept, plan, "--json"]
    priced = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert priced["objective"] == supplysync.evaluate(CASES["last_mile"], by_van).objective


def test_a_map_is_prepared_once_and_again_when_it_changes(road_server):
    def restart():
        road_server.stop()
        road_server.start()
        return road_server.log.read_text().count("Preparing")

    assert restart() == 1
    (road_server.log.parent / "town.osm").touch()
    assert restart() == 2


def test_the_compose_command_serves_the_map(road_server, tmp_path):
    port, folder = free_port(), road_server.log.parent
    local = {"0.0.0.0": "127.0.0.1", "5000": port, "/maps/town.osm": folder / "town.osm"}
    words = (filled(word, {"ROADS_MAP": "town.osm"}) for word in SERVICES["roads"]["command"])
    program, *arguments = (local.get(word, word) for word in words)
    path = os.pathsep.join([str(OSRM), os.environ.get("PYTHONPATH", "")])
    settings = {"PYTHONPATH": path, "SUPPLYSYNC_CACHE_DIR": str(folder)}
    with closing(Process([BIN / program, *arguments], tmp_path, settings)):
        answer = until(lambda: httpx.get(f"http://127.0.0.1:{port}/nearest/v1/driving/0,0", trust_env=False))
    assert answer.json()["code"] == "Ok"


@pytest.mark.usefixtures("road_server")
def test_a_file_that_is_no_map_is_refused(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(OSRM)
    monkeypatch.setenv("SUPPLYSYNC_CACHE_DIR", str(tmp_path))
    (tmp_path / "bad.osm.pbf").write_text("no map")
    error = CliRunner().invoke(cli, ["roads", str(tmp_path / "bad.osm.pbf"), "--port", "0"]).exception
    assert isinstance(error, SetupError)
    assert "bad.osm.pbf could not be prepared: osrm-extract gives the cause" in str(error)
