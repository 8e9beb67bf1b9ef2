"""The ERPNext and Odoo layouts for orders that know their prices and the day they are placed."""

from hashlib import sha256
from typing import Any

from supplysync.common.errors import refuse
from supplysync.common.records import Problem
from supplysync.orders.erp import ITEM_COLUMNS, documents
from supplysync.orders.request import OrderRequest, PlacedBook
from supplysync.tables.writing import Rows

_PURCHASE_ORDER = ["supplier", "company", "transaction_date", "schedule_date", *ITEM_COLUMNS, "items.rate"]
_MATERIAL_REQUEST = ["material_request_type", "company", "transaction_date", *ITEM_COLUMNS, "items.from_warehouse"]
_ODOO_LINE = ["id", "product_id", "product_qty", "price_unit", "date_planned"]


def erpnext_placed(problem: Problem, book: PlacedBook, request: OrderRequest) -> Rows:
    """A `doctype` picks the purchases or the transfers. Without one, nothing is left out."""
    company = request.company or (problem.metadata or {}).get("company")
    all_bought = all(order.from_role == "supplier" for order in book.orders)
    buying = request.doctype == "purchase_order" if request.doctype else all_bought
    rows: list[list[Any]] = [_PURCHASE_ORDER if buying else _MATERIAL_REQUEST]
    for lines in documents(book):
        first, bought = lines[0], lines[0].from_role == "supplier"
        if request.doctype and bought != buying:
            continue
        if buying:
            head = [first.sender, company, first.order_by, first.date]
        else:
            head = ["Purchase" if bought else "Material Transfer", company, first.order_by]
        for line in lines:
            last = line.price if buying else None if bought else line.sender  # a supplier is no warehouse
            rows.append([*head, line.item, line.date, line.quantity, request.uom, 1, line.to, last])
            head = [None] * len(head)  # which continues the document above
    return rows


def odoo_placed(problem: Problem, book: PlacedBook) -> Rows:
    """The purchases. Orders and lines get the same ids from any plan, so that a second import updates them."""
    purchases = [lines for lines in documents(book) if lines[0].from_role == "supplier"]
    if book.orders and not purchases:
        raise refuse("", "format: Odoo's layout is for purchases, and these orders are all transfers; use format=csv")
    rows: list[list[Any]] = [["id", "partner_id", "date_order", *(f"order_line/{field}" for field in _ODOO_LINE)]]
    for lines in purchases:
        first = lines[0]
        identity = problem.name, first.sender, first.to, str(first.date)
        head: list[Any] = [_external_id(*identity), first.sender, first.order_by]
        for line in lines:
            rows.append([*head, _external_id(*identity, line.item), line.item, line.quantity, line.price, line.date])
            head = [None] * len(head)
    return rows


def _external_id(*identity: str | None) -> str:
    return f"supplysync_{sha256(repr(identity).encode()).hexdigest()[:20]}"
