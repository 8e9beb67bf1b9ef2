"""Turns Pydantic's errors into faults that name the record and the field."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import getitem
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from supplysync.model.documents import quote
from supplysync.model.errors import Fault, InvalidInput
from supplysync.model.records import NO_NUL
from supplysync.model.spelling import likely_meant

Model = TypeVar("Model", bound=BaseModel)
Location = Sequence[int | str]

# Fields that identify a row without an id.
_KEY_FIELDS = ("id", "supplier", "manufacturer", "origin", "destination", "scenario", "retailer", "site", "item")
_BRANCHES = {"[number]", "[list]", "[map]", "[key]", "[stop]", "[visit]", "[reload]", "[break]"}
_PLAIN_WORDS = {
    "model_type": "must be an object",
    "string_unicode": "must be valid Unicode text",
    "int_from_float": "must be a whole number",
    "date_from_datetime_parsing": "must be a date written as YYYY-MM-DD",
}


def validate(model: type[Model], data: Any) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False)
    raise InvalidInput(fault for detail in details for fault in _faults(model, data, detail))


def suggestion(word: object, known: Sequence[str]) -> str:
    meant = likely_meant(str(word)[:60], known)
    return f"did you mean {meant!r}?" if meant else f"expected one of: {', '.join(known)}"


def broken_rule(error: ErrorDetails) -> str:
    if error.get("ctx", {}).get("pattern") == NO_NUL:
        return "must not contain a NUL character"
    return _PLAIN_WORDS.get(
        error["type"], error["msg"].replace("Input should", "must").replace("String should", "must")
    )


def pointer_to(location: Location) -> str:
    return "".join("/" + _printable(part).replace("~", "~0").replace("/", "~1") for part in location)


def _faults(model: type[BaseModel], data: Any, error: ErrorDetails) -> Iterator[Fault]:
    # The branch of a union is no part of the document.
    location = [part for part in error["loc"] if part not in _BRANCHES]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InvalidInput):
        yield from (Fault(pointer_to(location) + pointer, detail) for pointer, detail in cause.errors)
        return
    if error["type"] == "extra_forbidden":
        complaint = f"is not a known field; {suggestion(location[-1], _fields_at(model, location[:-1]))}"
    elif error["type"] == "missing":
        complaint = "is required"
    elif cause is not None:
        complaint = str(cause)
    elif error["type"] in ("too_short", "too_long"):
        complaint = "must have " + error["msg"].split("should have ")[-1].replace(" after validation", "")
    else:
        complaint = f"{broken_rule(error)}, got {quote(error['input'])}"
        if error["type"] in ("less_than_equal", "greater_than_equal") and _would_fit_swapped(data, location):
            complaint += "; lat and lon look swapped"
    yield Fault(pointer_to(location), f"{_describe(data, location)} {complaint}")


def _would_fit_swapped(data: Any, location: Location) -> bool:
    try:
        place = reduce(getitem, location[:-1], data)
        return bool(location[-1] == "lat" and abs(place["lat"]) <= 180 and abs(place["lon"]) <= 90)
    except (LookupError, TypeError):
        return False


def _describe(data: Any, location: Location) -> str:
    """For example `buyers[3] (id 'B4'): demand_rate`."""
    words = ""
    for part in location:
        try:
            data = data[part]
        except (LookupError, TypeError):
            data = None
        if isinstance(part, str):
            words += ("." if words and not words.endswith(" ") else "") + _printable(part)
            continue
        words += f"[{part}]"
        if isinstance(data, dict) and (keys := [key for key in _KEY_FIELDS if key in data]):
            words += f" ({', '.join(f'{key} {quote(data[key])}' for key in keys)}): "
    return words.removesuffix(": ") or "the document"


def _printable(part: int | str) -> str:
    return str(part)[:200].encode("utf-8", "backslashreplace").decode().replace("\0", "\\0")


def _fields_at(model: type[BaseModel], location: Location) -> list[str]:
    models = [model]
    for part in location:
        fields = [each.model_fields[part] for each in models if isinstance(part, str) and part in each.model_fields]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return list(dict.fromkeys(field.alias or name for each in models for name, field in each.model_fields.items()))


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
