"""Sweeps: rows of values, each with an ordinary job or the reason why it has none."""

import json
from typing import Any, NamedTuple

import sqlalchemy as sa

from app.models import UNFINISHED, Outcome, Page, State, Sweep
from app.store.database import Database
from app.store.idempotency import Idempotency, create_once
from app.store.job_queue import NewJob, cancel_job, enqueue
from app.store.problems import delete_jobs
from app.store.records import Conflict, NewProblem, one_row, owned, page_rows
from app.store.tables import jobs, new_record, solutions, sweep_rows, sweeps
from supplysync import Options
from supplysync.entry.noise import with_noise

_SWEEP = owned(sweeps.select(), sweeps)
_ROWS = (
    sa.select(sweep_rows, jobs.c.state, jobs.c.error.label("job_error"), solutions.c.outcome)
    .select_from(sweep_rows.outerjoin(jobs).outerjoin(solutions))
    .where(sweep_rows.c.sweep_id == sa.bindparam("id"))
    .order_by(sweep_rows.c.position)
)


class NewSweep(NamedTuple):
    kind: str
    parameter: str
    mode: str
    options: Options
    rows: list[tuple[Any, NewProblem | str]]  # a value with its problem, or with why that is invalid


def _load(connection: sa.Connection, sweep: Any) -> Sweep:
    rows = []
    for row in connection.execute(_ROWS, {"id": sweep.id}):
        outcome = dict(Outcome.model_validate_json(row.outcome or "{}"))
        outcome |= {"status": "invalid", "state": "failed"} if row.error else {"state": row.state}
        error = row.error or row.job_error
        rows.append({"value": json.loads(row.value), "job_id": row.job_id, "error": error} | outcome)
    states = {row["state"] for row in rows if row["job_id"]}
    state: State = "cancelled" if sweep.cancelled else "succeeded" if "succeeded" in states else "failed"
    if states & set(UNFINISHED):
        state = "queued" if states == {"queued"} else "running"
    return Sweep.model_validate({**sweep._mapping, "state": state, "rows": [*with_noise(rows)]})


class Sweeps:
    def __init__(self, database: Database, most_unfinished: int) -> None:
        self._database, self._most_unfinished = database, most_unfinished

    def submit(self, tenant: str, sweep: NewSweep, idempotency: Idempotency | None) -> tuple[Sweep, bool]:
        def create(connection: sa.Connection) -> str:
            new_jobs = [NewJob(problem, sweep.options) for _, problem in sweep.rows if not isinstance(problem, str)]
            job_ids = (row["id"] for row in enqueue(connection, tenant, new_jobs, self._most_unfinished))
            head = new_record(tenant, sweep.kind) | {"parameter": sweep.parameter, "mode": sweep.mode}
            connection.execute(sweeps.insert(), head | {"cancelled": False})
            rows = []
            for position, (value, problem) in enumerate(sweep.rows):
                row = {"sweep_id": head["id"], "position": position, "value": json.dumps(value)}
                job_id, error = (None, problem) if isinstance(problem, str) else (next(job_ids), None)
                rows.append(row | {"job_id": job_id, "error": error})
            connection.execute(sweep_rows.insert(), rows)
            return str(head["id"])

        id_, new = create_once(self._database, tenant, idempotency, "sweep_id", create)
        return self.get(tenant, id_), new

    def get(self, tenant: str, id_: str) -> Sweep:
        with self._database.reading() as connection:
            return _load(connection, one_row(connection, _SWEEP, "sweep", tenant, id_))

    def page(self, tenant: str, limit: int, cursor: str | None) -> Page[Sweep]:
        with self._database.reading() as connection:
            rows, next_cursor = page_rows(connection, sweeps.select(), {"tenant": tenant}, limit, cursor)
            return Page(items=[_load(connection, row) for row in rows], next_cursor=next_cursor)

    def cancel(self, tenant: str, id_: str) -> Sweep:
        with self._database.writing() as connection:
            sweep = _load(connection, one_row(connection, _SWEEP.with_for_update(), "sweep", tenant, id_))
            # Locking them all first keeps workers from starting the later ones meanwhile.
            unfinished = [row.job_id for row in sweep.rows if row.state in UNFINISHED]
            locked = sa.select(jobs.c.id).where(jobs.c.id.in_(unfinished)).order_by(jobs.c.id).with_for_update()
            for job_id in connection.scalars(locked).all():
                cancel_job(connection, job_id)
            if unfinished:
                connection.execute(sweeps.update().where(sweeps.c.id == id_).values(cancelled=True))
        return self.get(tenant, id_)

    def delete(self, tenant: str, id_: str) -> None:
        with self._database.writing() as connection:
            sweep = _load(connection, one_row(connection, _SWEEP, "sweep", tenant, id_))
            if sweep.state in UNFINISHED:
                raise Conflict(f"sweep {id_} is {sweep.state}; cancel it first")
            connection.execute(sweeps.delete().where(sweeps.c.id == id_))
            delete_jobs(connection, [row.job_id for row in sweep.rows if row.job_id])
