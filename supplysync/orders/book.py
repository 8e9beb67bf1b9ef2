"""Dates a plan's shipments."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import islice, pairwise
from typing import Any

from supplysync.model.errors import refuse
from supplysync.model.records import Problem
from supplysync.orders.packs import in_covered_packs
from supplysync.orders.request import (
    DatedOrder,
    OpeningStock,
    OrderBook,
    OrderRequest,
    Party,
    PlacedBook,
    Shipment,
    Unrolled,
)

MOST_ORDERS = 500_000


def dated_orders(problem: Problem, unrolled: Unrolled, request: OrderRequest) -> OrderBook:
    shipments = list(islice(unrolled.shipments, MOST_ORDERS + 1))
    if len(shipments) > MOST_ORDERS:
        raise refuse("", f"that would be more than {MOST_ORDERS} orders; ask for fewer days")
    if request.to not in {None, *unrolled.receivers, *(id_ for _, id_ in unrolled.opening_stock)}:
        raise refuse("", f"to: nobody in the plan has the id {request.to!r}")
    opening = unrolled.opening_stock
    if not unrolled.start_date and (pack := request.pack or float(request.is_counted(None))):
        shipments, extra = in_covered_packs(shipments, pack, passes_on=unrolled.passes_on)
        opening = {party: held + extra.get(party, 0) for party, held in opening.items()}
    if unrolled.start_date:
        start, item = unrolled.start_date, None
    else:
        start = request.start_date or datetime.now(UTC).date()
        item = request.item or (problem.metadata or {}).get("item")
        shipments.sort(key=lambda shipment: shipment.day)
    orders = [
        DatedOrder.model_validate(
            {"date": start + timedelta(day), "from": sender[1], "from_role": sender[0], "to": receiver[1]}
            | {"to_role": receiver[0], "item": "-".join(filter(None, [item, part])) or "ITEM", "price": price}
            | {"unit": unit, "on_order": on_order, "offer": offer}
            | {"quantity": _tidy(quantity), "order_by": None if order_day is None else start + timedelta(order_day)}
        )
        for day, sender, receiver, quantity, part, order_day, price, unit, on_order, offer in shipments
        if quantity > 0 and request.to in (None, receiver[1])
    ]
    stock = [OpeningStock(role=role, id=id_, quantity=_tidy(held)) for (role, id_), held in opening.items()]
    book = PlacedBook if unrolled.start_date else OrderBook
    return book(start_date=start, days=unrolled.days, orders=orders, opening_stock=stock)


def repeated(delivery: dict[str, Any], horizon: int, days: int, sender: Party, receiver: Party) -> Iterator[Shipment]:
    """From a row of a solution's details with a `quantity` and its `days`, counted from 1."""
    for offset in range(0, days, horizon):
        yield from (
            Shipment(offset + day - 1, sender, receiver, delivery["quantity"])
            for day in delivery["days"]
            if offset + day <= days
        )


def stock_on_day_one(curve: Sequence[Sequence[float]]) -> float:
    """A producer's stock just before the first day's shipments leave."""
    (start, before), (end, after) = next((a, b) for a, b in pairwise(curve) if b[0] >= 1)
    return before + (after - before) * (1 - start) / (end - start)


def _tidy(quantity: float) -> float:
    return float(f"{quantity:.12g}")
