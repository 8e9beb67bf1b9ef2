"""Inputs that once got a wrong or a poor answer."""

import pytest

import supplysync
from tests.kinds.routing.problems import sparse_problem
from tests.support import broken_rules, fault, solve_checked

TINY = [("no-road", 292), ("unix-times", 2600), ("durations-only", 9)]


@pytest.mark.parametrize(("name", "cost"), TINY)
def test_tiny_ones_are_proved(name, cost):
    solution = solve_checked(fault(f"routing-{name}"))
    assert (solution.status, solution.objective, solution.run.stopped_by) == ("optimal", cost, "proof")


@pytest.mark.usefixtures("heuristic")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("name", "cost"), TINY)
def test_the_search_solves_the_tiny_ones_too(name, cost, seed):
    solution = solve_checked(fault(f"routing-{name}"), max_iterations=10_000, seed=seed)
    assert solution.objective == cost
    assert solution.run.iterations > 0


@pytest.mark.parametrize("seed", range(3))
def test_customers_who_pay_only_together_are_served(seed):
    assert solve_checked(fault("routing-far-village"), max_iterations=20_000, seed=seed).objective < 224.425


def test_nobody_is_dropped_while_a_vehicle_idles():
    solution = solve_checked(fault("routing-idle-vehicles"), max_iterations=50_000, seed=1)
    assert solution.details["skipped"] == []
    assert solution.objective <= 1255
    assert solution.run.stopped_by == "max_iterations"


def test_a_second_late_is_late_on_any_clock():
    assert broken_rules(fault("routing-unix-times"), fault("routing-unix-times.late")) == ["time_window"]


def test_the_split_unit_binds_only_the_search():
    problem = fault("routing-split-unit")
    assert supplysync.evaluate(problem, fault("routing-split-unit.uneven")).feasible
    routes = solve_checked(problem, max_iterations=500).plan["routes"]
    assert [stop["quantity"] for route in routes for stop in route["stops"]] == [10, 10, 10]


@pytest.mark.parametrize(
    ("density", "no_road", "rule", "iterations"),
    [
        (0.1, None, "max_duration", 60_000),
        (0.1, 9999, "max_duration", 60_000),
        (0.1, None, "windows", 400_000),
        (0.25, None, "max_duration", 60_000),
        (0.25, None, "windows", 60_000),
        (0.25, 9999, "windows", 60_000),
    ],
)
def test_sparse_roads_are_followed_at_fifty_customers(density, no_road, rule, iterations):
    problem, planted = sparse_problem(1, density=density, no_road=no_road, rule=rule)
    known = supplysync.evaluate(problem, planted)
    assert known.feasible
    assert solve_checked(problem, max_iterations=iterations).objective <= known.objective
