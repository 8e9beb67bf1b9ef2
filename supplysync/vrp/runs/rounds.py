"""Spends a budget on a model: one long cooling run if it is large, else many, whose routes are recombined."""

from collections.abc import Callable
from math import inf

import numpy as np

from supplysync.jit.arrays import Ints
from supplysync.search.budget import Budget
from supplysync.vrp.arrays import Model
from supplysync.vrp.runs import direct
from supplysync.vrp.runs.annealer import Annealer, new_pool
from supplysync.vrp.runs.cooling import (
    COLD,
    FIRST_PRIZE_WEIGHT,
    HOT,
    LAST_RESORT_STEPS,
    PRIZE_WEIGHT,
    SEEKING_SHARE,
    Schedule,
    cool,
)
from supplysync.vrp.runs.decomposition import Decomposition
from supplysync.vrp.runs.fleet_reduction import SHEDDING_SHARE, may_pay, shed_vehicles
from supplysync.vrp.runs.large import search_in_regions
from supplysync.vrp.runs.measures import MOSTLY_GAPS, dearest_leg, stop_cost
from supplysync.vrp.runs.quantities import rebalance
from supplysync.vrp.runs.set_partition import recombine
from supplysync.vrp.tours import NO_TOURS, Tours

_POOLED_UP_TO = 300  # customers; beyond that the partitioning takes longer than it is worth
_WHOLE_UP_TO = 300  # customers
_POOLED_ROUTES = 100_000
_RECOMBINING_SHARE = 0.08
_MANY_LOADS = 1000  # inserting them one by one takes time that grows with their square
# Without time and with it. Rules that tie stops to vehicles, times and their order freeze a plan sooner.
_RULED_TEMPERATURES = (1.6, 0.01), (2.0, 0.03)
_PATIENCE = 40  # rounds without a better plan
# In units of `stop_cost`: a breach's price at a held temperature, and the cost of a leg that stands for no road.
_BREACH_PRICE, _STAND_IN = 50.0, 20.0
_HELD_HOT, _HELD_COLD = 0.2, 0.1  # of that price
_OVERLOADS = 100.0  # that price over the unit in which overloading is priced


def _steps_left(budget: Budget, speed: float) -> float:
    return max(1.0, budget.iterations_left(2**62) if budget.repeatable else speed * budget.threads * budget.remaining)


