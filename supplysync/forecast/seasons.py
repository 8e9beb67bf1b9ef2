"""The shapes of the week and the year: what all series share, and what a site, group, item or series adds to them.

A year's shape counts as far as it has come back a year later. Each period's factor is read from the other years, so a
backtest never sees the sales that it is to forecast.
"""

from collections.abc import Sequence
from math import ceil

import numpy as np

from supplysync.forecast.history import History
from supplysync.forecast.inputs import Catalog
from supplysync.forecast.periods import Calendar
from supplysync.forecast.pooling import TINY, ratio, shrunk, shrunk_column, smoothing, totals
from supplysync.jit.arrays import Flags, Floats, Ints

_WIDTH = 1.5 / 52  # of the smoothing, in years
_LOWEST, _HIGHEST = 0.001, 30
_REACH, _REACH_AKIN = 3, 10  # how far a borrowed season may move a young series from what it has sold
_CONTRADICTED = 1.5  # squared errors with the season, over those without
_PEAK = 2  # times the year's mean
_SHARED_BY = 10  # series, whose common shape counts before a second year confirms it
_PRIOR, _PRIOR_YEARS = 0.5, 0.15
_HITS_A_PAIR = 4  # periods with a sale: a few that fall a year apart by chance are no season
_WEEKS, _FEWEST_WEEKS, _WEEKDAY_THRESHOLD = 52, 2, 3


def weekday_factors(history: History, factors: np.ndarray, poolings: Sequence[Ints]) -> Floats:
    """By series and by day of the history's weeks, with a mean of 1. `factors` are those of events and prices."""
    count = len(history.sold)
    if history.calendar.unit != "day":
        return np.ones((count, 7))
    tables = history.sold, history.days, factors
    sold, days, factors = (table[:, -7 * _WEEKS :].reshape(count, -1, 7) for table in tables)
    whole = np.asarray(days.all(axis=2))
    exposure = factors * whole[:, :, None]
    rates = ratio(sold.sum(axis=2) * whole, exposure.sum(axis=2)).astype(np.float32)
    seen = np.einsum("ij,ijk->ik", whole.astype(np.float32), sold).astype(float)
    expected = np.einsum("ij,ijk->ik", rates, exposure).astype(float)
    pattern = ratio(seen, expected, 1.0)
    errors = sold * whole[:, :, None] - rates[:, :, None] * exposure * pattern[:, None, :].astype(np.float32)
    weeks, units = np.count_nonzero(rates, axis=1), seen.sum(axis=1)
    # Each week's level and each weekday's factor were fitted, which leaves so much of the variance.
    left = 6 / 7 * (1 - 1 / np.maximum(weeks, _FEWEST_WEEKS))
    dispersion = ratio(np.einsum("ijk,ijk->i", errors, errors, dtype=float), units * left)
    # Sales that fall on one weekday by chance fit a pattern too well.
    hits = np.count_nonzero(sold, axis=(1, 2))
    dispersion = dispersion * (1 + 6 / (hits + 1)) + ratio(units, hits) * (1e-9 + np.exp(-hits / 4))
    precisions = ratio(expected, dispersion[:, None]) * (weeks >= _FEWEST_WEEKS)[:, None]
    found = np.maximum(shrunk(pattern, precisions, 1, poolings, _WEEKDAY_THRESHOLD), 0)
    return ratio(found, found.mean(axis=1, keepdims=True), 1.0)


def fit_season(sold: Floats, exposure: Floats, calendar: Calendar, catalog: Catalog) -> tuple[Floats, Flags]:
    """The factors by series and period, with a year more; and by past period, whether its factor ignores its sales."""
    (count, periods), year, years = sold.shape, calendar.year, _Years(calendar)
    if periods < round(year) or not len(old := _a_year_old(sold, exposure, round(year))):
        return np.ones((count, len(years.counts))), np.ones(periods, bool)
    factors = _shapes(sold[old], exposure[old], years, catalog.alike, old)
    _temper_young(factors, exposure, old, catalog)
    # A series whose own sales contradict the others' season keeps to its own, or to none.
    last = slice(periods - round(year), periods)
    shaped, flat = (_squared_errors(sold[:, last], exposure[:, last] * each) for each in (factors[:, last], np.ones(1)))
    misfit = shaped / (flat + 1e-3 * sold[:, last].sum(axis=1) + TINY)
    rows = np.flatnonzero(misfit > 1.1)
    own, aged = np.ones(factors[rows].shape), np.isin(rows, old)
    if aged.any():
        alone = np.arange(aged.sum())
        own[aged] = _shapes(sold[rows[aged]], exposure[rows[aged]], years, [alone], alone)
    factors[rows] = own + (factors[rows] - own) / (1 + (np.minimum(misfit[rows, None], 1e3) / _CONTRADICTED) ** 10)
    return factors, years.counts[:periods] > 0


