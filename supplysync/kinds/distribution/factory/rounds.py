"""Spends a budget on a network with operations: a first plan, the bound and its prices, and then rounds of search."""

from functools import partial
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.factory.bound import EchelonBound
from supplysync.kinds.distribution.factory.planner import PENALTIES, Planner
from supplysync.kinds.distribution.factory.setup_search import SetupSearch, suits_setups
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.program.uses import MipSearch
from supplysync.kinds.distribution.search.base_rounds import BaseRounds
from supplysync.kinds.distribution.search.first_days import economic_days, hinted_days
from supplysync.kinds.distribution.search.scores import Scores
from supplysync.search.budget import Budget
from supplysync.search.cooling import slices, temperatures

_FIRST_PENALTIES = [2.0, 20.0, 1000.0]
_BOUND_STEPS, _TINY_BOUND_STEPS, _FEWEST_BOUND_STEPS = 1500, 100, 50
_BOUNDING_SHARE, _PROVING_SHARE, _SETUPS_SHARE = 0.25, 0.5, 0.85
_SETUPS_UP_TO = 4000  # stock days, for a search with linear programs; a larger network gets one in each round
_SETUP_STEPS, _STEPS_A_LINE = 30, 2  # for each that is possible, in the first round
_SLICE, _TEMPERATURE, _COOLING = 40, 0.2, 0.03  # the temperature in units of the cost for each line
_NEAR = 0.04  # a gap that the integer program may narrow
_FAR = 0.5  # a gap that is likely the plan's fault
_STEPS_A_WINDOW = 50
_PATIENCE = 6  # rounds without a better plan


