"""The thesis's five algorithms (Wei 2016, sections 3.6 and 3.7), each for a fixed set of long-cycle buyers at a time.

Its genes K and gamma (short cycles), and k, lambda and eta (long ones), are held as each buyer's cycle and first day.
"""

from collections.abc import Callable
from functools import cache, partial
from math import inf, lcm
from random import Random
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import ints
from supplysync.kinds.replenishment.arrays import line_of, to_plan
from supplysync.kinds.replenishment.baseline import independent_baseline
from supplysync.kinds.replenishment.schema import ReplenishmentPlan, ReplenishmentProblem
from supplysync.model.pricing import exceeds
from supplysync.search.incumbent import Search
from supplysync.search.papers.anneal import anneal
from supplysync.search.papers.fitness import Fitness, Individual, repeat
from supplysync.search.papers.genetic import evolve
from supplysync.search.papers.settings import AnnealingSettings, GeneticSettings, HybridSettings
from supplysync.timetable.arrays import LineData, Schedule, random_period
from supplysync.timetable.cycles import divisors, nearest
from supplysync.timetable.production import Production


class _Chromosome(NamedTuple):
    period: int
    genes: tuple[tuple[int, int], ...]  # by buyer: its cycle, and its first day from 0

    def schedule(self) -> Schedule:
        return Schedule(0.0, self.period, ints(cycle for cycle, _ in self.genes), ints(day for _, day in self.genes))


def _price(line: LineData, chromosome: _Chromosome) -> tuple[float, bool]:
    cycles = ints(cycle for cycle, _ in chromosome.genes)
    loads: dict[tuple[int, int], float] = {}
    for gene, rate in zip(chromosome.genes, line.rate.tolist(), strict=True):
        loads[gene] = loads.get(gene, 0.0) + rate * gene[0]
    outflow = np.zeros(lcm(chromosome.period, *{cycle for cycle, _ in loads}))
    for (cycle, first), load in loads.items():
        outflow[first::cycle] += load
    production = Production.schedule(outflow.tolist(), chromosome.period, line.production_rate)
    if exceeds(max(production.quantities), line.production_rate * chromosome.period):
        return inf, False
    own = float(line.per_delivery @ (1 / cycles) + line.per_cycle_day @ cycles)
    return own + line.setup / chromosome.period + line.holding * production.mean_stock, True


class _Operators:
    def __init__(self, is_long: list[bool], horizon: int, random: Random) -> None:
        self.is_long, self.horizon, self.random = is_long, horizon, random

    def create(self) -> _Chromosome:
        period = self.random.randint(min(2, self.horizon), self.horizon)
        genes = [(period, 0)] * len(self.is_long)
        for buyer in range(len(genes)):
            cycle = self.random.choice(self._cycles(period, genes, buyer))
            genes[buyer] = cycle, self.random.randrange(cycle)
        return _Chromosome(period, tuple(genes))

    def cross(self, one: _Chromosome, two: _Chromosome) -> tuple[_Chromosome, _Chromosome]:
        """Parents with one period swap a short buyer; others swap periods. Then they swap a long buyer."""
        if one.period != two.period:
            one, two = self._with_period(one, two.period), self._with_period(two, one.period)
        genes = list(one.genes), list(two.genes)
        for long in (False, True):
            if group := [buyer for buyer, flag in enumerate(self.is_long) if flag == long]:
                buyer = self.random.choice(group)
                for child, own, other in ((genes[0], one, two), (genes[1], two, one)):
                    child[buyer] = self._fit(own.period, child, buyer, *other.genes[buyer])
        return _Chromosome(one.period, tuple(genes[0])), _Chromosome(two.period, tuple(genes[1]))

    def mutate(self, genome: _Chromosome, rate: float) -> _Chromosome:
        for place in range(-1, 2 * len(genome.genes)):
            if self.random.random() < rate:
                genome = self._mutate_at(genome, place)
        return genome

    def neighbour(self, genome: _Chromosome) -> _Chromosome:
        return self._mutate_at(genome, self.random.randrange(-1, 2 * len(genome.genes)))

    def _mutate_at(self, genome: _Chromosome, place: int) -> _Chromosome:
        """Place -1 is the period; then come each buyer's cycle and first day."""
        if place < 0:
            return self._with_period(genome, random_period(self.horizon, self.random))
        genes, buyer = list(genome.genes), place // 2
        cycle, first = genes[buyer]
        if place % 2:
            genes[buyer] = cycle, self.random.randrange(cycle)
        else:
            cycle = self.random.choice(self._cycles(genome.period, genes, buyer))
            genes[buyer] = cycle, first % cycle
        return _Chromosome(genome.period, tuple(genes))

    def _with_period(self, genome: _Chromosome, period: int) -> _Chromosome:
        genes = [(period, 0)] * len(genome.genes)
        for buyer, (cycle, first) in enumerate(genome.genes):
            run, day = divmod(first, genome.period)
            genes[buyer] = self._fit(period, genes, buyer, cycle, run * period + day % period)
        return _Chromosome(period, tuple(genes))

    def _fit(self, period: int, genes: list[tuple[int, int]], buyer: int, cycle: int, first: int) -> tuple[int, int]:
        cycle = nearest(self._cycles(period, genes, buyer), cycle)
        return cycle, first % cycle

    def _cycles(self, period: int, genes: list[tuple[int, int]], buyer: int) -> tuple[int, ...]:
        """Those that the buyer may have, given the others'."""
        if not self.is_long[buyer]:
            return divisors(period)
        others = lcm(period, *{cycle for other, (cycle, _) in enumerate(genes) if other != buyer})
        return tuple(cycle for cycle in range(period, self.horizon + 1, period) if lcm(others, cycle) <= self.horizon)


