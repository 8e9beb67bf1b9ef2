"""What a module for one ERP provides. Quantities are in an item's stock unit, and money in the company's currency."""

import datetime
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from ipaddress import ip_address
from typing import Literal, NamedTuple, Protocol
from urllib.parse import urlsplit

from supplysync import SupplySyncError
from supplysync.model.validation import suggestion

# Each has `connect(login)`, a context manager that gives an `Erp`.
SYSTEMS = {"tryton": "app.erp.tryton"}

Role = Literal["item", "supplier", "site"]


class ErpError(SupplySyncError):
    """The ERP could not be reached, refused something, or no longer fits the plan."""


@dataclass(frozen=True)
class Login:
    url: str
    user: str
    password: str = field(repr=False)


class Item(NamedTuple):
    id: str
    name: str
    value: float  # 0 if the ERP has none
    pack: float | None
    divisible: bool | None = None
    group: str | None = None
    unit: str | None = None


class Place(NamedTuple):
    id: str
    name: str


class Offer(NamedTuple):
    supplier: str
    item: str
    prices: dict[float, float]  # by the least quantity that gets each
    min_quantity: float
    pack: float | None
    lead_days: int | None  # from ordering to arrival


class Recipe(NamedTuple):
    """A bill of material, for one unit."""

    item: str
    components: dict[str, float]
    lead_days: int


class Catalog(NamedTuple):
    items: list[Item]
    suppliers: list[Place]
    sites: list[Place]
    offers: list[Offer]
    transit_days: dict[tuple[str, str], int | None]  # between the sites that the ERP links
    lead_days: Mapping[str, int] = {}  # by supplier, for what it has no offer of
    recipes: Sequence[Recipe] = ()
    plants: Collection[str] = ()  # the sites that can make things


class Undated(NamedTuple):
    """Stands for a day of arrival that the ERP lacks. It is the lead time from `origin` after `since`."""

    origin: str | None
    since: datetime.date
    title: str  # of the document


class Flow(NamedTuple):
    """Goods that reach a site, or leave it for a customer, or are withdrawn for anything else."""

    kind: Literal["receipt", "sale", "withdrawal"]
    site: str
    item: str
    date: datetime.date
    quantity: float
    document: str = ""  # the `key` of its purchase or transfer
    price: float | None = None  # of a past sale
    expires: datetime.date | None = None  # of a receipt
    undated: Undated | None = None  # of a receipt, whose `date` is then only the earliest
    origin: str | None = None  # of a receipt
    reference: str | None = None  # the number of a receipt's order


def receipt(site: str, item: str, arrives: datetime.date | Undated, quantity: float, document: str) -> Flow:
    if isinstance(arrives, Undated):
        return Flow("receipt", site, item, arrives.since, quantity, document, undated=arrives)
    return Flow("receipt", site, item, arrives, quantity, document)


class Lot(NamedTuple):
    site: str
    item: str
    quantity: float
    expires: datetime.date


class Document(NamedTuple):
    """A purchase, a transfer between sites, or anything else that is to move goods."""

    key: str
    title: str  # by which a person finds it
    reference: str
    state: Literal["draft", "proposed", "confirmed", "cancelled"]
    edited: bool  # since it was made
    destination: str | None
    lines: int
    flows: list[Flow]  # what it would move; empty once it is confirmed or cancelled
    version: dict[str, str]  # for `Erp.delete` alone
    requested: bool = False  # by the ERP itself, to meet a need


class Line(NamedTuple):
    item: str
    quantity: float
    price: float


class Order(NamedTuple):
    kind: Literal["purchase", "transfer", "production"]
    origin: str
    destination: str
    order_by: datetime.date
    date: datetime.date
    lines: list[Line]


class Draft(NamedTuple):
    lines: list[str]  # as the ERP will show them, in its units and currency
    save: Callable[[], object]  # writes all of it or none


class Erp(Protocol):
    source: str  # names the database and the company
    currency: str
    today: datetime.date  # in the company's time zone

    def catalog(self) -> Catalog: ...

    def look_up(self, role: Role, ids: Collection[str]) -> Mapping[str, bool]:
        """Of ids that the catalog lacks, those that the ERP still has a record of, and whether that is active."""

    def on_hand(self, sites: Iterable[str]) -> dict[tuple[str, str], float]:
        """By site and item."""

    def lots(self, sites: Iterable[str]) -> Iterable[Lot]:
        """What of that has a last day."""

    def commitments(self) -> list[Flow]:
        """What is still to move of all that is confirmed."""

    def moves(self, first: datetime.date, last: datetime.date) -> Iterable[Flow]:
        """All that reached or left a site on these days. A customer's return is a negative sale."""

    def documents(self, reference_part: str | None = None) -> Sequence[Document]:
        """Those that are not confirmed yet, and any whose reference holds `reference_part`. The oldest come first."""

    def prepare(self, order: Order, reference: str) -> Draft:
        """Writes nothing."""

    def delete(self, document: Document) -> None:
        """Raises `ErpError` if the document has changed since it was read."""

    def journal(self) -> str:
        """The text that a push kept last, from whichever computer."""

    def turn(self) -> AbstractContextManager[Callable[[str], None]]:
        """Shuts out all other pushes, or raises `ErpError`.

        It gives a function that keeps a journal and prolongs the turn, or raises `ErpError` if that has been lost.
        """


def is_local(url: str) -> bool:
    with suppress(ValueError):
        host = urlsplit(url).hostname
        return host == "localhost" or ip_address(host or "").is_loopback
    return False


def check_encryption(url: str) -> None:
    if not url.strip().lower().startswith("https://") and not is_local(url):
        raise ErpError("over http the password would travel unencrypted; use https://, or a tunnel to localhost")


def connect(system: str, login: Login) -> AbstractContextManager[Erp]:
    if system not in SYSTEMS:
        raise ErpError(f"there is no connector for {system!r}; {suggestion(system, list(SYSTEMS))}")
    check_encryption(login.url)
    opened: AbstractContextManager[Erp] = import_module(SYSTEMS[system]).connect(login)
    return opened
