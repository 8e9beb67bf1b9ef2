"""Routes that store, check and price problems."""

import json
from functools import partial
from typing import Annotated, Any, Literal

from anyio.to_thread import run_sync
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from app.api.access import Tenant
from app.api.bodies import RawBody, offload, offload_request, raw_json, stored_json
from app.api.downloads import TABLE_SUFFIXES, JsonOrTables, Tables, also_as, as_bytes, download, file_route
from app.api.errors import BODY_ERRORS, documented
from app.api.intake import check_problem, last_job_in, read_problem, read_update, read_upload, run_evaluation
from app.api.intake.limits import check_nesting
from app.api.intake.uploads import form_in, read_plan_upload
from app.api.openapi import FILES_BODY, IMPORT_BODY, json_body
from app.api.parameters import Cursor, KindFilter, Limit, Without, only_parameters
from app.api.service import Service, ServiceOf
from app.models import Page, ProblemSummary
from app.store.documents import problem_from
from app.store.records import NewProblem
from supplysync import Evaluation
from supplysync.entry.export import export_problem
from supplysync.model.documents import parse_json
from supplysync.model.errors import faults_under
from supplysync.sheets.mapping import mapping_of

router = APIRouter(prefix="/v1", tags=["problems"])


class StoredProblem(ProblemSummary):
    problem: dict[str, Any]
    warnings: list[str]
    """What an import ignored or assumed."""


class UpdatedProblem(ProblemSummary):
    warnings: list[str]
    """What is legal but may be a slip, the weightiest first."""


class ImportedPlan(BaseModel):
    plan: dict[str, Any]
    warnings: list[str]
    """Which sheets and columns were read, and what was assumed."""


class Validity(BaseModel):
    valid: Literal[True]
    kind: str
    warnings: list[str]
    """What is legal but may be a slip, the weightiest first."""


async def _stored(summary: ProblemSummary, document: str, warnings: list[str], without: list[str]) -> Response:
    head = f'{summary.model_dump_json()[:-1]},"warnings":{json.dumps(warnings)},"problem":'
    return await stored_json(document, without, head.encode(), is_problem=True)


async def _created(
    service: Service, tenant: str, problem: NewProblem, warnings: list[str], without: list[str]
) -> Response:
    summary = await run_sync(service.problems.add, tenant, problem, warnings)
    response = await _stored(summary, problem.document, warnings, without)
    response.status_code, response.headers["Location"] = 201, f"/v1/problems/{summary.id}"
    return response


Encoding = Annotated[str | None, Query(max_length=40, description="Of text that is not Unicode, such as cp1250.")]
_CREATES: dict[str, Any] = {"status_code": 201, "response_model": StoredProblem, "responses": documented(*BODY_ERRORS)}


@router.post("/problems", **_CREATES, openapi_extra=json_body("Problem"))
async def store_problem(service: ServiceOf, tenant: Tenant, body: RawBody, without: Without) -> Response:
    """Stores a problem, so that jobs, sweeps and evaluations can name it by `problem_id`."""
    return await _created(
        service, tenant, await offload(service, tenant, read_problem, body, service.limits), [], without
    )


@router.post("/problems/import", **_CREATES, openapi_extra=IMPORT_BODY)
async def import_problem(
    service: ServiceOf,
    tenant: Tenant,
    body: RawBody,
    request: Request,
    without: Without,
    encoding: Encoding = None,
    kind: Annotated[str | None, Query(max_length=40, description="For files without a `settings` sheet.")] = None,
) -> Response:
    """Stores a problem from a workbook, CSV or Parquet files, a zip of them, or a JSON, VRPLIB or Solomon file.

    If sheets or headings are not recognised, the 422 has a `proposal`. Send its `mapping` back to confirm it.
    """
    files, fields = await form_in(request, body, "mapping", "kind")
    with faults_under("/mapping"):
        check_nesting(fields.get("mapping", b""), service.limits)
        document = parse_json(fields["mapping"]) if "mapping" in fields else None
    mapping = mapping_of(document, kind or fields.get("kind", b"").decode(errors="replace"))
    read = await offload(service, tenant, read_upload, files, encoding, service.limits, mapping, heavy=True)
    return await _created(service, tenant, *read, without)


