"""A small client for the service. `Client`, `ServiceError` and `Job` are public."""

import json
import time
import uuid
from collections.abc import Callable, Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Self

import httpx
from httpx_retries import Retry, retry_request

from app.models import UNFINISHED, Job
from supplysync import Solution, SupplySyncError
from supplysync.entry.load import validate_problem
from supplysync.model.errors import Fault
from supplysync.model.records import Problem

__all__ = ["Client", "Job", "ServiceError"]


class ServiceError(SupplySyncError):
    """A refusal, with its HTTP `status` and `errors`. The status is None if the service could not be reached."""

    def __init__(self, detail: str, status: int | None = None, errors: list[Fault] | None = None) -> None:
        super().__init__(detail)
        self.status, self.errors = status, errors or []


class Client:
    """Retries what a restart or a full queue may cure. A retried submit never makes a second job."""

    def __init__(self, url: str = "http://127.0.0.1:8000", api_key: str | None = None, *, retries: int = 5) -> None:
        headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self._http = httpx.Client(base_url=url, headers=headers, timeout=httpx.Timeout(120, connect=10))
        self._retry = Retry(retries, ["GET", "POST"], backoff_factor=0.25, backoff_jitter=0, max_backoff_wait=30)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def import_files(
        self, *paths: str | PathLike[str], kind: str | None = None, mapping: Mapping[str, Any] | None = None
    ) -> tuple[str, list[str]]:
        """Stores a problem from a workbook or CSV files. Returns its id, and what was ignored or assumed."""
        files = [("files", (Path(path).name, Path(path).read_bytes())) for path in paths]
        files += [("mapping", ("mapping.json", json.dumps(dict(mapping)).encode()))] if mapping else []
        stored = self._call("POST", "/v1/problems/import", files=files, params={"kind": kind} if kind else None).json()
        return stored["id"], stored["warnings"]

    def update(self, problem_id: str, last_job: Job | str | None = None, **news: Any) -> tuple[str, list[str]]:
        """Stores the problem again with these `news`, such as `stocks`. Returns the new id, and warnings."""
        body = {"update": news, "job_id": last_job.id if isinstance(last_job, Job) else last_job}
        stored = self._call("POST", f"/v1/problems/{problem_id}/update", json=body).json()
        return stored["id"], stored["warnings"]

    def best_places(self, job: Job | str, **order: Any) -> list[dict[str, Any]]:
        """The cheapest places in a routing job's plan for new `customers`, and any `shipments` between them."""
        return list(self._call("POST", f"{_path(job)}/places", json=order).json()["places"])

    def submit(
        self,
        problem: Problem | Mapping[str, Any] | str,
        *,
        callback_url: str | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job:
        """`problem` is a problem, or a stored one's id. The other keywords are options, such as `time_limit`."""
        document = problem.model_dump(exclude_unset=True) if isinstance(problem, Problem) else problem
        subject = {"problem_id": document} if isinstance(document, str) else {"problem": dict(document)}
        headers = {"Idempotency-Key": idempotency_key or str(uuid.uuid4()), "Content-Type": "application/json"}
        body = json.dumps(subject | {"options": options, "callback_url": callback_url})
        return Job.model_validate_json(self._call("POST", "/v1/jobs", content=body, headers=headers).content)

    def wait(
        self, job: Job | str, timeout: float | None = None, *, on_poll: Callable[[Job], object] | None = None
    ) -> Job:
        """Returns the job once it has ended, or raises `TimeoutError`. `on_poll` sees it four times a second."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            seconds = max(0.0, min(0.25 if on_poll else 30, deadline - time.monotonic()))
            job = Job.model_validate_json(self._call("GET", _path(job), params={"wait": seconds}).content)
            if job.state not in UNFINISHED:
                return job
            if on_poll:
                on_poll(job)
            if time.monotonic() >= deadline:
                raise TimeoutError(f"job {job.id} is still {job.state}")

    def cancel(self, job: Job | str) -> Job:
        """Stops the job and waits briefly for it to end. Its best plan is kept."""
        return Job.model_validate_json(self._call("POST", f"{_path(job)}/cancel", params={"wait": 10}).content)

    def solution(self, job: Job | str) -> Solution:
        """The solution, or the best so far."""
        return Solution.model_validate_json(self._call("GET", f"{_path(job)}/solution").content)

    def problem(self, job: Job) -> Problem:
        """The job's problem as it is stored, with the roads that were fetched for it."""
        return validate_problem(self._call("GET", f"/v1/problems/{job.problem_id}").json()["problem"])

    def orders(self, job: Job | str, **query: str | float | date) -> bytes:
        """The plan's dated orders as a file. The keywords are the route's parameters, such as `format="odoo"`."""
        parameters = {name: str(value) for name, value in query.items()}
        return self._call("GET", f"{_path(job)}/orders", params=parameters).content

    def _call(self, method: str, path: str, **request: Any) -> httpx.Response:
        try:
            answer = retry_request(self._http, method, path, retry=self._retry, **request)
        except httpx.UnsupportedProtocol as error:
            raise ServiceError("the service's URL must start with http:// or https://") from error
        except httpx.TransportError as error:
            raise ServiceError(f"cannot reach {self._http.base_url}: {type(error).__name__}") from error
        if not answer.is_success:
            raise _refusal(answer)
        return answer


def _path(job: Job | str) -> str:
    return f"/v1/jobs/{job if isinstance(job, str) else job.id}"


def _refusal(answer: httpx.Response) -> ServiceError:
    if answer.headers.get("content-type") != "application/problem+json":
        return ServiceError(f"the service answered {answer.status_code}", answer.status_code)
    body = answer.json()
    faults = [Fault(error["pointer"], error["detail"]) for error in body["errors"]]
    return ServiceError(body["detail"], answer.status_code, faults)
