"""Past sales by series and slot, with what is known of each slot."""

from typing import Literal, NamedTuple

import numpy as np

from supplysync.forecast.inputs import ONE_OFF, Sales, Spans, expand
from supplysync.forecast.periods import Calendar
from supplysync.forecast.pooling import ratio, smoothing
from supplysync.jit.arrays import Floats

Treatment = Literal["one_off", "stockout", "closed", "like"]

_LOCAL_WIDTH = 4 / 52  # years


class Corrections(NamedTuple):
    """What was done to some spans of the history."""

    what: Treatment
    inferred: bool
    spans: Spans
    quantity: Floats


class History:
    """Tables are by series and slot. They have single precision, since they may be large."""

    def __init__(self, sales: Sales, calendar: Calendar, count: int) -> None:
        self.calendar, self.edges, self.corrections = calendar, calendar.edges, list[Corrections]()
        slots = calendar.slot(sales.day)
        self.first = np.full(count, calendar.slots)
        """By series, the slot of its first row."""
        np.minimum.at(self.first, sales.series, np.maximum(slots, 0))
        used = (slots >= 0) & ((sales.mark != ONE_OFF) | (sales.quantity > 0))
        self.sales, slots = sales.take(used), slots[used]
        self.cells = self.sales.series * calendar.slots + slots
        """By row of `sales`, its flat position in the tables."""
        marked = self.sales.mark == ONE_OFF
        self.sold = np.zeros((count, calendar.slots), np.float32)
        np.add.at(self.sold.ravel(), self.cells, self.sales.quantity.astype(np.float32))
        returned = np.unique(self.sales.series[self.sales.quantity < 0])
        self.sold[returned] = _less_returns(self.sold[returned])
        self.days = np.diff(self.edges).astype(np.float32) * (np.arange(calendar.slots) >= self.first[:, None])
        """The days of a slot on which all demand became sales."""
        self.recorded = self.by_period(self.sold)
        """By series and period, with the one-offs."""
        one_offs = self.sales.take(marked)
        np.subtract.at(self.sold.ravel(), self.cells[marked], one_offs.quantity.astype(np.float32))
        self.sold.ravel()[self.cells[marked]] = self.sold.ravel()[self.cells[marked]].clip(0)
        self.days.ravel()[self.cells[marked]] *= self.sold.ravel()[self.cells[marked]] > 0
        self.note("one_off", False, Spans(one_offs.series, one_offs.day, one_offs.day), one_offs.quantity)
        self._floors = np.zeros(0, np.int64)

    def note(self, what: Treatment, inferred: bool, spans: Spans, quantity: Floats) -> None:
        self.corrections.append(Corrections(what, inferred, spans, quantity))

    def by_period(self, table: Floats | np.ndarray) -> Floats:
        periods = table.reshape(len(table), -1, self.calendar.each)
        return np.asarray(periods @ np.ones(self.calendar.each, table.dtype), float)

    def by_slot(self, table: Floats) -> np.ndarray:
        return np.repeat(table.astype(np.float32), self.calendar.each, axis=1)

    def censor(self, given: dict[Treatment, Spans]) -> None:
        """On these days the sales were only a floor under demand."""
        span, everything = int(self.edges[-1] - self.edges[0]) + 1, []
        for what, spans in given.items():
            first = np.maximum(spans.first, self.edges[self.first[spans.series]])
            rows, days = expand(first, np.minimum(spans.last, self.edges[-1] - 1))
            everything.append(keys := np.unique(spans.series[rows] * span + days - self.edges[0]))
            if len(keys):
                series, days = keys // span, keys % span + self.edges[0]
                slots, starts = self.calendar.slot(days), np.flatnonzero(np.diff(keys, prepend=-2) > 1)
                sold = np.add.reduceat(self.sold[series, slots] / np.diff(self.edges)[slots], starts)
                self.note(what, False, Spans(series[starts], days[starts], np.maximum.reduceat(days, starts)), sold)
        series, days = np.divmod(np.unique(np.concatenate(everything)), span)
        cells = series * self.calendar.slots + self.calendar.slot(days + self.edges[0])
        self._floors, counts = np.unique(cells, return_counts=True)
        self.days.ravel()[self._floors] = np.maximum(self.days.ravel()[self._floors] - counts, 0)

    def count_floors(self, factors: np.ndarray) -> None:
        """A floor counts as far as it is above what the other days lead one to expect."""
        cells = self._floors[self.sold.ravel()[self._floors] > 0]
        if len(cells):
            rows, at = np.unique(cells // self.calendar.slots, return_inverse=True)
            slots, days = cells % self.calendar.slots, self.days[rows]
            rate = self.local_rate(self.sold[rows] * (days > 0), days * factors[rows])[at, slots // self.calendar.each]
            whole, sold = np.diff(self.edges)[slots], self.sold.ravel()[cells]
            lasts = ratio(sold, rate * factors.ravel()[cells], whole)
            # Without a known day, a floor that is below the usual says nothing.
            tells = (self.days.ravel()[cells] > 0) | (lasts >= whole)
            self.days.ravel()[cells] = np.clip(lasts, self.days.ravel()[cells], whole) * tells
            self.sold.ravel()[cells] *= tells

    def local_rate(self, sold: np.ndarray, exposure: np.ndarray) -> Floats:
        """By series and period, the sales per unit of exposure in the weeks around it."""
        weights = smoothing(self.calendar.periods, max(1.5, _LOCAL_WIDTH * self.calendar.year))
        return ratio(self.by_period(sold) @ weights, self.by_period(exposure) @ weights)

    def dispersion(self, expected: np.ndarray) -> Floats:
        """By series, a slot's variance over its mean."""
        errors = (self.sold - expected) * (self.days > 0)
        found = ratio(np.einsum("ij,ij->i", errors, errors, dtype=float), expected.sum(axis=1, dtype=float))
        # A few slots always fit well, so they are taken to be as lumpy as their own sales.
        hits = np.count_nonzero(self.sold, axis=1)
        size = ratio(self.sold.sum(axis=1, dtype=float), hits)
        return np.asarray(found + size * (1e-6 + 0.5 / (1 + hits**2)))


def _less_returns(sold: np.ndarray) -> np.ndarray:
    """A return undoes the latest sale that is as large, or else the latest sales.

    One that is more than twice any sale is of what was sold before the history began, and is dropped.
    """
    for slot in np.flatnonzero((sold[:, 1:] < 0).any(axis=0)) + 1:
        rows = np.flatnonzero(sold[:, slot] < 0)
        earlier, owed = sold[rows, slot - 1 :: -1], -sold[rows, slot]
        largest, back = earlier.max(axis=1), (earlier >= owed[:, None]).argmax(axis=1)
        sold[rows, slot - 1 - back] -= owed * (largest >= owed)
        sold[rows, slot] *= (largest < owed) & (owed <= 2 * largest)
    by_slot, owed = sold.T.copy(), np.zeros(len(sold), sold.dtype)
    for column in by_slot[::-1] if len(sold) else ():
        column[:], owed = np.maximum(column - owed, 0), np.maximum(owed - column, 0)
    return by_slot.T
