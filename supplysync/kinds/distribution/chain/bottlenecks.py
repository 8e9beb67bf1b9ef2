"""Traces a stock that runs short down its bill of material, to the component or the resource that is in the way."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.terms import Link
from supplysync.kinds.distribution.details import Cause
from supplysync.model.pricing import TOLERANCE

_NEARLY = 1 - 1e-6


class Bottleneck(NamedTuple):
    stock: int
    resource: str | None  # without one, no more of the stock can come
    detail: str
    limit: Cause | None = None


class Bottlenecks:
    def __init__(
        self, chain: Chain, closing: Floats, loads: Floats, in_the_way: Callable[[Link, int], tuple[Cause, str] | None]
    ) -> None:
        self.chain, self._closing, self._loads, self._in_the_way = chain, closing, loads, in_the_way
        self._found: dict[tuple[int, int], Bottleneck | None] = {}

    def of(self, stock: int, day: int) -> Bottleneck | None:
        """What keeps the stock from having more by that day, if every way to it has something in the way."""
        if (stock, day) not in self._found:
            links = self.chain.links_into[stock]
            found = [self._on(link, day) for link in links] or [self._lacking(stock, "has no source")]
            # A way that would be in time says more than one that is too slow.
            self._found[stock, day] = min(filter(None, found), key=lambda e: not e.resource) if all(found) else None
        return self._found[stock, day]

    def _lacking(self, stock: int, detail: str) -> Bottleneck:
        return Bottleneck(stock, None, f"{self.chain.problem.stocks[stock].item!r} {detail}")

    def _on(self, link: Link, day: int) -> Bottleneck | None:
        chain, lead = self.chain, self.chain.lanes[link.lane].lead_days
        days = np.flatnonzero(chain.arrival_days(link.lane, [link])[0])
        if not len(days) or days[0] > day:
            when = f"before {chain.dates[days[0]]}" if len(days) else "within the plan"
            verb = "be ready" if link.operation >= 0 else "arrive"
            return self._lacking(
                link.stock, f"has a lead time of {lead + link.lead_days} days, and cannot {verb} {when}"
            )
        starts, least = int(days[days <= day][-1]) - lead, max(link.smallest_line, TOLERANCE)
        lacking = (drawn for drawn, ratio in link.draws if self._closing[drawn, starts:].min() < ratio * least)
        found = [
            *(self.of(drawn, starts) for drawn in lacking),
            self._full(link, starts) if link.operation >= 0 else None,
        ]
        if limit := self._in_the_way(link, day):
            found.append(self._lacking(link.stock, limit[1])._replace(limit=limit[0]))
        # A lack of room to wait in matters only if nothing else does.
        return min(filter(None, found), key=lambda each: each.limit in ("max_stock", "storage_full"), default=None)

    def _full(self, link: Link, starts: int) -> Bottleneck | None:
        factory, row = self.chain.factory, self.chain.problem.operations[link.operation]
        number, needed = factory.resource[link.operation], row.setup_time + row.unit_time * link.smallest_line
        if not (row.unit_time or needed) or self._loads[number, starts] + needed < factory.most_time[number] * _NEARLY:
            return None
        detail = f"{row.resource!r} has no time for more of {row.item!r} on {self.chain.dates[starts]}"
        return Bottleneck(link.stock, row.resource, detail)
