"""Stored problems."""

import json
from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa

from app.models import Page, ProblemSummary
from app.store.blocks import StoredBlocks, add_blocks
from app.store.database import Database
from app.store.documents import with_blocks
from app.store.records import Conflict, NewProblem, one_row, owned, page_rows
from app.store.tables import jobs, new_record, problem_blocks, problems

_SUMMARIES = sa.select(problems.c.id, problems.c.tenant, problems.c.kind, problems.c.name, problems.c.created_at)
SUMMARY = owned(_SUMMARIES, problems)
_DOCUMENT = owned(sa.select(problems.c.document), problems)
_WARNINGS = owned(sa.select(problems.c.warnings), problems)


def problem_row(tenant: str, problem: NewProblem, *, inline: bool) -> dict[str, Any]:
    return new_record(tenant, problem.kind) | problem._asdict() | {"inline": inline}


def delete_jobs(connection: sa.Connection, ids: Collection[str]) -> None:
    """Their solutions go too, and so do problems that came with a job and have none left."""
    theirs = problems.c.id.in_(list(connection.scalars(sa.select(jobs.c.problem_id).where(jobs.c.id.in_(ids)))))
    connection.execute(sa.select(problems.c.id).where(theirs).order_by(problems.c.id).with_for_update())
    connection.execute(jobs.delete().where(jobs.c.id.in_(ids)))
    in_use = sa.exists().where(jobs.c.problem_id == problems.c.id)
    connection.execute(problems.delete().where(theirs, problems.c.inline, ~in_use))


class Problems:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, tenant: str, problem: NewProblem, warnings: Sequence[str] = ()) -> ProblemSummary:
        row = problem_row(tenant, problem, inline=False)
        with self._database.writing() as connection:
            connection.execute(problems.insert(), row | {"warnings": json.dumps(warnings) if warnings else None})
            add_blocks(connection, problem_blocks, row["id"], problem.document)
        return ProblemSummary(**row)

    def summary(self, tenant: str, id_: str) -> ProblemSummary:
        with self._database.reading() as connection:
            return ProblemSummary(**one_row(connection, SUMMARY, "problem", tenant, id_)._mapping)

    def document(self, tenant: str, id_: str) -> str:
        with self._database.reading() as connection:
            text = one_row(connection, _DOCUMENT, "problem", tenant, id_).document
        return with_blocks(text, StoredBlocks(self._database, id_))

    def warnings(self, tenant: str, id_: str) -> list[str]:
        with self._database.reading() as connection:
            return list(json.loads(one_row(connection, _WARNINGS, "problem", tenant, id_).warnings or "[]"))

    def page(
        self, tenant: str, kind: str | None, limit: int, cursor: str | None, *, saved: bool = False
    ) -> Page[ProblemSummary]:
        query = _SUMMARIES.where(~problems.c.inline) if saved else _SUMMARIES
        with self._database.reading() as connection:
            rows, next_cursor = page_rows(connection, query, {"tenant": tenant, "kind": kind}, limit, cursor)
        return Page(items=[ProblemSummary(**row._mapping) for row in rows], next_cursor=next_cursor)

    def delete(self, tenant: str, id_: str) -> None:
        with self._database.writing() as connection:
            one_row(connection, SUMMARY.with_for_update(), "problem", tenant, id_)
            if user := connection.scalar(sa.select(jobs.c.id).where(jobs.c.problem_id == id_).limit(1)):
                raise Conflict(f"problem {id_} is used by job {user}; delete its jobs first")
            connection.execute(problems.delete().where(problems.c.id == id_))
