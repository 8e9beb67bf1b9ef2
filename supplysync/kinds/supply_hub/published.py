"""The paper's differential evolution over all multipliers; each cycle then follows by a square root (section 4.2)."""

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.supply_hub.hub_cycle import Policy
from supplysync.kinds.supply_hub.schema import SupplyHubPlan, SupplyHubProblem
from supplysync.kinds.supply_hub.solve import auto, data_of, set_baseline, to_plan, unit_costs
from supplysync.search.incumbent import Search
from supplysync.search.papers.fitness import Fitness, Individual, by_cost, repeat
from supplysync.search.papers.settings import DifferentialSettings


def de(problem: SupplyHubProblem, search: Search[SupplyHubPlan], settings: DifferentialSettings) -> None:
    if not problem.needs:
        return auto(problem, search)
    data, makers, constant = data_of(problem), len(problem.needs), unit_costs(problem)
    set_baseline(problem, data, search)

    def lines(genome: Floats) -> tuple[Floats, Floats]:
        """By manufacturer, a and b of its cost a / U + b * U."""
        count, multiplier, starts = genome[:makers], genome[makers:], data.first_pair[:-1]
        falling = data.per_delivery * count + data.per_reorder + np.add.reduceat(data.per_batch / multiplier, starts)
        rising = (data.at_maker + data.at_hub * (count - 1)) / count
        return falling, rising + np.add.reduceat(data.at_supplier * (multiplier - 1), starts)

    def price(genome: Floats) -> tuple[float, bool]:
        return constant + 2 * float(np.sqrt(np.multiply(*lines(genome))).sum()), True

    def plan(genome: Floats) -> SupplyHubPlan:
        return to_plan(problem, Policy(np.sqrt(np.divide(*lines(genome))), genome[:makers], genome[makers:]))

    fitness, size = Fitness[Floats].offering(search, price, plan), makers + len(data.per_batch)
    return repeat(settings.runs, lambda: _evolve(size, fitness, settings, search.random))


def _evolve(
    size: int, fitness: Fitness[Floats], settings: DifferentialSettings, random: np.random.Generator
) -> Individual[Floats]:
    """Over whole numbers, with a crossover rate that adapts."""
    count, top = settings.population or min(max(size, 4), 200), settings.largest_multiplier
    population = [fitness(random.integers(1, top + 1, size).astype(np.float64)) for _ in range(count)]
    rate = settings.most_crossover_rate
    for _ in range(settings.generations):
        before = min(population, key=by_cost).cost
        for index, target in enumerate(population):
            base, plus, minus = (population[other].genome for other in random.choice(count, 3, replace=False))
            scale = settings.least_scale + random.random() * (settings.most_scale - settings.least_scale)
            crossed = random.random(size) <= rate
            crossed[random.integers(size)] = True
            trial = fitness(np.where(crossed, np.clip(np.rint(base + scale * (plus - minus)), 1, top), target.genome))
            population[index] = trial if trial.cost <= target.cost else target
        if min(population, key=by_cost).cost >= before:
            rate = max(settings.least_crossover_rate, 0.95 * rate)
    return min(population, key=by_cost)
