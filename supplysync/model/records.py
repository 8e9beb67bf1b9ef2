"""Field types and base classes for every kind's schema."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    TypeAdapter,
    ValidationInfo,
    model_validator,
)

from supplysync.model.clock import SECONDS, ClockText, TimeUnit, clock_in, clock_text, read_clock
from supplysync.model.errors import Fault, InvalidInput, refuse
from supplysync.model.fields import Headings
from supplysync.model.long_tables import BLOCK, in_blocks
from supplysync.model.solution import Solution

# Products of a few such numbers stay far inside a float's range.
LARGEST = 1e15
SMALLEST = 1e-9
# PostgreSQL cannot store NUL.
NO_NUL = r"^[^\x00]*$"

CHECKED_BEFORE = {"checked": True}  # the context in which a large stored problem is validated

_AS_NAME = Headings("customer|client|description|title|company|.*name", sure="locationname")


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
# An instant or a duration, which may be written as "08:30".
Clock = Annotated[Amount, BeforeValidator(read_clock, json_schema_input_type=ClockText | Amount)]
PlannedClock = Annotated[Time, BeforeValidator(read_clock, json_schema_input_type=ClockText | Time)]


def omissible(default: Any, **constraints: Any) -> Any:
    """A field that dumps leave out while it has its default, so that adding it changes no stored document."""
    given = {"default_factory": list} if default == [] else {"default": default}
    return Field(**given, exclude_if=lambda value: value == default, **constraints)


class Record(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, frozen=True, use_attribute_docstrings=True, defer_build=True
    )


class Named(Record):
    id: Annotated[Id, Headings(".*(no|nr|number|code|id)|sku|van|vehicle|truck|type|key|ref")]
    """Unique within its list. A number is taken as text."""
    name: Annotated[Text | None, _AS_NAME] = None
    """For people; never used as a key."""
    metadata: dict[Id, Text] | None = omissible(None, max_length=50)
    """The caller's own keys, such as an address. They are echoed beside this record, and never read by a solver."""


class Units(Record):
    time: TimeUnit | None = None
    """The unit of bare instants and durations, in the kinds that have times of day. With it they may also be
    clock times such as 08:30, and `speed` and `cost_per_time` are per hour."""
    distance: Literal["km", "m", "mi"] | None = None
    """The unit of all distances, those computed from `lat` and `lon` too, which are otherwise in km."""
    money: Id | None = None
    """A label, such as EUR."""
    quantity: Id | None = None
    """A label, such as crates."""

    @property
    def per_hour(self) -> float:
        """The units of time that `speed` and `cost_per_time` are given for."""
        return 3600 / SECONDS[self.time] if self.time else 1.0

    def time_text(self, time: float, digits: int = 15) -> str:
        return clock_text(time, self.time) if self.time else f"{time:.{digits}g}"


class Problem(Record):
    """What every kind's problem has."""

    has_clock: ClassVar[bool] = False  # whether `units.time` applies
    remembered: ClassVar[tuple[str, ...]] = ()  # cached properties that are stored with a large problem

    kind: str
    name: Annotated[Text | None, _AS_NAME] = None
    """A title for people."""
    metadata: dict[Id, Text] | None = Field(None, max_length=50)
    """The caller's own keys, stored and echoed."""
    units: Units = omissible(Units())
    """What the bare numbers are in. Without this they are in the user's own units."""

    def faults(self) -> Iterator[Fault]:
        """What is wrong between fields that are each valid alone."""
        yield from ()

    def doubts(self) -> Iterator[Fault]:
        """What is legal but would very likely give a wrong plan. New input is refused for it, and nothing stored is."""
        yield from ()

    def cautions(self) -> Iterator[str]:
        """Warnings of its own kind, about data that is legal but probably a slip."""
        yield from ()

    def likely_cause(self) -> str | None:
        """A slip that may lie behind its faults."""
        return None

    @property
    def horizon(self) -> int:
        """The days or periods that a plan may span, if the kind counts any."""
        return int(getattr(self, "max_horizon", 0) or getattr(self, "periods", 0))

    def named_records(self) -> Iterator[Named]:
        return (record for _, record in self.tabled_records())

    def tabled_records(self) -> Iterator[tuple[str, Named]]:
        """Each record with an id, after the name of the field that holds it."""
        for field in type(self).model_fields:
            value = getattr(self, field)
            records = value if isinstance(value, list) else [value]
            if records and isinstance(records[0], Named):
                yield from ((field, record) for record in records)

    @property
    def awaits_derived(self) -> bool:
        """Whether deriving would take so long that the service leaves it to the first job."""
        return False

    def with_derived(self) -> Self:
        """This problem as it is stored: with what its kind derives from it, such as forecasts."""
        return self

    def as_solved(self, solution: Solution) -> "Problem":
        """This problem with whatever a solve had to settle first, as that solve settled it."""
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _read_clock_times(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        units = data.get("units") if isinstance(data, Mapping) else None
        unit = units.get("time") if isinstance(units, Mapping) else getattr(units, "time", None)
        # A wrong unit is refused once, at its own field, and not again at every clock time.
        with clock_in(unit if unit is None or unit in list(SECONDS) else "hours"):
            return handler(_by_blocks(cls, data) if isinstance(data, dict) else data)

    @model_validator(mode="after")
    def _refuse_faults(self, info: ValidationInfo) -> Self:
        return self if info.context == CHECKED_BEFORE else self.checked()

    def checked(self) -> Self:
        """Raises its faults, which a copy is made without looking for."""
        if self.units.time and not self.has_clock:
            raise refuse("/units/time", f"units.time is for the kinds with times of day, not for {self.kind}")
        error = InvalidInput(self.faults())
        if error.errors:
            if caution := self.likely_cause():
                pointer, detail = error.errors[0]
                error = InvalidInput([Fault(pointer, f"{detail.removesuffix('.')}. {caution}"), *error.errors[1:]])
            raise error
        return self


def _by_blocks(problem: type[Problem], data: dict[str, Any]) -> dict[str, Any]:
    """Stops at a long list's first faulty rows, since the errors of all could fill the memory."""
    for name, rows in data.items():
        if isinstance(rows, list) and len(rows) > BLOCK and (field := problem.model_fields.get(name)):
            record = next(iter(get_args(field.annotation)), None) if get_origin(field.annotation) is list else None
            if isinstance(record, type) and issubclass(record, Record):
                data = data | {
                    name: [row for block in in_blocks(rows, _rows_of(record).validate_python, name) for row in block]
                }
    return data


@cache
def _rows_of(record: Any) -> TypeAdapter[Any]:
    return TypeAdapter(list[record])


def dump_in_full(record: Record, exclude: set[str] | None = None) -> dict[str, Any]:
    """`model_dump`, with the `omissible` fields too."""
    document = record.model_dump(exclude=exclude)
    _restore(record, document)
    for name in exclude or ():
        document.pop(name, None)
    return document


def _restore(record: Record, document: dict[str, Any]) -> None:
    for name, field in type(record).model_fields.items():
        value = getattr(record, name)
        if field.exclude_if and name not in document:
            document[name] = value.model_dump() if isinstance(value, Record) else copy(value)
        if isinstance(value, Record) and name in document:
            _restore(value, document[name])
        elif isinstance(value, list) and value and name in document and _may_omit(value[0]):
            for each, row in zip(value, document[name], strict=True):
                _restore(each, row)


def _may_omit(row: object) -> bool:
    """Other rows are not visited, since they may be millions."""
    return isinstance(row, Named) or (
        isinstance(row, Record) and any(f.exclude_if for f in type(row).model_fields.values())
    )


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