def _shapes(sold: Floats, exposure: Floats, years: "_Years", poolings: Sequence[Ints], rows: Ints) -> Floats:
    """For every series of the poolings, from the tables of these `rows` among them."""
    factors = np.ones((len(poolings[0]), len(years.counts)))
    expected = _yearly_mean(sold, exposure, round(years.year)) * exposure
    # A history mostly begins with a sale, which is no peak of the season.
    first = np.arange(len(rows)), (exposure > 0).argmax(axis=1)
    sold[first] = expected[first] = 0
    # Each series counts by how steadily it sells, and not by its size.
    errors = ratio(((sold - expected) ** 2).sum(axis=1), expected.sum(axis=1))
    weight = 1 / (errors + 0.01 * expected.mean(axis=1) + TINY)[:, None]
    sold, expected = sold * weight, expected * weight
    hits, bell = np.count_nonzero(sold, axis=1), smoothing(years.periods, _WIDTH * years.year)
    for pooling in poolings:
        pools, members = np.unique(pooling[rows], return_inverse=True)
        seen, usual = totals(members, sold), totals(members, expected)
        shared, most = len(pools) == 1 and len(rows) >= _SHARED_BY, np.bincount(members, hits) / _HITS_A_PAIR
        wide, peak = ratio(seen @ bell, usual @ bell, 1.0), years.same_peak(ratio(seen, usual), usual)
        smooth = usual * wide
        sharp = ratio(seen, smooth, 1.0)
        for band, weight, alike in ((wide - 1, usual, max(1, 2.5 * _WIDTH * years.year)), (sharp - 1, smooth, 1)):
            correlation = np.maximum(years.correlation(band, weight, alike, most, shared), peak)
            if len(shaped := np.flatnonzero(correlation)):
                shapes = years.repeated(band[shaped], weight[shaped], correlation[shaped, None])
                takers = np.flatnonzero(np.isin(pooling, pools[shaped]))
                factors[takers] *= shapes[np.searchsorted(pools[shaped], pooling[takers])]
        if pooling is not poolings[-1]:
            expected *= (wide * sharp)[members]
    return factors.clip(_LOWEST, _HIGHEST, out=factors)


def _temper_young(factors: Floats, exposure: Floats, old: Ints, catalog: Catalog) -> None:
    """A series that has not seen a year takes the others' season only as far as it is known to be like them."""
    young = np.setdiff1d(np.arange(len(factors)), old)
    same_item = np.isin(catalog.item[young], catalog.item[old])
    akin = same_item | (catalog.grouped[young] & np.isin(catalog.group[young], catalog.group[old]))
    shapes = factors[young] ** np.where(akin, 1, max(0, len(old) - 2) / (len(old) + 4))[:, None]
    seen = ratio((shapes[:, : exposure.shape[1]] * exposure[young]).sum(axis=1), exposure[young].sum(axis=1), 1.0)
    reach = np.where(akin, _REACH_AKIN, _REACH)
    factors[young] = np.clip(shapes, (seen / reach * ~akin)[:, None], (seen * reach)[:, None])


def _squared_errors(sold: Floats, exposure: Floats) -> Floats:
    """The squared errors of one level for all of these periods."""
    errors = sold - ratio(sold.sum(axis=1), exposure.sum(axis=1))[:, None] * exposure
    return np.asarray(np.einsum("ij,ij->i", errors, errors))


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

    def __init__(self, calendar: Calendar) -> None:
        periods, year, self.year_end = calendar.periods, calendar.year, calendar.year_end
        apart = np.arange(periods + ceil(year) + 1) - np.arange(periods)[:, None]
        turns = np.round(apart / year)
        near = np.maximum(1 - np.abs(apart - turns * year), 0)
        self.year, self.periods = year, periods
        self.others = near * (turns != 0)
        self.counts = self.others.sum(axis=0)
        self.before = (near * (turns == 1))[:, :periods]

    def repeated(self, shape: Floats, weight: Floats, correlation: Floats) -> Floats:
        """By pool and period, the factor that a `shape` gives."""
        years = np.maximum(self.counts, 1)
        others = ratio((shape * weight) @ self.others, weight @ self.others)
        alone = np.flatnonzero(self.counts[: self.periods] == 0)
        others[:, alone] = shape[:, alone]
        return np.asarray(1 + others * years * correlation / (1 + (years - 1) * correlation))

    def same_peak(self, index: Floats, weight: Floats) -> Floats:
        """By pool, a correlation if it has had a great peak at the same time in two years, and hardly any other.

        An item that sells for a few weeks a year shows nothing but that, which is too little for a correlation.
        A peak that has been seen only once is more likely a season than not if it came at the year's end.
        """
        high, both = index >= _PEAK, (weight > 0) & ((weight > 0) @ self.before > 0.5)
        then = high @ self.before > 0.5
        twice, once = (high & then & both).sum(axis=1), ((high | then) & both).sum(axis=1)
        festive, untried = (high & self.year_end).sum(axis=1), (both & self.year_end).sum(axis=1) < self.year / 17
        is_festive = untried & (festive >= min(3, self.year / 12)) & (festive >= 0.6 * high.sum(axis=1))
        # Growth is no peak, and nor are a few sales that fell there by chance.
        autumn = np.roll(self.year_end, -round(self.year / 7)) & ~self.year_end
        peak, before = (ratio((index * at).sum(axis=1), (at * (weight > 0)).sum(axis=1)) for at in (high, autumn))
        is_festive &= (peak > _PEAK * before) & (np.count_nonzero(index, axis=1) > self.year / 4)
        return np.where((twice >= min(3, self.year / 6)) & (twice >= 0.6 * once), 0.97, 0.8 * is_festive)

    def correlation(self, shape: Floats, weight: Floats, alike: float, most: Floats, shared: bool) -> Floats:
        """By pool, the correlation of one year's shape with the next.

        About `alike` neighbouring periods share their noise, and a pool has at `most` so many pairs that tell anything.
        """
        paired = np.flatnonzero(self.before.any(axis=0))
        last_weight = weight @ self.before[:, paired]
        last = ratio((shape * weight) @ self.before[:, paired], last_weight)
        shape, weight = (table[:, self.periods - len(paired) :] for table in (shape, weight))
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
        pooled = shrunk_column(np.arctanh(0.999 * own), live, 0, [np.zeros(len(own), np.int64), np.arange(len(own))])
        return np.where(live > 0, np.tanh(pooled.clip(0)), 0)
