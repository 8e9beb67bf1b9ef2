"""Trips, and the limits on a route's size: `max_trips`, `max_stops` and `max_distance`.

No trip is empty, and each reload is at the route's own depot. Other steps need not know of that, as it is mended here.
"""

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.legs import distance


@inline
def mark_trips(model: Model, state: State, route: Records, stops: Records, spans: Records) -> int:
    """Also measures every leg anew. Returns how many limits the route passes."""
    profile, shift, customers = model.profiles[route.profile], model.rules.shifts[route.profile], len(state.customers)
    size = trip = route.visits = route.forbidden = 0
    route.trips, spans[0].trip, spans[0].ready, spans[0].way, route.length = 1, 0, 0.0, 0.0, 0.0
    for position in range(1, route.size + 1):
        node = stops[position].node
        if node < customers or size > trip:
            size += 1
            stops[size].node, stops[size].quantity = node, stops[position].quantity
            if node >= customers:
                stops[size].node, trip, spans[size].ready = profile.depot, size, 0.0
                route.trips += 1
            else:
                spans[trip].ready = max(spans[trip].ready, model.rules.calls[node].ready)
                route.visits += 1
            spans[size].trip = trip
    if size and size == trip:
        size, route.trips = size - 1, route.trips - 1
    state.spare[profile.type] += route.size > 0 and size == 0
    route.size, stops[0].node, stops[size + 1].node, stops[size + 1].quantity = size, profile.depot, profile.end, 0.0
    for position in range(size + 1):
        leg = distance(model, stops[position].node, stops[position + 1].node)
        leg = stops[position].leg = leg if position or not shift.under_way else 0.0
        route.forbidden += leg >= model.forbidden
        spans[position + 1].way = route.length = route.length + (leg if leg < model.forbidden else 0.0)
    too_many = int(route.trips > shift.most_trips) + int(route.visits > shift.most_visits)
    return too_many + int(route.length > shift.farthest)
