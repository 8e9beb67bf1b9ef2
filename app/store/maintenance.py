"""Looks at the whole store, across tenants: its statistics, and what has expired."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import sqlalchemy as sa

from app.models import UNFINISHED
from app.store.database import Database
from app.store.problems import delete_jobs
from app.store.tables import counters, jobs, now, outbox, sweep_rows, sweeps

_BATCH = 500


class Statistics(NamedTuple):
    unfinished: dict[str, int]  # by state
    oldest_queued_seconds: float
    pending_webhooks: int
    counters: Sequence[Any]


def statistics(database: Database) -> Statistics:
    by_state = sa.select(jobs.c.state, sa.func.count(), sa.func.min(jobs.c.created_at))
    with database.reading() as connection:
        states = connection.execute(by_state.where(jobs.c.state.in_(UNFINISHED)).group_by(jobs.c.state)).all()
        oldest = next((created for state, _, created in states if state == "queued"), None)
        return Statistics(
            dict.fromkeys(UNFINISHED, 0) | {state: number for state, number, _ in states},
            (now() - oldest).total_seconds() if oldest else 0.0,
            connection.execute(sa.select(sa.func.count()).select_from(outbox)).scalar_one(),
            connection.execute(counters.select()).all(),
        )


def expire(database: Database, days: float) -> None:
    """Deletes a batch of jobs that ended longer ago, and old sweeps that have no job left."""
    before = now() - timedelta(days=days)
    has_jobs = sa.exists().where(sweep_rows.c.sweep_id == sweeps.c.id, sweep_rows.c.job_id.is_not(None))
    with database.writing() as connection:
        old = sa.select(jobs.c.id).where(jobs.c.finished_at < before).limit(_BATCH).with_for_update(skip_locked=True)
        if ids := connection.scalars(old).all():
            delete_jobs(connection, ids)
        connection.execute(sweeps.delete().where(sweeps.c.created_at < before, ~has_jobs))
