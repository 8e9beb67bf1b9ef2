"""A distribution problem and its plan."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from supplysync.jit.garbage import collecting_seldom
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.fixed_faults import fixed_faults
from supplysync.kinds.distribution.chain.production_faults import fixed_production_faults
from supplysync.kinds.distribution.doubts import doubts
from supplysync.kinds.distribution.future import derive_future
from supplysync.kinds.distribution.future.horizon import days_with_fixed
from supplysync.kinds.distribution.inputs import DistributionInputs, GivenLine, Sale
from supplysync.kinds.distribution.inputs.factory import Production
from supplysync.kinds.distribution.inputs.kept import (
    DAILY,
    DerivedFuture,
    Forecasts,
    KeptForecasts,
    KeptHorizon,
    no_forecasts,
    stocks_of,
)
from supplysync.kinds.distribution.inputs.limits import most_days, size_faults
from supplysync.kinds.distribution.inputs.obstacles import record_faults
from supplysync.model.arrow_rows import ArrowRows
from supplysync.model.dates import Date, Today
from supplysync.model.derived import basis_of
from supplysync.model.errors import Fault
from supplysync.model.long_tables import LongTable
from supplysync.model.records import LARGEST, Id, Record, omissible
from supplysync.model.solution import Solution
from supplysync.model.validation import validate

_BEAR_ON_NO_FORECAST = {"fixed", "fixed_productions", "previous", "change_cost"}
_MOST_FORECAST_AT_ONCE = 500_000  # sales; a job forecasts more, so that storing them is quick


class DistributionProblem(DistributionInputs):
    """Sites order items from suppliers and from each other, day by day."""

    remembered = ("basis",)

    @cached_property
    def chain(self) -> Chain:
        return Chain(self, self.future[0].days, self.forecasts)

    @cached_property
    def basis(self) -> str:
        return basis_of(self, beside=_BEAR_ON_NO_FORECAST)

    @cached_property
    def future(self) -> tuple[KeptHorizon, KeptForecasts]:
        """What `derived` holds, as far as that still fits."""
        horizon, forecasts = self._kept
        if horizon:
            return horizon, forecasts or KeptForecasts(basis=self.basis, forecasts=no_forecasts())
        with collecting_seldom():
            return derive_future(self, self.basis, list(forecasts.forecasts) if forecasts else [])

    @cached_property
    def _kept(self) -> tuple[KeptHorizon | None, KeptForecasts | None]:
        horizon, forecasts = (self.derived.horizon, self.derived.forecasts) if self.derived else (None, None)
        if horizon and not self.days and horizon.days < min(days_with_fixed(self), most_days(self)):
            return None, None
        if forecasts and not self._fits(forecasts, horizon.days if horizon else 0):
            return None, None
        return horizon if horizon and horizon.basis == self.basis else None, forecasts

    def _fits(self, kept: KeptForecasts, days: int) -> bool:
        stocks, rows = {(stock.site, stock.item) for stock in self.stocks}, kept.forecasts
        is_whole = all(np.isin(rows.lengths(name), (0, days)).all() for name in DAILY)
        return kept.basis == self.basis and is_whole and stocks.issuperset(stocks_of(rows))

    @property
    def forecasts(self) -> Forecasts:
        return self.future[1].forecasts

    @property
    def awaits_derived(self) -> bool:
        return len(self.history) > _MOST_FORECAST_AT_ONCE and not self._kept[0]

    def with_derived(self) -> Self:
        horizon, forecasts = self.future
        kept = DerivedFuture(horizon=horizon, forecasts=forecasts if forecasts.forecasts else None)
        return self if kept == self.derived else self._with(kept)

    def as_solved(self, solution: Solution) -> Self:
        details = solution.details
        if isinstance(self.start_date, Today) and details.get("dates"):  # the day on which it was solved
            return self.model_copy(update={"start_date": details["dates"][0]}).as_solved(solution)
        if details.get("forecast_basis") != self.basis:
            return self
        horizon = {"basis": self.basis, "days": len(details["dates"]), "reason": details.get("days_reason")}
        if not isinstance(rows := details["forecasts"], ArrowRows):
            rows = [{name: row[name] for name in row if name != "expected_share"} for row in rows]
        forecasts = {"basis": self.basis, "forecasts": rows, "history": details.get("history")}
        derived = validate(DerivedFuture, {"horizon": horizon, "forecasts": forecasts})
        return self._with(derived)

    def _with(self, derived: DerivedFuture) -> Self:
        copy = self.model_copy(update={"derived": derived})
        copy.__dict__["basis"] = self.basis  # which takes seconds for millions of sales
        return copy

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic would copy what is cached too, which a changed field makes wrong."""
        copy = super().model_copy(update=update, deep=deep)
        for name, record in (("history", Sale), ("previous", GivenLine)):
            if isinstance(rows := copy.__dict__[name], list):
                copy.__dict__[name] = LongTable(record, rows)
        for name in copy.__dict__.keys() - type(self).model_fields.keys():
            del copy.__dict__[name]
        return copy

    @property
    def horizon(self) -> int:
        return (self.days or 0) if self.awaits_derived else self.future[0].days

    def doubts(self) -> Iterator[Fault]:
        return doubts(self)

    def faults(self) -> Iterator[Fault]:
        faults = list(size_faults(self)) or list(record_faults(self))
        yield from fixed_faults(self.chain) if self.fixed and not faults else faults
        if self.fixed_productions and not faults:
            yield from fixed_production_faults(self.chain)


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


class PlannedProduction(Production):
    quantity: Annotated[float, Field(ge=0, le=LARGEST**2, strict=True)]
    """Units."""


class DistributionPlan(Record):
    orders: ArrowRows[PlannedOrder]
    productions: ArrowRows[PlannedProduction] = omissible([], validate_default=True)
