"""Wraps every request: gives it an id, checks its Host and Origin, and logs and times it."""

import logging
import re
import secrets
from time import perf_counter

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import logs
from app.api.errors import error_response
from app.api.service import Service

logger = logging.getLogger("supplysync.request")

_QUIET = ("/healthz", "/readyz", "/metrics")
_METHODS = ("GET", "HEAD", "POST", "DELETE")


class RequestMiddleware:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self.app, self._service = app, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        headers, started, status = Headers(scope=scope), perf_counter(), 500
        given = headers.get("x-request-id", "")
        logs.request_id.set(id_ := given if re.fullmatch(r"[\w.:-]{1,80}", given, re.ASCII) else secrets.token_hex(8))
        logs.job_id.set(None)

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update({"x-request-id": id_, "x-content-type-options": "nosniff"})
            await send(message)

        objection = self._service.access.objection(scope["path"], headers.get("host", ""), headers.get("origin"))
        try:
            return await (error_response(403, objection) if objection else self.app)(scope, receive, send_with_id)
        finally:
            # Only the route's template is recorded: a path or a query may hold anything, even a key.
            route, seconds = getattr(scope.get("route"), "path", "other"), perf_counter() - started
            method = scope["method"] if scope["method"] in _METHODS else "other"
            self._service.metrics.requests.labels(method, route, status).observe(seconds)
            fields = {"status": status, "seconds": round(seconds, 4)}
            if status < 400 and "job_id" in scope.get("path_params", {}):
                fields["job_id"] = scope["path_params"]["job_id"]
            level = logging.DEBUG if route in _QUIET and status < 400 else logging.INFO
            logger.log(level, "%s %s", method, route, extra={"fields": fields})
