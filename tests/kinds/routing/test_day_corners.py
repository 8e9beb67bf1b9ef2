"""Mixes of rules in which one step of the search can undo what another counts on."""

from math import dist
from random import Random

import pytest

import supplysync
from tests.kinds.routing.random_days import random_day
from tests.support import solve_checked


def test_a_morning_with_reloads_from_a_second_depot_can_be_pinned():
    """Each van has made four trips of three visits, and a reload anywhere else would miss a window."""
    depots = [{"id": "far", "x": 500, "y": 0}, {"id": "home", "x": 0, "y": 0, "loading_time": 5}]
    customers, pinned = [], []
    for van in range(6):
        pinned.append({"vehicle_type": "van", "stops": [f"{van}-{visit}" for visit in range(12)]})
        for visit, id_ in enumerate(pinned[-1]["stops"]):
            start = 15 + 28 * (visit // 3) + visit % 3
            customers.append({"id": id_, "x": 10, "y": 0, "demand": 1, "service_time": 1, "windows": [[start, start]]})
    customers.append({"id": "new", "x": 0, "y": 7, "demand": 1, "ready": 150})
    types = [{"id": "van", "capacity": 4, "count": 6, "max_trips": 5}]
    problem = {"kind": "routing", "depots": depots, "customers": customers, "vehicle_types": types, "pinned": pinned}
    assert solve_checked(problem, max_iterations=300).objective == pytest.approx(6 * 4 * 20 + 14)


@pytest.mark.parametrize("seed", range(25))
def test_what_has_been_driven_can_be_pinned_with_its_times(seed):
    problem = random_day(seed, 14).model_dump(exclude_defaults=True)
    for vehicle in problem["vehicle_types"]:
        vehicle |= {"max_trips": 4, "count": None, "fixed_cost": 200}
    problem |= {"pinned": []}
    morning = solve_checked(problem, max_iterations=500)
    customers = {customer["id"]: customer for customer in problem["customers"]}
    for route in morning.details["routes"]:
        problem["pinned"].append({"vehicle_type": route["vehicle_type"], "stops": []})
        for stop in route["stops"][:8]:
            problem["pinned"][-1]["stops"].append(stop["id"])
            customers[stop["id"]]["windows"] = [[stop["start"], stop["start"]]]
    assert solve_checked(problem, max_iterations=1000).status == "feasible"


@pytest.mark.parametrize("seed", range(30))
def test_shipments_stay_whole_where_roads_are_missing(seed):
    draw, ids = Random(seed), ["D", *"abcdef"]
    points = [(draw.randint(0, 30), draw.randint(0, 30)) for _ in ids]
    legs = [
        [
            None if row and column and row != column and draw.random() < 0.4 else dist(a, b)
            for column, b in enumerate(points)
        ]
        for row, a in enumerate(points)
    ]
    problem = {
        "kind": "routing",
        "depots": [{"id": "D"}],
        "customers": [{"id": id_, "demand": 1} for id_ in ids[1:]],
        "vehicle_types": [{"id": "V", "capacity": 9, "count": 3}],
        "shipments": [{"origin": a, "destination": b, "load": 1, "skip_penalty": 90} for a, b in ("ab", "cd", "ef")],
        "travel": {"ids": ids, "distances": legs},
    }
    visited = {
        stop["id"] for route in solve_checked(problem, max_iterations=2000).plan["routes"] for stop in route["stops"]
    }
    assert all((a in visited) == (b in visited) for a, b in ("ab", "cd", "ef"))


@pytest.mark.parametrize("rule", [{"max_duration": 99}, {"latest": 99}])  # the plain search, and the rules
def test_saving_a_vehicle_leaves_no_optional_delivery_half_made(rule):
    problem = {
        "kind": "routing",
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [
            {"id": "must", "x": 1, "y": 0, "demand": 4},
            {"id": "may", "x": 1, "y": 0, "demand": 9, "skip_penalty": 20},
        ],
        "vehicle_types": [{"id": "V", "capacity": 7, "fixed_cost": 30, **rule}],
        "split_deliveries": True,
    }
    assert supplysync.solve(problem, max_iterations=2000).objective == pytest.approx(52)
