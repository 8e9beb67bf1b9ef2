"""Solves the scenarios at one service value: apart where they separate, sharing the time."""

import threading
from math import ceil, inf

import numpy as np

from supplysync.common.arrays import Floats, Ints
from supplysync.common.budget import Budget
from supplysync.multi_period.arrays import Chain, Decisions
from supplysync.multi_period.program import ScenarioProgram


class Block:
    """Scenarios that must be solved together, with their best decisions so far."""

    def __init__(self, chain: Chain, scenarios: Ints, service_value: float) -> None:
        self.chain, self.scenarios, self.service_value = chain, scenarios, service_value
        self.model = ScenarioProgram(chain, scenarios, service_value)
        self.best: Decisions | None = None
        self.cost, self.bound, self.complete = inf, 0.0, False

    def consider(self, decisions: Decisions) -> None:
        cost, missed = self.chain.outcome(self.scenarios, decisions)
        if cost + self.service_value * missed < self.cost:
            self.best, self.cost = decisions, cost + self.service_value * missed

    def solve(self, budget: Budget, seconds: float, nodes: int, gap: float) -> None:
        model = self.model

        def on_values(values: Floats) -> None:
            # The solver's flows are right only to its tolerances; with the choices fixed, they come out clean.
            cleaned = model.program.solve_fixed(model.choices, values[model.choices].round())
            if cleaned is not None:
                self.consider(model.to_decisions(cleaned))

        def on_bound(bound: float) -> None:
            # The objective is a difference from the cost of losing every order, and only as exact as that.
            # Beside a vast cost, the others also fall within the solver's tolerance for each column.
            doubt = 1e-9 * model.program.offset + 1e-6 + 1e-7 * model.program.column_count
            self.bound = max(self.bound, (bound - doubt) / model.scale)

        start = model.to_values(self.best) if self.best else None
        answer = model.program.solve(
            budget, seconds=seconds, nodes=nodes, start=start, on_values=on_values, on_bound=on_bound, mip_rel_gap=gap
        )
        self.complete = answer.complete
        on_bound(answer.bound)
        if answer.values is not None:
            on_values(answer.values)


class Blocks:
    def __init__(self, chain: Chain, service_value: float, starts: list[Decisions]) -> None:
        """`starts` are decisions for all scenarios; those that overfill a store are passed over."""
        everything = np.arange(len(chain.scenarios))
        groups = [everything] if chain.problem.commit_suppliers else list(everything[:, None])
        self.parts = [Block(chain, scenarios, service_value) for scenarios in groups]
        for block in self.parts:
            for start in starts:
                own = Decisions._make(array[block.scenarios] for array in start)
                if (chain.closing_stock(block.scenarios, own) <= chain.storage + 1e-10 * block.model.unit).all():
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
        lock = threading.Lock()
        while (waiting := [block for block in self.parts if not block.complete]) and not budget.spent():
            allowed, left, before = budget.iterations_left(2**31 - 1), [len(waiting)], budget.elapsed

            def work(block: Block, allowed: int = allowed, left: list[int] = left, count: int = len(waiting)) -> None:
                with lock:
                    turns, left[0] = ceil(left[0] / budget.threads), left[0] - 1
                block.solve(budget, budget.remaining / turns, max(1, min(allowed, 2**31 - 1) // count), gap)

            budget.map(work, waiting)
            budget.iterations += allowed if budget.repeatable else 0
            # Starting afresh is worth it only with more time than the last pass had.
            if budget.remaining < 0.2 * (budget.elapsed - before):
                return
