"""What the store takes and gives, and how it refuses."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict

from supplysync import Options, Progress, SupplySyncError
from supplysync.common.documents import quote

State = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
ID_PATTERN = "^[0-9a-f]{32}$"

Item = TypeVar("Item")


class NotFound(SupplySyncError):
    def __init__(self, what: str, id_: str) -> None:
        super().__init__(f"there is no {what} {quote(id_)}")


class Conflict(SupplySyncError):
    """The request does not fit the state that its subject is in."""


class NewProblem(NamedTuple):
    kind: str
    name: str | None
    document: str  # JSON, as validated


class ProblemSummary(BaseModel):
    id: str
    kind: str
    name: str | None
    created_at: datetime


class Job(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    id: str
    kind: str
    state: State
    """Whether the job ran. What it found is its solution's `status`."""
    problem_id: str
    options: Options
    attempts: int
    progress: Progress
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: str | None
    """Why a failed job failed."""


class Page(BaseModel, Generic[Item]):
    """Newest first. Pass `next_cursor` as `cursor` for the next page; it is null on the last."""

    items: list[Item]
    next_cursor: str | None


def one_row(connection: sa.Connection, query: sa.Select[*tuple[Any, ...]], what: str, id_: str) -> Any:
    """The row with this id in the query's table. A malformed id never reaches the database."""
    if re.fullmatch(ID_PATTERN, id_) and (row := connection.execute(query).first()):
        return row
    raise NotFound(what, id_)


def page_rows(
    connection: sa.Connection, query: sa.Select[*tuple[Any, ...]], limit: int, cursor: str | None
) -> tuple[Sequence[Any], str | None]:
    key = query.selected_columns.id
    if cursor:
        query = query.where(key < cursor)
    rows = connection.execute(query.order_by(key.desc()).limit(limit + 1)).all()
    return rows[:limit], rows[limit - 1].id if len(rows) > limit else None
