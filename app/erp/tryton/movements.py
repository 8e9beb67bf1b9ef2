"""Tryton's stock, what is confirmed and still to move, and what has moved."""

import datetime
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Literal

from app.erp.connector import ErpError, Flow
from app.erp.tryton.company import EXPIRY_DATES, GOODS, Company
from app.erp.tryton.lots import last_day
from app.erp.tryton.rpc import Row

PURCHASE, TRANSFER = "purchase.purchase", "stock.shipment.internal"
_ENDS = "from_location", "to_location"
MOVE_FIELDS = ["product", *_ENDS, "internal_quantity"]


def on_hand(company: Company, sites: Iterable[str]) -> dict[tuple[str, str], float]:
    stock = {}
    for site in sites:
        for row in company.session.rows("product.product", GOODS, ["quantity"], **company.stock_context(site)):
            if row["quantity"] and row["id"] in company.products:
                stock[site, company.products[row["id"]]["item"]] = row["quantity"]
    return stock


def commitments(company: Company) -> list[Flow]:
    session, own = company.session, ("company", "=", company.id)
    purchases, sales = _open_lines(company, "purchase", "received"), _open_lines(company, "sale", "sent")
    flows = [*_without_moves(company, "purchase", purchases), *_without_moves(company, "sale", sales)]
    purchase_of = {f"purchase.line,{id_}": f"{PURCHASE},{line['purchase']}" for id_, line in purchases.items()}
    unconfirmed = session.rows(TRANSFER, [own, ("state", "in", ["request", "draft"])], [])
    drafts = {f"{TRANSFER},{row['id']}" for row in unconfirmed}
    domain = [own, ("state", "in", ["staging", "draft", "assigned"])]
    dates = [f"lot.{name}" for name in EXPIRY_DATES if company.has_expiry]
    for move in session.rows("stock.move", domain, [*MOVE_FIELDS, "planned_date", "shipment", "origin", *dates]):
        if move["shipment"] not in drafts:
            date = move["planned_date"] or company.today
            flows += flows_of(company, move, date, date, purchase_of.get(move["origin"]) or move["shipment"] or "")
    return flows


def flows_of(company: Company, move: Row, leaves: datetime.date, arrives: datetime.date, key: str) -> Iterator[Flow]:
    origin, destination = (company.site_of.get(move[end]) for end in _ENDS)
    if origin == destination or move["product"] not in company.products or not move["internal_quantity"]:
        return
    item, quantity = company.products[move["product"]]["item"], move["internal_quantity"]
    if origin:
        sold = _type_of(company, move["to_location"]) == "customer"
        yield Flow("sale" if sold else "withdrawal", origin, item, leaves, quantity, key)
    # A return that is only announced may never come, or come broken.
    if destination and _type_of(company, move["from_location"]) not in ("customer", "lost_found"):
        yield Flow("receipt", destination, item, arrives, quantity, key, expires=last_day(move.get("lot.")))


def done(company: Company, first: datetime.date, last: datetime.date) -> Iterator[Flow]:
    # Most moves stay within a warehouse, and need not be read.
    crossing: list[Any] = ["OR"]
    for site in company.warehouses:
        own = company.stock_context(site)["locations"]
        crossing += [[(inside, "in", own), (outside, "not in", own)] for inside, outside in (_ENDS, _ENDS[::-1])]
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
        item, date, ends = product["item"], move["effective_date"], [move[end] for end in _ENDS]
        origin, destination = map(company.site_of.get, ends)
        returned, sold = (_type_of(company, end) == "customer" for end in ends)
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


def _type_of(company: Company, location: int) -> str | None:
    return company.locations.get(location, {}).get("type")


def _open_lines(company: Company, parent: Literal["purchase", "sale"], finished: str) -> dict[int, Row]:
    domain = [
        (f"{parent}.company", "=", company.id),
        (f"{parent}.state", "in", ["confirmed", "processing"]),
        (f"{parent}.shipment_state", "!=", finished),
        ("quantity", ">", 0),
    ]
    fields = [parent, "product", "unit", "quantity", "moves.internal_quantity", "moves_recreated"]
    return company.session.by_id(f"{parent}.line", domain, fields)


def _without_moves(company: Company, parent: Literal["purchase", "sale"], lines: dict[int, Row]) -> Iterator[Flow]:
    """What Tryton has yet to make moves for: an order in its queue, or a sale that ships only once it is paid.

    A cancelled move stands for its quantity until a person has it made again.
    """
    rests = {}
    for id_, line in lines.items():
        if product := company.products.get(line["product"]):
            moves = [move for move in line["moves."] if move["id"] not in line["moves_recreated"]]
            moved = sum(move["internal_quantity"] for move in moves)
            rest = line["quantity"] * company.stock_units_in(line["unit"], product) - moved
            if rest > company.units[product["default_uom"]]["rounding"] / 2:
                rests[id_] = product["item"], rest, f"{parent}.{parent},{line[parent]}"
    date = "delivery_date" if parent == "purchase" else "shipping_date"
    domain = [("id", "in", list(rests))]
    for row in company.session.rows(f"{parent}.line", domain, ["warehouse", date]) if rests else ():
        if site := company.site_of.get(row["warehouse"]):
            item, rest, key = rests[row["id"]]
            yield Flow("receipt" if parent == "purchase" else "sale", site, item, row[date] or company.today, rest, key)
