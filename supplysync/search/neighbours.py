"""Who is near whom, for searches that change a plan in one place at a time."""

import numpy as np

from supplysync.jit.arrays import Floats, Ints

_NEIGHBOURS = 64
_JITTER = 1e-9  # of the points' spread


def nearest_points(points: Floats, width: int = _NEIGHBOURS) -> Ints:
    """For each row of coordinates, itself and then its nearest others, in memory that is linear in their number."""
    from scipy.spatial import KDTree  # slow to import, and only large problems need it

    centred = points - points.mean(axis=0)
    # A tree cannot part points that coincide, and would compare each of them with all the others.
    centred += np.random.default_rng(0).uniform(-1, 1, points.shape) * _JITTER * (np.abs(centred).max() or 1.0)
    return np.asarray(KDTree(centred).query(centred, range(1, min(len(points), width) + 1))[1], np.int64)


def nearest_first(legs: Floats, legs_into: Floats, count: int) -> Ints:
    """For each of the first `count` nodes, itself and then its nearest among them, either way."""
    width = min(count, _NEIGHBOURS)
    neighbours = np.empty((count, width), np.int64)
    for first in range(0, count, 64):
        rows = np.arange(first, min(count, first + 64))
        closeness = np.minimum(legs[rows, :count], legs_into[rows, :count])
        closeness[rows - first, rows] = -1
        near = np.argpartition(closeness, width - 1, axis=1)[:, :width]
        order = np.take_along_axis(closeness, near, axis=1).argsort(axis=1, kind="stable")
        neighbours[rows] = np.take_along_axis(near, order, axis=1)
    return neighbours


def transposed(matrix: Floats) -> Floats:
    """The matrix itself if it is symmetric, which halves the memory that a search reads."""
    starts = range(0, len(matrix), 256)
    tiles = ((slice(a, a + 256), slice(b, b + 256)) for a in starts for b in starts if a <= b)
    symmetric = all(np.array_equal(matrix[one, two], matrix[two, one].T) for one, two in tiles)
    return matrix if symmetric else np.ascontiguousarray(matrix.T)
