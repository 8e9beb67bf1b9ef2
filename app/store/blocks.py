"""Keeps the blocks of large problems and solutions, and fetches each when it is needed."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import sqlalchemy as sa

from app.store.database import Database
from app.store.documents import blocks_of
from app.store.records import Conflict
from app.store.tables import problem_blocks, solution_blocks

_database_at = cache(Database)


def add_blocks(connection: sa.Connection, table: sa.Table, owner: str, document: str) -> None:
    if blocks := blocks_of(document):
        known = set(connection.scalars(sa.select(table.c.name).where(table.c.owner_id == owner)))
        for name in blocks.keys() - known:
            connection.execute(table.insert(), {"owner_id": owner, "name": name, "content": blocks[name]})


class StoredBlocks(Mapping[str, bytes]):
    """A problem's, and those of one of its solutions. Another process that gets this opens the database for itself."""

    def __init__(self, database: Database, problem_id: str, job_id: str = "") -> None:
        self._database, self._owners = database, (problem_id, job_id)

    def __reduce__(self) -> Any:
        return _reopened, (self._database.url, *self._owners)

    def _rows(self, *columns: str, name: str | None = None) -> list[Any]:
        queries = [
            sa.select(*(table.c[each] for each in columns)).filter_by(
                owner_id=owner, **({"name": name} if name else {})
            )
            for table, owner in zip((problem_blocks, solution_blocks), self._owners, strict=True)
        ]
        with self._database.reading() as connection:
            return list(connection.execute(sa.union_all(*queries)))

    def __getitem__(self, name: str) -> bytes:
        for row in self._rows("content", name=name):
            return bytes(row.content)
        raise Conflict("this was replaced or deleted while it was being read; ask again")

    def __iter__(self) -> Iterator[str]:
        return iter({row.name for row in self._rows("name")})

    def __len__(self) -> int:
        return len(list(iter(self)))

    def fetched(self) -> dict[str, bytes]:
        return {row.name: bytes(row.content) for row in self._rows("name", "content")}


def _reopened(url: str, problem_id: str, job_id: str) -> StoredBlocks:
    return StoredBlocks(_database_at(url), problem_id, job_id)
