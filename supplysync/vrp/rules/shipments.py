"""A shipment's two ends are on one trip, in order. They leave a route together, unless the origin is pinned."""

from supplysync.jit.arrays import Ints, Records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.vrp.arrays import Model, State


@inline
def mark_shipments(model: Model, route: Records, stops: Records, spans: Records, seen: Ints) -> int:
    """Returns how many destinations do not follow their origin. An origin alone is left to its destination to miss."""
    faults = spans[0].carrying = 0
    for position in range(1, route.size + 1):
        node = int(stops[position].node)
        call, seen[node] = model.rules.calls[node], position
        spans[position].carrying = spans[position - 1].carrying + (call.destination != node) - (call.origin != node)
        if call.origin != node:
            at = seen[call.origin]
            faults += not (spans[position].trip < at < position and stops[at].node == call.origin)
    return faults


@subroutine
def parts_a_shipment(model: Model, state: State) -> bool:
    """Whether a touched route has a destination before its origin, or without it.

    No such step is kept at any price, since removing and crossing count on finding both ends in one route, in order.
    """
    seen = state.seen
    for slot in range(state.totals[0].touched):
        route, stops = state.routes[state.touched[slot]], state.stops[state.touched[slot]]
        for position in range(1, route.size + 1 if route.faults else 0):
            node = int(stops[position].node)
            origin, seen[node] = model.rules.calls[node].origin, position
            if not (0 < seen[origin] <= position and stops[seen[origin]].node == origin):
                return True
    return False
