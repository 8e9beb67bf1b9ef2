"""Loads and capacities: plain numbers, or maps from a measure such as kg to an amount."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from supplysync.model.records import Amount, Id, Positive
from supplysync.report.wording import unit_after

PLAIN = ("",)  # the measures of a problem in plain numbers
MOST_MEASURES = 20


def _shape(value: Any) -> str:
    return "[map]" if isinstance(value, dict) else "[number]"


_ByMeasure = Annotated[dict[Id, Amount], Field(max_length=MOST_MEASURES), Tag("[map]")]
Load = Annotated[Annotated[Amount, Tag("[number]")] | _ByMeasure, Discriminator(_shape)]
Capacity = Annotated[
    Annotated[Positive, Tag("[number]")] | Annotated[_ByMeasure, Field(min_length=1)], Discriminator(_shape)
]


def amount_in(load: float | dict[str, float] | None, measure: str) -> float:
    return load.get(measure, 0.0) if isinstance(load, dict) else load or 0.0


def as_load(amounts: Sequence[float], measures: Sequence[str]) -> float | dict[str, float]:
    """In the form that the problem's own loads have."""
    return amounts[0] if measures == PLAIN else dict(zip(measures, amounts, strict=True))


def load_text(amount: float, measure: str) -> str:
    return f"{amount:.10g} {unit_after(amount, measure)}".rstrip()
