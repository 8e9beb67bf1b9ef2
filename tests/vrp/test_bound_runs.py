"""The lower bound as a part of a run."""

import threading

import pytest

import supplysync
from benchmarks import generate
from supplysync.search.prover import Prover
from supplysync.vrp import bound
from tests.kinds.routing.problems import line_problem
from tests.kinds.routing.random_days import random_day
from tests.support import changed, solve_checked


@pytest.mark.parametrize("options", [{"max_iterations": 10**9}, {}])
def test_a_run_ends_once_the_bound_meets_the_plan(options):
    solution = solve_checked(line_problem([1] * 15, 5, travel={"rounding": "nearest"}), **options)
    assert (solution.status, solution.run.stopped_by, solution.lower_bound) == ("optimal", "proof", solution.objective)
    assert solution.run.iterations < 40 * 15 * 15**2  # the search's own patience


def test_the_bound_repeats_and_leaves_the_search_as_it_was(monkeypatch):
    first, second = (solve_checked(generate.routing(30), max_iterations=60_000) for _ in range(2))
    assert first.lower_bound == second.lower_bound
    assert first.gap < 0.08
    monkeypatch.setattr(Prover, "_has_work", False)
    assert solve_checked(generate.routing(30), max_iterations=60_000).plan == first.plan


def test_working_days_get_bounds_that_their_plans_do_not_refute():
    """A refuted bound would raise. The iterations that the search leaves go to the bound."""
    gaps = [solve_checked(random_day(seed, 4), max_iterations=10**9).gap for seed in range(5)]
    assert sum(gap is not None and gap < 0.1 for gap in gaps) >= 3


def test_a_problem_beyond_the_matrices_gets_the_radial_bound(monkeypatch):
    monkeypatch.setattr(bound, "_MOST_PLACES", 10)
    monkeypatch.setattr(bound, "measure_legs", None)
    assert 0 < solve_checked(line_problem([1] * 20, 4), max_iterations=2000).gap < 0.05


def test_a_bound_too_weak_to_inform_is_null():
    """Each visit needs a trip of its own, for a reason that the bound relaxes away."""
    problem = line_problem([1] * 5, 9, split_deliveries=True)
    problem = changed(
        problem, {f"customers.{n}.{field}": 150 for n in range(5) for field in ("latest", "service_time")}
    )
    solution = solve_checked(problem, max_iterations=2000)
    assert (solution.metrics["vehicles"], solution.lower_bound) == (5, None)


def test_a_cancel_ends_the_bound_at_its_next_step(monkeypatch):
    stop, steps = threading.Event(), []

    def endless(*_):
        while True:
            stop.set()
            steps.append(1)
            yield 1

    monkeypatch.setattr("supplysync.vrp.bound.raise_bound", endless)
    solution = supplysync.solve(generate.routing(20), max_iterations=10**9, stop=stop)
    assert (solution.status, solution.run.stopped_by, steps) == ("feasible", "cancelled", [1])


@pytest.mark.parametrize(
    ("module", "problem"),
    [
        ("vrp.bound.raise_bound", generate.routing(30)),
        ("kinds.last_mile.bound.stages.LowerBound.steps", generate.last_mile(4, 20)),
    ],
)
def test_a_bound_that_fails_loses_no_plan(monkeypatch, module, problem):
    def failing(*_):
        yield 1
        raise MemoryError

    supplysync.solve(problem, max_iterations=1)  # warming up runs the bound too
    monkeypatch.setattr(f"supplysync.{module}", failing)
    monkeypatch.delenv("SUPPLYSYNC_STRICT")
    solution = supplysync.solve(problem, max_iterations=2000)
    assert (solution.status, solution.lower_bound) == ("feasible", None)
    assert "The lower bound stopped early on a MemoryError. The plan is sound." in solution.warnings
