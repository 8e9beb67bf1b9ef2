"""The records and fields of a distribution problem."""

from typing import Annotated, Literal

from pydantic import Field

from supplysync.forecast.periods import Unit
from supplysync.kinds.distribution.inputs.kept import DerivedFuture
from supplysync.model.dates import Date, Weekdays
from supplysync.model.records import LARGEST, WHOLE, Amount, Id, Named, Natural, Positive, Problem, Record

MOST_DAYS = 750
MOST_LIFT = 1000

Signed = Annotated[float, Field(ge=-LARGEST, le=LARGEST, strict=True)]
Days = Annotated[int, Field(ge=0, le=10_000), WHOLE]
ServiceLevel = Annotated[float, Field(ge=0, lt=1, strict=True)]


class Item(Named):
    value: Amount
    """Money per unit. It sets the default price, and the default costs of holding, shortage and waste."""
    size: Amount = 1
    """Room that a unit takes, in the unit of `truck_capacity`, `max_size` and `storage_capacity`."""
    pack: Positive | None = None
    """Units in a pack. Orders are whole packs."""
    divisible: Annotated[bool, Field(strict=True)] | None = None
    """Whether an item without a `pack` may be ordered in fractions. Default: unless all its quantities are whole."""
    group: Id | None = None
    """Items of one group sell alike, so they learn their seasons and events from each other."""
    like: Id | None = None
    """The item that this one follows or resembles. Its sales stand in until this one has enough of its own."""
    until: Date | None = None
    """The last day on which it is sold. It has no forecast after that."""


class ItemSupplier(Named):
    weekdays: Weekdays | None = None
    """The days on which it ships. Without this, every day."""


class Site(Named):
    weekdays: Weekdays | None = None
    """The days on which it receives and ships. Without this, every day."""
    storage_capacity: Amount | None = None
    """The most room, in the items' `size`, that its closing stock may take."""


class Stock(Record):
    """One item at one site."""

    site: Id
    """The id of the site that holds it."""
    item: Id
    """The item's id. A site holds only the items that it has a row for."""
    on_hand: Signed = 0
    """Units at the start of the first day. A negative number counts as 0."""
    demand_rate: Amount | None = None
    """Units per day, beside `demands`. Without this, `history` gives a forecast."""
    min_stock: Amount | None = None
    """Units of safety stock. Closing below it costs `min_stock_penalty`."""
    max_stock: Amount | None = None
    """Units that the closing stock may never pass. This is a physical limit, not a level to order up to."""
    shelf_life: Natural | None = None
    """Days for which a unit keeps at this site, counting the day it arrives."""
    age: Days = 0
    """Days of its shelf life that `on_hand` has spent."""
    holding_cost: Amount | None = None
    """Money per unit and day. Default: `value` times `holding_rate` over 365."""
    shortage_penalty: Amount | None = None
    """Money per unit of demand that is lost. Default: 10 times `value`."""
    min_stock_penalty: Amount | None = None
    """Money per day for each unit missing from `min_stock`. Default: `shortage_penalty` over 20."""
    service_level: ServiceLevel | None = None
    """The share of its demand to serve from stock, if it has `history`. Default: the problem's."""
    backorders: Annotated[bool, Field(strict=True)] | None = None
    """Whether its demand waits when it cannot be served. Default: the problem's."""


class DatedQuantity(Record):
    site: Id
    """The site's id."""
    item: Id
    """The item's id."""
    date: Date
    """The day it is due. An earlier one than `start_date` counts as the first day."""
    quantity: Amount
    """Units. Rows with the same site, item and date add up."""


class BookedDemand(DatedQuantity):
    extra: bool = Field(False, strict=True)
    """Whether it adds to the forecast. If not, it uses up the forecast of its week."""


class Receipt(DatedQuantity):
    expires: Date | None = None
    """The last day of these units. Default: by the stock's `shelf_life`."""


class Sale(Record):
    site: Id
    """The id of the site that sold it."""
    item: Id
    """The item's id."""
    date: Date
    """The day of the sale."""
    quantity: Signed
    """Units sold; a return is negative. Rows with the same site, item and date add up."""
    price: Amount | None = None
    """The selling price, in money per unit."""
    one_off: Annotated[bool, Field(strict=True)] | None = None
    """Whether to leave it out of the forecast. Default: only if it is a lone sale far beyond all others."""


class SupplyLane(Record):
    origin: Id
    """A supplier or a site."""
    destination: Id
    """A site."""
    lead_days: Days = 0
    """Calendar days from leaving to arriving."""
    weekdays: Weekdays | None = None
    """The days on which an order may arrive. Without this, every day."""
    order_cost: Amount = 0
    """Money per order."""
    line_cost: Amount = 0
    """Money per item in an order."""
    truck_capacity: Positive | None = None
    """Room in one truck, in the items' `size`. Without this, an order takes one truck."""
    truck_cost: Amount = 0
    """Money per truck."""
    max_size: Amount | None = None
    """The most room, in the items' `size`, that one order may take."""
    min_value: Amount = 0
    """Money that an order must be worth: at the prices paid, or at `value` between sites."""
    lead_days_spread: Annotated[float, Field(ge=0, le=10_000, strict=True)] = 0
    """Days by which the lead time varies, as a standard deviation. Safety stock allows for it."""


