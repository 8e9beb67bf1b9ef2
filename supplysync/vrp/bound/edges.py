"""A bound for split deliveries and for long trips, on how often each leg is driven either way.

Every set of customers is entered and left as often as its load needs vehicles. That is a covering program, so prices
that overdraw no leg prove a bound, whatever the legs' lengths. Times and the counts of vehicles are relaxed away.
"""

from collections.abc import Iterator
from math import fsum, inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.vrp.bound import cuts
from supplysync.vrp.bound.descent import Columns, descend
from supplysync.vrp.bound.goal import Goal
from supplysync.vrp.bound.legs import Legs
from supplysync.vrp.bound.loads import required_shares
from supplysync.vrp.instance import Instance

_REACH = 0.015  # how far prices move in a turn, in units of the plan's cost per customer
_EDGES_PER_CUSTOMER = 4
_MOST_CUTS = 600
_MOST_CROSSINGS = 4_000_000  # overdrawn edges times sets, beyond which prices are not worth mending
_PATIENCE, _LEAST_GAIN = 40, 1e-4  # turns without gaining that share of the cost
_WORK_PER_CUSTOMER, _WORK_PER_EDGE = 10_000, 60


def cover(instance: Instance, legs: Legs, haul: float, goal: Goal) -> Iterator[int]:
    """Yields its work as it goes. Every route must return, and `haul` is the least that carrying the goods costs."""
    count, required, shares = instance.customers, instance.required, required_shares(instance)
    cost = _edge_costs(instance, legs)
    penalties = instance.penalties
    # The first sets are the customers alone. Place `count` stands for all depots, and is in no set.
    sets = np.vstack([np.hstack([np.eye(count, dtype=bool), np.ones((count, 1), bool)]), np.zeros(count + 1, bool)])
    wanted = 2 * np.maximum(cuts.entries_needed(shares, required, sets[:count]), np.arange(count + 1) < count)
    duals, amounts, reduced = np.zeros(count + 1), np.zeros(cost.shape), cost
    best, idle, turn = -inf, 0, 0
    while idle < _PATIENCE:
        turn += 1
        here, there = _promising(reduced, amounts)
        highest = np.append(penalties / 2, np.full(len(duals) - count, inf))
        reach, used = _REACH * goal.cost / count, amounts[here, there]
        duals = duals + reach * wanted
        columns = _columns(sets, here, there)
        _, work = descend(columns, cost[here, there], used, np.zeros(len(duals)), highest, duals, reach)
        amounts[here, there] = used
        reduced = cost - _drawn(sets, duals)
        bound = haul + fsum((wanted * _affordable(sets, duals, cost, reduced)).tolist()) * (1 - 1e-9)
        goal.prove(bound)
        best, idle = (bound, 0) if bound > best + _LEAST_GAIN * goal.cost else (best, idle + 1)

        visits = (amounts.sum(axis=0) + amounts.sum(axis=1))[:count] / 2
        inner = (there < count) & (used > 0)
        found = cuts.violated_sets(here[inner], there[inner], used[inner], visits, shares, required, turn)
        kept = (duals > 0) | (np.arange(len(duals)) <= count)
        new = cuts.unknown(found, sets[:count, kept], _MOST_CUTS + count)
        sets = np.ascontiguousarray(np.hstack([sets[:, kept], np.vstack([new, np.zeros(new.shape[1], bool)])]))
        wanted = np.append(wanted[kept], 2 * cuts.entries_needed(shares, required, new))
        duals = np.append(duals[kept], np.zeros(new.shape[1]))
        yield work + _WORK_PER_CUSTOMER * count + _WORK_PER_EDGE * cost.size


def _edge_costs(instance: Instance, legs: Legs) -> Floats:
    """Symmetric, with the depots as one last place. A trip's two legs there share its fixed cost."""
    count, types = instance.customers, [instance.vehicle_types[number] for number, _, _ in instance.profiles]
    lengths = np.minimum(legs.lengths, legs.lengths.T)
    lengths[count] = lengths[:, count] = lengths[count:].min(axis=0)
    lengths = lengths[: count + 1, : count + 1]
    is_road = np.isfinite(lengths) & ~np.eye(count + 1, dtype=bool)
    lengths = np.where(is_road, lengths, 0.0)
    cost = min(each.cost_per_distance for each in types) * lengths
    ends = [each.fixed_cost / each.max_trips / 2 + each.cost_per_distance * lengths[count] for each in types]
    cost[count] = cost[:, count] = np.min(ends, axis=0)
    return np.where(is_road, cost, inf)


def _promising(reduced: Floats, amounts: Floats) -> tuple[Ints, Ints]:
    """The edges in use, those to the depots and each place's cheapest, from the lower place to the higher."""
    chosen, width = amounts > 0, min(_EDGES_PER_CUSTOMER, len(reduced))
    np.put_along_axis(chosen, np.argpartition(np.where(chosen | chosen.T, inf, reduced), width - 1)[:, :width], True, 1)
    chosen[-1] = True
    here, there = np.nonzero(np.triu(chosen | chosen.T) & np.isfinite(reduced))
    return here, there


def _columns(sets: Flags, here: Ints, there: Ints) -> Columns:
    edges, rows = np.divmod(np.flatnonzero(sets[here] != sets[there]), sets.shape[1])
    starts = np.searchsorted(edges, np.arange(len(here) + 1))
    return Columns(starts, rows, np.diff(starts).astype(np.float64))


def _drawn(sets: Flags, duals: Floats) -> Floats:
    """For each edge, the prices of the sets that it crosses."""
    prize, toll = np.zeros(len(sets)), np.zeros((len(sets), len(sets)))
    cuts.set_tolls(sets, duals, prize, toll, np.zeros(len(sets), np.int64))
    return -toll - toll.T


def _affordable(sets: Flags, duals: Floats, cost: Floats, reduced: Floats) -> Floats:
    """Lowers each price by the share by which the worst edge that crosses its set is overdrawn."""
    noise = 1e-12 * duals.sum()  # the most that rounding hides
    here, there = np.nonzero(np.triu(reduced <= noise))
    if len(here) * len(duals) > _MOST_CROSSINGS:
        return np.zeros(len(duals))
    share = cost[here, there] / np.maximum(cost[here, there] - reduced[here, there] + noise, 1e-200)
    return np.asarray(duals * np.where(sets[here] != sets[there], share[:, None], 1.0).min(axis=0, initial=1.0))
