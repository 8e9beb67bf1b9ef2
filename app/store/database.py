"""Connections, transactions and migrations, alike on SQLite and PostgreSQL."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from tenacity import Retrying, retry_if_exception_message, stop_after_attempt, wait_fixed

from app.settings import SetupError
from app.store.database_urls import masked, parse_database_url
from app.store.tables import jobs

# Many projects have a folder called migrations, so the wheel installs ours under a longer name.
_INSTALLED = Path(__file__).parents[2] / "supplysync_migrations"
MIGRATIONS = _INSTALLED if _INSTALLED.is_dir() else _INSTALLED.with_name("migrations")
_MIGRATION_LOCK = 0x5359_4E43
_OUR_TABLES = {"jobs", "problems", "solutions"}  # in every revision
_POOLING: dict[str, Any] = {"pool_size": 20, "max_overflow": 0, "pool_use_lifo": True, "hide_parameters": True}

# What a database that is down, restarting, read-only, frozen or overloaded raises.
UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)


class Database:
    def __init__(self, url: str) -> None:
        self.url, address = url, parse_database_url(url)
        self.is_sqlite = address.get_backend_name() == "sqlite"
        try:
            self.engine = _sqlite_engine(address) if self.is_sqlite else _postgresql_engine(address)
        except (sa.exc.ArgumentError, ValueError, ImportError):
            raise SetupError(f"SUPPLYSYNC_DATABASE_URL has a part that cannot be read: {masked(address)}") from None
        # Single reads need no transaction, which spares two round trips.
        self._reader = self.engine if self.is_sqlite else self.engine.execution_options(isolation_level="AUTOCOMMIT")

    def reading(self) -> sa.Connection:
        return self._reader.connect()

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        with self.engine.begin() as connection:
            if self.is_sqlite:
                # Taking the write lock only at the first write loses concurrent updates.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                # A process that freezes inside a transaction must not keep its job's row locked for good.
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '15s'")
            yield connection

    def takes_jobs(self) -> bool:
        """Whether it answers, has the tables, and is no read-only standby. It changes nothing."""
        no_change = jobs.update().where(sa.false()).values(turn=0)  # on SQLite this would wait for the write lock
        try:
            with self.reading() as connection:
                connection.execute(sa.select(jobs.c.id).limit(1) if self.is_sqlite else no_change)
        except (sa.exc.DBAPIError, *UNAVAILABLE):
            return False
        return True

    def migrate(self, revision: str = "head") -> None:
        """Safe to run from several processes at once."""
        from alembic import command, config, util

        settings = config.Config()
        settings.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        try:
            with self.migrating() as connection:
                settings.attributes["connection"] = connection
                command.upgrade(settings, revision)
        except util.CommandError as error:
            raise SetupError(f"the database was written by a newer SupplySync: {error}") from None

    @contextmanager
    def migrating(self) -> Iterator[sa.Connection]:
        """A transaction that holds the migration lock, in a database that is fit to be ours."""
        try:
            with self.writing() as connection:
                if not self.is_sqlite:
                    driver: Any = connection.connection.driver_connection
                    driver.longest_silence = inf  # a migration, or the wait for another's, may take any time
                    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
                if objection := _objection(connection):
                    raise self._unusable(objection)
                yield connection
        except sa.exc.DBAPIError as error:
            raise self._unusable(error.orig) from None
        finally:
            self.engine.dispose()  # so that no request gets that connection

    def close(self) -> None:
        self.engine.dispose()

    def _unusable(self, cause: object) -> SetupError:
        return SetupError(f"cannot use the database {masked(self.engine.url)}: {cause}")


def _objection(connection: sa.Connection) -> str | None:
    found = connection.scalar(sa.text("SHOW server_encoding")) if connection.dialect.name == "postgresql" else "UTF8"
    if found != "UTF8":
        return f"its encoding is {found}, not UTF8; make one with `createdb --encoding UTF8 --template template0`"
    tables = set(sa.inspect(connection).get_table_names())
    versioned = "alembic_version" in tables and connection.scalar(sa.text("SELECT count(*) FROM alembic_version"))
    if versioned and not tables >= _OUR_TABLES:
        return "its alembic_version table belongs to another program; give SupplySync a database of its own"
    return None


def _postgresql_engine(address: sa.URL) -> sa.Engine:
    from app.store.postgresql import create_engine  # SQLite's users need not wait for psycopg to load

    return create_engine(address, **_POOLING)


def _sqlite_engine(address: sa.URL) -> sa.Engine:
    engine = sa.create_engine(address, connect_args={"timeout": 30}, **_POOLING)
    sa.event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None
    connection.execute("PRAGMA foreign_keys = ON")
    # Switching to WAL does not wait for a lock, so processes that start together must retry.
    locked = retry_if_exception_message(match=".*locked")
    retrying = Retrying(retry=locked, stop=stop_after_attempt(100), wait=wait_fixed(0.05), reraise=True)
    retrying(connection.execute, "PRAGMA journal_mode = WAL")
