"""Routes for jobs and their solutions."""

from typing import Annotated

from anyio.to_thread import run_sync
from fastapi import APIRouter, Header, Response

from app.api.bodies import RawBody, digest, raw_json
from app.api.errors import documented
from app.api.intake import check_job_options, read_submission
from app.api.openapi import json_body
from app.api.parameters import MAX_WAIT_SECONDS, Cursor, KindFilter, Limit, Wait
from app.api.service import ServiceOf
from app.store.jobs import Idempotency
from app.store.records import Job, Page, State
from supplysync import Solution

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

IdempotencyKey = Annotated[
    str | None,
    Header(pattern="^[ -~]{1,255}$", description="A repeat with the same key and body gets the first job."),
]


@router.post("", status_code=202, responses=documented(404, 413, 422), openapi_extra=json_body("JobRequest"))
async def submit_job(
    service: ServiceOf,
    body: RawBody,
    response: Response,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Validates a problem and queues it. Poll the `Location` for the job's end."""
    problem, options, fingerprint = await digest(read_submission, body)
    if isinstance(problem, str):
        stored = await run_sync(service.problems.summary, problem)
        await run_sync(check_job_options, stored.kind, options)
    idempotency = Idempotency(idempotency_key.strip('"'), fingerprint) if idempotency_key else None
    job, new = await run_sync(service.jobs.submit, problem, options, idempotency)
    if new:
        await run_sync(service.publish, [job.id])
    response.headers["Location"] = f"{router.prefix}/{job.id}"
    return await service.wait_for(job, min(wait, MAX_WAIT_SECONDS))


@router.get("", responses=documented(422))
def list_jobs(
    service: ServiceOf,
    state: State | None = None,
    kind: KindFilter = None,
    limit: Limit = 50,
    cursor: Cursor = None,
) -> Page[Job]:
    return service.jobs.page(state, kind, limit, cursor)


@router.get("/{job_id}", responses=documented(404, 422))
async def get_job(service: ServiceOf, job_id: str, wait: Wait = 0) -> Job:
    """The job, as soon as it has ended or `wait` seconds have passed."""
    return await service.wait_for(await run_sync(service.jobs.get, job_id), min(wait, MAX_WAIT_SECONDS))


@router.get("/{job_id}/solution", response_model=Solution, responses=documented(404, 409, 422))
def get_solution(service: ServiceOf, job_id: str) -> Response:
    """The solution, or the best so far. 409 while there is none."""
    return raw_json(service.jobs.solution(job_id))


@router.post("/{job_id}/cancel", responses=documented(404, 422))
async def cancel_job(service: ServiceOf, job_id: str, wait: Wait = 0) -> Job:
    """Stops the job and keeps its best plan. A job that has ended stays as it is."""
    return await service.wait_for(await run_sync(service.jobs.cancel, job_id), min(wait, MAX_WAIT_SECONDS))


@router.delete("/{job_id}", status_code=204, responses=documented(404, 409, 422))
def delete_job(service: ServiceOf, job_id: str) -> None:
    """Deletes an ended job with its solution, and its problem if that came with a job and no other uses it."""
    service.jobs.delete(job_id)
