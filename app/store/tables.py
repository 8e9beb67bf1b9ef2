"""The tables as the newest migration leaves them."""

import secrets
from datetime import UTC, datetime
from time import time_ns

import sqlalchemy as sa

# Stored with every document. Raise it, with a migration, when a stored document's shape changes.
FORMAT_VERSION = 1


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


def new_id() -> str:
    """Sorts by time of creation, so that an id also serves as a paging cursor."""
    return f"{time_ns() // 1000:014x}{secrets.token_hex(9)}"


metadata = sa.MetaData(naming_convention={"pk": "pk_%(table_name)s", "fk": "fk_%(table_name)s_%(column_0_name)s"})

# Documents are JSON in text columns: JSONB would reorder keys, and nothing queries inside them.
problems = sa.Table(
    "problems",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("kind", sa.String(40), nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("inline", sa.Boolean, nullable=False),  # came with a job, and goes with its last job
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("format_version", sa.Integer, nullable=False),
    sa.Column("document", sa.Text, nullable=False),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("problem_id", sa.ForeignKey("problems.id"), nullable=False),
    sa.Column("kind", sa.String(40), nullable=False),
    sa.Column("state", sa.String(16), nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("crashes", sa.Integer, nullable=False),  # attempts that were not handed back in good order
    sa.Column("cancel_requested", sa.Boolean, nullable=False),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("published_at", UtcTime),
    sa.Column("started_at", UtcTime),
    sa.Column("lease_expires_at", UtcTime),
    sa.Column("finished_at", UtcTime),
    sa.Column("error", sa.Text),
    sa.Column("format_version", sa.Integer, nullable=False),
    sa.Column("progress", sa.Text, nullable=False),
    sa.Column("options", sa.Text, nullable=False),
    sa.Index("ix_jobs_state_id", "state", "id"),
    sa.Index("ix_jobs_problem_id", "problem_id"),
)

solutions = sa.Table(
    "solutions",
    metadata,
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("format_version", sa.Integer, nullable=False),
    sa.Column("document", sa.Text, nullable=False),
)

idempotency_keys = sa.Table(
    "idempotency_keys",
    metadata,
    sa.Column("key", sa.String(255), primary_key=True),
    sa.Column("fingerprint", sa.String(64), nullable=False),
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), nullable=False),
    sa.Index("ix_idempotency_keys_job_id", "job_id"),
)
