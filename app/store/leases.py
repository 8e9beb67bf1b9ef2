"""Jobs as workers see them. A worker writes only while its attempt number is the job's current one."""

from datetime import timedelta
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from app.models import State, source_of
from app.store.blocks import StoredBlocks, add_blocks
from app.store.database import Database
from app.store.documents import blocks_of, with_blocks
from app.store.job_queue import count, end_job
from app.store.records import SavedSolution
from app.store.tables import FORMAT_VERSION, jobs, now, problem_blocks, problems, solution_blocks, solutions
from supplysync import Options

MAX_CRASHES = 3
# Only the head of the queue is published again, or a long backlog would flood the broker.
_REPUBLISH_WINDOW = 50
_QUEUE = sa.select(jobs.c.id).where(jobs.c.state == "queued").order_by(jobs.c.turn, jobs.c.id)
_STATUS = jobs.c.id, jobs.c.kind, jobs.c.crashes, jobs.c.cancel_requested


class Claim(NamedTuple):
    job_id: str
    attempt: int
    problem: str
    options: str
    saved_solution: str | None
    source_solution: str | None = None  # of the job that a plan to be kept came from


class Leases:
    def __init__(self, database: Database, seconds: float) -> None:
        self._database = database
        self.seconds = seconds
        self._length = timedelta(seconds=seconds)

    def claim(self) -> Claim | None:
        """Takes the job whose turn it is, in one atomic update, so that only one worker gets it."""
        head = _QUEUE.limit(1).with_for_update(skip_locked=True).scalar_subquery()
        take = jobs.update().where(jobs.c.id == head, jobs.c.state == "queued")
        take = take.values(
            state="running",
            attempts=jobs.c.attempts + 1,
            started_at=sa.func.coalesce(jobs.c.started_at, sa.literal(now(), jobs.c.started_at.type)),
            lease_expires_at=now() + self._length,
        ).returning(jobs.c.id, jobs.c.attempts, jobs.c.problem_id, jobs.c.options)
        with self._database.writing() as connection:
            job = connection.execute(take).first()
            if job is None:
                return None
            problem = connection.scalar(sa.select(problems.c.document).where(problems.c.id == job.problem_id))
            saved = connection.scalar(sa.select(solutions.c.document).where(solutions.c.job_id == job.id))
            source = None
            if source_id := source_of(Options.model_validate_json(job.options)):
                # Only a job of the same problem will do, which is also the same tenant's.
                same = sa.select(solutions.c.document).join(jobs).where(jobs.c.problem_id == job.problem_id)
                source = connection.scalar(same.where(jobs.c.id == source_id))
        saved = saved and with_blocks(saved, StoredBlocks(self._database, job.problem_id, job.id))
        source = source and with_blocks(source, StoredBlocks(self._database, job.problem_id, str(source_id)))
        problem = with_blocks(str(problem), StoredBlocks(self._database, job.problem_id))
        return Claim(job.id, job.attempts, problem, job.options, saved, source)

    def renew(self, claim: Claim, progress: str, solution: SavedSolution | None) -> Literal["held", "cancel", "lost"]:
        with self._database.writing() as connection:
            job = self._write(connection, claim, solution, progress=progress, lease_expires_at=now() + self._length)
        return "lost" if job is None else "cancel" if job.cancel_requested else "held"

    def keep_problem(self, claim: Claim, document: str) -> Claim | None:
        """Stores what was fetched or derived for the problem, unless another job was first. Returns what stands."""
        with self._database.writing() as connection:
            if self._write(connection, claim, None, lease_expires_at=now() + self._length) is None:
                return None
            id_ = str(connection.scalar(sa.select(jobs.c.problem_id).where(jobs.c.id == claim.job_id)))
            unchanged = problems.update().filter_by(id=id_, document=claim.problem)
            if connection.execute(unchanged.values(document=document, format_version=FORMAT_VERSION)).rowcount:
                add_blocks(connection, problem_blocks, id_, document)
            else:
                document = str(connection.scalar(sa.select(problems.c.document).filter_by(id=id_)))
        return claim._replace(problem=with_blocks(document, StoredBlocks(self._database, id_)))

    def finish(
        self, claim: Claim, state: State, progress: str, solution: SavedSolution | None, error: str | None = None
    ) -> bool:
        """Returns whether this attempt was still the one to end the job."""
        with self._database.writing() as connection:
            if job := self._write(connection, claim, solution, progress=progress):
                end_job(connection, job.id, state, error)
        return job is not None

    def release(self, claim: Claim, solution: SavedSolution | None, crash: str | None) -> None:
        """Gives the job up: after a `crash`, or in good order, which does not count against it."""
        with self._database.writing() as connection:
            if job := self._write(connection, claim, solution, lease_expires_at=None):
                self._requeue(connection, job, crash)

    def requeue_expired(self) -> list[str]:
        expired = sa.select(*_STATUS).where(jobs.c.state == "running", jobs.c.lease_expires_at < now())
        with self._database.writing() as connection:
            found = connection.execute(expired.with_for_update(skip_locked=True)).all()
            for job in found:
                self._requeue(connection, job, "its worker stopped renewing the lease")
        return [job.id for job in found]

    def take_unpublished(self) -> list[str]:
        """Queued jobs whose message was never sent or may be lost. The caller publishes them."""
        head = _QUEUE.limit(_REPUBLISH_WINDOW).correlate(None)
        stale = sa.or_(jobs.c.published_at.is_(None), jobs.c.published_at < now() - self._length)
        # A claim skips locked jobs, so lock only those that are about to get another message.
        due = _QUEUE.where(jobs.c.id.in_(head), stale).with_for_update(skip_locked=True)
        take = jobs.update().where(jobs.c.id.in_(due)).values(published_at=now())
        with self._database.writing() as connection:
            return sorted(connection.scalars(take.returning(jobs.c.id)))

    def mark_unpublished(self, job_ids: list[str]) -> None:
        with self._database.writing() as connection:
            connection.execute(jobs.update().where(jobs.c.id.in_(job_ids)).values(published_at=None))

    def _write(self, connection: sa.Connection, claim: Claim, solution: SavedSolution | None, **values: Any) -> Any:
        """Updates the job and stores the solution, unless the attempt is no longer current."""
        held = jobs.update().filter_by(id=claim.job_id, attempts=claim.attempt, state="running")
        job = connection.execute(held.values(**values).returning(*_STATUS)).first()
        if job is not None and solution is not None:
            connection.execute(solutions.delete().where(solutions.c.job_id == job.id))
            row = {"job_id": job.id, "format_version": FORMAT_VERSION, **solution._asdict()}
            connection.execute(solutions.insert(), row)
            if names := list(blocks_of(solution.document)):
                stale = solution_blocks.delete().filter_by(owner_id=job.id).where(solution_blocks.c.name.not_in(names))
                connection.execute(stale)
                add_blocks(connection, solution_blocks, job.id, solution.document)
        return job

    def _requeue(self, connection: sa.Connection, job: Any, crash: str | None) -> None:
        crashes = job.crashes + (crash is not None)
        queued = {"state": "queued", "crashes": crashes, "published_at": None, "lease_expires_at": None}
        connection.execute(jobs.update().where(jobs.c.id == job.id).values(queued))
        if job.cancel_requested:
            end_job(connection, job.id, "cancelled")
        elif crashes >= MAX_CRASHES:
            end_job(connection, job.id, "failed", f"gave up after {crashes} crashes; the last time, {crash}")
        else:
            count(connection, job.kind, "retried")
