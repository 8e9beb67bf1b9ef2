"""Varies one parameter of a problem."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

from pydantic import Field, model_validator

from supplysync.entry.load import validate_problem
from supplysync.model.derived import DERIVED
from supplysync.model.errors import InvalidInput, refuse
from supplysync.model.records import Amount, Id, Problem, Record, dump_in_full
from supplysync.model.validation import suggestion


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
