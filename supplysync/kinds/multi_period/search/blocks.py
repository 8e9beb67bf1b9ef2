"""Solves the scenarios at one service value: apart where they separate, sharing the time."""

import threading
from contextlib import suppress
from math import ceil, inf
from typing import Any

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.multi_period.search.arrays import Decisions, SupplyChain
from supplysync.kinds.multi_period.search.dispatches import sent_on_time
from supplysync.kinds.multi_period.search.prices import DecisionPrices
from supplysync.kinds.multi_period.search.program import ScenarioProgram, typical_order
from supplysync.model.solution import OPTIMAL_GAP
from supplysync.search.budget import Budget

# Costs this close differ by rounding alone.
SAME_COST = 1e-12
# A program is built anew once the best plan costs less than this share of the one it was scaled for.
_RESCALE_SHARE = 0.1
# Seeking the most punctual of equal plans is as hard as the problem itself. It gets so many nodes, and unless
# lateness is free, it is tried only on programs of so many columns.
_TIE_NODES, _TIE_COLUMNS = 200, 400
_MOST_NODES = 2**31 - 1
# Where an order misses a capacity by about its tolerance, HiGHS may take it to fit, or drop sound plans along with it.
# So finely given quantities get a finer tolerance, and a doubtful answer is checked at the others.
_USUAL, _FINE, _FINEST = 1e-6, 1e-9, 1e-10


class _OutOfScale(Exception):
    """Ends a run of the solver whose program has become too coarse."""


class Block:
    """Scenarios that must be solved together, with their best decisions so far."""

    def __init__(self, prices: DecisionPrices) -> None:
        self.prices, self.chain, self.scenarios = prices, prices.chain, prices.scenarios
        self.best: Decisions | None = None
        self.cost, self.missed, self.bound = inf, inf, 0.0
        self.complete = self.failed = False
        self.cut_short = False  # whether refining ended before the smaller costs were settled
        self._tolerance = _USUAL if self.chain.is_coarse else _FINE

    @property
    def proved(self) -> bool:
        return self.bound >= self.cost * (1 - OPTIMAL_GAP) and not self.cut_short

    def consider(self, decisions: Decisions) -> None:
        """Keeps the cheaper decisions or, at the same cost, the more punctual."""
        decisions = sent_on_time(self.chain, self.scenarios, decisions)
        cost, missed = self.prices.total(decisions), self.chain.missed(self.scenarios, decisions)
        is_tie = self.cost * (1 - SAME_COST) <= cost <= self.cost * (1 + SAME_COST)
        if (missed, cost) < (self.missed, self.cost) if is_tie else cost < self.cost:
            self.best, self.cost, self.missed = decisions, cost, missed

    def solve(self, budget: Budget, seconds: float, nodes: int, gap: float) -> None:
        deadline = budget.elapsed + seconds
        while self.cost > 0:
            with suppress(_OutOfScale):
                self._solve_at_scale(budget, max(0.0, deadline - budget.elapsed), nodes, gap)
                return self._double_check(budget, deadline, nodes, gap)
        self.complete = True  # no price is negative
        return None

    def _solve_at_scale(self, budget: Budget, seconds: float, nodes: int, gap: float) -> None:
        model, before = ScenarioProgram(self.prices, self.cost), self.bound

        def on_values(values: Floats) -> None:
            self._consider_choices(model, values)
            if self.cost < _RESCALE_SHARE * model.ceiling:
                raise _OutOfScale

        def on_bound(bound: float) -> None:
            self.bound = max(self.bound, model.in_money(bound))

        start = model.to_values(self.best) if self.best else None
        answer = model.program.solve(
            budget,
            seconds=seconds,
            nodes=nodes,
            start=start,
            on_values=on_values,
            on_bound=on_bound,
            mip_rel_gap=gap,
            mip_feasibility_tolerance=self._tolerance,
        )
        self.complete, self.failed = answer.complete, answer.failed
        if answer.failed:
            self.bound = before
        on_bound(answer.bound)
        if answer.values is not None:
            on_values(answer.values)

    def _double_check(self, budget: Budget, deadline: float, nodes: int, gap: float) -> None:
        """Seeks plans at the other tolerances. One that is below the bound withdraws it; none raises it."""
        for tolerance in (each for each in (_USUAL, _FINE, _FINEST) if each != self._tolerance):
            if not self.complete or (self.proved and (self.chain.is_coarse or not self._is_small)):
                return
            model, seconds = ScenarioProgram(self.prices, self.cost), max(0.0, deadline - budget.elapsed)
            answer = model.program.solve(
                budget, seconds=seconds, nodes=nodes, mip_rel_gap=gap, mip_feasibility_tolerance=tolerance
            )
            if answer.values is not None:
                bound, self.bound = self.bound, 0.0  # another thread may report the plan at any moment
                self._consider_choices(model, answer.values)
                self.bound = bound if bound <= self.cost * (1 + SAME_COST) else 0.0
                if self.cost < _RESCALE_SHARE * model.ceiling:
                    raise _OutOfScale

    @property
    def _is_small(self) -> bool:
        columns = self.prices.started[0].size + self.prices.flow[0].size + self.prices.sent[0].size
        return bool(len(self.scenarios) * columns <= _TIE_COLUMNS)

    def _consider_choices(self, model: ScenarioProgram, values: Floats) -> None:
        # The solver's flows are right only to its tolerances; with the choices fixed, they come out clean.
        cleaned = model.program.solve_fixed(model.choices, values[model.choices].round())
        if cleaned is not None:
            self.consider(model.to_decisions(cleaned))

    def refine(self, budget: Budget, seconds: float, nodes: int, gap: float) -> None:
        """Settles what the gap hides: costs that are small beside vast ones, then ties. It proves no bound."""
        if not (self.complete and self.best):
            return
        if (prices := self.prices.without_vast(self.best)) is None:
            self._break_ties(budget, seconds)
            self._buy_sooner(budget, seconds / 2)
            return
        rest, deadline = Block(prices), budget.elapsed + seconds
        rest.consider(self.best)
        rest.solve(budget, seconds, nodes, gap)
        rest.refine(budget, max(0.0, deadline - budget.elapsed), nodes, gap)
        self.cut_short = rest.cut_short or not rest.complete
        if best := rest.best:
            self.best, self.cost, self.missed = best, self.prices.total(best), rest.missed

    def _break_ties(self, budget: Budget, seconds: float) -> None:
        if not (self.best and self.missed) or budget.interrupted():
            return
        if not self._is_lateness_free and not self._is_small:
            return
        model = ScenarioProgram(self.prices, self.cost, punctual=True)
        if (values := self._among_equals(model, self.best, budget, seconds)) is not None:
            self._consider_choices(ScenarioProgram(self.prices, self.cost), values)

    def _among_equals(
        self, model: ScenarioProgram, start: Decisions, budget: Budget, seconds: float, gap: float = 1e-7
    ) -> Floats | None:
        limits: dict[str, Any] = {"mip_max_nodes": _TIE_NODES, "mip_feasibility_tolerance": self._tolerance}
        return model.program.solve(
            budget, seconds=seconds, start=model.to_values(start), mip_rel_gap=gap, **limits
        ).values

    def _buy_sooner(self, budget: Budget, seconds: float) -> None:
        """At the same cost and service, takes the goods that arrive first, so that orders can leave sooner."""
        best, days = self.best, self.chain.path_day
        if not (best and self._is_small and best.flow[..., days > days.min(initial=self.chain.last_day)].any()):
            return
        model, other = ScenarioProgram(self.prices, self.cost, sooner_than=best), Block(self.prices)
        if (values := self._among_equals(model, best, budget, seconds, gap=0.0)) is not None:
            other._consider_choices(model, values)
        if other.cost <= self.cost * (1 + SAME_COST) and other.missed <= self.missed:
            self.best, self.cost, self.missed = other.best, other.cost, other.missed

    @property
    def _is_lateness_free(self) -> bool:
        """Whether some order could be late for too little to show within the gap."""
        chain, sent = self.chain, self.prices.sent
        late = np.flatnonzero(~chain.slot_on_time & (chain.slot_first_late > 0))
        orders = (chain.probability[self.scenarios, None, None] * chain.demand[self.scenarios])[..., chain.slot_store]
        share = orders[..., late] / (orders.sum() or 1)
        return bool(((sent[..., late] - sent[..., late - 1] <= OPTIMAL_GAP * self.cost * share) & (share > 0)).any())


