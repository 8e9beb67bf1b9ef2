"""A distribution problem and its plan."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field

from supplysync.jit.garbage import collecting_seldom
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.fixed_faults import fixed_faults
from supplysync.kinds.distribution.doubts import doubts
from supplysync.kinds.distribution.future import derive_future
from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.inputs.kept import DerivedFuture, Forecast, KeptForecasts, KeptHorizon
from supplysync.kinds.distribution.inputs.limits import size_faults
from supplysync.kinds.distribution.inputs.obstacles import record_faults
from supplysync.model.dates import Date, Today
from supplysync.model.derived import basis_of
from supplysync.model.errors import Fault
from supplysync.model.records import LARGEST, Id, Record
from supplysync.model.solution import Solution
from supplysync.model.validation import validate


class DistributionProblem(DistributionInputs):
    """Sites order items from suppliers and from each other, day by day."""

    @cached_property
    def chain(self) -> Chain:
        return Chain(self, self.horizon, self.forecasts)

    @cached_property
    def basis(self) -> str:
        return basis_of(self, beside={"fixed", "previous", "change_cost"})  # which bear on no forecast

    @cached_property
    def future(self) -> tuple[KeptHorizon, KeptForecasts]:
        """What `derived` holds, as far as that still fits."""
        kept = self.derived or DerivedFuture()
        horizon, forecasts = kept.horizon, kept.forecasts
        if forecasts and not self._fits(forecasts):
            horizon = forecasts = None
        if horizon and horizon.basis == self.basis:
            return horizon, forecasts or KeptForecasts(basis=self.basis, forecasts=[])
        with collecting_seldom():
            return derive_future(self, self.basis, forecasts.forecasts if forecasts else [])

    def _fits(self, kept: KeptForecasts) -> bool:
        stocks = {(stock.site, stock.item) for stock in self.stocks}
        return kept.basis == self.basis and all((each.site, each.item) in stocks for each in kept.forecasts)

    @property
    def forecasts(self) -> list[Forecast]:
        return self.future[1].forecasts

    def with_derived(self) -> Self:
        horizon, forecasts = self.future
        kept = DerivedFuture(horizon=horizon, forecasts=forecasts if forecasts.forecasts else None)
        return self if kept == self.derived else self.model_copy(update={"derived": kept})

    def as_solved(self, solution: Solution) -> Self:
        details = solution.details
        if isinstance(self.start_date, Today) and details.get("dates"):  # the day on which it was solved
            return self.model_copy(update={"start_date": details["dates"][0]}).as_solved(solution)
        if details.get("forecast_basis") != self.basis:
            return self
        horizon = {"basis": self.basis, "days": len(details["dates"]), "reason": details.get("days_reason")}
        rows = [{name: row[name] for name in row if name != "expected_share"} for row in details["forecasts"]]
        forecasts = {"basis": self.basis, "forecasts": rows, "history": details.get("history")}
        derived = validate(DerivedFuture, {"horizon": horizon, "forecasts": forecasts})
        return self.model_copy(update={"derived": derived})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic would copy what is cached too, which a changed field makes wrong."""
        copy = super().model_copy(update=update, deep=deep)
        for name in copy.__dict__.keys() - type(self).model_fields.keys():
            del copy.__dict__[name]
        return copy

    @property
    def horizon(self) -> int:
        return self.future[0].days

    def doubts(self) -> Iterator[Fault]:
        return doubts(self)

    def faults(self) -> Iterator[Fault]:
        faults = list(size_faults(self)) or list(record_faults(self))
        yield from fixed_faults(self.chain) if self.fixed and not faults else faults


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
