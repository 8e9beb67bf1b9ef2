"""Orders in the import layouts of ERPNext and Odoo. docs/reference/orders.md gives the rules of each."""

import re
from collections import defaultdict
from datetime import date, timedelta
from hashlib import sha256
from typing import Any

from supplysync.model.errors import refuse
from supplysync.model.records import Problem
from supplysync.orders.request import PRODUCTION, DatedOrder, OrderBook, OrderRequest, PlacedBook, SoldAs
from supplysync.sheets.write import Rows

ITEM_COLUMNS = [
    f"items.{name}" for name in ("item_code", "schedule_date", "qty", "uom", "conversion_factor", "warehouse")
]
_REQUEST_TYPES = {"supplier": "Purchase", PRODUCTION: "Manufacture"}
_SYMBOLS = {"€": "EUR", "£": "GBP"}
_PURCHASE_ORDER = ["supplier", "company", "transaction_date", "schedule_date", *ITEM_COLUMNS]
_MATERIAL_REQUEST = ["material_request_type", "company", "transaction_date", *ITEM_COLUMNS, "items.from_warehouse"]


def plain_rows(book: OrderBook) -> Rows:
    placed = isinstance(book, PlacedBook)
    fields = {name: field for name, field in DatedOrder.model_fields.items() if not field.exclude and name != "offer"}
    fields = {name: field for name, field in fields.items() if placed or field.is_required()}
    offered = list(SoldAs.model_fields) * any(order.offer for order in book.orders)
    header = [*(field.alias or name for name, field in fields.items()), *(f"offer_{name}" for name in offered)]
    broken = ["; ".join(book.broken_rules[:10])] * bool(book.broken_rules)
    rows = (
        [*(getattr(order, name) for name in fields), *(getattr(order.offer, name, None) for name in offered), *broken]
        for order in book.orders
    )
    return [header + ["plan_breaks"] * len(broken), *rows]


def _as_sold(lines: list[DatedOrder], request: OrderRequest, money: str | None) -> list[SoldAs]:
    """In the supplier's units where they have names, and in its currency if the whole document is in that one."""
    currencies = {line.offer.currency if line.offer else money for line in lines}
    is_foreign, sold = len(currencies) == 1 and currencies != {money}, []
    for line in lines:
        offer, unit = line.offer, line.unit or request.uom
        size = offer.unit_size if offer and offer.unit else 1
        price = offer.price / offer.unit_size if offer and is_foreign else line.price or 0
        sold.append(
            SoldAs(
                quantity=float(f"{line.quantity / size:.12g}") if size != 1 else line.quantity,
                unit=offer.unit if offer and size != 1 else unit,
                unit_size=size,
                price=float(f"{price * size:.12g}") if offer else price,
                currency=offer.currency if offer and is_foreign else None,
            )
        )
    return sold


def _code(currency: str) -> str:
    return _SYMBOLS.get(currency, currency.upper())


def erpnext_rows(problem: Problem, book: OrderBook, request: OrderRequest) -> Rows:
    """Of a placed book, a `doctype` picks the purchases or the transfers. Otherwise nothing is left out."""
    metadata, placed = problem.metadata or {}, isinstance(book, PlacedBook)
    company, abbreviation = request.company or metadata.get("company"), request.abbr or metadata.get("abbr")
    all_bought = all(order.from_role == ("supplier" if placed else "vendor") for order in book.orders)
    buying = request.doctype == "purchase_order" if request.doctype else all_bought
    priced = buying and _has_prices(book)

    def warehouse(id_: str) -> str:
        return f"{id_.removesuffix(f' - {abbreviation}')} - {abbreviation}" if abbreviation else id_

    found = [(lines, _as_sold(lines, request, problem.units.money)) for lines in documents(book)]
    foreign = ["currency", "conversion_rate"] * (priced and any(sold[0].currency for _, sold in found))
    rows: list[list[Any]] = [_PURCHASE_ORDER + ["items.rate"] * priced + foreign if buying else _MATERIAL_REQUEST]
    for lines, sold in found:
        first, from_supplier = lines[0], lines[0].from_role == "supplier"
        if placed and request.doctype and from_supplier != buying:
            continue
        owner = company or (first.to if buying and not placed else None)
        # No id is both a company and a warehouse. A blank leaves the choice to the item's default warehouse.
        receiver = None if warehouse(first.to) == owner else warehouse(first.to)
        head: list[Any]
        if buying:
            head = [first.sender, owner, _order_date(first, book, request), first.date]
        else:
            head = [_REQUEST_TYPES.get(first.from_role, "Material Transfer"), owner, _order_date(first, book, request)]
        tail = _currency_of(lines, sold, request.currency or problem.units.money) if foreign else []
        for line, own in zip(lines, sold, strict=True):
            last = (
                [own.price] * priced
                if buying
                else [None if first.from_role in _REQUEST_TYPES else warehouse(line.sender)]
            )
            rows.append([*head, line.item, line.date, own.quantity, own.unit, own.unit_size, receiver, *last, *tail])
            head, tail = [None] * len(head), [None] * len(tail)  # which continues the document above
    return rows


