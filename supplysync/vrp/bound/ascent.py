"""Column generation: raises a Lagrangian bound by turns of moving the prices and pricing trips.

Any prices give a valid bound, but only a complete pass of pricing tells which. Most passes are heuristic, and merely
estimate it. Whenever the prices have settled the relaxation is tightened, until that changes nothing.
"""

from collections.abc import Generator, Iterator
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, floats, ints
from supplysync.vrp.bound.goal import INFORMATIVE, Goal
from supplysync.vrp.bound.grids import Grid, with_grid
from supplysync.vrp.bound.legs import WORK_PER_LEG, Legs
from supplysync.vrp.bound.master import Master
from supplysync.vrp.bound.pricer import Pricer
from supplysync.vrp.bound.subproblems import Relaxation, Subproblem, most_trips, pools_of
from supplysync.vrp.bound.trips import planned_trips
from supplysync.vrp.instance import Instance

# How far prices move in a turn, in units of the plan's cost per customer.
_FIRST_REACH, _LEAST_REACH, _MOST_REACH, _TIGHTENED_REACH = 0.07, 0.005, 0.5, 0.02
_REACH_FACTOR, _MOMENTUM = 1.25, 0.4
_FIRST_SHARE = 0.96  # of the plan's cost, that the first prices add up to
_DEFLATIONS, _FITTING = 3, 0.85  # until the trips found cost this share of their prices
# In shares of the gap to the plan.
_WILD, _TAME = 0.5, 0.2  # what reduced costs below 0 take from the bound
_SETBACK = 0.5  # a loss at which the centre stays where it is
_WORTH_PROVING = 0.2
_FLAT, _FLAT_OF_COST, _FLAT_TURNS = 0.1, 0.004, 6  # the prices have settled once so many turns gain less
_HEURISTIC_WORK, _MOST_HEURISTIC_WORK = 1.0, 4.0  # between complete passes, in multiples of one
_CUT_EVERY, _PLAN_EVERY = 2, 10  # turns
_PATIENCE, _LEAST_GAIN = 30, 2e-5  # turns without gaining that share of the cost


def ascend(instance: Instance, legs: Legs, goal: Goal) -> Iterator[int]:
    """Yields its work every few milliseconds, and ends when it gains no more."""
    pools, relaxation, subproblems, grids = pools_of(instance), Relaxation(instance, legs), [], []
    for number, pool in enumerate(pools):
        for profiles in pool:
            subproblem, grid = with_grid((yield from relaxation.subproblem(number, profiles)))
            subproblems.append(subproblem)
            grids.append(grid)
    del relaxation
    ascent = _Ascent(instance, subproblems, grids, floats(most_trips(instance, pool) for pool in pools), goal)
    yield WORK_PER_LEG * len(subproblems) * legs.lengths.size
    yield from ascent.deflate()
    while ascent.idle_turns < _PATIENCE:
        yield from ascent.turn()
    yield from ascent.price(heuristic=False)


def _first_prices(subproblems: list[Subproblem], total: float) -> Floats:
    """A customer's share of a full trip there and back, and a part of the rest that grows with its cheapest leg."""
    shares, legs = [], []
    for subproblem in subproblems:
        calls = subproblem.calls
        trip = calls["first"] + calls["last"]
        shares.append(np.multiply(trip, calls["weight"] / subproblem.capacity, out=trip, where=np.isfinite(trip)))
        legs.append(np.minimum(subproblem.cost.min(axis=0), calls["first"]))
    share, leg = (np.minimum(np.nan_to_num(np.min(each, axis=0), posinf=0.0), total) for each in (shares, legs))
    leg += leg.mean() or 1.0
    share *= 0.9 * total / max(total, share.sum())
    return np.asarray(share + leg / leg.sum() * (total - share.sum()))


