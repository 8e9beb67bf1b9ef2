"""The two algorithms that Bank, Mazdeh and Heydari (2020) outline. The encoding and the moves are ours."""

from random import Random
from typing import NamedTuple

import numpy as np

from supplysync.kinds.perishable.arrays import Batch, data_of, freshest_order, make_plan, makespan_of, schedule
from supplysync.kinds.perishable.schema import PerishablePlan, PerishableProblem
from supplysync.kinds.perishable.settings import HybridAnnealingSettings, RepairingSettings
from supplysync.kinds.perishable.solve import auto
from supplysync.search.incumbent import Search
from supplysync.search.papers.anneal import anneal
from supplysync.search.papers.fitness import Fitness, Individual, by_cost, repeat
from supplysync.search.papers.genetic import evolve, order_crossover


def ga(problem: PerishableProblem, search: Search[PerishablePlan], settings: RepairingSettings) -> None:
    if not problem.jobs:
        return auto(problem, search)
    encoding = _Encoding(problem, search, settings.repair_rate)
    return repeat(settings.runs, lambda: evolve(encoding, encoding.fitness, settings, encoding.random))


def hsa(problem: PerishableProblem, search: Search[PerishablePlan], settings: HybridAnnealingSettings) -> None:
    if not problem.jobs:
        return auto(problem, search)
    encoding = _Encoding(problem, search, 1.0)

    def run() -> None:
        mate = encoding.fitness(encoding.create())

        def neighbour(genome: _Chromosome) -> Individual[_Chromosome]:
            """Selects the best of some mutants, and at times of a crossing with the best met so far."""
            nonlocal mate
            brood = [encoding.mutant(genome) for _ in range(settings.offspring)]
            brood[0] = encoding.cross(genome, mate.genome)[0] if encoding.random.random() < 0.1 else brood[0]
            best = min(map(encoding.fitness, brood), key=by_cost)
            mate = min(mate, best, key=by_cost)
            return best

        anneal(mate, neighbour, encoding.fitness, settings, encoding.random, size=2 * len(problem.jobs))

    return repeat(settings.runs, run)


class _Chromosome(NamedTuple):
    order: list[int]
    plant: list[int]  # by job; a batch takes its first job's
    leads: list[bool]  # by job: whether it starts a batch
    repaired: bool = True


class _Encoding:
    def __init__(self, problem: PerishableProblem, search: Search[PerishablePlan], repair_rate: float) -> None:
        self.data = data = data_of(problem)
        self.random, self.repair_rate, self.count = Random(search.options.seed), repair_rate, len(problem.jobs)
        self.plants = [np.flatnonzero(np.isfinite(times)).tolist() for times in data.time]
        self.fitness = Fitness[_Chromosome].offering(
            search, self._price, lambda g: make_plan(problem, schedule(data, self._batches(g)))
        )

    def create(self) -> _Chromosome:
        plants, leads = [*map(self.random.choice, self.plants)], [self.random.random() < 0.2 for _ in self.plants]
        return _Chromosome(self.random.sample(range(self.count), self.count), plants, leads)

    def cross(self, one: _Chromosome, two: _Chromosome) -> tuple[_Chromosome, _Chromosome]:
        orders, cut = order_crossover(one.order, two.order, self.random), self.random.randint(0, self.count)
        return (
            _Chromosome(orders[0], one.plant[:cut] + two.plant[cut:], one.leads[:cut] + two.leads[cut:]),
            _Chromosome(orders[1], two.plant[:cut] + one.plant[cut:], two.leads[:cut] + one.leads[cut:]),
        )

    def mutate(self, genome: _Chromosome, rate: float) -> _Chromosome:
        for _ in range(sum(self.random.random() < rate for _ in range(self.count))):
            genome = self.mutant(genome)
        return genome._replace(repaired=self.random.random() < self.repair_rate)

    def mutant(self, genome: _Chromosome) -> _Chromosome:
        order, plant, leads = genome.order.copy(), genome.plant.copy(), genome.leads.copy()
        one, two, draw = self.random.randrange(self.count), self.random.randrange(self.count), self.random.random()
        if draw < 0.35:
            order[one], order[two] = order[two], order[one]
        elif draw < 0.7:
            order.insert(two, order.pop(one))
        elif draw < 0.85:
            plant[one] = self.random.choice(self.plants[one])
        else:
            leads[one] = not leads[one]
        return _Chromosome(order, plant, leads)

    def _spoilage(self, plant: int, jobs: list[int]) -> float:
        """By how long the batch's worst job is too old on delivery."""
        data, worst = self.data, 0.0
        age = data.travel.item(plant) + sum(map(data.handling.item, jobs))
        for job in reversed(freshest_order(data, plant, jobs)):
            worst, age = max(worst, age - data.life.item(job)), age + data.time.item(job, plant)
        return worst if len(jobs) > 1 else 0.0

    def _batches(self, genome: _Chromosome) -> list[Batch]:
        batches: list[tuple[int, list[int]]] = []
        for job in genome.order:
            plant, jobs = batches[-1] if batches and not genome.leads[job] else (-1, [])
            fits = plant in self.plants[job] and sum(map(self.data.size.item, [*jobs, job])) <= self.data.capacity
            if fits and not (genome.repaired and self._spoilage(plant, [*jobs, job])):
                jobs.append(job)
            else:
                batches.append((genome.plant[job], [job]))
        return [(plant, freshest_order(self.data, plant, jobs)) for plant, jobs in batches]

    def _price(self, genome: _Chromosome) -> tuple[float, bool]:
        batches = self._batches(genome)
        spoilage = 0.0 if genome.repaired else sum(self._spoilage(plant, list(jobs)) for plant, jobs in batches)
        return makespan_of(self.data, schedule(self.data, batches)) + 2 * spoilage, not spoilage
