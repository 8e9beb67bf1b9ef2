"""A large clock excuses no lateness."""

import pytest

from tests.support import assert_refused, broken_rules, changed, solve_checked

LONG = 1.7e9
PROBLEM = {
    "kind": "perishable",
    "manufacturers": [{"id": "M", "travel_time": 10}],
    "vehicle": {"capacity": 1},
    "jobs": [{"id": "A", "size": 1, "work": LONG, "lifespan": 10}, {"id": "B", "size": 1, "work": 20}],
}
PLAN = {
    "trips": [
        {"vehicle": 1, "manufacturer": "M", "pickup": LONG, "jobs": [{"id": "A", "start": 0}]},
        {"vehicle": 1, "manufacturer": "M", "pickup": LONG + 20, "jobs": [{"id": "B", "start": LONG}]},
    ]
}


@pytest.mark.parametrize(
    ("rule", "problem_changes", "plan_changes"),
    [
        ("not_ready", {"jobs.1.work": 21}, {}),
        ("overlap", {}, {"trips.1.jobs.0.start": LONG - 1}),
        ("vehicle_busy", {"jobs.1.work": 19}, {"trips.1.pickup": LONG + 19}),
        ("lifespan", {}, {"trips.0.pickup": LONG + 1, "trips.1.pickup": LONG + 21}),
    ],
)
def test_one_second_breaks_each_rule(rule, problem_changes, plan_changes):
    assert broken_rules(PROBLEM, PLAN) == []
    assert broken_rules(changed(PROBLEM, problem_changes), changed(PLAN, plan_changes)) == [rule]


def test_a_manufacturer_one_second_too_far_is_not_used():
    far = {"id": "far", "travel_time": LONG + 1, "production_rate": 100}
    problem = PROBLEM | {"manufacturers": [far], "jobs": [{"id": "A", "size": 1, "work": 1e9, "lifespan": LONG}]}
    assert_refused(problem, "/jobs/0/lifespan", "below the shortest trip")
    problem["manufacturers"].append({"id": "near", "travel_time": LONG, "production_rate": 0.5})
    assert solve_checked(problem, max_iterations=1000).plan["trips"][0]["manufacturer"] == "near"


@pytest.mark.parametrize(("short", "trips"), [(0, 1), (0.001, 2)])
def test_the_search_shares_a_trip_only_if_the_evaluator_would(short, trips):
    jobs = [{"id": id_, "size": 0, "work": LONG, "lifespan": 2 * LONG - short} for id_ in "AB"]
    problem = changed(PROBLEM, {"manufacturers.0.travel_time": LONG, "jobs": jobs})
    solution = solve_checked(problem, max_iterations=10_000)
    assert (solution.status, solution.metrics["trips"]) == ("optimal", trips)
