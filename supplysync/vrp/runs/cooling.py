"""Cooling runs of walkers side by side, and the scale of their heat."""

from collections.abc import Callable
from math import inf
from time import perf_counter

import numpy as np

from supplysync.jit.arrays import Ints
from supplysync.search.budget import Budget
from supplysync.vrp.arrays import Model, Tours
from supplysync.vrp.legs import lengths
from supplysync.vrp.runs.annealer import Walker
from supplysync.vrp.runs.patchwork import Patchwork
from supplysync.vrp.runs.schedules import Keep, Schedule
from supplysync.vrp.runs.set_partition import route_costs

# Temperatures, in units of `stop_cost`.
HOT, COLD = 0.8, 0.006
ALLURE, FIRST_ALLURE = 1.6, 4.0  # see `schedules`; the second is for a first plan
SEEKING_SHARE = 0.6  # of the budget, after which the caller may settle for a partial plan
MOSTLY_GAPS = 0.3
_LEAST_INNER = 0.01  # of `stop_cost`
_SLICE_STEPS = 2000
_SLICE_SECONDS = 0.02
_EPOCH_SLICES = 12  # between meetings of the threads


def stop_cost(model: Model, tours: Tours) -> float:
    """About what one leg costs. Temperatures are multiples of it, so no choice of units changes the search."""
    if model.gaps > MOSTLY_GAPS:  # a plan's own legs may be stand-ins
        shortest = np.take_along_axis(model.legs, model.roads[:, :1], axis=1)
        load = min(model.profiles["capacity"].max(), model.nodes["demand"].sum()) / 2
        rate = (model.profiles["per_length"] + load * model.profiles["per_haul"]).mean()
        if 0 < (usual := float(np.median(shortest))) < model.forbidden:
            return 2 * usual * float(rate)
    costs = route_costs(model, tours)
    usable = costs < 0.1 * model.ruinous
    if not usable.any():
        return float(model.nodes["alone"].mean()) / 2 or model.ruinous
    # Few steps change the number of vehicles, so their fixed cost counts for little.
    costs = costs - 0.9 * model.profiles["fixed"][tours.profile]
    return float(costs[usable].sum() / (tours.size[usable] + 1).sum()) or 1e-9 * model.ruinous


def inner_cost(model: Model, tours: Tours) -> float:
    """About what a leg between two customers costs. In a large problem most are far shorter than those to a depot."""
    inner = np.ones(len(tours.node), bool)
    inner[np.cumsum(tours.size) - 1] = False
    legs = lengths(model, tours.node, np.roll(tours.node, -1))
    way = legs[inner].sum() + lengths(model, model.profiles["depot"][tours.profile], tours.node[~inner]).sum() * 2
    share = legs[inner].mean() * (len(legs) + len(tours.size)) / way if legs[inner].any() and not model.gaps else 1.0
    return stop_cost(model, tours) * float(np.clip(share, _LEAST_INNER, 1.0))


def dearest_leg(model: Model, tours: Tours) -> float:
    """Among those that are not forbidden."""
    ends, following = np.cumsum(tours.size) - 1, np.roll(tours.node, -1)
    depots, following[ends] = model.profiles["depot"][tours.profile], model.profiles["end"][tours.profile]
    legs = np.append(lengths(model, tours.node, following), lengths(model, depots, tours.node[ends + 1 - tours.size]))
    return float(legs.max(initial=0.0, where=legs < model.forbidden) * model.profiles["per_length"].mean())


def _epoch(walkers: list[Walker], schedule: Schedule, budget: Budget) -> None:
    """Advances each walker by some slices, on its own thread."""
    whole = budget.max_iterations or inf
    size = int(max(1, min(_SLICE_STEPS, whole / (30 * len(walkers)))))
    allowed = budget.iterations_left(size * len(walkers) * (1 if len(walkers) == 1 else _EPOCH_SLICES))

    def advance(job: tuple[int, Walker]) -> int:
        number, walker = job
        done, quota = 0, (allowed + number) // len(walkers)
        while done < quota and not budget.interrupted():
            if budget.repeatable:
                steps, progress = size, (budget.iterations + done * len(walkers)) / whole
            else:
                seconds = min(_SLICE_SECONDS, budget.time_limit / 30)
                steps, progress = min(size, 1 + int(walker.speed * seconds)), budget.elapsed / budget.time_limit
            steps, started = min(steps, quota - done), perf_counter()
            walker.advance(steps, schedule.heat_at(progress), schedule.pool_below, schedule.allure_at(progress))
            walker.speed = steps / (perf_counter() - started)
            done += steps
            if len(walkers) == 1:
                break
        return done

    budget.iterations += sum(budget.map(advance, list(enumerate(walkers))))


def cool(
    walkers: list[Walker], schedule: Schedule, budget: Budget, keep: Keep, until: Callable[[], bool] = lambda: False
) -> None:
    while not budget.spent() and not until():
        _epoch(walkers, schedule, budget)
        for walker in walkers:
            keep(walker.best_cost, walker.best)


def cool_in_regions(
    whole: Walker, vehicles: Ints, schedule: Schedule, budget: Budget, keep: Keep, random: np.random.Generator
) -> None:
    """Cools the walker's plan one region at a time."""
    tours = whole.current()
    Patchwork(whole.model, vehicles, tours, keep, random).cool(schedule, stop_cost(whole.model, tours), budget)
