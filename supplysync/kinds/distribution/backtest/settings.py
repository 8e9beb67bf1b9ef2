"""What a backtest may be asked, and what it needs."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from supplysync.kinds.distribution.inputs import DistributionInputs, ServiceLevel
from supplysync.model.dates import day_number
from supplysync.model.errors import Fault
from supplysync.model.records import WHOLE, Record

LEARNING_DAYS = 91  # of sales before the first plan
FEWEST_DAYS = 28  # to replay


class BacktestSettings(Record):
    weeks: Annotated[int, Field(ge=1, le=104), WHOLE] = 26
    """How many of the last weeks count, if the history is long enough."""
    service_levels: list[ServiceLevel] = Field([0.9, 0.99], max_length=10)
    """Those of the curve, beside the problem's own settings."""


def not_replayable(problem: DistributionInputs) -> Iterator[Fault]:
    if problem.operations:
        yield Fault("/operations", "operations, since a replay makes nothing")
    dates = [date for date in problem.history.column("date").used() if date < problem.start_date]
    days = day_number(max(dates)) - day_number(min(dates)) + 1 if dates else 0
    if days < (needed := LEARNING_DAYS + FEWEST_DAYS + 2 * problem.review_days):
        yield Fault("/history", f"a history of {days} days; it needs {needed}")
