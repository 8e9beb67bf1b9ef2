"""Exact insertion costs, for callers outside the search. Each is made, priced under every rule, and undone."""

from supplysync.jit.arrays import Floats, Ints
from supplysync.jit.decorators import kernel
from supplysync.jit.pointers import by_pointer
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.steps.edits import insert, is_infeasible, undo


@kernel
def price_insertions(model: Model, state: State, customers: Ints, costs: Floats, positions: Ints) -> None:
    """Lowers `costs`, by customer and route. After the state's routes comes a new one for each profile."""
    model, state = by_pointer(model), by_pointer(state)
    top = state.totals[0].top
    for column in range(costs.shape[1]):
        index = min(column, top)
        route = state.routes[index]
        before, profile = route.cost, route.profile if column < top else column - top
        if column >= top and state.spare[model.profiles[profile].type] <= 0:
            continue
        for row, customer in enumerate(customers):
            for after in range(route.pinned, route.size + 1):
                insert(model, state, index, after, profile, customer, model.nodes[customer].demand)
                if not is_infeasible(model, route) and route.cost - before < costs[row, column]:
                    costs[row, column], positions[row, column] = route.cost - before, after
                undo(model, state)
