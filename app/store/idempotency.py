"""Makes a request that is repeated with the same Idempotency-Key create one thing only."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import sqlalchemy as sa

from app.store.database import Database
from app.store.records import TooManyJobs
from app.store.tables import idempotency_keys as keys
from supplysync.model.errors import refuse


class Idempotency(NamedTuple):
    key: str
    fingerprint: str  # of the request that the key came with


def keep_keys(connection: sa.Connection, tenant: str, column: str, by_id: Mapping[str, Idempotency | None]) -> None:
    if rows := [{"tenant": tenant, column: id_, **key._asdict()} for id_, key in by_id.items() if key]:
        connection.execute(keys.insert(), rows)


def create_once(
    database: Database,
    tenant: str,
    idempotency: Idempotency | None,
    column: Literal["job_id", "sweep_id"],
    create: Callable[[sa.Connection], str],
) -> tuple[str, bool]:
    """Returns the id of what this or an earlier request created, and whether it was this one."""

    def earlier() -> str | None:
        if idempotency is None:
            return None
        with database.reading() as connection:
            row = connection.execute(keys.select().filter_by(tenant=tenant, key=idempotency.key)).first()
        if row and row.fingerprint != idempotency.fingerprint:
            raise refuse("", f"Idempotency-Key {idempotency.key!r} was already used for a different request")
        return getattr(row, column) if row else None

    if id_ := earlier():
        return id_, False
    try:
        with database.writing() as connection:
            id_ = create(connection)
            keep_keys(connection, tenant, column, {id_: idempotency})
    except (sa.exc.IntegrityError, TooManyJobs):
        if id_ := earlier():  # another request with this key won the race
            return id_, False
        raise
    return id_, True
