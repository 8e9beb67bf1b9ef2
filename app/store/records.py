"""What the store takes, how it refuses, and the queries that its parts share."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from app.models import ID_PATTERN
from supplysync import SupplySyncError
from supplysync.model.documents import quote

Query = sa.Select[*tuple[Any, ...]]


class NotFound(SupplySyncError):
    def __init__(self, what: str, id_: str) -> None:
        super().__init__(f"there is no {what} {quote(id_)}")


class Conflict(SupplySyncError):
    """The request does not fit the state that its subject is in."""


class TooManyJobs(SupplySyncError):
    pass


class NewProblem(NamedTuple):
    kind: str
    name: str | None
    document: str  # JSON, as validated


class SavedSolution(NamedTuple):
    """A solution as JSON, whole and as an `Outcome`."""

    document: str
    outcome: str


def owned(query: Query, table: sa.Table) -> Query:
    """Narrows a query to one record of one tenant, for `one_row`. Made once, it is also compiled once."""
    return query.where(table.c.id == sa.bindparam("id"), table.c.tenant == sa.bindparam("tenant"))


def one_row(connection: sa.Connection, query: Query, what: str, tenant: str, id_: str) -> Any:
    """Another tenant's record is as absent as none. A malformed id never reaches the database."""
    if re.fullmatch(ID_PATTERN, id_) and (row := connection.execute(query, {"id": id_, "tenant": tenant}).first()):
        return row
    raise NotFound(what, id_)


def page_rows(
    connection: sa.Connection, query: Query, filters: dict[str, str | None], limit: int, cursor: str | None
) -> tuple[Sequence[Any], str | None]:
    columns = query.selected_columns
    query = query.where(*(columns[name] == value for name, value in filters.items() if value))
    query = query.where(columns.id < cursor) if cursor else query
    rows = connection.execute(query.order_by(columns.id.desc()).limit(limit + 1)).all()
    return rows[:limit], rows[limit - 1].id if len(rows) > limit else None
