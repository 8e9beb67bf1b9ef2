"""Alembic's entry point, for `Database.migrate` and for the `alembic` command."""

from contextlib import closing
from typing import Any, Literal

import sqlalchemy as sa
from alembic import context, util

from app.settings import SetupError, load_settings
from app.store.database import Database
from app.store.tables import UtcTime, metadata


def _number_in_order(_context: Any, _revision: Any, scripts: list[Any]) -> None:
    scripts[0].rev_id = f"{int(context.script.get_current_head() or 0) + 1:04}"


def _render(kind: str, item: Any, _context: Any) -> str | Literal[False]:
    """A released migration never changes, so it must import nothing from the app."""
    return "sa.DateTime()" if kind == "type" and isinstance(item, UtcTime) else False


def _run(connection: sa.Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=metadata,
        transactional_ddl=True,
        process_revision_directives=_number_in_order,
        render_item=_render,
    )
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    _run(given)
elif context.is_offline_mode():
    raise util.CommandError("--sql is not supported: the migrations need a database")
else:
    try:
        with closing(Database(load_settings().database_url)) as database, database.migrating() as connection:
            _run(connection)
    except SetupError as error:
        raise util.CommandError(str(error)) from None
