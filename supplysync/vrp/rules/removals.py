"""Changes that a ruin makes to a route under the rules. The caller refreshes the route."""

from supplysync.jit.copy_records import copy_records
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import below, uniform
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.legs import drive_time
from supplysync.vrp.pending import make_pending


@subroutine
def cut_requests(model: Model, state: State, index: int, first: int, count: int) -> None:
    """Takes the visits in a span from a touched route, with their shipments' other ends. Reloads and pins stay."""
    route, stops, calls, marked = state.routes[index], state.stops[index], model.rules.calls, state.seen
    for position in range(1, route.size + 1):
        marked[stops[position].node] = 0
    for position in range(max(first, 1), min(first + count, route.size + 1) if model.ships else 0):
        call = calls[stops[position].node]
        if call.origin != call.destination:
            marked[call.origin] = marked[call.destination] = -1
    size = 0
    for position in range(1, route.size + 1):
        node = int(stops[position].node)
        is_free = node < len(state.customers) and not calls[node].pinned
        if is_free and (marked[node] or first <= position < first + count):
            make_pending(state, node)
            state.customers[node].missing += stops[position].quantity
        else:
            size += 1
            copy_records(stops, size, stops, position, 1)
    copy_records(stops, size + 1, stops, route.size + 1, 1)
    state.spare[model.profiles[route.profile].type] += route.size > 0 and size == 0
    route.size, route.gap = size, min(route.gap, size)


@subroutine
def cut_barred(model: Model, state: State, index: int) -> None:
    """The visits that a touched route's new vehicle may not make."""
    route = state.routes[index]
    for position in range(route.size, 0, -1):
        node = state.stops[index, position].node
        if position <= route.size and node < len(state.customers) and model.rules.barred[node, route.profile]:
            cut_requests(model, state, index, position, 1)


@subroutine
def align_gaps(model: Model, state: State, first: int, second: int) -> None:
    """Moves two routes' gaps to the ends of trips at which each has time to take over the other's later trips."""
    one, two, ours, theirs = state.routes[first], state.routes[second], state.spans[first], state.spans[second]
    our_stops, their_stops = state.stops[first], state.stops[second]
    pace, found = model.profiles[one.profile].pace, 0
    for here in range(1, one.size + 1):
        for there in range(1, two.size + 1 if here == one.size or ours[here + 1].trip > here else 0):
            if (there == two.size and here < one.size) or (there < two.size and theirs[there + 1].trip > there):
                back = pace * drive_time(model, our_stops[here].node, their_stops[there + 1].node)
                other_back = pace * drive_time(model, their_stops[there].node, our_stops[here + 1].node)
                if not model.timed or (
                    ours[here].leave + back <= theirs[there + 1].arrive_by
                    and theirs[there].leave + other_back <= ours[here + 1].arrive_by
                ):
                    found += 1
                    if below(state.stream, found) == 0:
                        one.gap, two.gap = here, there


@subroutine
def move_reload(model: Model, state: State, index: int) -> None:
    """Drops one of a touched route's reloads, adds one at its gap or anywhere, or does both."""
    route, stops, draw = state.routes[index], state.stops[index], uniform(state.stream)
    full = route.trips >= model.rules.shifts[route.profile].most_trips
    if route.trips > 1 and (full or draw < 0.6):
        dropped = state.spans[index, 1 + below(state.stream, route.size)].trip
        for position in range(dropped, route.size + 1 if dropped else 0):
            stops[position] = stops[position + 1]
        route.size, full = route.size - (dropped > 0), full and not dropped
    if not full and draw > 0.3 and route.size + 5 <= len(stops):
        after = min(route.gap, route.size) if uniform(state.stream) < 0.5 else below(state.stream, route.size)
        for position in range(route.size + 1, after, -1):
            stops[position + 1] = stops[position]
        stops[after + 1].node, stops[after + 1].quantity = model.profiles[route.profile].depot, 0.0
        route.size += 1
