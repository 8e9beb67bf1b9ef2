"""Holds a plan to the problem's `fixed` lines, and charges what it changes of the `previous` plan."""

from math import isclose

import numpy as np

from supplysync.kinds.distribution.chain.given_lines import fixed_lines, previous_lines
from supplysync.kinds.distribution.evaluate.order_book import OrderBook
from supplysync.model.pricing import TOLERANCE, Pricing


def hold_to_given_lines(pricing: Pricing, book: OrderBook) -> dict[str, float]:
    """Returns the metrics of the changes."""
    chain, given, fixed = book.chain, book.given, fixed_lines(book.chain)
    cells, wanted = given.link * chain.days + book.day, fixed.cells(chain.days)
    planned = {cells[line]: line for line in np.flatnonzero(np.isin(cells, wanted)).tolist()}
    for cell, number in zip(wanted.tolist(), fixed.row.tolist(), strict=True):
        row, quantity, pointer = chain.problem.fixed[number], 0.0, "/orders"
        if (line := planned.get(cell)) is not None:
            quantity, pointer = (
                given.quantity[line],
                f"/orders/{given.order[line]}/lines/{line - given.firsts[given.order[line]]}",
            )
        if not isclose(quantity, row.quantity, rel_tol=TOLERANCE):
            what = f"{row.item!r} from {row.origin!r} to {row.destination!r} on {row.date}"
            pricing.violate("fixed", pointer, f"{what} is fixed at {row.quantity:.10g}, and not {quantity:.10g}")
    if not chain.problem.previous:
        return {}
    lines, cost = previous_lines(chain)
    changed = lines.link[~np.isin(lines.cells(chain.days), cells)]
    book.ledger.costs["changes"] = 0.0
    for site, count in zip(
        chain.site_numbers, np.bincount(chain.site[chain.link_table.stock[changed]]).tolist(), strict=False
    ):
        book.ledger.charge("changes", count * cost, ("site", site))
    return {"lines_kept": len(lines.row) - len(changed), "lines_changed": len(changed), "change_cost": cost}
