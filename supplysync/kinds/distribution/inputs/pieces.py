"""Which items come in whole units, though they have no `pack`."""

from collections import defaultdict
from collections.abc import Sequence

from supplysync.kinds.distribution.inputs import DatedQuantity, DistributionInputs, Sale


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
    history, demands, receipts = (
        _quantities(rows, held) for rows in (problem.history, problem.demands, problem.receipts)
    )
    liked = {item.like for item in problem.items if item.like and item.id in items}
    models = defaultdict(set)
    for row in problem.history if liked else ():
        if row.item in liked:
            models[row.item].add(row.quantity)
    history |= {
        (item.id, each) for item in problem.items if item.like and item.id in items for each in models[item.like]
    }
    selling = {stock.item for stock in stocks if stock.demand_rate is not None} | {item for item, _ in history}
    quantities = {(stock.item, stock.on_hand) for stock in stocks} | history | demands | receipts
    counted = {item for item, quantity in quantities if quantity}
    return (selling & counted) - {item for item, quantity in quantities if quantity % 1}


def _quantities(rows: Sequence[DatedQuantity | Sale], held: set[tuple[str, str]]) -> set[tuple[str, float]]:
    return {(row.item, row.quantity) for row in rows if (row.site, row.item) in held}
