"""Chooses one warehouse's retailer cycles and delays against an estimate of each day's trucks.

Routing every trial would be too slow, so a day is priced by its load, in whole trucks, plus a detour that grows with
the root of its visits. That rewards days which fill trucks or share stops. Annealing gives one retailer at a time a
new cycle and delay, and ends wherever it has cooled to. It is only a proposal: no cost or bound comes from here.

Between moves, `load` and `visits` are the sums of all retailers' deliveries, each delay is below its cycle, and no
retailer has moved to a cycle whose `own` cost is infinite.
"""

from math import ceil, floor, inf, sqrt
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.jit.decorators import inline, kernel
from supplysync.jit.streams import Stream, below, new_stream, tolerated, uniform


class Week(NamedTuple):
    """One warehouse cycle. Costs are per day."""

    cycles: Ints  # the divisors of its length
    own: Floats  # by retailer and cycle
    rate: Floats
    holding: float  # the warehouse's, which a delay incurs
    trucks: Floats  # as `Rates.trip_costs` gives them
    detour: float  # visiting m retailers on a day costs this times the root of m
    option: Ints  # by retailer: an index into `cycles`
    delay: Ints
    load: Floats  # by day
    visits: Floats


@inline
def _fleet_cost(trucks: Floats, load: float) -> float:
    """Full trucks of one type, and the rest in one other type."""
    best = inf if load > 1e-9 * trucks[0, 0] else 0.0
    for main in range(trucks.shape[1]):
        full = floor(load / trucks[0, main])
        rest, paid = load - full * trucks[0, main], full * (trucks[1, main] + trucks[2, main] * trucks[0, main])
        for other in range(trucks.shape[1]):
            best = min(best, paid + ceil(rest / trucks[0, other] - 1e-9) * trucks[1, other] + trucks[2, other] * rest)
    return best


@kernel
def fleet_costs(trucks: Floats, loads: Floats, costs: Floats) -> None:
    for index in range(len(loads)):
        costs[index] = _fleet_cost(trucks, loads[index])


@inline
def _book(week: Week, shop: int, sign: float) -> float:
    """Adds or removes a retailer's deliveries, and returns the change in cost."""
    cycle, change = week.cycles[week.option[shop]], 0.0
    for day in range(week.delay[shop], len(week.load) if week.rate[shop] > 0 else 0, cycle):
        change -= _fleet_cost(week.trucks, week.load[day]) + week.detour * sqrt(week.visits[day])
        week.visits[day] += sign
        week.load[day] = week.load[day] + sign * week.rate[shop] * cycle if week.visits[day] else 0.0
        change += _fleet_cost(week.trucks, week.load[day]) + week.detour * sqrt(week.visits[day])
    own = week.own[shop, week.option[shop]] + week.holding * week.rate[shop] * week.delay[shop]
    return float(change / len(week.load) + sign * own)


@inline
def _move(week: Week, shop: int, option: int, delay: int) -> float:
    change = _book(week, shop, -1.0)
    week.option[shop], week.delay[shop] = option, delay
    return change + _book(week, shop, 1.0)


@kernel
def stagger(week: Week, moves: int, heat: float, stream: Stream) -> None:
    """Anneals `option` and `delay`, with `load` and `visits` given empty."""
    for shop in range(len(week.rate)):
        _book(week, shop, 1.0)
    for step in range(moves):
        shop = below(stream, len(week.rate))
        old_option, old_delay = week.option[shop], week.delay[shop]
        option = min(len(week.cycles) - 1, max(0, old_option + below(stream, 5) - 2))
        # Joining another retailer's day is the usual way to save a stop or a truck.
        day = week.delay[below(stream, len(week.rate))] if uniform(stream) < 0.8 else below(stream, len(week.load))
        if week.own[shop, option] < inf:
            change = _move(week, shop, option, day % week.cycles[option])
            if change > tolerated(stream, heat * 0.003 ** (step / moves)):
                _move(week, shop, old_option, old_delay)


def warm_up() -> None:
    trucks, index = np.ones((3, 1)), np.zeros(1, np.int64)
    fleet_costs(trucks, np.ones(1), np.ones(1))
    week = Week(index + 1, np.ones((1, 1)), np.ones(1), 1.0, trucks, 1.0, index, index, np.zeros(1), np.zeros(1))
    stagger(week, 0, 1.0, new_stream(np.random.default_rng(0)))
