"""Routes in a compact form, as the engine takes and gives them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats, ints

Visits = Sequence[tuple[int, float]]  # nodes with their quantities


class Tours(NamedTuple):
    profile: Ints  # by route, a position in the instance's `profiles`
    size: Ints  # by route, at least 1
    node: Ints  # all routes' stops, one route after another. A stop at the route's own depot is a reload
    quantity: Floats  # by stop; it counts only where deliveries may be split

    @staticmethod
    def of(routes: Sequence[tuple[int, Visits]]) -> "Tours":
        """From each route's profile and visits."""
        stops = [stop for _, visits in routes for stop in visits]
        profiles, sizes = ints(profile for profile, _ in routes), ints(len(visits) for _, visits in routes)
        return Tours(profiles, sizes, ints(node for node, _ in stops), floats(quantity for _, quantity in stops))

    @staticmethod
    def join(parts: list["Tours"]) -> "Tours":
        return Tours(*(np.concatenate(arrays) for arrays in zip(NO_TOURS, *parts, strict=True)))

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.size) - self.size

    def routes(self) -> Iterator[tuple[int, Visits]]:
        stops = list(zip(self.node.tolist(), self.quantity.tolist(), strict=True))
        for profile, start, size in zip(self.profile.tolist(), self.starts.tolist(), self.size.tolist(), strict=True):
            yield profile, stops[start : start + size]

    def select(self, chosen: Ints) -> "Tours":
        stops = ranges(self.starts[chosen], self.size[chosen])
        return Tours(self.profile[chosen], self.size[chosen], self.node[stops], self.quantity[stops])


NO_TOURS = Tours.of([])


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """Runs of consecutive numbers, one after another."""
    return np.asarray(np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum()))


def clean_quantity(quantity: float) -> float:
    """Drops the rounding that sums and differences leave in the last digits."""
    return float(f"{quantity:.13g}")
