"""What solving and evaluating return."""

import re
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from supplysync.model.backtest import Backtest

Status = Literal["optimal", "feasible", "infeasible", "unknown", "breaks_rules"]
StoppedBy = Literal["time_limit", "max_iterations", "cancelled", "proof", "exhausted"]

# A plan this close to its bound is reported as optimal.
OPTIMAL_GAP = 1e-4
# The metric, in a kind that has it, for a proved floor under the costs that come whatever is planned.
UNAVOIDABLE = "unavoidable_cost"

_PATH = re.compile(r"^([a-z_]+)s/(\d+)\b")


class Result(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, allow_inf_nan=False)


class Violation(Result):
    rule: str
    """A stable name for the rule that is broken."""
    pointer: str
    """A JSON Pointer into the plan."""
    detail: str


class Evaluation(Result):
    """A plan, checked and priced."""

    feasible: bool
    objective: float | None
    """The sum of `costs`; null if the plan is too broken to price."""
    costs: dict[str, float]
    metrics: dict[str, float]
    violations: list[Violation]
    details: dict[str, Any]


class Baseline(Result):
    """What the parties pay when each plans alone."""

    objective: float
    saving: float | None
    """1 - objective / baseline objective, after any `metrics.unavoidable_cost` is taken from both."""
    costs: dict[str, float]


class Party(Result):
    role: str
    id: str
    baseline_cost: float
    cost: float
    transfer: float
    """What it receives (pays, if negative) so that all save the same share of their baseline cost."""


class Unserved(Result):
    id: str
    reason: str


class Partial(Result):
    """The best plan found for those who fit. Failing `unserved` is the only rule that it breaks."""

    plan: dict[str, Any]
    unserved: list[Unserved]


class Run(Result):
    method: str
    seed: int
    iterations: int
    seconds: float
    stopped_by: StoppedBy | None
    """Null in a best-so-far solution."""
    trace: list[tuple[float, float]]
    """Seconds and objective, as the plan improved."""
    version: str


class Solution(Result):
    kind: str
    status: Status
    """`optimal` and `infeasible` are proved; `unknown` means that no plan was found. Only the method `keep` gives
    `breaks_rules`: a plan with `violations`."""
    objective: float | None
    lower_bound: float | None
    """No plan costs less. Null where nothing is proved."""
    gap: float | None
    """(objective - lower_bound) / objective."""
    costs: dict[str, float]
    """They sum to `objective`."""
    metrics: dict[str, float]
    plan: dict[str, Any] | None
    """The decisions, in the kind's plan format."""
    details: dict[str, Any]
    """What follows from the decisions."""
    baseline: Baseline | None
    parties: list[Party]
    reasons: list[str]
    """Why there is no plan."""
    partial: Partial | None = None
    """Without a plan for everyone: a plan for as many as fit, in the kinds that can leave some out."""
    violations: list[Violation] = Field(default_factory=list, exclude_if=lambda violations: not violations)
    """The rules that a kept plan breaks."""
    warnings: list[str]
    metadata: dict[str, str] | None = None
    """The problem's own, echoed."""
    shapes: dict[str, dict[str, str]] | None = Field(None, exclude_if=lambda shapes: shapes is None)
    """With `travel.roads`: the course of each driven leg, by the ids of its origin and then its destination, as an
    encoded polyline with five decimals."""
    backtest: Backtest | None = Field(None, exclude_if=lambda backtest: backtest is None)
    """Only from the method `backtest`."""
    run: Run

    @property
    def broken_rules(self) -> list[str]:
        """For people, who count a plan's routes from 1."""
        return [_PATH.sub(lambda path: f"{path[1]} {int(path[2]) + 1}", each.detail) for each in self.violations]


class Progress(Result):
    phase: Literal["compiling", "solving", "roads", "shapes"] | None = None
    """Only solving is counted in `seconds`. Compiling happens once per kind and machine. With `travel.roads`, the
    matrices are fetched before the search (`roads`), and the course of the plan's legs after it (`shapes`)."""
    fetched: float | None = Field(None, exclude_if=lambda share: share is None)
    """During `roads` and `shapes`: the share that has arrived, from 0 to 1."""
    seconds: float = 0.0
    objective: float | None = None
    lower_bound: float | None = None
