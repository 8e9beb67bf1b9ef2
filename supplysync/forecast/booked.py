"""What is booked uses up its week's forecast, from Monday to Sunday, and the rest keeps the week's pattern."""

import numpy as np

from supplysync.jit.arrays import Floats


def less_booked(forecast: Floats, booked: Floats, first_weekday: int) -> Floats:
    """Both are by series and day."""
    weeks = (first_weekday + np.arange(forecast.shape[1])) // 7
    firsts = np.flatnonzero(np.diff(weeks, prepend=-1))
    total, taken = (np.add.reduceat(table, firsts, axis=1) for table in (forecast, booked))
    return np.asarray(forecast * (np.maximum(total - taken, 0) / np.where(total > 0, total, 1))[:, weeks])
