"""What a caller asks of a plan's orders, and what it gets."""

import datetime
from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

from supplysync.model.records import Id, Positive, Record

Party = tuple[str, str]  # role and id
PRODUCTION = "production"  # the role of a resource that makes the goods, or of a site that does so without one


class OrderRequest(Record):
    start_date: datetime.date | None = Field(None, ge=datetime.date(1900, 1, 1), le=datetime.date(9000, 1, 1))
    """The date of the plan's first day. Default: today, in UTC. A distribution plan has its own dates."""
    days: int | None = Field(None, ge=1, le=36_600)
    """How many days to cover. Default: the plan's whole horizon, once. A distribution plan counts by `order_by`."""
    item: Id | None = None
    """The item's code. Default: `metadata.item` of the problem, else ITEM. A distribution plan names its own items."""
    format: Literal["json", "csv", "erpnext", "odoo"] = "json"
    to: Id | None = None
    """Only the orders that this id receives."""
    days_per_time_unit: float | None = Field(None, ge=1e-6, le=1e6)
    """Required where a kind has no calendar (supply_hub): 1 if its rates are per day, 365 if per year."""
    scenario: Id | None = None
    """Required where a problem has several (multi_period)."""
    pack: Positive | None = None
    """Orders become whole packs of this many units, rounded up on the running total. Default: 1 for ERPNext's `Nos`.

    A distribution plan has its own packs.
    """
    lead_days: int | None = Field(None, ge=0, le=10_000)
    """For ERPNext and Odoo, where a plan has no lead times: days from order to arrival. Default: order on day one."""
    company: Id | None = None
    """For ERPNext. Default: `metadata.company` of the problem, else the receiver of a purchase order."""
    abbr: Id | None = None
    """For ERPNext: the company's abbreviation, which ends its warehouses' names. Default: `metadata.abbr`."""
    uom: Id = "Nos"
    """For ERPNext and Odoo: the stock unit of the items that name none. Odoo's name for `Nos` is `Units`."""
    currency: Id | None = None
    """For Odoo: the code of the prices' currency. Default: `units.money`. Without one, Odoo uses its own prices."""
    doctype: Literal["purchase_order", "material_request"] | None = None
    """For ERPNext. Default: purchase orders if all is bought, else material requests.

    Of a distribution plan, `purchase_order` gives only the purchases, and `material_request` only the rest.
    """

    def is_counted(self, unit: str | None) -> bool:
        """Whether the file can hold only whole numbers of an item with this unit."""
        return self.format == "erpnext" and (unit or self.uom) == "Nos"


class SoldAs(BaseModel):
    """A line in its supplier's unit and currency."""

    quantity: float
    unit: str | None
    unit_size: float
    price: float
    currency: str | None


class Shipment(NamedTuple):
    day: int  # of arrival; 0 is the start date
    sender: Party
    receiver: Party
    quantity: float
    part: str | None = None  # tells items apart, where a plan has several
    order_day: int | None = None  # the last on which it can be ordered, where the kind has lead times
    price: float | None = None
    unit: str | None = None
    on_order: str = ""  # tells this order from an earlier one for the same day, which is now among the receipts
    offer: SoldAs | None = None


class Unrolled(NamedTuple):
    """What a kind's `orders.unroll` returns."""

    days: int
    shipments: Iterable[Shipment]  # within `days`
    opening_stock: dict[Party, float]
    start_date: datetime.date | None = None  # of a problem with its own dates, whose items `part` names in full
    receivers: Collection[str] = ()  # beside those with an opening stock
    passes_on: bool = False  # whether a middle party lives on its deliveries, and not on an opening stock


class DatedOrder(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, validate_by_name=True, serialize_by_alias=True)

    date: datetime.date
    """When it arrives."""
    sender: str = Field(alias="from")
    from_role: str
    to: str
    to_role: str
    item: str
    quantity: float
    order_by: datetime.date | None = Field(None, exclude_if=lambda value: value is None)
    """The last day on which the order with this line can be placed. Only in plans with lead times."""
    price: float | None = Field(None, exclude_if=lambda value: value is None)
    """Per unit: what is paid, or the item's value between sites. Only where the problem has prices."""
    offer: SoldAs | None = Field(None, exclude_if=lambda value: value is None)
    """Only where its offer has a unit or a currency of its own."""
    unit: SkipJsonSchema[str | None] = Field(None, exclude=True)
    on_order: SkipJsonSchema[str] = Field("", exclude=True)


class OpeningStock(BaseModel):
    role: str
    id: str
    quantity: float


class OrderBook(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    start_date: datetime.date
    days: int
    orders: list[DatedOrder]
    opening_stock: list[OpeningStock]
    """What each party must hold before the first day's orders move. Empty where the problem gives the stock."""
    broken_rules: list[str] = Field(default_factory=list, exclude_if=lambda rules: not rules)
    """Of a kept plan."""


class PlacedBook(OrderBook):
    """Its orders have `order_by` and `price`. By `from_role`, each is a purchase, a transfer or a production."""
