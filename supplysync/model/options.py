"""How a problem is to be solved."""

from typing import Annotated, Any

from pydantic import Field

from supplysync.model.records import WHOLE, Id, Record


class Options(Record):
    time_limit: float = Field(10, gt=0, le=86_400, strict=True)
    """Seconds for all phases, baseline and bound included, but not for compiling."""
    max_iterations: Annotated[int, Field(ge=1, le=10**15), WHOLE] | None = None
    """Stop after this many search steps. A run that this limit stops is repeatable."""
    seed: Annotated[int, Field(ge=0, lt=2**63), WHOLE] = 0
    """Seeds every random choice."""
    method: Id = "auto"
    """One of the kind's methods."""
    method_options: dict[str, Any] | None = None
    """Settings of the method, for methods that have any."""
    threads: Annotated[int, Field(ge=1, le=64), WHOLE] = 1
    """Cores that the search may use."""
    initial_plan: dict[str, Any] | None = None
    """A plan to start from. If it is feasible, the result is never worse."""
