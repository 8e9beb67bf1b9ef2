"""The one future that a distribution problem is planned for, as it is kept with the stored problem."""

from typing import Annotated

import numpy as np
from pydantic import Field

from supplysync.forecast.history import Treatment
from supplysync.forecast.periods import Unit
from supplysync.jit.arrays import Floats, Ints, floats
from supplysync.model.arrow_rows import ArrowRows
from supplysync.model.dates import Date
from supplysync.model.derived import Derived, DerivedPart
from supplysync.model.records import WHOLE, Amount, Id, Record, Text

Count = Annotated[int, Field(ge=0, le=10**6), WHOLE]


class Correction(Record):
    """Something that was done to a stock's history."""

    what: Treatment
    date: Date
    until: Date
    quantity: Amount
    """The units that were left out as a one-off, or that were sold on these days."""
    inferred: bool
    """Whether it was found in the sales, and not given."""


class Cover(Record):
    """What a safety stock has to bridge."""

    lead_days: Amount
    cycle_days: Amount
    deliveries: Amount
    """In each cycle."""
    lot: Amount
    """The smallest line."""
    whole: bool
    """Whether it sells in whole units."""
    lead_demand: Amount
    lead_error: Amount
    demand: Amount
    """Units expected over the lead time and the cycle."""
    error: Amount
    """Their standard deviation."""
    level: Amount
    """The stock on hand and on order that is to meet them."""
    short_before: Amount
    """Units expected to run short before the first order can come."""


class Forecast(Record):
    """What a stock's history gives. One that was stored in format 1 has no field after `half_life`."""

    site: Id
    item: Id
    rate: Amount
    weekday_factors: Annotated[list[Amount], Field(min_length=7, max_length=7)] | None = None
    min_stock: Amount | None = None
    daily_error: Amount
    history_days: Count
    half_life: Count | None = None
    by_day: list[Amount] | None = None
    low_by_week: list[Amount] | None = None
    high_by_week: list[Amount] | None = None
    later_rate: Amount | None = None
    planned_by_day: list[Amount] | None = None
    min_stock_by_day: list[Amount] | None = None
    cover: Cover | None = None
    past_sales: list[Amount] = Field([])
    corrections: list[Correction] = Field([])

    @property
    def steady(self) -> Floats:
        """From Monday to Sunday, the demand if there is no `by_day`."""
        return floats(self.rate * factor for factor in self.weekday_factors or [1.0] * 7)


Forecasts = ArrowRows[Forecast]
DAILY = ("by_day", "planned_by_day", "min_stock_by_day")


def no_forecasts() -> Forecasts:
    return ArrowRows.of(Forecast)


def stocks_of(forecasts: Forecasts) -> list[tuple[str, str]]:
    return list(zip(forecasts.cells("site"), forecasts.cells("item"), strict=True))


def means_by_day(forecasts: Forecasts, weekdays: Ints) -> Floats:
    """By forecast and day. Without a `by_day`, they follow the weekdays."""
    rows, means = forecasts.table("by_day", len(weekdays))
    if len(rows) == len(forecasts):
        return means
    steady, (patterned, factors) = np.ones((len(forecasts), 7)), forecasts.table("weekday_factors", 7)
    steady[patterned] = factors
    steady = (forecasts.numbers("rate")[:, None] * steady)[:, weekdays]
    steady[rows] = means
    return steady


def past_sales_since(forecasts: Forecasts, first: int) -> Floats:
    """By forecast, its sales from that period on; NaN if it has none."""
    lists = forecasts.array("past_sales")
    edges, sold = lists.offsets.to_numpy(), lists.values.to_numpy()
    owner = np.repeat(np.arange(len(lists)), np.diff(edges))
    counted = np.arange(edges[0], edges[-1]) - edges[owner] >= first
    return np.where(np.diff(edges) > 0, np.bincount(owner, sold[edges[0] : edges[-1]] * counted, len(lists)), np.nan)


class PastSales(Record):
    period: Unit
    inferred: bool
    dates: list[Date]


class KeptForecasts(DerivedPart):
    forecasts: ArrowRows[Forecast]
    history: PastSales | None = None
    unlearned_events: list[Id] = Field([])
    """The names of events to come of which nothing tells what they do."""


class KeptHorizon(DerivedPart):
    days: Annotated[int, Field(ge=1, le=750), WHOLE]
    reason: Text | None = None


class DerivedFuture(Derived):
    horizon: KeptHorizon | None = None
    forecasts: KeptForecasts | None = None
