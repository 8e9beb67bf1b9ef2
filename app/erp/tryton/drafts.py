"""Orders as Tryton's draft purchases and internal shipments."""

from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from math import ceil, isclose

from app.erp.connector import Draft, ErpError, Line, Order
from app.erp.tryton.company import Company
from app.erp.tryton.movements import PRODUCTION, PURCHASE, TRANSFER
from app.erp.tryton.rpc import Row

_FROM_PARTY = ("invoice_address", "payment_term", "invoice_method", "currency")
_OF_A_MOVE = ("product", "unit", "quantity", "from_location", "to_location", "company", "currency", "unit_price")
_PRICE_DIGITS = 4  # Tryton's default


def purchase(company: Company, order: Order, reference: str) -> Draft:
    """Tryton fills in the address, payment term and taxes, as it does for a person."""
    party = _found(company.suppliers, order.origin, "supplier")["id"]
    values = {"company": company.id, "party": party, "currency": company.currency_id}
    blank: Row = {"id": -1, "invoice_party": None, "payment_term": None, "lines": []}
    filled = company.session.call(PURCHASE, "on_change", values | blank, ["party"])
    values |= {name: filled[name] for name in _FROM_PARTY if name in filled}
    sources = [company.sources.get((order.origin, line.item)) for line in order.lines]
    if len(currencies := {source["currency"] for source in sources if source}) == 1:
        values["currency"] = currencies.pop()
    head: Row = values | {
        "warehouse": _found(company.warehouses, order.destination, "warehouse")["id"],
        "purchase_date": max(order.order_by, company.today),
        "delivery_date": order.date,
        "reference": reference,
    }
    taxes: dict[int | None, list[int]] = {}  # by account category
    lines = [_purchase_line(company, head, *each, taxes) for each in zip(order.lines, sources, strict=True)]
    currency = company.currency_code(head["currency"])
    shown = [f"{_shown(company, line)} at {line['unit_price'].normalize():f} {currency}" for line in lines]
    return Draft(shown, partial(company.session.call, PURCHASE, "create", [head | {"lines": [("create", lines)]}]))


def transfer(company: Company, order: Order, reference: str) -> Draft:
    ends = {
        end: _found(company.warehouses, site, "warehouse")["storage_location"]
        for end, site in (("from_location", order.origin), ("to_location", order.destination))
    }
    shared, moves = ends | {"company": company.id}, []
    for line in order.lines:
        product = _found(company.items, line.item, "product")
        quantity = _rounded_up(line.quantity, company.units[product["default_uom"]])
        moves.append(shared | {"product": product["id"], "unit": product["default_uom"], "quantity": quantity})
    head = shared | {"planned_start_date": order.order_by, "planned_date": order.date, "reference": reference}
    save = partial(company.session.call, TRANSFER, "create", [head | {"moves": [("create", moves)]}])
    return Draft([_shown(company, move) for move in moves], save)


def production(company: Company, order: Order, reference: str) -> Draft:
    """Tryton explodes the bill of material into its moves, as it does for a person."""
    [line], warehouse = order.lines, _found(company.warehouses, order.destination, "warehouse")
    product = _found(company.items, line.item, "product")
    if product["id"] not in company.bill_of or not warehouse.get("production_location"):
        raise ErpError(
            f"Tryton lacks a bill of material for {line.item!r}, or a production location at {order.destination!r}"
        )
    head: Row = {"company": company.id, "warehouse": warehouse["id"], "location": warehouse["production_location"]}
    head |= {"type": "assembly", "product": product["id"], "bom": company.bill_of[product["id"]]}
    head |= {
        "unit": product["default_uom"],
        "quantity": _rounded_up(line.quantity, company.units[product["default_uom"]]),
    }
    head |= {"planned_start_date": order.order_by, "planned_date": order.date}
    filled = company.session.call(PRODUCTION, "on_change", head | {"id": -1, "inputs": [], "outputs": []}, ["quantity"])
    for side in ("inputs", "outputs"):
        moves = [{name: move.get(name) for name in _OF_A_MOVE} for _, move in filled.get(side, {}).get("add", [])]
        head[side] = [("create", moves)]
    return Draft(
        [_shown(company, head)], partial(company.session.call, PRODUCTION, "create", [head | {"reference": reference}])
    )


def _purchase_line(
    company: Company, head: Row, line: Line, source: Row | None, taxes: dict[int | None, list[int]]
) -> Row:
    product = _found(company.items, line.item, "product")
    if not product["purchasable"]:
        raise ErpError(f"the product {line.item!r} is not purchasable in Tryton")
    unit = product["purchase_uom"]
    each = company.stock_units_in(unit, product)
    quantity = _rounded_up(line.quantity / each, company.units[unit])
    # Seven pieces are no 0.59 dozen.
    if company.units[product["default_uom"]]["rounding"] >= 1 and not isclose(quantity * each, line.quantity):
        unit, each = product["default_uom"], 1
        quantity = _rounded_up(line.quantity, company.units[unit])
    planned = round(Decimal(line.price * each / company.exchange_rate(head["currency"])), _PRICE_DIGITS)
    values = {"type": "line", "product": product["id"], "unit": unit, "quantity": quantity, "unit_price": planned}
    values["product_supplier"] = source and source["id"]
    category, price = product["account_category"], None
    if source and (unit, head["currency"]) == (product["purchase_uom"], source["currency"]):
        fitting = [row for row in company.price_lists.get(source["id"], []) if row["quantity"] <= quantity]
        price = fitting[-1]["unit_price"] if fitting else None
    # To ask Tryton takes a call for each line, which a price that stands in its list can do without.
    if price is None or category not in taxes:
        filled = _filled_in(company, head, values)
        taxes[category] = [tax["id"] for _, tax in filled.get("taxes", {}).get("add", [])]
        price = filled.get("unit_price", planned)
    return values | {"unit_price": price, "taxes": [("add", taxes[category])] if taxes[category] else []}


def _filled_in(company: Company, head: Row, values: Row) -> Row:
    """What changes in a line's form when its product is chosen."""
    parent = {f"_parent_purchase.{name}": value for name, value in (head | {"id": -1, "invoice_party": None}).items()}
    form = values | parent | {"id": -1, "company": company.id, "taxes": []}
    return dict(company.session.call("purchase.line", "on_change", form, ["product"]))


def _rounded_up(quantity: float, unit: Row) -> float:
    return float(round(max(1, ceil(round(quantity / unit["rounding"], 4))) * unit["rounding"], unit["digits"]))


def _shown(company: Company, line: Row) -> str:
    product, unit = company.products[line["product"]], company.units[line["unit"]]
    return f"{product['item']}: {line['quantity']:.12g} {unit['symbol']}"


def _found(rows: Mapping[str, Row], id_: str, what: str) -> Row:
    if id_ not in rows:
        raise ErpError(f"Tryton has no active {what} {id_!r}; pull and solve again")
    return rows[id_]
