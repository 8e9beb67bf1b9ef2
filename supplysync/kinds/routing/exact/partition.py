"""The cheapest way to share a few customers among the vehicles. Sets of customers are bit masks."""

from collections.abc import Iterator
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.search.budget import Budget


class Best(NamedTuple):
    plan: RoutingPlan
    cost: float
    """With the penalties of skipped customers."""
    complete: bool
    """Otherwise no plan exists, and this one leaves out the fewest who must be served."""


class Partition(NamedTuple):
    routes: list[tuple[int, int]]  # each one's type and set
    cost: float  # infinite if not even the pins and the vehicles under way can be driven
    missing: int  # of those who must be served


def membership(count: int) -> Flags:
    return np.asarray(np.arange(1 << count)[:, None] >> np.arange(count) & 1, bool)


def best_partition(problem: RoutingProblem, costs: Floats, budget: Budget) -> Partition | None:
    """`costs` are a route's, by type and set. It leaves out the fewest who must be served. None if time ran out."""
    day = problem.day
    stages = _stages(problem, costs, budget)
    if budget.interrupted():
        return None
    absent = ~membership(day.customers)
    missing = absent @ day.required.astype(np.int64)
    totals = stages[-1][1] + absent @ np.where(day.required, 0, day.penalties)
    totals[absent @ day.is_pinned] = inf
    served = int(np.lexsort((totals, missing, np.isinf(totals)))[0])
    routes = [*_trace_back(problem, stages, costs, served)] if totals[served] < inf else []
    return Partition(routes, float(totals[served]), int(missing[served]))


@cache
def _subsets(count: int) -> tuple[Ints, Ints]:
    """Every set, once with each of its parts."""
    whole = part = np.zeros(1, np.int64)
    for bit in 1 << np.arange(count):
        whole, part = np.concatenate([whole, whole | bit, whole | bit]), np.concatenate([part, part, part | bit])
    return whole, part


def _stages(problem: RoutingProblem, costs: Floats, budget: Budget) -> list[tuple[int, Floats]]:
    """One for each vehicle that helps or is under way: its type, and the least cost of serving just each set so far."""
    whole, part = _subsets(problem.day.customers)
    stages = [(-1, np.append(0.0, np.full(costs.shape[1] - 1, inf)))]
    for type_, vehicle in enumerate(problem.day.vehicle_types):
        usable = np.isfinite(costs[type_, part])
        served, rest, price = whole[usable], (whole ^ part)[usable], costs[type_, part[usable]]
        for _ in range(0 if budget.interrupted() else int(min(vehicle.count, max(1, problem.day.customers)))):
            before = stages[-1][1]
            after = np.full(len(before), inf) if vehicle.start else before.copy()
            np.minimum.at(after, served, before[rest] + price)
            if np.array_equal(after, before) and not vehicle.start:
                break
            stages.append((type_, after))
    return stages


def _trace_back(
    problem: RoutingProblem, stages: list[tuple[int, Floats]], costs: Floats, served: int
) -> Iterator[tuple[int, int]]:
    sets = np.arange(costs.shape[1])
    for (type_, after), (_, before) in zip(stages[:0:-1], stages[-2::-1], strict=True):
        if after[served] < before[served] or type_ in problem.day.starts:
            parts = sets[sets & served == sets]
            members = int(parts[(before[served ^ parts] + costs[type_, parts]).argmin()])
            yield type_, members
            served ^= members
