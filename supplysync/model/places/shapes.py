"""The course of a plan's driven legs, for maps."""

from itertools import accumulate

from supplysync.model.solution import Solution

_STEPS_PER_DEGREE = 1e5


def leg_shape(solution: Solution, origin_id: str, destination_id: str) -> list[tuple[float, float]] | None:
    """The (lat, lon) points along the road, which starts and ends near the two places. None if it is not known."""
    polyline = (solution.shapes or {}).get(origin_id, {}).get(destination_id)
    return decode_polyline(polyline) or None if polyline else None


def decode_polyline(polyline: str) -> list[tuple[float, float]]:
    """Each number is a step from the last point, in groups of five bits, with its sign in the lowest bit."""
    steps, number, shift = [], 0, 0
    for character in polyline:
        group = ord(character) - 63
        number, shift = number | (group & 31) << shift, shift + 5
        if group < 32:
            steps.append(~(number >> 1) if number & 1 else number >> 1)
            number = shift = 0
    points = zip(accumulate(steps[::2]), accumulate(steps[1::2]), strict=False)
    return [(lat / _STEPS_PER_DEGREE, lon / _STEPS_PER_DEGREE) for lat, lon in points]
