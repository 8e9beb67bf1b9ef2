"""Brings a problem up to date."""

from collections.abc import Mapping
from typing import Any

from supplysync.entry.load import ProblemSource, admit_problem
from supplysync.entry.solve import with_roads
from supplysync.kinds.registry import KINDS
from supplysync.model.clock import clock_in
from supplysync.model.errors import refuse
from supplysync.model.records import Problem
from supplysync.model.solution import Solution
from supplysync.model.validation import validate


def updated(problem: Problem, news: Mapping[str, Any], last: Solution | None = None) -> dict[str, Any]:
    """The new problem's document, which is still to be validated. It keeps close to the `last` solution's plan."""
    if (updating := KINDS[problem.kind].parts.updating) is None:
        kinds = ", ".join(name for name, kind in KINDS.items() if kind.parts.updating)
        raise refuse("", f"a {problem.kind} problem cannot be updated; these kinds can: {kinds}")
    with clock_in(problem.units.time):
        request = validate(updating.request, news)
    return updating.apply(problem, request, last)


def update(problem: ProblemSource, news: Mapping[str, Any], last: Solution | None = None) -> Problem:
    """The problem as it stands after some `news`: new stock and sales, or what has become of the `last` routes."""
    return admit_problem(updated(with_roads(problem), news, last))
