"""What the rounds of a chain and of a factory share: how they open, and when they end."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import count
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.annealer import Annealer
from supplysync.kinds.distribution.search.scores import Scores
from supplysync.model.solution import OPTIMAL_GAP
from supplysync.search.budget import Budget


class BaseRounds(ABC):
    best: Floats
    cost: float

    def __init__(self, network: Network, scores: Scores, budget: Budget, random: np.random.Generator) -> None:
        self.network, self.scores, self.budget, self.random = network, scores, budget, random
        self.proved_infeasible = self.was_hurried = False

    @abstractmethod
    def _mend(self) -> None:
        """Looks for any plan that holds the fixed lines."""

    def _open(self, annealer: Annealer) -> bool:
        """Makes sure of a plan and a first bound. Returns whether anything is left to search for."""
        if not len(annealer.lanes):  # there is no other plan
            self.scores.raise_bound(self.cost)
            self.proved_infeasible = self.cost == inf
            return False
        self._mend()
        if self.cost == inf:
            return False
        self.scores.raise_bound(0.0)
        return not self._is_done()

    def _repeat(self, run_round: Callable[[int], None], patience: int) -> None:
        """Until it is done, or `patience` rounds in a row have found no better plan."""
        fruitless = 0
        for number in count():
            before = self.cost
            run_round(number)
            fruitless = 0 if self.cost < before * (1 - 1e-9) else fruitless + 1
            if self._is_done() or fruitless >= patience:
                break

    def _is_within(self, gap: float) -> bool:
        return (self.scores.bound or 0.0) >= self.cost * (1 - gap)

    def _is_done(self) -> bool:
        return self._is_within(0.99 * OPTIMAL_GAP) or self.budget.spent()

    def _keep(self, cost: float, quantities: Floats) -> None:
        if cost <= self.cost and cost < inf:
            self.best, self.cost = quantities.copy(), cost
            self.scores.offer(max(cost, 0.0), self.best)
