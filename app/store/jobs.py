"""Jobs as their owner sees them: submit, read, cancel, delete."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from app.models import ID_PATTERN, UNFINISHED, Job, Outcome, Page, source_of
from app.store.blocks import StoredBlocks
from app.store.database import Database
from app.store.documents import with_blocks
from app.store.idempotency import Idempotency, create_once, keep_keys
from app.store.job_queue import NewJob, cancel_job, enqueue
from app.store.problems import delete_jobs
from app.store.records import Conflict, one_row, owned, page_rows
from app.store.tables import jobs, solutions
from supplysync import Options, Progress, SupplySyncError

_JOB = owned(jobs.select(), jobs)
_SOME = jobs.select().where(jobs.c.id.in_(sa.bindparam("ids", expanding=True)))
_OUTCOME = owned(sa.select(jobs.c.id, solutions.c.outcome).outerjoin(solutions), jobs)
_SOLUTION = owned(sa.select(jobs.c.state, jobs.c.problem_id, solutions.c.document).outerjoin(solutions), jobs)


def _to_job(row: Mapping[Any, Any]) -> Job:
    options, progress = Options.model_validate_json(row["options"]), Progress.model_validate_json(row["progress"])
    return Job.model_validate({**row, "options": options, "progress": progress, "kept_from": source_of(options)})


Submitted = tuple[Job, bool] | Exception  # the job and whether to publish it, or its refusal


@dataclass(eq=False)
class Submission:
    job: NewJob
    idempotency: Idempotency | None


class Jobs:
    def __init__(self, database: Database, most_unfinished: int) -> None:
        self._database, self._most_unfinished = database, most_unfinished

    def submit(self, tenant: str, job: NewJob, idempotency: Idempotency | None = None) -> tuple[Job, bool]:
        """Returns the job, and whether it is new."""

        def create(connection: sa.Connection) -> str:
            return str(enqueue(connection, tenant, [job], self._most_unfinished)[0]["id"])

        id_, new = create_once(self._database, tenant, idempotency, "job_id", create)
        return self.get(tenant, id_), new

    def submit_together(self, tenant: str, submissions: Collection[Submission]) -> dict[Submission, Submitted]:
        """One transaction for all, unless any is a repeat or is refused: then each takes its own turn."""
        with suppress(sa.exc.IntegrityError, SupplySyncError), self._database.writing() as connection:
            rows = enqueue(connection, tenant, [each.job for each in submissions], self._most_unfinished)
            made = list(zip(submissions, rows, strict=True))
            keep_keys(connection, tenant, "job_id", {row["id"]: each.idempotency for each, row in made})
            return {each: (_to_job(row), row["published_at"] is not None) for each, row in made}
        outcomes: dict[Submission, Submitted] = {}
        for each in submissions:
            try:
                outcomes[each] = self.submit(tenant, each.job, each.idempotency)
            except SupplySyncError as error:
                outcomes[each] = error
        return outcomes

    def get(self, tenant: str, id_: str) -> Job:
        with self._database.reading() as connection:
            return _to_job(one_row(connection, _JOB, "job", tenant, id_)._mapping)

    def get_many(self, keys: Collection[tuple[str, str]]) -> dict[tuple[str, str], Job]:
        """By tenant and id; those that do not exist are left out."""
        with self._database.reading() as connection:
            rows = connection.execute(_SOME, {"ids": [id_ for _, id_ in keys if re.fullmatch(ID_PATTERN, id_)]})
            return {(row.tenant, row.id): _to_job(row._mapping) for row in rows}

    def page(self, tenant: str, state: str | None, kind: str | None, limit: int, cursor: str | None) -> Page[Job]:
        filters = {"tenant": tenant, "state": state, "kind": kind}
        with self._database.reading() as connection:
            rows, next_cursor = page_rows(connection, jobs.select(), filters, limit, cursor)
        return Page(items=[_to_job(row._mapping) for row in rows], next_cursor=next_cursor)

    def unfinished_among(self, ids: Collection[str]) -> set[str]:
        query = sa.select(jobs.c.id).where(jobs.c.id.in_(ids), jobs.c.state.in_(UNFINISHED))
        with self._database.reading() as connection:
            return set(connection.scalars(query))

    def solution(self, tenant: str, id_: str) -> tuple[str, str]:
        """The solution's JSON, and its problem's id."""
        with self._database.reading() as connection:
            row = one_row(connection, _SOLUTION, "job", tenant, id_)
        if row.document is None:
            ending = "no plan yet" if row.state in UNFINISHED else "no plan"
            raise Conflict(f"job {id_} has {ending}: its state is {row.state}")
        return with_blocks(row.document, StoredBlocks(self._database, row.problem_id, id_)), row.problem_id

    def outcome(self, tenant: str, id_: str) -> Outcome:
        with self._database.reading() as connection:
            return Outcome.model_validate_json(one_row(connection, _OUTCOME, "job", tenant, id_).outcome or "{}")

    def cancel(self, tenant: str, id_: str) -> Job:
        with self._database.writing() as connection:
            cancel_job(connection, one_row(connection, _JOB, "job", tenant, id_).id)
        return self.get(tenant, id_)

    def delete(self, tenant: str, id_: str) -> None:
        with self._database.writing() as connection:
            if (state := one_row(connection, _JOB, "job", tenant, id_).state) in UNFINISHED:
                raise Conflict(f"job {id_} is {state}; cancel it first")
            delete_jobs(connection, [id_])
