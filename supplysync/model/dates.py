"""Calendar dates and weekdays in a schema."""

import datetime
from functools import lru_cache
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, ValidatorFunctionWrapHandler, WrapValidator

from supplysync.model.documents import quote

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)

TODAY = "today"
_YEARS = range(1900, 3000)


@lru_cache(maxsize=8192)
def day_number(date: str) -> int:
    return datetime.date.fromisoformat(date).toordinal()


def date_of(number: int) -> str:
    return datetime.date.fromordinal(number).isoformat()


@lru_cache(maxsize=8192)
def _checked(text: str) -> str:
    try:
        date = datetime.date.fromisoformat(text)
    except ValueError:
        date = None
    # Python also reads 20270104 and week dates, which a slip of the hand could make.
    if date is None or date.isoformat() != text or date.year not in _YEARS:
        raise _not_a_date(text)
    return text


def _not_a_date(value: Any) -> ValueError:
    return ValueError(f"must be a date from 1900 to 2999, written as 2027-01-31, got {quote(value)}")


def _iso_date(value: Any) -> str:
    if not isinstance(value, str) and type(value) is not datetime.date:
        raise _not_a_date(value)
    return _checked(str(value))


def today() -> str:
    return datetime.date.today().isoformat()


class Today(str):
    """A date that was given as the word `today`."""


def _fix_today(value: Any, as_date: ValidatorFunctionWrapHandler) -> Any:
    return Today(today()) if isinstance(value, str) and value.casefold() == TODAY else as_date(value)


# Kept as text, so that a plan stays plain JSON.
Date = Annotated[str, BeforeValidator(_iso_date), Field(json_schema_extra={"format": "date"})]
StartDate = Annotated[Date, WrapValidator(_fix_today, json_schema_input_type=Date | Literal["today"])]
Weekdays = Annotated[list[Weekday], Field(min_length=1, max_length=7)]