@router.post(
    "/problems/{problem_id}/plans/import",
    response_model=ImportedPlan,
    responses=documented(404, *BODY_ERRORS),
    openapi_extra=FILES_BODY,
)
async def import_plan(
    service: ServiceOf, tenant: Tenant, problem_id: str, body: RawBody, request: Request, encoding: Encoding = None
) -> Response:
    """Reads a plan from a solution's workbook or CSV files, edited or not, for `/evaluate` or `initial_plan`."""
    stored = await run_sync(service.problems.document, tenant, problem_id)
    files, _ = await form_in(request, body)
    return raw_json(
        await offload(service, tenant, read_plan_upload, stored, files, encoding, service.limits, heavy=True)
    )


@router.post(
    "/problems/{problem_id}/update",
    status_code=201,
    responses=documented(404, 409, *BODY_ERRORS),
    openapi_extra=json_body("UpdateRequest"),
)
async def update_problem(
    service: ServiceOf, tenant: Tenant, problem_id: str, body: RawBody, response: Response
) -> UpdatedProblem:
    """Stores a new problem: this one with new stock or sales, or the rest of its day. The old one stays as it is."""
    stored = await run_sync(service.problems.document, tenant, problem_id)
    job_id = await offload(service, tenant, last_job_in, body, service.limits)
    solution = (await run_sync(service.jobs.solution, tenant, job_id))[0] if job_id else None
    problem, warnings = await offload(service, tenant, read_update, stored, solution, body, service.limits)
    summary = await run_sync(service.problems.add, tenant, problem)
    response.headers["Location"] = f"/v1/problems/{summary.id}"
    return UpdatedProblem(**dict(summary), warnings=warnings)


@router.get("/problems", dependencies=[only_parameters("kind", "limit", "cursor", "saved")])
def list_problems(
    service: ServiceOf,
    tenant: Tenant,
    kind: KindFilter = None,
    limit: Limit = 50,
    cursor: Cursor = None,
    saved: Annotated[bool, Query(description="Leave out the problems that came with a job.")] = False,
) -> Page[ProblemSummary]:
    return service.problems.page(tenant, kind, limit, cursor, saved=saved)


@router.get(
    "/problems/{problem_id}", response_model=StoredProblem, responses=documented(404, 413) | also_as(".xlsx", ".zip")
)
async def get_problem(
    service: ServiceOf, tenant: Tenant, problem_id: str, without: Without, format: JsonOrTables = "json"
) -> Response:
    """The problem as it was validated, with defaults filled in. `csv` is a zip with a file for each table."""
    summary = await run_sync(service.problems.summary, tenant, problem_id)
    document = await run_sync(service.problems.document, tenant, problem_id)
    if format == "json":
        return await _stored(summary, document, await run_sync(service.problems.warnings, tenant, problem_id), without)
    suffix = TABLE_SUFFIXES[format]
    content = await offload(service, tenant, _export, document, suffix, heavy=True)
    return download(content, f"problem-{summary.id}", suffix)


def _export(document: str, suffix: str) -> bytes:
    return export_problem(problem_from(document), suffix)


@router.get("/problems/{problem_id}/file", **file_route(404, 413))
async def download_problem(service: ServiceOf, tenant: Tenant, problem_id: str, format: Tables = "xlsx") -> Response:
    """The problem as a workbook, or as a zip of `csv` files. Either can be edited and imported again."""
    return as_bytes(await get_problem(service, tenant, problem_id, [], format))


@router.delete("/problems/{problem_id}", status_code=204, responses=documented(404, 409))
def delete_problem(service: ServiceOf, tenant: Tenant, problem_id: str) -> None:
    """Deletes a problem that no job uses."""
    service.problems.delete(tenant, problem_id)


@router.post("/validate", responses=documented(*BODY_ERRORS), openapi_extra=json_body("Problem"))
async def validate_problem(service: ServiceOf, tenant: Tenant, body: RawBody) -> Validity:
    """Checks a problem and stores nothing. An invalid one is a 422."""
    kind, warnings = await offload(service, tenant, check_problem, body, service.limits)
    return Validity(valid=True, kind=kind, warnings=warnings)


@router.post(
    "/evaluate",
    response_model=Evaluation,
    responses=documented(404, *BODY_ERRORS),
    openapi_extra=json_body("EvaluateRequest"),
)
async def evaluate_plan(
    service: ServiceOf,
    tenant: Tenant,
    body: RawBody,
    details: Annotated[bool, Query(description="If false, `details` is empty.")] = True,
) -> Response:
    """Prices a plan and lists every rule it breaks."""
    return raw_json(await offload_request(service, tenant, partial(run_evaluation, with_details=details), body))
