"""Column generation over relaxed van routes, for one number of vans at a time.

The linear program and quick pricing only steer the prices. `bounds` rises by complete pricing alone, which gives a
valid bound at any prices and for every number of vans.
"""

from collections.abc import Callable, Generator
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.last_mile.bound.core import CoreProblem, Steps
from supplysync.kinds.last_mile.bound.master import Master
from supplysync.kinds.last_mile.bound.routes import Duals, PricingResult, RoutePricer

_FIRST_REACH, _LEAST_REACH, _MOST_REACH = 0.05, 0.01, 100.0  # of the box, in what a stop costs
_WIDER, _NARROWER = 1.5, 0.85
_FIRST_SLOTS, _MOST_SLOTS = 16, 256
_ROUGH, _FINE = 3e-3, 1e-6  # how near a bound must come to its linear program
_MISSED = 0.01  # of the bound; quick pricing that is further out must look harder
_MOST_ROUNDS = 400  # of one ascent
_PROOF_EVERY = 3  # times the work of the last complete pricing
_MOST_DEPOT_GROUPS = 12
_RISE = 1e-4  # of the bound
_PATIENCE, _PATIENCE_PER_LEG = 200_000_000, 100_000  # work without such a rise


class Start(NamedTuple):
    vans: int
    prices: Duals


class ColumnGeneration:
    def __init__(self, pricer: RoutePricer, bounds: Floats, extras: Floats, ceiling: Callable[[], float]) -> None:
        """Raises `bounds`, by number of vans, in place. They count the `extras`, which routes leave out."""
        self.pricer, self.core, self.bounds, self.extras = pricer, pricer.core, bounds, extras
        self._ceiling = ceiling
        self._most_slots = min(_MOST_SLOTS, pricer.most_slots)
        self._slots = min(_FIRST_SLOTS, self._most_slots)
        self._centres: dict[int, Duals] = {}  # the best prices for each number of vans that was tried
        self._work = self._proof_work = self._proved_at = 0

    def run(self, start: Start) -> Steps:
        """Ends early once the bound has long stopped rising."""
        best, risen_at = 0.0, 0
        for work in self._stages(start):
            self._work += work
            yield work
            if (lowest := float(self.bounds.min())) > best * (1 + _RISE):
                best, risen_at = lowest, self._work
            elif self._work - risen_at > max(risen_at, _PATIENCE + _PATIENCE_PER_LEG * self.core.legs.size):
                return

    def _stages(self, start: Start) -> Steps:
        core, self._centres[start.vans] = self.core, start.prices
        shape = len(core.sites), core.problem.courier.count, float(np.abs(start.prices.stops).mean()) or 1.0
        master = Master(*shape)
        yield from self._raise_lowest(master, start.vans, _ROUGH)
        if len(groups := _depot_groups(core)) > 1:
            self.pricer.group_depots(groups)
            master = Master(*shape)
            yield from self._raise_lowest(master, int(self.bounds.argmin()), _ROUGH)
        yield from self._raise_lowest(master, int(self.bounds.argmin()), _FINE)

    def _raise_lowest(self, master: Master, vans: int, tolerance: float) -> Steps:
        """Turns to the number of vans with the lowest bound, until that is one whose bound can rise no more."""
        done: list[int] = []
        while vans not in done and self.bounds.min() < self._ceiling():
            yield from self._ascend(master, vans, tolerance, self.bounds[done].min(initial=self._ceiling()))
            done.append(vans)
            vans = int(self.bounds.argmin())

    def _ascend(self, master: Master, vans: int, tolerance: float, enough: float) -> Steps:
        """The box follows the best prices so far, as quick pricing judges them (Marsten and others 1975)."""
        centre = self._centres[min(self._centres, key=lambda known: abs(known - vans))]
        reach, height, proved = _FIRST_REACH, -inf, None
        prices: Duals | None = centre
        for number in range(_MOST_ROUNDS):
            if prices is None or self.bounds[vans] >= enough:
                return
            near = master.value * (1 - tolerance) if number else inf
            priced = yield from self.pricer.price(prices, None)
            added = master.add(priced.routes, prices)
            solved = number > 0 and (not added or priced.bounds[vans] >= near)
            if solved and (not master.boxed or not added):
                priced, proved = (yield from self._prove(prices, vans, priced.bounds[vans], thorough=True)), prices
                solved = not master.add(priced.routes, prices) or priced.bounds[vans] >= near
                if solved and (not master.boxed or reach >= _MOST_REACH):
                    self._centres[vans] = prices
                    return
            if solved or priced.bounds[vans] > height:
                centre, height = prices, master.value if solved and priced.merged else priced.bounds[vans]
                reach = min(_MOST_REACH, reach * _WIDER) if solved else reach
            else:
                reach = max(_LEAST_REACH, reach * _NARROWER)
            overdue = self._work - self._proved_at > _PROOF_EVERY * self._proof_work
            if proved is not centre and (overdue or height + self.extras[vans] >= enough):
                priced, proved = (yield from self._prove(centre, vans, height, thorough=False)), centre
                master.add(priced.routes, centre)
                height = height if priced.merged else priced.bounds[vans]
            self._centres[vans] = centre
            master.aim(vans, centre, reach)
            prices = yield from master.solve()

    def _prove(
        self, prices: Duals, vans: int, estimate: float, *, thorough: bool
    ) -> Generator[int, None, PricingResult]:
        """If `thorough`, it takes more slots for as long as merged labels hold the bound down."""
        while True:
            before, first = self._work, not self._proof_work
            priced = yield from self.pricer.price(prices, self._slots)
            np.fmax(self.bounds, priced.bounds + self.extras, out=self.bounds)
            self._proof_work, self._proved_at = self._work - before, self._work
            missed = priced.bounds[vans] < estimate - _MISSED * abs(estimate) and not first
            if missed:
                self.pricer.look_harder()
            if not priced.merged or self._slots == self._most_slots:
                return priced
            if thorough or missed:
                self._slots = min(2 * self._slots, self._most_slots)
            if not thorough:
                return priced


def _depot_groups(core: CoreProblem) -> list[Ints]:
    """Each depot alone or, if they are many, with the nearest of a few that lie far apart."""
    stops = len(core.sites)
    reach = np.minimum(core.times[stops:, :stops], 1e100)
    gaps = [np.abs(reach - reach[0]).sum(axis=1)]
    while len(gaps) < _MOST_DEPOT_GROUPS and (nearest := np.min(gaps, axis=0)).any():
        gaps.append(np.abs(reach - reach[nearest.argmax()]).sum(axis=1))
    group_of = np.argmin(gaps, axis=0)
    return [np.flatnonzero(group_of == group) for group in range(len(gaps))]
