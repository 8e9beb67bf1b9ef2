"""Reads request bodies. These functions take and return plain values, so another process can run them."""

import json
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

from pydantic import Field, model_validator

from app.api.intake.fingerprints import fingerprint
from app.api.intake.limits import check_effort, check_horizon, check_nesting, check_records, check_roads
from app.api.webhooks import objection_to
from app.settings import PREFIX, Limits
from app.store.documents import blocks_of, problem_from, problem_json, solution_from
from app.store.job_queue import NewJob
from app.store.records import NewProblem
from app.store.sweeps import NewSweep
from supplysync import InvalidInput, Options
from supplysync import Solution as Solution
from supplysync.entry.load import admit_problem, check_options, validate_plan
from supplysync.entry.load import validate_problem as validate_problem
from supplysync.entry.sweep import Variation
from supplysync.entry.update import updated
from supplysync.kinds.registry import KINDS
from supplysync.model.documents import parse_json
from supplysync.model.errors import faults_under, refuse
from supplysync.model.json_chunks import json_of
from supplysync.model.records import Id, Problem, Record, Text
from supplysync.model.validation import validate
from supplysync.roads.matrices import awaits_roads
from supplysync.sheets.files import File
from supplysync.sheets.mapping import ImportMapping
from supplysync.sheets.read import read_files


class _AboutProblem(Record):
    problem: dict[str, Any] | None = None
    """The problem itself. Give this or `problem_id`."""
    problem_id: Id | None = None
    """The id of a stored problem."""

    @model_validator(mode="after")
    def _one_problem(self) -> Self:
        if (self.problem is None) == (self.problem_id is None):
            raise refuse("/problem", "give exactly one of problem and problem_id")
        return self


class JobRequest(_AboutProblem):
    options: Options | None = None
    callback_url: Text | None = None
    """Gets a signed webhook when the job ends. Its host must be one that the service allows."""


class SweepRequest(_AboutProblem, Variation):
    options: Options | None = None
    """For each of its jobs."""


class EvaluateRequest(_AboutProblem):
    plan: dict[str, Any]
    """A plan in the format of the problem's kind."""


class TrialRequest(Record):
    plan: dict[str, Any]
    """A plan in the format of the job's kind."""


class UpdateRequest(Record):
    update: dict[str, Any] = Field({})
    """What has changed, in the format of the problem's kind."""
    job_id: Id | None = None
    """The job with the last plan, which the new problem keeps close to."""


Request = TypeVar("Request", bound=_AboutProblem)


class StoredProblemNeeded(NamedTuple):
    id: str


def read_problem(body: bytes, limits: Limits) -> NewProblem:
    return _to_store(_problem_in(body, limits))


def check_problem(body: bytes, limits: Limits) -> tuple[str, list[str]]:
    """Its kind, and the warnings that its plan would have."""
    problem = _problem_in(body, limits)
    return problem.kind, _cautions(problem)


def _problem_in(body: bytes, limits: Limits) -> Problem:
    """A problem, bare or wrapped as `{"problem": ...}` like in a job request."""
    check_nesting(body, limits)
    document = parse_json(body)
    wrapped = isinstance(document, dict) and list(document) == ["problem"]
    with faults_under("/problem" * wrapped):
        return _admit(document["problem"] if wrapped else document, limits)


def read_upload(
    files: list[File], encoding: str | None, limits: Limits, mapping: ImportMapping | None = None
) -> tuple[NewProblem, list[str]]:
    problem, warnings = read_files(
        files,
        encoding,
        limits.max_unpacked_bytes,
        lambda document: _admit(document, limits),
        KINDS,
        mapping,
        partial(check_records, limits=limits),
    )
    return _to_store(problem), warnings


def last_job_in(body: bytes, limits: Limits) -> str | None:
    check_nesting(body, limits)
    return validate(UpdateRequest, parse_json(body)).job_id


def read_update(stored: str, solution: str | None, body: bytes, limits: Limits) -> tuple[NewProblem, list[str]]:
    request, problem = validate(UpdateRequest, parse_json(body)), problem_from(stored)
    last = solution_from(solution) if solution else None
    if last and (last.kind != problem.kind or last.plan is None):
        raise refuse("/job_id", f"job {request.job_id} has no plan for a {problem.kind} problem")
    with faults_under("/update"):
        problem = _admit(updated(problem, request.update, last), limits)
    return _to_store(problem), _cautions(problem)


