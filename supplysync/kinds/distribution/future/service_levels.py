"""The service level that a stock has by its group, or by its item's share of the sales."""

from collections import defaultdict
from collections.abc import Iterable
from math import nan

import numpy as np

from supplysync.jit.arrays import Floats, floats
from supplysync.kinds.distribution.inputs import DistributionInputs, Stock
from supplysync.model.dates import day_number

_ABC = (0.8, 0.95)  # the shares of sales value at which classes B and C begin


def own_levels(problem: DistributionInputs, stocks: Iterable[Stock]) -> Floats:
    """NaN where the problem's holds."""
    groups = {group.id: group.service_level for group in problem.groups}
    levels = _by_class(problem) | {item.id: groups[item.group] for item in problem.items if item.group in groups}
    return floats(levels.get(s.item, nan) if s.service_level is None else s.service_level for s in stocks)


def _by_class(problem: DistributionInputs) -> dict[str, float]:
    """By the value of each item's sales at all sites, in the year up to the last sale."""
    if not problem.abc_levels or not problem.history:
        return {}
    items, days = problem.history.keyed("item"), problem.history.column("date").by_row(day_number, np.int64)
    sold = np.bincount(items.codes, problem.history.column("quantity").by_row(dtype=float) * (days > days.max() - 365))
    units = defaultdict(float, zip((item for (item,) in items.values), sold.tolist(), strict=True))
    worths = {item.id: max(units[item.id], 0) * item.value for item in problem.items}
    levels, before, total = {}, 0.0, sum(worths.values())
    for item in sorted(worths, key=lambda item: -worths[item]):
        levels[item] = problem.abc_levels[sum(before >= share * total for share in _ABC)]
        before += worths[item]
    return levels
