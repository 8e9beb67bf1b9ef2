"""Corners in which the search, not the exact solver, must find the right answer."""

import math
import random
from itertools import accumulate, pairwise

import pytest

import supplysync
from supplysync.vrp.runs import rounds
from tests.kinds.routing.problems import line_problem, sparse_problem
from tests.support import changed, solve_checked


@pytest.fixture(autouse=True)
def without_recombining(monkeypatch):
    monkeypatch.setattr(rounds, "recombine", lambda *_: None)


@pytest.mark.parametrize(("seed", "cost"), [(10, 2488), (11, 2468), (12, 2830)])
def test_forbidden_legs_are_no_harder_than_long_ones(seed, cost):
    problem, _ = sparse_problem(seed, density=0.04, rule=None)
    assert solve_checked(problem, max_iterations=200_000).objective <= 1.02 * cost


def two_way_roads(seed, no_road):
    """Fifty places, each with roads to its two nearest and along one of five round trips."""
    draw = random.Random(seed)
    points = [(50, 50), *((draw.uniform(0, 100), draw.uniform(0, 100)) for _ in range(50))]
    lengths = [[round(math.dist(a, b)) + 1 for b in points] for a in points]
    around = sorted(range(1, 51), key=lambda n: math.atan2(points[n][1] - 50, points[n][0] - 50))
    roads = {(a, b) for a in range(51) for b in sorted(range(51), key=lengths[a].__getitem__)[:3]}
    for first in range(0, 50, 10):
        outwards = sorted(around[first : first + 10], key=lengths[0].__getitem__)
        roads |= set(pairwise([0, *outwards[::2], *outwards[::-2], 0]))
    matrix = [[lengths[a][b] if {(a, b), (b, a)} & roads else no_road for b in range(51)] for a in range(51)]
    problem = changed(line_problem([1] * 50, 12), {"vehicle_types.0.count": 6})
    return problem | {"travel": {"ids": ["D", *(f"C{n}" for n in range(50))], "distances": matrix}}


@pytest.mark.parametrize("no_road", [None, 9999])
@pytest.mark.parametrize("seed", [2, 3])
def test_few_two_way_roads_are_followed(seed, no_road):
    assert solve_checked(two_way_roads(seed, no_road), max_iterations=300_000).objective < 9999


def test_a_partial_plan_puts_one_who_must_be_served_before_many_who_need_not():
    problem = changed(line_problem([60] * 3 + [1] * 150, 90), {"vehicle_types.0.count": 2})
    for customer in problem["customers"][3:]:
        customer["skip_penalty"] = 500
    solution = supplysync.solve(problem, max_iterations=5000, time_limit=60)
    assert (solution.status, len(solution.partial.unserved)) == ("infeasible", 1)


@pytest.mark.parametrize("seed", [2, 3])
def test_a_huge_penalty_does_not_keep_the_search_overloaded(seed):
    draw = random.Random(seed)
    demands = [draw.randint(3, 9) for _ in range(40)]
    problem = changed(line_problem(demands, 30), {"vehicle_types.0.count": 6})
    for customer in problem["customers"]:
        customer |= {"x": draw.randint(-50, 50), "y": draw.randint(-50, 50), "skip_penalty": 1e12}
    fitting = sum(load <= 6 * 30 for load in accumulate(sorted(demands)))
    assert solve_checked(problem, max_iterations=100_000).metrics["skipped"] == 40 - fitting