class Rounds:
    def __init__(
        self, model: Model, vehicles: Ints, random: np.random.Generator, report: Callable[[float, Tours], object]
    ) -> None:
        self.model, self.vehicles, self.random, self.report = model, vehicles, random, report
        self.best, self.best_cost = NO_TOURS, inf
        self._customers = len(model.neighbours)
        reloads = (model.rules.shifts["most_trips"] > 1).any()  # whole days of trips seldom fit together anew
        self._pooling = not (model.splits or reloads) and self._customers <= _POOLED_UP_TO
        self._hot, self._cold = _RULED_TEMPERATURES[model.timed] if model.ruled else (HOT, COLD)

    def run(
        self,
        start: Tours,
        budget: Budget,
        after_round: Callable[[], bool] = lambda: False,
        after_sweep: Callable[[], bool] = lambda: False,
    ) -> None:
        """Returns early if either callback says so or, with an infinite `best_cost`, if no plan serves everyone."""
        size = _POOLED_ROUTES if self._pooling else 0
        self._pools = [new_pool(self.model, size, self.random) for _ in range(budget.threads)]
        if start is NO_TOURS and direct.suits(self.model) and self.model.forbidden == inf:
            loads = direct.full_loads(self.model, self.vehicles)
            start = loads if len(loads.size) > _MANY_LOADS else start
        if self._customers > _WHOLE_UP_TO and not (self.model.gaps or self.model.is_whole):
            search_in_regions(self.model, self.vehicles, start, budget, self._keep, self.random, after_sweep)
            return
        first = Annealer(self.model, self.vehicles, start, self.random)
        self._keep(first.best_cost, first.best)
        first.complete(FIRST_PRIZE_WEIGHT)
        if first.best_cost == inf or first.totals["infeasible"]:
            first.advance(LAST_RESORT_STEPS, 0.0)
        self._keep(first.best_cost, first.best)
        self._descend(first, budget)
        self._unit, speed = stop_cost(self.model, first.current()), first.speed
        round_steps = max(1000, 15 * self._customers**2) * budget.threads
        if self.best_cost == inf:
            with budget.part(SEEKING_SHARE) as part:
                self._seek(first.current(), round_steps, speed, part)
        fewest = self._shed_vehicles(budget)
        rounds = fruitless = 0
        recombining = 0.0
        while not budget.spent() and fruitless < _PATIENCE and self.best_cost < inf:
            left = _steps_left(budget, speed)
            last, before = left < 1.7 * round_steps, self.best_cost
            with budget.part(1 - _RECOMBINING_SHARE * self._pooling if last else round_steps / left) as part:
                if self.model.gaps > MOSTLY_GAPS and rounds % 3 != 2:
                    with part.part(0.7) as shedding:
                        self._shed_stand_ins(shedding)
                start = first.current() if rounds == 0 and self.model.optional else self.best
                start = fewest if rounds == 0 and fewest else start
                with part.part(1.0) as rest:
                    self._round(start, rounds, last, rest)
                # Setting up can fill a tiny problem's whole round, which says little about speed.
                speed = max(1.0, speed / 4, part.iterations / budget.threads / part.elapsed)
            rounds += 1
            if self.model.splits and self.model.hauled and not self.model.ruled:
                self._adopt(rebalance(self.model, self.best, budget))
            due = rounds % 4 == 0 if budget.repeatable else recombining < 0.15 * budget.elapsed
            if self._pooling and self.best_cost > 1e-200 and (last or (rounds > 1 and due)):
                with budget.part(0.9 if last else 0.15, counted=False) as part:
                    self._adopt(recombine(self.model, self.vehicles, self._pools, self.best, self.best_cost, part))
                    recombining += part.elapsed
            fruitless = 0 if self.best_cost < before * (1 - 1e-9) else fruitless + 1
            if last and not budget.spent():
                self._cool(self.best, Schedule(6 * COLD * self._unit, COLD * self._unit), budget)
            if after_round():
                return

    def _descend(self, annealer: Annealer, budget: Budget) -> None:
        """A quick descent, which shows how fast steps are and what a stop costs."""
        with budget.part(0.05) as part:
            while not part.spent() and part.iterations < 10 * self._customers:
                steps, started = part.iterations_left(100), part.elapsed
                annealer.advance(steps, 0.0, prize_weight=FIRST_PRIZE_WEIGHT)
                annealer.speed = steps / (part.elapsed - started)
                part.iterations += steps
        self._keep(annealer.best_cost, annealer.best)

    def _seek(self, start: Tours, round_steps: int, speed: float, budget: Budget) -> None:
        """Cools again and again, until some plan serves everyone."""
        for number in range(_PATIENCE):
            if budget.spent() or self.best_cost < inf:
                return
            with budget.part(min(1.0, round_steps / _steps_left(budget, speed))) as part:
                if self.model.forbidden < inf and (number % 3 == 2) != (self.model.gaps > MOSTLY_GAPS):
                    annealers = self._hold_temperature(start, _BREACH_PRICE * self._unit, inf, part)
                else:
                    annealers = self._annealers(start, budget)
                    cool(annealers, self._schedule(start, number), part, self._keep, until=lambda: self.best_cost < inf)
            start = annealers[0].current()

    def _hold_temperature(self, start: Tours, price: float, goal: float, budget: Budget) -> list[Annealer]:
        """Holds a temperature at which missing roads of this `price` come and go, until a plan costs less than `goal`.

        Cooling would freeze the last of them in.
        """
        annealers = self._annealers(start, budget)
        for annealer in annealers:
            annealer.allow_overloading(price / _OVERLOADS)
            annealer.hold_breach_price(price)
        schedule = Schedule(_HELD_HOT * price, _HELD_COLD * price)
        cool(annealers, schedule, budget, self._keep, until=lambda: self.best_cost < goal)
        return annealers

    def _shed_stand_ins(self, budget: Budget) -> None:
        """Tries to rid the best plan of the long legs that stand for missing roads."""
        while not budget.spent() and len(self.best.size):
            if (price := dearest_leg(self.model, self.best)) < _STAND_IN * self._unit:
                return
            self._hold_temperature(self.best, price, self.best_cost - price / 2, budget)

    def _shed_vehicles(self, budget: Budget) -> Tours | None:
        if self.best_cost == inf or not may_pay(self.model, self.best):
            return None
        with budget.part(SHEDDING_SHARE) as part:
            fewest = shed_vehicles(self.model, self.vehicles, self.best, self._unit, part, self._keep, self.random)
        return fewest if len(fewest.size) <= len(self.best.size) else None

    def _schedule(self, start: Tours, number: int) -> Schedule:
        # Rounds differ in temperature, so that some polish the best plan and others forget it.
        hot = self._hot * self._unit * (1.0 if number == 0 else 10 ** self.random.uniform(-0.5, 0.8))
        if self.model.gaps and number % 2 and len(start.size):
            # A stand-in for a missing road is shed only at a temperature at which others come and go.
            hot = max(hot, 0.2 * dearest_leg(self.model, start))
        prize_weight = PRIZE_WEIGHT ** self.random.uniform(0, 2) if number and self.model.optional else PRIZE_WEIGHT
        return Schedule(hot, self._cold * self._unit, prize_weight=prize_weight)

    def _round(self, start: Tours, number: int, last: bool, budget: Budget) -> None:
        schedule = self._schedule(start, number)
        divisible = len(start.size) >= 4 * budget.threads and not (self.model.splits and self.model.optional)
        if budget.threads > 1 and number == 0 and last and divisible and not self.model.is_whole:
            tours = self._annealer(start, 0).current()
            parts = Decomposition(self.model, self.vehicles, tours, self._keep, self.random)
            parts.cool(schedule, stop_cost(self.model, tours), budget)
        else:
            self._cool(start, schedule._replace(pool_below=inf if self._pooling else -inf), budget)

    def _annealer(self, start: Tours, thread: int) -> Annealer:
        annealer = Annealer(self.model, self.vehicles, start, self.random, pool=self._pools[thread])
        annealer.allow_overloading(self._unit)
        return annealer

    def _annealers(self, start: Tours, budget: Budget) -> list[Annealer]:
        return [self._annealer(start, thread) for thread in range(budget.threads)]

    def _cool(self, start: Tours, schedule: Schedule, budget: Budget) -> None:
        cool(self._annealers(start, budget), schedule, budget, self._keep)

    def _adopt(self, found: Tours | None) -> None:
        if found:
            annealer = Annealer(self.model, self.vehicles, found, self.random)
            self._keep(annealer.best_cost, annealer.best)

    def _keep(self, cost: float, tours: Callable[[], Tours]) -> None:
        if cost < self.best_cost * (1 - 1e-12):
            self.best, self.best_cost = tours(), cost
            self.report(cost, self.best)
