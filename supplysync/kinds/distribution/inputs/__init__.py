"""The records and fields of a distribution problem."""

from typing import Annotated, Literal

from pydantic import Field

from supplysync.forecast.periods import Unit
from supplysync.kinds.distribution.inputs.factory import Component, Operation, Production, Resource
from supplysync.kinds.distribution.inputs.fields import AS_ITEM, AS_LEAD_DAYS, AS_MOQ, AS_PACK, AS_SITE, Days
from supplysync.kinds.distribution.inputs.kept import DerivedFuture
from supplysync.model.dates import Date, StartDate, Weekdays
from supplysync.model.fields import (
    AS_DEMAND_RATE,
    AS_DESTINATION,
    AS_ORIGIN,
    AS_QUANTITY,
    AS_SUPPLIER,
    AS_SUPPLIERS,
    Dimension,
    Headings,
    Key,
)
from supplysync.model.long_tables import LongTable
from supplysync.model.records import LARGEST, WHOLE, Amount, Id, Named, Natural, Positive, Problem, Record, omissible

MOST_DAYS = 750
MOST_LIFT = 1000

Signed = Annotated[float, Field(ge=-LARGEST, le=LARGEST, strict=True)]
Lift = Annotated[float, Field(ge=0, le=MOST_LIFT, strict=True)]
ServiceLevel = Annotated[float, Field(ge=0, lt=1, strict=True)]
AbcLevels = Annotated[list[ServiceLevel], Field(min_length=3, max_length=3)]

_AS_ON_HAND = Headings(
    "inventory|qty|quantity|count|counted|balance|available.*|currentquantity.*|variantinventoryqty|(lager)?bestand",
    sure="(stock|quantity|qty)onhand|onhand(qty|quantity)|(qty|quantity|units)?instock|(current)?stock(level|qty)?|soh",
)
_COSTS = (
    "(default|purchase|supplier|standard|average)?(unit)?cost(price|perunit|peritem|each)?|einkaufspreis|ek(preis)?"
)
_COSTS += "|(purchase|buy|buying|wholesale|supplier|trade)price|prixdachat"
_AS_SALE_PRICE = Headings(sure="(unit|selling|sell|sales?|retail|shelf|lineitem)price|priceperunit|priceeach")
_AS_LEAD_DAYS_SPREAD = Headings(sure="leadtime(spread|sd|stdev|stddev|standarddeviation)")
_AS_ORDER_COST = Headings(
    "(delivery|shipping|freight|ordering)(charge|cost|fee)s?|freight|carriage|versandkosten|fraisdeport"
)
_AS_MIN_VALUE = Headings("min(imum)?(order|spend)(value|amount)?|mov|mindestbestellwert")
_AS_EXPIRES = Headings("exp(date)?|sellby(date)?", sure="(expiry|expiration|bestbefore|useby)(date)?|expireson|bbd|mhd")
_AS_DATE = Headings("(valid)?(from|start|begin)(s|date)?|firstday|day|datum|von")
_AS_UNTIL = Headings("(valid)?(to|until|end)(s|date)?|lastday|bis")
_AS_VALID_TO = Headings("effective(to|until)|enddate|gültigbis", sure="valid(until|upto)")
_AS_GROUP = Headings("(product|item)?(category|family|group)|department|warengruppe")
_AS_LIFT = Headings("factor|multiplier")
_AS_PRICE = Headings(
    "(unit|selling|sell|sales?|retail|shelf)price|priceperunit|priceeach|(promo(tion)?|deal|offer)price"
)
_AS_SERVICE_LEVEL = Headings("(target)?fillrate")
_AS_HISTORY = Headings(".*sales.*|transactions|sold|pos", sure="sales|saleshistory|salesexport|pastsales")


