"""The cheapest place for a request in one route: between two stops, around some stops, or on a trip of its own.

Each position is judged by distance first, then by load, then by the clock, and only then driven in a `trial`. A single
visit takes constant time for each position. A shipment's destination is tried further on only while that could still
win.
"""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.jit.streams import uniform
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.legs import detour_to, distance, distance_into, drive_time, drive_time_into, rows_from, rows_into
from supplysync.vrp.nearby import BLINK
from supplysync.vrp.rule_arrays import COLLECTED, DELIVERED, HERE, SHIPPED
from supplysync.vrp.rules.access import change_cost, may_ride
from supplysync.vrp.rules.clock import Stretch, before, join, loading, onwards, time_cost, visit
from supplysync.vrp.rules.lateness import later_lateness, own_lateness
from supplysync.vrp.rules.loads import added_excess, excess_alone, least_excess, part_that_fits
from supplysync.vrp.rules.trial import drive_through


@inline
def _whole_request(model: Model, place: Records, pace: float) -> Stretch:
    if place.origin == place.destination:
        return visit(model, place.origin)
    drive = pace * drive_time(model, place.origin, place.destination)
    return join(visit(model, place.origin), drive, visit(model, place.destination))


@inline
def _lateness(model: Model, place: Records, following: Records, leave: float, onward: float) -> float:
    """`leave` is the soonest that the request's last stop is left."""
    own = own_lateness(model, place.destination, leave - model.nodes[place.destination].service)
    return own + later_lateness(following, leave + onward)


@inline
def _propose(
    model: Model,
    state: State,
    index: int,
    after: int,
    until: int,
    new_trip: bool,
    cost: float,
    timed: float,
    quantity: float,
) -> None:
    """`timed` is what the clock says that it adds for time, and `cost` is the rest."""
    place, profile = state.place[0], state.routes[index].profile
    if cost + timed < place.cost and uniform(state.stream) > BLINK:
        if model.timetabled or model.rules.shifts[profile].irregular:
            found = drive_through(model, state, index, after, until, new_trip, place.cost - cost)
            timed = found if model.timetabled else timed + found
        if cost + timed < place.cost:
            place.cost, place.route, place.profile, place.quantity = cost + timed, index, profile, quantity
            place.after, place.until, place.new_trip = after, until, new_trip


@inline
def _fit_together(model: Model, state: State, index: int, least: float) -> None:
    """`least` is what its load costs anywhere in the route."""
    route, stops, spans, place = state.routes[index], state.stops[index], state.spans[index], state.place[0]
    profile, shift, loads = model.profiles[route.profile], model.rules.shifts[route.profile], state.loads[index]
    into, time_into = rows_into(model, state, index, place.origin)
    out, time_out = rows_from(model, state, index, place.destination)
    capacity = model.rules.capacity[route.profile]
    request, price = _whole_request(model, place, profile.pace), state.totals[0].overload_price
    for after in range(route.pinned, route.size + 1):
        if model.timed and spans[after].leave > request[2]:
            break
        if model.timetabled and own_lateness(model, place.origin, spans[after].leave) >= place.cost:
            break
        if model.timed and not model.splits and spans[after + 1].arrive_by < request[1]:
            continue
        there = into[stops[after].node]
        detour = there + place.inner + out[stops[after + 1].node] - stops[after].leg
        cost, quantity = profile.per_length * detour, place.missing
        if cost + least >= place.cost or (route.length + detour > shift.farthest and detour < model.forbidden / 2):
            continue
        trip, timed = spans[after].trip, 0.0
        if not may_ride(shift, place, trip):
            continue
        if model.splits:
            quantity, rest = part_that_fits(model, place, capacity[0] - loads[trip, HERE, 0])
            cost += rest
        else:
            excess = added_excess(capacity, loads, state.asked, after, after)
            cost += price * excess if excess else 0.0
        if model.hauled:
            delivered = quantity if model.splits else state.asked[DELIVERED, 0]
            haul = delivered * (spans[after].way - spans[trip].way + there) + detour * loads[after, HERE, 0]
            haul += state.asked[COLLECTED, 0] * (route.length - spans[after].way) / route.trips
            cost += profile.per_haul * (haul + state.asked[SHIPPED, 0] * place.inner)
        if model.splits and stops[after].node == place.origin:  # it tops that visit up, which takes no time
            if cost < place.cost:
                place.cost, place.route, place.profile, place.quantity = cost, index, route.profile, quantity
                place.after, place.until, place.new_trip = after, after, False
        elif cost < place.cost and stops[after + 1].node != place.origin and route.visits < shift.most_visits:
            if model.timed:
                whole = before(shift, spans, after, place.ready)
                whole = join(whole, profile.pace * time_into[stops[after].node], request)
                onward = profile.pace * time_out[stops[after + 1].node]
                timed = time_cost(shift, profile, route, join(whole, onward, onwards(spans, after + 1)))
                if model.timetabled:
                    timed += _lateness(model, place, spans[after + 1], whole[1], onward)
            _propose(model, state, index, after, after, False, cost, timed, quantity)


