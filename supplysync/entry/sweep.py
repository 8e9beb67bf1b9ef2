"""Varies one parameter of a problem, and lays the rows out for people."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from math import floor
from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from supplysync.entry.load import validate_problem
from supplysync.kinds.registry import KINDS
from supplysync.model.derived import DERIVED
from supplysync.model.errors import InvalidInput, refuse
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.records import Amount, Id, Problem, Record, dump_in_full
from supplysync.model.solution import UNAVOIDABLE
from supplysync.model.validation import suggestion
from supplysync.report.headlines import Headline, among
from supplysync.report.numbers import readable
from supplysync.report.sections import Figure, Row, Section, money, without_blank_columns


class _Place(NamedTuple):
    holder: Any
    key: Any
    field: str


class Variation(Record):
    parameter: Id
    """A dotted path into the problem. In a list, `*` is every record, an id that one, and `item=X` those of X."""
    values: list[Any] | None = Field(None, min_length=1)
    """What to set it to: numbers, text, booleans or null. Give this or `factors`."""
    factors: list[Amount] | None = Field(None, min_length=1)
    """What to multiply it by. A whole number is rounded to the nearest."""

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if (self.values is None) == (self.factors is None):
            raise refuse("/values", "give exactly one of values and factors")
        for index, value in enumerate(self.values or []):
            storable = isinstance(value, str) and value.isprintable() and len(value) <= 1000
            if not (storable or value is None or (isinstance(value, int | float) and abs(value) < 1e300)):
                raise refuse(f"/values/{index}", f"values[{index}] must be a finite number, text, a boolean or null")
        return self

    @property
    def steps(self) -> Sequence[Any]:
        return self.values or self.factors or []

    def apply(self, problem: Problem) -> Iterator[Problem | InvalidInput]:
        """The problem at each step, or why that step makes it invalid. A path that leads nowhere raises."""
        document = dump_in_full(problem, {DERIVED})
        if self.parameter == "kind":
            raise refuse("/parameter", "parameter cannot be kind")
        places = list(self._find(document, self.parameter.split("."), "", _Lookup(problem)))
        originals, whole = [holder[key] for holder, key, _ in places], _whole_fields(problem.kind)
        if self.factors and all(_scaled(value, 1.0) is None for value in originals):
            raise refuse("/parameter", f"factors need a number at {self.parameter!r}; use values to set one")
        if isinstance(problem, RoadProblem):  # its roads hold for every step that moves no place
            document[DERIVED] = problem.derived
        for step in self.steps:
            for (holder, key, field), original in zip(places, originals, strict=True):
                holder[key] = _scaled(original, step, whole=field in whole) if self.factors else step
            try:
                yield validate_problem(document)
            except InvalidInput as error:
                yield error

    def _find(self, holder: Any, path: list[str], field: str, lookup: "_Lookup") -> Iterator[_Place]:
        """A record that lacks the rest of the path, such as one measure of a load, is passed over if others have it."""
        if not isinstance(holder, dict | list):
            raise refuse("/parameter", f"parameter {self.parameter!r} goes on to {path[0]!r} inside a plain value")
        for length in range(1, len(path) + 1):  # an id may hold dots
            if keys := lookup.keys(holder, ".".join(path[:length])):
                break
        else:
            advice = suggestion(path[0], _choices(holder, path[0]))
            raise refuse("/parameter", f"parameter {self.parameter!r}: {path[0]!r} is not there; {advice}")
        rest, refusals = path[length:], []
        for key in keys:
            inner = field if isinstance(holder, list) else f"{field}.{key}"
            try:
                yield from self._find(holder[key], rest, inner, lookup) if rest else [_Place(holder, key, inner)]
            except InvalidInput as refusal:
                refusals.append(refusal)
        if len(refusals) == len(keys):
            raise refusals[0]


class _Lookup:
    """What one step of a path picks."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def keys(self, holder: dict[str, Any] | list[Any], name: str) -> list[Any]:
        if isinstance(holder, dict):
            return list(holder) if name == "*" else [name] * (name in holder)
        rows = [(index, row) for index, row in enumerate(holder) if isinstance(row, dict)]
        field, _, wanted = name.partition("=")
        return (
            [index for index, id_ in enumerate(_ids(holder)) if name in ("*", id_)]
            or [index for index, row in rows if wanted and row.get(field) == wanted]
            or _naming(rows, {name})
            or _naming(rows, self._ids_called(name))
        )

    def _ids_called(self, name: str) -> set[str]:
        """Of the records that have this text as their name, or in a field such as `group`."""
        return {record.id for record in self._problem.named_records() if name in dict(record).values()}


