"""Peaks in the sales: which are one-offs, and how far the others may count."""

from collections.abc import Sequence

import numpy as np

from supplysync.forecast.effects import Cells
from supplysync.forecast.history import History
from supplysync.forecast.inputs import KEEP, Spans
from supplysync.forecast.pooling import ratio, totals
from supplysync.jit.arrays import Flags, Floats, Ints

_FEW, _RARE = 3, 0.02  # one-offs are at most so many, or this share of the slots with a sale
_KNOWN_AFTER = 6  # periods with a sale
_BEYOND, _BEYOND_FEW = 4, 40  # a one-off is so many times the next sale, and more so where there are few others
_LEAST_ONE_OFF = 10  # units, of an item that sells in ones
_SHARED = 2  # a slot in which the other series sold so many times their usual is no one-off
_ANNIVERSARY = 10  # days


def drop_one_offs(history: History, events: Sequence[Cells], groups: Ints) -> None:
    sold, slots = history.sold, history.calendar.slots
    series, slot = _far_beyond(history)
    if not len(series):
        return
    cells, day = series * slots + slot, history.edges[slot]
    lone = ~np.isin(cells, history.cells[history.sales.mark == KEEP]) & ~_comes_every_year(history, series, day)
    lone &= ~_is_shared(history, series, slot, groups)
    for kind in events:
        # An event explains a peak if most of its days are peaks, and its lift is not given as a small one.
        peaks = np.isin(kind.series * slots + kind.slot, cells) & ~(kind.lift < _BEYOND / 2)
        most = np.bincount(kind.series, peaks - 0.5, len(sold)) >= 0
        lone &= ~np.isin(cells, (kind.series * slots + kind.slot)[peaks & most[kind.series]])
    spans = Spans(series[lone], day[lone], history.edges[slot[lone] + 1] - 1)
    history.note("one_off", True, spans, sold.ravel()[cells[lone]].astype(float))
    sold.ravel()[cells[lone]] = history.days.ravel()[cells[lone]] = 0


def _far_beyond(history: History) -> tuple[Ints, Ints]:
    """The series and slots of the few largest sales of each series that stand far above all the rest."""
    sold, slots = history.sold, history.calendar.slots
    hits, largest = np.count_nonzero(sold, axis=1), sold.max(axis=1)
    most = np.maximum(_FEW, _RARE * hits).astype(np.int64)
    rows = np.flatnonzero((np.count_nonzero(sold * _BEYOND >= largest[:, None], axis=1) <= most) & (hits > 1))
    if not len(rows):
        return rows, rows
    order = np.argsort(-sold[rows], axis=1, kind="stable")[:, : most[rows].max() + 1]
    top, ranks = np.take_along_axis(sold[rows], order, axis=1), np.arange(1, order.shape[1])
    others, gaps = hits[rows, None] - ranks, 1 - ratio(hits[rows], np.count_nonzero(history.days[rows], axis=1))
    factor = _BEYOND + _BEYOND_FEW * np.maximum(gaps, 0.2)[:, None] / np.maximum(others, 1)
    beyond = (top[:, :-1] > factor * top[:, 1:]) & (others > 5 * (ranks - 1)) & (ranks <= most[rows, None])
    beyond &= (top[:, :-1] >= _LEAST_ONE_OFF) | (top[:, 1:] % 1 > 0)
    which, rank = np.nonzero(ranks <= (beyond * ranks).max(axis=1)[:, None])
    peaks = np.zeros((len(rows), slots), bool)
    peaks[which, order[which, rank]] = True
    # Several in a row at the very end may be the start of a new level.
    ending = np.logical_and.accumulate(peaks[:, ::-1], axis=1)[:, ::-1]
    which, slot = np.nonzero(peaks & ~(ending & (ending.sum(axis=1) >= _FEW)[:, None]))
    return rows[which], slot


def capped(history: History, sold: Floats, exposure: Floats, factor: float) -> Floats:
    """By series and period: none counts for more than `factor` times the best one before it, but for rows to keep."""
    most, kept = np.full(sold.shape, np.inf), history.sales.take(history.sales.mark == KEEP)
    best = np.maximum.accumulate(ratio(sold, exposure), axis=1)[:, :-1]
    known = np.cumsum(sold > 0, axis=1)[:, :-1] >= _KNOWN_AFTER
    np.multiply(factor * best, exposure[:, 1:], out=most[:, 1:], where=known)
    most[kept.series, history.calendar.period(kept.day)] = np.inf
    return sold.clip(max=most)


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