@inline
def _fit_apart(model: Model, state: State, index: int, least: float) -> None:
    route, stops, spans, place = state.routes[index], state.stops[index], state.spans[index], state.place[0]
    profile, shift, loads = model.profiles[route.profile], model.rules.shifts[route.profile], state.loads[index]
    origin, destination, pace, drop = place.origin, place.destination, profile.pace, inf
    pickup, delivery, first = visit(model, origin), visit(model, destination), route.size + 1
    spans[first].drop = inf
    for until in range(route.size, route.pinned, -1):
        may_be_in_time = model.gaps > 0 or spans[until].leave <= delivery[2]  # the origin may be a short cut
        if not model.timed or (may_be_in_time and delivery[1] <= spans[until + 1].arrive_by):
            drop = min(drop, detour_to(model, stops, until, destination))
        spans[until].drop = drop
    for after in range(route.pinned, route.size):
        if spans[after + 1].drop == inf or (model.timed and spans[after].leave > pickup[2]):
            break
        if not may_ride(shift, place, spans[after].trip):
            continue
        fetch = detour_to(model, stops, after, origin)
        if profile.per_length * (fetch + spans[after + 1].drop) + least >= place.cost:
            continue
        so_far, here = (0.0, 0.0, inf), origin
        if model.timed:
            drive = pace * drive_time_into(model, origin, stops[after].node)
            so_far = join(before(shift, spans, after, place.ready), drive, pickup)
        late = 0.0
        if model.timetabled:
            late = own_lateness(model, origin, so_far[1] - pickup[0])
            onward = pace * drive_time(model, origin, stops[after + 1].node)
            if late + later_lateness(spans[after + 1], so_far[1] + onward) + profile.per_length * fetch >= place.cost:
                continue
        for until in range(after + 1, route.size + 1):
            node = int(stops[until].node)
            if spans[until].trip == until or profile.per_length * (fetch + spans[until].drop) + least >= place.cost:
                break
            if model.timed:
                drive, here = pace * drive_time(model, here, node), node
                if so_far[2] == -inf or so_far[1] + drive > spans[until].arrive_by:
                    break
                so_far = join(so_far, drive, visit(model, node))
            following = stops[until + 1].node
            detour = fetch + distance_into(model, destination, node) + distance(model, destination, following)
            detour -= stops[until].leg
            cost, timed = profile.per_length * detour, 0.0
            if cost + least >= place.cost or (route.length + detour > shift.farthest and detour < model.forbidden / 2):
                continue
            if model.timed:
                whole = join(so_far, pace * drive_time_into(model, destination, node), delivery)
                onward = pace * drive_time(model, destination, following)
                timed = time_cost(shift, profile, route, join(whole, onward, onwards(spans, until + 1)))
                if model.timetabled:
                    timed += late + _lateness(model, place, spans[until + 1], whole[1], onward)
            if model.hauled:
                carried = state.asked[SHIPPED, 0] * (spans[until].way - spans[after].way + detour / 2)
                cost += profile.per_haul * (carried + detour * loads[after, HERE, 0])
            if cost + timed + least < place.cost:
                excess = added_excess(model.rules.capacity[route.profile], loads, state.asked, after, until)
                cost += state.totals[0].overload_price * excess if excess else 0.0
                _propose(model, state, index, after, until, False, cost, timed, place.missing)


