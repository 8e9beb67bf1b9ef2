"""How someone's own sheets and headings map to a kind's tables and fields, and what a refusal proposes."""

from collections.abc import Iterable
from typing import Any, Literal

from pydantic import Field

from supplysync.model.errors import Fault, InvalidInput, faults_under, refuse
from supplysync.model.records import Record, Text
from supplysync.model.validation import validate
from supplysync.sheets.sheet import Choice

Constant = bool | int | float | str
ASKED = ""  # a constant that a proposal leaves to the user


class SheetMapping(Record):
    sheet: Text | None = None
    """A sheet's name, or a CSV file's without its ending. If none has it, the one sheet with these headings is read.
    Without this, the table is one row of `constants`."""
    table: Text | None
    """The table or matrix that it holds, or `settings`. Null leaves the sheet out."""
    columns: dict[Text, Text | None] = Field({}, max_length=1000)
    """From heading to field, such as `demand.kg` or `service_time (min)`. `metadata` keeps a column as a note, and
    null leaves it out. A heading that is not listed is read by its own name."""
    constants: dict[Text, Constant] = Field({}, max_length=100)
    """By field, the value for every row that has none. A proposal has an empty text where it asks for one."""
    distinct: bool = False
    """Whether rows that are alike in all their mapped columns count once, and other columns are left out."""
    keep: dict[Text, list[Text]] = Field({}, max_length=100)
    """By heading, the values that a row must have to be read. An empty text stands for a blank cell."""
    drop: dict[Text, list[Text]] = Field({}, max_length=100)
    """By heading, the values for which a row is left out."""
    shared: dict[Text, Text] = Field({}, max_length=100)
    """From a heading that only an order's first line fills, to the heading that tells the order."""

    @property
    def headings(self) -> list[str]:
        return [*self.columns, *self.keep, *self.drop, *self.shared, *self.shared.values()]


class ImportMapping(Record):
    kind: Text | None = None
    """The problem's kind, if no `settings` sheet gives it."""
    sheets: list[SheetMapping] = Field([], max_length=100)
    """A sheet that is not listed is read by its own name. One sheet may fill several tables, and several one."""
    settings: dict[Text, Constant] = Field({}, max_length=100)
    """Fields outside the tables, such as `start_date`. They replace those in a `settings` sheet."""
    date_order: Literal["day_first", "month_first"] | None = None
    """How to read 01/02/2027 where no other date shows it."""
    hidden_rows: Choice | None = None
    """What to do with rows that are hidden or filtered out. Without this they are refused."""
    totals: Choice | None = None
    """`read` takes every row as a record, and `skip` also leaves out the rows that only may be totals."""


def mapping_of(document: Any, kind: str | None) -> ImportMapping:
    with faults_under("/mapping"):
        mapping = validate(ImportMapping, {} if document is None else document)
    if kind and mapping.kind not in (None, kind):
        raise refuse("/kind", f"the kind is given as {kind!r}, but as {mapping.kind!r} in the mapping")
    return mapping.model_copy(update={"kind": kind or mapping.kind})


class FoundSheet(Record):
    name: str
    headings: list[str]
    rows: int
    """Filled rows below the headings."""
    sample: list[list[str]]
    """The first of them as text, with a cell for each heading."""


class FieldChoice(Record):
    name: str
    required: bool
    description: str


class TableChoice(Record):
    name: str
    required: bool
    fields: list[FieldChoice]


class Proposal(Record):
    found: list[FoundSheet]
    mapping: ImportMapping
    """A guess from names and cells, which is never used until it is sent back as the import's `mapping`."""
    missing: list[str]
    """What the kind needs and the mapping lacks, as `table` or `table.field`."""
    tables: list[TableChoice]
    """What sheets and headings can be mapped to. It is empty if no kind fits."""


class ImportRefused(InvalidInput):
    """Sheets whose names or headings do not make a problem, with a mapping that might."""

    def __init__(self, errors: Iterable[Fault], proposal: Proposal) -> None:
        super().__init__(errors)
        self.proposal = proposal

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.errors, self.proposal)
