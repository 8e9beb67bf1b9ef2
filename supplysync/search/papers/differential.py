"""Differential evolution over whole numbers, with a crossover rate that adapts (the Supply-Hub paper, section 4.2)."""

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.search.papers.judge import Judge, Scored, by_cost
from supplysync.search.papers.settings import DifferentialSettings


def differ(
    size: int, judge: Judge[Floats], settings: DifferentialSettings, random: np.random.Generator
) -> Scored[Floats]:
    count, top = settings.population or min(max(size, 4), 200), settings.largest_multiplier
    population = [judge(random.integers(1, top + 1, size).astype(np.float64)) for _ in range(count)]
    rate = settings.most_crossover_rate
    for _ in range(settings.generations):
        before = min(population, key=by_cost).cost
        for index, target in enumerate(population):
            base, plus, minus = (population[other].genome for other in random.choice(count, 3, replace=False))
            scale = settings.least_scale + random.random() * (settings.most_scale - settings.least_scale)
            crossed = random.random(size) <= rate
            crossed[random.integers(size)] = True
            trial = judge(np.where(crossed, np.clip(np.rint(base + scale * (plus - minus)), 1, top), target.genome))
            population[index] = trial if trial.cost <= target.cost else target
        if min(population, key=by_cost).cost >= before:
            rate = max(settings.least_crossover_rate, 0.95 * rate)
    return min(population, key=by_cost)
