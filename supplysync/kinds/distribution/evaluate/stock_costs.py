"""What the stocks cost, and how much of that no plan can avoid."""

import numpy as np

from supplysync.jit.arrays import Floats, ints
from supplysync.kinds.distribution.chain import Chain, once_per_chain
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.model.pricing import TOLERANCE, Ledger


def charge_stocks(ledger: Ledger, chain: Chain, flow: Flow, may_keep: Floats) -> None:
    costs = {name: rate * units.sum(axis=1) for name, (rate, units) in _rates_and_units(chain, flow).items()}
    beyond = flow.closing[:, -1] - may_keep
    if (excess := chain.value * np.where(beyond > TOLERANCE * may_keep, beyond, 0)).any():
        ledger.costs["excess"], costs["excess"] = 0.0, excess
    for name, by_stock in costs.items():
        by_site = np.bincount(chain.site, by_stock, len(chain.site_numbers))
        for site, cost in zip(chain.site_numbers, by_site.tolist(), strict=True):
            ledger.charge(name, cost, ("site", site))


@once_per_chain
def unavoidable_cost(chain: Chain) -> float:
    """Read off the plan that orders nothing.

    Until the first order can reach a stock, a plan can only take goods from it, so it is at least as short as with no
    orders. Until the first transfer from it can arrive, a plan can only add to what expires there, since a transfer
    takes only goods that are still good on arrival.
    """
    sent = np.zeros(chain.demand.shape, bool)
    for links, days in zip(chain.links, chain.delivery_days, strict=True):
        sent[ints(link.origin for link in links.values() if link.origin >= 0)] |= days
    table = chain.link_table
    sent[table.draws.stock[table.operation[table.draws.link] >= 0]] = True  # a component may be used at once
    certain = dict.fromkeys(("below_min", "late", "shortage"), ~chain.reached)
    certain["waste"] = ~np.logical_or.accumulate(sent, axis=1)
    costs = _rates_and_units(chain, chain.idle).items()
    return sum(float(rate @ units.sum(axis=1, where=certain[name])) for name, (rate, units) in costs if name in certain)


def _rates_and_units(chain: Chain, flow: Flow) -> dict[str, tuple[Floats, Floats]]:
    """By stock, and by stock and day."""
    missing = np.subtract(chain.min_stock_by_day, flow.closing, order="C")
    missing[missing <= TOLERANCE * chain.min_stock_by_day] = 0
    return {
        "holding": (chain.holding, flow.closing),
        "below_min": (chain.min_stock_penalty, missing),
        "late": (chain.late_penalty, flow.waiting),
        "shortage": (chain.shortage_penalty, flow.lost),
        "waste": (chain.value, flow.scrapped),
    }
