"""Simulated annealing (Wei 2016, section 3.7.2), and the adaptive search that accepts its moves by the same rule."""

from collections.abc import Callable, Sequence
from itertools import count
from math import isfinite, log
from random import Random

from supplysync.search.cooling import geometric
from supplysync.search.papers.fitness import Fitness, Genome, Individual, by_cost
from supplysync.search.papers.settings import AlnsSettings, AnnealingSettings

# For the adaptive search, the thesis gives neither scores nor an acceptance rule; these are ours.
_NEW_BEST, _BETTER, _COOLING = 3.0, 1.0, 1e-3


def _accepts(current: float, candidate: float, temperature: float, random: Random) -> bool:
    return candidate <= current or candidate - current < -temperature * log(1 - random.random())


def anneal(
    start: Individual[Genome],
    neighbour: Callable[[Genome], Individual[Genome]],
    fitness: Fitness[Genome],
    settings: AnnealingSettings,
    random: Random,
    *,
    size: int,
    share: float = 1.0,
) -> Individual[Genome]:
    """`size` stands in for settings left null. It cools faster if it would overrun its `share` of the budget."""
    hot, cold = settings.initial_temperature or size, settings.final_temperature
    steps = max(1.0, log(cold / hot) / log(settings.cooling_rate)) if settings.cooling_rate else 1000
    current = best = start
    used, idle = fitness.progress(share), 0
    for step in count():
        progress = max(step / steps, used())
        if progress >= 1 or (settings.annealing_patience is not None and idle >= settings.annealing_patience):
            break
        idle += 1
        for _ in range(settings.moves_per_temperature or size):
            candidate = neighbour(current.genome)
            if _accepts(current.cost, candidate.cost, geometric(hot, cold, progress), random):
                idle *= candidate.cost == current.cost
                current, best = candidate, min(best, candidate, key=by_cost)
    return best


def adaptive_search(
    start: Individual[Genome],
    moves: Sequence[Callable[[Genome], Genome]],
    fitness: Fitness[Genome],
    settings: AlnsSettings,
    random: Random,
) -> Individual[Genome]:
    """Adaptive large neighbourhood search (Wei 2016, section 5.6.1, after Ropke and Pisinger 2006)."""
    current = best = start
    weights, scores, used = [1.0] * len(moves), [1.0] * len(moves), fitness.progress()
    for iteration in range(1, settings.iterations + 1):
        [move] = random.choices(range(len(moves)), weights)
        candidate = fitness(moves[move](current.genome))
        scores[move] += _NEW_BEST if candidate.cost < best.cost else _BETTER * (candidate.cost < current.cost)
        hot = settings.start_tolerance * best.cost / log(2) if isfinite(best.cost) else 0.0
        temperature = geometric(hot, hot * _COOLING, max(iteration / settings.iterations, used()))
        if _accepts(current.cost, candidate.cost, temperature, random):
            current, best = candidate, min(best, candidate, key=by_cost)
        if iteration % settings.segment == 0:
            weights = [
                weight + settings.reaction * (score - weight) for weight, score in zip(weights, scores, strict=True)
            ]
            scores = [1.0] * len(moves)
    return best
