"""Stored problems."""

import sqlalchemy as sa

from app.store.database import Database
from app.store.records import Conflict, NewProblem, Page, ProblemSummary, one_row, page_rows
from app.store.tables import FORMAT_VERSION, jobs, new_id, now, problems

_SUMMARY = sa.select(problems.c.id, problems.c.kind, problems.c.name, problems.c.created_at)


def insert_problem(connection: sa.Connection, problem: NewProblem, *, inline: bool) -> ProblemSummary:
    summary = ProblemSummary(id=new_id(), kind=problem.kind, name=problem.name, created_at=now())
    row = dict(summary, inline=inline, format_version=FORMAT_VERSION, document=problem.document)
    connection.execute(problems.insert(), row)
    return summary


class Problems:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, problem: NewProblem) -> ProblemSummary:
        with self._database.writing() as connection:
            return insert_problem(connection, problem, inline=False)

    def summary(self, id_: str) -> ProblemSummary:
        with self._database.reading() as connection:
            return ProblemSummary(**one_row(connection, _SUMMARY.where(problems.c.id == id_), "problem", id_)._mapping)

    def document(self, id_: str) -> str:
        query = sa.select(problems.c.document).where(problems.c.id == id_)
        with self._database.reading() as connection:
            return str(one_row(connection, query, "problem", id_).document)

    def page(self, kind: str | None, limit: int, cursor: str | None) -> Page[ProblemSummary]:
        query = _SUMMARY.where(problems.c.kind == kind) if kind else _SUMMARY
        with self._database.reading() as connection:
            rows, next_cursor = page_rows(connection, query, limit, cursor)
        return Page(items=[ProblemSummary(**row._mapping) for row in rows], next_cursor=next_cursor)

    def delete(self, id_: str) -> None:
        with self._database.writing() as connection:
            one_row(connection, _SUMMARY.where(problems.c.id == id_).with_for_update(), "problem", id_)
            if user := connection.scalar(sa.select(jobs.c.id).where(jobs.c.problem_id == id_).limit(1)):
                raise Conflict(f"problem {id_} is used by job {user}; delete its jobs first")
            connection.execute(problems.delete().where(problems.c.id == id_))
