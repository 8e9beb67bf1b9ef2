"""The ways between depots and customers that no route can beat."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from supplysync.jit.arrays import Floats, Ints
from supplysync.model.places.geography import Geography, shortest_from

_MOST_SEARCHED = 5000  # customers on rounded legs, among which the shortest ways are worth a matrix


class Ways:
    """Each method gives two rows, the lengths and the times at speed 1: of direct legs, or of the `shortest` ways."""

    def __init__(self, geography: Geography, customers: int, *, shortest: bool) -> None:
        """The customers come first in the geography, and then the depots."""
        self._geography, self._count, self._shortest = geography, customers, shortest and not geography.is_metric
        self._found: dict[tuple[int, bool], Floats] = {}

    def out(self, depot: int) -> Floats:
        """To each customer."""
        return self._reach(self._count + depot, backwards=False)

    def back(self, depot: int | None) -> Floats:
        """From each customer. None is the end of a route that does not return."""
        return np.zeros((2, self._count)) if depot is None else self._reach(self._count + depot, backwards=True)

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        if not self._shortest:
            return self.direct(origins, destinations)
        pairs = zip(origins.tolist(), destinations.tolist(), strict=True)
        return np.array([self._reach(one, backwards=False)[:, other] for one, other in pairs]).reshape(-1, 2).T

    def direct(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        geography = self._geography
        return np.array([geography.distance(origins, destinations), geography.duration(origins, destinations, 1)])

    def _reach(self, place: int, *, backwards: bool) -> Floats:
        if (place, backwards) not in self._found:
            if self._shortest and self._geography.is_computed and self._count > _MOST_SEARCHED:
                ways = np.zeros((2, self._count))  # rounding may shorten a way by as much as it has legs
            elif self._shortest:
                rows = [shortest_from(legs.T if backwards else legs, place)[: self._count] for legs in self.matrices]
                ways = np.array([rows[0], rows[-1]])
            else:
                customers = np.arange(self._count)
                ways = self.direct(customers, place) if backwards else self.direct(place, customers)
            self._found[place, backwards] = ways
        return self._found[place, backwards]

    @cached_property
    def matrices(self) -> list[Floats]:
        """The lengths and any durations. A caller that has them already may set them."""
        geography = self._geography
        return [geography.matrix(), *([geography.matrix(durations=True)] if geography.has_durations else [])]
