"""Webhooks that are still to be delivered. `end_job` writes them."""

from datetime import timedelta
from typing import NamedTuple

import sqlalchemy as sa

from app.store.database import Database
from app.store.tables import now, outbox

MAX_ATTEMPTS = 36  # about a day
_LONGEST_PAUSE = 3600
_IN_FLIGHT = timedelta(seconds=20)  # longer than a delivery may take


class Message(NamedTuple):
    id: str
    url: str
    body: str
    attempts: int  # this one included


class Outbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    def take_due(self, most: int) -> list[Message]:
        """Postpones them, so that no other replica sends them, and so that they come back if this one dies."""
        due = sa.select(outbox.c.id).where(outbox.c.due_at <= now()).order_by(outbox.c.due_at).limit(most)
        with self._database.reading() as connection:
            if not connection.execute(due).first():
                return []
        take = outbox.update().where(outbox.c.id.in_(due.with_for_update(skip_locked=True)))
        take = take.values(due_at=now() + _IN_FLIGHT, attempts=outbox.c.attempts + 1)
        with self._database.writing() as connection:
            return [Message(*row) for row in connection.execute(take.returning(*outbox.c[Message._fields]))]

    def settle(self, message: Message, delivered: bool) -> None:
        own = outbox.c.id == message.id
        pause = timedelta(seconds=min(2 ** (message.attempts - 1), _LONGEST_PAUSE))
        again = outbox.update().where(own).values(due_at=now() + pause)
        with self._database.writing() as connection:
            connection.execute(outbox.delete().where(own) if delivered or message.attempts >= MAX_ATTEMPTS else again)
