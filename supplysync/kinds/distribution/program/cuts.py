"""Rows that every plan keeps, and that forbid the linear program a fraction of an order where a whole one is needed."""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Ints
from supplysync.kinds.distribution.network import Network
from supplysync.search.highs import Program

_SPANS = 2  # rows from each day
_TELLING = 1e-3  # of the amounts at hand; a smaller lack would only scale the program badly


class StockColumns(NamedTuple):
    """By stock and day."""

    short: Ints
    below: Ints

    def shortfalls(self, stocks: Ints, first: int, last: int) -> Ints:
        return np.column_stack([self.short[stocks, first : last + 1], self.below[stocks, last]])


def add_refills(
    program: Program, network: Network, columns: StockColumns, sites: Ints, days: Ints, opened: Ints
) -> None:
    """If some days need more than a site can hold, an order comes on one of them, or the excess falls short."""
    for site in np.flatnonzero(np.isfinite(network.most_room[:, 0])).tolist():
        stocks = np.flatnonzero(network.stocks["site"] == site)
        sizes = network.stocks["size"][stocks]
        used = np.append(0, np.cumsum(sizes @ (network.demand[stocks] - network.receipts[stocks])))
        held = np.append(sizes @ network.stocks["on_hand"][stocks], network.most_room[site])
        needed = used[1:] + sizes @ network.min_stock[stocks]
        for first in range(len(needed)):
            excess = needed[first:] - used[first] - held[first]
            for length in np.flatnonzero(excess > _TELLING * (held[first] + needed.max()) + 1e-6)[:_SPANS].tolist():
                row, last = program.add_rows(1, 1.0), first + length
                program.add_entries(row, opened[(sites == site) & (first <= days) & (days <= last)], 1)
                program.add_entries(row, columns.shortfalls(stocks, first, last), sizes[:, None] / excess[length])


def add_first_lines(
    program: Program, network: Network, columns: StockColumns, stocks: Ints, days: Ints, placed: Ints
) -> None:
    """Once a hub and the stocks that only it supplies need more than they have, it has had a line or they lack it."""
    rows, links, count = network.stocks, network.links, network.demand.shape[1]
    lacking = np.cumsum(network.demand - network.receipts, axis=1) + network.min_stock - rows["on_hand"][:, None]
    alone = links[(rows["end_link"] - rows["first_link"] == 1)[links["stock"]]]
    for hub in np.flatnonzero(rows["is_hub"]).tolist():
        own = alone[alone["origin"] == hub]
        lasts = np.minimum(np.arange(count) + own["lead"][:, None], count - 1)
        theirs = np.maximum(lacking[own["stock"][:, None], lasts], 0)
        total = lacking[hub] + theirs.sum(axis=0)
        for day in np.flatnonzero(total > _TELLING * (abs(total).max() + rows["on_hand"][hub]) + 1e-6)[
            : 2 * _SPANS
        ].tolist():
            row = program.add_rows(1, 1.0)
            program.add_entries(row, placed[(stocks == hub) & (days <= day)], 1)
            program.add_entries(row, columns.shortfalls(np.array([hub]), 0, day), 1 / total[day])
            for stock, last in zip(own["stock"][theirs[:, day] > 0], lasts[theirs[:, day] > 0, day], strict=True):
                program.add_entries(row, columns.shortfalls(np.array([stock]), 0, last), 1 / total[day])
