"""Compares two solved problems of one kind: their inputs, their costs and their decisions."""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import islice
from typing import Any

from supplysync.entry.differences import Difference, differences
from supplysync.kinds.registry import KINDS
from supplysync.model.clock import CLOCK_PATTERN, clock_text
from supplysync.model.derived import DERIVED
from supplysync.model.errors import refuse
from supplysync.model.records import Problem, dump_in_full
from supplysync.model.solution import Result, Solution, Status
from supplysync.report.headlines import among

MOST_DIFFERENCES = 1000

Writer = Callable[[str, Any], str]  # from a field and its value to text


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


class ComparedHeadline(ComparedFigure):
    title: str
    first_text: str
    """`first` for people to read; empty if it is null."""
    second_text: str
    difference_text: str


class ListedDifference(Difference):
    first_text: str
    """`first` for people to read, with clock times if its problem has `units.time`."""
    second_text: str


class Differences(Result):
    total: int
    items: list[ListedDifference]
    """The first 1,000."""


class Comparison(Result):
    kind: str
    first: ComparedRun
    second: ComparedRun
    headlines: list[ComparedHeadline]
    """Those of `metrics` that matter more than the cost, if the kind has any."""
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
    inputs = dump_in_full(problem, {DERIVED}), dump_in_full(other_problem, {DERIVED})
    writers = _writer(problem), _writer(other_problem)
    return Comparison(
        kind=problem.kind,
        first=ComparedRun(name=problem.name, status=solution.status, partial=solution.partial is not None),
        second=ComparedRun(name=other_problem.name, status=other.status, partial=other.partial is not None),
        headlines=[*_headlines(solution, other)],
        objective=_figure("objective", solution.objective, other.objective),
        costs=_figures(_with_zeros(solution.costs, other.costs), _with_zeros(other.costs, solution.costs)),
        metrics=_figures(solution.metrics, other.metrics),
        inputs=_listed(differences(*inputs), *writers),
        decisions=None if None in plans else _listed(differences(*plans), *writers),
    )


def _plan(solution: Solution) -> dict[str, Any] | None:
    return solution.partial.plan if solution.partial else solution.plan


def _figure(name: str, first: float | None, second: float | None) -> ComparedFigure:
    difference = None if first is None or second is None else second - first
    return ComparedFigure(name=name, first=first, second=second, difference=difference)


def _figures(first: Mapping[str, float], second: Mapping[str, float]) -> list[ComparedFigure]:
    return [_figure(name, first.get(name), second.get(name)) for name in {**first, **second}]


def _with_zeros(costs: Mapping[str, float], others: Mapping[str, float]) -> Mapping[str, float]:
    """Some costs are listed only when above 0."""
    return {name: costs.get(name, 0.0) for name in {**costs, **others}} if costs else costs


def _headlines(first: Solution, second: Solution) -> Iterator[ComparedHeadline]:
    for each in among(KINDS[first.kind].parts.headlines, first.metrics | second.metrics):
        figure = _figure(each.metric, first.metrics.get(each.metric), second.metrics.get(each.metric))
        yield ComparedHeadline(
            **dict(figure),
            title=each.title,
            first_text="" if figure.first is None else each.text(figure.first),
            second_text="" if figure.second is None else each.text(figure.second),
            difference_text=each.change(figure.difference or 0),
        )


def _listed(found: Iterator[Difference], first: Writer, second: Writer) -> Differences:
    items = [
        ListedDifference(
            **dict(each), first_text=first(each.field, each.first), second_text=second(each.field, each.second)
        )
        for each in islice(found, MOST_DIFFERENCES)
    ]
    return Differences(total=len(items) + sum(1 for _ in found), items=items)


def _writer(problem: Problem) -> Writer:
    unit, clocks = problem.units.time, _clock_fields(problem.kind)

    def text(field: str, value: Any, inner: bool = False) -> str:
        if isinstance(value, list):
            listed = "; ".join(text(field, each, inner=True) for each in value)
            return f"[{listed}]" if inner else listed
        if isinstance(value, dict):
            filled = {name: each for name, each in value.items() if each not in (None, [], {})}
            listed = ", ".join(f"{name} {text(f'{field}.{name}', each, inner=True)}" for name, each in filled.items())
            return f"({listed})" if inner else listed
        if isinstance(value, bool):
            return json.dumps(value)
        if not isinstance(value, int | float):
            return value or ""
        return clock_text(value, unit) if unit and clocks.intersection(field.split(".")) else f"{value:.12g}"

    return text


@cache
def _clock_fields(kind: str) -> frozenset[str]:
    schemas = [model.model_json_schema() for model in (KINDS[kind].problem, KINDS[kind].plan)]
    records = [record for schema in schemas for record in (schema, *schema.get("$defs", {}).values())]
    fields = [field for record in records for field in record.get("properties", {}).items()]
    return frozenset(name for name, schema in fields if json.dumps(CLOCK_PATTERN) in json.dumps(schema))
