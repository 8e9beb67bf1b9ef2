"""Distances and durations between a problem's places. A forbidden leg is infinite."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from supplysync.jit.arrays import Floats
from supplysync.model.clock import SECONDS
from supplysync.model.errors import refuse
from supplysync.model.places import Matrix, Place, Travel
from supplysync.model.places.road_legs import RoadLegs
from supplysync.model.records import Units

EARTH_RADIUS_KM = 6371.0088
_KM_IN = {"km": 1.0, "m": 0.001, "mi": 1.609344}
_BLOCK_CELLS = 1_000_000
# The small addend keeps a value that is exactly on a step from falling below it.
_ROUNDINGS = {"none": (0.0, 0.0), "nearest": (1.0, 0.5 + 1e-9), "tenth_down": (10.0, 1e-9)}


class Ruler(NamedTuple):
    """How the straight line between two points becomes a leg."""

    radius: float = 0.0  # of the globe; 0 on a plane
    detour: float = 1.0
    steps: float = 0.0  # in a unit of length, to which a leg is rounded down; 0 if it is not rounded
    nudge: float = 0.0  # in steps, added before that


class Geography:
    """Places are numbered in the order given. Methods take arrays of such numbers, and broadcast them."""

    def __init__(
        self, places: Sequence[Place], travel: Travel, units: Units | None = None, roads: RoadLegs | None = None
    ) -> None:
        km_in_unit = _KM_IN[(units.distance if units else None) or "km"]
        self.earth_radius = EARTH_RADIUS_KM / km_in_unit
        self.count = len(places)
        self.on_globe = any(place.lat is not None for place in places)
        points = [(place.lon, place.lat) if self.on_globe else (place.x, place.y) for place in places]
        self.east, self.north = np.array(points, dtype=np.float64).reshape(-1, 2).T.copy()
        self._travel = travel
        self.ruler = Ruler(self.earth_radius * self.on_globe, float(travel.detour_factor), *_ROUNDINGS[travel.rounding])
        self._distances, self._durations = (
            None if matrix is None else _in_order(matrix, travel.ids or [], places)
            for matrix in (travel.distances, travel.durations)
        )
        if travel.uses_durations_as_distances(places):
            self._distances = self._durations
        if roads:
            self._distances = roads.metres / (1000 * km_in_unit)
            self._durations = roads.seconds / SECONDS[units.time] if units and units.time else None

    @property
    def has_durations(self) -> bool:
        return self._durations is not None

    @property
    def is_metric(self) -> bool:
        """Whether no detour is shorter or quicker than the direct leg."""
        return self._travel.ids is None and self._travel.roads is None and self._travel.rounding == "none"

    @property
    def is_computed(self) -> bool:
        """Whether every leg follows from the coordinates of its two ends."""
        return self._distances is None and self._durations is None and self._travel.roads is None

    def points(self, places: ArrayLike) -> Floats:
        """Three coordinates for each place. Of two computed legs, the longer joins the points further apart."""
        east, north = self.east[np.asarray(places, np.intp)], self.north[np.asarray(places, np.intp)]
        if not self.on_globe:
            return np.column_stack([east, north, np.zeros(len(east))])
        east, north = np.radians(east), np.radians(north)
        ring = self.earth_radius * np.cos(north)
        return np.column_stack([ring * np.cos(east), ring * np.sin(east), self.earth_radius * np.sin(north)])

    def distance(self, origin: ArrayLike, destination: ArrayLike) -> Floats:
        leg = np.asarray(origin, dtype=np.intp), np.asarray(destination, dtype=np.intp)
        length = self._computed(*leg) if self._distances is None else self._distances[leg]
        return length if self._durations is None else np.where(np.isinf(self._durations[leg]), np.inf, length)

    def duration(self, origin: ArrayLike, destination: ArrayLike, speed: float) -> Floats:
        length = self.distance(origin, destination)
        if self._durations is None:
            return length / speed
        given = self._durations[np.asarray(origin, dtype=np.intp), np.asarray(destination, dtype=np.intp)]
        return np.where(np.isinf(length), np.inf, given)

    def matrix(self, places: ArrayLike | None = None, *, durations: bool = False) -> Floats:
        """All legs among `places`, filled in blocks to keep temporary arrays small. Durations are at speed 1."""
        numbers = np.arange(self.count) if places is None else np.asarray(places)
        result = np.empty((len(numbers), len(numbers)))
        step = max(1, _BLOCK_CELLS // max(1, len(numbers)) // 16)
        for first in range(0, len(numbers), step):
            rows = numbers[first : first + step, None]
            result[first : first + step] = (
                self.duration(rows, numbers, 1) if durations else self.distance(rows, numbers)
            )
        np.fill_diagonal(result, 0)
        return result

    def _computed(self, origin: np.ndarray, destination: np.ndarray) -> Floats:
        if self._travel.roads is not None:
            raise refuse("/travel/roads", "the matrices for travel.roads have not been fetched")
        east, north = self.east[destination] - self.east[origin], self.north[destination] - self.north[origin]
        if self.on_globe:
            squeeze = np.cos(np.radians(self.north[origin])) * np.cos(np.radians(self.north[destination]))
            haversine = np.sin(np.radians(north) / 2) ** 2 + squeeze * np.sin(np.radians(east) / 2) ** 2
            direct = 2 * self.earth_radius * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
        else:
            direct = np.sqrt(east * east + north * north)
        _, detour, steps, nudge = self.ruler
        length: Floats = direct * detour
        return np.floor(steps * length + nudge) / steps if steps else length


def shortest_from(legs: Floats, source: int) -> Floats:
    """Dijkstra's distances over a dense matrix; pass its transpose for the distances to `source`."""
    reach: Floats = legs[source].copy()
    done = np.zeros(len(legs), dtype=bool)
    reach[source], done[source] = 0.0, True
    for _ in range(len(legs) - 1):
        nearest = int(np.where(done, np.inf, reach).argmin())
        if done[nearest] or reach[nearest] == np.inf:
            break
        done[nearest] = True
        np.minimum(reach, reach[nearest] + legs[nearest], out=reach)
    return reach


def _in_order(matrix: Matrix, ids: list[str], places: Sequence[Place]) -> Floats:
    position = {id_: index for index, id_ in enumerate(ids)}
    order = np.array([position[place.matrix_id] for place in places], np.intp)
    legs: Floats = np.array(matrix, dtype=np.float64)[np.ix_(order, order)]
    if len(set(order.tolist())) < len(order):
        # A null on the diagonal does not part two places that share a row.
        legs[np.isnan(legs) & (order[:, None] == order) & ~np.eye(len(order), dtype=bool)] = 0
    legs[np.isnan(legs)] = np.inf
    return legs
