"""Field types and base classes for every kind's schema."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from supplysync.common.errors import Fault, InvalidInput
from supplysync.common.solution import Solution

# Products of a few such numbers stay far inside a float's range.
LARGEST = 1e15
SMALLEST = 1e-9
# PostgreSQL cannot store NUL.
NO_NUL = r"^[^\x00]*$"


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a whole number, not {str(value).lower()}")
    return value


WHOLE = BeforeValidator(_no_boolean)

Id = Annotated[str, Field(min_length=1, max_length=200, pattern=NO_NUL, coerce_numbers_to_str=True)]
Text = Annotated[str, Field(max_length=1000, pattern=NO_NUL, coerce_numbers_to_str=True)]
Amount = Annotated[float, Field(ge=0, le=LARGEST, strict=True)]
Positive = Annotated[float, Field(ge=SMALLEST, le=LARGEST, strict=True)]
# A time in a plan may be the sum of many amounts.
Time = Annotated[float, Field(ge=0, le=LARGEST**3, strict=True)]
Whole = Annotated[int, Field(ge=0, le=10**9), WHOLE]
Natural = Annotated[int, Field(ge=1, le=10**9), WHOLE]


class Record(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, frozen=True, use_attribute_docstrings=True, defer_build=True
    )


class Named(Record):
    id: Id
    """Unique within its list. A number is taken as text."""
    name: Text | None = None
    """For people; never used as a key."""


class Problem(Record):
    """What every kind's problem has."""

    kind: str
    name: Text | None = None
    """A title for people."""
    metadata: dict[Id, Text] | None = Field(None, max_length=50)
    """The caller's own keys, stored and echoed."""

    def faults(self) -> Iterator[Fault]:
        """What is wrong between fields that are each valid alone."""
        yield from ()

    def likely_cause(self) -> str | None:
        """A slip that may lie behind its faults."""
        return None

    @property
    def horizon(self) -> int:
        """The days or periods that a plan may span, if the kind counts any."""
        return int(getattr(self, "max_horizon", 0) or getattr(self, "periods", 0))

    def named_records(self) -> Iterator[Named]:
        for field in type(self).model_fields:
            value = getattr(self, field)
            records = value if isinstance(value, list) else [value]
            if records and isinstance(records[0], Named):
                yield from records

    def with_derived(self) -> Self:
        """This problem as it is stored: with what its kind derives from it, such as forecasts."""
        return self

    def as_solved(self, solution: Solution) -> "Problem":
        """This problem with whatever a solve had to settle first, as that solve settled it."""
        return self

    @model_validator(mode="after")
    def _refuse_faults(self) -> Self:
        error = InvalidInput(self.faults())
        if error.errors:
            if caution := self.likely_cause():
                pointer, detail = error.errors[0]
                error = InvalidInput([Fault(pointer, f"{detail.removesuffix('.')}. {caution}"), *error.errors[1:]])
            raise error
        return self


def repeats(keys: Iterable[Hashable]) -> Iterator[tuple[int, int]]:
    """The position of each repeated key, with the position where it first stood."""
    seen: dict[Hashable, int] = {}
    for index, key in enumerate(keys):
        if (first := seen.setdefault(key, index)) != index:
            yield index, first


def duplicate_ids(table: str, records: Sequence[Named]) -> Iterator[Fault]:
    for index, first in repeats(record.id for record in records):
        detail = f"{table}[{index}]: duplicate id {records[index].id!r}, already used by {table}[{first}]"
        yield Fault(f"/{table}/{index}/id", detail)
