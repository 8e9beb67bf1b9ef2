"""Connections, transactions and migrations, alike on SQLite and PostgreSQL."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from app.settings import SetupError

_MIGRATIONS = Path(__file__).parents[1] / "migrations"
_MIGRATION_LOCK = 0x5359_4E43

# What a database that is down, restarting or overloaded raises.
UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)


class Database:
    def __init__(self, url: str) -> None:
        address = _parse(url)
        self.is_sqlite = address.get_backend_name() == "sqlite"
        options: dict[str, Any] = {"timeout": 30} if self.is_sqlite else {"connect_timeout": 5}
        self.engine = sa.create_engine(
            address,
            connect_args=options,
            pool_size=20,
            max_overflow=0,
            pool_use_lifo=True,
            hide_parameters=True,
            pool_pre_ping=not self.is_sqlite,
        )
        # Single reads need no transaction, which spares two round trips.
        self._reader = self.engine if self.is_sqlite else self.engine.execution_options(isolation_level="AUTOCOMMIT")
        sa.event.listen(self.engine, "connect", _prepare_sqlite if self.is_sqlite else _prepare_postgresql)

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._reader.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        with self.engine.begin() as connection:
            if self.is_sqlite:
                # Taking the write lock only at the first write loses concurrent updates.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def migrate(self, revision: str = "head") -> None:
        """Safe to run from several processes at once."""
        from alembic import command, config, util

        settings = config.Config()
        settings.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        try:
            with self.writing() as connection:
                if not self.is_sqlite:
                    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
                settings.attributes["connection"] = connection
                command.upgrade(settings, revision)
        except sa.exc.DBAPIError as error:
            raise SetupError(f"cannot use the database {self.engine.url}: {error.orig}") from None
        except util.CommandError as error:
            raise SetupError(f"the database was written by a newer SupplySync: {error}") from None

    def close(self) -> None:
        self.engine.dispose()


def _parse(url: str) -> sa.URL:
    try:
        address = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        raise SetupError("SUPPLYSYNC_DATABASE_URL is not a URL such as sqlite:///supplysync.db") from None
    if address.get_backend_name() in ("postgres", "postgresql"):
        return address.set(drivername="postgresql+psycopg")
    if address.get_backend_name() != "sqlite" or address.database in (None, "", ":memory:"):
        raise SetupError("SUPPLYSYNC_DATABASE_URL must name a PostgreSQL database or a SQLite file")
    return address


def _prepare_postgresql(connection: Any, _: Any) -> None:
    # A process that freezes inside a transaction must not keep its job's row locked for good.
    connection.execute("SET idle_in_transaction_session_timeout = '15s'")
    connection.commit()


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None
    connection.execute("PRAGMA foreign_keys = ON")
    # Switching to WAL does not wait for a lock, so processes that start together must retry.
    for tries_left in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if not tries_left or "locked" not in str(error):
                raise
            time.sleep(0.05)
