"""Receives a request's body within the limits, and keeps the work on it off the event loop."""

import zlib
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack
from itertools import chain
from typing import Annotated, Any, TypeVar

from anyio import BrokenWorkerProcess, CapacityLimiter, to_process, to_thread
from fastapi import Depends, HTTPException, Request, Response
from fastapi.responses import StreamingResponse

from app.api.access import Tenant
from app.api.intake import StoredProblemNeeded
from app.api.service import Service, ServiceOf
from app.memory import cap_memory
from app.settings import PREFIX
from app.store.blocks import StoredBlocks
from app.store.documents import Packed, plain_json, with_blocks
from supplysync.jit.garbage import collecting_seldom

Outcome = TypeVar("Outcome")

# Python code holds the interpreter lock, so work on more than this would stall other requests even in a thread.
_LARGE_BYTES = 128 * 1024
_PROCESSES = CapacityLimiter(4)


async def _chunks(request: Request) -> AsyncIterator[bytes]:
    """The body, unpacked a little at a time, so that its size is known before it is all in memory."""
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip"):
        raise HTTPException(415, "Content-Encoding must be gzip, or absent")
    unpacker = zlib.decompressobj(wbits=31)
    async for chunk in request.stream():
        while chunk and encoding == "gzip":
            unpacker = zlib.decompressobj(wbits=31) if unpacker.eof else unpacker
            try:
                yield await to_thread.run_sync(unpacker.decompress, chunk, 2**20)
            except zlib.error:
                raise HTTPException(400, "the body is not valid gzip") from None
            chunk = unpacker.unconsumed_tail or unpacker.unused_data
        yield chunk
    if encoding == "gzip" and not unpacker.eof:
        raise HTTPException(400, "the gzip body is cut short")


async def _receive(request: Request, service: ServiceOf, tenant: Tenant) -> AsyncIterator[bytes]:
    limit, parts, size = service.limits.max_body_bytes, [], 0
    too_large = HTTPException(413, f"the body is larger than {PREFIX}MAX_BODY_BYTES, {limit}")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    async with AsyncExitStack() as held:
        async for chunk in _chunks(request):
            if size <= _LARGE_BYTES < size + len(chunk):
                await held.enter_async_context(service.uploads[tenant])
            if (size := size + len(chunk)) > limit:
                raise too_large
            parts.append(chunk)
        request.state.upload = held
        body, parts = b"".join(parts), []
        yield body


RawBody = Annotated[bytes, Depends(_receive, scope="function")]


async def end_upload(request: Request) -> None:
    """Lets the tenant's next large body in, before this request starts to wait."""
    await request.state.upload.aclose()


async def offload(
    service: Service, tenant: str, work: Callable[..., Outcome], *arguments: Any, heavy: bool = False
) -> Outcome:
    """Runs `work` in a thread or, if it is `heavy` or its arguments are large, in a process under the memory cap."""
    heavy = heavy or any(isinstance(each, Packed) for each in arguments)
    if not heavy and sum(len(each) for each in arguments if isinstance(each, bytes | str)) <= _LARGE_BYTES:
        return await to_thread.run_sync(work, *arguments)
    megabytes = service.limits.max_memory_mb
    try:
        async with service.heavy_work[tenant]:
            return await to_process.run_sync(_capped, megabytes, work, *arguments, cancellable=True, limiter=_PROCESSES)
    except (MemoryError, BrokenWorkerProcess):
        raise HTTPException(413, f"this needs more memory than {PREFIX}MAX_MEMORY_MB, {megabytes}") from None


def _capped(megabytes: int, work: Callable[..., Outcome], *arguments: Any) -> Outcome:
    cap_memory(megabytes)
    with collecting_seldom():
        return work(*arguments)


async def offload_request(
    service: Service,
    tenant: str,
    read: Callable[..., Outcome | StoredProblemNeeded],
    body: bytes,
    *,
    heavy: bool = False,
) -> Outcome:
    """For a body that may name a stored problem, which `read` then asks for."""
    outcome = await offload(service, tenant, read, body, None, service.limits, heavy=heavy)
    while isinstance(outcome, StoredProblemNeeded):
        stored = await to_thread.run_sync(service.problems.document, tenant, outcome.id)
        outcome = await offload(service, tenant, read, body, stored, service.limits, heavy=heavy)
    return outcome


def raw_json(document: str | bytes) -> Response:
    """For documents that are JSON already, and may be large."""
    return Response(document, media_type="application/json")


async def stored_json(stored: str, without: list[str], head: bytes = b"", *, is_problem: bool = False) -> Response:
    """A stored document, perhaps as the last field after `head`. A large one is sent as it is unpacked."""
    if isinstance(stored, Packed) and isinstance(stored.blocks, StoredBlocks) and not without:
        stored = with_blocks(stored, await to_thread.run_sync(stored.blocks.fetched))  # so that it cannot change midway
    pieces = chain([head], plain_json(stored, without, is_problem=is_problem), [b"}" * bool(head)])
    if isinstance(stored, Packed):
        return StreamingResponse(_joined(pieces), media_type="application/json")
    return raw_json(await to_thread.run_sync(b"".join, pieces))


def _joined(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Each piece that is sent costs a change of threads."""
    waiting = bytearray()
    for piece in pieces:
        if len(waiting := waiting + piece) > _LARGE_BYTES:
            yield bytes(waiting)
            waiting = bytearray()
    yield bytes(waiting)
