"""A shipment's two ends are on one trip, in order. They leave a route together, unless the origin is pinned."""

from supplysync.common.arrays import Ints, Records
from supplysync.common.jit import inline
from supplysync.routing.engine.layout import Model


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
