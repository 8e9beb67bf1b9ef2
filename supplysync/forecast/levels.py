"""Follows each series' level and trend with several moving averages, weighted by how well each has forecast."""

from typing import NamedTuple

import numpy as np

from supplysync.forecast.pooling import TINY, ratio
from supplysync.jit.arrays import Flags, Floats, Ints

HALF_LIVES = np.array([1, 2, 4, 8, 16, 40])  # in periods
_TRENDED = [2, 4]  # the averages that also fit a line
_TREND_PRIOR = 0.3
_TREND_HITS = 6  # periods with a sale, around which a line begins to count
_DAMPING = 0.9  # of a trend, each period
_FORGETTING = 0.95  # of past errors, each period
# An average's weight falls with these powers of its errors, in the series itself and in all series.
_OWN_POWER, _POOLED_POWER = 5, 10


class Levels(NamedTuple):
    """By series and period, after that period's sales. Rates are per unit of exposure."""

    rate: Floats
    slope: Floats  # per period
    averages: np.ndarray  # each half-life's own rate, by half-life first
    half_life: Floats  # by series, at the end

    def ahead(self, series: Ints, period: Ints | int, steps: Ints | int) -> Floats:
        """The rate so many steps after a period. A trend fades, and never more than doubles a rate."""
        rate, reach = self.rate[series, period], _DAMPING * (1 - _DAMPING**steps) / (1 - _DAMPING)
        return np.asarray(np.clip(rate + self.slope[series, period] * reach, 0, 2 * rate))


class Backtest(NamedTuple):
    """The past, with the forecasts that could have been made along the way.

    Tables are by series and period. An exposure is days, each counted by all the factors on its demand.
    """

    sold: Floats
    exposure: Floats
    foreseen: Floats  # the exposure as it could be known beforehand
    season: Floats  # with a year more
    tested: Flags  # by period: whether its season was read from other years alone
    levels: Levels
    year: float  # in periods
    length: float  # of a period, in days

    def forecast(self, series: Ints, origin: Ints, steps: int) -> Floats:
        """Made at the end of `origin`, for the period so many steps later."""
        return np.asarray(self.levels.ahead(series, origin, steps) * self.foreseen[series, origin + steps])


def follow_levels(sold: Floats, exposure: Floats, length: float, unseen: Floats) -> Levels:
    """`length` is a period's usual exposure. `unseen` is, by series, exposure without a sale before its first."""
    count, periods = sold.shape
    # Each series has the same weight in what suits them all.
    means = ratio(sold.sum(axis=1), exposure.sum(axis=1))[:, None]
    precision = ratio(np.count_nonzero(exposure, axis=1), ratio((sold - means * exposure) ** 2, exposure).sum(axis=1))
    sold, exposure = sold.T.copy(), exposure.T.copy()
    fading, plain = (-np.log(2) / HALF_LIVES)[:, None], len(HALF_LIVES)
    units, seen = np.zeros((2, plain, count))
    unit_ages, ages, squared_ages = np.zeros((3, len(_TRENDED), count))
    rates, slopes, errors = np.zeros((3, plain + len(_TRENDED), count))
    prior = np.array([1] * plain + [_TREND_PRIOR] * len(_TRENDED))[:, None]
    pooled, weights, hits = np.zeros(len(rates)), np.zeros(rates.shape), np.zeros(count)
    rate, slope = np.zeros((2, periods, count))
    averages = np.zeros((plain, periods, count), np.float32)
    for period, (amount, size) in enumerate(zip(sold, exposure, strict=True)):
        begun = seen[-1] > 0
        # Time passes only as far as there was a chance to sell, so an empty shelf or a dead season erases nothing.
        step = np.minimum(size / length, 1.5)
        error = ratio((amount - size * (rates + slopes)) ** 2, size) * begun
        errors *= _FORGETTING**step
        errors += error
        pooled = _FORGETTING * pooled + error @ precision
        fade = np.exp(fading * step)
        unit_ages = (unit_ages + step * units[_TRENDED]) * fade[_TRENDED]
        squared_ages = (squared_ages + 2 * step * ages + step**2 * seen[_TRENDED]) * fade[_TRENDED]
        ages = (ages + step * seen[_TRENDED]) * fade[_TRENDED]
        units, seen = units * fade + amount, seen * fade + size + unseen * (~begun & (size > 0))
        averages[:, period] = rates[:plain] = units / (seen + TINY)
        mean_age, mean = ages / (seen[_TRENDED] + TINY), rates[_TRENDED]
        line = (mean * ages - unit_ages) / (squared_ages - mean_age * ages + 10 * length)
        slopes[plain:] = np.clip(line, -mean / (mean_age + 1), mean / (mean_age + 1))
        rates[plain:] = mean + slopes[plain:] * mean_age
        pooled_weight = ((pooled.min() + 1) / (pooled + 1))[:, None] ** _POOLED_POWER
        floor = 1e-6 * size * rates[0] ** 2 + TINY
        weights = prior * pooled_weight * ((errors.min(axis=0) + floor) / (errors + floor)) ** _OWN_POWER
        hits += amount > 0
        weights[plain:] *= np.clip(hits / _TREND_HITS - 0.5, 0, 1)
        weights /= weights.sum(axis=0)
        rate[period], slope[period] = np.einsum("ij,ij->j", weights, rates), np.einsum("ij,ij->j", weights, slopes)
    half_life = np.exp(np.log([*HALF_LIVES, *HALF_LIVES[_TRENDED]]) @ weights)
    return Levels(rate.T, slope.T, averages.transpose(0, 2, 1), half_life)
