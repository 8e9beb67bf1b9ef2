"""Routes that store, check and price problems."""

from typing import Any, Literal

from anyio.to_thread import run_sync
from fastapi import APIRouter, Response
from pydantic import BaseModel

from app.api.bodies import RawBody, digest, raw_json
from app.api.errors import documented
from app.api.intake import StoredProblemNeeded, read_problem, run_evaluation
from app.api.openapi import json_body
from app.api.parameters import Cursor, KindFilter, Limit
from app.api.service import ServiceOf
from app.store.records import Page, ProblemSummary
from supplysync import Evaluation

router = APIRouter(prefix="/v1", tags=["problems"])


class StoredProblem(ProblemSummary):
    problem: dict[str, Any]


class Validity(BaseModel):
    valid: Literal[True]
    kind: str


def _stored(summary: ProblemSummary, document: str) -> Response:
    # Splicing spares parsing a document that may be large.
    return raw_json(f'{summary.model_dump_json()[:-1]},"problem":{document}}}')


@router.post(
    "/problems",
    status_code=201,
    response_model=StoredProblem,
    responses=documented(413, 422),
    openapi_extra=json_body("Problem"),
)
async def store_problem(service: ServiceOf, body: RawBody) -> Response:
    """Stores a problem, so that jobs and evaluations can name it by `problem_id`."""
    problem = await digest(read_problem, body)
    summary = await run_sync(service.problems.add, problem)
    response = _stored(summary, problem.document)
    response.status_code, response.headers["Location"] = 201, f"/v1/problems/{summary.id}"
    return response


@router.get("/problems", responses=documented(422))
def list_problems(
    service: ServiceOf, kind: KindFilter = None, limit: Limit = 50, cursor: Cursor = None
) -> Page[ProblemSummary]:
    return service.problems.page(kind, limit, cursor)


@router.get("/problems/{problem_id}", response_model=StoredProblem, responses=documented(404, 422))
def get_problem(service: ServiceOf, problem_id: str) -> Response:
    """The problem as it was validated, with defaults filled in."""
    return _stored(service.problems.summary(problem_id), service.problems.document(problem_id))


@router.delete("/problems/{problem_id}", status_code=204, responses=documented(404, 409, 422))
def delete_problem(service: ServiceOf, problem_id: str) -> None:
    """Deletes a problem that no job uses."""
    service.problems.delete(problem_id)


@router.post("/validate", responses=documented(413, 422), openapi_extra=json_body("Problem"))
async def validate_problem(body: RawBody) -> Validity:
    """Checks a problem and stores nothing. An invalid one is a 422."""
    return Validity(valid=True, kind=(await digest(read_problem, body)).kind)


@router.post(
    "/evaluate",
    response_model=Evaluation,
    responses=documented(404, 413, 422),
    openapi_extra=json_body("EvaluateRequest"),
)
async def evaluate_plan(service: ServiceOf, body: RawBody) -> Response:
    """Prices a plan and lists every rule it breaks."""
    outcome = await digest(run_evaluation, body, None)
    while isinstance(outcome, StoredProblemNeeded):
        outcome = await digest(run_evaluation, body, await run_sync(service.problems.document, outcome.id))
    return raw_json(outcome)
