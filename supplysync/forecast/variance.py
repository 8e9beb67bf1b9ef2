"""The variance of forecast errors, from the backtest. Series of a like size make up for each other's few sales."""

from typing import NamedTuple

import numpy as np

from supplysync.forecast.levels import Backtest
from supplysync.forecast.pooling import ratio
from supplysync.jit.arrays import Flags, Floats, Ints

_ORIGINS = 78  # the latest
_HALF_LIFE = 26  # periods, of an error's weight
_STEEPEST = 0.6  # what the power of the mean gains, for a series that sells in every period
_CORRELATION = 0.15  # that is assumed before any is seen
_ENOUGH = 5000  # series, for what they all share
_SPAN = 3  # periods, over which errors are seen to add up
_PEERS, _MOST_CLASSES = 30, 6
_PRIOR, _LONE_PRIOR = 8, 2  # sales' worth, with few peers and with none
_DRIFT = 0.25  # of a period's mean: the error that is assumed before any is seen


class ErrorModel(NamedTuple):
    """By series. One period with a mean of m has the variance `scale` * m ** `power`."""

    scale: Floats
    power: Floats
    correlation: Floats  # between the errors of any two periods
    least: Floats  # variance for each unit of the mean
    length: float  # of a period, in days

    def variance(self, series: Ints, mean: Floats, days: np.ndarray) -> Floats:
        """Of the demand over so many days, which has this mean."""
        periods = np.maximum(days / self.length, 1e-9)
        each = self.scale[series] * (mean / periods) ** self.power[series]
        variance = each * periods * (1 + self.correlation[series] * (periods - 1))
        return np.asarray(np.maximum(variance, self.least[series] * mean))


def fit_errors(past: Backtest, dispersion: Floats, size: Floats, gaps: Floats, whole: Flags) -> ErrorModel:
    """`dispersion` is a slot's variance over its mean, `size` what a slot with a sale has on average, and `gaps`
    the share of slots without one.
    """
    count, periods = past.sold.shape
    series, origins = np.arange(count)[:, None], np.arange(max(0, periods - 1 - _ORIGINS), periods - 1)
    recency = 0.5 ** ((periods - 2 - origins) / _HALF_LIFE) * np.where(past.tested[origins + 1], 1, 0.3)
    begun = past.levels.averages[-1][:, origins] > 0
    forecast, sold = past.forecast(series, origins, 1), past.sold[:, origins + 1]
    weight = recency * begun * (past.foreseen[:, origins + 1] > 0)
    hits, known = (weight * (sold > 0)).sum(axis=1), weight.sum(axis=1)
    power = 1 + _STEEPEST * ratio(hits, known, 1.0)
    squares, sizes = (sold - forecast) ** 2, forecast ** power[:, None]
    own = ratio((weight * squares).sum(axis=1), (weight * sizes).sum(axis=1))
    mean = np.maximum(past.levels.averages[3][:, -1] * past.length, 1e-20)
    classes = _size_classes(mean, hits)

    # Without peers, the slots' own scatter has to do.
    # For a slow seller the size of its sales is a steadier guide than their scatter, which one large sale decides.
    guide = gaps**2
    dispersion = guide * size * gaps + (1 - guide) * dispersion
    prior = (dispersion * mean + (_DRIFT * mean) ** 2) / mean**power
    votes = np.minimum(hits, 10)
    peers = np.bincount(classes, votes > 1) >= _PEERS / 2
    shares = ratio(own, prior)
    cap = 10 * np.median(shares[votes > 1]) if peers.any() else 0
    usual = ratio(np.bincount(classes, votes * np.minimum(shares, cap)), np.bincount(classes, votes), 1.0)
    prior *= np.where(peers, usual, 1)[classes]
    halves = (weight * (origins // _SPAN % 2 == half) for half in (0, 1))
    one, other = [ratio((half * squares).sum(axis=1), (half * sizes).sum(axis=1) * prior, 1.0) for half in halves]
    trust = hits / (hits + np.where(peers[classes], _prior_weight(one, other, hits), _LONE_PRIOR))
    scale = trust * own + (1 - trust) * prior

    correlation = _correlation(past, origins, weight, ratio(np.ones(sizes.shape), scale[:, None] * sizes), classes)
    # A level that rests on few sales is wrong in the same way for every period.
    correlation = np.maximum(correlation[classes], 1 / (known + 2))
    return ErrorModel(scale, power, correlation, whole * gaps, past.length)


def _prior_weight(one: Floats, other: Floats, hits: Floats) -> float:
    """How many sales the peers' word is worth, by how well one half of a series' errors foretells the other."""
    if np.count_nonzero(rows := hits > 2) < _PEERS:
        return _PRIOR
    one, other = (np.minimum(half[rows], 10) for half in (one, other))
    real, noise = np.cov(one, other, aweights=hits[rows])[0, 1], np.mean((one - other) ** 2 * hits[rows]) / 4
    return float(np.clip(noise / max(real, 1e-9), _LONE_PRIOR, 100))


def _size_classes(mean: Floats, hits: Floats) -> Ints:
    selling = mean[hits > 1]
    count = int(np.clip(len(selling) // (2 * _PEERS), 1, _MOST_CLASSES))
    return np.searchsorted(np.quantile(selling, np.arange(1, count) / count) if count > 1 else [], mean)


def _correlation(past: Backtest, origins: Ints, weight: Floats, precision: Floats, classes: Ints) -> Floats:
    """By class, from how much more the errors of several periods add up to than independent ones would."""
    usable = max(0, len(origins) - _SPAN + 1)
    count, rows = classes.max() + 1, np.arange(0, len(weight), len(weight) // _ENOUGH + 1)
    series, origins = rows[:, None], origins[:usable]
    weight, precision, classes = weight[rows, :usable], precision[rows], classes[rows]
    total, squares = np.zeros((2, *weight.shape))
    for step in range(1, _SPAN + 1):
        error = past.sold[series, origins + step] - past.forecast(series, origins, step)
        total, squares = total + error, squares + error**2
        weight *= past.foreseen[series, origins + step] > 0
    # No single error may decide, however wild.
    weight *= np.minimum(precision[:, :usable], ratio(np.full(weight.shape, 100.0), squares))
    together, apart = (np.bincount(classes, (weight * table).sum(axis=1), count) for table in (total**2, squares))
    prior = 30 * _SPAN
    return np.clip(((together - apart) / (_SPAN - 1) + prior * _CORRELATION) / (apart + prior), 0.02, 0.8)
