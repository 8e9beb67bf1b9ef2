"""Tryton's moves that are yet to be done, and whether they are confirmed."""

import datetime
from collections.abc import Iterator
from typing import Any

from app.erp.connector import Flow, Undated, receipt
from app.erp.tryton.company import EXPIRY_DATES, Company, in_sequence
from app.erp.tryton.lots import last_day
from app.erp.tryton.movements import ENDS, MOVE_FIELDS, TRANSFER
from app.erp.tryton.order_lines import arrival, from_purchase, is_reckoned, open_lines, without_moves
from app.erp.tryton.rpc import Row

_ORDERS = ("purchase.", "sale.")  # their lines have moves only once they are confirmed
_TITLES = {
    "stock.shipment.in": "supplier shipment",
    "stock.shipment.in.return": "supplier return",
    "stock.shipment.out": "customer shipment",
    TRANSFER: "internal shipment",
    "stock.move": "move",
}

Arrival = datetime.date | Undated


def commitments(company: Company) -> list[Flow]:
    purchases, sales = open_lines(company, "purchase"), open_lines(company, "sale")
    flows = [*without_moves(company, "purchase", purchases), *without_moves(company, "sale", sales)]
    arrivals = dict(_undated_transfers(company)) | dict(_undated_productions(company))
    for move in _read(company, []):
        if line := purchases.get(move["origin"]):
            if is_reckoned(line, move["planned_date"]):
                move["planned_date"] = None
            flows += (
                from_purchase(each, line) for each in _planned(company, move, line["key"], arrival(company, line))
            )
        elif not _is_draft(move):
            flows += _planned(company, move, move["key"], arrivals.get(move["key"]))
    return flows


def drafts(company: Company) -> Iterator[tuple[str, str, list[Flow]]]:
    """For each move that nobody has confirmed, the key and title of what holds it, and its flows."""
    unordered = ["OR", ("origin", "=", None), [("origin", "not like", f"{model}%") for model in _ORDERS]]
    for move in _read(company, unordered):
        if _is_draft(move):
            yield move["key"], move["title"], list(_planned(company, move, move["key"], None))


def flows_of(company: Company, move: Row, leaves: datetime.date, arrives: Arrival, key: str) -> Iterator[Flow]:
    origin, destination = (company.site_of.get(move[end]) for end in ENDS)
    if origin == destination or move["product"] not in company.products or not move["internal_quantity"]:
        return
    item, quantity = company.products[move["product"]]["item"], move["internal_quantity"]
    if origin:
        sold = company.type_of(move["to_location"]) == "customer"
        yield Flow("sale" if sold else "withdrawal", origin, item, leaves, quantity, key)
    # A return that is only announced may never come, or come broken.
    if destination and company.type_of(move["from_location"]) not in ("customer", "lost_found"):
        flow, number = receipt(destination, item, arrives, quantity, key), move.get("holder", {}).get("number")
        yield flow._replace(expires=last_day(move.get("lot.")), origin=origin, reference=number)


def title_of(model: str, row: Row) -> str:
    return f"{_TITLES.get(model, model.split('.')[0])} {row.get('number') or '(id {id})'.format_map(row)}"


def _read(company: Company, domain: list[Any]) -> Iterator[Row]:
    """Each with the shipment or production that is its `holder`, and that one's `key` and `title`, or else its own."""
    holders = [
        "shipment",
        *(name for name in ("production_input", "production_output") if company.has("stock.move", name)),
    ]
    fields = [*MOVE_FIELDS, "planned_date", "state", "origin", "shipment"]
    fields += [f"{holder}.{name}" for holder in holders for name in ("state", "number")]
    fields += [f"lot.{name}" for name in EXPIRY_DATES if company.has_expiry]
    domain = [("company", "=", company.id), ("state", "in", ["staging", "draft", "assigned"]), domain]
    for move in company.session.rows("stock.move", domain, fields):
        holder = next(filter(None, (move[f"{name}."] for name in holders)), move)
        model = "stock.move" if holder is move else (move["shipment"] or "production").split(",")[0]
        yield move | {"holder": holder, "key": f"{model},{holder['id']}", "title": title_of(model, holder)}


def _is_draft(move: Row) -> bool:
    return not (move["origin"] or "").startswith(_ORDERS) and move["holder"]["state"] in ("request", "staging", "draft")


def _planned(company: Company, move: Row, key: str, otherwise: Arrival | None) -> Iterator[Flow]:
    date, origin = move["planned_date"], company.site_of.get(move["from_location"])
    arrives = date or otherwise or Undated(origin, company.today, move["title"])
    return flows_of(company, move, date or company.today, arrives, key)


def _undated_transfers(company: Company) -> Iterator[tuple[str, Arrival]]:
    for row, start in _undated(company, TRANSFER, ["from_location"]):
        yield (
            f"{TRANSFER},{row['id']}",
            Undated(company.site_of.get(row["from_location"]), start, title_of(TRANSFER, row)),
        )


def _undated_productions(company: Company) -> Iterator[tuple[str, Arrival]]:
    if not company.has("stock.move", "production_output"):
        return
    rules = [f"product.production_lead_times.{name}" for name in ("bom", "lead_time", "sequence")]
    for row, start in _undated(company, "production", ["bom", *rules]):
        for rule in sorted((row["product."] or {}).get("production_lead_times.", []), key=in_sequence):
            if rule["bom"] in (None, row["bom"]) and rule["lead_time"] is not None:
                yield f"production,{row['id']}", start + rule["lead_time"]
                break


def _undated(company: Company, model: str, fields: list[str]) -> Iterator[tuple[Row, datetime.date]]:
    """The open ones that have no planned date, each with the day of its start."""
    domain = [("company", "=", company.id), ("state", "not in", ["done", "cancelled"]), ("planned_date", "=", None)]
    for row in company.session.rows(model, domain, ["number", "effective_start_date", "planned_start_date", *fields]):
        yield row, row["effective_start_date"] or max(row["planned_start_date"] or company.today, company.today)