class Item(Named):
    value: Annotated[Amount, Dimension("money/quantity"), Headings(_COSTS)]
    """Money per unit. It sets the default price, and the default costs of holding, shortage and waste."""
    size: Annotated[Amount, Dimension("room")] = 1
    """Room that a unit takes, in the unit of `truck_capacity`, `max_size` and `storage_capacity`."""
    pack: Annotated[Positive | None, Dimension("quantity"), AS_PACK] = None
    """Units in a pack. Orders are whole packs."""
    divisible: Annotated[bool, Field(strict=True)] | None = None
    """Whether an item without a `pack` may be ordered in fractions. Default: unless all its quantities are whole."""
    group: Annotated[Id | None, _AS_GROUP] = None
    """Items of one group sell alike, so they learn their seasons and events from each other."""
    like: Annotated[Id | None, Headings("predecessor|replaces|similarto")] = None
    """The item that this one follows or resembles. Its sales stand in until this one has enough of its own."""
    until: Annotated[Date | None, Headings("discontinued(on)?|endoflife|solduntil")] = None
    """The last day on which it is sold. It has no forecast after that."""
    unit: Annotated[Id | None, Headings("(stock|base)?(uom|unit(ofmeasure)?)|einheit")] = omissible(None)
    """What its quantities are counted in, such as kg. This is only a label."""


class ItemSupplier(Named):
    weekdays: Weekdays | None = None
    """The days on which it ships. Without this, every day."""
    working_days: bool = omissible(False, strict=True)
    """Whether its offers' `lead_days` count only the days on which it is open."""


class Site(Named):
    weekdays: Weekdays | None = None
    """The days on which it receives and ships. Without this, every day."""
    storage_capacity: Annotated[Amount | None, Dimension("room")] = None
    """The most room, in the items' `size`, that its closing stock may take."""


class Stock(Record):
    """One item at one site."""

    site: Annotated[Id, AS_SITE]
    """The id of the site that holds it."""
    item: Annotated[Id, AS_ITEM]
    """The item's id. A site holds only the items that it has a row for."""
    on_hand: Annotated[Signed, Dimension("quantity", "stock"), _AS_ON_HAND] = 0
    """Units at the start of the first day. A negative number counts as 0."""
    demand_rate: Annotated[Amount | None, Dimension("quantity/day"), AS_DEMAND_RATE] = None
    """Units per day, beside `demands`. Without this, `history` gives a forecast."""
    min_stock: Annotated[Amount | None, Dimension("quantity", "stock"), Headings(sure="safetystock")] = None
    """Units of safety stock. Closing below it costs `min_stock_penalty`."""
    max_stock: Annotated[Amount | None, Dimension("quantity", "stock")] = None
    """Units that the closing stock may never pass. This is a physical limit, not a level to order up to."""
    shelf_life: Annotated[Natural | None, Dimension("day")] = None
    """Days for which a unit keeps at this site, counting the day it arrives."""
    age: Annotated[Days, Dimension("day")] = 0
    """Days of its shelf life that `on_hand` has spent."""
    holding_cost: Annotated[Amount | None, Dimension("money/quantity/day")] = None
    """Money per unit and day. Default: `value` times `holding_rate` over 365."""
    shortage_penalty: Annotated[Amount | None, Dimension("money/quantity")] = None
    """Money per unit of demand that is lost. Default: 10 times `value`."""
    min_stock_penalty: Annotated[Amount | None, Dimension("money/quantity/day")] = None
    """Money per day for each unit missing from `min_stock`. Default: `shortage_penalty` over 20."""
    late_penalty: Annotated[Amount | None, Dimension("money/quantity/day")] = omissible(None)
    """Money per day for each unit of demand that waits. Default: `shortage_penalty` over 10."""
    service_level: Annotated[ServiceLevel | None, Dimension("share"), _AS_SERVICE_LEVEL] = None
    """The share of its demand to serve from stock, if it has `history`. Default: the problem's."""
    backorders: Annotated[bool, Field(strict=True)] | None = None
    """Whether its demand waits when it cannot be served. Default: the problem's."""


class DatedQuantity(Record):
    site: Annotated[Id, AS_SITE]
    """The site's id."""
    item: Annotated[Id, AS_ITEM]
    """The item's id."""
    date: Annotated[Date, Headings(".*date|day|datum|timestamp|datetime|sold(at|on)|createdat")]
    """The day it is due. An earlier one than `start_date` counts as the first day."""
    quantity: Annotated[Amount, Dimension("quantity"), AS_QUANTITY]
    """Units. Rows with the same site, item and date add up."""


class BookedDemand(DatedQuantity):
    extra: bool = Field(False, strict=True)
    """Whether it adds to the forecast. If not, it uses up the forecast of its week."""


