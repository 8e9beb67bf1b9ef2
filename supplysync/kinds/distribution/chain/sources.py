"""Where a planner would order each stock, and how often. `rates` are by stock, in units per day."""

from collections import defaultdict
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats, ints
from supplysync.kinds.distribution.chain import KEEPS, Chain, next_days
from supplysync.kinds.distribution.chain.terms import Link

_USUAL_CYCLE = 7  # days between orders, for comparing sources before their cycles are known


class Sources(NamedTuple):
    """The stocks that can be supplied, each with its one source."""

    links: list[Link]
    stock: Ints
    lane: Ints
    origin: Ints
    first_day: Ints  # on which an order can arrive
    rate: Floats  # with what the stock passes on to other sites and to its parents


class _Source(NamedTuple):
    link: Link
    first_day: int
    premium: float  # paid where the goods enter the chain; infinite if they never do


def cheapest_sources(chain: Chain, rates: Floats) -> Sources:
    """A source that can be refilled goes before one that cannot. Downstream stocks come first in the result."""
    by_stock, passing, chosen = _sources_of(chain), rates.tolist(), []
    for stock in np.argsort(-chain.stock_ranks, kind="stable").tolist():
        if options := by_stock.get(stock):
            best = options[0] if len(options) == 1 else min(options, key=lambda r: _cost(chain, r, passing[stock]))
            chosen.append(best)
            for drawn, ratio in best.link.draws:
                passing[drawn] += ratio * passing[stock]
    links = [source.link for source in chosen]
    stocks, lanes = ints(link.stock for link in links), ints(link.lane for link in links)
    origins = ints(link.origin for link in links)
    return Sources(links, stocks, lanes, origins, ints(source.first_day for source in chosen), floats(passing)[stocks])


def _sources_of(chain: Chain) -> dict[int, list[_Source]]:
    upcoming = next_days(chain.delivery_days)
    by_stock: dict[int, list[_Source]] = defaultdict(list)
    filled = (chain.supplies.receipts > 0) | (chain.supplies.on_hand[:, None] > 0)
    first_stock = np.where(filled.any(axis=1), filled.argmax(axis=1), chain.days).tolist()
    premiums = [inf] * len(first_stock)
    for number, lane in chain.lanes_upstream_first:
        deliveries = upcoming[number].tolist()
        for link in chain.links[number].values():
            ready, premium = link.first_day, min(t.premium for t in link.terms)
            for drawn, ratio in link.draws:
                ready, premium = max(ready, first_stock[drawn]), premium + ratio * premiums[drawn]
            if (day := ready + lane.lead_days) < chain.days and (day := deliveries[day]) < min(
                chain.days, link.end_day + lane.lead_days
            ):
                by_stock[link.stock].append(_Source(link, day, premium))
                first_stock[link.stock] = min(first_stock[link.stock], day)
                premiums[link.stock] = min(premiums[link.stock], premium)
    return by_stock


def _cost(chain: Chain, source: _Source, rate: float) -> tuple[bool, float, int]:
    """Roughly, over the plan: the premium, the freight, the orders, and what is lost before the first can come."""
    link, units = source.link, rate * chain.days
    lane, stock, runs_out = chain.lanes[link.lane], link.stock, source.premium == inf
    freight = lane.truck_cost * chain.size[stock] / lane.truck_capacity if lane.truck_capacity else 0
    shared = (lane.order_cost + lane.truck_cost) / len(chain.links[link.lane])
    per_order = shared + lane.line_cost + min(terms.line_cost for terms in link.terms)
    lost = max(0, rate * source.first_day - chain.on_hand[stock] - chain.receipts[stock, : source.first_day].sum())
    lost += rate * max(0, chain.days - link.end_day - lane.lead_days)  # once its offers have ended
    cost = (freight + (0 if runs_out else source.premium)) * units + per_order * chain.days / _USUAL_CYCLE
    return runs_out, cost + lost * chain.shortage_penalty[stock], source.first_day


def lane_cycles(chain: Chain, sources: Sources) -> Floats:
    """By lane, the economic days between orders, moved to suit its minimums, its size, storage and shelf lives."""
    lanes, stock = chain.lanes, sources.stock
    holding, volume, worth = (
        np.bincount(sources.lane, per_unit[stock] * sources.rate, len(lanes)).astype(float)
        for per_unit in (chain.holding, chain.size, chain.value)
    )
    ordering, truck = floats(lane.order_cost for lane in lanes), floats(lane.truck_cost for lane in lanes)
    # Once a truck is full, waiting longer saves no trucks.
    full_truck = _days(floats(lane.truck_capacity or inf for lane in lanes), volume)
    cycles = np.sqrt(_days(2 * (ordering + truck), holding))
    cycles = np.maximum(np.minimum(cycles, full_truck), np.sqrt(_days(2 * ordering, holding)))
    cycles = np.maximum(cycles, np.ceil(_days(floats(lane.min_value for lane in lanes), worth)))
    cycles = np.maximum(cycles, np.ceil(_days(floats(lane.min_size for lane in lanes), volume)))
    sizes = floats(inf if lane.max_size is None else lane.max_size for lane in lanes)
    cycles = np.minimum(cycles, np.minimum(_days(sizes, volume), _storage_days(chain, sources)))
    selling = sources.rate > 0
    keeps = planning_lives(chain, sources)[stock] - (chain.min_stock[stock] > 0)
    np.minimum.at(cycles, sources.lane[selling], keeps[selling])
    return np.clip(cycles, 1, chain.days)


def planning_lives(chain: Chain, sources: Sources) -> Ints:
    """By stock, the days within which it should use or pass on what it receives.

    A unit keeps its last day when it moves. So a stock and the site that it draws on share what the road leaves of that
    site's life, half and half, unless the stock's own `shelf_life` is shorter.
    """
    on_arrival = chain.shelf_life.tolist()
    lives = list(on_arrival)
    for link in reversed(sources.links):
        if link.origin >= 0 and on_arrival[link.origin] < KEEPS:
            left = on_arrival[link.origin] - chain.lanes[link.lane].lead_days
            on_arrival[link.stock] = lives[link.stock] = min(lives[link.stock], max(1, (left + 1) // 2))
            lives[link.origin] = min(lives[link.origin], max(1, left - lives[link.stock] + 1))
    return ints(lives)


def line_cycles(chain: Chain, sources: Sources) -> Floats:
    """By source, the economic days between lines, by the cost of a line alone."""
    lanes = chain.lanes
    costs = floats(lanes[link.lane].line_cost + min(terms.line_cost for terms in link.terms) for link in sources.links)
    cycles = np.sqrt(_days(2 * costs, chain.holding[sources.stock] * sources.rate))
    return np.clip(np.minimum(cycles, _storage_days(chain, sources)[sources.lane]), 1, chain.days)


def _storage_days(chain: Chain, sources: Sources) -> Floats:
    """By lane, the days of demand that its destination has room for, beside the safety stock."""
    rooms = chain.storage_capacity - np.bincount(chain.site, chain.size * chain.min_stock, len(chain.site_numbers))
    volume = np.bincount(chain.site[sources.stock], chain.size[sources.stock] * sources.rate, len(rooms))
    days = _days(np.maximum(rooms, 0), volume.astype(float))
    return days[ints(chain.site_numbers[each.destination] for each in chain.lanes)]


def _days(amounts: Floats, per_day: Floats) -> Floats:
    return amounts / np.maximum(per_day, 1e-100)
