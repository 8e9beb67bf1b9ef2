"""Which items come in whole units, though they have no `pack`."""

from supplysync.kinds.distribution.inputs import DistributionInputs


def item_packs(problem: DistributionInputs) -> dict[str, float]:
    """By item: its `pack`, or 1 if it comes in pieces, or 0 if any amount will do."""
    pieces = _counted_whole(problem, {item.id for item in problem.items if not item.pack and item.divisible is None})
    return {item.id: item.pack or float(item.id in pieces or item.divisible is False) for item in problem.items}


def _counted_whole(problem: DistributionInputs, items: set[str]) -> set[str]:
    """Those of `items` that sell by a rate or a history, and whose quantities are all whole and not all 0."""
    if not items:
        return set()
    stocks = [stock for stock in problem.stocks if stock.item in items]
    held = {(stock.site, stock.item) for stock in stocks}
    heirs = [item for item in problem.items if item.like and item.id in items]
    models: dict[str | None, set[float]] = {item.like: set() for item in heirs}
    for row in problem.history if models else ():
        if row.item in models:
            models[row.item].add(row.quantity)
    sales = {(row.item, row.quantity) for row in problem.history if (row.site, row.item) in held}
    sales |= {(item.id, quantity) for item in heirs for quantity in models[item.like]}
    dated = {(row.item, row.quantity) for row in (*problem.demands, *problem.receipts) if (row.site, row.item) in held}
    selling = {stock.item for stock in stocks if stock.demand_rate is not None} | {item for item, _ in sales}
    quantities = {(stock.item, stock.on_hand) for stock in stocks} | sales | dated
    counted = {item for item, quantity in quantities if quantity}
    return (selling & counted) - {item for item, quantity in quantities if quantity % 1}
