"""Compares two solved problems of one kind: their inputs, their costs and their decisions."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from supplysync.common.derived import DERIVED
from supplysync.common.errors import refuse
from supplysync.common.records import Problem, dump_in_full
from supplysync.common.solution import Result, Solution, Status
from supplysync.differences import Difference, differences

MOST_DIFFERENCES = 1000


class ComparedRun(Result):
    name: str | None
    status: Status
    partial: bool
    """Whether it has only a partial plan, whose decisions are then the ones compared."""


class ComparedFigure(Result):
    name: str
    first: float | None
    second: float | None
    difference: float | None
    """`second` - `first`; null unless both are there."""


class Differences(Result):
    total: int
    items: list[Difference]
    """The first 1,000."""


class Comparison(Result):
    kind: str
    first: ComparedRun
    second: ComparedRun
    objective: ComparedFigure
    costs: list[ComparedFigure]
    metrics: list[ComparedFigure]
    inputs: Differences
    decisions: Differences | None
    """Null unless both have a plan."""


def compare(first: tuple[Problem, Solution], second: tuple[Problem, Solution]) -> Comparison:
    (problem, solution), (other_problem, other) = first, second
    if len(kinds := dict.fromkeys(each.kind for each in (*first, *second))) > 1:
        raise refuse("", f"only plans of one kind can be compared, and these are {' and '.join(kinds)}")
    plans = _plan(solution), _plan(other)
    return Comparison(
        kind=problem.kind,
        first=ComparedRun(name=problem.name, status=solution.status, partial=solution.partial is not None),
        second=ComparedRun(name=other_problem.name, status=other.status, partial=other.partial is not None),
        objective=_figure("objective", solution.objective, other.objective),
        costs=_figures(solution.costs, other.costs),
        metrics=_figures(solution.metrics, other.metrics),
        inputs=_listed(differences(dump_in_full(problem, {DERIVED}), dump_in_full(other_problem, {DERIVED}))),
        decisions=None if None in plans else _listed(differences(*plans)),
    )


def _plan(solution: Solution) -> dict[str, Any] | None:
    return solution.partial.plan if solution.partial else solution.plan


def _figure(name: str, first: float | None, second: float | None) -> ComparedFigure:
    difference = None if first is None or second is None else second - first
    return ComparedFigure(name=name, first=first, second=second, difference=difference)


def _figures(first: Mapping[str, float], second: Mapping[str, float]) -> list[ComparedFigure]:
    return [_figure(name, first.get(name), second.get(name)) for name in {**first, **second}]


def _listed(found: Iterator[Difference]) -> Differences:
    items = list(islice(found, MOST_DIFFERENCES))
    return Differences(total=len(items) + sum(1 for _ in found), items=items)
