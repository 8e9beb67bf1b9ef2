"""Who may serve whom: skills, goods on board, and pinned visits, which open their route and are never removed."""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.rule_arrays import FROM_HERE


@inline
def may_ride(shift: Records, goods: Records, trip: int) -> bool:
    """`goods` is a call or a request, and `trip` the position at which a trip begins."""
    return not (goods.needs_loading if shift.under_way and trip == 0 else goods.on_board)


@inline
def change_cost(model: Model, node: int, profile: int) -> float:
    terms = model.rules.terms[node]
    return float(terms.change_cost) if terms.usual_type != model.profiles[profile].type else 0.0


@inline
def mark_access(model: Model, route: Records, stops: Records, spans: Records, customers: int) -> int:
    """Returns how many visits the route may not make as they stand. Its `time_cost` starts as the cost of changes."""
    faults, previous, route.pinned, vehicle = 0, -1, 0, model.profiles[route.profile].type
    shift, route.time_cost = model.rules.shifts[route.profile], 0.0
    for position in range(1, route.size + 1):
        node = int(stops[position].node)
        if node < customers:
            call = model.rules.calls[node]
            faults += model.rules.barred[node, route.profile] or not may_ride(shift, call, spans[position].trip)
            route.time_cost += change_cost(model, node, route.profile)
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
