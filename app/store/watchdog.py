"""Tells a PostgreSQL server that is busy from one that is frozen.

A frozen server's kernel still acknowledges packets, so no TCP timeout notices it, and a fixed limit on statements would
either be slow or cut off large uploads. So when a statement has gone unanswered for a moment, a second connection asks
the same server for a sign of life. If it gives none, the statement fails.
"""

import threading
from collections.abc import Callable, Generator
from math import inf
from time import monotonic
from typing import Any

import psycopg
from psycopg.errors import ConnectionTimeout

_MOMENT = 2.0
_VERDICT_SECONDS = 1.0
_SILENT = "the database server does not answer"


class WatchedConnection(psycopg.Connection[Any]):
    longest_silence = 60.0  # even from a server that answers others; `inf` turns all watching off
    server_answers: Callable[[psycopg.ConnectionInfo], bool] | None = None

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        return super().wait(self._watching(gen), *arguments, **options)

    def _watching(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes an exchange ten times a second, with a false value if the socket is not ready."""
        heard = asked = monotonic()
        try:
            wanted = next(exchange)
            while True:
                if ready := (yield wanted):
                    heard = asked = monotonic()
                elif monotonic() - asked > _MOMENT and self.longest_silence < inf:
                    overdue = monotonic() - heard > self.longest_silence
                    if overdue or not (self.server_answers and self.server_answers(self.info)):
                        self.pgconn.finish()
                        raise ConnectionTimeout(_SILENT)
                    asked = monotonic()
                wanted = exchange.send(ready)
        except StopIteration as end:
            return end.value


class Watchdog:
    """Makes one pool's connections. They share each verdict, so that requests do not wait for theirs in turn."""

    def __init__(self) -> None:
        self._asking = threading.Lock()
        self._answered_at = self._silent_at = -inf

    def connect(self, _dialect: object, _record: object, arguments: Any, options: dict[str, Any]) -> WatchedConnection:
        if monotonic() - self._silent_at < _VERDICT_SECONDS:
            raise ConnectionTimeout(_SILENT)
        try:
            connection = WatchedConnection.connect(*arguments, **options)
        except ConnectionTimeout:
            self._silent_at = monotonic()
            raise
        connection.server_answers = lambda server: self._answers(server, options)
        return connection

    def _answers(self, server: psycopg.ConnectionInfo, options: dict[str, Any]) -> bool:
        with self._asking:
            if monotonic() - max(self._answered_at, self._silent_at) > _VERDICT_SECONDS:
                same_server = {"host": server.host, "hostaddr": server.hostaddr or None, "port": server.port}
                if _gives_a_sign(options | same_server):
                    self._answered_at = monotonic()
                else:
                    self._silent_at = monotonic()
            return self._answered_at > self._silent_at


def _gives_a_sign(options: dict[str, Any]) -> bool:
    try:
        with WatchedConnection.connect(autocommit=True, **options) as connection:
            connection.execute("SELECT 1")  # a pooler lets a client in by itself
    except psycopg.Error as error:
        return not isinstance(error, ConnectionTimeout)  # "too many connections" is an answer too
    return True
