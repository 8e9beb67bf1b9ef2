"""The manufacturer's side: to it, the open warehouses are the buyers of a replenishment problem."""

import numpy as np

from supplysync.jit.arrays import Floats, Ints, ints
from supplysync.kinds.network.arrays import Design, NetworkData, downstream_cost, retailer_cycles
from supplysync.search.budget import Budget
from supplysync.timetable.arrays import Branch, LineData, Schedule
from supplysync.timetable.cycles import divisors
from supplysync.timetable.improve import Attempt, improve


def complete_design(
    data: NetworkData,
    period: int,
    site: Ints,
    cycle: Ints,
    budget: Budget,
    random: np.random.Generator,
    first: Ints | None = None,
) -> Design:
    """Adds the retailers' cycles and the warehouses' first days, annealed from `first` if that is given."""
    cycles = ints(divisors(period))
    load = np.bincount(site, data.rate, len(cycle)).astype(np.float64)
    opened = np.flatnonzero(cycle)[np.argsort(-load[cycle > 0], kind="stable")]
    free, fixed = np.zeros(len(opened)), cycle[opened]
    line = LineData(*data[:4], load[opened], free, free, fixed, fixed, opened)
    branch = Branch(period, cycles, 0.0, np.zeros(len(cycles)))
    if len(opened) == 1:
        # Waiting for a later day only adds stock. The enumeration of one-warehouse plans relies on this day.
        first = np.zeros(len(cycle), np.int64)
    start = None if first is None else Schedule(0.0, period, fixed, first[opened])
    moves = min(200 * len(opened) * (len(opened) - 1), 2000 * len(opened))
    schedule = improve(line, Attempt(branch, start, moves, random), budget, one_run=True)
    assert schedule is not None  # one run always has time for a cycle's demand
    first = np.zeros(len(cycle), np.int64)
    first[opened] = schedule.first
    design = Design(0.0, period, site, retailer_cycles(data, cycles, site, cycle), cycle, first)
    return design._replace(cost=schedule.cost + downstream_cost(data, design))


def demand_above(data: NetworkData, design: Design, cycles: Ints) -> Floats:
    """For each of `cycles`, the demand that is shipped at least that seldom, each taking its nearest."""
    nearest = np.abs(np.log(design.cycle[design.site][:, None] / cycles)).argmin(axis=1)
    return np.cumsum(np.bincount(nearest, data.rate, len(cycles))[::-1], dtype=np.float64)[::-1]


def stock_tangent(data: NetworkData, cycles: Ints, above: Floats) -> tuple[Floats, float]:
    """A toll per unit of demand in each cycle, and a constant, that never exceed the manufacturer's cost.

    This is the replenishment kind's queueing bound for one run, with the warehouses as buyers, at its tangent `above`.
    Its term in each buyer's squared demand is never negative and is left out, so the rest is linear in the retailers.
    """
    period, crowding = int(cycles[-1]), data.holding / (2 * data.production_rate)
    widths = np.diff(cycles, prepend=0)
    toll = 2 * crowding * np.cumsum(widths * above) - data.holding * cycles / 2
    size = data.holding * data.demand * period
    constant = data.setup / period + size * (1 - data.demand / data.production_rate) / 2
    return toll, constant - crowding * float(widths @ above**2) - 1e-13 * size