def _naming(rows: list[tuple[int, dict[str, Any]]], texts: set[str]) -> list[int]:
    return [index for index, row in rows if any(isinstance(each, str) and each in texts for each in row.values())]


def _ids(rows: list[Any]) -> list[str]:
    """Rows without an id, and the entries of a list of numbers, count from 1."""
    return [row.get("id", str(n)) if isinstance(row, dict) else str(n) for n, row in enumerate(rows, 1)]


def _choices(holder: dict[str, Any] | list[Any], name: str) -> list[str]:
    if isinstance(holder, dict):
        return list(holder)[:50]
    texts = [pair for row in holder if isinstance(row, dict) for pair in row.items() if isinstance(pair[1], str)]
    if "=" in name:
        known = [f"{key}={text}" for key, text in texts]
    else:
        known = [text for key, text in texts if key == "id"] or [text for _, text in texts] or _ids(holder)
    return ["*", *list(dict.fromkeys(known))[:50]]


@cache
def _whole_fields(kind: str) -> frozenset[str]:
    """The fields that take only whole numbers, each as its path without the lists' positions."""
    schema = KINDS[kind].problem.model_json_schema()

    def typed(node: dict[str, Any], path: str) -> Iterator[tuple[str, str | None]]:
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        yield path, node.get("type")
        for each in (*node.get("anyOf", ()), *node.get("oneOf", ()), *filter(None, [node.get("items")])):
            yield from typed(each, path)
        for name, each in node.get("properties", {}).items():
            yield from typed(each, f"{path}.{name}")

    found = set(typed(schema, ""))
    return frozenset(path for path, type_ in found if type_ == "integer" and (path, "number") not in found)


def _scaled(value: Any, factor: float, *, whole: bool = False) -> Any:
    """None for what is not a number, or a list or map of numbers."""
    if isinstance(value, dict | list):
        parts = [_scaled(part, factor, whole=whole) for part in (value.values() if isinstance(value, dict) else value)]
        if any(isinstance(part, dict) for part in parts) or all(part is None for part in parts):
            return None
        return dict(zip(value, parts, strict=True)) if isinstance(value, dict) else parts
    if not isinstance(value, int | float) or isinstance(value, bool):
        return None
    product = float(f"{value * factor:.15g}")
    return floor(product + 0.5) if whole else product


Rows = Sequence[Mapping[str, Any]]


def sweep_headlines(kind: str, rows: Rows) -> list[Headline]:
    return among(KINDS[kind].parts.headlines, {name for row in rows for name in row["metrics"]})


def sweep_table(kind: str, rows: Rows) -> list[dict[str, Any]]:
    """Every figure, by its own name."""
    leading = [each.metric for each in sweep_headlines(kind, rows)]
    return [
        {"value": row["value"], "status": row["status"], **dict.fromkeys(leading), "objective": row["objective"]}
        | row["metrics"]
        | {f"{name}_cost": amount for name, amount in row["costs"].items()}
        | ({"within_noise": True} if row.get("within_noise") else {})
        | ({"error": row["error"]} if row["error"] else {})
        for row in rows
    ]


def sweep_sections(kind: str, rows: Rows) -> list[Section]:
    """The headlines, and apart from them the cost that the search makes least. Nothing, if the kind has none."""
    if not (headlines := sweep_headlines(kind, rows)):
        return []
    leading: list[Row] = [
        {"value": _value(row), **{each.title: _or_blank(each, row["metrics"].get(each.metric)) for each in headlines}}
        for row in rows
    ]
    costs: list[Row] = [
        {"value": _value(row), "status": row["status"] or "", "cost": _money(row["objective"])}
        | {"no plan avoids": _money(row["metrics"].get(UNAVOIDABLE)), "error": row["error"] or ""}
        for row in rows
    ]
    return [
        Section("What each value gives", _change(headlines, rows), leading),
        Section(f"Cost {KINDS[kind].cost_unit}".rstrip(), table=without_blank_columns(costs)),
    ]


def _change(headlines: Sequence[Headline], rows: Rows) -> list[str]:
    if len(solved := [row for row in rows if row["metrics"]]) < 2:
        return []
    first, last = solved[0]["metrics"], solved[-1]["metrics"]
    changes = [
        f"{each.title} {change}"
        for each in among(headlines, first.keys() & last.keys())
        if (change := each.change(last[each.metric] - first[each.metric]))
    ]
    return [f"From {_value(solved[0])} to {_value(solved[-1])}: {'; '.join(changes) or 'none of these changes'}."]


def _value(row: Mapping[str, Any]) -> str:
    return readable(str(row["value"]))


def _or_blank(headline: Headline, value: float | None) -> Figure:
    return Figure("") if value is None else headline.text(value)


def _money(amount: float | None) -> Figure:
    return Figure("") if amount is None else money(amount)
