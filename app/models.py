"""The documents that the API answers with."""

from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict

from supplysync import Options, Progress
from supplysync.model.solution import Status
from supplysync.search.methods import KEEP

State = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
ID_PATTERN = "^[0-9a-f]{32}$"

Item = TypeVar("Item")


class Document(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class ProblemSummary(Document):
    id: str
    kind: str
    name: str | None
    created_at: datetime


class Job(Document):
    id: str
    kind: str
    name: str | None
    """Its problem's. In a sweep, the parameter and its value come first."""
    state: State
    """Whether the job ran. What it found is its solution's `status`."""
    problem_id: str
    options: Options
    kept_from: str | None
    """With the method `keep`: the job whose plan was changed. It may since have been deleted."""
    callback_url: str | None
    attempts: int
    progress: Progress
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: str | None
    """Why a failed job failed."""


def source_of(options: Options) -> str | None:
    job = (options.method_options or {}).get("job") if options.method == KEEP else None
    return None if job is None else str(job)


class Outcome(Document):
    """A solution in brief."""

    status: Status | None = None
    objective: float | None = None
    lower_bound: float | None = None
    costs: dict[str, float] = {}
    metrics: dict[str, float] = {}


class SweepRow(Document):
    value: Any
    """The value or the factor."""
    job_id: str | None
    """Null if the value made the problem invalid, or the job was deleted."""
    state: State | None
    status: Status | Literal["invalid"] | None
    """The solution's; null while there is none."""
    objective: float | None
    lower_bound: float | None = None
    within_noise: bool | None = None
    """Whether its cost differs from the row before by no more than the dearer one's proved gap. Null if unknown."""
    costs: dict[str, float]
    metrics: dict[str, float]
    error: str | None


class Sweep(Document):
    id: str
    state: State
    """`succeeded` once all its jobs have ended and at least one succeeded."""
    kind: str
    parameter: str
    mode: Literal["values", "factors"]
    created_at: datetime
    rows: list[SweepRow]


class Page(Document, Generic[Item]):
    """Newest first. Pass `next_cursor` as `cursor` for the next page; it is null on the last."""

    items: list[Item]
    next_cursor: str | None
