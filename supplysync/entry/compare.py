"""Compares two solved problems of one kind: their inputs, their costs and their decisions."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import islice
from typing import Any

from supplysync.entry.differences import Change, Difference, Trail, differences
from supplysync.entry.noise import within_noise
from supplysync.kinds.registry import KINDS
from supplysync.model.clock import CLOCK_PATTERN, clock_text
from supplysync.model.derived import DERIVED
from supplysync.model.errors import refuse
from supplysync.model.json_chunks import is_table
from supplysync.model.long_tables import LongTable
from supplysync.model.records import Problem, dump_in_full
from supplysync.model.solution import Result, Solution, Status
from supplysync.report.headlines import among
from supplysync.report.wording import called_in_full

MOST_DIFFERENCES = 1000
_DIGITS, _ALL_DIGITS = 7, 15  # the second where two values would otherwise read the same


class ComparedRun(Result):
    name: str | None
    status: Status
    partial: bool
    """Whether it has only a partial plan, whose decisions are then the ones compared."""
    broken_rules: list[str]
    """Of a kept plan."""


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


class ListedDifference(Result):
    record: str
    """Its table and its id, or the fields that name it, such as `stocks[DC, MILK]`. Empty for a plain setting."""
    field: str
    """Empty if the whole record was added or removed."""
    change: Change
    first: Any
    second: Any
    record_text: str
    """`record` for people to read."""
    first_text: str
    """`first` for people to read, with names for ids, and with clock times."""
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
    within_noise: bool | None
    """Whether the objectives differ by no more than the dearer run's proved gap, so that a longer search could undo
    the difference. Null if that run has no bound."""
    costs: list[ComparedFigure]
    metrics: list[ComparedFigure]
    inputs: Differences
    decisions: Differences | None
    """Null unless both have a plan."""


def compare(first: tuple[Problem, Solution], second: tuple[Problem, Solution]) -> Comparison:
    (problem, solution), (other_problem, other) = first, second
    if len(kinds := dict.fromkeys(each.kind for each in (*first, *second))) > 1:
        raise refuse("", f"only plans of one kind can be compared, and these are {' and '.join(kinds)}")
    plans = _plans(solution, other)
    inputs = _inputs(problem, other_problem)
    writers = _Writer(problem), _Writer(other_problem)
    return Comparison(
        kind=problem.kind,
        first=ComparedRun(
            name=problem.name,
            status=solution.status,
            partial=solution.partial is not None,
            broken_rules=solution.broken_rules,
        ),
        second=ComparedRun(
            name=other_problem.name,
            status=other.status,
            partial=other.partial is not None,
            broken_rules=other.broken_rules,
        ),
        headlines=[*_headlines(solution, other)],
        objective=_figure("objective", solution.objective, other.objective),
        within_noise=within_noise(dict(solution), dict(other)),
        costs=_figures(_with_zeros(solution.costs, other.costs), _with_zeros(other.costs, solution.costs)),
        metrics=_figures(solution.metrics, other.metrics),
        inputs=_listed(differences(inputs[0], inputs[1]), *writers),
        decisions=None if None in plans else _listed(differences(plans[0], plans[1]), *writers),
    )


def _inputs(first: Problem, second: Problem) -> list[dict[str, Any]]:
    """Without the long tables' rows that both have, which may be millions."""
    same = {name for name, rows in first if isinstance(rows, list) and rows == getattr(second, name)}
    long = {name: rows.beside(getattr(second, name)) for name, rows in first if isinstance(rows, LongTable)}
    own = [{name: list(tables[side].dicts(with_empty=True)) for name, tables in long.items()} for side in (0, 1)]
    return [dump_in_full(each, {DERIVED, *same, *long}) | rows for each, rows in zip((first, second), own, strict=True)]


def _plans(first: Solution, second: Solution) -> list[dict[str, Any] | None]:
    plans = [each.partial.plan if each.partial else each.plan for each in (first, second)]
    same = {name for name, rows in (plans[0] or {}).items() if is_table(rows) and rows == (plans[1] or {}).get(name)}
    return [
        plan and {n: list(rows) if is_table(rows) else rows for n, rows in plan.items() if n not in same}
        for plan in plans
    ]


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


