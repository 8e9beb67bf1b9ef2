"""The cost that no plan can avoid.

Until the first order can reach a stock, a plan can only take goods from it, so it is at least as short as with no
orders. Until the first transfer from it can arrive, a plan can only add to what expires there, since a transfer takes
only goods that are still good on arrival. So both are read off the plan that orders nothing.
"""

import numpy as np

from supplysync.jit.arrays import Flags, ints
from supplysync.kinds.distribution.chain import Chain


def unavoidable_cost(chain: Chain) -> float:
    flow = chain.idle
    unsupplied = ~chain.reached
    floors = (
        (chain.min_stock_penalty, np.maximum(chain.min_stock_by_day - flow.closing, 0), unsupplied),
        (chain.late_penalty, flow.waiting, unsupplied),
        (chain.shortage_penalty, flow.lost, unsupplied),
        (chain.value, flow.scrapped, _before_transfers(chain)),
    )
    return sum(float(rate @ units.sum(axis=1, where=days)) for rate, units, days in floors)


def _before_transfers(chain: Chain) -> Flags:
    """By stock and day: whether nothing that it sends can have arrived yet."""
    arrives = np.zeros(chain.demand.shape, bool)
    for links, days in zip(chain.links, chain.delivery_days, strict=True):
        arrives[ints(link.origin for link in links.values() if link.origin >= 0)] |= days
    return ~np.logical_or.accumulate(arrives, axis=1)
