"""Finds the cheapest place for a customer, checking each position in constant time.

A route's marks hold the earliest departure from each stop and the latest start that keeps all later stops on time, so a
position is on time if the customer fits between its two neighbours' marks. Nothing here changes a route.
"""

from math import inf

from supplysync.common.arrays import Records
from supplysync.common.draws import uniform
from supplysync.common.jit import inline
from supplysync.common.pointers import subroutine
from supplysync.routing.engine.editing import LEAST_BREACH, cost_with
from supplysync.routing.engine.layout import Model, State

# The chance of overlooking a position, which makes repeated rebuilds differ.
_BLINK = 0.01


@inline
def _on_time(model: Model, route: Records, stops: Records, marks: Records, after: int, customer: int) -> bool:
    node, profile, before = model.nodes[customer], model.profiles[route.profile], marks[after]
    there = profile.pace * model.times_into[customer, stops[after].node]
    onward = node.service + profile.pace * model.times[customer, stops[after + 1].node]
    start = max(before.leave + there, node.opens)
    if start > node.closes or start + onward > marks[after + 1].latest:
        return False
    if profile.longest == inf:
        return True
    # A route lasts as long as it is busy, or from its last start to its first end if that is longer.
    rest = marks[route.size + 1].busy - marks[after + 1].busy + model.nodes[stops[after + 1].node].service
    last_start = min(node.closes, marks[after + 1].latest - onward) - there - before.busy
    waiting_included = max(route.first_end, start + onward + rest) - min(route.last_start, last_start)
    return bool(max(before.busy + there + onward + rest, waiting_included) <= profile.longest)


@inline
def scan_route(
    model: Model, state: State, index: int, profile: Records, customer: int, quantity: float, limit: float
) -> tuple[float, int]:
    """The cheapest position's cost, if below `limit`, and that position as `insert` takes it."""
    route, stops, marks = state.routes[index], state.stops[index], state.marks[index]
    legs, legs_into, pick = model.legs[customer], model.legs_into[customer], 0
    if model.splits:
        for position in range(1, route.size + 1):
            if stops[position].node == customer:
                return (profile.per_haul * quantity * marks[position].way if model.hauled else 0.0), -position
    if route.size + 2 == len(stops):
        state.tally[0].cramped = True
        return inf, 0
    if not (model.timed or model.hauled):
        shortest = start = limit / profile.per_length
        for after in range(route.size + 1):
            detour = legs_into[stops[after].node] + legs[stops[after + 1].node] - stops[after].leg
            if detour < shortest and uniform(state.stream) > _BLINK:
                shortest, pick = detour, after
        return (shortest * profile.per_length if shortest < start else inf), pick
    best, closes = limit, model.nodes[customer].closes
    for after in range(route.size + 1):
        if model.timed and marks[after].leave > closes:
            break
        there = legs_into[stops[after].node]
        detour = there + legs[stops[after + 1].node] - stops[after].leg
        cost = profile.per_length * detour
        if model.hauled:
            cost += profile.per_haul * (quantity * (marks[after].way + there) + detour * marks[after].on_board)
        better = cost < best and (not model.timed or _on_time(model, route, stops, marks, after, customer))
        if better and uniform(state.stream) > _BLINK:
            best, pick = cost, after
    return (best if best < limit else inf), pick


@inline
def make_room(model: Model, state: State, route: Records, quantity: float) -> tuple[float, int]:
    """The cheaper way to take more than fits, overloading or a larger vehicle: its cost and profile."""
    own, price, load = model.profiles[route.profile], state.tally[0].overload_price, route.load + quantity
    best, pick = price * min(quantity, load - own.capacity), route.profile
    for number in range(len(model.profiles)):
        other = model.profiles[number]
        # It must be no slower, or the route's time marks would not vouch for it.
        if (
            other.capacity > own.capacity
            and other.depot == own.depot
            and other.end == own.end
            and state.spare[other.type] > 0
        ):
            cost = cost_with(other, route.length, route.haul, load, price) - route.cost
            if cost < best and not route.broken and other.pace <= own.pace and other.longest >= own.longest:
                best, pick = cost, number
    return best, pick


