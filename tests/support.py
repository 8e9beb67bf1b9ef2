"""Helpers that several test modules share."""

import json
import threading
from copy import deepcopy
from functools import cache
from pathlib import Path

import pytest
from pydantic import TypeAdapter

import supplysync
from supplysync.examples import read_example
from supplysync.kinds.registry import KINDS
from supplysync.search.budget import Budget

ONE_OF_EACH = ["replenishment-1", "network-2", "routing-netherlands", "network_routing-2", "last_mile-1"]
ONE_OF_EACH += ["supply_hub-3x4", "multi_period-small", "perishable-8", "distribution-shops"]
ONE_OF_EACH += ["inventory_routing-heating-oil"]


def changed(document, changes):
    """A copy with values set at dotted paths; `...` removes one."""
    document = deepcopy(document)
    for path, value in changes.items():
        *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
        holder = document
        for part in parents:
            holder = holder[part]
        if value is ...:
            del holder[last]
        else:
            holder[last] = deepcopy(value)
    return document


def assert_refused(problem, pointer, *words):
    with pytest.raises(supplysync.InvalidInput) as caught:
        supplysync.load_problem(problem)
    details = " ".join(fault.detail for fault in caught.value.errors if fault.pointer == pointer)
    assert details, caught.value.errors
    for word in words:
        assert word in details


_adapter = cache(TypeAdapter)


def evaluate_checked(problem, plan):
    """Evaluates, and checks that the details have exactly their declared fields and types."""
    problem = supplysync.load_problem(problem)
    evaluation, parts = supplysync.evaluate(problem, plan), KINDS[problem.kind].parts
    if evaluation.objective is not None or evaluation.details:
        declared = parts.unpriced_details if evaluation.objective is None else parts.details
        assert declared, "a plan without a price has details"
        _adapter(declared).validate_python(evaluation.details, strict=True, extra="forbid")
    return evaluation


def broken_rules(problem, plan):
    return sorted(violation.rule for violation in evaluate_checked(problem, plan).violations)


def solve_checked(problem, **options):
    """Solves, and checks what every solution with a plan promises."""
    solution = supplysync.solve(problem, **options)
    assert solution.plan is not None, solution.reasons
    evaluation = evaluate_checked(supplysync.load_problem(problem).as_solved(solution), solution.plan)
    assert evaluation.violations == []
    assert solution.objective == evaluation.objective == pytest.approx(sum(solution.costs.values()))
    assert solution.run.trace[-1][1] == solution.objective
    return solution


def quick_problem():
    """Proved optimal in milliseconds."""
    return read_example("replenishment-3") | {"policy": "synchronized"}


def endless_problem():
    """Keeps the search busy for longer than any test waits."""
    problem = read_example("replenishment-200")
    buyers = [buyer | {"id": f"{buyer['id']}-{copy}"} for copy in range(3) for buyer in problem["buyers"]]
    return changed(problem, {"buyers": buyers, "vendor.production_rate": 120_000})


def unhurried_budget():
    return Budget(supplysync.Options(time_limit=600), threading.Event(), lambda: None)


def priced(name):
    return json.loads((Path(__file__).parent / "priced" / f"{name}.json").read_text())


def priced_cases():
    return {path.stem: priced(path.stem) for path in sorted(Path(__file__).parent.glob("priced/*.json"))}


def fault(name):
    """An input that the product once got wrong, or a plan beside it."""
    return json.loads((Path(__file__).parent / "faults" / f"{name}.json").read_text())


def assert_problem_details(answer, status, *words):
    assert answer.status_code == status, answer.text
    assert answer.headers["content-type"] == "application/problem+json"
    assert answer.json()["status"] == status
    for word in words:
        assert word in answer.text
