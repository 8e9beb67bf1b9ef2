"""Finds a plan's shortages, and says why each happens."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.bottlenecks import Bottleneck, Bottlenecks
from supplysync.kinds.distribution.chain.given_lines import fixed_cells
from supplysync.kinds.distribution.chain.leftovers import with_dependents
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.kinds.distribution.chain.terms import Link
from supplysync.kinds.distribution.details import Cause, Shortage
from supplysync.model.pricing import TOLERANCE, exceeds

_MOST_WARNINGS = 20
_TRACED = ("too_soon", "origin_empty", "not_ordered")


def find_shortages(
    chain: Chain, flow: Flow, sizes: Mapping[tuple[int, int], float], loads: Floats, may_keep: Floats
) -> list[Shortage]:
    """`sizes` are the orders', by lane and day. A run is cut where an order could first have come in time."""
    if not len(stocks := np.flatnonzero(flow.short.any(axis=1))):
        return []
    short, days = flow.short[stocks], np.arange(chain.days)
    latest = np.maximum.accumulate(np.where(chain.reachable[stocks], days, -1), axis=1)
    avoidable = np.maximum.accumulate(chain.freshest[stocks], axis=1) >= days
    # Where demand waits the oldest is served first, so what is lost in the end is the latest.
    later = np.cumsum(short[:, ::-1], axis=1)[:, ::-1] - short
    lost = np.where(chain.waits[stocks, None], np.clip(flow.lost[stocks, -1:] - later, 0, short), short)
    changes = np.diff((short > 0) * (1 + avoidable), axis=1, prepend=0, append=0) != 0
    starts, ends = changes[:, :-1] & (short > 0), changes[:, 1:] & (short > 0)
    rows, firsts = np.nonzero(starts)
    totals = (np.add.reduceat(units[short > 0], np.flatnonzero(starts[short > 0])) for units in (short, lost))
    columns = [stocks[rows], firsts, np.nonzero(ends)[1], latest[starts], avoidable[starts], *totals]
    shortages, causes, by_date = [], _Causes(chain, flow, sizes, may_keep), np.argsort(firsts, kind="stable")
    runs = zip(*(column[by_date].tolist() for column in columns), strict=True)
    bottlenecks = Bottlenecks(chain, flow.closing, loads, causes.in_the_way)
    for stock, first, last, latest_order, could, quantity, never in runs:
        cause, reason = causes.of(stock, first, latest_order, could)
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
        if chain.problem.operations and cause in _TRACED and (found := bottlenecks.of(stock, first)):
            _trace(chain, shortages[-1], stock, found)
    return shortages


def _trace(chain: Chain, shortage: Shortage, stock: int, found: Bottleneck) -> None:
    item = chain.problem.stocks[found.stock].item
    if is_component := item != chain.problem.stocks[stock].item:
        shortage["component"] = item
    if found.resource:
        shortage["resource"] = found.resource
    if found.limit and not is_component:
        shortage["cause"], shortage["reason"] = found.limit, f"A limit is in the way: {found.detail}."
    elif found.resource or is_component:
        shortage["cause"] = "resource" if found.resource else "component"
        shortage["reason"] = f"{'It lacks a component' if is_component else 'Its resource is full'}: {found.detail}."
    elif chain.links_into[found.stock] and chain.links_into[found.stock][0].operation >= 0:
        shortage["cause"], shortage["reason"] = "too_soon", f"It cannot be made in time: {found.detail}."