class Receipt(DatedQuantity):
    expires: Annotated[Date | None, _AS_EXPIRES] = None
    """The last day of these units. Default: by the stock's `shelf_life`."""
    origin: Annotated[Id | None, AS_SUPPLIER] = omissible(None)
    """Who sends it. Advice repeats this, and an overdue receipt waits for this sender's next delivery."""
    reference: Annotated[Id | None, Headings("(po|(purchase)?order)(no|number|ref)?|bestellnummer")] = omissible(None)
    """The order's number, which is only repeated in advice."""


class Sale(Record):
    site: Annotated[Id, AS_SITE]
    """The id of the site that sold it."""
    item: Annotated[Id, AS_ITEM]
    """The item's id."""
    date: Annotated[
        Date,
        Headings(
            ".*date|day|datum|timestamp|datetime|sold(at|on)|createdat|week(ending|starting|commencing|of)?|month"
        ),
    ]
    """The day of the sale."""
    quantity: Annotated[Signed, Dimension("quantity"), AS_QUANTITY]
    """Units sold; a return is negative. Rows with the same site, item and date add up."""
    price: Annotated[Amount | None, Dimension("money/quantity"), _AS_SALE_PRICE] = None
    """The selling price, in money per unit."""
    one_off: Annotated[bool, Field(strict=True)] | None = None
    """Whether to leave it out of the forecast. Default: only if it is a lone sale far beyond all others."""


class SupplyLane(Record):
    origin: Annotated[Id, AS_ORIGIN]
    """A supplier or a site."""
    destination: Annotated[Id, AS_DESTINATION]
    """A site."""
    lead_days: Annotated[Days, Dimension("day"), AS_LEAD_DAYS] = 0
    """Calendar days from leaving to arriving."""
    weekdays: Annotated[Weekdays | None, Headings("deliver(y|s|ies)(days?|on)|liefertage?")] = None
    """The days on which an order may arrive. Without this, every day."""
    order_cost: Annotated[Amount, Dimension("money"), _AS_ORDER_COST] = 0
    """Money per order."""
    line_cost: Annotated[Amount, Dimension("money")] = 0
    """Money per item in an order."""
    truck_capacity: Annotated[Positive | None, Dimension("room")] = None
    """Room in one truck, in the items' `size`. Without this, an order takes one truck."""
    truck_cost: Annotated[Amount, Dimension("money")] = 0
    """Money per truck."""
    max_size: Annotated[Amount | None, Dimension("room")] = None
    """The most room, in the items' `size`, that one order may take."""
    min_value: Annotated[Amount, Dimension("money"), _AS_MIN_VALUE] = 0
    """Money that an order must be worth: at the prices paid, or at `value` between sites."""
    min_size: Annotated[Amount, Dimension("room")] = omissible(0)
    """The least room, in the items' `size`, that one order must take."""
    lead_days_spread: Annotated[float, Field(ge=0, le=10_000, strict=True), Dimension("day"), _AS_LEAD_DAYS_SPREAD] = 0
    """Days by which the lead time varies, as a standard deviation. Safety stock allows for it."""


class Offer(Record):
    """Several offers of one item by one supplier are price breaks."""

    supplier: Annotated[Id, AS_SUPPLIER]
    """The supplier's id."""
    item: Annotated[Id, AS_ITEM]
    """The item's id. Several rows for one supplier and item are price breaks."""
    price: Annotated[Amount | None, Dimension("money/quantity"), Headings(f"{_COSTS}|unitprice")] = None
    """Money per unit. Default: the item's `value`."""
    min_quantity: Annotated[Amount, Dimension("quantity"), AS_MOQ, Key] = 0
    """The fewest units in a line."""
    pack: Annotated[Positive | None, Dimension("quantity"), AS_PACK] = None
    """Units in a pack. Default: the item's `pack`."""
    line_cost: Annotated[Amount, Dimension("money")] = 0
    """Money per line, beside the lane's; for a production line, its setup."""
    lead_days: Annotated[Days, Dimension("day"), AS_LEAD_DAYS] = 0
    """Days from ordering to leaving the supplier: calendar days, unless the supplier has `working_days`."""
    unit: Annotated[Id | None, Headings("(purchase|order|buying)(uom|unit)")] = omissible(None)
    """What the supplier sells it in, such as case."""
    unit_size: Annotated[Positive | None, Dimension("quantity"), Headings("conversionfactor")] = omissible(None)
    """The item's units in one `unit`. With it, `price`, `min_quantity` and `pack` (1) are in that `unit`."""
    currency: Annotated[Id | None, Headings("curr|ccy|currencycode|währung"), Key] = omissible(None)
    """Of its `price`: one of `currencies`, or `units.money`. Default: the problem's own money."""
    valid_from: Annotated[Date | None, Headings("(effective|start)(from|date)|gültigab"), Key] = omissible(None)
    """The first day on which a line can be placed on these terms."""
    valid_to: Annotated[Date | None, _AS_VALID_TO, Key] = omissible(None)
    """The last such day."""


