"""Spends a budget on a large model: a quick first plan, and then one long cooling run, region by region."""

from collections.abc import Callable
from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Ints
from supplysync.search.budget import Budget
from supplysync.vrp.arrays import Model
from supplysync.vrp.legs import lengths
from supplysync.vrp.runs import savings
from supplysync.vrp.runs.annealer import Annealer
from supplysync.vrp.runs.cooling import FIRST_PRIZE_WEIGHT, PRIZE_WEIGHT, SEEKING_SHARE, Keep, Schedule
from supplysync.vrp.runs.decomposition import Decomposition
from supplysync.vrp.runs.fleet_reduction import SHEDDING_SHARE, may_pay, shed_vehicles
from supplysync.vrp.runs.measures import inner_cost, stop_cost
from supplysync.vrp.runs.regions import may_take
from supplysync.vrp.tours import NO_TOURS, Tours

_TEMPERATURES, _TIMED_TEMPERATURES = (2.0, 0.05), (3.0, 0.025)  # the first and the last, in units of `inner_cost`
_FIRST_STEPS = 5  # for each customer that the start leaves out
_SHEDDING_SWEEPS = 3
# A step is hotter where customers lie further apart: by their spacing, over so many neighbours, to this power.
_SPACED, _SPACING_POWER, _LEAST_SPACING = 8, 0.7, 0.1
_SCARCE = 0.1  # of the fleet's capacity
_MOST_SERVED = 2000  # inserting them takes time that grows with their square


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
    start = with_restricted(model, vehicles, start, random)
    if by_savings:
        start = savings.savings_tours(model, vehicles, start)
    decomposition = Decomposition(model, vehicles, start, keep, random)
    decomposition.complete(budget, _FIRST_STEPS, FIRST_PRIZE_WEIGHT)
    _scale_by_spacing(model)
    unit, inner = stop_cost(model, decomposition.plan.tours), inner_cost(model, decomposition.plan.tours)
    hot, cold = _TIMED_TEMPERATURES if model.timed else _TEMPERATURES
    schedule = Schedule(hot * inner, cold * inner, prize_weight=PRIZE_WEIGHT)
    if decomposition.best_cost == inf:
        with budget.part(SEEKING_SHARE) as part:
            decomposition.cool(schedule, unit, part, until=lambda: decomposition.best_cost < inf)
    if decomposition.best_cost == inf:
        return
    if may_pay(model, decomposition.plan.tours):
        with budget.part(SHEDDING_SHARE) as part:
            for left in range(_SHEDDING_SWEEPS, 0, -1):
                with part.part(1 / left) as sweep:
                    _shed(decomposition, inner, sweep)
    with budget.part(1.0) as rest:
        decomposition.cool(schedule, unit, rest, until)
    budget.spent()


def _scale_by_spacing(model: Model) -> None:
    near = model.neighbours[:, 1 : _SPACED + 1]
    spacing = lengths(model, np.arange(len(near))[:, None], near).mean(axis=1)
    if spacing.any():
        relative = _LEAST_SPACING + (1 - _LEAST_SPACING) * spacing / spacing.mean()
        model.nodes["temperature_scale"][: len(near)] = relative**_SPACING_POWER


def _shed(decomposition: Decomposition, unit: float, budget: Budget) -> None:
    def work(annealer: Annealer, number: int, count: int) -> tuple[Annealer, int]:
        model, vehicles, random = annealer.model, annealer.vehicles, decomposition.random
        with budget.part(1 / (count - number)) as part:
            fewest = shed_vehicles(model, vehicles, annealer.current(), unit, part, lambda *_: None, random)
        return Annealer(model, vehicles, fewest, random), 0

    decomposition.sweep(work, budget, budget.interrupted, in_turn=True)


def with_restricted(model: Model, vehicles: Ints, tours: Tours, random: np.random.Generator) -> Tours:
    """Adds the few customers whom only a few vehicles can take. Later those would be full, and far away."""
    if not 0 < (restricted := _restricted(model, vehicles, tours)).sum() <= _MOST_SERVED:
        return tours
    annealer = Annealer(model, vehicles, tours, random, own=restricted)
    annealer.complete()
    return annealer.current()


def _restricted(model: Model, vehicles: Ints, tours: Tours) -> Flags:
    customers = np.arange(len(model.neighbours))
    origins = model.rules.calls["origin"][customers] if model.ships else customers
    able, room = np.zeros((len(vehicles), len(customers)), bool), np.zeros(len(vehicles))
    for number, each in enumerate(model.profiles):
        able[each["type"]] |= may_take(model, number, origins)
        room[each["type"]] = min(vehicles[each["type"]], len(customers)) * each["capacity"]
    offered = sum(row * held for row, held in zip(able, room, strict=True))
    is_due = (model.nodes["skip"][customers] == inf) & ~np.isin(customers, tours.node)
    return np.asarray(is_due & (offered < _SCARCE * room.sum()))
