"""Fills in what a shop's lists leave unsaid: its one site, its suppliers, and ids in another form."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import Any

from supplysync.kinds.distribution.doubts import bare_id
from supplysync.model.documents import quote
from supplysync.model.long_tables import Columns
from supplysync.sheets.read.survey import WITH_NAME

Document = dict[str, Any]

ONE_SITE, ONE_SUPPLIER = "Main", "Supplier"
AT_A_SITE = ("stocks", "demands", "receipts", "history", "lots", "stockouts", "resources", "operations")


def _values(document: Document, field: str, *tables: str) -> list[str]:
    own = (document.get(table, ()) for table in tables)
    cells = (
        rows.column(field).used() if isinstance(rows, Columns) else (row.get(field) for row in rows) for rows in own
    )
    return [cell for cell in dict.fromkeys(chain.from_iterable(cells)) if isinstance(cell, str)]


def _replace(document: Document, table: str, field: str, meant: dict[str | None, str]) -> None:
    """None stands for a field that is not given."""
    if isinstance(rows := document.get(table, ()), Columns):
        document[table] = rows.with_column(field, rows.column(field).changed(lambda each: meant.get(each, each)))
        return
    for row in rows:
        if row.get(field) in meant:
            row[field] = meant[row.get(field)]


def fill_parties(document: Document) -> None:
    """A lane without an origin is from every supplier, and one without a destination to every site."""
    if "sites" not in document:
        ids = _values(document, "site", "stocks") or _values(document, "site", *AT_A_SITE) or [ONE_SITE]
        document["sites"] = [{"id": id_} for id_ in dict.fromkeys(ids + _values(document, "destination", "lanes"))]
    sites = _values(document, "id", "sites")
    if "suppliers" not in document and document.get("offers"):
        ids = _values(document, "supplier", "offers") + _values(document, "origin", "lanes") or [ONE_SUPPLIER]
        document["suppliers"] = [{"id": id_} for id_ in dict.fromkeys(ids) if id_ not in sites]
    suppliers = _values(document, "id", "suppliers")
    for field, only, tables in (("site", sites, AT_A_SITE), ("supplier", suppliers, ["offers"])):
        for table in tables if len(only) == 1 else ():
            _replace(document, table, field, {None: only[0]})
    if lanes := document.get("lanes"):
        for field, ids in (("origin", suppliers), ("destination", sites)):
            if ids and not any(field in lane for lane in lanes):
                lanes[:] = [lane | {field: id_} for id_ in ids for lane in lanes]


def fill_values(document: Document) -> None:
    """An item without a `value`, or with one for each of its suppliers, is worth its lowest price."""
    lowest: dict[Any, float] = {}
    for offer in document.get("offers", ()):
        if isinstance(price := offer.get("price"), int | float):
            lowest[offer.get("item")] = min(price, lowest.get(offer.get("item"), price))
    for item in document.get("items", ()):
        if "value" not in item and item.get("id") in lowest:
            item["value"] = lowest[item["id"]]


def restore_ids(document: Document) -> Iterable[str]:
    """A spreadsheet drops an id's leading zeros, and Odoo adds the name. Two forms in one table are two items."""
    items, by_bare = set(_values(document, "id", "items")), defaultdict(list)
    for id_ in items:
        by_bare[bare_id(id_)].append(id_)
    for table, field in (
        *((each, "item") for each in (*AT_A_SITE, "offers", "events", "components")),
        ("components", "component"),
    ):
        own, meant = defaultdict(list), dict[str | None, str]()
        for id_ in _values(document, field, table):
            own[bare_id(id_)].append(id_)
            if id_ not in items and (code := WITH_NAME.sub(r"\1", id_)) in items:
                meant[id_] = code
        for bare, (id_, *others) in own.items():
            if re.fullmatch(r"\d+(\.0)?", id_) and id_ not in items and not others and len(by_bare[bare]) == 1:
                meant[id_] = by_bare[bare][0]
        for given, item in list(meant.items())[:1]:
            _replace(document, table, field, meant)
            yield f"In {table}, {len(meant):,} ids were matched to items: {quote(given)} is {quote(item)}."
