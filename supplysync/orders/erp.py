"""Orders in the import layouts of ERPNext and Odoo, as their manuals describe them."""

from collections import defaultdict
from hashlib import sha256
from typing import Any

from supplysync.common.records import Problem
from supplysync.orders.request import DatedOrder, OrderBook, OrderRequest, PlacedBook
from supplysync.tables.writing import Rows

ITEM_COLUMNS = [
    "items.item_code",
    "items.schedule_date",
    "items.qty",
    "items.uom",
    "items.conversion_factor",
    "items.warehouse",
]


def plain_rows(book: OrderBook) -> Rows:
    placed = isinstance(book, PlacedBook)
    header = [field.alias or name for name, field in DatedOrder.model_fields.items() if placed or field.is_required()]
    return [header, *(list(order.model_dump().values()) for order in book.orders)]


def erpnext_rows(problem: Problem, book: OrderBook, request: OrderRequest) -> Rows:
    company = request.company or (problem.metadata or {}).get("company")
    from_vendor = all(order.from_role == "vendor" for order in book.orders)
    buying = (request.doctype or ("purchase_order" if from_vendor else "material_request")) == "purchase_order"
    parent = ["supplier", "company", "transaction_date", "schedule_date"]
    rows: list[list[Any]] = [
        parent + ITEM_COLUMNS
        if buying
        else ["material_request_type", *parent[1:3], *ITEM_COLUMNS, "items.from_warehouse"]
    ]
    for orders in documents(book):
        first = orders[0]
        head = (
            [first.sender, company or first.to, book.start_date, first.date]
            if buying
            else ["Material Transfer", company, book.start_date]
        )
        for order in orders:
            # A row continues the document above only if all its parent cells are blank.
            line = [
                order.item,
                order.date,
                order.quantity,
                request.uom,
                1,
                order.to,
                *([] if buying else [order.sender]),
            ]
            rows.append([*(head if order is first else [None] * len(head)), *line])
    return rows


def odoo_rows(problem: Problem, book: OrderBook) -> Rows:
    rows: list[list[Any]] = [["id", "partner_id", "date_order", "order_line/product_id", "order_line/product_qty"]]
    for orders in documents(book):
        first = orders[0]
        # The same order gets the same id from any plan for this problem, so a second import updates it.
        identity = problem.name, first.from_role, first.sender, first.to_role, first.to, str(first.date), first.item
        head = [f"supplysync_{sha256(repr(identity).encode()).hexdigest()[:20]}", first.sender, first.date]
        rows += [[*(head if order is first else [None] * len(head)), order.item, order.quantity] for order in orders]
    return rows


def documents(book: OrderBook) -> list[list[DatedOrder]]:
    groups: dict[tuple[object, ...], list[DatedOrder]] = defaultdict(list)
    for order in book.orders:
        groups[order.date, order.from_role, order.sender, order.to_role, order.to].append(order)
    return list(groups.values())
