"""Which items come in whole units, though they have no `pack`."""

from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.inputs.factory import bills_of, levels_of
from supplysync.model.long_tables import Columns


def item_packs(problem: DistributionInputs) -> dict[str, float]:
    """By item: its `pack`, or 1 if it comes in pieces, or 0 if any amount will do."""
    pieces = _counted_whole(problem, {item.id for item in problem.items if not item.pack and item.divisible is None})
    return {item.id: item.pack or float(item.id in pieces or item.divisible is False) for item in problem.items}


def _counted_whole(problem: DistributionInputs, items: set[str]) -> set[str]:
    """Those of `items` that sell by a rate or a history, alone or in others, in whole quantities that are not all 0."""
    if not items:
        return set()
    bills = bills_of(problem.components)
    stocks = [stock for stock in problem.stocks if stock.item in items or stock.item in bills]
    held = {(stock.site, stock.item) for stock in stocks}
    heirs = [item for item in problem.items if item.like and item.id in items]
    models: dict[str | None, set[float]] = {item.like: set() for item in heirs}
    sales = set()
    for site, item, quantity in _sorts_of_sales(problem):
        if item in models:
            models[item].add(quantity)
        if (site, item) in held:
            sales.add((item, quantity))
    sales |= {(item.id, quantity) for item in heirs for quantity in models[item.like]}
    dated = {(row.item, row.quantity) for row in (*problem.demands, *problem.receipts) if (row.site, row.item) in held}
    selling = {stock.item for stock in stocks if stock.demand_rate is not None} | {item for item, _ in sales}
    for item in reversed(levels_of(bills)):
        selling.update(bills.get(item, ()) if item in selling else ())
    quantities = {(stock.item, stock.on_hand) for stock in stocks} | sales | dated
    quantities |= {(row.component, row.quantity) for row in problem.components}
    counted = {item for item, quantity in quantities if quantity}
    return (items & selling & counted) - {item for item, quantity in quantities if quantity % 1}


def _sorts_of_sales(problem: DistributionInputs) -> list[tuple[str, str, float]]:
    """Each site and item once for its sales of nothing, of whole units and of fractions, as 0, 1 and 0.5."""
    history = problem.history
    sorts = history.column("quantity").changed(lambda quantity: 0.5 if quantity % 1 else float(bool(quantity)))
    return Columns(history.columns | {"quantity": sorts}, len(history)).keyed("site", "item", "quantity").values
