"""Brings a problem up to date."""

from collections.abc import Mapping
from typing import Any

from supplysync.kinds.registry import KINDS
from supplysync.model.errors import refuse
from supplysync.model.records import Problem
from supplysync.model.solution import Solution
from supplysync.model.validation import validate


def updated(problem: Problem, news: Mapping[str, Any], last: Solution | None = None) -> dict[str, Any]:
    """The new problem's document, which is still to be validated. It keeps close to the `last` solution's plan."""
    if (updating := KINDS[problem.kind].parts.updating) is None:
        kinds = ", ".join(name for name, kind in KINDS.items() if kind.parts.updating)
        raise refuse("", f"a {problem.kind} problem cannot be updated; these kinds can: {kinds}")
    return updating.apply(problem, validate(updating.request, news), last)
