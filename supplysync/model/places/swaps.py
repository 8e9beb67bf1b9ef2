"""Finds places whose lat and lon seem to have changed places."""

import numpy as np

from supplysync.jit.arrays import Flags, Floats

# About 500 km, in radians. Nearer than this, honest places mirror each other, as Cairo and Alexandria do.
_LEAST_ANGLE = 0.08
# A swapped place is this many times as far from the group's middle as the group's edge, and as its own mirror image.
_FAR_FACTOR = 4
# Within about 1,500 km, both sides may be one country that the mirror line crosses, so the factor is higher.
_COUNTRY_ANGLE, _COUNTRY_FACTOR = 0.24, 10
# Its mirror image lies within so many of the group's radii, or within this share of the way to the place.
_NEAR_RADII, _NEAR_SHARE = 3, 0.05
# The share of places that may lie outside the group without a swap to explain it.
_OUTSIDERS = 0.2


def look_swapped(points: Floats) -> Flags:
    """`points` are rows of lat and lon.

    A swap mirrors a place in the line lat = lon. The side with more places is taken as right, or on a tie the first
    place's side. Its places must form one group, far from the others, into which swapping brings those.
    """
    if len(points) < 2:
        return np.zeros(len(points), bool)
    sides = points[:, 0] > points[:, 1]
    group = sides == sides[0]
    group = group if 2 * group.sum() >= len(points) else ~group
    middle = np.median(points[group], axis=0)
    away, mirrored = _angles(points, middle), _angles(points[:, ::-1], middle)
    radius = np.quantile(away[group], 1 - _OUTSIDERS)
    swapped: Flags = ~group & (np.abs(points[:, 1]) <= 90)
    factor = np.where(away < _COUNTRY_ANGLE, _COUNTRY_FACTOR, _FAR_FACTOR)
    swapped &= away > np.maximum(_LEAST_ANGLE, factor * np.maximum(radius, mirrored))
    swapped &= mirrored <= np.maximum(_NEAR_RADII * radius, _NEAR_SHARE * away)
    outsiders = ~swapped & (away > max(_LEAST_ANGLE, _FAR_FACTOR * radius))
    return swapped if outsiders.sum() <= _OUTSIDERS * len(points) else np.zeros_like(swapped)


def _angles(points: Floats, middle: Floats) -> Floats:
    (lat, lon), (middle_lat, middle_lon) = np.radians(points).T, np.radians(middle)
    cosine = np.sin(lat) * np.sin(middle_lat) + np.cos(lat) * np.cos(middle_lat) * np.cos(lon - middle_lon)
    return np.asarray(np.arccos(np.clip(cosine, -1, 1)))
