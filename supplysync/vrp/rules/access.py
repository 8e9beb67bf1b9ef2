"""Who may serve whom: skills, and pinned visits, which open their route in their order and are never removed."""

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import Model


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
