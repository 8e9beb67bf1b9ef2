"""Margins for the proofs about routes, which rounding cannot pass."""

import numpy as np
from numpy.typing import ArrayLike

from supplysync.jit.arrays import Flags, Floats
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.model.pricing import TOLERANCE


def _margin(time: ArrayLike) -> Floats:
    """Twice the evaluator's `clock_slack`, since a proof adds the same times in another order."""
    times = np.asarray(time, np.float64)
    return np.asarray(2 * np.maximum(np.minimum(TOLERANCE * times, 1e-6), 1e-13 * times))


def surely_late(time: ArrayLike, limit: ArrayLike) -> Flags:
    return np.asarray(np.asarray(time) > np.asarray(limit) + _margin(limit))


def surely_long(problem: RoutingInputs, duration: ArrayLike, longest: float) -> Flags:
    """A duration is only as exact as the clock at the route's end."""
    return np.asarray(np.asarray(duration) > longest + _margin(problem.day.last_instant + longest))