class Currency(Named):
    rate: Annotated[Positive, Dimension("factor"), Headings("(exchange|fx)rate|kurs")]
    """What one of it is worth in the problem's own money."""


class GivenLine(Record):
    """A line of an order."""

    origin: Annotated[Id, AS_ORIGIN]
    """A supplier or a site."""
    destination: Annotated[Id, AS_DESTINATION]
    """A site."""
    date: Annotated[Date, Headings("arrives|(arrival|delivery)(date)?")]
    """The day it arrives."""
    item: Annotated[Id, AS_ITEM]
    """The item's id."""
    quantity: Annotated[Amount, Dimension("quantity"), AS_QUANTITY]
    """In the item's own unit."""


class Closure(Record):
    id: Annotated[Id, Headings("(supplier|vendor|site|store)(id|no|code)?")]
    """A supplier, a site or a resource."""
    date: Annotated[Date, Headings(".*date|day|datum|timestamp|datetime|sold(at|on)|createdat")]
    """A day on which it does not ship, receive or work."""
    until: Annotated[Date | None, _AS_UNTIL] = omissible(None)
    """The last such day. Default: `date`."""


class Group(Named):
    service_level: Annotated[ServiceLevel, Dimension("share"), _AS_SERVICE_LEVEL]
    """For the items with this `group`, where a stock has none of its own."""


class Lot(Record):
    """Some of a stock's `on_hand`."""

    site: Annotated[Id, AS_SITE]
    """The site's id."""
    item: Annotated[Id, AS_ITEM]
    """The item's id."""
    quantity: Annotated[Amount, Dimension("quantity"), AS_QUANTITY]
    """Units. A stock's lots may hold some or all of its `on_hand`."""
    expires: Annotated[Date, _AS_EXPIRES]
    """Their last day, at whose close they are scrapped."""


class Stockout(Record):
    site: Annotated[Id, AS_SITE]
    """The site's id."""
    item: Annotated[Id, AS_ITEM]
    """The item's id."""
    date: Annotated[Date, _AS_DATE]
    """The first day on which the shelf was empty."""
    until: Annotated[Date | None, _AS_UNTIL] = None
    """The last such day. Default: `date`."""


class Event(Record):
    """It holds for the stocks that match all of its `site`, `item` and `group`. A blank matches all."""

    name: Annotated[Id, Headings("event|promo(tion)?|campaign|holiday|description|title|.*name")]
    """Rows with the same name are the same kind of event, past or to come, such as Easter or a leaflet."""
    date: Annotated[Date, _AS_DATE]
    """Its first day."""
    until: Annotated[Date | None, _AS_UNTIL] = None
    """Its last day. Default: `date`."""
    site: Annotated[Id | None, AS_SITE, Key] = None
    """A site's id. Without this, every site."""
    item: Annotated[Id | None, AS_ITEM, Key] = None
    """An item's id. Without this, every item."""
    group: Annotated[Id | None, _AS_GROUP, Key] = None
    """The items' `group`. Without this, every group."""
    lift: Annotated[Lift | None, Dimension("factor"), _AS_LIFT] = None
    """Its factor on demand: 1.5 is half as much again. Without this, it is learned from the past."""
    price: Annotated[Positive | None, Dimension("money/quantity"), _AS_PRICE] = None
    """The selling price while it lasts, in money per unit."""


