"""Spends a budget in rounds of bounding and searching, each longer than the last."""

from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats
from supplysync.kinds.distribution.bound.bundled import Bundled
from supplysync.kinds.distribution.bound.relaxation import Relaxation
from supplysync.kinds.distribution.factory.planner import PENALTIES, Planner
from supplysync.kinds.distribution.factory.setup_search import SetupSearch, suits_setups
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.program.uses import MipSearch
from supplysync.kinds.distribution.search.annealer import Annealer
from supplysync.kinds.distribution.search.base_rounds import BaseRounds
from supplysync.kinds.distribution.search.first_days import economic_days, first_days, hinted_days
from supplysync.kinds.distribution.search.scores import Scores
from supplysync.search.budget import Budget
from supplysync.search.cooling import geometric, slices

_BOUND_STEPS = {0: 250, 2: 1000, 6: 4000}  # in these rounds
_TINY_BOUND_STEPS = 60
_BOUNDING_SHARE, _WINDOWS_SHARE, _PROVING_SHARE, _SMALL_SHARE = 0.45, 0.85, 0.5, 0.25
_RATIONING_SHARE, _RATIONING_STEPS = 0.3, 200
_WIDE_GAP, _VERY_WIDE_GAP = 0.05, 0.25
_PROOF_GAPS = {0: _VERY_WIDE_GAP, 2: _WIDE_GAP, 4: _VERY_WIDE_GAP}  # by round: beyond which the program is tried
_STEPS_A_DELIVERY = 15  # that a lane could make, in the first round
_LONGEST_ROUND = 30  # times the first
_SLICE_WORK = 60_000  # stock days planned between looks at the clock
_TEMPERATURE, _COOLING = 0.05, 0.03  # the first in units of an order's fixed cost
# Possible lines: above the first the bound begins by bundles, and above the second there is no room for any other.
_LARGE, _HUGE = 250_000, 4_000_000
_BUNDLED_SHARES, _BUNDLED_STEPS, _FEWEST_STEPS = (0.75, 0.95), 300, 6
_STEPS_A_WINDOW = 50
_PATIENCE = 25  # rounds without a better plan


