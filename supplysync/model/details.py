"""The types of `details` that several kinds share. They describe plain dicts, for mypy and the API's schemas."""

from typing import Annotated, NotRequired, cast

from pydantic import ConfigDict, Field, with_config

# Before Python 3.12, Pydantic cannot read the standard library's.
from typing_extensions import TypedDict

from supplysync.model.pricing import Ledger


@with_config(ConfigDict(use_attribute_docstrings=True, allow_inf_nan=False))
class Detail(TypedDict):
    """Stored solutions are served as they were written, so a field added after a release must be `NotRequired`.

    A field's docstring is not inherited, but a `Field`'s description is.
    """


class AboutRecord(Detail):
    """A row whose `id` is that of one of the problem's records."""

    metadata: NotRequired[Annotated[dict[str, str], Field(description="The record's own, if it has any.")]]


class RecordMetadata(Detail):
    table: str
    id: str
    metadata: dict[str, str]


class KindDetails(Detail):
    metadata: NotRequired[
        Annotated[list[RecordMetadata], Field(description="Of the records that have no row of their own here.")]
    ]


class PartyCosts(Detail):
    role: str
    id: str
    cost: float
    costs: dict[str, float]
    """They sum to `cost`."""


class Delivery(AboutRecord):
    id: str
    """Who receives it."""
    quantity: Annotated[float, Field(description="Units on each of its days.")]
    days: Annotated[list[int], Field(description="From 1 to the horizon.")]


def party_costs(ledger: Ledger) -> list[PartyCosts]:
    return cast(list[PartyCosts], ledger.party_rows())
