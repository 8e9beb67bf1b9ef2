"""Holds a plan to the problem's `fixed` lines, and charges what it changes of the `previous` plan."""

from math import isclose

from supplysync.kinds.distribution.chain.given_lines import previous_lines
from supplysync.kinds.distribution.evaluate.order_book import OrderBook
from supplysync.kinds.distribution.schema import DistributionPlan
from supplysync.model.pricing import TOLERANCE, Pricing


def hold_to_given_lines(pricing: Pricing, book: OrderBook, plan: DistributionPlan) -> dict[str, float]:
    """Returns the metrics of the changes."""
    problem = book.chain.problem
    if not problem.fixed and not problem.previous:
        return {}
    planned = {
        (order.origin, order.destination, order.date, line.item): (line.quantity, f"/orders/{number}/lines/{at}")
        for number, order in enumerate(plan.orders)
        for at, line in enumerate(order.lines)
    }
    for row in problem.fixed:
        quantity, pointer = planned.get((row.origin, row.destination, row.date, row.item), (0.0, "/orders"))
        if not isclose(quantity, row.quantity, rel_tol=TOLERANCE):
            line = f"{row.item!r} from {row.origin!r} to {row.destination!r} on {row.date}"
            pricing.violate("fixed", pointer, f"{line} is fixed at {row.quantity:.10g}, and not {quantity:.10g}")
    if not problem.previous:
        return {}
    lines, cost = previous_lines(book.chain)
    rows = (line.row for line in lines)
    changed = [row for row in rows if (row.origin, row.destination, row.date, row.item) not in planned]
    book.ledger.costs["changes"] = 0.0
    for row in changed:
        book.ledger.charge("changes", cost, ("site", row.destination))
    return {"lines_kept": len(lines) - len(changed), "lines_changed": len(changed), "change_cost": cost}
