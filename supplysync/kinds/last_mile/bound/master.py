"""The linear program that shares the stops among known routes. It only suggests prices, and proves nothing."""

from collections.abc import Generator
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, floats
from supplysync.kinds.last_mile.bound.routes import Duals, RelaxedRoute
from supplysync.search.highs import GrowingProgram

_ROUTES_PER_ROW = 8  # beyond which the dearer half is dropped
_GAIN = 1e-6  # of the unit; a route that gains less is not added


class Master:
    """Rows are the stops, the vans and the couriers. Two slack columns for each row hold its price within a box."""

    def __init__(self, stops: int, couriers: int | None, unit: float) -> None:
        """`unit` is about what a stop costs."""
        self._stops, self._rows, self._unit, self._limited = stops, stops + 2, unit, couriers is not None
        ones, slacks = np.ones(stops + 1), np.vstack([np.eye(self._rows), -np.eye(self._rows)])
        self._program = GrowingProgram(np.append(ones, -inf), np.append(ones, couriers or inf))
        # A van's price may fall without limit, so that every box holds prices at which no known route gains.
        self._program.add_columns(np.zeros(len(slacks)), slacks, np.where(slacks[:, stops] < 0, 0, inf))
        self.value = inf
        self.boxed = True  # whether the box held a price back
        self._known: list[tuple[int, int, bytes]] = []

    def aim(self, vans: int, centre: Duals, reach: float) -> None:
        """Prices may differ from `centre` by `reach` units."""
        middle = np.append(centre.stops, [centre.van, -centre.courier]) / self._unit
        self._program.set_first_costs(np.append(middle + reach, reach - middle))
        self._program.fix_row(self._stops, vans)

    def add(self, routes: list[RelaxedRoute], prices: Duals) -> int:
        """Returns how many were new and gain at these prices."""
        known, keys, costs, columns = set(self._known), [], [], []
        for route in routes:
            reduced = route.cost - prices.stops[route.stops].sum() - prices.van + prices.courier * route.crew
            key = route.crew, route.depots, route.stops.tobytes()
            if reduced < -_GAIN * self._unit and key not in known:
                keys.append(key)
                costs.append(route.cost / self._unit)
                columns.append(np.append(np.bincount(route.stops, minlength=self._stops), [1.0, route.crew]))
        if not costs or not self._program.add_columns(floats(costs), np.array(columns)):
            return 0
        self._known += keys
        return len(keys)

    def solve(self) -> Generator[int, None, Duals | None]:
        """None if HiGHS fails."""
        answer, slacks = (yield from self._program.solve()), 2 * self._rows
        if answer is None or answer.values is None or answer.duals is None or answer.reduced_costs is None:
            return None
        if not np.isfinite(duals := self._unit * answer.duals).all():
            return None
        self.value, self.boxed = self._unit * answer.bound, answer.values[:slacks].max() > _GAIN
        self._prune(answer.reduced_costs[slacks:])
        return Duals(duals[:-2], float(duals[-2]), max(0.0, -float(duals[-1])) if self._limited else 0.0)

    def _prune(self, reduced: Floats) -> None:
        if len(reduced) > _ROUTES_PER_ROW * self._rows:
            dear = reduced > max(_GAIN, float(np.median(reduced)))
            self._program.drop_columns(2 * self._rows + np.flatnonzero(dear))
            self._known = [key for key, dropped in zip(self._known, dear.tolist(), strict=True) if not dropped]
