"""A line with its buyers as arrays, and the branches of its schedules: a production cycle with the buyers' cycles."""

from dataclasses import dataclass
from math import inf
from random import Random
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints


class LineData(NamedTuple):
    """The problem as arrays, with buyers in order of falling demand."""

    setup: float
    holding: float
    production_rate: float
    demand: float
    rate: Floats
    per_delivery: Floats
    per_cycle_day: Floats  # holding cost per day, for each day of the cycle's length
    shortest: Ints
    longest: Ints
    position: Ints  # in the problem's list


class Schedule(NamedTuple):
    cost: float
    period: int
    cycle: Ints
    first: Ints  # counted from 0


@dataclass(eq=False)
class Branch:
    period: int
    cycles: Ints  # rising
    bound: float
    prices: Floats  # per unit of demand and cycle, from the queueing bound
    queueing_bound: float = -inf
    depth: int = 0  # how often the bound was refined
    settled: bool = False  # nothing more can be proved
    best: Schedule | None = None


class Hint(NamedTuple):
    """A relaxation's solution, to build a schedule from."""

    cycle: Ints  # T stands for its multiples too
    first: Ints  # -1 for a pooled buyer
    lead: float  # days that the run starts before the first day


def own_costs(line: LineData, cycles: Ints) -> Floats:
    """Buyer by cycle: ordering, shipment and its own stock. Infinite outside its limits."""
    costs = line.per_delivery[:, None] / cycles + line.per_cycle_day[:, None] * cycles
    return np.where((line.shortest[:, None] <= cycles) & (cycles <= line.longest[:, None]), costs, inf)


def random_period(horizon: int, random: Random) -> int:
    """Evenly on a log scale, since a day matters more to a short period."""
    return min(horizon, int((horizon + 1) ** random.random()))
