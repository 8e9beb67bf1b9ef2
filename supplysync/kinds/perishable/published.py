"""The two algorithms that Bank, Mazdeh and Heydari (2020) outline. The encoding and the moves are ours."""

from random import Random
from typing import NamedTuple

import numpy as np

from supplysync.kinds.perishable.schema import PerishablePlan, PerishableProblem
from supplysync.kinds.perishable.settings import HybridAnnealingSettings, RepairingSettings
from supplysync.kinds.perishable.shop import Batch, freshest_order, make_plan, makespan_of, schedule, shop_of
from supplysync.kinds.perishable.solve import auto
from supplysync.search.incumbent import Search
from supplysync.search.papers.anneal import anneal
from supplysync.search.papers.genetic import evolve, order_crossover
from supplysync.search.papers.judge import Judge, Scored, by_cost, repeat


def ga(problem: PerishableProblem, search: Search[PerishablePlan], settings: RepairingSettings) -> None:
    if not problem.jobs:
        return auto(problem, search)
    study = _Study(problem, search, settings.repair_rate)
    return repeat(settings.runs, lambda: evolve(study, study.judge, settings, study.random))


def hsa(problem: PerishableProblem, search: Search[PerishablePlan], settings: HybridAnnealingSettings) -> None:
    if not problem.jobs:
        return auto(problem, search)
    study = _Study(problem, search, 1.0)

    def run() -> None:
        mate = study.judge(study.create())

        def neighbour(genome: _Chromosome) -> Scored[_Chromosome]:
            """Selects the best of some mutants, and at times of a crossing with the best met so far."""
            nonlocal mate
            brood = [study.mutant(genome) for _ in range(settings.offspring)]
            brood[0] = study.cross(genome, mate.genome)[0] if study.random.random() < 0.1 else brood[0]
            best = min(map(study.judge, brood), key=by_cost)
            mate = min(mate, best, key=by_cost)
            return best

        anneal(mate, neighbour, study.judge, settings, study.random, size=2 * len(problem.jobs))

    return repeat(settings.runs, run)


class _Chromosome(NamedTuple):
    order: list[int]
    plant: list[int]  # by job; a batch takes its first job's
    leads: list[bool]  # by job: whether it starts a batch
    repaired: bool = True


class _Study:
    def __init__(self, problem: PerishableProblem, search: Search[PerishablePlan], repair_rate: float) -> None:
        self.shop = shop = shop_of(problem)
        self.random, self.repair_rate, self.count = Random(search.options.seed), repair_rate, len(problem.jobs)
        self.plants = [np.flatnonzero(np.isfinite(times)).tolist() for times in shop.time]
        self.judge = Judge[_Chromosome].offering(
            search, self._price, lambda g: make_plan(problem, schedule(shop, self._batches(g)))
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
        shop, worst = self.shop, 0.0
        age = shop.travel.item(plant) + sum(map(shop.handling.item, jobs))
        for job in reversed(freshest_order(shop, plant, jobs)):
            worst, age = max(worst, age - shop.life.item(job)), age + shop.time.item(job, plant)
        return worst if len(jobs) > 1 else 0.0

    def _batches(self, genome: _Chromosome) -> list[Batch]:
        batches: list[tuple[int, list[int]]] = []
        for job in genome.order:
            plant, jobs = batches[-1] if batches and not genome.leads[job] else (-1, [])
            fits = plant in self.plants[job] and sum(map(self.shop.size.item, [*jobs, job])) <= self.shop.capacity
            if fits and not (genome.repaired and self._spoilage(plant, [*jobs, job])):
                jobs.append(job)
            else:
                batches.append((genome.plant[job], [job]))
        return [(plant, freshest_order(self.shop, plant, jobs)) for plant, jobs in batches]

    def _price(self, genome: _Chromosome) -> tuple[float, bool]:
        batches = self._batches(genome)
        spoilage = 0.0 if genome.repaired else sum(self._spoilage(plant, list(jobs)) for plant, jobs in batches)
        return makespan_of(self.shop, schedule(self.shop, batches)) + 2 * spoilage, not spoilage
