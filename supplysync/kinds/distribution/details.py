"""What follows from a distribution plan."""

from typing import Literal, NotRequired

from supplysync.forecast.history import Treatment
from supplysync.forecast.periods import Unit
from supplysync.model.details import Detail, KindDetails, PartyCosts

Cause = Literal[
    "no_source",
    "too_soon",
    "shelf_life",
    "max_stock",
    "storage_full",
    "lane_full",
    "origin_empty",
    "minimum_too_large",
    "fixed",
    "component",
    "resource",
    "not_ordered",
]


ActionName = Literal["expedite", "postpone", "cancel", "excess", "dead", "overdue", "order_late"]
SizeReason = Literal["demand", "pack", "minimum", "price_break", "full_truck", "min_value", "min_size", "fixed"]
Doubt = Literal["no_demand", "long_cover", "above_sales"]


class Action(Detail):
    """Advice on a receipt, a stock or a booked demand. It changes no cost."""

    action: ActionName
    site: str
    item: str
    quantity: float
    worth: float
    """At the item's `value`."""
    date: NotRequired[str]
    """That of the receipt, the booked demand or the order."""
    to: NotRequired[str]
    """The day on which the receipt is needed, or on which an overdue receipt or a late order is taken to come."""
    origin: NotRequired[str]
    reference: NotRequired[str]


class DueLine(Detail):
    """A line to order before the next run, with its reasons."""

    site: str
    item: str
    origin: str
    order_by: str
    date: str
    quantity: float
    pack: NotRequired[float | None]
    worth: float
    on_hand: float
    on_order: float
    """The receipts within the plan."""
    sold_per_week: float | None
    """In the last four weeks or so of its history."""
    demand_per_week: float
    """In the four weeks from its arrival, with what is sent to other sites or used as a component."""
    min_stock: float
    weeks_before: float | None
    """The weeks of that demand in stock just before it arrives."""
    weeks_after: float | None
    size_reason: SizeReason
    doubts: list[Doubt]
    """Why it deserves a look."""


class OfferDetail(Detail):
    """A line as its supplier sells it."""

    quantity: float
    unit: str | None
    unit_size: float
    price: float
    currency: str | None


class LineDetail(Detail):
    item: str
    quantity: float
    pack: float | None
    """Units in each of its packs."""
    price: float
    """Per unit: what is paid, or the item's `value` between sites."""
    order_by: str
    """The last of the `order_weekdays` on which this line can be ordered, or else `start_date`."""
    offer: NotRequired[OfferDetail]
    """Only where its offer has a unit or a currency of its own."""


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
    """If it varies from day to day, the stock's row of `forecasts` has each day's."""
    arriving: list[float]
    """Orders, productions and receipts."""
    demand: list[float]
    closing: list[float]
    leaving: float
    """Units sent to other sites or used as components, in all; the orders and productions give the days."""
    scrapped: float
    scrapped_by_day: NotRequired[list[float]]
    """Absent if nothing is scrapped."""
    used_by_day: NotRequired[list[float]]
    """As a component. Absent if none is."""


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
    component: NotRequired[str]
    """The item, at any level below, that is lacking or whose resource is full."""
    resource: NotRequired[str]
    """The one that is full."""


class ProductionDetail(Detail):
    site: str
    item: str
    resource: str | None
    starts: str
    """The day on which it takes its components and its resource."""
    date: str
    """The day it is ready."""
    quantity: float
    run_time: float
    setup_time: float
    """A family's setup stands with one of its productions on that day."""
    cost: float
    """For its setup and its premium."""


class ResourceDetail(Detail):
    """Each list has a time for each of `dates`."""

    id: str
    site: str
    capacity: list[float]
    """Without overtime, and 0 while it is closed."""
    run_time: list[float]
    setup_time: list[float]
    overtime: list[float]
    """How much of these two lies beyond `capacity`."""


class Peg(Detail):
    """Units of a purchased line that serve one stock's demand, as they are or in what is made from them."""

    origin: str
    site: str
    item: str
    date: str
    quantity: float
    for_site: str
    for_item: str
    first_date: str
    """On which that demand is served."""
    last_date: str


