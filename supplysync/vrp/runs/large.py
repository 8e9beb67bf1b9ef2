"""Spends a budget on a large model: a quick first plan, and then one long cooling run, region by region."""

from collections.abc import Callable
from math import inf

import numpy as np

from supplysync.jit.arrays import Ints
from supplysync.search.budget import Budget
from supplysync.vrp.arrays import NO_TOURS, Model, Tours
from supplysync.vrp.legs import lengths, matrix_of, measured
from supplysync.vrp.runs import savings
from supplysync.vrp.runs.annealer import Walker
from supplysync.vrp.runs.cooling import ALLURE, FIRST_ALLURE, SEEKING_SHARE, inner_cost, stop_cost
from supplysync.vrp.runs.fleet_reduction import SHEDDING_SHARE, may_pay, shed_vehicles
from supplysync.vrp.runs.patchwork import Patchwork
from supplysync.vrp.runs.scarcity import with_choosy
from supplysync.vrp.runs.schedules import Keep, Schedule

_HEATS, _TIMED_HEATS = (2.0, 0.05), (3.0, 0.025)  # the first and the last, in units of `inner_cost`
_FIRST_STEPS = 5  # for each customer that the start leaves out
_SHEDDING_SWEEPS = 3
# A step is warmer where customers lie further apart: by their spacing, over so many neighbours, to this power.
_SPACED, _WARMING, _LEAST_SPACING = 8, 0.7, 0.1


def search_in_regions(
    model: Model,
    vehicles: Ints,
    start: Tours,
    budget: Budget,
    keep: Keep,
    random: np.random.Generator,
    until: Callable[[], bool] = lambda: False,
) -> None:
    """Returns early if `until` says so, or if it finds no plan that serves everyone."""
    by_savings = start is NO_TOURS and savings.suits(model)
    start = with_choosy(model, vehicles, start, random)
    if by_savings:
        start = savings.savings_tours(model, vehicles, start)
    patchwork = Patchwork(model, vehicles, start, keep, random)
    patchwork.complete(budget, _FIRST_STEPS, FIRST_ALLURE)
    _warm_by_spacing(model)
    unit, inner = stop_cost(model, patchwork.plan.tours), inner_cost(model, patchwork.plan.tours)
    hot, cold = _TIMED_HEATS if model.timed else _HEATS
    schedule = Schedule(hot * inner, cold * inner, allure=ALLURE)
    if patchwork.best_cost == inf:
        with budget.part(SEEKING_SHARE) as part:
            patchwork.cool(schedule, unit, part, until=lambda: patchwork.best_cost < inf)
    if patchwork.best_cost == inf:
        return
    if may_pay(model, patchwork.plan.tours):
        with budget.part(SHEDDING_SHARE) as part:
            for left in range(_SHEDDING_SWEEPS, 0, -1):
                with part.part(1 / left) as sweep:
                    _shed(patchwork, inner, sweep)
    with budget.part(1.0) as rest:
        patchwork.cool(schedule, unit, rest, until)
    budget.spent()


def warm_up(model: Model, vehicles: Ints) -> None:
    """Calls the kernels that only large models need, on a plain model of at least two customers."""
    savings.savings_tours(model, vehicles)
    matrix_of(np.zeros((1, 3)), model.ruler)
    measured(np.zeros((1, 3)), model.ruler, 0, 0)


def _warm_by_spacing(model: Model) -> None:
    near = model.neighbours[:, 1 : _SPACED + 1]
    spacing = lengths(model, np.arange(len(near))[:, None], near).mean(axis=1)
    if spacing.any():
        relative = _LEAST_SPACING + (1 - _LEAST_SPACING) * spacing / spacing.mean()
        model.nodes["warmth"][: len(near)] = relative**_WARMING


def _shed(patchwork: Patchwork, unit: float, budget: Budget) -> None:
    def work(walker: Walker, number: int, count: int) -> tuple[Walker, int]:
        model, vehicles, random = walker.model, walker.vehicles, patchwork.random
        with budget.part(1 / (count - number)) as part:
            fewest = shed_vehicles(model, vehicles, walker.current(), unit, part, lambda *_: None, random)
        return Walker(model, vehicles, fewest, random), 0

    patchwork.sweep(work, budget, budget.interrupted, in_turn=True)
