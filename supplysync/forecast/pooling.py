"""Lets series learn from each other. A pooling gives each series the number of its pool, such as its item or site."""

from collections.abc import Sequence

import numpy as np
import scipy  # its modules load on first use, which a problem without a history is spared

from supplysync.jit.arrays import Floats, Ints

TINY = 1e-30


def totals(pooling: Ints, values: np.ndarray) -> Floats:
    """Adds up the rows of each pool."""
    count = len(pooling)
    members = scipy.sparse.csr_array((np.ones(count), (pooling, np.arange(count))), (int(pooling.max()) + 1, count))
    return np.asarray(members @ values)


def ratio(above: np.ndarray, below: np.ndarray, otherwise: float | np.ndarray = 0.0) -> Floats:
    with np.errstate(all="ignore"):
        quotient = np.asarray(np.divide(above, below, dtype=float))
    np.copyto(quotient, otherwise, where=~(np.asarray(below) > TINY))
    return quotient


def smoothing(periods: int, width: float) -> Floats:
    """A matrix that adds to each period its neighbours, by a bell curve."""
    apart = np.arange(periods)[:, None] - np.arange(periods)
    return np.where(np.abs(apart) <= 3 * width + 1, np.exp(-0.5 * (apart / width) ** 2), 0)


def shrunk(estimates: Floats, precisions: Floats, prior: float, poolings: Sequence[Ints], threshold: float) -> Floats:
    """Empirical Bayes for effects by series and column, such as weekdays. A precision is 1 over a variance.

    From the widest pooling to the narrowest, each pool departs from what is known so far, as far as the pools differ
    by more than their noise. They must do so by `threshold` standard deviations before it counts at all.
    """
    effects = np.full(estimates.shape, prior, float)
    for pooling in poolings:
        weight = totals(pooling, precisions)
        departure = ratio(totals(pooling, precisions * (estimates - effects)), weight)
        squares, seen = (weight * departure**2).sum(axis=1), (weight > TINY).sum(axis=1)
        shared = _variance(squares.sum(), seen.sum(), weight.sum(), threshold)
        # A pool that stands far out is not held back by the many that do not.
        pools = max(1, int(np.count_nonzero(seen)))
        own = _variance(squares, seen, weight.sum(axis=1), threshold + 2 * np.log10(pools) + 1)
        trust = np.maximum(shared, own)[:, None] * weight
        effects += (departure * trust / (1 + trust))[pooling]
    return effects


def shrunk_column(estimates: Floats, precisions: Floats, prior: float, poolings: Sequence[Ints]) -> Floats:
    """For one effect by series."""
    return shrunk(estimates[:, None], precisions[:, None], prior, poolings, threshold=1)[:, 0]


def _variance(squares: Floats, count: Ints, weight: Floats, threshold: float) -> Floats:
    return ratio(np.maximum(squares - count - threshold * np.sqrt(2 * count), 0), weight)
