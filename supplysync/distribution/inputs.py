"""The records and fields of a distribution problem."""

from typing import Annotated, Literal

from pydantic import Field

from supplysync.common.dates import Date, Weekdays
from supplysync.common.derived import Derived
from supplysync.common.records import LARGEST, WHOLE, Amount, Id, Named, Natural, Positive, Problem, Record

MOST_DAYS = 750

Signed = Annotated[float, Field(ge=-LARGEST, le=LARGEST, strict=True)]
Days = Annotated[int, Field(ge=0, le=10_000), WHOLE]


class Item(Named):
    value: Amount
    """Money per unit. It sets the default price, and the default costs of holding, shortage and waste."""
    size: Amount = 1
    """Room that a unit takes, in the unit of `truck_capacity`, `max_size` and `storage_capacity`."""
    pack: Positive | None = None
    """Units in a pack. Orders are whole packs; without this, any amount."""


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


class DatedQuantity(Record):
    site: Id
    """The site's id."""
    item: Id
    """The item's id."""
    date: Date
    """The day it is due. An earlier one than `start_date` counts as the first day."""
    quantity: Amount
    """Units. Rows with the same site, item and date add up."""


class Sale(Record):
    site: Id
    """The id of the site that sold it."""
    item: Id
    """The item's id."""
    date: Date
    """The day of the sale."""
    quantity: Signed
    """Units sold; a return is negative. Rows with the same site, item and date add up."""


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


class Forecast(Record):
    """What a stock's history gives."""

    site: Id
    item: Id
    rate: Amount
    """Units per day, over a whole week."""
    weekday_factors: Annotated[list[Amount], Field(min_length=7, max_length=7)] | None = None
    """What `rate` is multiplied by, from Monday to Sunday, if the sales show a pattern."""
    min_stock: Amount | None = None
    """Units of safety stock, if `service_level` sets it."""
    daily_error: Amount
    """Units by which one day's sales miss the forecast, as a standard deviation."""
    history_days: Days
    """The days of sales that it rests on."""
    half_life: Days | None = None
    """Days after which a sale counts half. Without this, all days count alike."""


class KeptForecasts(Derived):
    forecasts: list[Forecast]


class DistributionInputs(Problem):
    """The fields of a problem, each valid alone."""

    kind: Literal["distribution"]
    start_date: Date
    """The first day of the plan."""
    days: Annotated[int, Field(ge=1, le=MOST_DAYS), WHOLE]
    """The plan's length in days. Stock runs down by its end, so plan further ahead than you act."""
    holding_rate: Amount = 0.25
    """The share of an item's `value` that holding it for a year costs."""
    service_level: Annotated[float, Field(gt=0, lt=1, strict=True)] | None = None
    """The share of demand to serve from stock. It sets the `min_stock` of forecast stocks that have none."""
    backorders: bool = Field(False, strict=True)
    """Whether demand that cannot be served waits. If not, it is lost."""
    items: list[Item]
    suppliers: list[ItemSupplier] = Field([])
    sites: list[Site] = Field(min_length=1)
    stocks: list[Stock]
    lanes: list[SupplyLane]
    offers: list[Offer] = Field([])
    demands: list[DatedQuantity] = Field([])
    """Customers' orders and other known demand."""
    receipts: list[DatedQuantity] = Field([])
    """Orders that are already placed, by the day they arrive."""
    history: list[Sale] = Field([])
    """Past sales, without transfers. A missing day is 0."""
    closures: list[Closure] = Field([])
    """Days on which a supplier or a site neither ships nor receives."""
    derived: KeptForecasts | None = None
    """Written by the service when it stores a problem with `history`. Leave it out, or leave it as it is."""
