"""What every kind promises, tried on its priced plans and shipped examples."""

import subprocess
import sys
import threading
from contextlib import suppress

import jsonschema
import pytest

import supplysync
from supplysync.entry.solve import warm_up
from supplysync.examples import example_index, read_example
from supplysync.jit.compilation import when_compiling
from supplysync.kinds.registry import KINDS
from supplysync.sheets.tables import tables_of
from tests.support import ONE_OF_EACH, changed, evaluate_checked, priced_cases, solve_checked

PRICED = priced_cases()
EXAMPLES = [example["name"] for example in example_index()]


def test_every_kind_has_examples_and_priced_plans():
    assert {example["kind"] for example in example_index()} == set(KINDS)
    assert {read_example(name)["kind"] for name in ONE_OF_EACH} == set(KINDS)
    assert {case["problem"]["kind"] for case in PRICED.values()} == set(KINDS)


@pytest.mark.parametrize("name", PRICED)
def test_the_evaluator_reproduces_priced_plans(name):
    case = PRICED[name]
    evaluation = evaluate_checked(case["problem"], case["plan"])
    assert evaluation.violations == []
    assert evaluation.objective == pytest.approx(case["objective"], abs=1e-5)
    assert evaluation.costs == pytest.approx(dict.fromkeys(evaluation.costs, 0) | case["costs"], abs=1e-5)


def slips(value, path=""):
    """Each list emptied, each name unknown and each number doubled, in the first row of every table."""
    if isinstance(value, dict):
        for key, part in value.items():
            yield from slips(part, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list) and value:
        yield {path: []}
        yield from slips(value[0], f"{path}.0")
    elif isinstance(value, str | int | float):
        yield {path: value * 2}


@pytest.mark.parametrize("name", PRICED)
def test_the_details_of_broken_plans_keep_their_types(name):
    problem, plan = supplysync.load_problem(PRICED[name]["problem"]), PRICED[name]["plan"]
    verdicts = []
    for slip in slips(plan):
        with suppress(supplysync.InvalidInput):
            verdicts.append(evaluate_checked(problem, changed(plan, slip)).feasible)
    assert False in verdicts


@pytest.mark.parametrize("name", PRICED)
def test_a_result_is_never_worse_than_the_initial_plan(name):
    case = PRICED[name]
    solution = solve_checked(case["problem"], initial_plan=case["plan"], max_iterations=1, time_limit=2)
    assert solution.objective <= case["objective"] + 1e-5


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_fit_their_schema_and_solve_without_more_compiling(name):
    problem = read_example(name)
    kind = KINDS[problem["kind"]]
    jsonschema.validate(problem, kind.problem.model_json_schema())
    warm_up(kind)
    compiled = []
    with when_compiling(lambda: compiled.append(True)):
        solution = solve_checked(problem, max_iterations=300, time_limit=2)
    assert not compiled
    assert supplysync.Solution.model_validate_json(solution.model_dump_json()) == solution
    if solution.parties:
        assert sum(party.cost for party in solution.parties) == pytest.approx(solution.objective)
        assert sum(party.transfer for party in solution.parties) == pytest.approx(0, abs=1e-6)
        share = solution.objective / solution.baseline.objective
        for party in solution.parties:
            assert party.cost - party.transfer == pytest.approx(party.baseline_cost * share)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_an_iteration_limit_makes_a_run_repeatable(name, threads):
    first, second = (
        solve_checked(name, max_iterations=700, seed=5, threads=threads, time_limit=limit) for limit in (100, 900)
    )
    assert first.plan == second.plan
    assert first.run.iterations == second.run.iterations <= 700


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_run_stopped_before_it_began_still_has_a_plan(name):
    stop = threading.Event()
    stop.set()
    assert solve_checked(name, stop=stop).run.stopped_by in ("cancelled", "proof")


def test_loading_a_problem_does_not_load_the_solvers():
    code = (
        "import supplysync as s, sys; s.load_problem('replenishment-1'); print({'numba', 'highspy'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("kind", KINDS)
def test_every_number_in_a_problem_declares_its_dimension(kind):
    tables = tables_of(KINDS[kind].problem)
    columns = [c for each in (tables.settings, tables.matrices, *tables.tables.values()) for c in each.values()]
    numbers = [part for c in columns for part in c.record_parts or [c] if part.type in ("number", "integer")]
    words = "money quantity distance time room work hour day period year degree count share factor"
    assert numbers
    assert [c.name for c in numbers if not {c.dimension.of, *c.dimension.per} <= set(words.split())] == []
