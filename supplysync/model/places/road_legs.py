"""Road matrices as a problem keeps them. They go by coordinates, so ids, order and units may change."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.model.derived import Derived, DerivedPart
from supplysync.model.places import Place
from supplysync.model.records import Amount

Point = tuple[float, float]  # lat, lon

LONGEST = 2e8  # metres or seconds: its tenths fit in 32 bits
_NO_WAY = -1


class KeptRoads(DerivedPart):
    """What the road server said about the problem's distinct points, which are sorted by `lat` and then `lon`."""

    metres: str
    """A packed square matrix."""
    seconds: str
    """A packed square matrix."""
    off_road: list[Amount]
    """Metres from each point to the nearest road."""


class DerivedRoads(Derived):
    roads: KeptRoads | None = None


class RoadLegs(NamedTuple):
    """By place. A leg without a way is infinite."""

    metres: Floats
    seconds: Floats


def point_of(place: Place) -> Point:
    assert place.lat is not None
    assert place.lon is not None
    return place.lat + 0.0, place.lon + 0.0  # adding 0 takes the sign off a zero


def points_of(places: Iterable[Place]) -> list[Point]:
    return sorted(set(map(point_of, places)))


def rows_of(places: Sequence[Place]) -> list[int]:
    row = {point: number for number, point in enumerate(points_of(places))}
    return [row[point_of(place)] for place in places]


def roads_basis(profile: str, places: Iterable[Place]) -> str:
    return sha256(profile.encode() + b"\0" + np.array(points_of(places), "<f8").tobytes()).hexdigest()


def legs_among(places: Sequence[Place], kept: KeptRoads) -> RoadLegs:
    """Raises ValueError if the matrices are damaged."""
    rows = rows_of(places)
    if len(kept.off_road) != (count := max(rows) + 1):
        raise ValueError("off_road has the wrong length")
    return RoadLegs(*(_unpack(text, count)[np.ix_(rows, rows)] for text in (kept.metres, kept.seconds)))


def pack(matrix: Floats) -> str:
    """Tenths as little-endian 32-bit integers, row by row. All first bytes come first, which deflates far better."""
    tenths = np.where(np.isfinite(matrix), np.rint(10 * matrix), _NO_WAY).astype("<i4")
    return b64encode(zlib.compress(tenths.view(np.uint8).reshape(-1, 4).T.tobytes(), 1)).decode()


def _unpack(text: str, count: int) -> Floats:
    size, inflater = 4 * count * count, zlib.decompressobj()
    try:
        planes = inflater.decompress(b64decode(text, validate=True), size + 1)
    except zlib.error as error:
        raise ValueError(error) from None
    if len(planes) != size or not inflater.eof:
        raise ValueError("a matrix has the wrong size")
    tenths = np.frombuffer(planes, np.uint8).reshape(4, -1).T.copy().view("<i4").reshape(count, count)
    return np.where(tenths < 0, np.inf, tenths / 10)
