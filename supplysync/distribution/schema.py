"""A distribution problem and its plan."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field

from supplysync.common.dates import Date
from supplysync.common.derived import basis_of
from supplysync.common.errors import Fault
from supplysync.common.records import LARGEST, Id, Record
from supplysync.common.solution import Solution
from supplysync.common.validation import validate
from supplysync.distribution.chain import Chain
from supplysync.distribution.forecasting import derive_forecasts
from supplysync.distribution.inputs import DistributionInputs, Forecast, KeptForecasts
from supplysync.distribution.obstacles import record_faults, size_faults


class DistributionProblem(DistributionInputs):
    """Sites order items from suppliers and from each other, day by day."""

    @cached_property
    def chain(self) -> Chain:
        return Chain(self, self.forecasts)

    @cached_property
    def basis(self) -> str:
        return basis_of(self)

    @cached_property
    def forecasts(self) -> list[Forecast]:
        return self.derived.forecasts if self.derived and self._fits(self.derived) else derive_forecasts(self)

    def _fits(self, kept: KeptForecasts) -> bool:
        stocks = {(stock.site, stock.item) for stock in self.stocks}
        return kept.basis == self.basis and all((each.site, each.item) in stocks for each in kept.forecasts)

    def with_derived(self) -> Self:
        kept = KeptForecasts(basis=self.basis, forecasts=self.forecasts) if self.forecasts else None
        return self if kept == self.derived else self.model_copy(update={"derived": kept})

    def as_solved(self, solution: Solution) -> Self:
        if not self.history or solution.details.get("forecast_basis") != self.basis:
            return self
        kept = validate(KeptForecasts, {"basis": self.basis, "forecasts": solution.details.get("forecasts")})
        return self.model_copy(update={"derived": kept})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic would copy what is cached too, which a changed field makes wrong."""
        copy = super().model_copy(update=update, deep=deep)
        for name in copy.__dict__.keys() - type(self).model_fields.keys():
            del copy.__dict__[name]
        return copy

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
