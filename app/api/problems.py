"""Routes that store, check and price problems."""

import json
from collections.abc import AsyncIterator
from typing import Annotated, Any, Literal

from anyio.to_thread import run_sync
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from app.api.access import Tenant
from app.api.bodies import RawBody, digest, digest_request, raw_json
from app.api.downloads import TABLE_SUFFIXES, JsonOrTables, Tables, also_as, as_bytes, download, file_route
from app.api.errors import BODY_ERRORS, documented
from app.api.intake import read_problem, read_upload, run_evaluation
from app.api.openapi import FILES_BODY, json_body
from app.api.parameters import Cursor, KindFilter, Limit, only_parameters
from app.api.service import Service, ServiceOf
from app.models import Page, ProblemSummary
from app.store.records import NewProblem
from supplysync import Evaluation, loading
from supplysync.common.documents import parse_json
from supplysync.common.errors import refuse
from supplysync.exporting import export_problem
from supplysync.tables.sources import File

router = APIRouter(prefix="/v1", tags=["problems"])


class StoredProblem(ProblemSummary):
    problem: dict[str, Any]
    warnings: list[str]
    """What an import ignored or assumed."""


class Validity(BaseModel):
    valid: Literal[True]
    kind: str


def _stored(summary: ProblemSummary, document: str, warnings: list[str]) -> Response:
    # Splicing spares parsing a document that may be large.
    return raw_json(f'{summary.model_dump_json()[:-1]},"warnings":{json.dumps(warnings)},"problem":{document}}}')


async def _created(service: Service, tenant: str, problem: NewProblem, warnings: list[str]) -> Response:
    summary = await run_sync(service.problems.add, tenant, problem)
    response = _stored(summary, problem.document, warnings)
    response.status_code, response.headers["Location"] = 201, f"/v1/problems/{summary.id}"
    return response


_CREATES: dict[str, Any] = {"status_code": 201, "response_model": StoredProblem, "responses": documented(*BODY_ERRORS)}


@router.post("/problems", **_CREATES, openapi_extra=json_body("Problem"))
async def store_problem(service: ServiceOf, tenant: Tenant, body: RawBody) -> Response:
    """Stores a problem, so that jobs, sweeps and evaluations can name it by `problem_id`."""
    return await _created(service, tenant, await digest(service, tenant, read_problem, body, service.limits), [])


@router.post("/problems/import", **_CREATES, openapi_extra=FILES_BODY)
async def import_problem(
    service: ServiceOf,
    tenant: Tenant,
    body: RawBody,
    request: Request,
    encoding: Annotated[
        str | None, Query(max_length=40, description="Of text that is not Unicode, such as cp1250.")
    ] = None,
) -> Response:
    """Stores a problem from a workbook, CSV files, a zip of them, or a JSON, VRPLIB or Solomon file."""
    files = await _files_in(request, body)
    return await _created(
        service, tenant, *await digest(service, tenant, read_upload, files, encoding, service.limits, heavy=True)
    )


async def _files_in(request: Request, body: bytes) -> list[File]:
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
    await form.close()
    if not files:
        raise refuse("/files", advice)
    return files


@router.get("/problems", dependencies=[only_parameters("kind", "limit", "cursor")])
def list_problems(
    service: ServiceOf, tenant: Tenant, kind: KindFilter = None, limit: Limit = 50, cursor: Cursor = None
) -> Page[ProblemSummary]:
    return service.problems.page(tenant, kind, limit, cursor)


@router.get(
    "/problems/{problem_id}", response_model=StoredProblem, responses=documented(404, 413) | also_as(".xlsx", ".zip")
)
async def get_problem(service: ServiceOf, tenant: Tenant, problem_id: str, format: JsonOrTables = "json") -> Response:
    """The problem as it was validated, with defaults filled in. `csv` is a zip with a file for each table."""
    summary = await run_sync(service.problems.summary, tenant, problem_id)
    document = await run_sync(service.problems.document, tenant, problem_id)
    if format == "json":
        return await run_sync(_stored, summary, document, list[str]())
    suffix = TABLE_SUFFIXES[format]
    content = await digest(service, tenant, _export, document, suffix, heavy=True)
    return download(content, f"problem-{summary.id}", suffix)


def _export(document: str, suffix: str) -> bytes:
    return export_problem(loading.validate_problem(parse_json(document)), suffix)


@router.get("/problems/{problem_id}/file", **file_route(404, 413))
async def download_problem(service: ServiceOf, tenant: Tenant, problem_id: str, format: Tables = "xlsx") -> Response:
    """The problem as a workbook, or as a zip of `csv` files. Either can be edited and imported again."""
    return as_bytes(await get_problem(service, tenant, problem_id, format))


@router.delete("/problems/{problem_id}", status_code=204, responses=documented(404, 409))
def delete_problem(service: ServiceOf, tenant: Tenant, problem_id: str) -> None:
    """Deletes a problem that no job uses."""
    service.problems.delete(tenant, problem_id)


@router.post("/validate", responses=documented(*BODY_ERRORS), openapi_extra=json_body("Problem"))
async def validate_problem(service: ServiceOf, tenant: Tenant, body: RawBody) -> Validity:
    """Checks a problem and stores nothing. An invalid one is a 422."""
    return Validity(valid=True, kind=(await digest(service, tenant, read_problem, body, service.limits)).kind)


@router.post(
    "/evaluate",
    response_model=Evaluation,
    responses=documented(404, *BODY_ERRORS),
    openapi_extra=json_body("EvaluateRequest"),
)
async def evaluate_plan(service: ServiceOf, tenant: Tenant, body: RawBody) -> Response:
    """Prices a plan and lists every rule it breaks."""
    return raw_json(await digest_request(service, tenant, run_evaluation, body))
