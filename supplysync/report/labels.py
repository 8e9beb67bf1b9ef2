"""Finds room on a map for numbers and names, so that none prints over another."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from math import cos, sin, tau
from typing import NamedTuple

_CELL = 24
_BEARINGS = [(cos(tau * turn / 12), sin(tau * turn / 12)) for turn in (0, 6, 11, 1, 7, 5, 9, 3, 10, 2, 8, 4)]


class Box(NamedTuple):
    x: float  # of its middle
    y: float
    width: float
    height: float

    def meets(self, other: "Box") -> bool:
        return (
            2 * abs(self.x - other.x) < self.width + other.width
            and 2 * abs(self.y - other.y) < self.height + other.height
        )


class Room:
    """What is taken on a sheet, kept in a grid so that a search looks only nearby."""

    def __init__(self, width: float, height: float) -> None:
        self._width, self._height = width, height
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)

    def take(self, box: Box) -> Box:
        for cell in _cells(box):
            self._taken[cell].append(box)
        return box

    def is_free(self, box: Box, but: Box | None = None) -> bool:
        return (
            box.width / 2 <= box.x <= self._width - box.width / 2
            and box.height / 2 <= box.y <= self._height - box.height / 2
            and not any(other is not but and box.meets(other) for cell in _cells(box) for other in self._taken[cell])
        )

    def beside(self, anchor: Box, width: float, height: float, reach: int) -> Box | None:
        """Takes the nearest free box that is at most `reach` from touching `anchor`."""
        across, down = (anchor.width + width) / 2, (anchor.height + height) / 2
        for gap in range(1, reach + 2, 9):
            for east, south in _BEARINGS:
                stretch = 1 / max(abs(east), abs(south))
                x, y = anchor.x + east * (stretch * across + gap), anchor.y + south * (stretch * down + gap)
                if self.is_free(box := Box(x, y, width, height)):
                    return self.take(box)
        return None


def text_width(text: str, size: float) -> float:
    """A little more than the text takes in Arial or its like."""
    return size * sum(map(_ems, text)) + 2


def _ems(character: str) -> float:
    if character in "MWmw@%…" or unicodedata.east_asian_width(character) in "WF":
        return 1.05
    return 0.36 if character in " .,:;'!|iljtf" else 0.8 if character.isupper() else 0.63


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    for column in range(int((box.x - box.width / 2) // _CELL), int((box.x + box.width / 2) // _CELL) + 1):
        for row in range(int((box.y - box.height / 2) // _CELL), int((box.y + box.height / 2) // _CELL) + 1):
            yield column, row
