"""A tight bound on a branch: one production run on the grid of whole days, as an integer program.

The largest buyers choose a cycle and a first day each; the rest are pooled and may split. With
every buyer on its own and no cycle above T, the program is exact.

A buyer whose cycle is a multiple of T enters as if served in every run. Take the day that fixes this averaged run's
start. A real run ships X up to that day and Y after it, and must have made X by then. So the real runs save at most
(Var Y - Var X) / 2PT of mean stock. Two such buyers share at most one run in max(c_i, c_j) / T, which limits Var Y and
makes the saving at most sum_i sum_j d_i d_j (min(c_i, c_j) - T) / 2P over them. `_averaged_costs` grants that saving.

Choices that cannot be in a plan below the cutoff are left out, so the bound is never raised above the cutoff.
"""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.search.budget import Budget
from supplysync.search.highs import BRANCH_ONLY, SCALE, Program
from supplysync.timetable.arrays import Branch, Hint, LineData, own_costs
from supplysync.timetable.queueing_bound import regrets
from supplysync.timetable.run_grid import RunGrid


def tighten_on_grid(
    line: LineData, branch: Branch, cutoff: float, singled: int, budget: Budget, seconds: float
) -> tuple[Hint | None, bool]:
    """Raises the branch's bound. Also returns whether the program was solved to the end."""
    period, scale = branch.period, SCALE / cutoff
    if not 0 < line.holding * line.demand * period < 1e4 * cutoff:
        return None, True  # no stock to bound, or so much that rounding would swamp the bound
    cycles, costs = _averaged_costs(line, branch, cutoff)
    costs[costs > 1e3 * cutoff] = inf  # a buyer's own cost is at least this, and no other cost is negative
    if not np.isfinite(costs).any(axis=1).all():
        branch.bound = max(branch.bound, cutoff)
        return None, True
    program = Program()
    grid = RunGrid(program, period, scale * line.setup, scale * line.holding, line.production_rate, line.demand)

    singles = []
    for row, rate in zip(costs[:singled], line.rate, strict=False):
        allowed = np.isfinite(row)
        choices = grid.add_choices(cycles[allowed], scale * row[allowed], rate, integer=True)
        program.add_entries(program.add_rows(1, 1, 1), choices.columns, 1)
        # Redundant, but it stops the relaxation from spreading a delivery that takes days to make.
        head_start = program.add_rows(1, lower=0)
        needed = rate * choices.cycle / line.production_rate - choices.first
        program.add_entries(head_start, choices.columns, -np.maximum(needed, 0))
        program.add_entries(head_start, grid.lead, 1)
        singles.append(choices)

    buyer, option = np.nonzero(np.isfinite(costs[singled:]))
    shares = program.add_columns(scale * costs[singled + buyer, option], 1.0)
    program.add_entries(program.add_rows(len(costs) - singled, 1, 1)[buyer], shares, 1)
    if (pooled := float(line.rate[singled:].sum())) > 0:
        used = cycles[np.unique(option)]
        pool = grid.add_choices(used, np.zeros(len(used)), pooled, integer=False)
        balance = program.add_rows(len(cycles), 0, 0)
        program.add_entries(balance[option], shares, line.rate[singled + buyer] / pooled)
        program.add_entries(balance[cycles.searchsorted(pool.cycle)], pool.columns, -1)

    answer = program.solve(budget, seconds=seconds, nodes=100 * 2**branch.depth, cutoff=SCALE, **BRANCH_ONLY)
    branch.bound = max(branch.bound, cutoff if answer.bound >= SCALE else answer.bound / scale)
    if answer.values is None:
        return None, answer.complete
    weights = np.zeros(costs.shape)
    weights[singled + buyer, option] = answer.values[shares]
    hint = Hint(cycles[weights.argmax(axis=1)], np.full(len(costs), -1), float(answer.values[grid.lead[0]]))
    for index, choices in enumerate(singles):
        pick = answer.values[choices.columns].argmax()
        hint.cycle[index], hint.first[index] = choices.cycle[pick], choices.first[pick]
    return hint, answer.complete


def _averaged_costs(line: LineData, branch: Branch, cutoff: float) -> tuple[Ints, Floats]:
    """Costs by buyer and cycle up to T, the last standing for the best of T's multiples."""
    costs = own_costs(line, branch.cycles)
    costs[regrets(line, branch) > max(0.0, cutoff - branch.queueing_bound)] = inf
    last = int(branch.cycles.searchsorted(branch.period))
    if last >= len(branch.cycles) - 1:
        return branch.cycles, costs
    multiples, beyond = costs[:, last:], branch.cycles[last:] - branch.period
    rate = line.rate[:, None]
    crowding = line.holding / (2 * line.production_rate)
    # The saving grows with the others' cycles. So if they keep below `reach`, a buyer's best reply
    # to all being at `reach` limits its own cycle, and `reach` shrinks until it holds still.
    # This keeps the shortest of the best choices of multiples, whichever of the buyers take one.
    reach = np.where(np.isfinite(multiples), np.arange(len(beyond)), 0).max(axis=1)
    while True:
        overlap = np.minimum.outer(beyond, beyond) @ np.bincount(reach, line.rate, len(beyond))
        within = np.where(np.arange(len(beyond)) <= reach[:, None], multiples, inf)
        reply = (within - crowding * rate * (2 * overlap - rate * beyond)).argmin(axis=1)
        if (reply == reach).all():
            break
        reach = reply
    costs[:, last] = (within - crowding * rate * overlap).min(axis=1)
    return branch.cycles[: last + 1], costs[:, : last + 1]
