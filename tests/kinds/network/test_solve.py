import pytest

import supplysync
from supplysync.examples import read_example
from tests.support import changed, solve_checked


@pytest.mark.parametrize(
    ("name", "cost", "baseline"), [("network-2", 281.909, 384.29), ("network-4", 738.042, 1011.25)]
)
def test_published_cases_are_proved_and_their_baselines_reproduced(name, cost, baseline):
    solution = solve_checked(name)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(cost, abs=1e-3))
    assert solution.baseline.objective == pytest.approx(baseline, abs=0.005)


def test_many_warehouses_open_where_they_should():
    solution = solve_checked("network-wide", max_iterations=1500)
    assert solution.metrics["warehouses"] > 5
    assert solution.gap < 0.01


def packing_problem(throughputs, demands):
    problem = read_example("network-2")
    sites = [site | {"max_throughput": limit} for site, limit in zip(problem["warehouses"], throughputs, strict=False)]
    shops = [shop | {"demand_rate": rate} for shop, rate in zip(problem["retailers"], demands, strict=False)]
    return changed(problem, {"warehouses": sites, "retailers": shops, "max_horizon": 12})


def test_an_exact_packing_that_greedy_misses_is_found():
    solution = solve_checked(packing_problem([10, 10], [5, 4, 3, 3, 3, 2]), max_iterations=500)
    assert [site["throughput"] for site in solution.details["warehouses"]] == [10, 10]


def test_an_impossible_packing_is_proved_and_explained():
    solution = supplysync.solve(packing_problem([10, 10], [6, 6, 6]))
    assert (solution.status, solution.plan) == ("infeasible", None)
    assert "'R1' (6)" in solution.reasons[0]


def test_forbidden_legs_are_avoided():
    problem = read_example("network-5")
    ids = ["M", "W1", "W2", "R1", "R2", "R3", "R4"]
    distances = [[None if (a, b) in [("W1", "R1"), ("W2", "R2")] else 1 for b in ids] for a in ids]
    plan = solve_checked(problem | {"travel": {"ids": ids, "distances": distances}}, max_iterations=500).plan
    assert [row["warehouse"] for row in plan["retailers"][:2]] == ["W2", "W1"]
