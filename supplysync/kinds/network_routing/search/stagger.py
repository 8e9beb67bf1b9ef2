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


class SiteCycle(NamedTuple):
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
def _book(days: SiteCycle, shop: int, sign: float) -> float:
    """Adds or removes a retailer's deliveries, and returns the change in cost."""
    cycle, change = days.cycles[days.option[shop]], 0.0
    for day in range(days.delay[shop], len(days.load) if days.rate[shop] > 0 else 0, cycle):
        change -= _fleet_cost(days.trucks, days.load[day]) + days.detour * sqrt(days.visits[day])
        days.visits[day] += sign
        days.load[day] = days.load[day] + sign * days.rate[shop] * cycle if days.visits[day] else 0.0
        change += _fleet_cost(days.trucks, days.load[day]) + days.detour * sqrt(days.visits[day])
    own = days.own[shop, days.option[shop]] + days.holding * days.rate[shop] * days.delay[shop]
    return float(change / len(days.load) + sign * own)


@inline
def _move(days: SiteCycle, shop: int, option: int, delay: int) -> float:
    change = _book(days, shop, -1.0)
    days.option[shop], days.delay[shop] = option, delay
    return change + _book(days, shop, 1.0)


@kernel
def stagger(days: SiteCycle, moves: int, temperature: float, stream: Stream) -> None:
    """Anneals `option` and `delay`, with `load` and `visits` given empty."""
    for shop in range(len(days.rate)):
        _book(days, shop, 1.0)
    for step in range(moves):
        shop = below(stream, len(days.rate))
        old_option, old_delay = days.option[shop], days.delay[shop]
        option = min(len(days.cycles) - 1, max(0, old_option + below(stream, 5) - 2))
        # Joining another retailer's day is the usual way to save a stop or a truck.
        day = days.delay[below(stream, len(days.rate))] if uniform(stream) < 0.8 else below(stream, len(days.load))
        if days.own[shop, option] < inf:
            change = _move(days, shop, option, day % days.cycles[option])
            if change > tolerated(stream, temperature * 0.003 ** (step / moves)):
                _move(days, shop, old_option, old_delay)


def warm_up() -> None:
    trucks, index = np.ones((3, 1)), np.zeros(1, np.int64)
    fleet_costs(trucks, np.ones(1), np.ones(1))
    days = SiteCycle(index + 1, np.ones((1, 1)), np.ones(1), 1.0, trucks, 1.0, index, index, np.zeros(1), np.zeros(1))
    stagger(days, 0, 1.0, new_stream(np.random.default_rng(0)))