class Rounds(BaseRounds):
    def __init__(self, network: Network, scores: Scores, budget: Budget, random: np.random.Generator) -> None:
        super().__init__(network, scores, budget, random)
        self.is_huge = network.usable.size > _HUGE
        self.annealers = [Annealer(network, each) for each in random.spawn(1 if self.is_huge else budget.threads)]
        self.best, self.cost = network.fixed, self.annealers[0].best_cost
        self._slice = max(1, _SLICE_WORK * len(self.annealers[0].lanes) // max(1, network.usable.size))
        capped = network.links[network.lanes["max_size"][network.links["lane"]] < inf]
        self._has_capped_hubs = network.stocks["is_hub"][capped["stock"]].any()

    def start(self) -> None:
        """Offers a first plan."""
        for days in first_days(self.network, self.annealers[0].can_order):
            self._build(days)
        self._keep(self.cost, self.best)

    def call_every_kernel(self) -> None:
        self.start()
        self.annealers[0].advance(1, 0.0)
        Relaxation(self.network, 1).step(0.0, self.budget)

    def consider(self, quantities: Floats) -> None:
        self.annealers[0].start_from(quantities)
        self._keep(self.annealers[0].cost, quantities)

    def run(self) -> None:
        if not self._open(self.annealers[0]):
            return
        hints = self._bound_by_bundles() if self.network.usable.size > _LARGE else None
        if hints is not None and not self.is_huge:
            self._anneal(hints, 0)
        if self._is_done():
            return
        if hints is not None and self.is_huge:
            run_round: Callable[[int], None] = partial(self._anneal, hints)
        else:
            run_round = partial(
                self._round, Relaxation(self.network, self.budget.threads), MipSearch(self.network, self)
            )
        self._repeat(run_round, _PATIENCE)

    def _bound_by_bundles(self) -> Floats | None:
        """Returns its shares of orders, unless the whole relaxation suits better."""
        bundled = Bundled(self.network)
        if not self.is_huge and (len(bundled.bundles) == 1 or bundled.loses_limits):
            return None
        with self.budget.part(_BUNDLED_SHARES[self.is_huge]) as part:
            steps = part.iterations_left(_BUNDLED_STEPS)
            part.iterations += steps
            self.scores.raise_bound(bundled.run(max(1, steps), part))
        self.was_hurried = bundled.fewest_steps < min(steps, _FEWEST_STEPS)
        for annealer in self.annealers:
            annealer.take_order_shares(bundled.order_shares)
        return bundled.order_shares

    def _mend(self) -> None:
        annealer = self.annealers[0]
        for number in range(_PATIENCE):
            if self.cost < inf or self.budget.interrupted():
                break
            self._build(annealer.can_order & (self.random.random(annealer.can_order.shape) < 0.5 ** (number % 3)))
            for size, _ in slices(self.budget, _STEPS_A_DELIVERY * int(annealer.can_order.sum()), self._slice):
                if annealer.best_cost < inf:
                    break
                annealer.advance(size, inf)
            self.consider(annealer.best.copy())
            if not number and self.cost == inf and (mip := MipSearch(self.network, self)).is_usable:
                with self.budget.part(_PROVING_SHARE, counted=False) as part:
                    mip.find_any(part)

    def _round(self, relaxation: Relaxation, mip: MipSearch, number: int) -> None:
        tiny = mip.can_prove
        if number in _BOUND_STEPS:
            self._bound(relaxation, _TINY_BOUND_STEPS if tiny and not number else _BOUND_STEPS[number])
        tight = mip.is_usable and relaxation.is_tight and not tiny and not self._has_capped_hubs
        if tight and not number:  # the windows rest on the bound's hints
            self._bound(relaxation, _BOUND_STEPS[2])
        # A wide gap on a small problem comes from limits that the search or the relaxation handles badly.
        wide = mip.is_usable and not self._is_within(_WIDE_GAP)
        if self._has_capped_hubs and (number in _BOUND_STEPS or number % 3 == 1):
            self._ration()
        if tight:
            self._work_windows(mip, relaxation, number, _WINDOWS_SHARE)
        elif wide and number % 2:
            self._work_windows(mip, relaxation, number, _SMALL_SHARE)
        self._anneal(relaxation.order_shares, number, relaxation.is_tight)
        hopeful = not number if tiny else wide and not self._is_within(_PROOF_GAPS.get(number, 1.0))
        # A very wide gap is more likely the plan's fault than the bound's, so the search first gets some rounds.
        if (
            number == (0 if self._is_within(_VERY_WIDE_GAP) else 3)
            and mip.has_few_orders
            and not self._is_within(_WIDE_GAP)
        ):
            with self.budget.part(_PROVING_SHARE, counted=False) as part:
                self.scores.raise_bound(mip.bound_by_orders(part))
        if hopeful and not self._is_done():
            with self.budget.part(_PROVING_SHARE if tiny else _SMALL_SHARE, counted=False) as part:
                self.scores.raise_bound(mip.prove(part))

    def _ration(self) -> None:
        """A stock that is planned alone gets all or nothing through a capped lane, so such a chain is planned whole."""
        network, planner = self.network, Planner(self.network, self.random)
        if self._is_done():
            return

        def settle(wishes: Floats) -> None:
            planner.settle(wishes, self.budget)
            planner.replan(np.arange(len(network.stocks)), self.budget)

        planner.build_backwards(economic_days(network, planner.can_order), PENALTIES, self.budget)
        if suits_setups(network):
            with self.budget.part(_RATIONING_SHARE) as part:
                setups = SetupSearch(network, self.random)
                setups.run(None, 0, part, settle)
                setups.run(planner.best, part.iterations_left(_RATIONING_STEPS), part, settle)
        self.consider(planner.best)

    def _build(self, days: Flags, guided: bool = False) -> None:
        annealer = self.annealers[0]
        annealer.build(days, self.budget, guided)
        self._keep(annealer.best_cost, annealer.best)

    def _bound(self, relaxation: Relaxation, steps: int) -> None:
        """A later run starts from the prices that the last one left, and moves them less."""
        start = 0.25 if relaxation.steps else 0.0
        with self.budget.part(_BOUNDING_SHARE) as part:
            for _, progress in slices(part, part.iterations_left(steps), 1):
                relaxation.step(start + (1 - start) * progress, part)
                part.iterations += 1
                self.scores.raise_bound(relaxation.bound)
                if self._is_done():
                    return
        for annealer in self.annealers:
            annealer.take_hints(relaxation.order_shares, relaxation.size.value, relaxation.hub_prices)

    def _anneal(self, order_shares: Floats, number: int, is_tight: bool = False) -> None:
        """Some rounds start afresh from the bound's hints, and the others from the best plan."""
        if self._is_done():
            return
        random, first, budget = self.random, self.annealers[0], self.budget
        start = self.best
        if (number in _BOUND_STEPS or number % 3 == 1) and not self.is_huge:
            days = hinted_days(self.network, first.can_order, order_shares, random.uniform(0.4, 0.8))
            self._build(days, guided=is_tight and number % 6 != 1)
            start = first.plan if first.cost < self.cost * (1.1 if number else 1.0) else self.best
        lanes = self.network.lanes[first.lanes]
        unit = (lanes["order_cost"] + lanes["truck_cost"]).mean() + 0.3 * self.network.terms["fixed"].mean()
        unit = unit or 1e-3 * self.cost / first.can_order.sum()
        temperature = _TEMPERATURE * unit * 10 ** random.uniform(-0.7, 0.5 * bool(number))
        steps = _STEPS_A_DELIVERY * int(first.can_order.sum()) * min(2 ** min(number, 10), _LONGEST_ROUND)
        steps = budget.iterations_left(steps * len(self.annealers))
        budget.iterations += steps
        budget.map(partial(self._cool, start, steps // len(self.annealers), temperature), self.annealers)
        for annealer in self.annealers:
            if annealer.best_cost < self.cost * (1 + 1e-9):
                self.consider(annealer.best.copy())

    def _cool(self, start: Floats, steps: int, temperature: float, annealer: Annealer) -> None:
        annealer.start_from(start)
        offered = 0.0
        for size, progress in slices(self.budget, steps, self._slice):
            annealer.advance(size, geometric(temperature, _COOLING * temperature, progress))
            if len(self.annealers) == 1 and annealer.best_cost < self.cost and progress > offered + 0.03:
                self._keep(annealer.best_cost, annealer.best)
                offered = progress

    def _work_windows(self, mip: MipSearch, relaxation: Relaxation, number: int, share: float) -> None:
        """Until a whole pass over the days gains nothing."""
        with self.budget.part(share) as budget:
            if number in _BOUND_STEPS:
                mip.round_off(relaxation.line_shares, budget)
            fruitless = 0
            while fruitless < self.best.shape[1] and not budget.spent() and not self._is_done():
                before = self.cost
                mip.improve(relaxation.line_shares, budget, self.random)
                budget.iterations += budget.iterations_left(_STEPS_A_WINDOW)
                fruitless = 0 if self.cost < before * (1 - 1e-9) else fruitless + 1
