"""What follows from a distribution plan."""

from typing import Literal

from supplysync.common.details import Detail, PartyCosts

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


class DistributionDetails(Detail):
    dates: list[str]
    orders: list[OrderDetail]
    stocks: list[StockDetail]
    shortages: list[Shortage]
    parties: list[PartyCosts]
