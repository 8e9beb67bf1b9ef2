"""The search, the proof and both bounds, each alone, against brute force."""

from math import inf

import numpy as np
import pytest

import supplysync
from supplysync.kinds.inventory_routing import solve
from supplysync.kinds.inventory_routing.bound.cutting import CuttingPlanes
from supplysync.kinds.inventory_routing.bound.radial import radial_bound
from tests.kinds.inventory_routing.brute_force import least_cost, tiny
from tests.support import solve_checked, unhurried_budget


def check(seed, patch):
    """Returns whether the search alone found the best plan, or None if there is none."""
    best = least_cost(document := tiny(seed))
    try:
        problem = supplysync.load_problem(document)
    except supplysync.InvalidInput:
        assert best == inf
        return None
    if best == inf:
        solution = supplysync.solve(problem, max_iterations=500)
        assert (solution.status, solution.plan) == ("infeasible", None)
        assert solution.partial.unserved
        return None
    proved = solve_checked(problem, max_iterations=50)
    assert (proved.status, proved.objective) == ("optimal", pytest.approx(best, rel=2e-4, abs=1e-6))
    bounds = [proved.lower_bound, radial_bound(problem)]
    CuttingPlanes(problem, []).run(unhurried_budget(), bounds.append)
    assert max(bounds) <= best + 1e-7
    with patch.context() as own:
        own.setattr(solve, "is_tiny", lambda _: False)
        found = supplysync.solve(problem, max_iterations=5000).objective
    assert found is None or found >= best - 1e-7
    return found == pytest.approx(best, rel=2e-4, abs=1e-6)


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_tiny_problems_match_brute_force(first, monkeypatch):
    results = [each for seed in range(first, first + 30) if (each := check(seed, monkeypatch)) is not None]
    assert len(results) > 12
    assert np.mean(results) >= 0.9