class Blocks:
    """Unless suppliers are committed, no rule joins two scenarios, so their costs and their bounds add up."""

    def __init__(self, chain: SupplyChain, service_value: float, starts: list[Decisions]) -> None:
        """`starts` are decisions for all scenarios; those that overfill a store are passed over."""
        everything = np.arange(len(chain.scenarios))
        groups = [everything] if chain.problem.commit_suppliers else list(everything[:, None])
        self.parts = [Block(DecisionPrices.of(chain, scenarios, service_value)) for scenarios in groups]
        for block in self.parts:
            room = chain.storage + 1e-10 * typical_order(chain.demand[block.scenarios])
            for start in starts:
                own = Decisions._make(array[block.scenarios] for array in start)
                if (chain.closing_stock(block.scenarios, own) <= room).all():
                    block.consider(own)

    @property
    def cost(self) -> float:
        return sum(block.cost for block in self.parts)

    @property
    def bound(self) -> float:
        return sum(block.bound for block in self.parts)

    def decisions(self) -> Decisions | None:
        found = [block.best for block in self.parts if block.best]
        return Decisions(*map(np.concatenate, zip(*found, strict=True))) if len(found) == len(self.parts) else None

    def solve(self, budget: Budget, gap: float) -> None:
        """An iteration is a branch-and-bound node. Time that one block leaves goes to the others."""
        nodes = max(1, budget.iterations_left(_MOST_NODES) // len(self.parts))
        self._branch(budget, gap)
        for done, block in enumerate(self.parts):
            # One share is kept back, so that refining does not run into the time limit.
            block.refine(budget, budget.remaining / (len(self.parts) - done + 1), nodes, gap)

    def _branch(self, budget: Budget, gap: float) -> None:
        lock = threading.Lock()
        while (waiting := [b for b in self.parts if not (b.complete or b.failed)]) and not budget.spent():
            allowed, left, before = budget.iterations_left(_MOST_NODES), [len(waiting)], budget.elapsed

            def work(block: Block, allowed: int = allowed, left: list[int] = left, count: int = len(waiting)) -> None:
                with lock:
                    turns, left[0] = ceil(left[0] / budget.threads), left[0] - 1
                block.solve(budget, budget.remaining / turns, max(1, allowed // count), gap)

            budget.map(work, waiting)
            budget.iterations += allowed if budget.repeatable else 0
            # Starting afresh is worth it only with more time than the last pass had.
            if budget.remaining < 0.2 * (budget.elapsed - before):
                return
