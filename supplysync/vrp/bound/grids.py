"""Cuts a subproblem's load or its time into levels, so that every leg of a trip climbs at least one."""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.vrp.bound.subproblems import NO_LEGS, Subproblem

_SIZE_PER_STOP, _TICKS_PER_STOP = 24, 12  # the levels that a usual leg climbs, of load and of time
_MOST_CELLS = 150_000
_FEWEST_LEVELS, _MOST_LEVELS = 60, 300  # that a customer can be at, on average
_MOST_TIME_LEVELS = 1500
_FINE_ENOUGH = 0.99  # of the best grid's grip on the load

# A customer is served at a level from `low` to `high`: at `first` if it starts a trip, and by `last` if it ends one.
LEVELS_AT = record_type(low=np.int64, high=np.int64, first=np.int64, last=np.int64, size=np.int64)


class Grid(NamedTuple):
    """A leg climbs by its duration times `per_time`, rounded down. If that rate is 0, it climbs by the next customer's
    `size`, and otherwise by no less."""

    levels_at: Records  # [customer]
    levels: int
    per_time: float
    zero_time: float
    least_load: Floats  # [level]: of the customers whose sizes add up to it; empty on a grid of time


def with_grid(subproblem: Subproblem) -> tuple[Subproblem, Grid]:
    """On whichever of the two allows fewer stops. Only a grid of load, climbed backwards, can price a haul."""
    served = subproblem.calls["opens"] <= subproblem.calls["closes"]
    weight = subproblem.calls["weight"][served]
    stops = len(weight) / max(1.0, weight.sum() / subproblem.capacity)
    if grid := _by_time(subproblem, stops):
        return subproblem._replace(haul=NO_LEGS), grid
    return subproblem.reversed() if subproblem.haul.size else subproblem, _by_load(subproblem, stops)


def _by_time(subproblem: Subproblem, stops_by_load: float) -> Grid | None:
    calls, legs = subproblem.calls, np.isfinite(subproblem.cost)
    served = calls["opens"] <= calls["closes"]
    if not (subproblem.duration.size and legs.any()):
        return None
    opens, closes = calls["opens"][served], calls["closes"][served]
    quickest = subproblem.duration.min(axis=1, where=legs, initial=inf)
    shortest, usual = quickest.min(), quickest[quickest < inf].mean()
    # No trip lasts beyond the slowest way through everyone.
    slowest = subproblem.duration.max(axis=1, where=legs, initial=0.0)
    last_start = calls["first_at"].max(where=np.isfinite(calls["first"]), initial=opens.max())
    closes = np.minimum(closes, last_start + (slowest.sum() + slowest.max()))
    width, span = (closes - opens).mean(), closes.max() - opens.min()
    if shortest * _MOST_TIME_LEVELS <= span or np.quantile(closes - opens, 0.75) >= usual * stops_by_load:
        return None
    wanted = np.clip(_TICKS_PER_STOP * width / usual, _FEWEST_LEVELS, _MOST_LEVELS / 2)
    step = min(shortest * (1 - 1e-6), max(width / wanted, span / _MOST_TIME_LEVELS))
    if step <= 1e-9 * closes.max():  # the clock's own rounding would count
        return None
    levels_at = np.zeros(len(calls), LEVELS_AT)
    levels_at["high"] = -1
    quickest_into = subproblem.duration.min(axis=0, where=legs, initial=inf)
    levels_at["size"] = np.minimum(quickest_into * (1 / step), _MOST_TIME_LEVELS)
    times = {"low": opens, "high": closes, "first": calls["first_at"][served], "last": calls["last_by"][served]}
    for field, time in times.items():
        levels_at[field][served] = np.floor(np.clip((time - opens.min()) / step, -1, span / step + 1))
    return Grid(levels_at, int(levels_at["high"].max()) + 1, 1 / float(step), float(opens.min()), np.zeros(0))


def _by_load(subproblem: Subproblem, stops: float) -> Grid:
    served = subproblem.calls["opens"] <= subproblem.calls["closes"]
    weight = subproblem.calls["weight"][served]
    most = int(np.clip(_SIZE_PER_STOP * stops, _FEWEST_LEVELS, min(_MOST_LEVELS, _MOST_CELLS / len(served))))
    ones = np.ones(len(weight), np.int64)
    options = [(ones, _most_size(ones, weight, subproblem.capacity))]
    if weight.sum() > subproblem.capacity:
        units = subproblem.capacity / np.linspace(most / 2, most, 12)
        # Whole loads lose nothing on a grid of their own unit.
        least = weight[weight > 0].min()
        exact = [unit for unit in (least, least / 2, 1.0) if subproblem.capacity <= 2 * most * unit]
        for unit in (*exact, *units):
            sizes = np.maximum(1, weight / unit + 1e-9).astype(np.int64)
            options.append((sizes, _most_size(sizes, weight, subproblem.capacity)))
    grips = [sizes.sum() / max(1, top) for sizes, top in options]
    good = [option for option, grip in zip(options, grips, strict=True) if grip >= _FINE_ENOUGH * max(grips)]
    sizes, top = min(good, key=lambda option: option[1])
    levels_at = np.zeros(len(served), LEVELS_AT)
    levels_at["size"], levels_at["high"] = 1, np.where(served, top, -1)
    levels_at["size"][served] = sizes
    levels_at["low"] = levels_at["first"] = levels_at["size"]
    levels_at["last"] = top
    totals, loads = _lightest_first(sizes, weight)
    return Grid(levels_at, top + 1, 0.0, 0.0, np.interp(np.arange(top + 1), totals, loads))


def _lightest_first(sizes: Ints, weight: Floats) -> tuple[Ints, Floats]:
    """The running sums of sizes and weights, from 0, in the order that a fractional knapsack takes them."""
    order = np.argsort(weight / sizes, kind="stable")
    return np.cumsum(np.append(0, sizes[order])), np.cumsum(np.append(0.0, weight[order]))


def _most_size(sizes: Ints, weight: Floats, capacity: float) -> int:
    """The most that the sizes of one trip add up to. So any sizes are valid."""
    totals, loads = _lightest_first(sizes, weight)
    whole = int(np.searchsorted(loads, capacity, side="right"))
    if whole == len(loads):
        return int(totals[-1])
    return int(np.interp(capacity, loads[whole - 1 : whole + 1], totals[whole - 1 : whole + 1]) + 1e-9)
