"""Adaptive large neighbourhood search (Wei 2016, section 5.6.1, after Ropke and Pisinger 2006)."""

from collections.abc import Callable, Sequence
from math import isfinite, log
from random import Random

from supplysync.search.papers.anneal import accepts
from supplysync.search.papers.judge import Genome, Judge, Scored, by_cost
from supplysync.search.papers.settings import AlnsSettings

# The thesis gives neither scores nor an acceptance rule; these are ours.
_NEW_BEST, _BETTER, _COOLING = 3.0, 1.0, 1e-3


def adapt(
    start: Scored[Genome],
    moves: Sequence[Callable[[Genome], Genome]],
    judge: Judge[Genome],
    settings: AlnsSettings,
    random: Random,
) -> Scored[Genome]:
    current = best = start
    weights, scores, used = [1.0] * len(moves), [1.0] * len(moves), judge.hurry()
    for iteration in range(1, settings.iterations + 1):
        [move] = random.choices(range(len(moves)), weights)
        candidate = judge(moves[move](current.genome))
        scores[move] += _NEW_BEST if candidate.cost < best.cost else _BETTER * (candidate.cost < current.cost)
        hot = settings.start_tolerance * best.cost / log(2) if isfinite(best.cost) else 0.0
        if accepts(
            current.cost, candidate.cost, hot * _COOLING ** max(iteration / settings.iterations, used()), random
        ):
            current, best = candidate, min(best, candidate, key=by_cost)
        if iteration % settings.segment == 0:
            weights = [
                weight + settings.reaction * (score - weight) for weight, score in zip(weights, scores, strict=True)
            ]
            scores = [1.0] * len(moves)
    return best
