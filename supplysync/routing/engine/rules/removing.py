"""Changes that a ruin makes to a route under the rules. The caller refreshes the route."""

from supplysync.common.draws import below, uniform
from supplysync.common.pointers import subroutine
from supplysync.routing.engine.layout import Model, State
from supplysync.routing.engine.pending import make_pending


@subroutine
def cut_requests(model: Model, state: State, index: int, first: int, count: int) -> None:
    """Takes the visits in a span from a touched route, with their shipments' other ends. Reloads and pins stay."""
    route, stops, calls, marked = state.routes[index], state.stops[index], model.rules.calls, state.diary.seen
    for position in range(1, route.size + 1):
        marked[stops[position].node] = 0
    for position in range(max(first, 1), min(first + count, route.size + 1) if model.ships else 0):
        call = calls[stops[position].node]
        if call.origin != call.destination:
            marked[call.origin] = marked[call.destination] = -1
    size = 0
    for position in range(1, route.size + 1):
        node = int(stops[position].node)
        if (
            node < len(state.customers)
            and not calls[node].pinned
            and (marked[node] or first <= position < first + count)
        ):
            make_pending(state, node)
            state.customers[node].missing += stops[position].quantity
        else:
            size += 1
            stops[size] = stops[position]
    stops[size + 1] = stops[route.size + 1]
    state.spare[model.profiles[route.profile].type] += route.size > 0 and size == 0
    route.size, route.gap = size, min(route.gap, size)


@subroutine
def move_reload(model: Model, state: State, index: int) -> None:
    """Drops one of a touched route's reloads, adds one at its gap or anywhere, or does both."""
    route, stops, draw = state.routes[index], state.stops[index], uniform(state.stream)
    full = route.trips >= model.rules.shifts[route.profile].most_trips
    if route.trips > 1 and (full or draw < 0.6):
        dropped = state.diary.spans[index, 1 + below(state.stream, route.size)].trip
        for position in range(dropped, route.size + 1 if dropped else 0):
            stops[position] = stops[position + 1]
        route.size, full = route.size - (dropped > 0), full and not dropped
    if not full and draw > 0.3 and route.size + 5 <= len(stops):
        after = min(route.gap, route.size) if uniform(state.stream) < 0.5 else below(state.stream, route.size)
        for position in range(route.size + 1, after, -1):
            stops[position + 1] = stops[position]
        stops[after + 1].node, stops[after + 1].quantity = model.profiles[route.profile].depot, 0.0
        route.size += 1
