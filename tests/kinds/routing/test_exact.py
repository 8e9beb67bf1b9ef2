"""Tiny problems against brute force."""

import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import supplysync
from benchmarks import generate
from tests.kinds.routing.brute_force import brute_force
from tests.kinds.routing.problems import FEATURES, line_problem, tiny_problem
from tests.support import solve_checked

SEEDS = st.integers(0, 10**6)
MIXES = st.sets(st.sampled_from(FEATURES)).map(set(FEATURES).difference)


def outcome(problem, **options):
    """The status, and what `brute_force` gives. None if the problem is refused."""
    try:
        solution = supplysync.solve(problem, time_limit=600, **options)
    except supplysync.InvalidInput:
        return None
    if solution.plan is not None:
        return solution.status, 0, pytest.approx(solution.objective, abs=1e-6)
    cost = supplysync.evaluate(problem, solution.partial.plan).objective
    return solution.status, len(solution.partial.unserved), pytest.approx(cost, abs=1e-6)


@settings(max_examples=120)
@given(SEEDS, st.sampled_from([5, 4, 6, 5, 3, 2, 1]), MIXES)
def test_the_exact_solver_matches_brute_force(seed, size, features):
    problem = tiny_problem(seed, size, features)
    missing, cost = brute_force(problem)
    expected = [("infeasible", missing, cost), None] if missing else [("optimal", 0, cost)]
    assert outcome(problem) in expected


@pytest.mark.usefixtures("heuristic")
@pytest.mark.parametrize("seed", range(24))
def test_the_search_matches_brute_force(seed):
    problem = tiny_problem(seed, 5, set(FEATURES) - {FEATURES[seed % 8], FEATURES[seed // 3]})
    missing, cost = brute_force(problem)
    found = outcome(problem, max_iterations=20_000)
    assert (found and found[1:]) in ([(missing, cost), None] if missing else [(0, cost)])


@pytest.mark.parametrize(("customers", "status"), [(12, "optimal"), (13, "feasible")])
def test_the_proof_reaches_twelve_customers(customers, status):
    assert solve_checked(generate.routing(customers), max_iterations=500).status == status


def test_splits_are_not_bounded_by_the_best_plan_without_them():
    solution = solve_checked(line_problem([10] * 3, 15, split_deliveries=True), max_iterations=500)
    assert solution.lower_bound <= solution.objective < 600


def test_an_interrupted_proof_claims_nothing():
    stop = threading.Event()
    stop.set()
    assert solve_checked(generate.routing(12), stop=stop).lower_bound is None
