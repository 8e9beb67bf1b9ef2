"""The thesis's chromosome and operators for a fixed set of long-cycle buyers (Wei 2016, section 3.7.1).

Its genes K and gamma (short cycles), and k, lambda and eta (long ones), are held as each buyer's cycle and first day.
"""

from math import inf, lcm
from random import Random
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import ints
from supplysync.model.pricing import exceeds
from supplysync.timetable.cycles import divisors, nearest
from supplysync.timetable.frames import Chain, Schedule, random_period
from supplysync.timetable.production import Production


class Chromosome(NamedTuple):
    period: int
    genes: tuple[tuple[int, int], ...]  # by buyer: its cycle, and its first day from 0

    def schedule(self) -> Schedule:
        return Schedule(0.0, self.period, ints(cycle for cycle, _ in self.genes), ints(day for _, day in self.genes))


def price(chain: Chain, chromosome: Chromosome) -> tuple[float, bool]:
    cycles = ints(cycle for cycle, _ in chromosome.genes)
    loads: dict[tuple[int, int], float] = {}
    for gene, rate in zip(chromosome.genes, chain.rate.tolist(), strict=True):
        loads[gene] = loads.get(gene, 0.0) + rate * gene[0]
    outflow = np.zeros(lcm(chromosome.period, *{cycle for cycle, _ in loads}))
    for (cycle, first), load in loads.items():
        outflow[first::cycle] += load
    production = Production.schedule(outflow.tolist(), chromosome.period, chain.production_rate)
    if exceeds(max(production.quantities), chain.production_rate * chromosome.period):
        return inf, False
    own = float(chain.per_delivery @ (1 / cycles) + chain.per_cycle_day @ cycles)
    return own + chain.setup / chromosome.period + chain.holding * production.mean_stock, True


class Operators:
    def __init__(self, is_long: list[bool], horizon: int, random: Random) -> None:
        self.is_long, self.horizon, self.random = is_long, horizon, random

    def create(self) -> Chromosome:
        period = self.random.randint(min(2, self.horizon), self.horizon)
        genes = [(period, 0)] * len(self.is_long)
        for buyer in range(len(genes)):
            cycle = self.random.choice(self._cycles(period, genes, buyer))
            genes[buyer] = cycle, self.random.randrange(cycle)
        return Chromosome(period, tuple(genes))

    def cross(self, one: Chromosome, two: Chromosome) -> tuple[Chromosome, Chromosome]:
        """Parents with one period swap a short buyer; others swap periods. Then they swap a long buyer."""
        if one.period != two.period:
            one, two = self._with_period(one, two.period), self._with_period(two, one.period)
        genes = list(one.genes), list(two.genes)
        for long in (False, True):
            if group := [buyer for buyer, flag in enumerate(self.is_long) if flag == long]:
                buyer = self.random.choice(group)
                for child, own, other in ((genes[0], one, two), (genes[1], two, one)):
                    child[buyer] = self._fit(own.period, child, buyer, *other.genes[buyer])
        return Chromosome(one.period, tuple(genes[0])), Chromosome(two.period, tuple(genes[1]))

    def mutate(self, genome: Chromosome, rate: float) -> Chromosome:
        for place in range(-1, 2 * len(genome.genes)):
            if self.random.random() < rate:
                genome = self._mutate_at(genome, place)
        return genome

    def neighbour(self, genome: Chromosome) -> Chromosome:
        return self._mutate_at(genome, self.random.randrange(-1, 2 * len(genome.genes)))

    def _mutate_at(self, genome: Chromosome, place: int) -> Chromosome:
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
        return Chromosome(genome.period, tuple(genes))

    def _with_period(self, genome: Chromosome, period: int) -> Chromosome:
        genes = [(period, 0)] * len(genome.genes)
        for buyer, (cycle, first) in enumerate(genome.genes):
            run, day = divmod(first, genome.period)
            genes[buyer] = self._fit(period, genes, buyer, cycle, run * period + day % period)
        return Chromosome(period, tuple(genes))

    def _fit(self, period: int, genes: list[tuple[int, int]], buyer: int, cycle: int, first: int) -> tuple[int, int]:
        cycle = nearest(self._cycles(period, genes, buyer), cycle)
        return cycle, first % cycle

    def _cycles(self, period: int, genes: list[tuple[int, int]], buyer: int) -> tuple[int, ...]:
        """Those that the buyer may have, given the others'."""
        if not self.is_long[buyer]:
            return divisors(period)
        others = lcm(period, *{cycle for other, (cycle, _) in enumerate(genes) if other != buyer})
        return tuple(cycle for cycle in range(period, self.horizon + 1, period) if lcm(others, cycle) <= self.horizon)
