import threading

import pytest

from supplysync.model.options import Options
from supplysync.search.budget import Budget
from supplysync.search.cooling import AdaptivePenalty, geometric, slices, temperatures


def repeatable_budget(stop=None):
    return Budget(Options(time_limit=3600, max_iterations=1), stop or threading.Event(), lambda: None)


def test_the_temperature_falls_by_equal_factors():
    assert [geometric(8, 2, progress) for progress in (0, 0.5, 1)] == [8, 4, 2]
    assert geometric(0.0, 0.0, 0.5) == 0


def test_slices_take_every_step_once():
    assert list(slices(repeatable_budget(), 10, 4, fewest=1)) == [(4, 0), (4, 0.4), (2, 0.8)]
    assert len(list(slices(repeatable_budget(), 400, 1000))) == 40


def test_a_cancel_ends_a_cooling_run_after_its_slice():
    stop = threading.Event()
    run = temperatures(repeatable_budget(stop), 80, 100, 5.0, 1.0)
    assert next(run) == (2, 5.0)
    stop.set()
    assert not list(run)


@pytest.mark.parametrize(("feasible_share", "factor"), [(0.1, 2), (0.4, 0.5), (1, 0.5)])
def test_a_penalty_rises_while_too_few_steps_are_feasible(feasible_share, factor):
    assert AdaptivePenalty(0.4, 2, 0.5).factor(feasible_share) == factor
