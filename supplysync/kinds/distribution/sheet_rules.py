"""What goes wrong in an ERP's or a till's exports, beyond what the schema can tell."""

from collections.abc import Iterable, Mapping
from math import isclose
from typing import Any

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.sheets.read.grid import Grid
from supplysync.sheets.read.headings import UNIT_HEADINGS
from supplysync.sheets.tables import plain_name
from supplysync.sheets.units import parse_unit

_ROUNDING = 0.005  # of a total, to cents


def refuse_mixed_units(grids: Mapping[str, Grid], _: list[str]) -> None:
    """Lines of one item add up, which 2 kg and 500 g do not."""
    for grid in grids.values():
        at = {column.name: position for position, column, _ in grid.columns}
        units = [position for position, heading in enumerate(grid.header) if plain_name(str(heading)) in UNIT_HEADINGS]
        firsts: dict[Any, str] = {}
        for index, (_number, row) in enumerate(grid.rows if units and {"item", "quantity"} <= at.keys() else ()):
            item, unit = row[at["item"]], row[units[0]]
            if unit is not None and parse_unit(first := firsts.setdefault(item, str(unit))) != parse_unit(str(unit)):
                raise refuse(
                    "",
                    f"{grid.place(index, '', units[0])}: {quote(item)} counts in {quote(unit)} here "
                    f"and in {quote(first)} above; convert its quantities to one unit",
                )


def drop_line_totals(grids: Mapping[str, Grid], warnings: list[str], document: dict[str, Any]) -> None:
    """Line totals and prices are both often headed Price."""
    if are_line_totals(sales := document.get("history", [])):
        warnings.append(
            f"In {grids['history'].place(None, 'price')}, price was ignored: it follows the quantity, "
            "as a line's total does. Give the price of one unit."
        )
        for sale in sales:
            sale.pop("price", None)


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