def iga(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan], settings: GeneticSettings) -> None:
    encoding = _Encoding(problem, search)
    repeat(settings.runs, lambda: encoding.incremental(partial(encoding.genetic, settings)))


def isa(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan], settings: AnnealingSettings) -> None:
    encoding = _Encoding(problem, search)
    repeat(settings.runs, lambda: encoding.incremental(partial(encoding.annealing, settings)))


def ecga(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan], settings: GeneticSettings) -> None:
    encoding = _Encoding(problem, search)
    repeat(settings.runs, lambda: encoding.genetic(settings, encoding.economic_count))


def ecsa(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan], settings: AnnealingSettings) -> None:
    encoding = _Encoding(problem, search)
    repeat(settings.runs, lambda: encoding.annealing(settings, encoding.economic_count))


def ecsaga(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan], settings: HybridSettings) -> None:
    encoding = _Encoding(problem, search)
    repeat(settings.runs, lambda: encoding.hybrid(settings, encoding.economic_count))


class _Encoding:
    def __init__(self, problem: ReplenishmentProblem, search: Search[ReplenishmentPlan]) -> None:
        search.baseline = independent_baseline(problem)
        self.problem, self.random = problem, Random(search.options.seed)
        line, horizon = line_of(problem), problem.max_horizon
        self.fitness = Fitness[_Chromosome].offering(
            search, lambda genome: _price(line, genome), lambda genome: to_plan(problem, line, genome.schedule())
        )
        own = [problem.buyers[position].own_cycle(horizon) for position in line.position]
        self.ranks = np.argsort(np.argsort(np.negative(own), kind="stable")).tolist()  # 0 has the longest own cycle
        self.most_long = len(own) if problem.policy == "clustered" else 0
        vendor = problem.vendor.own_cycle(problem.demand, horizon)
        self.economic_count = min(self.most_long, max(1, sum(cycle > vendor for cycle in own)))
        # Random chromosomes may all overload a run, so one that cannot is priced first.
        repeat(1, lambda: self.fitness(_Chromosome(1, ((1, 0),) * len(own))))

    def _operators(self, count: int) -> _Operators:
        return _Operators([rank < count for rank in self.ranks], self.problem.max_horizon, self.random)

    def genetic(self, settings: GeneticSettings, count: int) -> Individual[_Chromosome]:
        return evolve(self._operators(count), self.fitness, settings, self.random)

    def annealing(self, settings: AnnealingSettings, count: int, share: float = 0.25) -> Individual[_Chromosome]:
        operators, fitness, size = self._operators(count), self.fitness, 2 * len(self.ranks)
        start = fitness(operators.create())
        return anneal(
            start, lambda g: fitness(operators.neighbour(g)), fitness, settings, self.random, size=size, share=share
        )

    def hybrid(self, settings: HybridSettings, count: int) -> Individual[_Chromosome]:
        founders = [self.annealing(settings, count, 0.08) for _ in range(settings.population // 2)]
        return evolve(self._operators(count), self.fitness, settings, self.random, founders=founders)

    def incremental(self, solver: Callable[[int], Individual[_Chromosome]]) -> None:
        """Starts from the buyers whose synchronized cycle is the production cycle, and climbs (algorithm 3.1)."""
        synchronized, solve = solver(0).genome, cache(solver)
        count = min(self.most_long, max(1, sum(cycle == synchronized.period for cycle, _ in synchronized.genes)))
        while count:
            nearby = [other for other in (count, count - 1, count + 1) if 1 <= other <= self.most_long]
            best = min(nearby, key=lambda other: solve(other).cost)
            count = best if best != count else 0
