import pytest

import supplysync
from supplysync.examples import read_example
from tests.support import assert_refused, broken_rules, changed, priced

CASE = priced("routing")
ROUTES = CASE["plan"]["routes"]


@pytest.mark.parametrize(
    ("in_problem", "in_plan", "rules"),
    [
        ({}, {"routes.0.stops.0.quantity": 11}, ["capacity", "quantity"]),
        ({}, {"routes.0.depot": "X", "routes.1.vehicle_type": "X"}, ["unknown_id"] * 2),
        ({}, {"routes": ROUTES[:1]}, ["missing", "quantity"]),
        ({"vehicle_types.0.count": 2}, {"routes": [*ROUTES, ROUTES[0] | {"stops": []}]}, ["count"]),
        ({"vehicle_types.0.max_duration": 13.9}, {}, ["max_duration"]),
        ({"customers.0.earliest": 0, "customers.0.latest": 6}, {}, ["time_window"]),
        ({"split_deliveries": False, "vehicle_types.0.capacity": 12}, {}, ["split"]),
    ],
)
def test_every_broken_rule_is_listed(in_problem, in_plan, rules):
    assert broken_rules(changed(CASE["problem"], in_problem), changed(CASE["plan"], in_plan)) == rules


def test_a_forbidden_leg_is_a_violation():
    case = priced("routing-matrix")
    case["plan"]["routes"][0]["stops"].reverse()
    assert broken_rules(case["problem"], case["plan"]) == ["forbidden_leg"]


def test_a_route_leaves_as_late_as_saves_waiting():
    route = supplysync.evaluate(CASE["problem"], CASE["plan"]).details["routes"][1]
    assert (route["departure"], route["duration"], route["utilisation"]) == (3, 14, 0.7)
    assert [(stop["arrival"], stop["load"]) for stop in route["stops"]] == [(6, 2), (10, 0)]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"customers.0.demand": 34}, "/customers/0/demand", ["'Amsterdam'", "34", "33"]),
        ({"customers.4.earliest": 0, "customers.4.latest": 7}, "/customers/4/latest", ["'Groningen'", "7.4"]),
        ({"customers.4.service_time": 8, "customers.4.earliest": 7}, "/customers/4", ["max_duration 9"]),
        ({"customers.0.latest": 1}, "/customers/0/latest", ["before earliest"]),
        ({"vehicle_types.1.count": 1}, "/vehicle_types", ["too small", "81"]),
        ({"vehicle_types.0.speed": ...}, "/vehicle_types/0/speed", ["'van'", "required"]),
        ({"vehicle_types.0.depot": "Paris"}, "/vehicle_types/0/depot", ["'Paris'"]),
    ],
)
def test_bad_input_names_who_and_why(changes, pointer, words):
    assert_refused(changed(read_example("routing-netherlands"), changes), pointer, *words)


VRPLIB = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 1 1
DEMAND_SECTION
1 0
2 6
3 7
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """tiny

VEHICLE
NUMBER CAPACITY
2 10

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME

0 0 0 0 0 99 0
1 3 4 6 10 20 2
2 1 1 7 0 50 2
"""


@pytest.mark.parametrize(("text", "cost"), [(VRPLIB, 12), (SOLOMON, 12.8)], ids=["vrplib", "solomon"])
def test_benchmark_files_are_read_with_their_rounding(tmp_path, text, cost):
    (path := tmp_path / "case.txt").write_text(text)
    assert supplysync.solve(path, max_iterations=50).objective == pytest.approx(cost)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VRPLIB.replace("EUC_2D", "GEO"), "GEO is not supported"),
        (VRPLIB.replace("EOF", "DRAFT_LIMIT_SECTION\n1 0\n2 1\n3 1"), "DRAFT_LIMIT is not supported"),
        (VRPLIB.replace("3 7\n", ""), "DIMENSION is 3"),
        (SOLOMON.replace("1 3 4", "1 3.5 4"), "whole numbers"),
    ],
    ids=["weights", "draft", "short", "fraction"],
)
def test_what_a_benchmark_file_cannot_say_is_refused(tmp_path, text, words):
    (path := tmp_path / "case.vrp").write_text(text)
    with pytest.raises(supplysync.InvalidInput, match=words):
        supplysync.load_problem(path)
