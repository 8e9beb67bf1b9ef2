"""How the days of the week compare, learned from all series, then each site, group and item, and then each series."""

from collections.abc import Sequence

import numpy as np

from supplysync.forecast.history import History
from supplysync.forecast.pooling import ratio, shrunk
from supplysync.jit.arrays import Floats, Ints

_WEEKS, _FEWEST_WEEKS = 52, 2
_THRESHOLD = 3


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
    found = np.maximum(shrunk(pattern, precisions, 1, poolings, _THRESHOLD), 0)
    return ratio(found, found.mean(axis=1, keepdims=True), 1.0)
