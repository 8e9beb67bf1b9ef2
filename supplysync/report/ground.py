"""Where places lie, and the line that a way takes between them."""

from itertools import pairwise

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.model.places import Place
from supplysync.model.places.shapes import leg_shape
from supplysync.model.solution import Solution
from supplysync.report.plan_map import Survey, Way

Point = tuple[float, float]  # east, north
ROADS_CREDIT = "Roads © OpenStreetMap contributors, under the Open Database License."


def coordinates(place: Place) -> Point | None:
    east, north = (place.x, place.y) if place.lat is None else (place.lon, place.lat)
    return None if east is None or north is None else (east, north)


class Ground:
    """With `sketch`, places are laid out from their distances if any of them has no coordinates."""

    def __init__(self, survey: Survey, solution: Solution, *, sketch: bool) -> None:
        self._solution = solution
        self._sketched: dict[int, Point] = {}
        if sketch and not all(map(coordinates, survey.places)):
            points = laid_out(survey.geography.matrix()).tolist()
            # By identity, since a depot and a customer may share an id.
            self._sketched = {id(place): (x, y) for place, (x, y) in zip(survey.places, points, strict=True)}
        self.is_sketch = bool(self._sketched)
        self.on_globe = survey.geography.on_globe and not self.is_sketch

    def point(self, place: Place) -> Point | None:
        return self._sketched.get(id(place)) or coordinates(place)

    def legs(self, way: Way) -> list[list[Point]]:
        """A line for each leg. Places without coordinates are passed over."""
        known = [(place, point) for place in way.places if (point := self.point(place))]
        straight = way.schematic or way.role == "walk"
        return [
            [start, *(() if straight else self._road(origin, destination)), end]
            for (origin, start), (destination, end) in pairwise(known)
        ]

    def _road(self, origin: Place, destination: Place) -> list[Point]:
        """The bends of a driven leg. Without roads it is straight."""
        shape = leg_shape(self._solution, origin.id, destination.id) if self.on_globe else None
        return [(lon, lat) for lat, lon in shape or ()]


def laid_out(legs: Floats) -> Floats:
    """Classical multidimensional scaling, by power iteration."""
    legs = np.minimum(legs, legs.T)
    legs[np.isinf(legs)] = legs[np.isfinite(legs)].max()
    squares = (legs / (legs.max() or 1)) ** 2
    gram = squares.mean(axis=0) + squares.mean(axis=1, keepdims=True) - squares.mean() - squares
    basis = np.random.default_rng(0).normal(size=(len(legs), 2))
    for _ in range(30):
        basis = np.linalg.qr(gram @ basis)[0]
    return np.asarray(basis * np.sqrt(np.abs((basis * (gram @ basis)).sum(axis=0))))
