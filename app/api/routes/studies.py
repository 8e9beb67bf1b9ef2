"""Routes that study a job's plan: against another job's, or with a change."""

from functools import lru_cache
from hashlib import sha256
from typing import Annotated, Any

from anyio.to_thread import run_sync
from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from app.api.access import Tenant
from app.api.bodies import RawBody, offload, raw_json
from app.api.downloads import NO_SCRIPTS_POLICY
from app.api.errors import BODY_ERRORS, documented
from app.api.intake import TrialRequest
from app.api.intake.limits import check_nesting
from app.api.openapi import json_body
from app.api.parameters import IdempotencyKey, idempotency_of
from app.api.service import Service, ServiceOf
from app.models import Document, Job
from app.settings import Limits
from app.store.documents import blocks_of, problem_from, solution_from
from app.store.job_queue import NewJob
from app.store.jobs import Submission
from supplysync import Evaluation, Options, Solution
from supplysync.entry.best_places import BestPlaces, best_places
from supplysync.entry.compare import Comparison, compare
from supplysync.entry.keep import unpriced
from supplysync.entry.load import validate_plan
from supplysync.entry.trials import Trials
from supplysync.jit.garbage import collecting_seldom
from supplysync.model.documents import parse_json
from supplysync.model.errors import faults_under, refuse
from supplysync.model.json_chunks import json_of
from supplysync.model.records import Problem
from supplysync.model.validation import validate
from supplysync.search.methods import KEEP

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["results"])

_BY_HAND = "This plan was changed by hand. It is not the one that the job found."
_MOST_KEPT_BYTES = 2**24  # of JSON; what is read from it takes about ten times as much memory
_ONLY_CHANGES = Query(description="Leaves out `details`, and the routes that are the same on the job's own map.")


class PlanTrial(Document):
    evaluation: Evaluation
    geojson: dict[str, Any] | None
    """The plan's map. Null if the kind has no places, or the plan is too broken to price."""


async def _documents(service: Service, tenant: str, job_id: str) -> tuple[str, str]:
    solution, problem_id = await run_sync(service.jobs.solution, tenant, job_id)
    return await run_sync(service.problems.document, tenant, problem_id), solution


def _solved(problem: str, solution: str) -> tuple[Problem, Solution]:
    return problem_from(problem), solution_from(solution)


def _compare(problem: str, solution: str, other_problem: str, other_solution: str) -> str:
    return compare(_solved(problem, solution), _solved(other_problem, other_solution)).model_dump_json()


@router.get("/compare/{other}", response_model=Comparison, responses=documented(404, 409, 413))
async def compare_jobs(service: ServiceOf, tenant: Tenant, job_id: str, other: str) -> Response:
    """The inputs, costs and decisions that differ between two jobs of one kind; 409 while either has no solution."""
    first, second = await _documents(service, tenant, job_id), await _documents(service, tenant, other)
    return raw_json(await offload(service, tenant, _compare, *first, *second))


@lru_cache(maxsize=1)
def _last_trials(problem: str, solution: str) -> Trials:
    return Trials(*_solved(problem, solution))


def _trials(problem: str, solution: str) -> Trials:
    """A planner tries many changes to one job, so each process keeps the last job that it has read."""
    if len(problem) + len(solution) <= _MOST_KEPT_BYTES and not blocks_of(problem) and not blocks_of(solution):
        return _last_trials(problem, solution)
    _last_trials.cache_clear()
    return Trials(*_solved(problem, solution))


def _tried(trials: Trials, body: bytes, limits: Limits) -> tuple[Solution, Evaluation]:
    """The job's solution with the other plan in it, and without what was true of its own plan only."""
    check_nesting(body, limits)
    request = validate(TrialRequest, parse_json(body))
    problem, solution = trials.problem, trials.solution
    with faults_under("/plan"):
        plan = validate_plan(problem, request.plan)
    evaluation = trials.evaluate(plan)
    priced = {name: getattr(evaluation, name) for name in ("objective", "costs", "metrics", "details")}
    own = {"plan": plan.model_dump(mode="json"), "status": "feasible" if evaluation.feasible else "unknown"}
    dropped: dict[str, Any] = dict.fromkeys(("partial", "lower_bound", "gap", "baseline"))
    dropped |= {"parties": [], "reasons": [], "warnings": [_BY_HAND]}
    return solution.model_copy(update=priced | own | dropped), evaluation