class FactoryRounds(BaseRounds):
    def __init__(self, network: Network, scores: Scores, budget: Budget, random: np.random.Generator) -> None:
        super().__init__(network, scores, budget, random)
        self.planners = [Planner(network, each) for each in random.spawn(budget.threads)]
        self.best, self.cost = network.fixed, self.planners[0].best_cost

    def start(self) -> None:
        """Offers a first plan."""
        planner = self.planners[0]
        planner.build_backwards(economic_days(self.network, planner.can_order), _FIRST_PENALTIES, self.budget)
        self._keep_best_of(planner)

    def call_every_kernel(self) -> None:
        self.start()
        EchelonBound(self.network).step(0.0, self.budget)
        SetupSearch(self.network, self.random).run(self.best, 1, self.budget, self._settle)

    def consider(self, quantities: Floats) -> None:
        """A plan that breaks a rule, if only by a solver's tolerance, is mended first."""
        planner = self.planners[0]
        planner.start_from(quantities)
        if planner.cost == inf:
            planner.settle(quantities, self.budget)
        self._keep_best_of(planner)

    def _settle(self, wishes: Floats) -> None:
        self.planners[0].settle(wishes, self.budget)
        self._keep_best_of(self.planners[0])

    def run(self) -> None:
        if not self._open(self.planners[0]):
            return
        self._bound(bound := EchelonBound(self.network))
        is_linear = suits_setups(self.network) and not self._is_done()
        setups = SetupSearch(self.network, self.random) if is_linear else None
        if setups and not self._is_within(_FAR):
            # Goods that cannot wait, for lack of room, need all levels timed together.
            with self.budget.part(0.4) as part:
                steps = int(setups.program.possible.sum()) * (self.network.demand.size <= _SETUPS_UP_TO)
                setups.run(None, part.iterations_left(_SETUP_STEPS * steps), part, self._settle)
        self._repeat(partial(self._round, bound, setups), _PATIENCE)

    def _mend(self) -> None:
        if self.cost == inf and (mip := MipSearch(self.network, self)).is_usable:
            with self.budget.part(_PROVING_SHARE, counted=False) as part:
                mip.find_any(part)
        planner = self.planners[0]
        for _ in range(_PATIENCE):
            if self.cost < inf or self.budget.interrupted():
                break
            planner.build_backwards(planner.can_order, PENALTIES, self.budget)
            for size, _ in slices(self.budget, _STEPS_A_LINE * int(self.network.usable.sum()), _SLICE):
                planner.advance(size * (planner.best_cost == inf), inf)
            self._keep_best_of(planner)

    def _bound(self, bound: EchelonBound) -> None:
        steps = _TINY_BOUND_STEPS if self.network.usable.size < _BOUND_STEPS / 10 else _BOUND_STEPS
        with self.budget.part(_BOUNDING_SHARE) as part:
            for _, progress in slices(part, part.iterations_left(steps), 1):
                bound.step(progress, part)
                part.iterations += 1
                self.scores.raise_bound(bound.bound)
                if self._is_done():
                    return
        self.was_hurried = bound.steps < _FEWEST_BOUND_STEPS and not self.budget.repeatable
        for planner in self.planners:
            planner.take_prices(bound.scarcity, bound.time.value)
            planner.take_order_shares(bound.order_shares)

    def _round(self, bound: EchelonBound, setups: SetupSearch | None, number: int) -> None:
        planner, is_small = self.planners[0], self.network.demand.size <= _SETUPS_UP_TO
        if not number or is_small:
            days = hinted_days(self.network, planner.can_order, bound.order_shares, self.random.uniform(0.4, 0.8))
            planner.build_backwards(days, PENALTIES, self.budget)
            self._keep_best_of(planner)
        # The linear program knows no packs and no minimums.
        leads = bool(setups and is_small and not self.network.terms["least"].any())
        self._anneal(number, 0.05 if leads else 0.3 if is_small else 0.8 if setups else 1.0)
        mip = MipSearch(self.network, self)
        if not number and mip.can_prove:
            self._prove(mip)
        if setups and not self._is_done():
            with self.budget.part(_SETUPS_SHARE if leads else 0.4) as part:
                steps = _SETUP_STEPS * int(setups.program.possible.sum()) * is_small << number
                setups.run(self.best, part.iterations_left(steps), part, self._settle)
        if is_small and not leads and mip.is_usable and not mip.can_prove:
            self._work_windows(mip, bound)
        if not number and is_small and self._is_within(_NEAR) and not mip.can_prove:
            self._prove(MipSearch(self.network, self))

    def _work_windows(self, mip: MipSearch, bound: EchelonBound) -> None:
        with self.budget.part(0.4) as part:
            for _ in range(self.best.shape[1]):
                if not part.spent() and not self._is_done():
                    mip.improve(bound.line_shares, part, self.random)
                    part.iterations += part.iterations_left(_STEPS_A_WINDOW)

    def _prove(self, mip: MipSearch) -> None:
        if mip.is_usable and not self._is_done():
            with self.budget.part(_PROVING_SHARE, counted=False) as part:
                self.scores.raise_bound(mip.prove(part))

    def _anneal(self, number: int, share: float) -> None:
        if self._is_done():
            return
        with self.budget.part(share) as part:
            steps = part.iterations_left(
                len(self.planners) * _STEPS_A_LINE * int(self.network.usable.sum()) << min(number, 5)
            )
            part.iterations += steps
            unit = (self.cost - min(self.cost, 0.5 * (self.scores.bound or 0))) / max(
                1, int(np.count_nonzero(self.best))
            )
            part.map(partial(self._cool, steps // len(self.planners), _TEMPERATURE * unit, part), self.planners)
        for planner in self.planners:
            planner.start_from(planner.best)
            self._keep_best_of(planner)

    def _cool(self, steps: int, hot: float, budget: Budget, planner: Planner) -> None:
        planner.start_from(self.best)
        offered = budget.elapsed
        for size, temperature in temperatures(budget, steps, _SLICE, hot, _COOLING * hot):
            planner.advance(size, temperature)
            if len(self.planners) == 1 and budget.elapsed > offered + 1:
                self._keep_best_of(planner)
                offered = budget.elapsed

    def _keep_best_of(self, planner: Planner) -> None:
        self._keep(planner.best_cost, planner.best)
