"""What a forecast is made from. A series is one item's sales at one place, and days are ordinals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints

ONE_OFF, KEEP, UNMARKED = 1, 0, -1


class Sales(NamedTuple):
    """By row."""

    series: Ints
    day: Ints
    quantity: Floats  # a return is negative
    price: Floats  # NaN if unknown
    mark: Ints

    def take(self, rows: Flags) -> "Sales":
        if rows.all():
            return self
        return Sales(self.series[rows], self.day[rows], self.quantity[rows], self.price[rows], self.mark[rows])


class Spans(NamedTuple):
    """By row."""

    series: Ints
    first: Ints
    last: Ints


class Event(NamedTuple):
    series: Ints  # that it holds for
    first: int
    last: int
    lift: float  # NaN if it is to be learned
    price: float  # NaN if unknown


class Catalog(NamedTuple):
    """By series. Items, sites and groups are numbered from 0."""

    item: Ints
    site: Ints
    group: Ints
    grouped: Flags  # whether its group is a real one, and not just all that have none
    empty: Flags  # whether nothing is on hand

    @property
    def alike(self) -> list[Ints]:
        """Poolings of what sells alike, from the widest to the narrowest."""
        return distinct([0 * self.item, self.group, self.item, np.arange(len(self.item))])

    @property
    def near(self) -> list[Ints]:
        """The same, with the sites too."""
        return distinct([0 * self.item, self.site, self.group, self.item, np.arange(len(self.item))])


class Covariates(NamedTuple):
    """What is known beside the sales."""

    stockouts: Spans
    closed: Spans
    events: Sequence[Sequence[Event]]  # by kind
    new: Ints  # with `analogues`: pairs of a series, and one whose sales stand in for it
    analogues: Ints


def distinct(poolings: Sequence[Ints]) -> list[Ints]:
    """Without those that pool the series as the one before does."""
    kept = [poolings[0]]
    for pooling in poolings[1:]:
        pairs = len(np.unique(kept[-1] * (pooling.max() + 1) + pooling))
        if not pairs == len(np.unique(pooling)) == len(np.unique(kept[-1])):
            kept.append(pooling)
    return kept


def expand(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every number of every span, after its span's position."""
    counts = np.maximum(last - first + 1, 0)
    rows = np.repeat(np.arange(len(first)), counts)
    return rows, first[rows] + np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
