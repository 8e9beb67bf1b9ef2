"""Who may serve whom: skills, and pinned visits, which open their route in their order and are never removed."""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.rule_arrays import FROM_HERE


@inline
def mark_access(model: Model, route: Records, stops: Records, customers: int) -> int:
    """Returns how many visits the route may not make as they stand."""
    faults, previous, route.pinned, vehicle = 0, -1, 0, model.profiles[route.profile].type
    for position in range(1, route.size + 1):
        node = int(stops[position].node)
        if node < customers:
            call = model.rules.calls[node]
            faults += model.rules.barred[node, route.profile]
            if call.pinned:
                faults += call.pinned_after != previous or call.pinned_type != vehicle
                route.pinned = position
            previous = node
    return faults


@inline
def least_cost_with(model: Model, state: State, index: int, profile: int) -> float:
    """A quick look at another vehicle: about what it would pay for time and excess, or infinity if it surely cannot."""
    route, shift, capacity = state.routes[index], model.rules.shifts[profile], model.rules.capacity[profile]
    if route.trips > shift.most_trips or route.visits > shift.most_visits:
        return inf
    for position in range(1, route.size + 1):
        node = state.stops[index, position].node
        if node < len(state.customers) and model.rules.barred[node, profile]:
            return inf
    excess = 0.0
    for measure in range(len(capacity)):
        excess += max(0.0, state.loads[index, 0, FROM_HERE, measure] - capacity[measure])
    busy = state.spans[index, 0].rest * min(1.0, model.profiles[profile].pace / model.profiles[route.profile].pace)
    return float(shift.per_time * busy + (state.totals[0].overload_price * excess if excess else 0.0))