@inline
def lone_trip(model: Model, profile: Records, customer: int, quantity: float) -> float:
    """The cost of a new route for this customer alone; infinite if it cannot be on time."""
    there, back = model.legs_into[customer, profile.depot], model.legs[customer, profile.end]
    if model.timed:
        node, depot = model.nodes[customer], model.nodes[profile.depot]
        out = profile.pace * model.times_into[customer, profile.depot]
        home = node.service + profile.pace * model.times[customer, profile.end]
        start = max(depot.opens + out, node.opens)
        if start > node.closes or start + home > model.nodes[profile.end].closes or out + home > profile.longest:
            return inf
    return float(profile.fixed + profile.per_length * (there + back) + profile.per_haul * quantity * there)


@subroutine
def least_late_place(model: Model, state: State, customer: int, quantity: float, limit: float) -> tuple[int, int, int]:
    """Route, position and profile where lateness is allowed: with gaps, a later stop may bridge the slow leg."""
    tally, legs, times = state.tally[0], model.legs, model.times
    best, best_route, best_position, best_profile = limit, -1, 0, -1
    for index in range(tally.top):
        route, stops, marks = state.routes[index], state.stops[index], state.marks[index]
        profile, node = model.profiles[route.profile], model.nodes[customer]
        if route.size == 0 or route.size + 2 == len(stops) or route.load + quantity > profile.capacity:
            continue
        for after in range(route.size + 1):
            before, following = stops[after].node, stops[after + 1].node
            if following == customer:
                return index, -(after + 1), route.profile
            start = max(marks[after].leave + profile.pace * times[before, customer], node.opens)
            late = max(0.0, start - node.closes) + profile.pace * (
                times[before, customer] + times[customer, following] - times[before, following]
            )
            cost = profile.per_length * (legs[before, customer] + legs[customer, following] - stops[after].leg)
            cost += tally.breach_price * (late / model.usual_drive + (0.0 if route.broken else LEAST_BREACH))
            if cost < best:
                best, best_route, best_position, best_profile = cost, index, after, route.profile
    offset = int(uniform(state.stream) * len(model.profiles))
    for turn in range(len(model.profiles) if best_profile < 0 and limit == inf else 0):
        number = (offset + turn) % len(model.profiles)
        if state.spare[model.profiles[number].type] > 0 and quantity <= model.profiles[number].capacity:
            return -1, 0, number
    return best_route, best_position, best_profile


@inline
def best_place(
    model: Model, state: State, customer: int, quantity: float, limit: float, nearest: int
) -> tuple[float, int, int, int]:
    """Cost, route (-1 for a new one), position and profile for the whole quantity; the cost is `limit` if none.

    It looks at the routes of this step, then at those of the `nearest` customers, or at all if that is 0.
    """
    tally, width = state.tally[0], state.stops.shape[1]
    tally.stamp += 1
    best, best_route, best_position, best_profile = limit, -1, 0, -1
    for candidate in range(tally.touched + (nearest if nearest else tally.top)):
        index = candidate - tally.touched
        if index < 0:
            index = state.touched[candidate]
        elif nearest:
            visit = state.customers[model.neighbours[customer, index]].visit
            if visit < 0:
                continue
            index = visit // width
        route = state.routes[index]
        if route.stamp == tally.stamp or route.size == 0:
            continue
        route.stamp = tally.stamp
        extra, profile = 0.0, route.profile
        if route.load + quantity > model.profiles[profile].capacity:
            extra, profile = make_room(model, state, route, quantity)
        if extra < best:
            cost, position = scan_route(model, state, index, model.profiles[profile], customer, quantity, best - extra)
            if extra + cost < best:
                best, best_route, best_position, best_profile = extra + cost, index, position, profile
    if model.nodes[customer].alone < best:
        for number in range(len(model.profiles)):
            vehicle = model.profiles[number]
            if state.spare[vehicle.type] > 0 and quantity <= vehicle.capacity:
                cost = lone_trip(model, vehicle, customer, quantity)
                if cost < best:
                    best, best_route, best_position, best_profile = cost, -1, 0, number
    return best, best_route, best_position, best_profile
