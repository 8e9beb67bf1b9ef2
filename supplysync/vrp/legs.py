"""The length and the driving time of a leg: read from a matrix or, where that would be too large, computed."""

from math import asin, floor, isnan, sqrt

import numpy as np
from numpy.typing import ArrayLike

from supplysync.jit.arrays import Floats, Ints, Records
from supplysync.jit.decorators import inline, kernel
from supplysync.jit.pointers import subroutine
from supplysync.model.places.geography import Ruler
from supplysync.vrp.arrays import Model, State, signed, unsigned


@inline
def _measure(points: Floats, ruler: Ruler, one: int, two: int) -> float:
    """As `Geography` does. A point that is not a number is the nowhere, which is no way off."""
    x, y, z = points[one, 0] - points[two, 0], points[one, 1] - points[two, 1], points[one, 2] - points[two, 2]
    length = sqrt(x * x + y * y + z * z)
    if isnan(length):
        return 0.0
    if ruler.radius:
        length = 2 * ruler.radius * asin(min(1.0, length / (2 * ruler.radius)))
    length *= ruler.detour
    return floor(ruler.steps * length + ruler.nudge) / ruler.steps if ruler.steps else length


@subroutine
def _computed(model: Model, one: int, two: int) -> float:
    return _measure(model.points, model.ruler, one, two)


@inline
def distance(model: Model, origin: int, destination: int) -> float:
    if model.computed:
        return _computed(model, signed(origin), signed(destination))
    return float(model.legs[unsigned(origin), unsigned(destination)])


@inline
def distance_into(model: Model, destination: int, origin: int) -> float:
    """The same from the transposed matrix, for loops in which the destination stays."""
    if model.computed:
        return _computed(model, signed(origin), signed(destination))
    return float(model.legs_into[unsigned(destination), unsigned(origin)])


@inline
def detour_to(model: Model, stops: Records, after: int, node: int) -> float:
    """How much longer a route gets with `node` behind the position `after`."""
    way = distance_into(model, node, stops[after].node) + distance(model, node, stops[after + 1].node)
    return float(way - stops[after].leg)


@inline
def drive_time(model: Model, origin: int, destination: int) -> float:
    """At pace 1."""
    if model.computed:
        return _computed(model, signed(origin), signed(destination))
    return float(model.times[unsigned(origin), unsigned(destination)])


@inline
def drive_time_into(model: Model, destination: int, origin: int) -> float:
    if model.computed:
        return _computed(model, signed(origin), signed(destination))
    return float(model.times_into[unsigned(destination), unsigned(origin)])


@subroutine
def _fill_row(model: Model, state: State, index: int, node: int, row: Floats) -> None:
    for position in range(state.routes[index].size + 2):
        other = signed(state.stops[index, position].node)
        row[other] = _measure(model.points, model.ruler, node, other)


@inline
def rows_into(model: Model, state: State, index: int, destination: int) -> tuple[Floats, Floats]:
    """The lengths and the times to `destination`, by node, from at least the stops of this route."""
    if model.computed:
        _fill_row(model, state, index, signed(destination), state.rows[0])
        return state.rows[0], state.rows[0]
    return model.legs_into[unsigned(destination)], model.times_into[unsigned(destination)]


@inline
def rows_from(model: Model, state: State, index: int, origin: int) -> tuple[Floats, Floats]:
    if model.computed:
        _fill_row(model, state, index, signed(origin), state.rows[1])
        return state.rows[1], state.rows[1]
    return model.legs[unsigned(origin)], model.times[unsigned(origin)]


@kernel
def _measure_pairs(points: Floats, ruler: Ruler, origins: Ints, destinations: Ints, found: Floats) -> None:
    for pair in range(len(found)):
        found[pair] = _measure(points, ruler, origins[pair], destinations[pair])


@kernel
def _measure_all(points: Floats, ruler: Ruler, found: Floats) -> None:
    for one in range(len(points)):
        for two in range(one + 1):
            found[one, two] = found[two, one] = _measure(points, ruler, one, two)


def measured(points: Floats, ruler: Ruler, origins: ArrayLike, destinations: ArrayLike) -> Floats:
    """Broadcasts the two arrays of nodes."""
    one, two = np.broadcast_arrays(origins, destinations)
    found = np.empty(one.shape)
    _measure_pairs(points, ruler, np.array(one, np.int64).ravel(), np.array(two, np.int64).ravel(), found.reshape(-1))
    return found


def lengths(model: Model, origins: ArrayLike, destinations: ArrayLike) -> Floats:
    """`distance` for Python, which broadcasts the two arrays of nodes."""
    if model.computed:
        return measured(model.points, model.ruler, origins, destinations)
    return np.asarray(model.legs[np.asarray(origins), np.asarray(destinations)])


def matrix_of(points: Floats, ruler: Ruler) -> Floats:
    found = np.empty((len(points), len(points)))
    _measure_all(points, ruler, found)
    return found
