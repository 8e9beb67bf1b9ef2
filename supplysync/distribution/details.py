"""What follows from a distribution plan."""

from typing import Literal

from supplysync.common.details import Detail, KindDetails, PartyCosts

Cause = Literal[
    "no_source", "too_soon", "shelf_life", "max_stock", "storage_full", "lane_full", "origin_empty", "not_ordered"
]


class LineDetail(Detail):
    item: str
    quantity: float
    pack: float | None
    """Units in each of its packs."""
    price: float
    """Per unit: what is paid, or the item's `value` between sites."""
    order_by: str
    """The last day on which this line can be ordered."""


class OrderDetail(Detail):
    origin: str
    destination: str
    order_by: str
    """The last day on which the whole order can be placed."""
    leaves: str
    date: str
    """The day it arrives."""
    size: float
    trucks: int
    worth: float
    cost: float
    """For the order, its lines, its trucks and its premium."""
    lines: list[LineDetail]


class StockDetail(Detail):
    """Each list has a number for each of `dates`."""

    site: str
    item: str
    on_hand: float
    min_stock: float
    arriving: list[float]
    """Orders and receipts."""
    demand: list[float]
    closing: list[float]
    leaving: float
    """Units sent to other sites in all; the orders give the days."""
    scrapped: float


class Shortage(Detail):
    """A run of days on which a stock cannot serve all of the day's demand."""

    site: str
    item: str
    first_date: str
    last_date: str
    quantity: float
    """Units that are not served on their day."""
    lost: float
    """Those of them that are never served."""
    avoidable: bool
    """Whether an order could have come in time, by the calendars and lead times."""
    cause: Cause
    reason: str


class ForecastDetail(Detail):
    """What a stock's history gives. Its demand on each day is in `stocks`."""

    site: str
    item: str
    rate: float
    """Units per day, over a whole week."""
    weekday_factors: list[float] | None
    """What `rate` is multiplied by, from Monday to Sunday, if the sales show a pattern."""
    min_stock: float | None
    """Units of safety stock, if `service_level` set it."""
    daily_error: float
    """Units by which one day's sales miss the forecast, as a standard deviation."""
    history_days: int
    """The days of sales that it rests on."""
    half_life: int | None
    """Days after which a sale counts half; null if all days count alike."""


class DistributionDetails(KindDetails):
    dates: list[str]
    orders: list[OrderDetail]
    stocks: list[StockDetail]
    shortages: list[Shortage]
    forecasts: list[ForecastDetail]
    forecast_basis: str | None
    """A fingerprint of the problem that the forecasts came from."""
    parties: list[PartyCosts]
