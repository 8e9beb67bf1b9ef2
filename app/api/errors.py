"""Every error as RFC 9457 problem details."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.models import Document
from app.store.database import UNAVAILABLE
from app.store.records import Conflict, NotFound, TooManyJobs
from supplysync import InvalidInput
from supplysync.model.errors import Fault
from supplysync.model.validation import broken_rule
from supplysync.sheets.mapping import ImportRefused, Proposal

MEDIA_TYPE = "application/problem+json"
BODY_ERRORS = (400, 413, 415)


class FieldError(Document):
    pointer: str
    """A JSON Pointer into the request's body; empty for the body as a whole or a parameter."""
    detail: str


class ProblemDetails(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError]
    proposal: Proposal | None = Field(
        None,
        exclude_if=lambda value: value is None,
        description="Only from an import of sheets: what was found, and a mapping to confirm.",
    )


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {status: {"description": HTTPStatus(status).phrase, "content": content} for status in statuses}


def error_response(
    status: int,
    detail: str,
    faults: Iterable[Fault] = (),
    headers: Mapping[str, str] | None = None,
    proposal: Proposal | None = None,
) -> Response:
    errors = [FieldError(pointer=pointer, detail=text) for pointer, text in faults]
    title = HTTPStatus(status).phrase
    body = ProblemDetails(title=title, status=status, detail=detail, errors=errors, proposal=proposal)
    return Response(body.model_dump_json(), status, headers, MEDIA_TYPE)


async def _respond(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = InvalidInput(
            Fault("", f"{e['loc'][0]} parameter {e['loc'][-1]} {broken_rule(e)}") for e in error.errors()
        )
    if isinstance(error, InvalidInput):
        more = " (and more: see errors)" if len(error.errors) > 1 else ""
        proposal = error.proposal if isinstance(error, ImportRefused) else None
        return error_response(422, error.errors[0].detail + more, error.errors, proposal=proposal)
    if isinstance(error, NotFound | Conflict):
        return error_response(404 if isinstance(error, NotFound) else 409, str(error))
    if isinstance(error, TooManyJobs):
        return error_response(429, str(error), headers={"Retry-After": "5"})
    if isinstance(error, ClientDisconnect):
        return error_response(400, "the body was cut short")
    if isinstance(error, HTTPException):
        return error_response(error.status_code, error.detail, headers=error.headers)
    if isinstance(error, UNAVAILABLE):
        return error_response(503, "the database is not available; try again", headers={"Retry-After": "2"})
    return error_response(500, "an unexpected error occurred; the server's log has the cause")


def handle_errors(app: FastAPI) -> None:
    refusals = RequestValidationError, InvalidInput, NotFound, Conflict, TooManyJobs, ClientDisconnect, HTTPException
    for error in (*refusals, *UNAVAILABLE, Exception):
        app.add_exception_handler(error, _respond)
