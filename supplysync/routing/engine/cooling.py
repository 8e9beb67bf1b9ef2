"""Cooling runs: of walkers side by side, or of one plan whose regions the threads share out.

Optional customers who pay only on a good route would all be dropped from a poor one, and never come back. So a run may
start with their penalties multiplied by an allure, which fades to 1 as the routes take shape.
"""

from collections.abc import Callable
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from supplysync.common.arrays import Ints
from supplysync.common.budget import Budget
from supplysync.routing.engine.layout import Model, Tours
from supplysync.routing.engine.recombining import route_costs
from supplysync.routing.engine.walker import Walker

# Temperatures, in units of `stop_cost`.
HOT, COLD = 0.8, 0.006
ALLURE, _ALLURING_SHARE = 1.6, 0.5
MOSTLY_GAPS = 0.3
_SLICE_STEPS = 2000
_SLICE_SECONDS = 0.02
_EPOCH_SLICES = 12  # between meetings of the threads

Keep = Callable[[float, Callable[[], Tours]], None]


class Schedule(NamedTuple):
    hot: float
    cold: float
    pool_below: float = -inf
    allure: float = 1.0

    def heat_at(self, progress: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** progress)

    def allure_at(self, progress: float) -> float:
        return float(self.allure ** (max(0.0, 1 - progress / _ALLURING_SHARE) ** 2))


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


def dearest_leg(model: Model, tours: Tours) -> float:
    """Among those that are not forbidden."""
    ends, following = np.cumsum(tours.size) - 1, np.roll(tours.node, -1)
    depots, following[ends] = model.profiles["depot"][tours.profile], model.profiles["end"][tours.profile]
    legs = np.append(model.legs[tours.node, following], model.legs[depots, tours.node[ends + 1 - tours.size]])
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
    """Each epoch cuts the plan along a new line, and a thread improves each side alone."""
    model, tours, parts = whole.model, whole.current(), [whole]
    while not budget.spent():
        price = float(np.exp(np.mean(np.log([part.overload_price for part in parts]))))
        breach_price = max(part.breach_price for part in parts)
        regions = [tours.select(chosen) for chosen in _regions(model, tours, budget.threads, random)]
        used = [np.bincount(model.profiles["type"][region.profile], minlength=len(vehicles)) for region in regions]
        spare, unvisited = (
            vehicles - np.sum(used, axis=0),
            np.bincount(tours.node, minlength=len(model.neighbours))[: len(model.neighbours)] == 0,
        )
        owner = random.integers(len(regions), size=len(unvisited))
        owner = owner[model.rules.calls["origin"][: len(owner)]] if model.ships else owner
        parts = []
        for number, region in enumerate(regions):
            share = used[number] + (spare + number) // len(regions)
            parts.append(Walker(model, share, region, random, own=unvisited & (owner == number)))
            parts[-1].overload_price, parts[-1].price_range = price, whole.price_range
            parts[-1].breach_price, parts[-1].breach_range = breach_price, whole.breach_range
            parts[-1].speed, parts[-1].share = whole.speed, 1 / len(regions)
        _epoch(parts, schedule, budget)
        whole.speed = parts[0].speed
        keep(sum(part.best_cost for part in parts), lambda: Tours.join([part.best() for part in parts]))  # noqa: B023
        served = not any(part.tally["unserved"] for part in parts)
        tours = Tours.join([part.current() for part in parts]) if served else tours


def _regions(model: Model, tours: Tours, count: int, random: np.random.Generator) -> list[Ints]:
    """Orders the routes from one random customer towards another, and cuts them into equal shares of stops."""
    one, two = random.choice(tours.node, 2, replace=False)
    leaning = model.legs[one, tours.node] - model.legs[two, tours.node]
    order = np.argsort(np.add.reduceat(leaning, np.cumsum(tours.size) - tours.size) / tours.size, kind="stable")
    share = (np.cumsum(tours.size[order]) - 1) * count // len(tours.node)
    return [order[share == number] for number in np.unique(share)]
