"""The last days of Tryton's lots, if its module stock_lot_sled is active."""

import datetime
from collections.abc import Iterable, Iterator
from typing import Any

from app.erp.connector import Lot
from app.erp.tryton.company import EXPIRY_DATES, Company
from app.erp.tryton.rpc import Row


def on_hand(company: Company, sites: Iterable[str]) -> Iterator[Lot]:
    dated: list[Any] = ["OR", *((name, "!=", None) for name in EXPIRY_DATES)]
    for site in sites if company.has_expiry else ():
        domain, fields = [dated, ("quantity", ">", 0)], ["product", "quantity", *EXPIRY_DATES]
        for row in company.session.rows("stock.lot", domain, fields, **company.stock_context(site)):
            if (product := company.products.get(row["product"])) and (expires := last_day(row)):
                yield Lot(site, product["item"], row["quantity"], expires)


def last_day(lot: Row | None) -> datetime.date | None:
    """Tryton ships nothing past its shelf life, and nobody should past its expiration."""
    return min(filter(None, map((lot or {}).get, EXPIRY_DATES)), default=None)
