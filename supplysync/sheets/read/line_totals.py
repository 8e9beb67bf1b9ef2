"""Tells a sales export's line totals from prices, since both are often headed Price."""

from collections.abc import Iterable, Mapping
from math import isclose
from typing import Any

_ROUNDING = 0.005  # of a total, to cents


def are_line_totals(sales: Iterable[Mapping[str, Any]]) -> bool:
    """Whether `price` follows an item's quantity more often than it stays put, or is negative, as a refund is."""
    latest: dict[str, tuple[float, float]] = {}
    votes = 0
    for sale in sales:
        item, quantity, price = str(sale.get("item")), sale.get("quantity"), sale.get("price")
        if not (isinstance(quantity, int | float) and isinstance(price, int | float) and quantity and price):
            continue
        if price < 0 and quantity < 0:
            return True
        other_quantity, other_price = latest.get(item, (abs(quantity), price))
        latest[item] = abs(quantity), price
        if abs(quantity) != other_quantity:
            each, other_each = price / abs(quantity), other_price / other_quantity
            votes += -1 if price == other_price else isclose(each, other_each, rel_tol=_ROUNDING)
    return votes > 0
