"""Varies one parameter of a problem, and lays the rows out for people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

from pydantic import Field, model_validator

from supplysync.entry.load import validate_problem
from supplysync.kinds.registry import KINDS
from supplysync.model.derived import DERIVED
from supplysync.model.errors import InvalidInput, refuse
from supplysync.model.records import Amount, Id, Problem, Record, dump_in_full
from supplysync.model.solution import UNAVOIDABLE
from supplysync.model.validation import suggestion
from supplysync.report.headlines import Headline, among
from supplysync.report.numbers import readable
from supplysync.report.sections import Figure, Row, Section, money, without_blank_columns


class Variation(Record):
    parameter: Id
    """A dotted path into the problem. In a list, `*` is every record, an id that one, and `item=X` those of X."""
    values: list[Any] | None = Field(None, min_length=1)
    """What to set it to: numbers, text, booleans or null. Give this or `factors`."""
    factors: list[Amount] | None = Field(None, min_length=1)
    """What to multiply it by."""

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
        places = list(self._find(document, self.parameter.split(".")))
        originals = [holder[key] for holder, key in places]
        if self.factors and all(_scaled(value, 1.0) is None for value in originals):
            raise refuse("/parameter", f"factors need a number at {self.parameter!r}; use values to set one")
        for step in self.steps:
            for (holder, key), original in zip(places, originals, strict=True):
                holder[key] = _scaled(original, step) if self.factors else step
            try:
                yield validate_problem(document)
            except InvalidInput as error:
                yield error

    def _find(self, holder: Any, path: list[str]) -> Iterator[tuple[Any, Any]]:
        name, keys = path[0], list[Any]()
        if isinstance(holder, dict):
            known = list(holder)
            keys = known if name == "*" else [name] * (name in holder)
        elif isinstance(holder, list):
            # Rows without an id, and the entries of a list of numbers, count from 1.
            known = [row.get("id", str(n)) if isinstance(row, dict) else str(n) for n, row in enumerate(holder, 1)]
            keys = [index for index, id_ in enumerate(known) if name in ("*", id_)]
            if not keys and "=" in name:
                field, _, wanted = name.partition("=")
                keys = [index for index, row in enumerate(holder) if isinstance(row, dict) and row.get(field) == wanted]
                texts = (pair for row in holder if isinstance(row, dict) for pair in row.items())
                known = list(dict.fromkeys(f"{key}={text}" for key, text in texts if isinstance(text, str)))
        else:
            raise refuse("/parameter", f"parameter {self.parameter!r} goes on to {name!r} inside a plain value")
        if not keys:
            advice = suggestion(name, ["*"] * isinstance(holder, list) + known[:50])
            raise refuse("/parameter", f"parameter {self.parameter!r}: {name!r} is not there; {advice}")
        for key in keys:
            yield from self._find(holder[key], path[1:]) if path[1:] else [(holder, key)]


def _scaled(value: Any, factor: float) -> Any:
    """None for what is not a number, or a list or map of numbers."""
    if isinstance(value, dict | list):
        parts = [_scaled(part, factor) for part in (value.values() if isinstance(value, dict) else value)]
        if any(isinstance(part, dict) for part in parts) or all(part is None for part in parts):
            return None
        return dict(zip(value, parts, strict=True)) if isinstance(value, dict) else parts
    return float(f"{value * factor:.15g}") if isinstance(value, int | float) and not isinstance(value, bool) else None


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