class _Ascent:
    def __init__(
        self, instance: Instance, subproblems: list[Subproblem], grids: list[Grid], limits: Floats, goal: Goal
    ) -> None:
        self._instance, self._subproblems, self._goal = instance, subproblems, goal
        first = _first_prices(subproblems, _FIRST_SHARE * goal.cost)
        self._master = Master(instance, ints(each.pool for each in subproblems), limits, first)
        self._pricer = Pricer(subproblems, grids)
        self._planned, self._planned_cost = planned_trips(instance, subproblems, goal.plan()), goal.cost
        self._turns = self.idle_turns = self._heuristic_work = self._complete_work = 0
        self._reach = _FIRST_REACH
        self._at_centre = self._best_estimate = -inf
        self._values: list[float] = []  # since the last upset

    def deflate(self) -> Iterator[int]:
        """The relaxation may be far cheaper than the plan. Then the first prices are scaled down to fit its trips."""
        for _ in range(_DEFLATIONS):
            trips = (yield from self._pricer.price(self._master.prices(), heuristic=True)).trips
            self._master.add(trips)
            prizes = self._master.duals[trips.stops].sum()
            # The allowance for the clock's rounding can take a trip's cost below 0, so it may gain without a prize.
            if prizes <= 0 or (fit := max(0.0, trips.cost.sum()) / prizes) > _FITTING:
                return
            self._master.scale(fit)

    def turn(self) -> Iterator[int]:
        master, cost = self._master, self._goal.cost
        self._turns += 1
        if self._turns % _PLAN_EVERY == 0 and cost < self._planned_cost:
            self._planned = planned_trips(self._instance, self._subproblems, self._goal.plan())
            self._planned_cost = cost
        master.add(self._planned)
        yield master.solve(self._reach * cost / self._instance.customers)
        value, estimate = master.value, (yield from self.price(heuristic=True))
        gap = max(cost - max(self._goal.bound, (value + estimate) / 2), 1e-4 * cost)
        self._values = [*self._values[-_FLAT_TURNS:], value]
        is_flat = abs(value - self._values[0]) < min(_FLAT * gap, _FLAT_OF_COST * cost)
        is_settled = is_flat and len(self._values) > _FLAT_TURNS and value - estimate < _WILD * gap
        if self._is_worth_proving(estimate, is_settled):
            estimate = yield from self.price(heuristic=False)
        self._move(estimate, (value - estimate) / gap)
        if self._turns % _CUT_EVERY == 0 and self._turns > _CUT_EVERY:
            yield master.cut(self._turns)
        is_banked = not self._heuristic_work or self._goal.bound > estimate - _WORTH_PROVING * gap
        if is_settled and (is_banked or estimate < INFORMATIVE * cost) and self._pricer.tighten(master.used):
            master.revise(self._pricer.costs)
            self._values, self._reach, self.idle_turns = [], min(self._reach, _TIGHTENED_REACH), 0

    def price(self, *, heuristic: bool) -> Generator[int, None, float]:
        """Returns the bound at the master's prices, or an estimate of it."""
        priced = yield from self._pricer.price(self._master.prices(), heuristic=heuristic)
        self._master.add(priced.trips)
        bound = self._master.bound(priced.least)
        if priced.complete:
            self._goal.prove(bound)
        elif not heuristic:  # there were too many labels, and a tighter relaxation would have more
            self.idle_turns += _PATIENCE // 2
        if priced.complete or not heuristic:
            self._heuristic_work, self._complete_work = 0, priced.work
        else:
            self._heuristic_work += priced.work
            self._complete_work = max(self._complete_work, priced.work)
        return bound

    def _is_worth_proving(self, estimate: float, is_settled: bool) -> bool:
        cost, passes = self._goal.cost, self._heuristic_work / self._complete_work
        if estimate <= max(self._goal.bound, INFORMATIVE * cost) or not passes:
            return False
        gains_much = estimate - self._goal.bound > _WORTH_PROVING * (cost - estimate)
        is_due = passes > (_HEURISTIC_WORK if gains_much else _MOST_HEURISTIC_WORK)
        return is_due or (is_settled and not self._pricer.strict)

    def _move(self, estimate: float, loss: float) -> None:
        cost = self._goal.cost
        self._reach *= 1 / _REACH_FACTOR if loss > _WILD else _REACH_FACTOR if loss < _TAME else 1
        self._reach = min(max(self._reach, _LEAST_REACH), _MOST_REACH)
        if estimate > self._at_centre - _SETBACK * abs(cost - self._at_centre):
            self._master.advance(_MOMENTUM if loss < 1 else 0)
            self._at_centre = estimate
        else:  # the centre's own estimate may have been too high, so it fades
            self._values, self._at_centre = [], self._at_centre - 0.1 * max(cost - self._at_centre, 1e-4 * cost)
        self.idle_turns += 1
        if estimate > self._best_estimate + _LEAST_GAIN * cost:
            self._best_estimate, self.idle_turns = estimate, 0
