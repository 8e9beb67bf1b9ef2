"""Boosted trees over all series, which correct the forecasts by how such forecasts have missed before.

They learn what no single series shows: how new items settle, how sales die, and what a quiet spell means. Two models
are grown on alternate quarters. Each is tested on the other's, and that sets their weight in the blend.
"""

from collections.abc import Sequence

import numpy as np

from supplysync.forecast.levels import Backtest
from supplysync.forecast.pooling import TINY, ratio, totals
from supplysync.jit.arrays import Floats, Ints

STEPS = 6  # periods ahead

_FEWEST_SERIES, _FEWEST_CASES, _MOST_CASES = 50, 4000, 120_000
_HALF_LIFE = 52  # periods, of a past case's chance to be drawn
_ROUNDS, _BINS = 60, 32
_SETTINGS = {
    "objective": "reg:tweedie",
    "tweedie_variance_power": 1.2,
    "eta": 0.12,
    "max_depth": 4,
    "min_child_weight": 100,
    "max_delta_step": 0.3,
    "colsample_bynode": 0.5,
    "max_bin": _BINS,
    "base_score": 1.0,
    "nthread": 1,
}
_BLEND_WEIGHTS = np.linspace(0, 1, 11)
_LEAST_START = 0.1  # of the longest average: the least that the trees start from
_MOST_FACTOR = 3


def boosted_rates(past: Backtest, poolings: Sequence[Ints]) -> Floats:
    """By series, the rates for the next `STEPS` periods."""
    count, periods = past.sold.shape
    every, last, steps = np.arange(count), np.full(count, periods - 1), np.arange(1, STEPS + 1)
    plain = past.levels.ahead(every[:, None], periods - 1, steps)
    if count < _FEWEST_SERIES or len((cases := _cases(past))[0]) < _FEWEST_CASES:
        return plain
    series, origin, step = cases
    fold = (origin + step) // round(past.year / 4) % 2
    if not 0.2 < fold.mean() < 0.8:
        return plain
    import xgboost  # a third of a second, which small problems are spared

    features, start = _Features(past, poolings), _start(past, *cases)
    expected = start * past.foreseen[series, origin + step]
    table, factor, weight = features.of(*cases), past.sold[series, origin + step] / expected, expected / expected.mean()
    tested, models = np.zeros(len(fold)), []
    for own in (fold == 0, fold == 1):
        matrix = xgboost.QuantileDMatrix(table[own], factor[own], weight=weight[own], max_bin=_BINS, nthread=1)
        models.append(xgboost.train(_SETTINGS, matrix, _ROUNDS))
        tested[~own] = models[-1].inplace_predict(table[~own])
    own_factor = past.levels.ahead(*cases) / start
    blends = (own_factor + each * (np.minimum(tested, _MOST_FACTOR) - own_factor) + 1e-3 for each in _BLEND_WEIGHTS)
    blend_weight = _BLEND_WEIGHTS[np.argmin([weight @ (blend - factor * np.log(blend)) for blend in blends])]
    if not blend_weight:
        return plain
    tables = (features.of(every, last, np.full(count, each)) for each in steps.tolist())
    factors = np.column_stack([np.mean([model.inplace_predict(each) for model in models], axis=0) for each in tables])
    # Half of what sets one step apart from the others is noise, which would make the orders jump.
    factors = np.minimum((factors + factors.mean(axis=1, keepdims=True)) / 2, _MOST_FACTOR)
    return np.asarray(plain + blend_weight * (factors * _start(past, every[:, None], last[:, None], steps) - plain))


def _start(past: Backtest, series: Ints, origin: Ints, step: Ints) -> Floats:
    return past.levels.ahead(series, origin, step).clip(_LEAST_START * past.levels.averages[-1][series, origin])


def _cases(past: Backtest) -> tuple[Ints, Ints, Ints]:
    """Series, origins and steps ahead to learn from, drawn evenly but for favouring the recent and the near."""
    periods = past.sold.shape[1]
    begun = past.levels.averages[-1][:, :-1] > 0
    chances = np.cumsum(begun * 0.5 ** (np.arange(periods - 1, 0, -1) / _HALF_LIFE))
    if not (size := min(_MOST_CASES, 3 * int(begun.sum()))):
        return (np.zeros(0, np.int64),) * 3
    series, origin = np.divmod(np.searchsorted(chances, (np.arange(size) + 0.5) / size * chances[-1]), periods - 1)
    step = 1 + (STEPS * np.random.default_rng(0).random(size) ** 1.6).astype(np.int64)
    target = np.minimum(origin + step, periods - 1)
    expected = _start(past, series, origin, step) * past.foreseen[series, target]
    kept = (origin + step < periods) & past.tested[target] & (expected > 1e-6 * past.sold[series, target] + 1e-9)
    return series[kept], origin[kept], step[kept]


class _Features:
    def __init__(self, past: Backtest, poolings: Sequence[Ints]) -> None:
        self._past, hit = past, past.sold > 0
        self._age, self._hits = (np.cumsum(table, axis=1, dtype=np.int16) for table in (past.exposure > 0, hit))
        self._quiet = self._age - np.maximum.accumulate(self._age * hit, axis=1)
        self._sums = np.cumsum(past.sold, axis=1), np.cumsum(past.exposure, axis=1)
        short, middle, long = (np.sqrt(past.levels.averages[number]) for number in (0, 3, -1))
        # How each pool has sold of late, with roots so that its largest series do not decide alone.
        self._pools = [
            (pooling, ratio(totals(pooling, table), totals(pooling, middle), 1.0))
            for pooling in poolings
            for table in (short, long)
        ]
        begun = past.levels.averages[-2] > 0
        self._means = [(p, totals(p, past.levels.averages[-2]), totals(p, begun)) for p in poolings]

    def of(self, series: Ints, origin: Ints, step: Ints) -> np.ndarray:
        past, year = self._past, round(self._past.year)
        start = _start(past, series, origin, step) + TINY

        def rate(after: Ints, until: Ints) -> Floats:
            after, until = np.maximum(after, 0), np.maximum(until, 0)
            sold, exposure = (sums[series, until] - sums[series, after] for sums in self._sums)
            return ratio(sold, exposure, np.nan) / start

        at, quarter = (series, origin), (series, np.maximum(origin - 13, 0))
        age, hits, quiet, season = self._age[at], self._hits[at], self._quiet[at], past.season[series, origin + step]
        known, then = age - self._age[quarter], np.minimum(origin + step - year + 1, origin)
        last_year, before_that = rate(then - 3, then), rate(origin - year - 4, origin - year)
        columns: list[np.ndarray] = [start, step, age, hits, known, ratio(hits - self._hits[quarter], known)]
        columns += [quiet, quiet * ratio(hits, age), *(average[at] / start for average in past.levels.averages)]
        columns += [rate(origin - 1, origin), rate(origin - 2, origin - 1), rate(origin - 4, origin - 2)]
        columns += [last_year, before_that, ratio(last_year, before_that, np.nan), season, season / past.season[at]]
        columns += [ratio(past.foreseen[at], past.season[at])]
        columns += [table[pooling[series], origin] for pooling, table in self._pools]
        # The others of each pool, toward which a rate that rests on few sales should lean.
        own = past.levels.averages[-2][at]
        for pooling, sums, counts in self._means:
            cell = pooling[series], origin
            columns.append(ratio(sums[cell] - own, counts[cell] - (own > 0), np.nan) / start)
        return np.asarray(np.column_stack(columns).clip(max=1e30), np.float32)
