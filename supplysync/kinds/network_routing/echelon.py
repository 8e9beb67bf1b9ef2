"""The shortest ways between a route's stops. A truck may pass any place of its echelon and leave nothing there.

Every cost grows with the length of each leg, so some best route takes a shortest way from each delivery to the next.
No way leads through the origin, because a route ends there.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.model.places.geography import Geography

# The ways between all pairs take cubic time, so they are found among at most this many places.
_MOST_PAIRED, _MOST_PAIRED_IF_FORBIDDEN = 300, 700
_SHORTER = 1 - 1e-12  # rounding alone is no reason to pass a place
_DIRECT = -1


class _Tree(NamedTuple):
    """The ways between an origin and each place, in one direction."""

    length: Floats
    nearer: Ints  # the place next to it on the origin's side

    def passed(self, place: int) -> list[int]:
        """From the place towards the origin, without either."""
        places = []
        while (place := int(self.nearer[place])) != _DIRECT:
            places.append(place)
        return places


class Echelon:
    """The warehouses or the retailers. Arguments and results are numbered as in the geography."""

    def __init__(self, geography: Geography, first: int, count: int) -> None:
        self._geography, self._first, self._places = geography, first, np.arange(first, first + count)
        self._trees: dict[int, tuple[_Tree, _Tree]] = {}
        self._pairs: tuple[Floats, Ints] | None = None
        self._direct: Floats | None = None
        if not geography.is_metric and count <= _MOST_PAIRED_IF_FORBIDDEN:
            legs = self._direct_legs()
            if count <= _MOST_PAIRED or np.isinf(legs).any():
                self._pairs = _all_pairs(legs)

    def matrix(self, origin: int, stops: Ints) -> Floats:
        """The lengths among `stops` and then the origin. Whoever can be served has a way there and back."""
        legs = self._geography.matrix(np.append(stops, origin))
        if not self._geography.is_metric:
            local, (there, back) = stops - self._first, self._trees_of(origin)
            legs[-1, :-1], legs[:-1, -1] = there.length[local], back.length[local]
            if self._pairs is not None:
                legs[:-1, :-1] = self._pairs[0][np.ix_(local, local)]
        return legs

    def passed(self, origin: int, start: int, end: int) -> list[int]:
        """The places between `start` and `end` on the way that `matrix` measures. Either may be the origin."""
        if self._geography.is_metric:
            return []
        there, back = self._trees_of(origin)
        if start == origin:
            places = there.passed(end - self._first)[::-1]
        elif end == origin:
            places = back.passed(start - self._first)
        else:
            places = self._between(start - self._first, end - self._first)
        return [self._first + place for place in places]

    def _between(self, start: int, end: int) -> list[int]:
        places: list[int] = []
        pending = [end]
        while pending and self._pairs is not None:
            if (middle := int(self._pairs[1][start, pending[-1]])) == _DIRECT:
                places.append(start := pending.pop())
            else:
                pending.append(middle)
        return places[:-1]

    def _direct_legs(self) -> Floats:
        if self._direct is None:
            self._direct = self._geography.matrix(self._places)
        return self._direct

    def _trees_of(self, origin: int) -> tuple[_Tree, _Tree]:
        if origin not in self._trees:
            distance = self._geography.distance
            there, back = distance(origin, self._places), distance(self._places, origin)
            if self._pairs is None and np.isfinite(there + back).all():
                nobody = np.full(len(there), _DIRECT)
                self._trees[origin] = _Tree(there, nobody), _Tree(back, nobody)
            else:
                self._trees[origin] = _grow(there, self._direct_legs()), _grow(back, self._direct_legs().T)
        return self._trees[origin]


def _grow(direct: Floats, legs: Floats) -> _Tree:
    """Dijkstra's algorithm, from an origin whose own legs are `direct`."""
    length, nearer, done = direct.copy(), np.full(len(direct), _DIRECT), np.zeros(len(direct), bool)
    for _ in range(len(direct)):
        waiting = np.where(done, inf, length)
        if waiting[nearest := int(waiting.argmin())] == inf:
            break
        done[nearest], onward = True, length[nearest] + legs[nearest]
        shorter = onward < length * _SHORTER
        length[shorter], nearer[shorter] = onward[shorter], nearest
    return _Tree(length, nearer)


def _all_pairs(legs: Floats) -> tuple[Floats, Ints]:
    """Floyd and Warshall's algorithm: each pair's length, and one place on its way."""
    length, middle = legs.copy(), np.full(legs.shape, _DIRECT)
    for place in range(len(legs)):
        through = length[:, place, None] + length[place]
        shorter = through < length * _SHORTER
        np.copyto(length, through, where=shorter)
        np.copyto(middle, place, where=shorter)
    return length, middle
