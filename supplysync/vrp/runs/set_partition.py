"""Builds a better plan from routes of earlier ones, by set partitioning."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.search.budget import Budget
from supplysync.search.highs import BRANCH_ONLY, SCALE, Program
from supplysync.vrp.arrays import Model, Pool
from supplysync.vrp.runs.annealer import state_of
from supplysync.vrp.tours import Tours, ranges

_MOST_PRICED = 8000
_MOST_BRANCHED = 3000
_MOST_WORK = 40_000  # in a repeatable run: routes times the rounds of cuts or branching on them


def recombine(
    model: Model, vehicles: Ints, pools: list[Pool], best: Tours, best_cost: float, budget: Budget
) -> Tours | None:
    """The best plan found within the budget among the pooled routes and those of `best`. It may be no better."""
    tours, costs = _candidates(model, pools)
    own = state_of(model, vehicles, best).routes["cost"][: len(best.size)]
    tours, costs = Tours.join([best, tours]), np.concatenate([own, costs])
    scale = SCALE / best_cost
    program = _partitioning(model, vehicles, tours, scale * costs, scale)
    relaxed = program.solve(budget, relaxed=True, presolve="off")
    if relaxed.duals is None or relaxed.bound >= SCALE * (1 - 1e-7):
        return None
    count = len(model.neighbours)
    prices = np.add.reduceat(np.append(relaxed.duals[:count], 0)[np.minimum(tours.node, count)], tours.starts)
    reduced = scale * costs - prices - relaxed.duals[count + model.profiles["type"][tours.profile]]
    reduced[: len(best.size)] = -inf
    chosen = np.argsort(reduced, kind="stable")[:_MOST_BRANCHED]
    chosen = chosen[reduced[chosen] < SCALE - relaxed.bound]
    tours = tours.select(chosen)
    program = _partitioning(model, vehicles, tours, scale * costs[chosen], scale)
    checks = _MOST_WORK / len(chosen) if len(chosen) else 0
    answer = program.solve(budget, nodes=50, checks=checks, cutoff=SCALE * (1 - 1e-7), presolve="off", **BRANCH_ONLY)
    return None if answer.values is None else tours.select(np.flatnonzero(answer.values[: len(chosen)] > 0.5))


def _candidates(model: Model, pools: list[Pool]) -> tuple[Tours, Floats]:
    """The routes that were part of the best plans."""
    parts, costs = [], []
    for pool in pools:
        entries = pool.entries[pool.entries["key"] != 0]
        entries = entries[np.argsort(entries["plan_cost"], kind="stable")[: _MOST_PRICED // len(pools)]]
        size = entries["size"].copy()
        nodes = pool.nodes[ranges(entries["first"], size)]
        parts.append(Tours(entries["profile"].copy(), size, nodes, model.nodes["demand"][nodes]))
        costs.append(entries["cost"])
    return Tours.join(parts), np.concatenate(costs)


def _partitioning(model: Model, vehicles: Ints, tours: Tours, costs: Floats, scale: float) -> Program:
    program, count = Program(), len(model.neighbours)
    columns = program.add_columns(costs, integer=True)
    served = program.add_rows(count, 1, 1)
    visits = tours.node < count
    program.add_entries(served[tours.node[visits]], np.repeat(columns, tours.size)[visits], 1)
    fleet = program.add_rows(len(vehicles), upper=np.minimum(vehicles, count))
    program.add_entries(fleet[model.profiles["type"][tours.profile]], columns, 1)
    optional = np.flatnonzero(model.nodes["skip"][:count] < inf)
    program.add_entries(served[optional], program.add_columns(scale * model.nodes["skip"][optional]), 1)
    return program
