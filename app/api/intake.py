"""Reads request bodies. These functions take and return plain values, so another process can run them."""

import json
from hashlib import sha256
from typing import Any, NamedTuple, Self

from pydantic import model_validator

from app.store.records import NewProblem
from supplysync import Options, evaluate
from supplysync.common.documents import parse_json
from supplysync.common.errors import faults_under, refuse
from supplysync.common.records import Id, Problem, Record
from supplysync.common.validation import validate
from supplysync.kinds import KINDS
from supplysync.loading import check_options, validate_problem


class _AboutProblem(Record):
    problem: dict[str, Any] | None = None
    """The problem itself. Give this or `problem_id`."""
    problem_id: Id | None = None
    """The id of a stored problem."""

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if (self.problem is None) == (self.problem_id is None):
            raise refuse("/problem", "give exactly one of problem and problem_id")
        return self


class JobRequest(_AboutProblem):
    options: Options | None = None


class EvaluateRequest(_AboutProblem):
    plan: dict[str, Any]
    """A plan in the format of the problem's kind."""


class Submission(NamedTuple):
    problem: NewProblem | str
    options: Options
    fingerprint: str


class StoredProblemNeeded(NamedTuple):
    id: str


def read_problem(body: bytes) -> NewProblem:
    """A problem, bare or wrapped as `{"problem": ...}` like in a job request."""
    document = parse_json(body)
    if isinstance(document, dict) and list(document) == ["problem"]:
        return _to_store(_inline(document["problem"]))
    return _to_store(validate_problem(document))


def read_submission(body: bytes) -> Submission:
    document = parse_json(body)
    if isinstance(document, dict) and "kind" in document:
        raise refuse("/problem", 'this body is a problem; wrap it as {"problem": ...}')
    request = validate(JobRequest, document)
    problem = request.problem_id or _to_store(_inline(request.problem))
    options = request.options or Options()
    if isinstance(problem, NewProblem):
        check_job_options(problem.kind, options)
    subject = problem if isinstance(problem, str) else problem.document
    settings = json.dumps(options.model_dump(exclude_defaults=True), sort_keys=True)
    return Submission(problem, options, sha256((subject + settings).encode()).hexdigest())


def check_job_options(kind: str, options: Options) -> None:
    with faults_under("/options"):
        check_options(KINDS[kind], options)


def run_evaluation(body: bytes, stored: str | None) -> str | StoredProblemNeeded:
    request = validate(EvaluateRequest, parse_json(body))
    if request.problem_id and stored is None:
        return StoredProblemNeeded(request.problem_id)
    problem = _inline(request.problem if stored is None else parse_json(stored))
    with faults_under("/plan"):
        return evaluate(problem, request.plan).model_dump_json()


def _inline(document: Any) -> Problem:
    with faults_under("/problem"):
        return validate_problem(document)


def _to_store(problem: Problem) -> NewProblem:
    return NewProblem(problem.kind, problem.name, problem.model_dump_json(exclude_none=True))
