"""The tables as the newest migration leaves them."""

import secrets
from datetime import UTC, datetime
from time import time_ns
from typing import Any

import sqlalchemy as sa

# Stored with every document. Raise it, with a migration, when a stored document's shape changes.
FORMAT_VERSION = 3


class UtcTime(sa.TypeDecorator[datetime]):
    """SQLite drops time zones, so both databases store plain UTC."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value.astimezone(UTC).replace(tzinfo=None) if value else None

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value.replace(tzinfo=UTC) if value else None


def now() -> datetime:
    return datetime.now(UTC)


def new_record(tenant: str, kind: str) -> dict[str, Any]:
    """Values for `_record_columns`. Ids sort by time of creation, so that they also serve as paging cursors."""
    id_ = f"{time_ns() // 1000:014x}{secrets.token_hex(9)}"
    return {"id": id_, "tenant": tenant, "kind": kind, "created_at": now(), "format_version": FORMAT_VERSION}


metadata = sa.MetaData(naming_convention={"pk": "pk_%(table_name)s", "fk": "fk_%(table_name)s_%(column_0_name)s"})


def _required(name: str, type_: Any) -> sa.Column[Any]:
    return sa.Column(name, type_, nullable=False)


def _record_columns() -> list[sa.Column[Any]]:
    """What a problem, a job and a sweep all have."""
    types = {"tenant": sa.String(64), "kind": sa.String(40), "created_at": UtcTime, "format_version": sa.Integer}
    return [sa.Column("id", sa.String(32), primary_key=True), *map(_required, types, types.values())]


# Documents are JSON in text columns: JSONB would reorder keys, and nothing queries inside them.
problems = sa.Table(
    "problems",
    metadata,
    *_record_columns(),
    sa.Column("name", sa.Text),
    _required("inline", sa.Boolean),  # came with a job, and goes with its last job
    _required("document", sa.Text),
    sa.Column("warnings", sa.Text),  # a JSON list of what its import ignored or assumed
    sa.Index("ix_problems_tenant", "tenant", "id"),
)

jobs = sa.Table(
    "jobs",
    metadata,
    *_record_columns(),
    _required("problem_id", sa.ForeignKey("problems.id")),
    sa.Column("name", sa.Text),
    _required("state", sa.String(16)),
    _required("turn", sa.BigInteger),
    _required("attempts", sa.Integer),
    _required("crashes", sa.Integer),  # attempts that were not handed back in good order
    _required("cancel_requested", sa.Boolean),
    sa.Column("published_at", UtcTime),
    sa.Column("started_at", UtcTime),
    sa.Column("lease_expires_at", UtcTime),
    sa.Column("finished_at", UtcTime),
    sa.Column("error", sa.Text),
    sa.Column("callback_url", sa.Text),
    _required("progress", sa.Text),
    _required("options", sa.Text),
    sa.Index("ix_jobs_queue", "state", "turn", "id"),
    sa.Index("ix_jobs_tenant", "tenant", "id"),
    sa.Index("ix_jobs_tenant_queue", "tenant", "state", "turn"),
    sa.Index("ix_jobs_problem_id", "problem_id"),
    sa.Index("ix_jobs_finished_at", "finished_at"),
)

solutions = sa.Table(
    "solutions",
    metadata,
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    _required("format_version", sa.Integer),
    _required("outcome", sa.Text),
    _required("document", sa.Text),
)


def _blocks(name: str, owner: str) -> sa.Table:
    owner_id = sa.Column[str]("owner_id", sa.ForeignKey(owner, ondelete="CASCADE"), primary_key=True)
    return sa.Table(
        name,
        metadata,
        owner_id,
        sa.Column("name", sa.String(32), primary_key=True),
        _required("content", sa.LargeBinary),
    )


# The columns of a large document's long tables; see `documents`.
problem_blocks, solution_blocks = _blocks("problem_blocks", "problems.id"), _blocks("solution_blocks", "jobs.id")

sweeps = sa.Table(
    "sweeps",
    metadata,
    *_record_columns(),
    _required("parameter", sa.Text),
    _required("mode", sa.String(16)),
    _required("cancelled", sa.Boolean),
    sa.Index("ix_sweeps_tenant", "tenant", "id"),
)

sweep_rows = sa.Table(
    "sweep_rows",
    metadata,
    sa.Column("sweep_id", sa.ForeignKey("sweeps.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    _required("value", sa.Text),
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="SET NULL")),
    sa.Column("error", sa.Text),
    sa.Index("ix_sweep_rows_job_id", "job_id"),
)

idempotency_keys = sa.Table(
    "idempotency_keys",
    metadata,
    sa.Column("tenant", sa.String(64), primary_key=True),
    sa.Column("key", sa.String(255), primary_key=True),
    _required("fingerprint", sa.String(64)),
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE")),
    sa.Column("sweep_id", sa.ForeignKey("sweeps.id", ondelete="CASCADE")),
    sa.Index("ix_idempotency_keys_job_id", "job_id"),
    sa.Index("ix_idempotency_keys_sweep_id", "sweep_id"),
)

outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),  # the job's, though it outlives the job
    _required("url", sa.Text),
    _required("body", sa.Text),
    _required("attempts", sa.Integer),
    _required("due_at", UtcTime),
    sa.Index("ix_outbox_due_at", "due_at"),
)

# For /metrics. They are here because workers, which end the jobs, are other processes than the API.
counters = sa.Table(
    "counters",
    metadata,
    sa.Column("kind", sa.String(40), primary_key=True),
    sa.Column("event", sa.String(16), primary_key=True),
    sa.Column("bucket", sa.Integer, primary_key=True),
    _required("times", sa.BigInteger),
    _required("seconds", sa.Double),
)
