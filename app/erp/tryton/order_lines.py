"""The lines of Tryton's purchases and sales. A kit's line stands for its components, which have the moves."""

import datetime
from collections.abc import Iterator
from typing import Literal

from app.erp.connector import Flow, Undated, receipt
from app.erp.tryton.company import Company
from app.erp.tryton.rpc import Row

Parent = Literal["purchase", "sale"]

_GOODS = ["product", "unit", "quantity", "moves.internal_quantity", "moves_recreated"]
_DATING = [
    "delivery_date_edit",
    "delivery_date_store",
    "product_supplier.lead_time",
    "purchase.party.supplier_lead_time",
]
_DATING += [f"purchase.{name}" for name in ("number", "party.code", "purchase_date", "delivery_date")]


def goods_in(company: Company, line: Row) -> Iterator[tuple[str, float]]:
    """The items and quantities of a line that is not confirmed, and so may not list its components yet."""
    parts = [line]
    if kit := company.kits.get(line["product"]):
        count = line["quantity"] * company.stock_units_in(line["unit"], kit)
        parts = [part | {"quantity": part["quantity"] * (1 if part["fixed"] else count)} for part in kit["parts"]]
    for part in parts:
        if (product := company.products.get(part["product"])) and line["quantity"] > 0:
            yield product["item"], part["quantity"] * company.stock_units_in(part["unit"], product)


def open_lines(company: Company, parent: Parent) -> dict[str, Row]:
    """The confirmed ones, by the `origin` of their moves. Each has the id of its `line`, and the `key` of its order."""
    domain = [
        (f"{parent}.company", "=", company.id),
        (f"{parent}.state", "in", ["confirmed", "processing"]),
        (f"{parent}.shipment_state", "!=", "received" if parent == "purchase" else "sent"),
        ("quantity", ">", 0),
    ]
    model, fields = f"{parent}.line", [parent, *_GOODS, *_DATING * (parent == "purchase")]
    fields += [f"components.{name}" for name in _GOODS if company.has(model, "components")]
    found: dict[str, Row] = {}
    for line in company.session.rows(model, domain, fields):
        line |= {"line": line["id"], "key": f"{parent}.{parent},{line[parent]}"}
        parts = {f"{model}.component,{part['id']}": line | part for part in line.get("components.", [])}
        found |= parts or {f"{model},{line['id']}": line}
    return found


def arrival(company: Company, line: Row) -> datetime.date | Undated:
    """Of a purchase's line. Tryton leaves a move without a date if it lacks the lead time, or the day has passed."""
    head = line["purchase."]
    stated: datetime.date | None = line["delivery_date_store"] if line["delivery_date_edit"] else head["delivery_date"]
    return stated or Undated(
        head["party."]["code"], head["purchase_date"] or company.today, f"purchase {head['number']}"
    )


def from_purchase(flow: Flow, line: Row) -> Flow:
    return flow._replace(origin=line["purchase."]["party."]["code"], reference=line["purchase."]["number"])


def is_reckoned(line: Row, date: datetime.date | None) -> bool:
    """Whether a move's date is only what Tryton worked out. It knows no lane, and may overlook a lead time."""
    head = line["purchase."]
    lead_times = (line["product_supplier."] or {}).get("lead_time"), head["party."]["supplier_lead_time"]
    return bool(date and head["purchase_date"]) and date - head["purchase_date"] in lead_times


def without_moves(company: Company, parent: Parent, lines: dict[str, Row]) -> Iterator[Flow]:
    """What Tryton has yet to make moves for: an order in its queue, or a sale that ships only once it is paid.

    A cancelled move stands for its quantity until a person has it made again.
    """
    rests = []
    for line in lines.values():
        if product := company.products.get(line["product"]):
            moves = [move for move in line["moves."] if move["id"] not in line["moves_recreated"]]
            moved = sum(move["internal_quantity"] for move in moves)
            rest = line["quantity"] * company.stock_units_in(line["unit"], product) - moved
            if rest > company.units[product["default_uom"]]["rounding"] / 2:
                rests.append((line, product["item"], rest))
    # Tryton works these out for each line, so only these few are asked for.
    place, *dates = ["to_location"] if parent == "purchase" else ["warehouse", "shipping_date"]
    domain = [("id", "in", sorted({line["line"] for line, *_ in rests}))]
    rows = company.session.by_id(f"{parent}.line", domain, [place, *dates]) if rests else {}
    for line, item, rest in rests:
        if (row := rows.get(line["line"])) and (site := company.site_of.get(row[place])):
            if parent == "purchase":
                yield from_purchase(receipt(site, item, arrival(company, line), rest, line["key"]), line)
            else:
                yield Flow("sale", site, item, row["shipping_date"] or company.today, rest, line["key"])