class _Writer:
    """Writes a problem's records and values, and those of its plan, for people."""

    def __init__(self, problem: Problem) -> None:
        self._unit, self._clocks = KINDS[problem.kind].parts.time_unit(problem), _clock_fields(problem.kind)
        self._in_table = {(table, each.id): called_in_full(each) for table, each in problem.tabled_records()}
        self._names: dict[str, str] = {}
        for (_, id_), name in self._in_table.items():
            # An id that two tables use for different things stays bare.
            self._names[id_] = name if self._names.get(id_, name) == name else id_

    def record(self, trail: Trail) -> str:
        parts = []
        for table, _, key, number in trail:
            names = ", ".join(self._in_table.get((table, each), self._names.get(each, each)) for each in key)
            title = _words(table) + (f", no. {number}" if number else "")
            parts.append(f"{title}: {names}" if names else title)
        return "; ".join(parts)

    def value(self, field: str, value: Any, digits: int, *, inner: bool = False) -> str:
        path = field.split(".")
        if isinstance(value, list):
            listed = "; ".join(self.value(field, each, digits, inner=True) for each in value)
            return f"[{listed}]" if inner and not any(isinstance(each, dict) for each in value) else listed
        if isinstance(value, dict):
            return self._fields(field, value, digits, inner=inner)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, int | float):
            return (value if {"name", "metadata"}.intersection(path) else self._names.get(value, value)) or ""
        if self._unit and self._clocks.intersection(path):
            return clock_text(value, self._unit)
        return f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:,.{digits}g}"

    def whole(self, trail: Trail, row: dict[str, Any] | None) -> str:
        """A record that only one side has, without the fields that name it."""
        if row is None:
            return ""
        rest = {name: each for name, each in row.items() if name != "name" and each not in trail[-1].key}
        return self._fields("", rest, _DIGITS, inner=False) or "listed"

    def _fields(self, field: str, record: dict[str, Any], digits: int, *, inner: bool) -> str:
        heads, rest = list[str](), list[str]()
        for name, each in record.items():
            if each in (None, [], {}):
                continue
            text = self.value(f"{field}.{name}", each, digits, inner=True)
            if inner and not heads and isinstance(each, str):
                heads.append(text)
            else:
                rest.append(_words(name) if each is True else f"{_words(name)} {text}")
        listed = ", ".join([*heads, *rest])
        return f"({listed})" if inner and not heads and len(rest) > 1 else listed


def _words(name: str) -> str:
    return name.replace("_", " ")


def _listed(found: Iterator[Difference], first: _Writer, second: _Writer) -> Differences:
    items = [_written(each, first, second) for each in islice(found, MOST_DIFFERENCES)]
    return Differences(total=len(items) + sum(1 for _ in found), items=items)


def _written(found: Difference, first: _Writer, second: _Writer) -> ListedDifference:
    trail, field, change, ours, theirs = found
    if change != "changed":
        texts = first.whole(trail, ours), second.whole(trail, theirs)
    else:
        texts = first.value(field, ours, _DIGITS), second.value(field, theirs, _DIGITS)
        if texts[0] == texts[1]:
            texts = first.value(field, ours, _ALL_DIGITS), second.value(field, theirs, _ALL_DIGITS)
    return ListedDifference(
        record=found.record,
        field=field,
        change=change,
        first=ours,
        second=theirs,
        record_text=(second if change == "added" else first).record(trail),
        first_text=texts[0],
        second_text=texts[1],
    )


@cache
def _clock_fields(kind: str) -> frozenset[str]:
    schemas = [model.model_json_schema() for model in (KINDS[kind].problem, KINDS[kind].plan)]
    records = [record for schema in schemas for record in (schema, *schema.get("$defs", {}).values())]
    fields = [field for record in records for field in record.get("properties", {}).items()]
    return frozenset(name for name, schema in fields if json.dumps(CLOCK_PATTERN) in json.dumps(schema))
