"""The calendar of a history. Days are ordinals, and day 1 is a Monday.

A slot is what one row covers. A period is what the models count in: a month, or else seven days.
"""

from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Ints

Unit = Literal["day", "week", "month"]

_EPOCH = date(1970, 1, 1).toordinal()
_YEAR = 365.25
_MOST_WEEKS, _MOST_MONTHS = 166, 62  # a little over three years, and five
_MOST_CELLS = 80_000_000  # series times slots, beyond which the oldest sales are left out
_IN_A_ROW = 3
_SHIFT = 4  # days
_MOSTLY = 0.85


def slot_of(days: Ints, unit: Unit) -> Ints:
    if unit == "month":
        return (days - _EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return (days - 1) // 7 if unit == "week" else days


def first_day_of(slots: Ints, unit: Unit) -> Ints:
    if unit == "month":
        return slots.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + _EPOCH
    return 7 * slots + 1 if unit == "week" else slots


def infer_unit(series: Ints, days: Ints) -> Unit:
    """Totals of months or weeks are dated alike, and some series has several in a row."""
    if not len(dates := np.unique(days)):
        return "day"
    months = slot_of(dates, "month")
    of_month, at_end = dates - first_day_of(months, "month"), slot_of(dates + 1, "month") > months
    # Totals may be dated on the nearest working day, and then no period has two dates.
    near_turn = (of_month < _SHIFT).all() or (slot_of(dates + _SHIFT, "month") > months).all()
    on_weekday = np.bincount(dates % 7).max() / len(dates)
    alike: dict[Unit, bool] = {
        "month": bool(((of_month == of_month.max()) | at_end).all() or (near_turn and np.diff(months).all())),
        "week": bool(on_weekday >= _MOSTLY and np.diff(slot_of(dates, "week")).all()),
    }
    for unit, is_alike in alike.items():
        if is_alike:
            cells = np.unique(series * 10**6 + slot_of(days, unit))
            if (cells[_IN_A_ROW - 1 :] - cells[: 1 - _IN_A_ROW] == _IN_A_ROW - 1).any():
                return unit
    return "day"


class Calendar(NamedTuple):
    unit: Unit
    first_slot: int
    slots: int

    @classmethod
    def spanning(cls, days: Ints, unit: Unit, series: int) -> "Calendar":
        """It ends with the last of the days, and has whole periods."""
        first, last = slot_of(np.array([days.min(), days.max()]), unit).tolist()
        each = 7 if unit == "day" else 1
        most = min(_MOST_MONTHS if unit == "month" else _MOST_WEEKS, max(54, _MOST_CELLS // (each * series)))
        slots = each * min((last - first) // each + 1, most)
        return cls(unit, last + 1 - slots, slots)

    @property
    def each(self) -> int:
        """Slots in a period."""
        return 7 if self.unit == "day" else 1

    @property
    def periods(self) -> int:
        return self.slots // self.each

    @property
    def year(self) -> float:
        """In periods."""
        return 12 if self.unit == "month" else _YEAR / 7

    @property
    def length(self) -> float:
        """A period's usual days."""
        return _YEAR / self.year

    @property
    def edges(self) -> Ints:
        """Each slot's first day, and then the day after the last."""
        return first_day_of(self.first_slot + np.arange(self.slots + 1), self.unit)

    @property
    def year_end(self) -> Flags:
        """By period: whether its middle lies between the middle of November and the new year."""
        edges = self.edges[:: self.each]
        middles = (edges[:-1] + edges[1:]) // 2
        return np.asarray(slot_of(middles + 48, "month") // 12 > slot_of(middles, "month") // 12)

    def slot(self, days: Ints) -> Ints:
        return slot_of(days, self.unit) - self.first_slot

    def period(self, days: Ints) -> Ints:
        return self.slot(days) // self.each
