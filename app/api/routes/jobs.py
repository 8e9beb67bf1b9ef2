"""Routes for jobs."""

from functools import partial

from anyio.to_thread import run_sync
from fastapi import APIRouter, Request, Response

from app import logs
from app.api.access import Tenant
from app.api.bodies import RawBody, end_upload, offload_request, raw_json
from app.api.errors import BODY_ERRORS, documented
from app.api.intake import read_job
from app.api.openapi import json_body
from app.api.parameters import Cursor, IdempotencyKey, KindFilter, Limit, Wait, idempotency_of, only_parameters
from app.api.service import Service, ServiceOf
from app.models import UNFINISHED, Job, Page, State
from app.store.jobs import Submission

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


async def _after_waiting(service: Service, tenant: str, job: Job, seconds: float) -> Job:
    if seconds <= 0 or job.state not in UNFINISHED:
        return job
    await service.wait_for([job.id], seconds)
    return await service.job(tenant, job.id)


@router.post("", status_code=202, responses=documented(404, 429, *BODY_ERRORS), openapi_extra=json_body("JobRequest"))
async def submit_job(
    service: ServiceOf,
    tenant: Tenant,
    body: RawBody,
    request: Request,
    response: Response,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Validates a problem and queues it. Poll the `Location` for the job's end."""
    new_job, fingerprint = await offload_request(service, tenant, partial(read_job, keyed=bool(idempotency_key)), body)
    job = await service.submit(tenant, Submission(new_job, idempotency_of(idempotency_key, fingerprint)))
    await end_upload(request)
    logs.job_id.set(job.id)
    response.headers["Location"] = f"{router.prefix}/{job.id}"
    return await _after_waiting(service, tenant, job, wait)


@router.get("", dependencies=[only_parameters("state", "kind", "limit", "cursor")])
def list_jobs(
    service: ServiceOf,
    tenant: Tenant,
    state: State | None = None,
    kind: KindFilter = None,
    limit: Limit = 50,
    cursor: Cursor = None,
) -> Page[Job]:
    return service.jobs.page(tenant, state, kind, limit, cursor)


@router.get("/{job_id}", response_model=Job, responses=documented(404))
async def get_job(service: ServiceOf, tenant: Tenant, job_id: str, wait: Wait = 0) -> Response:
    """The job, as soon as it has ended or `wait` seconds have passed."""
    return raw_json((await _after_waiting(service, tenant, await service.job(tenant, job_id), wait)).model_dump_json())


@router.post("/{job_id}/cancel", responses=documented(404))
async def cancel_job(service: ServiceOf, tenant: Tenant, job_id: str, wait: Wait = 0) -> Job:
    """Stops the job and keeps its best plan. A job that has ended stays as it is."""
    return await _after_waiting(service, tenant, await run_sync(service.jobs.cancel, tenant, job_id), wait)


@router.delete("/{job_id}", status_code=204, responses=documented(404, 409))
def delete_job(service: ServiceOf, tenant: Tenant, job_id: str) -> None:
    """Deletes an ended job with its solution, and its problem if that came with a job and no other uses it."""
    service.jobs.delete(tenant, job_id)
