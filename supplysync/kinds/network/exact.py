"""One production cycle, solved exactly: the location program tied to the manufacturer's run."""

import numpy as np

from supplysync.jit.arrays import Flags, Ints
from supplysync.kinds.network.arrays import NetworkData, location_of
from supplysync.kinds.network.location.program import LocationProgram
from supplysync.search.budget import Budget
from supplysync.search.highs import SCALE
from supplysync.timetable.run_grid import RunGrid


def solve_period(
    data: NetworkData, cycles: Ints, fewest: int, allowed: Flags, cutoff: float, budget: Budget, *, integer: bool
) -> tuple[float, tuple[Ints, Ints, Ints] | None]:
    """A bound on plans with at least `fewest` warehouses, at most `cutoff`, and the best found, which may cost more.

    Each such plan that keeps to `allowed` is a solution at its own cost: the location program prices all but the
    manufacturer, and the grid prices its one run exactly. Unless `integer`, only the linear relaxation is solved.
    What is found is a `Design`'s site, cycle and first day.
    """
    period, scale = int(cycles[-1]), SCALE / cutoff
    model = LocationProgram(location_of(data, cycles, np.zeros(len(cycles)), fewest), allowed, scale)
    program, share = model.program, data.rate[model.customer] / (data.demand or 1.0)
    grid = RunGrid(program, period, scale * data.setup, scale * data.holding, data.production_rate, data.demand)
    program.offset += scale * data.sunk
    # An open warehouse picks one first day, and all its demand is shipped on that day.
    shipped, picked = program.add_rows(len(model.opens), 0, 0), program.add_rows(len(model.opens), 0, 0)
    program.add_entries(shipped[model.opening], model.serves, -share)
    program.add_entries(picked, model.opens, -1)
    most = np.minimum(np.bincount(model.opening, share), data.capacity[model.open_site] / (data.demand or 1.0))
    day_picks = []
    for opening, mode in enumerate(model.open_mode):
        flows = grid.add_choices(cycles[mode : mode + 1], np.zeros(1), data.demand, integer=False).columns
        picks = program.add_columns(np.zeros(len(flows)), 1, integer=True)
        program.add_at_most(flows, picks, most[opening])
        program.add_entries(shipped[opening], flows, 1)
        program.add_entries(picked[opening], picks, 1)
        day_picks.append(picks)
    answer = program.solve(budget, seconds=budget.remaining / 2, nodes=2000, cutoff=SCALE, relaxed=not integer)
    bound = cutoff if answer.bound >= SCALE else answer.bound / scale
    if not integer or answer.values is None or (site := model.assignment(answer.values)) is None:
        return bound, None
    cycle, first = np.zeros((2, len(data.operating)), np.int64)
    for opening in np.flatnonzero((answer.values[model.opens] > 0.5) & np.isin(model.open_site, site)).tolist():
        cycle[model.open_site[opening]] = cycles[model.open_mode[opening]]
        first[model.open_site[opening]] = answer.values[day_picks[opening]].argmax()
    return bound, (site, cycle, first)
