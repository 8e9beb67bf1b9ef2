"""All legs of a problem as matrices, for problems that are small enough."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.model.places.geography import Geography
from supplysync.model.places.ways import Ways

_BLOCK_LEGS = 100_000
WORK_PER_LEG = 25


class Legs(NamedTuple):
    lengths: Floats  # the customers first, then the depots
    times: Floats  # at speed 1
    direct: Ways
    shortest: Ways


def measure_legs(geography: Geography, customers: int) -> Generator[int, None, Legs]:
    """Yields its work as it goes."""
    places = np.arange(geography.count)
    lengths = np.empty((len(places), len(places)))
    times = np.empty_like(lengths) if geography.has_durations else lengths
    for rows in np.array_split(places, 1 + lengths.size // _BLOCK_LEGS):
        lengths[rows] = geography.distance(rows[:, None], places)
        if geography.has_durations:
            times[rows] = geography.duration(rows[:, None], places, 1)
        yield WORK_PER_LEG * len(rows) * len(places)
    direct, shortest = (Ways(geography, customers, shortest=each) for each in (False, True))
    shortest.matrices = [lengths, times] if geography.has_durations else [lengths]
    return Legs(lengths, times, direct, shortest)