class CorrectionDetail(Detail):
    """Something that was done to a stock's history."""

    what: Treatment
    """A `one_off` sale was left out; the sales of a `stockout`, or while the site was `closed`, counted only as a
    floor; or those of the item that it is `like` stood in."""
    date: str
    until: str
    quantity: float
    """The units that were left out, or that were sold on these days."""
    inferred: bool
    """Whether it was found in the sales, and not given."""


class CoverDetail(Detail):
    """What a safety stock has to bridge."""

    lead_days: float
    cycle_days: float
    """The longer of `review_days` and the days between deliveries."""
    deliveries: float
    """In each cycle."""
    lot: float
    """The smallest line."""
    whole: bool
    """Whether it sells in whole units."""
    lead_demand: float
    lead_error: float
    demand: float
    """Units expected over the lead time and the cycle."""
    error: float
    """Their standard deviation."""
    level: float
    """The stock on hand and on order that is to meet them."""
    short_before: float
    """Units expected to run short before the first order can come."""


class ForecastDetail(Detail):
    """What a stock's history gives. The demand that is planned for each day is in `stocks`."""

    site: str
    item: str
    rate: float
    """Units per day, as the mean over the plan's whole weeks."""
    weekday_factors: list[float] | None
    """How its weekdays compare with their mean, from Monday to Sunday, if the sales show a pattern."""
    min_stock: float | None
    """Units of safety stock, unless the stock has its own `min_stock`."""
    daily_error: float
    """Units by which one day's sales miss the forecast, as a standard deviation."""
    history_days: int
    """The days of sales that it rests on."""
    half_life: int | None
    """Days after which a sale counts about half; null if all days count alike."""
    by_day: NotRequired[list[float]]
    """The forecast's mean for each of `dates`."""
    low_by_week: NotRequired[list[float] | None]
    """For each seven days of the plan, or the fewer at its end: demand is below this once in twenty times."""
    high_by_week: NotRequired[list[float] | None]
    """And above this once in twenty times."""
    expected_share: NotRequired[float]
    """The share of its demand that this plan expects to serve on the day, given that the forecast may miss."""
    later_rate: NotRequired[float | None]
    """Units per day in the year after the plan, or in as much of it as its shelf life lasts."""
    planned_by_day: NotRequired[list[float] | None]
    """What is planned for in place of `by_day`, where serving all of that does not pay."""
    min_stock_by_day: NotRequired[list[float] | None]
    """The safety stock on each of `dates`, if it varies."""
    cover: NotRequired[CoverDetail | None]
    past_sales: NotRequired[list[float]]
    """Units sold between each two of `history.dates`, one-offs included."""
    corrections: NotRequired[list[CorrectionDetail]]


class HistoryDetail(Detail):
    period: Unit
    """What a row of `history` was taken to be the total of."""
    inferred: bool
    """Whether its dates showed that, and no `history_period` was given."""
    dates: list[str]
    """The first day of each week or month in the forecasts' `past_sales`, and then the day after the last."""


class DistributionDetails(KindDetails):
    days: NotRequired[int]
    """How many days are planned."""
    days_reason: NotRequired[str | None]
    """Why that is not the problem's own `days`."""
    dates: list[str]
    orders: list[OrderDetail]
    stocks: list[StockDetail]
    shortages: list[Shortage]
    actions: NotRequired[list[Action]]
    """The most money first."""
    due_lines: NotRequired[list[DueLine]]
    """Those with `doubts` first, and then the most money."""
    productions: NotRequired[list[ProductionDetail]]
    """This, `resources` and `pegging` are only for a problem with operations."""
    resources: NotRequired[list[ResourceDetail]]
    pegging: NotRequired[list[Peg]]
    """For each purchased line, the five stocks whose demand takes most of it."""
    forecasts: list[ForecastDetail]
    history: NotRequired[HistoryDetail | None]
    forecast_basis: str | None
    """A fingerprint of the problem that `days` and the forecasts came from."""
    parties: list[PartyCosts]
