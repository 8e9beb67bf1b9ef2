"""A distribution problem and its plan."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

from pydantic import Field

from supplysync.common.dates import Date
from supplysync.common.errors import Fault
from supplysync.common.records import LARGEST, Id, Record
from supplysync.distribution.chain import Chain
from supplysync.distribution.inputs import DistributionInputs
from supplysync.distribution.obstacles import record_faults, size_faults


class DistributionProblem(DistributionInputs):
    """Sites order items from suppliers and from each other, day by day."""

    @cached_property
    def chain(self) -> Chain:
        return Chain(self)

    @property
    def horizon(self) -> int:
        return self.days

    def faults(self) -> Iterator[Fault]:
        yield from list(size_faults(self)) or record_faults(self)


class OrderLine(Record):
    item: Id
    quantity: Annotated[float, Field(ge=0, le=LARGEST**2, strict=True)]
    """Units."""


class PlannedOrder(Record):
    origin: Id
    destination: Id
    date: Date
    """The day it arrives."""
    lines: list[OrderLine]


class DistributionPlan(Record):
    orders: list[PlannedOrder]
