"""Fits a level and a weekday pattern to past sales, and measures their errors. See docs/forecasts.md."""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.common.arrays import Floats, Ints

# In weeks. The first stays unless another beats it in the backtest by a share of _DOUBT / weeks tested.
HALF_LIVES = np.array([8, inf, 4, 2, 1])
_DOUBT = 6
_PATTERN_WEEKS = 3  # the fewest whole weeks that can show a pattern
_TINY = 1e-100


class Fit(NamedTuple):
    """By stock. The variance of demand over n days is n * `noise` + n**2 * `drift`."""

    rate: Floats
    factors: Floats  # by stock and day of the week, in the order of the sales' columns
    half_life: Floats
    days: Ints
    noise: Floats
    drift: Floats
    tail: Floats  # the scale of the gamma distribution that is as skewed as a day's sales


def fit(sales: Floats, days: Ints) -> Fit:
    """`sales` are by stock and day, in whole weeks; a stock's last `days` count."""
    count, width = sales.shape
    weeks = sales.reshape(count, -1, 7)
    counted = (np.arange(width) >= width - days[:, None]).reshape(weeks.shape)
    factors = _weekday_factors(weeks * counted[:, :, :1], days // 7)
    # A day weighs as much as its weekday usually sells, so a part of a week is no surprise.
    shares = counted * factors[:, None, :]
    sold, lengths = weeks.sum(axis=2), shares.sum(axis=2)
    rates, squares, weights = _backtest(sold, lengths)
    tested = np.maximum(np.count_nonzero(lengths, axis=1) - 1, 0)
    handicaps = 1 + (np.arange(len(HALF_LIVES)) > 0)[:, None] * _DOUBT / np.maximum(tested, 1)
    best = (squares * handicaps).argmin(axis=0), np.arange(count)
    rate = rates[best]

    # Errors are scaled from the past's mean to today's level.
    scale = rate * lengths.sum(axis=1) / np.maximum(sold.sum(axis=1), _TINY)
    residuals = weeks - shares * (sold / np.maximum(lengths, _TINY))[:, :, None]
    freedom = days - (tested + 1) - 6 * (factors != 1).any(axis=1)
    squared = residuals**2
    second, third = squared.sum(axis=(1, 2)), np.einsum("ijk,ijk->i", squared, residuals)
    noise = np.where(freedom > 0, scale * second / np.maximum(freedom, 1), rate**2)
    # Residuals from a week's own mean show 5/7 of the skew. Independent customers give at least the second amount.
    tail = np.maximum(7 / 5 * third / np.maximum(second, _TINY), noise / np.maximum(rate, _TINY)) / 2
    missed = scale * squares[best] / np.maximum(tested, 1)
    drift = np.maximum((missed - 7 * noise) / 49, noise / np.maximum(weights[best], 1))
    return Fit(rate, factors, HALF_LIVES[best[0]], days, noise, drift, tail)


def _weekday_factors(weeks: Floats, count: Ints) -> Floats:
    """An F test of weekdays against whole weeks, at about 1%. A pattern is shrunk by what chance explains."""
    by_day, by_week, count = weeks.sum(axis=1), weeks.sum(axis=2), np.maximum(count, 1)
    mean = by_day.mean(axis=1, keepdims=True)
    between = ((by_day - mean) ** 2).sum(axis=1) / count
    within = np.einsum("ijk,ijk->i", weeks, weeks) - (by_week**2).sum(axis=1) / 7
    freedom = np.maximum(6 * (count - 1), 1)
    by_chance = 6 * np.maximum(within - between, 0) / freedom
    shown = (count >= _PATTERN_WEEKS) & (between > (2.8 + 24 / freedom) * by_chance + 1e-12 * mean[:, 0] ** 2)
    trust = np.where(shown, 1 - by_chance / np.maximum(between, _TINY), 0)
    factors: Floats = 1 + trust[:, None] * (by_day / np.maximum(mean, _TINY) - 1)
    return factors


def _backtest(sold: Floats, lengths: Floats) -> tuple[Floats, Floats, Floats]:
    """By half-life and stock: the last level, the weekly forecasts' squared errors, and the days' total weight."""
    fading = 0.5 ** (1 / HALF_LIVES[:, None])
    units, days, squares = np.zeros((3, len(HALF_LIVES), len(sold)))
    for week, length in zip(sold.T.copy(), lengths.T.copy(), strict=True):
        # A level that rests on a day or two would only add noise to the comparison.
        squares += np.minimum(days / 7, 1) * (week - length * units / np.maximum(days, _TINY)) ** 2
        units, days = fading * units + week, fading * days + length
    return units / np.maximum(days, _TINY), squares, days
