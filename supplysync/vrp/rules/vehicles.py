"""A quick look at whether another vehicle could take a route, before following the route in earnest."""

from math import inf

from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.rule_arrays import FROM_HERE


@inline
def least_cost_with(model: Model, state: State, index: int, profile: int) -> float:
    """About what it would pay for time and for its first trip's excess; infinite if it surely cannot."""
    route, shift, capacity = state.routes[index], model.rules.shifts[profile], model.rules.capacity[profile]
    if route.trips > shift.most_trips or route.visits > shift.most_visits:
        return inf
    for position in range(1, route.size + 1):
        node = state.stops[index, position].node
        if node < len(state.customers) and model.rules.barred[node, profile]:
            return inf
    excess = 0.0
    for measure in range(len(capacity)):
        excess += max(0.0, state.diary.loads[index, 0, FROM_HERE, measure] - capacity[measure])
    busy = state.diary.spans[index, 0].rest * min(
        1.0, model.profiles[profile].pace / model.profiles[route.profile].pace
    )
    return float(shift.per_time * busy + (state.tally[0].overload_price * excess if excess else 0.0))
