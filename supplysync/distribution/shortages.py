"""Finds a plan's shortages, and says why each happens."""

from collections import defaultdict
from collections.abc import Mapping
from math import ceil

import numpy as np

from supplysync.common.pricing import TOLERANCE, exceeds
from supplysync.distribution.chain import Chain, Link
from supplysync.distribution.details import Cause, Shortage
from supplysync.distribution.stock_flow import Flow

_MOST_WARNINGS = 20


def find_shortages(chain: Chain, flow: Flow, sizes: Mapping[tuple[int, int], float]) -> list[Shortage]:
    """`sizes` are the orders', by lane and day. A run is cut where an order could first have come in time."""
    if not len(stocks := np.flatnonzero(flow.short.any(axis=1))):
        return []
    short, days = flow.short[stocks], np.arange(chain.days)
    latest = np.maximum.accumulate(np.where(chain.reachable[stocks], days, -1), axis=1)
    avoidable = (latest >= 0) & (days - latest < chain.shelf_life[stocks, None])
    # Where demand waits the oldest is served first, so what is lost in the end is the latest.
    later = np.cumsum(short[:, ::-1], axis=1)[:, ::-1] - short
    lost = np.where(chain.waits[stocks, None], np.clip(flow.lost[stocks, -1:] - later, 0, short), short)
    changes = np.diff((short > 0) * (1 + avoidable), axis=1, prepend=0, append=0) != 0
    starts, ends = changes[:, :-1] & (short > 0), changes[:, 1:] & (short > 0)
    rows, firsts = np.nonzero(starts)
    totals = (np.add.reduceat(units[short > 0], np.flatnonzero(starts[short > 0])) for units in (short, lost))
    columns = [stocks[rows], firsts, np.nonzero(ends)[1], latest[starts], avoidable[starts], *totals]
    shortages, causes, by_date = [], _Causes(chain, flow, sizes), np.argsort(firsts, kind="stable")
    for stock, first, last, latest_order, could, quantity, never in zip(
        *(column[by_date].tolist() for column in columns), strict=True
    ):
        cause, reason = causes.of(stock, first, latest_order)
        shortages.append(
            Shortage(
                site=chain.problem.stocks[stock].site,
                item=chain.problem.stocks[stock].item,
                first_date=chain.dates[first],
                last_date=chain.dates[last],
                quantity=quantity,
                lost=never,
                avoidable=could,
                cause=cause,
                reason=reason,
            )
        )
    return shortages


class _Causes:
    def __init__(self, chain: Chain, flow: Flow, sizes: Mapping[tuple[int, int], float]) -> None:
        self.chain, self.flow, self.sizes = chain, flow, sizes
        self.volumes = chain.volumes(flow.closing)
        self.links: dict[int, list[Link]] = defaultdict(list)
        for links in chain.links:
            for link in links.values():
                self.links[link.stock].append(link)

    def of(self, stock: int, day: int, latest: int) -> tuple[Cause, str]:
        """`latest` is the last day up to `day` on which an order could have arrived, or -1."""
        chain, links = self.chain, self.links[stock]
        if not links:
            return "no_source", "No order could have come in time: no lane brings this item here."
        if latest < 0:
            later = np.flatnonzero(chain.reachable[stock])
            first = (
                f"the first can arrive on {chain.dates[later[0]]}" if len(later) else "none can arrive within the plan"
            )
            return "too_soon", f"No order could have come in time: {first}."
        could = f"An order could have come in time, on {chain.dates[latest]}"
        if day - latest >= chain.shelf_life[stock]:
            return "shelf_life", f"No order could have come in time: one on {chain.dates[latest]} spoils before."
        least = min(map(smallest_line, links))
        if exceeds(least - chain.demand[stock, latest], chain.max_stock[stock]):
            return "max_stock", f"{could}, but the smallest, of {least:.10g}, does not fit under max_stock."
        # What is not sold on the day it comes takes room that night.
        site, kept = chain.site[stock], least - chain.demand[stock, latest]
        if (capacity := chain.problem.sites[site].storage_capacity) is not None and (kept > 0 or latest < day):
            room = self.volumes[site, latest] + chain.size[stock] * max(kept, 0)
            if chain.size[stock] and (not capacity or exceeds(room * (1 + 1e-6), capacity)):
                return "storage_full", f"{could}, but storage_capacity leaves no room for it."
        links = [link for link in links if chain.delivery_days[link.lane, latest]]
        if all(self._is_full(link, latest) for link in links):
            return "lane_full", f"{could}, but max_size leaves no room for more on that day."
        if all(self._is_empty(link, latest) for link in links):
            return "origin_empty", f"{could}, but the site that supplies it has none to spare."
        return "not_ordered", f"{could}. It would cost more than the shortage, or break a limit, or was overlooked."

    def _is_full(self, link: Link, day: int) -> bool:
        if (most := self.chain.problem.lanes[link.lane].max_size) is None:
            return False
        size = self.sizes.get((link.lane, day), 0.0) + self.chain.size[link.stock] * smallest_line(link)
        return exceeds(size * (1 + 1e-6), most) or bool(self.chain.size[link.stock] and not most)

    def _is_empty(self, link: Link, day: int) -> bool:
        leaves = day - self.chain.problem.lanes[link.lane].lead_days
        return link.origin >= 0 and self.flow.closing[link.origin, leaves] < max(smallest_line(link), TOLERANCE)


def smallest_line(link: Link) -> float:
    return min(
        terms.pack * max(1, ceil(terms.min_quantity / terms.pack * (1 - TOLERANCE)))
        if terms.pack
        else terms.min_quantity
        for terms in link.terms
    )


def shortage_warnings(shortages: list[Shortage]) -> list[str]:
    warnings = []
    for each in shortages[:_MOST_WARNINGS]:
        first, last = each["first_date"], each["last_date"]
        when = f"on {first}" if first == last else f"from {first} to {last}"
        warnings.append(
            f"{each['item']!r} at {each['site']!r} runs {each['quantity']:.6g} short {when}. {each['reason']}"
        )
    if rest := shortages[_MOST_WARNINGS:]:
        warnings.append(
            f"There are {len(rest):,} more shortages, all listed in details.shortages. "
            f"An order could have come in time for {sum(each['avoidable'] for each in rest):,} of them."
        )
    return warnings
