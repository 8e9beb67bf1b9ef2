"""The shape of the year: what all series share, and what a group, an item or one series adds to it.

A shape counts as far as it has come back a year later. Each period's factor is read from the other years, so a backtest
never sees the sales that it is to forecast.
"""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from supplysync.common.arrays import Flags, Floats, Ints
from supplysync.forecast.pooling import TINY, ratio, shrunk, smoothing, totals

_WIDTH = 1.5 / 52  # of the smoothing, in years
_LOWEST, _HIGHEST = 0.02, 20
_SHARED_BY = 10  # series, whose common shape counts before a second year confirms it
_PRIOR, _PRIOR_YEARS = 0.5, 0.15
_DOUBT = 1
_HITS_A_PAIR = 4  # periods with a sale: a few that fall a year apart by chance are no season


class Season(NamedTuple):
    factors: Floats  # by series and period, for the past and for a year more
    tested: Flags  # by past period: whether its factor is free of its own sales


def fit_season(sold: Floats, exposure: Floats, year: float, poolings: Sequence[Ints]) -> Season:
    """`year` is in periods. `poolings` go from the widest to the narrowest."""
    (count, periods), ahead = sold.shape, ceil(year) + 1
    factors = np.ones((count, periods + ahead))
    if periods < round(year) or not len(rows := _a_year_old(sold, exposure, round(year))):
        return Season(factors, np.ones(periods, bool))
    sold, exposure = sold[rows], exposure[rows]
    expected = _yearly_mean(sold, exposure, round(year)) * exposure
    # A history mostly begins with a sale, which is no peak of the season.
    first = np.arange(len(rows)), (exposure > 0).argmax(axis=1)
    sold[first] = expected[first] = 0
    # Each series counts by how steadily it sells, and not by its size.
    misses = ratio(((sold - expected) ** 2).sum(axis=1), expected.sum(axis=1))
    weight = 1 / (misses + 0.01 * expected.mean(axis=1) + TINY)[:, None]
    sold, expected = sold * weight, expected * weight
    hits = np.count_nonzero(sold, axis=1)
    years, bell = _Years(periods, ahead, year), smoothing(periods, _WIDTH * year)
    for number, pooling in enumerate(poolings):
        pools, members = np.unique(pooling[rows], return_inverse=True)
        seen, usual = totals(members, sold), totals(members, expected)
        shared, most = not number and len(rows) >= _SHARED_BY, np.bincount(members, hits) / _HITS_A_PAIR
        wide = ratio(seen @ bell, usual @ bell, 1.0)
        sharp = ratio(seen, usual * wide, 1.0)
        shape = years.repeated(wide - 1, usual, max(1, 2.5 * _WIDTH * year), most, shared)
        shape *= years.repeated(sharp - 1, usual * wide, 1, most, shared)
        at = np.minimum(np.searchsorted(pools, pooling), len(pools) - 1)
        known = pools[at] == pooling
        factors[known] *= shape[at[known]]
        expected *= (wide * sharp)[members]
    return Season(np.clip(factors, _LOWEST, _HIGHEST), years.others[:, :periods].any(axis=0))


def _a_year_old(sold: Floats, exposure: Floats, year: int) -> Ints:
    known = exposure > 0
    old = (known.argmax(axis=1) <= sold.shape[1] - year) & (known.sum(axis=1) > year / 2)
    return np.flatnonzero(old & (np.count_nonzero(sold, axis=1) > 2))


def _yearly_mean(sold: Floats, exposure: Floats, year: int) -> Floats:
    """Of the year around each period. Near the ends, that of the nearest whole year, moved by the common growth."""
    periods, first = np.arange(sold.shape[1]), (exposure > 0).argmax(axis=1)[:, None]
    start = np.clip(periods - year // 2, first, len(periods) - year)
    sums = (np.pad(np.cumsum(table, axis=1), ((0, 0), (1, 0))) for table in (sold, exposure))
    means = ratio(*(table[:, year:] - table[:, :-year] for table in sums))
    mean = np.take_along_axis(means, start, axis=1)
    if (span := min(means.shape[1] - 1, year // 2)) > 0:
        old = first[:, 0] <= means.shape[1] - 1 - span
        weight = ratio(old * 1.0, np.sqrt(means[:, -1] + means[:, -1 - span]))
        growth = np.log((weight @ means[:, -1] + TINY) / (weight @ means[:, -1 - span] + TINY)) / span
        mean *= np.exp(np.clip(growth, -1 / year, 1 / year) * (periods - year // 2 - start))
    return mean


class _Years:
    """Matrices that carry a past period to the same time of other years."""

    def __init__(self, periods: int, ahead: int, year: float) -> None:
        apart = np.arange(periods + ahead) - np.arange(periods)[:, None]
        turns = np.round(apart / year)
        near = np.maximum(1 - np.abs(apart - turns * year), 0)
        self.year, self.periods = year, periods
        self.others = near * (turns != 0)
        self.counts = self.others.sum(axis=0)
        self.before = (near * (turns == 1))[:, :periods]

    def repeated(self, shape: Floats, weight: Floats, alike: float, most: Floats, shared: bool) -> Floats:
        """By pool and period, the factor that a `shape` gives. About `alike` neighbouring periods share their noise,
        and a pool has at `most` so many pairs of periods that tell anything.
        """
        likeness, years = self._likeness(shape, weight, alike, most, shared), np.maximum(self.counts, 1)
        factors, rows = np.ones((len(shape), len(years))), np.flatnonzero(likeness)
        shape, weight, likeness = shape[rows], weight[rows], likeness[rows, None]
        others = ratio((shape * weight) @ self.others, weight @ self.others)
        alone = np.flatnonzero(self.counts[: self.periods] == 0)
        others[:, alone] = shape[:, alone]
        factors[rows] += others * years * likeness / (1 + (years - 1) * likeness)
        return factors

    def _likeness(self, shape: Floats, weight: Floats, alike: float, most: Floats, shared: bool) -> Floats:
        """By pool, the correlation of one year's shape with the next."""
        last_weight = weight @ self.before
        last = ratio((shape * weight) @ self.before, last_weight)
        both = ratio(weight * last_weight, weight + last_weight)
        total = both.sum(axis=1)
        product = ratio(np.einsum("ij,ij,ij->i", both, shape, last), total)
        square = ratio(np.einsum("ij,ij->i", both, shape**2 + last**2), 2 * total)
        pairs = np.minimum(ratio(total**2, np.einsum("ij,ij->i", both, both)) / alike, most)
        own = np.clip(ratio(product, square), -1, 1)
        if shared:
            prior = _PRIOR_YEARS * self.year / alike
            return ratio(pairs * own + prior * _PRIOR, pairs + prior).clip(0, 1)
        live = (square > 1e-9) * np.maximum(pairs - 2, 0)
        return np.where(live > 0, np.tanh(_among_pools(np.arctanh(0.999 * own), live).clip(0)), 0)


def _among_pools(estimates: Floats, precisions: Floats) -> Floats:
    count = len(estimates)
    poolings = [np.zeros(count, np.int64), np.arange(count)]
    return shrunk(estimates[:, None], precisions[:, None], 0, poolings, _DOUBT)[:, 0]
