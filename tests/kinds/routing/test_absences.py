"""Partial plans, and the reasons for leaving someone out."""

from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import supplysync
from tests.kinds.routing.brute_force import route_cost
from tests.kinds.routing.problems import FEATURES, line_problem, tiny_problem
from tests.support import broken_rules, changed, solve_checked


@pytest.mark.parametrize(
    ("demands", "vans", "status", "verdict", "unserved"),
    [
        ([4] * 5, 2, "infeasible", "every way to route them was checked", 1),
        ([4] * 15, 6, "unknown", "no cause was proved", 3),
        ([6] * 15, 10, "infeasible", "it has 10 vehicles", 5),
    ],
)
def test_a_partial_plan_serves_as_many_as_fit(demands, vans, status, verdict, unserved):
    problem = changed(line_problem(demands, 10), {"vehicle_types.0.count": vans})
    solution = supplysync.solve(problem, max_iterations=3000, time_limit=600)
    assert (solution.status, solution.plan, solution.objective) == (status, None, None)
    assert verdict in solution.reasons[0]
    assert f"leaves out {unserved} of {len(demands)} customers" in solution.reasons[-1]
    assert broken_rules(problem, solution.partial.plan) == ["missing"] * unserved
    served = [stop["id"] for route in solution.partial.plan["routes"] for stop in route["stops"]]
    assert {*served, *(each.id for each in solution.partial.unserved)} == {row["id"] for row in problem["customers"]}
    assert {each.reason for each in solution.partial.unserved} == {
        f"Every vehicle is in use, and no route has room for its demand of {demands[0]}."
    }


def test_a_full_plan_has_no_partial_one():
    solution = solve_checked(line_problem([4] * 5, 10))
    assert (solution.partial, solution.details["skip_reasons"]) == (None, [])


APART = {"ids": ["D", "C0", "C1"], "distances": [[0, 1, 1], [1, 0, None], [1, None, 0]]}
AT_ONCE = {"customers.0.latest": 100.1, "customers.1.latest": 100.1}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"customers.1.demand": 11}, "It has demand 11, above every capacity"),
        ({"customers.1.demand": 7}, "no route has room for its demand of 7"),
        ({"travel": APART}, "travel forbids every way into and out of"),
        (AT_ONCE, "without missing a time window"),
        ({"vehicle_types.0.max_duration": 200.5}, "would pass its max_duration"),
        ({"customers.1.skip_penalty": 1}, "would cost 1.00, no less than its skip_penalty of 1."),
        (
            {"split_deliveries": True, "vehicle_types.0.count": 9, "customers.1.demand": 55},
            "in one visit. No way was found to serve it for less than its skip_penalty of 500.",
        ),
    ],
)
def test_a_skipped_customer_gets_its_reason(changes, words):
    problem = changed(line_problem([4, 4], 10), {"vehicle_types.0.count": 1, "customers.1.skip_penalty": 500} | changes)
    (row,) = solve_checked(problem, max_iterations=500).details["skip_reasons"]
    assert row["id"] == "C1"
    assert words in row["reason"]


def cheapest_insertion(problem, plan, customer):
    records = {row["id"]: row for table in ("customers", "depots", "vehicle_types") for row in problem[table]}
    costs = [inf]
    for route in plan["routes"]:
        vehicle, depot = records[route["vehicle_type"]], records[route["depot"]]
        stops = [records[stop["id"]] for stop in route["stops"]]
        longer = [[*stops[:n], customer, *stops[n:]] for n in range(len(stops) + 1)]
        before = route_cost(problem, vehicle, depot, stops)
        costs += [route_cost(problem, vehicle, depot, each) - before for each in longer]
    for vehicle in problem["vehicle_types"]:
        if sum(route["vehicle_type"] == vehicle["id"] for route in plan["routes"]) < vehicle.get("count", inf):
            costs += [route_cost(problem, vehicle, depot, [customer]) for depot in problem["depots"]]
    return min(costs)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(FEATURES)).map(set(FEATURES).difference))
def test_a_reason_agrees_with_trying_every_place(seed, features):
    problem = tiny_problem(seed, 7, features)
    for number, customer in enumerate(problem["customers"]):
        customer["skip_penalty"] = 1000 if number % 3 else 0
    solution, customers = solve_checked(problem), {row["id"]: row for row in problem["customers"]}
    assert [row["id"] for row in solution.details["skip_reasons"]] == solution.details["skipped"]
    for row in solution.details["skip_reasons"]:
        cost = cheapest_insertion(problem, solution.plan, customers[row["id"]])
        if cost == inf:
            assert "would cost" not in row["reason"]
        else:
            said = row["reason"].partition("would cost ")[2].partition(", no less than")[0]
            assert float(said) == pytest.approx(cost, abs=0.006)
