"""Badly scaled costs, ties and short budgets, against brute force."""

import threading

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import supplysync
from supplysync.examples import read_example
from tests.kinds.multi_period.brute_force import PLAIN, best_outcome, tiny_problems
from tests.kinds.multi_period.problems import chain
from tests.support import changed, fault, solve_checked

HUGE = fault("multi_period-huge-penalty")
PUBLISHED = changed(read_example("multi_period-1"), {"cost_weight": ..., "service_value": 1000})


@settings(max_examples=60)
@given(tiny_problems(), st.integers(0, 9), st.sampled_from([1, 2]))
def test_the_optimum_is_found_and_proved_at_any_scale(problem, seed, threads):
    best, solution = best_outcome(problem), supplysync.solve(problem, seed=seed, threads=threads)
    assert solution.status == ("optimal" if best else "infeasible")
    assert not any("HiGHS" in warning for warning in solution.warnings)
    if best:
        assert solution.objective == pytest.approx(float(best[0]), rel=1e-4, abs=0)
        assert solution.lower_bound <= float(best[0]) * (1 + 1e-12)


@settings(max_examples=40)
@given(tiny_problems(PLAIN), st.booleans())
def test_among_equal_costs_orders_are_on_time_and_leave_earliest(problem, warm):
    assume(best := best_outcome(problem))
    start = supplysync.solve(problem | {"service_value": 0}, max_iterations=1).plan if warm else None
    solution = solve_checked(problem, initial_plan=start)
    overall = solution.details["overall"]
    assert (solution.objective, overall["late"] + overall["short"]) == pytest.approx(tuple(map(float, best)))
    for index, dispatch in enumerate(solution.plan["dispatches"]):
        if dispatch["day"]:
            earlier = changed(solution.plan, {f"dispatches.{index}.day": dispatch["day"] - 1})
            assert not supplysync.evaluate(problem, earlier).feasible


@settings(max_examples=30)
@given(tiny_problems(), st.sampled_from([{"max_iterations": 1}, {"time_limit": 0.002}]), st.sampled_from([0, 1e9]))
def test_a_tiny_budget_and_a_warm_start_claim_nothing_false(problem, limit, other_value):
    assume(best := best_outcome(problem))
    start = supplysync.solve(problem | {"service_value": other_value}).plan
    solution = solve_checked(problem, initial_plan=start, **limit)
    assert solution.lower_bound <= float(best[0]) * (1 + 1e-12)
    assert solution.objective <= supplysync.evaluate(problem, start).objective


@settings(max_examples=20)
@given(tiny_problems(PLAIN), st.sampled_from([0.25, 0.5]), st.sampled_from([30, 1e8]))
def test_cost_weight_is_priced_between_the_cheapest_and_the_most_punctual_plan(problem, weight, penalty):
    problem = changed(problem, {"service_value": 0, "retailers.0.shortage_penalty": penalty})
    assume(cheap := best_outcome(problem))
    dear = best_outcome(problem, lambda cost, missed: (missed, cost))
    slope = float((dear[0] - cheap[0]) / (cheap[1] - dear[1] or 1))
    solution = solve_checked(changed(problem, {"service_value": ..., "cost_weight": weight}))
    assert solution.metrics["service_value"] == pytest.approx((1 - weight) / weight * slope, rel=1e-4)


def test_an_order_leaves_on_the_day_its_goods_come_in():
    assert [row["day"] for row in solve_checked(fault("multi_period-held-order")).plan["dispatches"]] == [2]


def test_free_lateness_is_not_taken_even_from_a_late_start():
    problem = fault("multi_period-needlessly-late")
    first = solve_checked(problem)
    late = first.plan | {"dispatches": [row | {"day": 7} for row in first.plan["dispatches"]]}
    for solution in (first, solve_checked(problem, initial_plan=late)):
        assert (solution.objective, solution.metrics["service_level"]) == (180, 1)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"retailers.0.shortage_penalty": 1e15, "retailers.0.delay_penalty": 1e15},
        {"retailers.0.shortage_penalty": 0, "service_value": 1e15},
        {"suppliers.0.capacity": 1e15, "distributors.0.storage_capacity": 1e15},
        {"suppliers.0.startup_cost": [163, 1e15, 163, 163, 163, 163, 163, 163]},
        {"suppliers.0.unit_cost": [0, 1e15, 0, 0, 0, 0, 0, 0]},
        {"distributors.0.holding_cost": [1, 1, 1, 1, 1, 1e15, 1, 1]},
    ],
)
def test_a_vast_cost_that_can_be_avoided_changes_nothing(changes):
    solution = solve_checked(changed(HUGE, changes))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(471))


def test_a_vast_cost_that_cannot_be_avoided_does_not_hide_the_rest():
    costs = solve_checked(changed(HUGE, {"demands.7.quantity": 50_000})).costs
    assert (costs["shortage"], costs["startup"] + costs["holding"]) == (5e16, pytest.approx(471))


def test_short_orders_are_blamed_on_what_ended_the_search():
    stop = threading.Event()
    stop.set()
    for options, words in [({"time_limit": 1e-6}, "Time ran out"), ({"stop": stop}, "cancelled")]:
        warnings = " ".join(solve_checked(PUBLISHED, **options).warnings)
        assert words in warnings
        assert "shortage_penalty" not in warnings
    assert "did not establish" in solve_checked(PUBLISHED, method="imga", max_iterations=5).warnings[-1]


@pytest.mark.parametrize("days", [(4, 1), (1, 4)])
@pytest.mark.parametrize("startup", [0, 5])
def test_of_two_suppliers_at_one_price_the_quicker_is_used(days, startup):
    problem = changed(chain([(startup, 50, each) for each in days], [[10]]), {"retailers.0.due_day": 7})
    assert [row["day"] for row in solve_checked(problem).plan["dispatches"]] == [2]
