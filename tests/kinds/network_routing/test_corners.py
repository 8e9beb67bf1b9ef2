from contextlib import suppress
from math import inf

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import supplysync
from benchmarks import generate
from supplysync.kinds.network_routing import echelon
from tests.kinds.network_routing.brute_force import LINES, MATRICES, brute_force, tiny_problem
from tests.support import changed, fault, solve_checked

SEEDS = st.integers(0, 10**6)
METHODS = st.sampled_from(["auto", "sequential"])


def problems(matrices=MATRICES):
    sizes = st.integers(1, 3)
    return st.builds(tiny_problem, SEEDS, sizes, sizes, st.sampled_from(matrices), st.sampled_from(LINES))


def assert_brackets(solution, optimum):
    assert solution.lower_bound <= optimum * (1 + 1e-9) + 1e-9
    assert solution.objective >= optimum * (1 - 1e-9)


@settings(max_examples=60)
@given(problems(), METHODS, SEEDS, st.sampled_from([1, 5, 40, 150]))
def test_any_budget_gives_a_plan_and_a_true_bound(problem, method, seed, iterations):
    optimum = brute_force(problem)
    assume(optimum < inf)
    assert_brackets(solve_checked(problem, method=method, seed=seed, max_iterations=iterations), optimum)


@settings(max_examples=25)
@given(problems(), METHODS, SEEDS, st.sampled_from([1, 100]))
def test_a_warm_start_keeps_the_bound_true_and_is_never_lost(problem, method, seed, iterations):
    optimum = brute_force(problem)
    assume(optimum < inf)
    start = solve_checked(problem, seed=seed + 1, max_iterations=60)
    solution = solve_checked(problem, method=method, seed=seed, max_iterations=iterations, initial_plan=start.plan)
    assert_brackets(solution, optimum)
    assert solution.objective <= start.objective


@settings(max_examples=60)
@given(problems(["sparse"]))
def test_a_problem_is_called_impossible_exactly_if_it_is(problem):
    try:
        status = supplysync.solve(problem, max_iterations=1).status
    except supplysync.InvalidInput:
        status = "infeasible"
    assert status in ({"infeasible"} if brute_force(problem) == inf else {"feasible", "optimal"})


@settings(max_examples=30)
@given(
    st.builds(tiny_problem, SEEDS, st.integers(2, 3), st.integers(2, 3), st.sampled_from(MATRICES), st.just(1.5)),
    st.sets(st.integers(0, 2), max_size=2),
    st.sampled_from([2, 1, None]),
    METHODS,
    st.sampled_from([1, 40, 300]),
)
def test_sites_that_exist_keep_plans_bounds_and_refusals_true(problem, forced, most, method, iterations):
    sites = [site | {"must_open": number in forced} for number, site in enumerate(problem["warehouses"])]
    problem = problem | {"warehouses": sites, "max_warehouses": most}
    if (optimum := brute_force(problem)) == inf:
        with suppress(supplysync.InvalidInput):
            assert supplysync.solve(problem, max_iterations=1).status == "infeasible"
        return
    first = solve_checked(problem, method=method, max_iterations=iterations)
    second = solve_checked(problem, seed=1, max_iterations=iterations, initial_plan=first.plan)
    assert_brackets(first, optimum)
    assert_brackets(second, optimum)
    assert second.objective <= first.objective


def test_auto_nearly_always_finds_the_optimum():
    found = []

    @settings(max_examples=20)
    @given(problems(), SEEDS)
    def solve(problem, seed):
        optimum = brute_force(problem)
        assume(optimum < inf)
        solution = solve_checked(problem, seed=seed, max_iterations=800)
        assert_brackets(solution, optimum)
        found.append(solution.objective <= optimum * (1 + 1e-5) + 1e-9)

    solve()
    assert found.count(False) <= 1


@pytest.mark.parametrize("method", ["auto", "sequential"])
def test_a_truck_drives_through_a_closed_warehouse(method):
    problem = fault("network_routing-no-plan")
    daily = solve_checked(problem | {"max_horizon": 1}, method=method, max_iterations=100)
    assert daily.objective == pytest.approx(69.5)
    assert daily.plan["routes"][0]["stops"] == fault("network_routing-no-plan.plan")["routes"][0]["stops"]
    assert solve_checked(problem, method=method, max_iterations=100).objective <= 69.5


@pytest.mark.parametrize("seed", range(3))
def test_an_uneven_matrix_is_solved_to_its_optimum(seed):
    problem = fault("network_routing-dear")
    known = supplysync.evaluate(problem, fault("network_routing-dear.plan")).objective
    assert solve_checked(problem, seed=seed, max_iterations=800).objective <= known


@pytest.mark.parametrize("seed", range(6))
def test_one_warehouse_is_not_bounded_above_its_optimum(seed):
    solution = solve_checked(fault("network_routing-false-bound"), method="sequential", seed=seed, max_iterations=2000)
    assert solution.objective == pytest.approx(470)
    assert solution.lower_bound <= 470


@settings(max_examples=20)
@given(SEEDS, st.integers(4, 60), st.lists(st.tuples(st.integers(5, 20), st.floats(2, 2.6)), min_size=2, max_size=3))
def test_one_stop_gets_the_cheapest_mix_of_trucks(seed, demand, fleet):
    trucks = [
        {"id": f"V{n}", "capacity": size, "fixed_cost": size * price}
        | {"cost_per_distance": size / 20, "cost_per_load_distance": n / 50}
        for n, (size, price) in enumerate(fleet)
    ]
    changes = {"retailers.0.demand_rate": demand, "retailers.0.min_cycle": 1, "manufacturer.production_rate": 99}
    problem = changed(tiny_problem(seed, 1, 1, "plane", 3), changes | {"vehicle_types": trucks, "max_horizon": 1})
    assert solve_checked(problem, max_iterations=1).objective == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("paired", [True, False])
def test_fifty_retailers_along_one_road_are_served(paired, monkeypatch):
    if not paired:
        monkeypatch.setattr(echelon, "_MOST_PAIRED_IF_FORBIDDEN", 0)
    problem = changed(generate.network_routing(2, 50), {"max_horizon": 4})
    ids = [place["id"] for place in (problem["manufacturer"], *problem["warehouses"], *problem["retailers"])]
    road = [[1 if abs(a - b) == 1 else None for b in range(len(ids))] for a in range(len(ids))]
    solution = solve_checked(problem | {"travel": {"ids": ids, "distances": road}}, max_iterations=20)
    assert solution.baseline is not None
    assert [row["id"] for row in solution.plan["warehouses"]] == [ids[2]]
