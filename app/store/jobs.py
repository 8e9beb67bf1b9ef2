"""Jobs as their owner sees them: submit, read, cancel, delete."""

from collections.abc import Collection
from typing import Any, NamedTuple

import sqlalchemy as sa

from app.store.database import Database
from app.store.problems import insert_problem
from app.store.records import UNFINISHED, Conflict, Job, NewProblem, Page, one_row, page_rows
from app.store.tables import FORMAT_VERSION, idempotency_keys, jobs, new_id, now, problems, solutions
from supplysync import Options, Progress
from supplysync.common.errors import refuse


class Idempotency(NamedTuple):
    key: str
    fingerprint: str  # of the request that the key came with


def _to_job(row: Any) -> Job:
    documents = {
        "options": Options.model_validate_json(row.options),
        "progress": Progress.model_validate_json(row.progress),
    }
    return Job.model_validate({**row._mapping, **documents})


def _job_row(connection: sa.Connection, id_: str, *, lock: bool = False) -> Any:
    query = jobs.select().where(jobs.c.id == id_)
    return one_row(connection, query.with_for_update() if lock else query, "job", id_)


class Jobs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def submit(
        self, problem: NewProblem | str, options: Options, idempotency: Idempotency | None = None
    ) -> tuple[Job, bool]:
        """Queues a new problem or a stored one's id. Returns the job, and whether it is new."""
        if idempotency and (earlier := self._earlier(idempotency)):
            return earlier, False
        try:
            with self._database.writing() as connection:
                job = self._insert(connection, problem, options)
                if idempotency:
                    connection.execute(idempotency_keys.insert(), {**idempotency._asdict(), "job_id": job.id})
        except sa.exc.IntegrityError:
            if idempotency and (earlier := self._earlier(idempotency)):
                return earlier, False  # another request with this key won the race
            raise
        return job, True

    def get(self, id_: str) -> Job:
        with self._database.reading() as connection:
            return _to_job(_job_row(connection, id_))

    def page(self, state: str | None, kind: str | None, limit: int, cursor: str | None) -> Page[Job]:
        query = jobs.select().filter_by(**{name: v for name, v in {"state": state, "kind": kind}.items() if v})
        with self._database.reading() as connection:
            rows, next_cursor = page_rows(connection, query, limit, cursor)
        return Page(items=[_to_job(row) for row in rows], next_cursor=next_cursor)

    def unfinished_among(self, ids: Collection[str]) -> set[str]:
        query = sa.select(jobs.c.id).where(jobs.c.id.in_(ids), jobs.c.state.in_(UNFINISHED))
        with self._database.reading() as connection:
            return set(connection.scalars(query))

    def solution(self, id_: str) -> str:
        query = sa.select(jobs.c.state, solutions.c.document).outerjoin(solutions).where(jobs.c.id == id_)
        with self._database.reading() as connection:
            row = one_row(connection, query, "job", id_)
        if row.document is None:
            ending = "no plan yet" if row.state in UNFINISHED else "no plan"
            raise Conflict(f"job {id_} has {ending}: its state is {row.state}")
        return str(row.document)

    def cancel(self, id_: str) -> Job:
        """A queued job ends now; a running one when its worker next looks; an ended one stays as it is."""
        with self._database.writing() as connection:
            state = _job_row(connection, id_, lock=True).state
            if state in UNFINISHED:
                ending = {"state": "cancelled", "finished_at": now()} if state == "queued" else {}
                connection.execute(jobs.update().where(jobs.c.id == id_).values(cancel_requested=True, **ending))
            return _to_job(_job_row(connection, id_))

    def delete(self, id_: str) -> None:
        with self._database.writing() as connection:
            job = _job_row(connection, id_, lock=True)
            if job.state in UNFINISHED:
                raise Conflict(f"job {id_} is {job.state}; cancel it first")
            its_problem = problems.c.id == job.problem_id
            connection.execute(sa.select(problems.c.id).where(its_problem).with_for_update())
            connection.execute(jobs.delete().where(jobs.c.id == id_))
            in_use = sa.exists().where(jobs.c.problem_id == job.problem_id)
            connection.execute(problems.delete().where(its_problem, problems.c.inline, ~in_use))

    def _earlier(self, idempotency: Idempotency) -> Job | None:
        query = sa.select(jobs, idempotency_keys.c.fingerprint).join(idempotency_keys)
        with self._database.reading() as connection:
            row = connection.execute(query.where(idempotency_keys.c.key == idempotency.key)).first()
        if row and row.fingerprint != idempotency.fingerprint:
            raise refuse("", f"Idempotency-Key {idempotency.key!r} was already used for a different request")
        return _to_job(row) if row else None

    def _insert(self, connection: sa.Connection, problem: NewProblem | str, options: Options) -> Job:
        if isinstance(problem, str):
            query = sa.select(problems.c.id, problems.c.kind).where(problems.c.id == problem)
            stored = one_row(connection, query.with_for_update(read=True), "problem", problem)
        else:
            stored = insert_problem(connection, problem, inline=True)
        row = {
            "id": new_id(),
            "problem_id": stored.id,
            "kind": stored.kind,
            "state": "queued",
            "attempts": 0,
            "crashes": 0,
            "cancel_requested": False,
            "created_at": now(),
            "published_at": now(),
            "format_version": FORMAT_VERSION,
            "progress": Progress().model_dump_json(),
            "options": options.model_dump_json(),
        }
        return _to_job(connection.execute(jobs.insert().returning(jobs), row).one())
