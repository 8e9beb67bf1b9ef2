"""Demand over some days: negative binomial where it comes in scattered pieces, and otherwise gamma."""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy  # its modules load on first use, which a problem without a history is spared

from supplysync.jit.arrays import Flags, Floats, Ints

_SCATTERED = 0.6  # variance over mean; steadier sales are no count of independent customers
_MOST_PIECES = 1e4
_LOG_SHAPES = np.linspace(np.log(1e-4), np.log(1e8), 600)


class Demand(NamedTuple):
    """The arrays have one shape."""

    mean: Floats
    variance: Floats
    whole: Flags

    def take(self, rows: Ints | Flags) -> "Demand":
        return Demand(self.mean[rows], self.variance[rows], self.whole[rows])

    def beyond(self, level: Floats) -> tuple[Floats, Floats]:
        """The mean and the mean square of the amount by which it is above a level."""
        mean = np.maximum(self.mean, 1e-30)
        spread = np.maximum(self.variance / mean, 1e-8 * mean)
        pieces = self.whole & (spread > _SCATTERED) & (mean < _MOST_PIECES)
        first, second = np.zeros((2, *level.shape))
        for rows, tail in ((pieces, _negative_binomial_tail), (~pieces, _gamma_tail)):
            first[rows], second[rows] = tail(mean[rows], spread[rows], level[rows])
        return np.maximum(first, 0), np.maximum(second, 0)

    def short(self, level: Floats, lot: Floats) -> Floats:
        """The units expected beyond a stock that is anywhere from `level` up to a lot more."""
        width = np.where(self.whole, np.maximum(lot - 1, 0), lot)
        wide = width > 0.3 * np.sqrt(self.variance) + 1e-4 * self.mean
        short = np.zeros(level.shape)
        short[~wide] = self.take(~wide).beyond((level + width / 2)[~wide])[0]
        if wide.any():
            demand, start, lot = self.take(wide), (level - 0.5 * self.whole)[wide], lot[wide]
            short[wide] = (demand.beyond(start)[1] - demand.beyond(start + lot)[1]) / (2 * lot)
        return np.asarray(short.clip(0))

    def quantile(self, chance: float) -> Floats:
        """Rough, for showing."""
        mean = np.maximum(self.mean, 1e-30)
        shape = mean**2 / np.maximum(self.variance, 1e-8 * mean**2)
        found = self.mean * np.interp(np.log(shape), _LOG_SHAPES, _quantiles(chance))
        return np.asarray(np.where(self.whole & (self.variance > _SCATTERED * mean), np.round(found), found))


@cache
def _quantiles(chance: float) -> Floats:
    """By shape, in units of the mean."""
    return np.asarray(scipy.special.gammaincinv(np.exp(_LOG_SHAPES), chance) / np.exp(_LOG_SHAPES))


def _negative_binomial_tail(mean: Floats, spread: Floats, level: Floats) -> tuple[Floats, Floats]:
    """By Stein's identity at the whole number below the level."""
    extra, count = np.maximum(spread - 1, 1e-4), np.floor(level + 1e-9)
    size, odds, at = mean / extra, extra / (1 + extra), np.maximum(count, 0)
    chance = np.where(count < 0, 1, scipy.special.betainc(at + 1, size, odds))
    gammaln = scipy.special.gammaln
    logs = gammaln(at + size) - gammaln(size) - gammaln(at + 1) + at * np.log(odds) - size * np.log1p(extra)
    mass, pull, rest = np.exp(logs) * (count >= 0), mean + extra * count, level - count
    first = (mean - count) * chance + pull * mass
    second = pull * (chance + mass) + (extra + mean - count) * first
    return first - rest * chance, second - 2 * rest * first + rest**2 * chance


def _gamma_tail(mean: Floats, scale: Floats, level: Floats) -> tuple[Floats, Floats]:
    shape, at = mean / scale, np.maximum(level / scale, 1e-300)
    chance = np.where(level > 0, scipy.special.gammaincc(shape, at), 1)
    density = np.exp(shape * np.log(at) - at - scipy.special.gammaln(shape))  # times the level
    first = (mean - level) * chance + scale * density * (level > 0)
    return first, scale * (first + level * chance) + (mean - level) * first