class DistributionInputs(Problem):
    """The fields of a problem, each valid alone."""

    kind: Literal["distribution"]
    start_date: StartDate
    """The first day of the plan, or `today`, which becomes a date when the problem is read."""
    days: Annotated[Annotated[int, Field(ge=1, le=MOST_DAYS), WHOLE] | None, Dimension("day")] = None
    """The fewest days to plan. The plan goes on where lead times call for it. Default: by lead times and cycles."""
    review_days: Annotated[
        int, Field(ge=1, le=MOST_DAYS), WHOLE, Dimension("day"), Headings(sure="review(period|interval)")
    ] = 7
    """Days until you plan again. Safety stock covers them."""
    holding_rate: Annotated[Amount, Dimension("share/year")] = 0.25
    """The share of an item's `value` that holding it for a year costs."""
    service_level: Annotated[ServiceLevel | None, Dimension("share"), _AS_SERVICE_LEVEL] = None
    """The share of demand to serve from stock, for stocks with `history`. Default: 0.95; 0 is no safety stock."""
    abc_levels: Annotated[AbcLevels | None, Dimension("share")] = omissible(None)
    """The service levels of the items that make the first 80%, the next 15% and the last 5% of the sales value."""
    order_weekdays: Weekdays = omissible(["mon", "tue", "wed", "thu", "fri"])
    """The days on which you place orders. `order_by` moves back to the last of them, which changes no cost."""
    safety: Literal["each", "overall", "least_cost"] = "each"
    """How much safety stock to hold: enough for `each` stock to reach its service level, the cheapest with which all
    reach it together (`overall`), or what costs least (`least_cost`)."""
    history_period: Unit | None = None
    """What a row of `history` is the total of: a `day`, `week` or `month`. Default: what its dates show."""
    backorders: bool = Field(False, strict=True)
    """Whether demand that cannot be served waits. If not, it is lost."""
    change_cost: Annotated[Amount | None, Dimension("money")] = omissible(None)
    """Money for each line of `previous` that is dropped or moved. Default: a quarter of what ordering it costs."""
    items: Annotated[list[Item], Headings("products|articles|skus|materials")]
    suppliers: Annotated[list[ItemSupplier], AS_SUPPLIERS] = Field([])
    sites: Annotated[list[Site], Headings("stores|shops|warehouses|locations")] = Field(min_length=1)
    stocks: Annotated[list[Stock], Headings("stock|inventory|onhand")] = Field(min_length=1)
    # The default is no list, so that fingerprints still tell of an empty one.
    lanes: list[SupplyLane] = Field((), validate_default=True)
    """Required, unless there are `operations`."""
    offers: Annotated[list[Offer], Headings("prices|pricelist")] = Field([])
    demands: Annotated[list[BookedDemand], Headings("(open|customer)orders")] = Field([])
    """Customers' orders and other known demand."""
    receipts: Annotated[list[Receipt], Headings("(open)?purchase(order)?s")] = Field([])
    """Orders that are already placed, by the day they arrive."""
    history: Annotated[LongTable[Sale], _AS_HISTORY] = Field([], validate_default=True)
    """Past sales, without transfers. A missing day is 0."""
    groups: list[Group] = omissible([])
    """Service levels by the items' `group`."""
    closures: list[Closure] = Field([])
    """Days on which a supplier, a site or a resource is closed."""
    lots: Annotated[list[Lot], Headings("batches|expiry(dates)?")] = Field([])
    """The last days of what is on hand."""
    stockouts: Annotated[list[Stockout], Headings("outofstocks?|oos")] = Field([])
    """Past days on which a stock was empty, so that its sales say little of its demand."""
    events: Annotated[list[Event], Headings("promo(tion)?s|campaigns")] = Field([])
    """Promotions, holidays and whatever else moves demand, past or to come."""
    currencies: list[Currency] = omissible([])
    """Those in which offers have their prices."""
    fixed: list[GivenLine] = omissible([])
    """Lines that the plan must hold with exactly this quantity. A quantity of 0 forbids the line."""
    previous: LongTable[GivenLine] = omissible([], validate_default=True)
    """The last plan's lines. Each that could still be ordered, and is dropped or moved, costs `change_cost`."""
    components: Annotated[list[Component], Headings("recipes|stückliste", sure="boms?|bills?ofmaterials?")] = omissible(
        []
    )
    """The bills of material."""
    resources: Annotated[list[Resource], Headings("machines|workcent(er|re)s|workstations")] = omissible([])
    operations: Annotated[list[Operation], Headings("routings?")] = omissible([])
    """What each site can make."""
    fixed_productions: list[Production] = omissible([])
    """Productions that the plan must hold with exactly this quantity. A quantity of 0 forbids one."""
    derived: DerivedFuture | None = None
    """Written by the service when it stores a problem. Leave it out, or leave it as it is."""
