import threading

import pytest

import supplysync
from supplysync.examples import OPENING_EXAMPLE, OPENING_PLAN
from supplysync.kinds.registry import KINDS
from supplysync.model.errors import SolverFault
from supplysync.search.incumbent import Search
from tests.support import changed, endless_problem, solve_checked

KIND = KINDS["replenishment"]


def search_with_plan():
    search = Search(supplysync.load_problem(OPENING_EXAMPLE), KIND.evaluate, supplysync.Options())
    search.start_from(KIND.plan.model_validate(OPENING_PLAN))
    return search


@pytest.fixture
def as_in_production(monkeypatch):
    monkeypatch.delenv("SUPPLYSYNC_STRICT")


@pytest.mark.usefixtures("as_in_production")
def test_a_plan_that_the_evaluator_refuses_is_never_returned(caplog):
    search = search_with_plan()
    search.offer(1.0, lambda: KIND.plan.model_validate(changed(OPENING_PLAN, {"production_cycle": 7})))
    assert search.solution().plan == OPENING_PLAN
    assert "refused" in caplog.text


@pytest.mark.usefixtures("as_in_production")
def test_a_bound_above_a_plan_is_withdrawn_with_a_warning_and_ends_no_search():
    search = search_with_plan()
    search.raise_bound(2 * search.cost)
    search.raise_bound(search.cost)
    assert not search.finished()
    solution = search.solution()
    assert (solution.status, solution.lower_bound, solution.gap) == ("feasible", None, None)
    assert ["a fault in SupplySync" in warning for warning in solution.warnings] == [True]


def test_in_tests_a_false_bound_raises_whichever_came_first():
    with pytest.raises(SolverFault, match="no plan costs less than 1000"):
        search_with_plan().raise_bound(1000)
    search = Search(supplysync.load_problem(OPENING_EXAMPLE), KIND.evaluate, supplysync.Options())
    search.raise_bound(1000)
    with pytest.raises(SolverFault):
        search.start_from(KIND.plan.model_validate(OPENING_PLAN))


def test_a_plan_refutes_a_proof_that_there_is_none():
    search = search_with_plan()
    search.proved_infeasible = True
    with pytest.raises(SolverFault, match="no plan exists"):
        search.solution()


@pytest.mark.parametrize("threads", [1, 2])
def test_best_so_far_is_reported_and_a_stop_keeps_it(threads):
    stop, seen = threading.Event(), []

    def on_solution(solution):
        seen.append(solution)
        stop.set()

    solution = solve_checked(endless_problem(), stop=stop, on_solution=on_solution, threads=threads)
    assert solution.run.stopped_by == "cancelled"
    assert solution.objective <= seen[0].objective


def test_the_clock_ends_a_run():
    assert solve_checked(endless_problem(), time_limit=0.2).run.stopped_by == "time_limit"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limt": 1}, "did you mean 'time_limit'"),
        ({"time_limit": 0}, "time_limit must be greater than 0"),
        ({"method": "magic"}, "not a method of replenishment"),
        ({"method_options": {"a": 1}}, "method_options"),
        ({"initial_plan": {"buyers": []}}, "production_cycle is required"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(supplysync.InvalidInput, match=message):
        supplysync.solve(OPENING_EXAMPLE, **options)
