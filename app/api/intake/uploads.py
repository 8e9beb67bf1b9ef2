"""Takes uploaded files out of a request, and reads a plan from them."""

import json
from collections.abc import AsyncIterator

from anyio.to_thread import run_sync
from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from app.settings import Limits
from app.store.documents import problem_from
from supplysync.entry.load import read_plan, validate_plan
from supplysync.model.errors import refuse
from supplysync.model.json_chunks import json_of
from supplysync.sheets.files import File

_LARGEST_MAPPING = 2**18


async def form_in(request: Request, body: bytes, *fields: str) -> tuple[list[File], dict[str, bytes]]:
    """The files, and those of `fields` that are given, whether as text or as a file."""

    async def pieces() -> AsyncIterator[bytes]:
        for start in range(0, len(body), 2**18):
            yield await run_sync(body.__getitem__, slice(start, start + 2**18))  # lets other requests run

    advice = "send one or more files as multipart/form-data in the field `files`"
    try:
        form = await MultiPartParser(request.headers, pieces(), max_files=100, max_fields=10).parse()  # type: ignore[arg-type]
    except (MultiPartException, KeyError, ValueError):
        raise refuse("/files", advice) from None
    files = [
        File(part.filename or "", await part.read()) for part in form.getlist("files") if isinstance(part, UploadFile)
    ]
    given = {
        name: await part.read() if isinstance(part, UploadFile) else part.encode()
        for name in fields
        if (part := form.get(name))
    }
    await form.close()
    if not files:
        raise refuse("/files", advice)
    for name in (name for name, content in given.items() if len(content) > _LARGEST_MAPPING):
        raise refuse(f"/{name}", f"{name} is larger than {_LARGEST_MAPPING} bytes")
    return files, given


def read_plan_upload(stored: str, files: list[File], encoding: str | None, limits: Limits) -> str:
    problem = problem_from(stored)
    document, warnings = read_plan(problem, files, encoding, limits.max_unpacked_bytes)
    return f'{{"warnings":{json.dumps(warnings)},"plan":{json_of(validate_plan(problem, document)).decode()}}}'
