"""How long each stock waits for goods, and how often they come."""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats, ints
from supplysync.kinds.distribution.chain import Chain, next_days
from supplysync.kinds.distribution.chain.sources import Sources, cheapest_sources, lane_cycles
from supplysync.kinds.distribution.chain.terms import draws_of

_ALIKE = 0.15  # the correlation that is assumed between the misses of one item's forecasts at two sites


class Timing(NamedTuple):
    """By stock, from its cheapest source. Times are in days."""

    lane: Ints  # -1 without a source
    first_day: Ints  # on which an order can arrive
    lead: Floats  # from planning an order to its arrival
    lead_variance: Floats
    economic_cycle: Floats
    gap: Floats  # between its lane's delivery days
    lot: Floats  # the smallest line


def timing_of(chain: Chain, rates: Floats) -> Timing:
    """`rates` are by stock, in units a day."""
    sources, lanes, count = cheapest_sources(chain, rates), chain.lanes, len(chain.site)
    economic, gaps = lane_cycles(chain, sources), floats(_days_between(chain, n) for n in range(len(lanes)))
    cycles, is_kept = np.maximum(economic, gaps).tolist(), (chain.min_stock > 0).tolist()
    shared = _shared_risk(chain, sources).tolist()
    lead, variance, cycle, lot = ([0.0] * count for _ in range(4))
    for link in reversed(sources.links):
        stock, lane = link.stock, lanes[link.lane]
        cycle[stock], lot[stock] = cycles[link.lane], link.smallest_line
        # A stock with no safety stock for others holds only what was planned, so it must order before it gives more.
        waits = [
            (shared[each] * (lead[each] + max(0, cycle[each] - cycle[stock]) / 2), variance[each])
            for each, _ in link.draws
            if cycle[each] and not is_kept[each]
        ]
        wait, spread = max(waits, default=(0, 0))
        lead[stock], variance[stock] = lane.lead_days + link.lead_days + wait, lane.lead_days_spread**2 + spread
    lane_of, first_day = np.full(count, -1), np.full(count, chain.days)
    lane_of[sources.stock], first_day[sources.stock] = sources.lane, sources.first_day
    # An order is planned at a review, and then waits for its delivery day.
    waited = np.clip(first_day, lead, floats(lead) + chain.problem.review_days - 1)
    economic, gaps = (np.append(table, 1.0)[lane_of] for table in (economic, gaps))
    return Timing(lane_of, first_day, waited, floats(variance), economic, gaps, floats(lot))


def _shared_risk(chain: Chain, sources: Sources) -> Floats:
    """By stock, the share of its own wait that those it supplies must each cover.

    What one of them sells less of meanwhile can still go to another (Eppen and Schrage).
    """
    (rows, drawn, ratios), count = draws_of(sources.links), len(chain.site)
    sizes, roots = (np.bincount(drawn, (ratios * sources.rate[rows]) ** power, count) for power in (1, 0.5))
    return np.asarray(_ALIKE + (1 - _ALIKE) * np.where(roots > 0, sizes / np.maximum(roots**2, 1e-300), 1))


def _days_between(chain: Chain, number: int) -> float:
    """The length of the gap between a lane's delivery days in which an average day lies."""
    lane = chain.lanes[number]
    days = np.flatnonzero(chain.delivery_days[number])
    if len(days) < 2:
        return 7 / len(set(lane.weekdays)) if lane.weekdays else 1
    return float((np.diff(days) ** 2).sum() / (days[-1] - days[0]))


def first_supply(chain: Chain) -> Floats:
    """By stock, the first day on which goods could reach it from a supplier.

    That is the chain's length where they take longer, and infinite where no supplier leads to it.
    """
    first, deliveries = np.full(len(chain.site), np.inf), next_days(chain.delivery_days)
    for number, lane in chain.lanes_upstream_first:
        links, stocks = chain.links[number].values(), ints(link.stock for link in chain.links[number].values())
        ready, (rows, drawn, _) = floats(link.first_day for link in links), draws_of(links)
        np.maximum.at(ready, rows, first[drawn])
        arrives = deliveries[number, np.minimum(ready + lane.lead_days, chain.days).astype(np.int64)]
        # A lane that never delivers is no source.
        never = np.isinf(ready) | ((arrives == chain.days) & (ready + lane.lead_days + 14 < chain.days))
        never |= arrives >= ints(link.end_day for link in links) + lane.lead_days
        first[stocks] = np.minimum(first[stocks], np.where(never, np.inf, arrives))
    return first
