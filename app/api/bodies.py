"""Receives a request's body, and keeps the work on it off the event loop."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from anyio import to_process, to_thread
from fastapi import Depends, HTTPException, Request, Response

from app.api.service import ServiceOf

Outcome = TypeVar("Outcome")

# Validation holds the interpreter lock, so above this size a thread would stall other requests.
_LARGE_BYTES = 256 * 1024


async def _receive(request: Request, service: ServiceOf) -> bytes:
    limit = service.settings.max_body_bytes
    too_large = HTTPException(413, f"the body is larger than SUPPLYSYNC_MAX_BODY_BYTES, {limit}")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise too_large
    return bytes(body)


RawBody = Annotated[bytes, Depends(_receive)]


async def digest(work: Callable[..., Outcome], *arguments: Any) -> Outcome:
    if sum(len(argument) for argument in arguments if isinstance(argument, bytes | str)) > _LARGE_BYTES:
        return await to_process.run_sync(work, *arguments)
    return await to_thread.run_sync(work, *arguments)


def raw_json(document: str) -> Response:
    """For documents that are JSON already, and may be large."""
    return Response(document, media_type="application/json")
