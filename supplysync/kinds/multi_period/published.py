"""The paper's genetic algorithm (Cao and Wang 2022, section IV).

For each scenario and period a chromosome holds a decimal weight for every path and a whole number for
every order: the slot it is sent in, or none. Flows follow from those, so every chromosome is feasible.
"""

from functools import lru_cache
from random import Random

import numpy as np

from supplysync.jit.arrays import Flags, Floats, ints
from supplysync.kinds.multi_period.schema import MultiPeriodPlan, MultiPeriodProblem
from supplysync.kinds.multi_period.search.arrays import Decisions, SupplyChain
from supplysync.kinds.multi_period.search.dispatches import prompt_plan
from supplysync.kinds.multi_period.search.greedy import PeriodSupply, start_suppliers
from supplysync.kinds.multi_period.search.shortages import Cause, warn_of_shortages
from supplysync.kinds.multi_period.settings import ImgaSettings
from supplysync.search.incumbent import Search
from supplysync.search.papers.fitness import Fitness, Individual, by_cost, repeat
from supplysync.search.papers.genetic import evolve, stochastic_universal


def imga(problem: MultiPeriodProblem, search: Search[MultiPeriodPlan], settings: ImgaSettings) -> None:
    encoding, random = _Encoding(problem, search), Random(search.options.seed)
    parents = max(2, round(settings.selection_rate * settings.population))

    def refine(child: Individual[Floats]) -> Individual[Floats]:
        tries = settings.population // 10 if random.random() < settings.local_search_rate else 0
        return min([child, *(encoding.fitness(encoding.reweighted(child.genome)) for _ in range(tries))], key=by_cost)

    def select(population: list[Individual[Floats]]) -> list[Individual[Floats]]:
        return stochastic_universal(population, parents, random)

    repeat(settings.runs, lambda: evolve(encoding, encoding.fitness, settings, random, select=select, refine=refine))
    if plan := search.solution(final=False).plan:
        decisions = encoding.chain.from_plan(MultiPeriodPlan.model_validate(plan))
        warn_of_shortages(encoding.chain, decisions, search, [Cause.UNPROVED] * len(problem.scenarios))


class _Encoding:
    def __init__(self, problem: MultiPeriodProblem, search: Search[MultiPeriodPlan]) -> None:
        self.chain = chain = SupplyChain(problem)
        self.random, self.service_value, self.paths = search.random, problem.service_value or 0.0, len(chain.path_day)
        self.choices = ints(len(slots) + 1 for slots in chain.slots_of)
        self.shape = *chain.demand.shape[:2], self.paths + len(chain.stores)
        self.fitness = Fitness[Floats].offering(
            search, self._price, lambda genome: prompt_plan(chain, self._decode(genome))
        )
        self.period = lru_cache(4096)(self._decode_period)

    def create(self) -> Floats:
        genome = self.random.random(self.shape)
        genome[..., self.paths :] = np.floor(genome[..., self.paths :] * self.choices)
        return genome

    def cross(self, one: Floats, two: Floats) -> tuple[Floats, Floats]:
        head = (np.arange(one.size) < self.random.integers(one.size)).reshape(self.shape)
        return np.where(head, one, two), np.where(head, two, one)

    def mutate(self, genome: Floats, rate: float) -> Floats:
        return np.where(self.random.random(self.shape) < rate, self.create(), genome)

    def reweighted(self, genome: Floats) -> Floats:
        """The local search's step: new weights for some paths in one scenario."""
        changed = np.zeros(self.shape, bool)
        changed[self.random.integers(self.shape[0]), :, : self.paths] = self.random.random(self.paths) < 0.1
        return np.where(changed, self.create(), genome)

    def _decode_period(self, scenario: int, period: int, genes: bytes) -> tuple[Floats, Flags]:
        chain, values = self.chain, np.frombuffer(genes)
        supply = PeriodSupply(chain, period, values[: self.paths])
        for slots, choice, need in zip(
            chain.slots_of, values[self.paths :], chain.demand[scenario, period].tolist(), strict=True
        ):
            if need and choice < len(slots) and (allocation := supply.allocate(slots[int(choice)], need)):
                supply.take(allocation)
        return supply.flow, supply.sent

    def _decode(self, genome: Floats) -> Decisions:
        decisions = self.chain.nothing()
        for cell in np.ndindex(self.shape[:2]):
            decisions.flow[cell], decisions.sent[cell] = self.period(*cell, genome[cell].tobytes())
        return start_suppliers(self.chain, decisions.flow, decisions.sent)

    def _price(self, genome: Floats) -> tuple[float, bool]:
        cost, missed = self.chain.outcome(np.arange(self.shape[0]), self._decode(genome))
        return cost + self.service_value * missed, True
