"""Answers that are files.

A generated client reads each route's answer in one way, and knows files only as `application/octet-stream`. So each
route whose `format` can turn its JSON into a file has a twin, ending in `/file`, that always answers with bytes.
"""

from typing import Annotated, Any, Literal

from fastapi import Query, Response

from app.api.errors import documented
from supplysync.entry.export import MEDIA_TYPES

# A report or a chart shows users' text, so nothing in it may run or load.
NO_SCRIPTS_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

FORMAT = Query(description="A generated client takes any but `json` from this path with `/file` added.")
Tables = Literal["xlsx", "csv"]
JsonOrTables = Annotated[Literal["json", Tables], FORMAT]
TABLE_SUFFIXES = {"xlsx": ".xlsx", "csv": ".zip"}

_BYTES = "application/octet-stream"


def also_as(*suffixes: str) -> dict[int | str, dict[str, Any]]:
    return _files(*(MEDIA_TYPES[suffix] for suffix in suffixes))


def file_route(*errors: int) -> dict[str, Any]:
    return {"response_class": Response, "responses": documented(*errors) | _files(_BYTES)}


def _files(*media_types: str) -> dict[int | str, dict[str, Any]]:
    binary = {"type": "string", "format": "binary"}
    schemas = {each: {"type": "object"} if each.endswith("+json") else binary for each in media_types}
    return {200: {"content": {each: {"schema": schema} for each, schema in schemas.items()}}}


def download(content: bytes, name: str, suffix: str) -> Response:
    """`name` must not be a user's text."""
    headers = {
        "Content-Disposition": f'attachment; filename="{name}{suffix}"',
        "Content-Security-Policy": NO_SCRIPTS_POLICY,
    }
    return Response(content, media_type=MEDIA_TYPES[suffix], headers=headers)


def as_bytes(file: Response) -> Response:
    file.headers["Content-Type"] = _BYTES
    return file
