"""Routes for sweeps."""

from typing import Annotated, Literal

from anyio.to_thread import run_sync
from fastapi import APIRouter, Request, Response

from app.api.access import Tenant
from app.api.bodies import RawBody, end_upload, offload, offload_request
from app.api.downloads import FORMAT, also_as, as_bytes, download, file_route
from app.api.errors import BODY_ERRORS, documented
from app.api.intake import read_sweep
from app.api.openapi import json_body
from app.api.parameters import Cursor, IdempotencyKey, Limit, Wait, idempotency_of, only_parameters
from app.api.service import Service, ServiceOf
from app.models import UNFINISHED, Page, Sweep
from supplysync.entry.export import export_sweep

router = APIRouter(prefix="/v1/sweeps", tags=["sweeps"])

SweepFile = Literal["xlsx", "csv", "html", "svg"]


def _job_ids(sweep: Sweep) -> list[str]:
    return [row.job_id for row in sweep.rows if row.job_id]


async def _after_waiting(service: Service, tenant: str, sweep: Sweep, seconds: float) -> Sweep:
    if seconds <= 0 or sweep.state not in UNFINISHED:
        return sweep
    await service.wait_for(_job_ids(sweep), seconds)
    return await run_sync(service.sweeps.get, tenant, sweep.id)


async def _as_file(service: Service, tenant: str, sweep: Sweep, suffix: str) -> Response:
    result = sweep.model_dump()
    # A file has no other sign that a row's cost is only the best so far.
    for row in result["rows"]:
        if row["state"] in (*UNFINISHED, "cancelled"):
            row["error"] = f"its job is {row['state']}"
    content = await offload(service, tenant, export_sweep, sweep.kind, result, suffix, heavy=True)
    return download(content, f"sweep-{sweep.id}", suffix)


@router.post("", status_code=202, responses=documented(404, 429, *BODY_ERRORS), openapi_extra=json_body("SweepRequest"))
async def submit_sweep(
    service: ServiceOf,
    tenant: Tenant,
    body: RawBody,
    request: Request,
    response: Response,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Sweep:
    """Queues a job for each value of one parameter. A value that makes the problem invalid fails its own row only."""
    new_sweep, fingerprint = await offload_request(service, tenant, read_sweep, body, heavy=True)
    sweep, new = await run_sync(service.sweeps.submit, tenant, new_sweep, idempotency_of(idempotency_key, fingerprint))
    await run_sync(service.publish, _job_ids(sweep) * new)
    await end_upload(request)
    response.headers["Location"] = f"{router.prefix}/{sweep.id}"
    return await _after_waiting(service, tenant, sweep, wait)


@router.get("", dependencies=[only_parameters("limit", "cursor")])
def list_sweeps(service: ServiceOf, tenant: Tenant, limit: Limit = 20, cursor: Cursor = None) -> Page[Sweep]:
    return service.sweeps.page(tenant, limit, cursor)


@router.get(
    "/{sweep_id}", response_model=Sweep, responses=documented(404, 413) | also_as(".xlsx", ".csv", ".html", ".svg")
)
async def get_sweep(
    service: ServiceOf,
    tenant: Tenant,
    sweep_id: str,
    wait: Wait = 0,
    format: Annotated[Literal["json", SweepFile], FORMAT] = "json",
) -> Sweep | Response:
    """The sweep, as soon as it has ended or `wait` seconds have passed."""
    sweep = await _after_waiting(service, tenant, await run_sync(service.sweeps.get, tenant, sweep_id), wait)
    return sweep if format == "json" else await _as_file(service, tenant, sweep, f".{format}")


@router.get("/{sweep_id}/file", **file_route(404, 413))
async def download_sweep(
    service: ServiceOf, tenant: Tenant, sweep_id: str, wait: Wait = 0, format: SweepFile = "xlsx"
) -> Response:
    """The rows so far as a table (`xlsx`, `csv`), a chart (`svg`), or a page with both (`html`)."""
    sweep = await _after_waiting(service, tenant, await run_sync(service.sweeps.get, tenant, sweep_id), wait)
    return as_bytes(await _as_file(service, tenant, sweep, f".{format}"))


@router.post("/{sweep_id}/cancel", responses=documented(404))
async def cancel_sweep(service: ServiceOf, tenant: Tenant, sweep_id: str, wait: Wait = 0) -> Sweep:
    """Cancels its unfinished jobs; each keeps its best plan."""
    return await _after_waiting(service, tenant, await run_sync(service.sweeps.cancel, tenant, sweep_id), wait)


@router.delete("/{sweep_id}", status_code=204, responses=documented(404, 409))
def delete_sweep(service: ServiceOf, tenant: Tenant, sweep_id: str) -> None:
    """Deletes an ended sweep with its jobs."""
    service.sweeps.delete(tenant, sweep_id)
