"""All legs of a problem as matrices, for problems that are small enough."""

from collections.abc import Generator

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.model.places.geography import Geography, shortest_from

_BLOCK_LEGS = 100_000
WORK_PER_LEG = 25


class Legs:
    """Each method gives two rows by customer: the lengths, and the times at speed 1. A depot of None is no way off."""

    def __init__(self, geography: Geography, customers: int, lengths: Floats, times: Floats) -> None:
        self.lengths, self.times = lengths, times  # the customers first, then the depots
        self._count, self._is_metric = customers, geography.is_metric
        self._shortest: dict[tuple[int, bool], Floats] = {}

    def direct(self, depot: int | None, *, back: bool = False) -> Floats:
        if depot is None:
            return np.zeros((2, self._count))
        return np.array([(each.T if back else each)[self._count + depot, : self._count] for each in self._both])

    def shortest(self, depot: int | None, *, back: bool = False) -> Floats:
        if depot is None or self._is_metric:
            return self.direct(depot, back=back)
        if (depot, back) not in self._shortest:
            matrices = self._both[: 1 if self.times is self.lengths else 2]
            rows = [shortest_from(each.T if back else each, self._count + depot)[: self._count] for each in matrices]
            self._shortest[depot, back] = np.array([rows[0], rows[-1]])
        return self._shortest[depot, back]

    @property
    def _both(self) -> tuple[Floats, Floats]:
        return self.lengths, self.times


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
    return Legs(geography, customers, lengths, times)