def _try(stored_problem: str, stored_solution: str, body: bytes, limits: Limits, only_changes: bool = False) -> bytes:
    with collecting_seldom():
        trials = _trials(stored_problem, stored_solution)
        solution, evaluation = _tried(trials, body, limits)
        geojson = trials.geojson(solution, only_changes=only_changes)
        shown = evaluation.model_copy(update={"details": {}}) if only_changes else evaluation
        return json_of(PlanTrial(evaluation=shown, geojson=geojson))


def _report(stored_problem: str, stored_solution: str, body: bytes, limits: Limits) -> str:
    from supplysync.entry.report import report_page  # matplotlib is slow to load

    trials = _trials(stored_problem, stored_solution)
    solution, evaluation = _tried(trials, body, limits)
    for broken in evaluation.violations:
        raise refuse(f"/plan{broken.pointer}", f"a plan that breaks a rule gets no report: {broken.detail}")
    return report_page(
        trials.problem, solution.model_copy(update={"run": solution.run.model_copy(update={"method": KEEP})})
    )


@router.post(
    "/evaluate",
    response_model=PlanTrial,
    responses=documented(404, 409, *BODY_ERRORS),
    openapi_extra=json_body("TrialRequest"),
)
async def try_plan(
    service: ServiceOf, tenant: Tenant, job_id: str, body: RawBody, only_changes: Annotated[bool, _ONLY_CHANGES] = False
) -> Response:
    """Prices another plan on the same terms as the job's own, and maps it. Nothing is stored."""
    documents = await _documents(service, tenant, job_id)
    return raw_json(await offload(service, tenant, _try, *documents, body, service.limits, only_changes))


@router.post(
    "/report",
    response_class=HTMLResponse,
    responses=documented(404, 409, *BODY_ERRORS),
    openapi_extra=json_body("TrialRequest"),
)
async def report_plan(service: ServiceOf, tenant: Tenant, job_id: str, body: RawBody) -> Response:
    """The report of another plan for the job's problem, which must keep every rule. Nothing is stored."""
    documents = await _documents(service, tenant, job_id)
    page = await offload(service, tenant, _report, *documents, body, service.limits, heavy=True)
    return HTMLResponse(page, headers={"Content-Security-Policy": NO_SCRIPTS_POLICY})


def _places(stored_problem: str, stored_solution: str, body: bytes, limits: Limits) -> str:
    check_nesting(body, limits)
    trials = _trials(stored_problem, stored_solution)
    return best_places(trials.problem, trials.solution, parse_json(body)).model_dump_json()


@router.post(
    "/places",
    response_model=BestPlaces,
    responses=documented(404, 409, *BODY_ERRORS),
    openapi_extra=json_body("NewOrders"),
)
async def find_places(service: ServiceOf, tenant: Tenant, job_id: str, body: RawBody) -> Response:
    """The three cheapest places for one more order in a `routing` plan, each on another vehicle. Nothing is stored."""
    documents = await _documents(service, tenant, job_id)
    return raw_json(await offload(service, tenant, _places, *documents, body, service.limits))


def _to_keep(stored_problem: str, stored_solution: str, body: bytes, limits: Limits) -> dict[str, Any] | None:
    solution, evaluation = _tried(_trials(stored_problem, stored_solution), body, limits)
    if evaluation.objective is None:
        raise unpriced(evaluation.violations, "/plan")
    return solution.plan


@router.post(
    "/keep", status_code=202, responses=documented(404, 409, 429, *BODY_ERRORS), openapi_extra=json_body("TrialRequest")
)
async def keep_plan(
    service: ServiceOf,
    tenant: Tenant,
    job_id: str,
    body: RawBody,
    response: Response,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Stores another plan for the job's problem as a job of its own, with the method `keep`. It may break rules."""
    source = await service.job(tenant, job_id)
    plan = await offload(service, tenant, _to_keep, *await _documents(service, tenant, job_id), body, service.limits)
    options = Options(
        method=KEEP, method_options={"job": job_id}, initial_plan=plan, time_limit=source.options.time_limit
    )
    fingerprint = sha256(options.model_dump_json().encode()).hexdigest()
    job = await service.submit(
        tenant, Submission(NewJob(source.problem_id, options), idempotency_of(idempotency_key, fingerprint))
    )
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job
