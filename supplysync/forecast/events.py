"""Lays events out by series and slot."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.forecast.inputs import Event, expand
from supplysync.jit.arrays import Floats, Ints, floats, ints


class Cells(NamedTuple):
    """Where one kind of event holds, each cell once."""

    series: Ints
    slot: Ints
    share: Floats  # of the slot's days
    lift: Floats  # NaN if it is to be learned
    price: Floats


def cells_of(events: Sequence[Event], edges: Ints) -> Cells:
    """`edges` are the slots' first days, and the day after the last.

    Where rows overlap, the one for the fewest series holds, then the shortest, and then the one with the most lift.
    """
    events = sorted(
        (event for event in events if event.last >= edges[0] and event.first < edges[-1]),
        key=lambda e: (len(e.series), e.last - e.first, -e.lift if e.lift >= 0 else 1, e.price if e.price > 0 else inf),
    )
    first, last = ints(max(e.first, edges[0]) for e in events), ints(min(e.last, edges[-1] - 1) for e in events)
    row = np.repeat(np.arange(len(events)), ints(len(event.series) for event in events))
    series = np.concatenate([ints(()), *(event.series for event in events)])
    pair, slot = expand(*(np.searchsorted(edges, days, "right")[row] - 1 for days in (first, last)))
    row, series = row[pair], series[pair]
    days = np.minimum(last[row] + 1, edges[slot + 1]) - np.maximum(first[row], edges[slot])
    _, kept, same = np.unique(series * len(edges) + slot, return_index=True, return_inverse=True)
    share = np.minimum(np.bincount(same, days, len(kept)) / np.diff(edges)[slot[kept]], 1)
    lift, price = floats(event.lift for event in events), floats(event.price for event in events)
    return Cells(series[kept], slot[kept], share, lift[row[kept]], price[row[kept]])
