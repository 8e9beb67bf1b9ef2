"""The best split quantities for fixed routes: a transportation problem."""

import numpy as np

from supplysync.search.budget import Budget
from supplysync.search.highs import Program
from supplysync.vrp.arrays import Model
from supplysync.vrp.runs.measures import ways
from supplysync.vrp.tours import Tours


def rebalance(model: Model, tours: Tours, budget: Budget) -> Tours | None:
    """Moves each split customer's load to the visits that haul it least. Visits left empty are dropped."""
    count, route = len(model.neighbours), np.repeat(np.arange(len(tours.size)), tours.size)
    split = np.bincount(tours.node, minlength=count)[tours.node] > 1
    price = (model.profiles["per_haul"][tours.profile][route] * ways(model, tours))[split]
    if not price.any():
        return None
    # In whole units, with each remainder staying where it is, the program's corners are whole too.
    unit = model.split_unit or float(tours.quantity.max())
    whole = np.floor if model.split_unit else np.positive
    movable = np.where(split, whole(tours.quantity / unit + 1e-9 * bool(model.split_unit)), 0.0)
    staying = np.maximum(0.0, tours.quantity - unit * movable)
    capacity = model.profiles["capacity"][tours.profile] * (1 if model.split_unit else 1 - 1e-10)
    program = Program()
    amounts, owed = program.add_columns(price / price.max()), np.bincount(tours.node, movable, count)
    program.add_entries(program.add_rows(count, owed, owed)[tours.node[split]], amounts, 1)
    room = whole(np.maximum(0.0, capacity - np.bincount(route, staying)) / unit)
    program.add_entries(program.add_rows(len(room), upper=room)[route[split]], amounts, 1)
    if (values := program.solve(budget, primal_feasibility_tolerance=1e-10).values) is None:
        return None
    staying[split] += unit * (values.round() if model.split_unit else values)
    kept = ~split | (staying > 1e-9 * model.nodes["demand"][tours.node])
    size = np.bincount(route[kept], minlength=len(room))
    return Tours(tours.profile[size > 0], size[size > 0], tours.node[kept], staying[kept])
