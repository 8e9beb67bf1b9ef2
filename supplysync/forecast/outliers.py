"""Finds what the sales do not say themselves: one-off sales, and shelves that have been empty of late."""

import numpy as np

from supplysync.common.arrays import Flags, Floats, Ints
from supplysync.forecast.history import History
from supplysync.forecast.inputs import KEEP, Spans
from supplysync.forecast.pooling import TINY, ratio, totals

_MOST_ONE_OFFS = 3
_BEYOND, _BEYOND_FEW = 4, 40  # a one-off is so many times the next sale, and more so where there are few others
_LEAST_ONE_OFF = 10  # units, of an item that sells in ones
_SHARED = 2  # a slot in which the other series sold so many times their usual is no one-off
_ANNIVERSARY = 10  # days

_LONGEST_STOCKOUT = 56  # days
_BEFORE = 91  # days, which show how a series usually sells
_UNLIKELY = 0.001


def drop_one_offs(history: History, explained: Ints, groups: Ints) -> None:
    """`explained` are the cells of events and of price cuts."""
    sold, slots = history.sold, history.calendar.slots
    hits, largest = np.count_nonzero(sold, axis=1), sold.max(axis=1)
    stands_out = np.count_nonzero(sold * _BEYOND >= largest[:, None], axis=1) <= _MOST_ONE_OFFS
    if not len(rows := np.flatnonzero(stands_out & (hits > 1))):
        return
    order = np.argsort(-sold[rows], axis=1, kind="stable")[:, : _MOST_ONE_OFFS + 1]
    top, ranks = np.take_along_axis(sold[rows], order, axis=1), np.arange(1, order.shape[1])
    others = hits[rows, None] - ranks
    beyond = (top[:, :-1] > (_BEYOND + _BEYOND_FEW / np.maximum(others, 1)) * top[:, 1:]) & (others > 10 * (ranks - 1))
    beyond &= (top[:, :-1] >= _LEAST_ONE_OFF) | (top[:, 1:] % 1 > 0)
    count = (beyond * ranks).max(axis=1)
    # Several at the very end may be the start of a new level.
    count[(count > 1) & ((order == slots - 1) & (np.arange(order.shape[1]) < count[:, None])).any(axis=1)] = 0
    which, rank = np.nonzero(ranks <= count[:, None])
    series, slot = rows[which], order[which, rank]
    if not len(series):
        return
    cells, day = series * slots + slot, history.edges[slot]
    lone = ~np.isin(cells, explained) & ~np.isin(cells, history.cells[history.sales.mark == KEEP])
    lone &= _is_one_sale(history, cells) & ~_comes_every_year(history, series, day)
    lone &= ~_is_shared(history, series, slot, groups)
    spans = Spans(series[lone], day[lone], history.edges[slot[lone] + 1] - 1)
    history.note("one_off", True, spans, sold.ravel()[cells[lone]].astype(float))
    sold.ravel()[cells[lone]] = history.days.ravel()[cells[lone]] = 0


def _is_one_sale(history: History, cells: Ints) -> Flags:
    """A crowd of small customers is demand, however large."""
    rows, order = np.flatnonzero(np.isin(history.cells, cells)), np.argsort(cells)
    largest = np.zeros(len(cells))
    np.maximum.at(largest, order[np.searchsorted(cells[order], history.cells[rows])], history.sales.quantity[rows])
    return np.asarray(largest >= history.sold.ravel()[cells] / 4)


def _comes_every_year(history: History, series: Ints, day: Ints) -> Flags:
    apart = np.abs(history.edges[:-1] - day[:, None])
    anniversary = (apart > 300) & (np.abs(apart - 365.25 * np.round(apart / 365.25)) <= _ANNIVERSARY)
    sold = history.sold[series]
    return np.asarray((sold * anniversary).max(axis=1) * 3 >= sold[apart == 0])


def _is_shared(history: History, series: Ints, slot: Ints, groups: Ints) -> Flags:
    """Whether the rest of its group had a peak too. Each of them counts for no more than a few usual slots."""
    sold, known = history.sold, history.days > 0
    usual = ratio(sold.sum(axis=1), np.count_nonzero(sold, axis=1))
    columns, at = np.unique(slot, return_inverse=True)
    peaks = np.minimum(ratio(sold[:, columns], usual[:, None]), 2 * _SHARED)
    normal = known[:, columns] * ratio(np.count_nonzero(sold, axis=1), known.sum(axis=1))[:, None]
    seen, expected = (totals(groups, table)[groups[series], at] - table[series, at] for table in (peaks, normal))
    return np.asarray(seen > _SHARED * expected + np.sqrt(np.maximum(expected, 0)) + 0.5)


def find_stockouts(history: History, exposure: np.ndarray, season: Floats, empty: Flags) -> Flags:
    """Censors the runs of empty slots with which `empty` series end, where they are very unlikely.

    Returns the series that had one. `season` is by series and period.
    """
    edges, slots, found = history.edges, history.calendar.slots, np.zeros(len(empty), bool)
    start = slots - (history.sold[:, ::-1] > 0).argmax(axis=1)
    rows = np.flatnonzero(empty & (start < slots) & (edges[-1] - edges[start] <= _LONGEST_STOCKOUT))
    if not len(rows):
        return found
    start, sold, plain = start[rows], history.sold[rows], exposure[rows]
    chances = plain * history.by_slot(season[rows, : history.calendar.periods])
    run, age = np.arange(slots) >= start[:, None], edges[start, None] - edges[:-1]
    before = ~run & (age <= max(_BEFORE, 8 * history.calendar.length / history.calendar.each))
    hits, earlier, during = (
        ((sold > 0) & before).sum(axis=1),
        (chances * before).sum(axis=1),
        (chances * run).sum(axis=1),
    )
    # A slot with a sale stands for more than one customer where nearly all slots have one.
    share = hits / (((plain > 0) & before).sum(axis=1) + 0.5)
    size = ratio((sold * before).sum(axis=1), hits)
    customers = np.minimum(size, -np.log1p(-share) / np.maximum(share, TINY)).clip(1)
    chance = (1 + ratio(during, earlier) * customers) ** -(hits - 1.0)
    # An off-season may be too narrow for the season's shape to show.
    a_year_ago = (age <= 365) & (edges[-1] - edges[1:] >= 358)
    rate, rate_then = (
        ratio((sold * days).sum(axis=1), (plain * days).sum(axis=1), np.inf) for days in (before, a_year_ago)
    )
    out = (chance < _UNLIKELY) & (rate_then > rate / 4)
    found[rows[out]] = True
    history.days[rows[out]] *= ~run[out]
    last = np.full(out.sum(), edges[-1] - 1)
    history.note("stockout", True, Spans(rows[out], edges[start[out]], last), np.zeros(len(last)))
    return found
