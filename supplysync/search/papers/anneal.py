"""Simulated annealing with geometric cooling (Wei 2016, section 3.7.2)."""

from collections.abc import Callable
from itertools import count
from math import log
from random import Random

from supplysync.search.cooling import geometric
from supplysync.search.papers.judge import Genome, Judge, Scored, by_cost
from supplysync.search.papers.settings import AnnealingSettings


def accepts(current: float, candidate: float, temperature: float, random: Random) -> bool:
    return candidate <= current or candidate - current < -temperature * log(1 - random.random())


def anneal(
    start: Scored[Genome],
    neighbour: Callable[[Genome], Scored[Genome]],
    judge: Judge[Genome],
    settings: AnnealingSettings,
    random: Random,
    *,
    size: int,
    share: float = 1.0,
) -> Scored[Genome]:
    """`size` stands in for settings left null. It cools faster if it would overrun its `share` of the budget."""
    hot, cold = settings.initial_temperature or size, settings.final_temperature
    steps = max(1.0, log(cold / hot) / log(settings.cooling_rate)) if settings.cooling_rate else 1000
    current = best = start
    used, idle = judge.hurry(share), 0
    for step in count():
        progress = max(step / steps, used())
        if progress >= 1 or (settings.annealing_patience is not None and idle >= settings.annealing_patience):
            break
        idle += 1
        for _ in range(settings.moves_per_temperature or size):
            candidate = neighbour(current.genome)
            if accepts(current.cost, candidate.cost, geometric(hot, cold, progress), random):
                idle *= candidate.cost == current.cost
                current, best = candidate, min(best, candidate, key=by_cost)
    return best
