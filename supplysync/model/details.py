"""The types of `details` that several kinds share. They describe plain dicts, for mypy and the API's schemas."""

from collections.abc import Mapping
from typing import Annotated, Any, NotRequired, cast

from pydantic import ConfigDict, Field, with_config

# Before Python 3.12, Pydantic cannot read the standard library's.
from typing_extensions import TypedDict

from supplysync.model.pricing import Ledger
from supplysync.model.records import Problem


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


def echo_metadata(problem: Problem, details: dict[str, Any], rows_about: Mapping[str, str]) -> None:
    """What finds no row of its own is listed under `metadata`. Ids may repeat between tables, so rows go by table."""
    notes = {(table, each.id): each.metadata for table, each in problem.tabled_records() if each.metadata}
    if not notes or not details:
        return
    placed = set()
    for path, table in rows_about.items():
        rows = [details]
        for name in path.split("."):
            rows = [inner for row in rows for inner in row.get(name, ())]
        for row in rows:
            if (key := (table, row["id"])) in notes:
                row["metadata"] = dict(notes[key])
                placed.add(key)
    if rest := [key for key in notes if key not in placed]:
        details["metadata"] = [{"table": table, "id": id_, "metadata": dict(notes[table, id_])} for table, id_ in rest]