class _Causes:
    def __init__(self, chain: Chain, flow: Flow, sizes: Mapping[tuple[int, int], float], may_keep: Floats) -> None:
        self.chain, self.flow, self.sizes = chain, flow, sizes
        self.headroom = np.maximum(may_keep - flow.closing[:, -1], 0)
        self._useful_orders: dict[tuple[int, int], tuple[float, float]] = {}
        self._fixed = fixed_cells(chain)
        self.volumes = chain.volumes(flow.closing)

    def of(self, stock: int, day: int, latest: int, avoidable: bool) -> tuple[Cause, str]:
        """`latest` is the last day up to `day` on which an order could have arrived, or -1."""
        chain, links = self.chain, self.chain.links_into[stock]
        if not links:
            item = chain.problem.stocks[stock].item
            is_offered = any(item in offers for offers in chain.offers.values())
            lacking = "no lane brings this item here" if is_offered else "no supplier has a row in offers for this item"
            return "no_source", f"No order could have come in time: {lacking}."
        if latest < 0:
            later = np.flatnonzero(chain.reachable[stock])
            first = (
                f"the first can arrive on {chain.dates[later[0]]}" if len(later) else "none can arrive within the plan"
            )
            return "too_soon", f"No order could have come in time: {first}."
        what = "A production could have been ready" if links[0].operation >= 0 else "An order could have come"
        could = f"{what} in time, on {chain.dates[latest]}"
        if not avoidable:
            return "shelf_life", f"No order could have come in time: one on {chain.dates[latest]} spoils before."
        least = min(link.smallest_line for link in links)
        # What is not sold on the day it comes takes room that night.
        site, kept = chain.site[stock], least - chain.demand[stock, latest]
        if exceeds(kept, chain.max_stock[stock]):
            return "max_stock", f"{could}, but the smallest, of {least:.10g}, does not fit under max_stock."
        if (capacity := chain.problem.sites[site].storage_capacity) is not None and (kept > 0 or latest < day):
            room = self.volumes[site, latest] + chain.size[stock] * max(kept, 0)
            if chain.size[stock] and (not capacity or exceeds(room * (1 + 1e-6), capacity)):
                return "storage_full", f"{could}, but storage_capacity leaves no room for it."
        links = self._delivering(stock, latest)
        if all((link.lane, stock, latest) in self._fixed for link in links):
            return "fixed", f"{could}, but that line is fixed or struck out."
        if all(self._is_full(link, latest) for link in links):
            return "lane_full", f"{could}, but max_size leaves no room for more on that day."
        if minimum := self._too_large(stock, latest):
            return "minimum_too_large", f"{could}, but {minimum} is more than would ever be used."
        if all(self._is_empty(link, latest) for link in links):
            return "origin_empty", f"{could}, but the site that supplies it has none to spare."
        return "not_ordered", f"{could}. It would cost more than the shortage, or break a limit, or was overlooked."

    def in_the_way(self, link: Link, day: int) -> tuple[Cause, str] | None:
        """A limit that keeps the link from bringing more by that day."""
        chain, stock = self.chain, self.chain.problem.stocks[link.stock]
        arrivals, lane = np.flatnonzero(chain.arrival_days(link.lane, [link])[0, : day + 1]), chain.lanes[link.lane]
        if self._is_full(link, last := int(arrivals[-1])):
            return "lane_full", f"finds no room under the max_size from {lane.origin!r} on {chain.dates[last]}"
        nights, capacity = (
            slice(max(0, last - 1), max(last, day)),
            chain.problem.sites[chain.site[link.stock]].storage_capacity,
        )
        more = link.smallest_line + 1e-6 * (1 + self.flow.closing[link.stock, nights])
        if (self.flow.closing[link.stock, nights] + more > chain.max_stock[link.stock]).any():
            return "max_stock", f"cannot be held ready under its max_stock at {stock.site!r}"
        if (
            capacity is not None
            and (self.volumes[chain.site[link.stock], nights] + more * chain.size[link.stock] > capacity).any()
        ):
            return "storage_full", f"finds no room under the storage_capacity of {stock.site!r}"
        return None

    def _delivering(self, stock: int, day: int) -> list[Link]:
        chain, lanes = self.chain, self.chain.lanes
        links = (link for link in chain.links_into[stock] if chain.delivery_days[link.lane, day])
        return [link for link in links if link.can_leave(day - lanes[link.lane].lead_days)]

    def _is_full(self, link: Link, day: int) -> bool:
        if (most := self.chain.lanes[link.lane].max_size) is None:
            return False
        size = self.sizes.get((link.lane, day), 0.0) + self.chain.size[link.stock] * link.smallest_line
        return exceeds(size * (1 + 1e-6), most) or bool(self.chain.size[link.stock] and not most)

    def _is_empty(self, link: Link, day: int) -> bool:
        leaves = day - self.chain.lanes[link.lane].lead_days
        spare = self.flow.closing[link.origin, leaves] - self.flow.scrapped[link.origin, leaves + 1 : day].sum()
        return link.origin >= 0 and spare < max(link.smallest_line, TOLERANCE)

    def _too_large(self, stock: int, day: int) -> str | None:
        """Names a minimum, if every way to the stock on that day has one that would leave excess or waste."""
        minimums = [self._minimum_in_the_way(link, day) for link in self._delivering(stock, day)]
        return minimums[0] if minimums and all(minimums) else None

    def _minimum_in_the_way(self, link: Link, day: int) -> str | None:
        lane = self.chain.lanes[link.lane]
        way = f"from {lane.origin!r} to {lane.destination!r}"
        if exceeds(least := link.smallest_line, self._could_use(link.stock, day)):
            return f"the smallest line {way}, of {least:.10g},"
        if (lane.min_value or lane.min_size) and (link.lane, day) not in self.sizes:
            worth, size = self._useful_order(link.lane, day)
            for name, minimum, useful in (("min_value", lane.min_value, worth), ("min_size", lane.min_size, size)):
                if exceeds(minimum, useful):
                    return f"the {name} {way}, of {minimum:.10g},"
        if self._is_empty(link, day):
            arrivals = np.flatnonzero(self.chain.reachable[link.origin, : day - lane.lead_days + 1])
            return self._too_large(link.origin, int(arrivals[-1])) if len(arrivals) else None
        return None

    def _useful_order(self, lane: int, day: int) -> tuple[float, float]:
        """The worth and the size of all that could be used of an order."""
        if (lane, day) not in self._useful_orders:
            lines = [(link, self._could_use(link.stock, day)) for link in self.chain.links[lane].values()]
            worth = sum(units * max(terms.price for terms in link.terms) for link, units in lines)
            self._useful_orders[lane, day] = worth, sum(units * self.chain.size[link.stock] for link, units in lines)
        return self._useful_orders[lane, day]

    def _could_use(self, stock: int, day: int) -> float:
        """Of more units that arrive that day: what is short here and below while they keep, and what may be left."""
        last_day, short = self.chain.freshest[stock, day], self._short_by[stock]
        if last_day < day:
            return 0.0
        earlier = short[day] * (not self.chain.waits[stock])
        if last_day < self.chain.days:
            return float(short[last_day + 1] - earlier)
        return float(short[-1] - earlier + self.headroom[stock])

    @cached_property
    def _short_by(self) -> Floats:
        """By stock, before each day and after the last: all that it and the stocks below it have been short."""
        return np.cumsum(np.pad(with_dependents(self.chain, self.flow.short), ((0, 0), (1, 0))), axis=1)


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
