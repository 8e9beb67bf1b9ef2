"""What is not confirmed yet in Tryton, and whether a person has touched a pushed draft."""

from collections.abc import Iterator
from typing import Any, Literal

from app.erp.connector import Document, Flow, Undated, receipt
from app.erp.ownership import reference_of
from app.erp.tryton import open_moves
from app.erp.tryton.company import Company
from app.erp.tryton.movements import ENDS, MOVE_FIELDS, PRODUCTION, PURCHASE, TRANSFER
from app.erp.tryton.open_moves import flows_of, title_of
from app.erp.tryton.order_lines import goods_in
from app.erp.tryton.rpc import Row

_STATES: dict[str, Literal["draft", "proposed", "cancelled"]] = {
    "draft": "draft",
    "quotation": "proposed",
    "request": "proposed",
    "cancelled": "cancelled",
}
_UNCONFIRMED = ["draft", "quotation", "request"]
_STAMPS = ["create_date", "write_date", "_timestamp"]
_REQUEST = "purchase.request"


def read(company: Company, reference_part: str | None = None) -> list[Document]:
    wanted: list[Any] = ["OR", ("state", "in", _UNCONFIRMED)]
    wanted += [("reference", "like", f"%{reference_part}%")] if reference_part else []
    domain = [("company", "=", company.id), wanted]
    others = _others(company)
    documents = [*_purchases(company, domain), *_transfers(company, domain), *_productions(company, domain, others)]
    touched = discussed(company, [each for each in documents if each.state == "draft" and reference_of(each)])
    documents = [each._replace(edited=True) if each.key in touched else each for each in documents]
    return [*documents, *_requests(company), *others.values()]


def discussed(company: Company, documents: list[Document]) -> set[str]:
    """The keys of those with a note, an attachment, a mail or a chat, none of which changes the document itself."""
    session, keys = company.session, [each.key for each in documents]
    models = ["ir.note", "ir.attachment", "ir.email"] if keys else []
    found = {
        row["resource"] for model in models for row in session.rows(model, [("resource", "in", keys)], ["resource"])
    }
    # Only an administrator may search the chats.
    return found | {key for key in keys if key not in found and session.call("ir.chat.channel", "get", key)}


def _purchases(company: Company, domain: list[Any]) -> Iterator[Document]:
    fields = ["number", "reference", "state", "warehouse", "purchase_date", "party.rec_name", "party.code", *_STAMPS]
    fields += [f"lines.{name}" for name in ("product", "unit", "quantity", "delivery_date", *_STAMPS)]
    fields += ["lines.requests"] * company.has("purchase.line", "requests")
    fields += ["customer"] * company.has(PURCHASE, "customer")  # to whom the supplier ships
    for row in company.session.rows(PURCHASE, domain, fields):
        site, key = None if row.get("customer") else company.site_of.get(row["warehouse"]), f"{PURCHASE},{row['id']}"
        title = f"{title_of(PURCHASE, row)} from {row['party.']['rec_name']}"
        undated = Undated(row["party."]["code"], max(row["purchase_date"] or company.today, company.today), title)
        flows = [
            receipt(site, item, line["delivery_date"] or undated, quantity, key)
            for line in row["lines."]
            for item, quantity in goods_in(company, line)
            if site
        ]
        requested = any(line.get("requests") for line in row["lines."])
        yield _document(key, title, row, site, "purchase.line", row["lines."], flows)._replace(requested=requested)


def _transfers(company: Company, domain: list[Any]) -> Iterator[Document]:
    fields = ["number", "reference", "state", *ENDS, "planned_start_date", "planned_date", *_STAMPS]
    fields += [f"moves.{name}" for name in (*MOVE_FIELDS, *_STAMPS)]
    for row in company.session.rows(TRANSFER, domain, fields):
        (origin, site), key = (company.site_of.get(row[end]) for end in ENDS), f"{TRANSFER},{row['id']}"
        title, leaves = (
            title_of(TRANSFER, row) + (f" to {site}" if site else ""),
            row["planned_start_date"] or company.today,
        )
        arrives = row["planned_date"] or Undated(origin, leaves, title)
        flows = [flow for move in row["moves."] for flow in flows_of(company, move, leaves, arrives, key)]
        yield _document(key, title, row, site, "stock.move", row["moves."], flows)


def _productions(company: Company, domain: list[Any], others: dict[str, Document]) -> Iterator[Document]:
    """Takes them out of the `others`, which have their flows."""
    fields = ["number", "reference", "state", "warehouse", *_STAMPS]
    fields += [f"{side}.{name}" for side in ("inputs", "outputs") for name in _STAMPS]
    for row in company.session.rows(PRODUCTION, domain, fields) if company.makes else ():
        key, site, moves = (
            f"{PRODUCTION},{row['id']}",
            company.site_of.get(row["warehouse"]),
            row["inputs."] + row["outputs."],
        )
        flows = others.pop(key).flows if key in others else []
        yield _document(key, title_of(PRODUCTION, row), row, site, "stock.move", moves, flows)._replace(lines=1)


def _requests(company: Company) -> Iterator[Document]:
    """Those that no purchase has taken up. Their goods come when they are wanted, or as soon as they can."""
    if not company.has("purchase.line", "requests"):
        return
    domain = [("company", "=", company.id), ("purchase_line", "=", None), ("state", "not in", ["done", "cancelled"])]
    fields = ["product", "unit", "quantity", "warehouse", "supply_date", "party.code"]
    for row in company.session.rows(_REQUEST, domain, fields + ["customer"] * company.has(_REQUEST, "customer")):
        if not row.get("customer") and (site := company.site_of.get(row["warehouse"])):
            key, title, wanted = f"{_REQUEST},{row['id']}", f"purchase request (id {row['id']})", row["supply_date"]
            undated = Undated(row["party."] and row["party."]["code"], company.today, title)
            date, unknown = max(wanted or company.today, company.today), undated.origin or not wanted
            flows = [
                Flow("receipt", site, item, date, quantity, key, undated=undated if unknown else None)
                for item, quantity in goods_in(company, row)
            ]
            yield _foreign(key, title, flows)._replace(requested=True)


def _others(company: Company) -> dict[str, Document]:
    """Productions, shipments to and from others, and moves on their own."""
    found: dict[str, Document] = {}
    for key, title, flows in open_moves.drafts(company):
        if not key.startswith(f"{TRANSFER},"):
            found.setdefault(key, _foreign(key, title, [])).flows.extend(flows)
    return found


def _foreign(key: str, title: str, flows: list[Flow]) -> Document:
    """Of a sort that no push writes."""
    return Document(key, title, "", "draft", edited=False, destination=None, lines=0, flows=flows, version={})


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
