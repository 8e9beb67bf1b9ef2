"""How a job enters the queue, and how it ends. Both happen inside the caller's transaction."""

import json
from bisect import bisect_left
from typing import Any, NamedTuple, cast
from zlib import crc32

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from app.models import UNFINISHED, Outcome, State
from app.settings import PREFIX
from app.store.blocks import add_blocks
from app.store.problems import SUMMARY, problem_row
from app.store.records import NewProblem, TooManyJobs, one_row
from app.store.tables import counters, jobs, new_record, now, outbox, problem_blocks, problems, solutions
from supplysync import Options, Progress

DURATION_BUCKETS = (0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 1000, 3600)  # seconds; changing them needs a migration

_TENANT = jobs.c.tenant == sa.bindparam("tenant")
_QUEUED = jobs.c.state == "queued"
_QUEUE_STATUS = sa.select(
    sa.select(sa.func.count()).where(_TENANT, jobs.c.state.in_(UNFINISHED)).scalar_subquery(),
    sa.select(sa.func.min(jobs.c.turn)).where(_QUEUED).scalar_subquery(),
    sa.select(sa.func.max(jobs.c.turn)).where(_QUEUED, _TENANT).scalar_subquery(),
)
_TENANT_LOCK = sa.select(sa.func.pg_advisory_xact_lock(sa.cast(sa.bindparam("key"), sa.BigInteger)))
_BACKLOG = 8
_NOT_STARTED = {"state": "queued", "attempts": 0, "crashes": 0, "cancel_requested": False, "error": None}
_NOT_STARTED |= {"started_at": None, "finished_at": None, "progress": Progress().model_dump_json()}


class NewJob(NamedTuple):
    problem: NewProblem | str  # or a stored one's id
    options: Options
    callback_url: str | None = None


def enqueue(connection: sa.Connection, tenant: str, new_jobs: list[NewJob], most: int) -> list[dict[str, Any]]:
    """Jobs run in order of `turn`. A tenant's next turn follows its own last, so a backlog delays only its owner."""
    if connection.dialect.name == "postgresql":
        connection.execute(_TENANT_LOCK, {"key": crc32(tenant.encode())})
    unfinished, current, own_last = connection.execute(_QUEUE_STATUS, {"tenant": tenant}).one()
    if unfinished + len(new_jobs) > most:
        raise TooManyJobs(f"{unfinished} jobs are unfinished, and {PREFIX}MAX_UNFINISHED_JOBS is {most}")
    # Behind a backlog, workers are busy and will come to a job unasked; the sweeper publishes it if they do not.
    published_at = None if own_last is not None and own_last - current >= _BACKLOG else now()
    rows, inline, first_turn = [], [], (current or 0) if own_last is None else own_last + 1
    for turn, (problem, options, callback_url) in enumerate(new_jobs, first_turn):
        if isinstance(problem, str):
            stored = one_row(connection, SUMMARY.with_for_update(read=True), "problem", tenant, problem)._mapping
        else:
            inline.append(stored := problem_row(tenant, problem, inline=True))
        row = new_record(tenant, stored["kind"]) | _NOT_STARTED | {"turn": turn, "published_at": published_at}
        row |= {"problem_id": stored["id"], "name": stored["name"]}
        rows.append(row | {"options": options.model_dump_json(), "callback_url": callback_url})
    for table, new_rows in ((problems, inline), (jobs, rows)):
        if new_rows:
            connection.execute(table.insert(), new_rows)
    for row in inline:
        add_blocks(connection, problem_blocks, str(row["id"]), cast(str, row["document"]))
    return rows


def end_job(connection: sa.Connection, job_id: str, state: State, error: str | None = None) -> None:
    """The only way that a job ends, so its webhook and its metrics are written once, with it."""
    ending = jobs.update().where(jobs.c.id == job_id, jobs.c.state.in_(UNFINISHED))
    ending = ending.values(state=state, error=error, finished_at=now(), lease_expires_at=None)
    job = connection.execute(ending.returning(*(column for column in jobs.c if column.name != "options"))).one()
    progress = Progress.model_validate_json(job.progress)
    is_cut_short = state != "succeeded" or progress.objective is None
    saved = sa.select(solutions.c.outcome).where(solutions.c.job_id == job_id)
    outcome = Outcome.model_validate_json(((is_cut_short or job.callback_url) and connection.scalar(saved)) or "{}")
    if is_cut_short and progress.objective != outcome.objective:  # the plan is an earlier attempt's
        progress = progress.model_copy(update={"objective": outcome.objective, "phase": None})
        connection.execute(jobs.update().where(jobs.c.id == job_id).values(progress=progress.model_dump_json()))
    if job.callback_url:
        data = {"id": job.id, "kind": job.kind, "state": state, "problem_id": job.problem_id, "error": error}
        data |= outcome.model_dump()
        body = json.dumps({"type": f"job.{state}", "timestamp": job.finished_at.isoformat(), "data": data})
        message = {"id": job.id, "url": job.callback_url, "body": body, "attempts": 0, "due_at": now()}
        connection.execute(outbox.insert(), message)
    seconds = (job.finished_at - (job.started_at or job.finished_at)).total_seconds()
    count(connection, job.kind, state, bisect_left(DURATION_BUCKETS, seconds), seconds)


def cancel_job(connection: sa.Connection, job_id: str) -> None:
    """A queued job ends now; a running one when its worker next looks; an ended one stays as it is."""
    asking = jobs.update().where(jobs.c.id == job_id, jobs.c.state.in_(UNFINISHED)).values(cancel_requested=True)
    if connection.scalar(asking.returning(jobs.c.state)) == "queued":
        end_job(connection, job_id, "cancelled")


def count(connection: sa.Connection, kind: str, event: str, bucket: int = 0, seconds: float = 0.0) -> None:
    dialect: Any = postgresql if connection.dialect.name == "postgresql" else sqlite
    first = dialect.insert(counters).values(kind=kind, event=event, bucket=bucket, times=1, seconds=seconds)
    added = {"times": counters.c.times + 1, "seconds": counters.c.seconds + seconds}
    connection.execute(first.on_conflict_do_update(index_elements=["kind", "event", "bucket"], set_=added))
