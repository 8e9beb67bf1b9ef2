"""Tryton's stock, and what has moved."""

import datetime
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from app.erp.connector import ErpError, Flow
from app.erp.tryton.company import GOODS, Company
from app.erp.tryton.rpc import Row

PURCHASE, TRANSFER, PRODUCTION = "purchase.purchase", "stock.shipment.internal", "production"
ENDS = "from_location", "to_location"
MOVE_FIELDS = ["product", *ENDS, "internal_quantity"]


def on_hand(company: Company, sites: Iterable[str]) -> dict[tuple[str, str], float]:
    stock = {}
    for site in sites:
        for row in company.session.rows("product.product", GOODS, ["quantity"], **company.stock_context(site)):
            if row["quantity"] and row["id"] in company.products:
                stock[site, company.products[row["id"]]["item"]] = row["quantity"]
    return stock


def done(company: Company, first: datetime.date, last: datetime.date) -> Iterator[Flow]:
    # Most moves stay within a warehouse, and need not be read.
    crossing: list[Any] = ["OR"]
    for site in company.warehouses:
        own = company.stock_context(site)["locations"]
        crossing += [[(inside, "in", own), (outside, "not in", own)] for inside, outside in (ENDS, ENDS[::-1])]
    domain = [
        ("company", "=", company.id),
        ("state", "=", "done"),
        ("effective_date", ">=", first),
        ("effective_date", "<=", last),
        crossing,
    ]
    fields = [*MOVE_FIELDS, "effective_date", "quantity", "unit_price", "currency"]
    for move in company.session.rows("stock.move", domain, fields):
        if not (product := company.products.get(move["product"])) or not (quantity := move["internal_quantity"]):
            continue
        item, date, ends = product["item"], move["effective_date"], [move[end] for end in ENDS]
        origin, destination = map(company.site_of.get, ends)
        returned, sold = (company.type_of(end) == "customer" for end in ends)
        if origin:
            price = _price(company, move) if sold else None
            yield Flow("sale" if sold else "withdrawal", origin, item, date, quantity, price=price)
        if destination:
            yield Flow("sale" if returned else "receipt", destination, item, date, -quantity if returned else quantity)


def _price(company: Company, move: Row) -> float | None:
    """Per stock unit. A forecast can do without it, so a missing exchange rate stops nothing."""
    if move["unit_price"] and move["unit_price"] > 0 and move["currency"]:
        with suppress(ErpError):
            paid = float(move["unit_price"]) * company.exchange_rate(move["currency"]) * move["quantity"]
            return float(paid / move["internal_quantity"])
    return None
