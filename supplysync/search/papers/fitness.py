"""Prices a heuristic's candidates, offers the feasible ones as plans, and enforces the budget."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from supplysync.model.records import Record
from supplysync.search.budget import Budget
from supplysync.search.incumbent import Search

Genome = TypeVar("Genome")  # never changed once made


class Individual(NamedTuple, Generic[Genome]):
    cost: float
    genome: Genome


def by_cost(individual: Individual[Any]) -> float:
    return individual.cost


class BudgetSpent(Exception):
    """Ends a heuristic wherever it is."""


class Fitness(Generic[Genome]):
    """Each candidate is one iteration."""

    def __init__(self, budget: Budget, price: Callable[[Genome], float]) -> None:
        self.budget, self._price = budget, price

    @classmethod
    def offering(
        cls, search: Search[Any], price: Callable[[Genome], tuple[float, bool]], to_plan: Callable[[Genome], Record]
    ) -> "Fitness[Genome]":
        """`price` gives a candidate's cost, penalties included, and whether it is feasible."""

        def price_and_offer(genome: Genome) -> float:
            cost, feasible = price(genome)
            if feasible and cost < search.cost:
                search.offer(cost, partial(to_plan, genome))
            return cost

        return cls(search.budget, price_and_offer)

    def __call__(self, genome: Genome) -> Individual[Genome]:
        individual = Individual(self._price(genome), genome)
        self.budget.iterations += self.budget.iterations_left(1)
        if self.budget.spent():
            raise BudgetSpent
        return individual

    def progress(self, share: float = 1.0) -> Callable[[], float]:
        """Tells how much of this `share` of the remaining budget is used, so that cooling can end in time."""
        start = self.budget.progress
        return lambda: (self.budget.progress - start) / max(share * (1 - start), 1e-12)


def repeat(runs: int, run: Callable[[], object]) -> None:
    with suppress(BudgetSpent):
        for _ in range(runs):
            run()
