"""Finds the stock-outs that nobody has listed: runs of slots without a sale that chance cannot explain."""

import numpy as np

from supplysync.forecast.history import History
from supplysync.forecast.inputs import Spans
from supplysync.forecast.pooling import TINY, ratio
from supplysync.jit.arrays import Flags, Floats, Ints

_LONGEST = 56  # days
_SHORTEST_ENDED = 7
_BEFORE = 91  # days, which show how a series usually sells
_SOLD_FOR = 3  # times the run's length: a short burst of sales proves no steady demand
_UNLIKELY, _UNLIKELY_ENDED = 1e-3, 1e-5


def find_stockouts(history: History, exposure: np.ndarray, season: Floats, empty: Flags) -> bool:
    """Censors the run with which an `empty` series ends, and the longest that has lately ended with a sale.

    Returns whether there were any. `season` is by series and period.
    """
    edges, slots = history.edges, history.calendar.slots
    recent = int(np.searchsorted(edges, edges[-1] - 2 * _LONGEST - 31))
    hit, numbers = history.sold[:, recent:] > 0, np.arange(recent, slots)
    # By slot, where the run before it began.
    starts = np.maximum.accumulate(np.where(hit, numbers + 1, 0), axis=1)
    ended = (edges[numbers[1:]] - edges[starts[:, :-1]]) * (hit[:, 1:] & (starts[:, :-1] > 0))
    ended *= (ended <= _LONGEST) & (edges[-1] - edges[numbers[1:]] <= _LONGEST)
    found = False
    if len(rows := np.flatnonzero(ended.max(axis=1, initial=0) >= _SHORTEST_ENDED)):
        at = ended[rows].argmax(axis=1)
        found = _censor(history, exposure, season, Spans(rows, starts[rows, at], numbers[at]), _UNLIKELY_ENDED)
    start = starts[:, -1]
    rows = np.flatnonzero(empty & (start > 0) & (start < slots) & (edges[-1] - edges[start] <= _LONGEST))
    return _censor(history, exposure, season, Spans(rows, start[rows], 0 * rows + slots - 1), _UNLIKELY) | found


def _censor(history: History, exposure: np.ndarray, season: Floats, runs: Spans, unlikely: float) -> bool:
    """`runs` are in slots."""
    calendar, edges = history.calendar, history.edges
    first, end = edges[runs.first], edges[runs.last + 1]
    established = first - edges[history.first[runs.series]] >= _SOLD_FOR * (end - first)
    if not established.any():
        return False
    rows, first, end = runs.series[established], first[established, None], end[established, None]
    # Only about a year's slots are looked at.
    oldest = int(np.searchsorted(edges, edges[-1] - 365 - 3 * _LONGEST)) // calendar.each * calendar.each
    days = edges[oldest:-1]
    sold, plain = history.sold[rows, oldest:], exposure[rows, oldest:] * (history.days[rows, oldest:] > 0)
    chances = plain * history.by_slot(season[rows, oldest // calendar.each : calendar.periods])
    run = (days >= first) & (days < end)
    before = (plain > 0) & (days < first) & (days >= first - max(_BEFORE, 8 * calendar.length / calendar.each))
    hits: Ints = ((sold > 0) & before).sum(axis=1)
    # A slot with a sale stands for more than one customer where nearly all slots have one.
    share = hits / (before.sum(axis=1) + 0.5)
    customers = np.minimum(ratio((sold * before).sum(axis=1), hits), -np.log1p(-share) / np.maximum(share, TINY))
    expected = ratio((chances * run).sum(axis=1), (chances * before).sum(axis=1)) * customers.clip(1)
    # An off-season may be too narrow for the season's shape to show.
    a_year_ago = (days >= first - 365) & (edges[oldest + 1 :] <= end - 358)
    rate, then = (ratio((sold * at).sum(axis=1), (plain * at).sum(axis=1), np.inf) for at in (before, a_year_ago))
    out = ((1 + expected) ** -(hits - 1.0) < unlikely) & (then > rate / 4)
    history.days[rows[out], oldest:] *= ~run[out]
    history.note("stockout", True, Spans(rows[out], first[out, 0], end[out, 0] - 1), np.zeros(out.sum()))
    return bool(out.any())
