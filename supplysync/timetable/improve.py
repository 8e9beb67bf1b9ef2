"""Builds a schedule in a branch and anneals it."""

from math import inf, lcm
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.jit.streams import new_stream
from supplysync.search.budget import Budget
from supplysync.search.cooling import geometric, slices
from supplysync.timetable.anneal import State, anneal, place_deliveries
from supplysync.timetable.arrays import Branch, Hint, LineData, Schedule
from supplysync.timetable.queueing_bound import regrets

_SLICE_WORK = 4_000_000  # days re-priced between looks at the clock


class Attempt(NamedTuple):
    branch: Branch
    start: Hint | Schedule | None
    moves: int
    random: np.random.Generator


def improve(line: LineData, attempt: Attempt, budget: Budget, *, one_run: bool = False) -> Schedule | None:
    """The best feasible schedule found. With `one_run` there is one whenever the limits allow it."""
    branch, start, moves, random = attempt
    regret = regrets(line, branch)
    needed = lcm(branch.period, *set(start.cycle.tolist())) if isinstance(start, Schedule) else branch.period
    horizon = _choose_horizon(branch, regret, needed, branch.period if one_run else int(branch.cycles[-1]), random)
    if horizon is None:
        return None
    fits = horizon % branch.cycles == 0
    state = _empty_state(branch.period, branch.cycles[fits], horizon, len(line.rate))
    if isinstance(start, Schedule):
        state.option[:], state.first[:] = state.cycles.searchsorted(start.cycle), start.first
    else:
        _construct(line, state, regret[:, fits], start, random)

    # Moving a buyer by a day costs about this much: the scale of its smallest steps.
    steps = line.holding * line.rate + 1e-4 * line.per_delivery / state.cycles[state.option] + 1e-100
    cold = 0.02 * float(np.quantile(steps, 0.2))
    hot = max(cold, 0.5 * float(steps.max())) if start is None else cold * (steps.max() / cold) ** random.random()
    stream = new_stream(random)
    cost = anneal(line, state, 0, cold, 1.0, inf, stream)
    for count, progress in slices(budget, moves, _SLICE_WORK // (horizon + 100)):
        # Overlong runs are cheap at first, as a way between feasible schedules.
        strictness = geometric(0.05, 20, progress)
        cost = anneal(line, state, count, geometric(hot, cold, progress), strictness, cost, stream)
    if cost == inf:
        return None
    return Schedule(max(cost, 0.0), branch.period, state.cycles[state.best_option], state.best_first)


def _choose_horizon(branch: Branch, regret: Floats, needed: int, limit: int, random: np.random.Generator) -> int | None:
    """One of the multiples of `needed` whose divisors suit the buyers best."""
    horizons = np.arange(needed, max(limit, needed) + 1, needed)
    horizons = horizons[2 * horizons > limit]  # any other divides one of these
    losses = np.array([regret[:, horizon % branch.cycles == 0].min(axis=1).sum() for horizon in horizons])
    ranked = [index for index in np.argsort(losses, kind="stable") if losses[index] < inf]
    return int(horizons[ranked[min(random.geometric(0.7), len(ranked)) - 1]]) if ranked else None


def _empty_state(period: int, cycles: Ints, horizon: int, buyers: int) -> State:
    runs = horizon // period
    return State(
        period=period,
        cycles=cycles,
        option=np.zeros(buyers, np.int64),
        first=np.full(buyers, -1, np.int64),
        every_run=np.zeros(period),
        one_run=np.zeros((runs, period)),
        lead=np.zeros(runs),
        size=np.zeros(runs),
        stale=np.ones(runs, np.bool_),
        saved=np.zeros((2, runs)),
        best_option=np.zeros(buyers, np.int64),
        best_first=np.zeros(buyers, np.int64),
    )


def _construct(line: LineData, state: State, regret: Floats, hint: Hint | None, random: np.random.Generator) -> None:
    spans = np.minimum(state.cycles, state.period)
    state.option[:] = regret.argmin(axis=1)
    if hint is None:
        largest = float((line.rate * spans[state.option]).max()) / line.production_rate
        lead = max(largest, 0.5) * random.uniform(0.5, 1.5)
    else:
        hinted = np.where(spans == hint.cycle[:, None], regret, inf)
        usable = np.isfinite(hinted.min(axis=1))
        state.option[usable], state.first[usable] = hinted.argmin(axis=1)[usable], hint.first[usable]
        lead = hint.lead
    # Short cycles first is Smith's rule for the queue of first deliveries.
    order = np.lexsort((spans[state.option], state.first < 0))
    place_deliveries(line, state, order, float(lead))
