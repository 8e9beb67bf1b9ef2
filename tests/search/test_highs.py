from concurrent.futures import ThreadPoolExecutor
from math import inf, nan

import highspy
import numpy as np
import pytest

from supplysync.search.highs import GrowingProgram, Program
from tests.support import solve_checked, unhurried_budget


def host_runs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs.run() == highspy.HighsStatus.kOk


def at_least_three(cost=1.0, entry=2.0):
    program = Program()
    program.add_entries(program.add_rows(1, lower=3), program.add_columns([cost], integer=True), entry)
    return program


@pytest.mark.parametrize(("host_first", "threads"), [(True, 1), (True, 2), (False, 1)])
def test_a_host_program_may_use_highs_with_other_threads(host_first, threads):
    def host():
        assert not host_first or host_runs(2)
        solution = solve_checked("multi_period-small", threads=threads)
        assert (solution.status, solution.objective, solution.warnings) == ("optimal", pytest.approx(1770.6), [])
        assert host_runs(2)

    with ThreadPoolExecutor(1) as fresh:
        fresh.submit(host).result()


@pytest.mark.parametrize("name", ["multi_period-small", "perishable-20"])
def test_an_error_reaches_the_warnings_once(name, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
    solution = solve_checked(name, max_iterations=2000)
    assert sum("HiGHS solver failed" in warning for warning in solution.warnings) == 1
    assert solution.status == "feasible" or name != "multi_period-small"


@pytest.mark.parametrize("numbers", [{"cost": nan}, {"entry": nan}, {"entry": 1e16}, {"cost": -1}, {"cost": 1e25}])
def test_a_program_that_highs_cannot_solve_proves_nothing(numbers):
    budget = unhurried_budget()
    with budget.part(0.5) as part:
        answer = at_least_three(**numbers).solve(part)
    assert (answer.bound, answer.complete, len(budget.warnings)) == (-inf, False, 1)


def test_a_cutoff_proves_no_more_than_itself():
    assert [at_least_three().solve(unhurried_budget(), cutoff=cutoff).bound for cutoff in (1.25, 9)] == [1.25, 2]


def test_a_cutoff_hides_no_solution():
    assert at_least_three().solve(unhurried_budget(), cutoff=1.25).values.tolist() == [2]


def solved(program):
    steps = program.solve()
    try:
        while True:
            assert next(steps) > 0
    except StopIteration as end:
        return end.value


def test_a_growing_program_follows_its_columns_costs_and_rows():
    program = GrowingProgram(np.ones(2), np.ones(2))
    assert program.add_columns(np.array([3.0, 4.0]), np.eye(2))
    assert (solved(program).bound, solved(program).duals.tolist()) == (7, [3, 4])
    program.add_columns(np.array([5.0]), np.ones((1, 2)))
    assert solved(program).values.tolist() == [0, 0, 1]
    program.set_first_costs(np.array([2.0, 1.0]))
    assert (solved(program).bound, solved(program).reduced_costs.tolist()) == (3, [0, 0, 2])
    program.fix_row(0, 2)
    assert solved(program).bound == 5
    program.drop_columns(np.array([0, 2]))
    assert solved(program) is None
