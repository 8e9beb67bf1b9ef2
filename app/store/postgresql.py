"""Connects to PostgreSQL so that poolers, failovers and dead links do no harm."""

from typing import Any

import sqlalchemy as sa

from app.store.watchdog import Watchdog

# The URL may set these otherwise. The keepalives notice a link that was cut without a word, in 15 s.
_DEFAULTS = {"connect_timeout": 3, "keepalives_idle": 5, "keepalives_interval": 2, "keepalives_count": 5}
_DEFAULTS |= {"tcp_user_timeout": 15_000}
# PgBouncer gives each transaction another session, so nothing may be kept in one, prepared statements included.
_REQUIRED = {"prepare_threshold": None, "client_encoding": "utf8"}
_READ_ONLY = "25006"


def create_engine(address: sa.URL, **pooling: Any) -> sa.Engine:
    options = {name: value for name, value in _DEFAULTS.items() if name not in address.query} | _REQUIRED
    engine = sa.create_engine(address, connect_args=options, pool_pre_ping=True, **pooling)
    sa.event.listen(engine, "do_connect", Watchdog().connect)
    sa.event.listen(engine, "handle_error", _as_unavailable)
    return engine


def _as_unavailable(context: sa.engine.ExceptionContext) -> Exception | None:
    """A server that has turned read-only is left like one that hung up: a new connection may find the new primary."""
    cause = context.original_exception
    if getattr(cause, "sqlstate", None) == _READ_ONLY:
        context.is_disconnect = True
    if context.is_disconnect and context.sqlalchemy_exception and not context.is_pre_ping:
        return sa.exc.OperationalError(None, None, cause, connection_invalidated=True)
    return None
