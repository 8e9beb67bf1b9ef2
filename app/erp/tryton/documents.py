"""Tryton's purchases and internal shipments, and whether a person has touched them."""

from collections.abc import Iterator
from typing import Any, Literal

from app.erp.connector import Document, Flow
from app.erp.tryton.company import Company
from app.erp.tryton.movements import MOVE_FIELDS, PURCHASE, TRANSFER, flows_of
from app.erp.tryton.rpc import Row

_STATES: dict[str, Literal["draft", "proposed", "cancelled"]] = {
    "draft": "draft",
    "quotation": "proposed",
    "request": "proposed",
    "cancelled": "cancelled",
}
_UNCONFIRMED = ["draft", "quotation", "request"]
_STAMPS = ["create_date", "write_date", "_timestamp"]


def read(company: Company, reference_part: str | None = None) -> list[Document]:
    wanted: list[Any] = ["OR", ("state", "in", _UNCONFIRMED)]
    wanted += [("reference", "like", f"%{reference_part}%")] if reference_part else []
    domain = [("company", "=", company.id), wanted]
    documents = [*_purchases(company, domain), *_transfers(company, domain)]
    keys = [("resource", "in", [each.key for each in documents if each.state == "draft"])]
    annotated = {
        row["resource"]
        for model in ("ir.note", "ir.attachment")
        for row in company.session.rows(model, keys, ["resource"])
    }
    return [each._replace(edited=True) if each.key in annotated else each for each in documents]


def _purchases(company: Company, domain: list[Any]) -> Iterator[Document]:
    fields = ["number", "reference", "state", "warehouse", "party.rec_name", *_STAMPS]
    fields += [f"lines.{name}" for name in ("product", "unit", "quantity", "delivery_date", *_STAMPS)]
    for row in company.session.rows(PURCHASE, domain, fields):
        site, key, flows = company.site_of.get(row["warehouse"]), f"{PURCHASE},{row['id']}", []
        for line in row["lines."]:
            if site and (product := company.products.get(line["product"])) and line["quantity"] > 0:
                quantity = line["quantity"] * company.stock_units_in(line["unit"], product)
                date = line["delivery_date"] or company.today
                flows.append(Flow("receipt", site, product["item"], date, quantity, key))
        title = f"purchase {_number(row)} from {row['party.']['rec_name']}"
        yield _document(key, title, row, site, "purchase.line", row["lines."], flows)


def _transfers(company: Company, domain: list[Any]) -> Iterator[Document]:
    fields = ["number", "reference", "state", "to_location", "planned_start_date", "planned_date", *_STAMPS]
    fields += [f"moves.{name}" for name in (*MOVE_FIELDS, *_STAMPS)]
    for row in company.session.rows(TRANSFER, domain, fields):
        site, key = company.site_of.get(row["to_location"]), f"{TRANSFER},{row['id']}"
        dates = row["planned_start_date"] or company.today, row["planned_date"] or company.today
        flows = [flow for move in row["moves."] for flow in flows_of(company, move, *dates, key)]
        title = f"internal shipment {_number(row)}" + (f" to {site}" if site else "")
        yield _document(key, title, row, site, "stock.move", row["moves."], flows)


def _number(row: Row) -> str:
    return row["number"] or f"(id {row['id']})"


def _document(
    key: str, title: str, row: Row, site: str | None, line_model: str, lines: list[Row], flows: list[Flow]
) -> Document:
    # All that one transaction writes has the same time.
    times = {each[stamp] for each in (row, *lines) for stamp in ("create_date", "write_date")} - {None}
    return Document(
        key=key,
        title=title,
        reference=row["reference"] or "",
        state=_STATES.get(row["state"], "confirmed"),
        edited=len(times) > 1,
        destination=site,
        lines=len(lines),
        flows=flows if row["state"] in _UNCONFIRMED else [],
        version={key: row["_timestamp"]} | {f"{line_model},{line['id']}": line["_timestamp"] for line in lines},
    )
