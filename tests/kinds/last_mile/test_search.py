import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import supplysync
from supplysync.examples import read_example
from tests.kinds.last_mile.towns import loaded, outcome, searched, sparse_town, town
from tests.support import changed, fault, solve_checked


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(3, 6), st.integers(2, 6))
def test_the_search_finds_the_exact_answer_to_tiny_problems(seed, customers, sites):
    problem = loaded(town(seed, customers, sites, 2))
    assume(problem)
    absent, cost = outcome(problem, supplysync.solve(problem, time_limit=600))
    assert outcome(problem, searched(problem, max_iterations=8000)) == (absent, pytest.approx(cost))


def grown(name, copies):
    """A fault and its plan, with each customer followed by copies that weigh nothing and take no time."""
    problem, plan = fault(f"last_mile-{name}"), fault(f"last_mile-{name}.plan")
    light = {"demand": 0, "service_time": 0}
    problem["customers"] += [c | light | {"id": f"{c['id']}-{n}"} for c in problem["customers"] for n in range(copies)]
    for trips in plan["routes"][0]["stops"][0]["couriers"]:
        trips[0] = [each for id_ in trips[0] for each in (*(f"{id_}-{n}" for n in range(copies)), id_)]
    return problem, plan


@pytest.mark.parametrize("name", ["no-plan", "twice-optimum"])
@pytest.mark.parametrize("copies", [0, 3, 10, 32])
def test_the_known_faults_do_not_return_at_any_size(name, copies):
    problem, plan = grown(name, copies)
    known = supplysync.evaluate(problem, plan)
    assert known.feasible
    assert searched(supplysync.load_problem(problem), max_iterations=5000).objective <= known.objective + 1e-6


@pytest.mark.parametrize(("sites", "bound", "extra"), [(25, 0, 1), (25, 1, 1), (40, 0.5, 0), (50, 0, 2), (50, 1, 1)])
def test_sparse_roads_are_followed(sites, bound, extra):
    assert solve_checked(sparse_town(1, 50, sites, bound, extra), max_iterations=40_000).status == "feasible"


def test_free_customers_on_the_globe_keep_to_a_short_day():
    problem = town(3, 12, 4) | {"travel": {}, "max_duration": 4, "waiting_cost": 0}
    problem = changed(problem, {"vehicle.speed": 30, "vehicle.capacity": 99, "vehicle.count": 1, "courier.count": 1})
    for place in problem["depots"] + problem["parking_sites"] + problem["customers"]:
        place |= {"lat": 60 + place.pop("y") / 1000, "lon": 10 + place.pop("x") / 500}
        place.pop("parking_site", None)
        place |= {"service_time": 0.5} if "demand" in place else {}
    solution = supplysync.solve(problem, max_iterations=3000)
    assert 5 <= outcome(problem, solution)[0] < 12
    assert supplysync.evaluate(problem, solution.partial.plan).details["routes"][0]["return"] > 3


@pytest.mark.parametrize("threads", [1, 2])
def test_a_partial_plan_repeats(threads):
    problem = changed(read_example("last_mile-1"), {"max_duration": 3, "courier.count": 4})
    one, two = (supplysync.solve(problem, max_iterations=4000, threads=threads, time_limit=600) for _ in range(2))
    assert outcome(problem, one)[0] > 0
    assert (one.partial, one.reasons) == (two.partial, two.reasons)


def apart(changes, near):
    """`near` customers at S0, and one at S1."""
    problem = changed(fault("last_mile-no-plan"), changes)
    problem["customers"] = [{"id": n, "x": 15, "y": 6, "demand": 1, "parking_site": "S0"} for n in range(near)]
    problem["customers"].append({"id": "far", "x": 15, "y": 11, "demand": 1, "service_time": 14, "parking_site": "S1"})
    return problem


ONE_WAY = {"ids": ["D0", "S0", "S1"], "distances": [[0, 10, 10], [10, 0, None], [10, None, 0]]}


@pytest.mark.parametrize("near", [2, 8])
@pytest.mark.parametrize(
    ("changes", "cause"),
    [({}, "be back after max_duration"), ({"travel": ONE_WAY, "max_duration": None}, "need a forbidden leg")],
)
def test_whoever_is_left_out_is_told_why(changes, cause, near):
    problem = apart(changes, near)
    solution = supplysync.solve(problem, max_iterations=2000)
    assert outcome(problem, solution)[0] == 1
    assert "using the only van, and leaves out 'far'" in solution.reasons[-1]
    assert solution.partial.unserved[0].reason == (
        "No van stops at 'S1', its parking site. The plan already uses the only van. "
        f"With that stop added, van 1 would {cause}."
    )
