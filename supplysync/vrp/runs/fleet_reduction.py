"""Looks for a plan with fewer vehicles, which annealing seldom finds when time, not load, fills them.

It takes one route away and forbids a new one. Its customers are then out, and each step tries to get them in, if need
be by putting others out. The longer one stays out, the more it counts (Christiaens and Vanden Berghe 2020).
"""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Ints
from supplysync.search.budget import Budget
from supplysync.vrp.arrays import Model
from supplysync.vrp.runs.annealer import Annealer
from supplysync.vrp.runs.cooling import Keep, Schedule, cool
from supplysync.vrp.runs.measures import route_costs, vehicles_used
from supplysync.vrp.tours import Tours

SHEDDING_SHARE = 0.3  # of the budget
_FIXED_SHARE = 0.2  # of a plan's cost, from which on a vehicle fewer is likely to pay
_TEMPERATURE = 5.0  # in units of what a stop costs
_MOST_STEPS = 20  # for one vehicle, times the square of the customers


def may_pay(model: Model, tours: Tours) -> bool:
    fixed = model.profiles["fixed"][tours.profile].sum()
    limited = model.timed or (model.ruled and np.isfinite(model.rules.shifts["farthest"]).any())
    return bool(limited and len(tours.size) > 1 and fixed > _FIXED_SHARE * route_costs(model, tours).sum())


def shed_vehicles(
    model: Model, vehicles: Ints, tours: Tours, unit: float, budget: Budget, keep: Keep, random: np.random.Generator
) -> Tours:
    """Returns the plan with the fewest vehicles that it found, which may not be the cheapest yet."""
    while not budget.spent() and len(tours.size) > 1:
        worth = model.profiles["fixed"][tours.profile] * ~_must_stay(model, tours) / tours.size
        rest = tours.select(np.delete(np.arange(len(worth)), worth.argmax()))
        if not worth.any() or _is_too_small(model, rest):
            break
        used = vehicles_used(model, vehicles, rest)
        annealers = [Annealer(model, used, rest, random) for _ in range(budget.threads)]
        give_up = budget.iterations + max(2000, _MOST_STEPS * len(model.neighbours) ** 2)

        def is_over(annealers: list[Annealer] = annealers, give_up: int = give_up) -> bool:
            return budget.iterations > give_up or any(annealer.best_cost < inf for annealer in annealers)

        cool(annealers, Schedule(_TEMPERATURE * unit, _TEMPERATURE * unit), budget, keep, until=is_over)
        best = min(annealers, key=lambda annealer: annealer.best_cost)
        if best.best_cost == inf:
            break
        tours = best.best()
    return tours


def _must_stay(model: Model, tours: Tours) -> Flags:
    """The routes with a pin, or with part of an optional delivery, whose other parts could not stay without it."""
    bound = (np.bincount(tours.node)[tours.node] > 1) & (model.nodes["skip"][tours.node] < inf)
    if model.ruled:
        bound |= model.rules.calls["pinned"][tours.node]
    return np.logical_or.reduceat(bound, tours.starts)


def _is_too_small(model: Model, tours: Tours) -> bool:
    """Whether these vehicles cannot even carry the deliveries."""
    required = model.nodes["skip"][: len(model.neighbours)] == inf
    if not model.ruled:
        return bool(model.nodes["demand"][: len(required)] @ required > model.profiles["capacity"][tours.profile].sum())
    room = model.rules.shifts["most_trips"][tours.profile] @ model.rules.capacity[tours.profile]
    return bool((required @ model.rules.amounts[: len(required), 0] > room).any())