class Offer(Record):
    """Several offers of one item by one supplier are price breaks."""

    supplier: Id
    """The supplier's id."""
    item: Id
    """The item's id. Several rows for one supplier and item are price breaks."""
    price: Amount | None = None
    """Money per unit. Default: the item's `value`."""
    min_quantity: Amount = 0
    """The fewest units in a line."""
    pack: Positive | None = None
    """Units in a pack. Default: the item's `pack`."""
    line_cost: Amount = 0
    """Money per line, beside the lane's; for a production line, its setup."""
    lead_days: Days = 0
    """Calendar days from ordering to leaving the supplier."""


class Closure(Record):
    id: Id
    """A supplier or a site."""
    date: Date
    """A day on which it neither ships nor receives."""


class Lot(Record):
    """Some of a stock's `on_hand`."""

    site: Id
    """The site's id."""
    item: Id
    """The item's id."""
    quantity: Amount
    """Units. A stock's lots may hold some or all of its `on_hand`."""
    expires: Date
    """Their last day, at whose close they are scrapped."""


class Stockout(Record):
    site: Id
    """The site's id."""
    item: Id
    """The item's id."""
    date: Date
    """The first day on which the shelf was empty."""
    until: Date | None = None
    """The last such day. Default: `date`."""


class Event(Record):
    """It holds for the stocks that match all of its `site`, `item` and `group`. A blank matches all."""

    name: Id
    """Rows with the same name are the same kind of event, past or to come, such as Easter or a leaflet."""
    date: Date
    """Its first day."""
    until: Date | None = None
    """Its last day. Default: `date`."""
    site: Id | None = None
    """A site's id. Without this, every site."""
    item: Id | None = None
    """An item's id. Without this, every item."""
    group: Id | None = None
    """The items' `group`. Without this, every group."""
    lift: Annotated[float, Field(ge=0, le=MOST_LIFT, strict=True)] | None = None
    """Its factor on demand: 1.5 is half as much again. Without this, it is learned from the past."""
    price: Positive | None = None
    """The selling price while it lasts, in money per unit."""


class DistributionInputs(Problem):
    """The fields of a problem, each valid alone."""

    kind: Literal["distribution"]
    start_date: Date
    """The first day of the plan."""
    days: Annotated[int, Field(ge=1, le=MOST_DAYS), WHOLE] | None = None
    """The fewest days to plan. The plan goes on where lead times call for it. Default: by lead times and cycles."""
    review_days: Annotated[int, Field(ge=1, le=MOST_DAYS), WHOLE] = 7
    """Days until you plan again. Safety stock covers them."""
    holding_rate: Amount = 0.25
    """The share of an item's `value` that holding it for a year costs."""
    service_level: ServiceLevel | None = None
    """The share of demand to serve from stock, for stocks with `history`. Default: 0.95; 0 is no safety stock."""
    safety: Literal["each", "overall", "least_cost"] = "each"
    """How much safety stock to hold: enough for `each` stock to reach its service level, the cheapest with which all
    reach it together (`overall`), or what costs least (`least_cost`)."""
    history_period: Unit | None = None
    """What a row of `history` is the total of: a `day`, `week` or `month`. Default: what its dates show."""
    backorders: bool = Field(False, strict=True)
    """Whether demand that cannot be served waits. If not, it is lost."""
    items: list[Item]
    suppliers: list[ItemSupplier] = Field([])
    sites: list[Site] = Field(min_length=1)
    stocks: list[Stock] = Field(min_length=1)
    lanes: list[SupplyLane]
    offers: list[Offer] = Field([])
    demands: list[BookedDemand] = Field([])
    """Customers' orders and other known demand."""
    receipts: list[Receipt] = Field([])
    """Orders that are already placed, by the day they arrive."""
    history: list[Sale] = Field([])
    """Past sales, without transfers. A missing day is 0."""
    closures: list[Closure] = Field([])
    """Days on which a supplier or a site neither ships nor receives."""
    lots: list[Lot] = Field([])
    """The last days of what is on hand."""
    stockouts: list[Stockout] = Field([])
    """Past days on which a stock was empty, so that its sales say little of its demand."""
    events: list[Event] = Field([])
    """Promotions, holidays and whatever else moves demand, past or to come."""
    derived: DerivedFuture | None = None
    """Written by the service when it stores a problem. Leave it out, or leave it as it is."""
