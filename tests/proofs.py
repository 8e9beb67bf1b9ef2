"""Ways to run a solver, and the check of its claims against brute force."""

from math import inf

import pytest
from hypothesis import strategies as st

import supplysync
from tests.support import solve_checked

AMPLE = 200_000  # iterations


def one_of(*values):
    return st.sampled_from(values)


def runs(*methods):
    """Options for one of these published methods, or for `auto` if none is named.

    `start` is the warm start's place among the distinct costs: 0 is the best plan, and -1 the worst.
    """
    options = {"seed": st.integers(0, 99), "start": one_of(None, None, 0, 1, 2, -1)}
    if methods:
        return st.fixed_dictionaries(options | {"max_iterations": one_of(200, 1), "method": one_of(*methods)})
    budgets = one_of(AMPLE, AMPLE, 1, 7, 300)
    return st.fixed_dictionaries(options | {"max_iterations": budgets, "threads": one_of(1, 1, 2)})


def assert_claims_hold(problem, plans, run, *, closes=True):
    """`plans` maps every cost that brute force met to a plan. With `closes`, an ample run must prove the optimum."""
    costs, options = sorted(plans), dict(run)
    optimum, start = min(costs, default=inf), options.pop("start")
    if not plans:
        solution = supplysync.solve(problem, **options)
        assert (solution.status, solution.plan) == ("infeasible", None)
        return
    assert supplysync.evaluate(problem, plans[optimum]).objective == pytest.approx(optimum, rel=1e-9, abs=1e-9)
    if start is not None:
        options["initial_plan"] = plans[costs[min(start, len(costs) - 1)]]
    solution = solve_checked(problem, **options)
    assert not any("initial_plan" in warning for warning in solution.warnings)
    assert solution.objective >= optimum * (1 - 1e-9) - 1e-9
    assert (solution.lower_bound or 0) <= optimum * (1 + 1e-9) + 1e-9
    if "method" in run:
        assert solution.lower_bound is None
    elif run["max_iterations"] == AMPLE:
        assert solution.objective == pytest.approx(optimum, rel=1e-5, abs=1e-9)
        assert solution.status == "optimal" or not closes
