import threading

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import supplysync
from supplysync.kinds.last_mile import exact
from supplysync.kinds.last_mile.schema.obstacles import proved_shortage
from tests.kinds.last_mile.towns import brute_force, loaded, outcome, town
from tests.support import broken_rules, changed, fault, solve_checked, unhurried_budget

SEEDS = st.integers(0, 10**6)


@settings(max_examples=50)
@given(SEEDS, st.sampled_from([(1, 2, 2), (2, 4, 2), (3, 2, 2), (3, 3, 1), (3, 3, 2), (4, 2, 1)]))
def test_tiny_problems_match_brute_force(seed, shape):
    problem = loaded(town(seed, *shape))
    assume(problem)
    solution, (absent, cost) = supplysync.solve(problem, time_limit=600), brute_force(problem)
    assert solution.status == ("infeasible" if absent else "optimal")
    assert outcome(problem, solution) == (absent, pytest.approx(cost))


@settings(max_examples=150)
@given(SEEDS, st.integers(2, 5), st.integers(1, 4))
def test_no_quick_proof_refuses_a_problem_that_has_a_plan(seed, customers, sites):
    """Every limit is drawn in to what the best plan uses, which is where a proof would overreach."""
    document = town(seed, customers, sites, 2)
    problem = loaded(document)
    answer = problem and exact.ExactSolver(problem, unhurried_budget()).cheapest(customers)
    assume(answer)
    details = supplysync.evaluate(problem, answer.plan.model_dump()).details
    vans, site_of = details["routes"], {row["id"]: row["parking_site"] for row in details["customers"]}
    limits = {
        "max_duration": max(van["return"] for van in vans),
        "vehicle.capacity": max(1, *(van["load"] for van in vans)),
        "vehicle.count": len(vans),
        "courier.count": sum(van["crew"] for van in vans),
    }
    bound = {f"customers.{n}.parking_site": site_of[f"C{n}"] for n in range(customers)}
    tight = supplysync.load_problem(changed(document, limits | bound))
    assert proved_shortage(tight, {}) is None
    assert solve_checked(tight).objective == pytest.approx(answer.cost)


@pytest.mark.parametrize(("name", "cost"), [("no-plan", 112.2482), ("twice-optimum", 70.9240)])
def test_the_known_faults_are_proved_optimal(name, cost):
    solution = solve_checked(fault(f"last_mile-{name}"), max_iterations=1)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(cost, abs=1e-4))


def test_vans_that_all_want_one_site_get_one_each():
    changes = {"vehicle.capacity": 4, "vehicle.count": None, "courier.count": None, "max_duration": None, "travel": {}}
    document = changed(town(0, 6, 12), changes | {"waiting_cost": 1})
    document["customers"] = [{"id": n, "x": 5, "y": 5 + n / 10, "demand": 4} for n in range(6)]
    solution = solve_checked(document)
    assert (solution.status, solution.metrics["vehicles"]) == ("optimal", 6)


@pytest.mark.parametrize("cut", ["cancelled", "time_limit", "work"])
def test_a_run_that_is_cut_short_claims_no_optimum(cut, monkeypatch):
    stop = threading.Event()
    if cut == "cancelled":
        stop.set()
    if cut == "work":
        monkeypatch.setattr(exact, "_MOST_STEPS", 1)
    limit = 1e-9 if cut == "time_limit" else 60
    solution = supplysync.solve(fault("last_mile-twice-optimum"), stop=stop, time_limit=limit, max_iterations=500)
    assert solution.status == "feasible"
    # With time left, the search's own bound stands in.
    assert solution.lower_bound < 70.924 if cut == "work" else solution.lower_bound is None


def test_a_large_clock_excuses_no_lateness():
    problem = changed(fault("last_mile-no-plan"), {"customers.0.service_time": 1.7e9, "max_duration": None})
    plan = fault("last_mile-no-plan.plan")
    back = supplysync.evaluate(problem, plan).details["routes"][0]["return"]
    assert broken_rules(problem | {"max_duration": back}, plan) == []
    assert broken_rules(problem | {"max_duration": back - 0.01}, plan) == ["max_duration"]
    assert solve_checked(problem | {"max_duration": back - 1}).details["routes"][0]["return"] <= back - 1


@pytest.mark.parametrize("others", [0, 6])
def test_a_trip_that_fits_only_by_rounding_is_not_proved_impossible(others):
    problem = changed(fault("last_mile-no-plan"), {"vehicle.max_crew": 1, "courier.capacity": 6 - 3e-9})
    problem["customers"] = [
        {"id": n, "x": 15, "y": 0, "demand": 3 * (n < 2), "parking_site": "S0"} for n in range(2 + others)
    ]
    assert supplysync.solve(problem, max_iterations=50).status != "infeasible"
