"""The linear program that shares the stops among known routes. It only suggests prices, and proves nothing."""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from math import inf

import highspy
import numpy as np

from supplysync.jit.arrays import Floats, floats
from supplysync.kinds.last_mile.bound.routes import Prices, Route
from supplysync.kinds.last_mile.bound.work import CALL

_PIVOTS = 300  # between looks at the clock
_MOST_RUNS = 100
_ROUTES_PER_ROW = 8  # beyond which the dearer half is dropped
_GAIN = 1e-6  # of the unit; a route that gains less is not added
_SETTINGS = {"output_flag": False, "threads": 1, "presolve": "off", "simplex_iteration_limit": _PIVOTS}
_PRIMAL = {"simplex_strategy": 4}  # new routes and new costs leave the last basis feasible


class Master:
    """Rows are the stops, the vans and the couriers. Two columns for each row hold its price within a box."""

    def __init__(self, stops: int, couriers: int | None, unit: float) -> None:
        """`unit` is about what a stop costs."""
        self._stops, self._unit, self._limited = stops, unit, couriers is not None
        self._highs = highs = highspy.Highs()
        for name, value in (_SETTINGS | _PRIMAL).items():
            highs.setOptionValue(name, value)
        self._rows = rows = stops + 2
        none = np.zeros(0, np.int32)
        lower, upper = np.append(np.ones(stops + 1), -inf), np.append(np.ones(stops + 1), couriers or inf)
        highs.addRows(rows, lower, upper, 0, none, none, np.zeros(0))
        self._walls = np.arange(2 * rows, dtype=np.int32)
        self._add(np.zeros(2 * rows), self._walls, self._walls % rows, np.repeat([1.0, -1.0], rows))
        # A van's price may fall without limit, so that every box holds prices at which no known route gains.
        highs.changeColBounds(rows + stops, 0, 0)
        self.value = inf
        self.boxed = True  # whether the box held a price back
        self._known: list[tuple[int, int, bytes]] = []

    def aim(self, vans: int, centre: Prices, reach: float) -> None:
        """Prices may differ from `centre` by `reach` units."""
        middle = np.append(centre.stops, [centre.van, -centre.courier]) / self._unit
        walls = np.append(middle + reach, reach - middle)
        self._highs.changeColsCost(len(walls), self._walls, walls)
        self._highs.changeRowBounds(self._stops, vans, vans)

    def add(self, routes: list[Route], prices: Prices) -> int:
        """Returns how many were new and gain at these prices."""
        known, keys, costs, rows, values = set(self._known), [], [], [], []
        for route in routes:
            reduced = route.cost - prices.stops[route.stops].sum() - prices.van + prices.courier * route.crew
            key = route.crew, route.depots, route.stops.tobytes()
            if reduced < -_GAIN * self._unit and key not in known:
                visits = np.bincount(route.stops, minlength=self._rows)
                visits[-2:] = 1, route.crew
                keys.append(key)
                costs.append(route.cost / self._unit)
                rows.append(visits.nonzero()[0])
                values.append(visits[rows[-1]])
        starts = np.cumsum([0, *map(len, rows[:-1])])
        if not costs or not self._add(floats(costs), starts, np.concatenate(rows), np.concatenate(values)):
            return 0
        self._known += keys
        return len(keys)

    def solve(self) -> Generator[int, None, Prices | None]:
        """None if HiGHS fails."""
        highs, status = self._highs, highspy.HighsModelStatus
        for _ in range(_MOST_RUNS):
            with ThreadPoolExecutor(1) as own_thread:  # HiGHS ties its number of workers to the calling thread
                own_thread.submit(highs.run).result()
            pivots = max(0, highs.getInfo().simplex_iteration_count)
            yield 20 * CALL + (10 + pivots) * (3 * highs.getNumNz() // 2 + 2000)
            if highs.getModelStatus() != status.kIterationLimit:
                break
        solution = highs.getSolution()
        duals = self._unit * np.array(solution.row_dual)
        if highs.getModelStatus() != status.kOptimal or not np.isfinite(duals).all():
            return None
        self.value = self._unit * highs.getInfo().objective_function_value
        self.boxed = max(solution.col_value[: len(self._walls)]) > _GAIN
        self._prune(np.array(solution.col_dual[len(self._walls) :]))
        return Prices(duals[:-2], float(duals[-2]), max(0.0, -float(duals[-1])) if self._limited else 0.0)

    def _prune(self, reduced: Floats) -> None:
        if len(reduced) > _ROUTES_PER_ROW * self._rows:
            dear = reduced > max(_GAIN, float(np.median(reduced)))
            self._highs.deleteCols(int(dear.sum()), (len(self._walls) + np.flatnonzero(dear)).astype(np.int32))
            self._known = [key for key, dropped in zip(self._known, dear.tolist(), strict=True) if not dropped]

    def _add(self, costs: Floats, starts: np.ndarray, rows: np.ndarray, values: np.ndarray) -> bool:
        count = len(costs)
        entries = starts.astype(np.int32), rows.astype(np.int32), values.astype(np.float64)
        status = self._highs.addCols(count, costs, np.zeros(count), np.full(count, inf), len(rows), *entries)
        return bool(status != highspy.HighsStatus.kError)
