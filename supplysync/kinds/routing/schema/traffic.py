"""How long driving takes in traffic (Ichoua, Gendreau and Potvin 2003).

Beside the clock runs an odometer of usual driving time, which slows while the traffic lasts. A leg ends when that has
moved on by the leg's usual time.
"""

from collections.abc import Sequence
from math import inf
from typing import TypeVar, cast

import numpy as np

from supplysync.jit.arrays import Floats

Times = TypeVar("Times", float, Floats)


class Driving:
    def __init__(self, rows: Sequence[tuple[float, float, float]]) -> None:
        """Each row is a beginning, an end and a pace."""
        self.periods: list[tuple[float, float]] = []  # from time 0 on, the end and the pace of each
        for earliest, latest, pace in sorted(row for row in rows if row[2] != 1 and row[0] < row[1]):
            if earliest > (self.periods[-1][0] if self.periods else 0):
                self.periods.append((earliest, 1.0))
            self.periods.append((latest, pace))
        ends, paces = np.array(self.periods, float).reshape(-1, 2).T
        self.changes: Floats = np.append(0, ends)
        # What the odometer has fallen behind the clock by then.
        self._lost = np.append(0, np.cumsum(np.diff(self.changes) * (1 - 1 / paces)))
        self.fastest = float(paces.min(initial=1))
        self.periods += [(inf, 1.0)] * bool(self.periods)

    def odometer(self, time: Times) -> Times:
        return cast(Times, time - np.interp(time, self.changes, self._lost))

    def driven(self, since: Times, until: Times) -> Times:
        """In usual driving time."""
        return self.odometer(until) - self.odometer(since) if self.periods else until - since

    def time_at(self, reading: Times) -> Times:
        return cast(Times, reading + np.interp(reading, self.changes - self._lost, self._lost))

    def arrival(self, leave: Times, drive: Times) -> Times:
        return self.time_at(self.odometer(leave) + drive) if self.periods else leave + drive