@inline
def _fit_own_trip(model: Model, state: State, index: int) -> None:
    """Before the first trip, or after any."""
    route, stops, spans, place = state.routes[index], state.stops[index], state.spans[index], state.place[0]
    profile, shift = model.profiles[route.profile], model.rules.shifts[route.profile]
    capacity = model.rules.capacity[route.profile]
    depot, pace, origin, destination = profile.depot, profile.pace, place.origin, place.destination
    quantity, own = place.missing, 0.0
    if model.splits:
        quantity, own = part_that_fits(model, place, capacity[0])
    elif excess_alone(capacity, state.asked):
        return
    out = distance_into(model, origin, depot) + place.inner
    own += profile.per_haul * quantity * out
    drive = pace * drive_time_into(model, origin, depot)
    trip = join(loading(shift, place.ready, inf), drive, _whole_request(model, place, pace))
    after = route.size
    while after >= route.pinned:
        following, detour = int(stops[after + 1].node) if after else depot, out
        detour += distance(model, stops[after].node, depot) - stops[after].leg if after else 0.0
        detour += distance(model, destination, following)
        cost, timed = own + profile.per_length * detour, 0.0
        if cost < place.cost and route.length + detour <= shift.farthest and not spans[after].carrying:
            if model.timed:
                whole, rest = trip, onwards(spans, after + 1 if after else 0)
                if after:
                    reload = trip[0], trip[1], min(trip[2], shift.reloads_by)
                    back = pace * drive_time(model, stops[after].node, depot)
                    whole = join(before(shift, spans, after, 0.0), back, reload)
                else:
                    rest = rest[0], rest[1], min(rest[2], shift.reloads_by)
                onward = pace * drive_time(model, destination, following)
                timed = time_cost(shift, profile, route, join(whole, onward, rest))
                if model.timetabled and after:
                    timed += _lateness(model, place, spans[after + 1], whole[1], onward)
            _propose(model, state, index, after, after, True, cost, timed, quantity)
        after = max(0, spans[after].trip - 1) if after else -1


@inline
def fit_route(model: Model, state: State, index: int) -> None:
    """Changes `state.place` if the route has a cheaper one."""
    route, place = state.routes[index], state.place[0]
    shift, barred, pair = model.rules.shifts[route.profile], model.rules.barred, place.origin != place.destination
    has_stops = route.visits + pair < shift.most_visits
    is_barred = barred[place.origin, route.profile] or barred[place.destination, route.profile]
    if is_barred or not (has_stops or model.splits):
        return
    if route.size + 5 > state.stops.shape[1]:
        state.totals[0].overflow = True
        return
    least, changes = 0.0, change_cost(model, place.origin, route.profile)
    changes += change_cost(model, place.destination, route.profile) if pair else 0.0
    place.cost -= changes
    if route.trips == 1 and not model.splits:
        least = least_excess(model.rules.capacity[route.profile], state.loads[index], state.asked, route.size)
        least = least * state.totals[0].overload_price if least else 0.0
    if least < place.cost and not place.own_trip:
        _fit_together(model, state, index, least)
        if pair:
            _fit_apart(model, state, index, least)
    if route.trips < shift.most_trips and has_stops and not place.on_board:
        _fit_own_trip(model, state, index)
    place.cost += changes
