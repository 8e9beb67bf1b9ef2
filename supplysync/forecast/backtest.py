"""The past by period, with the forecasts that could have been made along the way."""

from typing import NamedTuple

import numpy as np

from supplysync.forecast.levels import Levels
from supplysync.jit.arrays import Flags, Floats, Ints


class Backtest(NamedTuple):
    """Tables are by series and period. An exposure is days, each counted by all the factors on its demand."""

    sold: Floats
    exposure: Floats
    foreseen: Floats  # the exposure as it could be known beforehand
    season: Floats  # with a year more
    tested: Flags  # by period: whether its season was read from other years alone
    levels: Levels
    year: float  # in periods
    length: float  # of a period, in days

    def forecast(self, series: Ints, origin: Ints, steps: int) -> Floats:
        """Made at the end of `origin`, for the period so many steps later."""
        return np.asarray(self.levels.ahead(series, origin, steps) * self.foreseen[series, origin + steps])
