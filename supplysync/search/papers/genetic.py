"""A genetic algorithm in which parents and children compete for the next generation (Wei 2016, section 3.7.1)."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Protocol

from supplysync.search.papers.fitness import Fitness, Genome, Individual, by_cost
from supplysync.search.papers.settings import GeneticSettings


class Breeding(Protocol[Genome]):
    def create(self) -> Genome: ...

    def cross(self, one: Genome, two: Genome) -> tuple[Genome, Genome]: ...

    def mutate(self, genome: Genome, rate: float) -> Genome: ...


def evolve(
    breeding: Breeding[Genome],
    fitness: Fitness[Genome],
    settings: GeneticSettings,
    random: Random,
    *,
    founders: Sequence[Individual[Genome]] = (),
    select: Callable[[list[Individual[Genome]]], list[Individual[Genome]]] = list,
    refine: Callable[[Individual[Genome]], Individual[Genome]] = lambda child: child,
) -> Individual[Genome]:
    """`select` picks the parents from a population sorted by cost; `refine` is a local search on each child."""
    population = [*founders, *(fitness(breeding.create()) for _ in range(settings.population - len(founders)))]
    population.sort(key=by_cost)
    idle = 0
    for _ in range(settings.generations):
        parents, children = select(population), list[Individual[Genome]]()
        random.shuffle(parents)
        for one, two in zip(parents[::2], parents[1::2], strict=False):
            pair = one.genome, two.genome
            for genome in breeding.cross(*pair) if random.random() < settings.crossover_rate else pair:
                children.append(refine(fitness(breeding.mutate(genome, settings.mutation_rate))))
        best = population[0].cost
        # Copies go last, or they would soon fill the population.
        ranked = sorted(population + children, key=by_cost)
        copies = [index > 0 and member.cost == ranked[index - 1].cost for index, member in enumerate(ranked)]
        population = [ranked[index] for index in sorted(range(len(ranked)), key=copies.__getitem__)][: len(population)]
        idle = 0 if population[0].cost < best else idle + 1
        if settings.patience is not None and idle >= settings.patience:
            break
    return population[0]


def stochastic_universal(population: list[Individual[Genome]], count: int, random: Random) -> list[Individual[Genome]]:
    """Evenly spaced picks, with chances that fall linearly with rank."""
    start = random.random()
    return [population[int(len(population) * (1 - (1 - (start + pick) / count) ** 0.5))] for pick in range(count)]


def order_crossover(one: Sequence[int], two: Sequence[int], random: Random) -> tuple[list[int], list[int]]:
    """Each child keeps a stretch of one parent, and takes the rest in the other's order from the stretch's end."""
    low, high = sorted(random.sample(range(len(one) + 1), 2))

    def child(keeper: Sequence[int], giver: Sequence[int]) -> list[int]:
        kept = set(keeper[low:high])
        rest = [gene for gene in (*giver[high:], *giver[:high]) if gene not in kept]
        return [*rest[len(one) - high :], *keeper[low:high], *rest[: len(one) - high]]

    return child(one, two), child(two, one)