def read_job(
    body: bytes, stored: str | None, limits: Limits, *, keyed: bool = True
) -> tuple[NewJob, str] | StoredProblemNeeded:
    """The job, and the request's fingerprint, which is empty unless it is `keyed`."""
    request = _request(JobRequest, body, limits)
    options = _options(request.options, limits)
    if request.callback_url is not None and (objection := objection_to(request.callback_url, limits.webhook_hosts)):
        raise refuse("/callback_url", f"callback_url {objection}")
    # Plain options suit every problem, so then a stored one need not be read.
    if request.problem_id and options.method == "auto" and not options.method_options and options.initial_plan is None:
        subject: Problem | str = request.problem_id
    elif isinstance(problem := _problem_of(request, stored, limits), StoredProblemNeeded):
        return problem
    else:
        with faults_under("/options"):
            check_options(problem, options)
        subject = request.problem_id or problem
    job = NewJob(subject if isinstance(subject, str) else _to_store(subject), options, request.callback_url)
    return job, fingerprint(request, subject) if keyed else ""


def read_sweep(body: bytes, stored: str | None, limits: Limits) -> tuple[NewSweep, str] | StoredProblemNeeded:
    request = _request(SweepRequest, body, limits)
    options, mode = _options(request.options, limits), "factors" if request.factors else "values"
    for name in ("max_sweep_size", "max_unfinished_jobs"):
        if len(request.steps) > (most := getattr(limits, name)):
            raise refuse(f"/{mode}", f"{len(request.steps)} {mode} are more than {PREFIX}{name.upper()}, {most}")
    if isinstance(problem := _problem_of(request, stored, limits), StoredProblemNeeded):
        return problem
    with faults_under("/options"):
        check_options(problem, options)
    base = _to_store(problem)
    if (len(base.document) + sum(map(len, blocks_of(base.document).values()))) * len(
        request.steps
    ) > limits.max_body_bytes:
        raise refuse(f"/{mode}", f"the sweep's problems together are larger than {PREFIX}MAX_BODY_BYTES")

    def row(step: Any, variant: Problem | InvalidInput) -> NewProblem | str:
        try:
            if isinstance(variant, InvalidInput):
                raise variant
            check_horizon(variant, limits)
            check_roads(variant, limits)
            check_options(variant, options)
        except InvalidInput as error:
            return str(error)[:2000]
        label = f"{request.parameter} {'times' if request.factors else '='} {_step_text(step)}"
        return _to_store(variant)._replace(name=f"{label}: {problem.name or problem.kind}"[:1000])

    rows = list(zip(request.steps, map(row, request.steps, request.apply(problem)), strict=True))
    return NewSweep(problem.kind, request.parameter, mode, options, rows), fingerprint(request, problem)


def _step_text(step: Any) -> str:
    return step if isinstance(step, str) else json.dumps(step).removesuffix(".0")


def run_evaluation(
    body: bytes, stored: str | None, limits: Limits, *, with_details: bool = True
) -> bytes | StoredProblemNeeded:
    request = _request(EvaluateRequest, body, limits)
    if isinstance(problem := _problem_of(request, stored, limits), StoredProblemNeeded):
        return problem
    kind = KINDS[problem.kind]
    with faults_under("/plan"):
        plan = validate_plan(problem, request.plan)
    with faults_under("/problem"):
        if awaits_roads(problem):
            advice = "run a job on it first, and give that job's problem_id"
            raise refuse("/travel/roads", f"the matrices for travel.roads have not been fetched; {advice}")
        evaluation = kind.evaluate(problem, plan).evaluation()
    return json_of(evaluation if with_details else evaluation.model_copy(update={"details": {}}))


def _request(model: type[Request], body: bytes, limits: Limits) -> Request:
    check_nesting(body, limits)
    document = parse_json(body)
    if isinstance(document, dict) and "kind" in document:
        raise refuse("/problem", 'this body is a problem; wrap it as {"problem": ...}')
    return validate(model, document)


def _options(given: Options | None, limits: Limits) -> Options:
    options = given or Options()
    if "time_limit" not in options.model_fields_set:
        options = options.model_copy(update={"time_limit": float(min(options.time_limit, limits.max_time_limit))})
    with faults_under("/options"):
        check_effort(options, limits)
    return options


def _problem_of(request: _AboutProblem, stored: str | None, limits: Limits) -> Problem | StoredProblemNeeded:
    if request.problem_id:
        return StoredProblemNeeded(request.problem_id) if stored is None else problem_from(stored)
    with faults_under("/problem"):
        return _admit(request.problem, limits)


def _admit(document: Any, limits: Limits) -> Problem:
    check_records(document, limits)
    problem = admit_problem(document)
    check_horizon(problem, limits)
    check_roads(problem, limits)
    return problem


def _cautions(problem: Problem) -> list[str]:
    """They rest on the forecasts, so those of the largest problems come only with a plan."""
    return [] if problem.awaits_derived else KINDS[problem.kind].cautions(problem)


def _to_store(problem: Problem) -> NewProblem:
    return NewProblem(
        problem.kind, problem.name, problem_json(problem if problem.awaits_derived else problem.with_derived())
    )