def _currency_of(lines: list[DatedOrder], sold: list[SoldAs], money: str | None) -> list[Any]:
    """With the rate that the plan was priced at."""
    if not sold[0].currency:
        return [money and _code(money), 1]
    worth, paid = sum((line.price or 0) * line.quantity for line in lines), sum(e.price * e.quantity for e in sold)
    return [_code(sold[0].currency), float(f"{worth / paid:.9g}") if paid else None]


def odoo_rows(problem: Problem, book: OrderBook, request: OrderRequest) -> Rows:
    """Orders and lines get the same ids from any plan for this problem, so that a second import updates them.

    A top-up gets others, or it would overwrite the order that it adds to.
    """
    placed, money = isinstance(book, PlacedBook), request.currency or problem.units.money or ""
    # Odoo would take a bare price to be in the vendor's currency.
    currency = _code(money)
    priced = _has_prices(book) and bool(re.fullmatch("[A-Z]{3}", currency))
    purchases = [lines for lines in documents(book) if not placed or lines[0].from_role == "supplier"]
    if book.orders and not purchases:
        raise refuse(
            "",
            "format: Odoo's layout is for purchases, and these orders are all transfers or productions; use format=csv",
        )
    fields = ["product_id", "product_qty", "id", "date_planned", *["price_unit"] * priced, "product_uom"]
    rows: list[list[Any]] = [["id", "partner_id", "date_order", *(f"order_line/{field}" for field in fields)]]
    rows[0] += ["currency_id"] * priced
    # Problems of one item each may share a name, and must not overwrite each other's orders.
    item = request.item or (problem.metadata or {}).get("item") or "ITEM"
    for lines in purchases:
        first = lines[0]
        identity: tuple[str | None, ...]
        if placed:
            identity = problem.name, first.sender, first.to, str(first.date), *filter(None, [first.on_order])
        else:
            identity = problem.name, first.from_role, first.sender, first.to_role, first.to, str(first.date), item
        head: list[Any] = [_external_id(*identity), first.sender, _order_date(first, book, request)]
        for line, own in zip(lines, _as_sold(lines, request, problem.units.money), strict=True):
            line_id, unit = _external_id(*identity, line.item), "Units" if own.unit == "Nos" else own.unit
            rows.append([*head, line.item, own.quantity, line_id, line.date, *[own.price] * priced, unit])
            rows[-1] += [_code(own.currency or currency) if line is first else None] * priced
            head = [None] * len(head)
    return rows


def documents(book: OrderBook) -> list[list[DatedOrder]]:
    groups: dict[tuple[object, ...], list[DatedOrder]] = defaultdict(list)
    for order in book.orders:
        made = order.item if order.from_role == PRODUCTION else None  # each has a document of its own
        groups[order.date, order.from_role, order.sender, order.to_role, order.to, made].append(order)
    return list(groups.values())


def _has_prices(book: OrderBook) -> bool:
    return isinstance(book, PlacedBook) or any(order.price is not None for order in book.orders)


def _order_date(order: DatedOrder, book: OrderBook, request: OrderRequest) -> date:
    if order.order_by or request.lead_days is None:
        return order.order_by or book.start_date
    return max(book.start_date, order.date - timedelta(request.lead_days))


def _external_id(*identity: str | None) -> str:
    return f"supplysync_{sha256(repr(identity).encode()).hexdigest()[:20]}"
