"""Finds the cheapest place for a customer, checking each position in constant time.

A route's marks hold the earliest departure from each stop and the latest start that keeps all later stops on time, so a
position is on time if the customer fits between its two neighbours' marks. Nothing here changes a route.
"""

from math import inf

from supplysync.jit.arrays import Floats, Records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import Stream, uniform
from supplysync.vrp.arrays import Model, State, signed, unsigned
from supplysync.vrp.legs import detour_to, distance, distance_into, drive_time, drive_time_into, rows_from, rows_into
from supplysync.vrp.nearby import BLINK, list_candidates
from supplysync.vrp.steps.edits import LEAST_BREACH, cost_with


@inline
def _on_time(
    model: Model, route: Records, stops: Records, marks: Records, after: int, node: Records, there: float, onward: float
) -> bool:
    """`there` is the drive to the customer, and `onward` its service and the drive on."""
    before, longest = marks[after], model.profiles[route.profile].longest
    start = max(before.leave + there, node.opens)
    if start > node.closes or start + onward > marks[after + 1].latest:
        return False
    if longest == inf:
        return True
    # A route lasts as long as it is busy, or from its last start to its first end if that is longer.
    rest = marks[route.size + 1].busy - marks[after + 1].busy + model.nodes[stops[after + 1].node].service
    last_start = min(node.closes, marks[after + 1].latest - onward) - there - before.busy
    waiting_included = max(route.first_end, start + onward + rest) - min(route.last_start, last_start)
    return bool(max(before.busy + there + onward + rest, waiting_included) <= longest)


@inline
def _first_open(marks: Records, size: int, done: float) -> int:
    """The first position whose next stop can wait until `done`, found by halving."""
    first, span = 0, size + 1
    while span > 1:
        half = span // 2
        first, span = first + half * (marks[unsigned(first + half)].latest < done), span - half
    return first


@inline
def _shortest_detour(
    stops: Records, size: int, into: Floats, out: Floats, limit: float, stream: Stream
) -> tuple[float, int]:
    shortest, pick, there = limit, 0, into[stops[0].node]
    for after in range(size + 1):
        following = stops[unsigned(after + 1)].node
        detour = there + out[following] - stops[unsigned(after)].leg
        there = into[following]
        if detour < shortest and uniform(stream) > BLINK:
            shortest, pick = detour, after
    return shortest, pick


@inline
def scan_route(
    model: Model, state: State, index: int, profile: Records, customer: int, quantity: float, limit: float
) -> tuple[float, int]:
    """The cheapest position's cost, if below `limit`, and that position as `insert` takes it."""
    row = unsigned(index)
    route, stops, marks = state.routes[row], state.stops[row], state.marks[row]
    if model.splits:
        for position in range(1, route.size + 1):
            if stops[position].node == customer:
                return (profile.per_haul * quantity * marks[position].way if model.hauled else 0.0), -position
    if route.size + 2 == len(stops):
        state.totals[0].overflow = True
        return inf, 0
    into, time_into = rows_into(model, state, index, customer)
    out, time_out = rows_from(model, state, index, customer)
    if not (model.timed or model.hauled):
        start = limit / profile.per_length
        shortest, pick = _shortest_detour(stops, route.size, into, out, start, state.stream)
        return (shortest * profile.per_length if shortest < start else inf), pick
    best, node, pick = limit, model.nodes[customer], 0
    for after in range(_first_open(marks, route.size, node.opens + node.service) if model.timed else 0, route.size + 1):
        stop, mark, following = stops[unsigned(after)], marks[unsigned(after)], stops[unsigned(after + 1)].node
        if model.timed and mark.leave > node.closes:
            break
        detour = into[stop.node] + out[following] - stop.leg
        cost = profile.per_length * detour
        if model.hauled:
            cost += profile.per_haul * (quantity * (mark.way + into[stop.node]) + detour * mark.on_board)
        if cost < best:
            there, onward = profile.pace * time_into[stop.node], node.service + profile.pace * time_out[following]
            fits = not model.timed or _on_time(model, route, stops, marks, after, node, there, onward)
            if fits and uniform(state.stream) > BLINK:
                best, pick = cost, after
    return (best if best < limit else inf), pick


@inline
def make_room(model: Model, state: State, route: Records, quantity: float) -> tuple[float, int]:
    """The cheaper way to take more than fits, overloading or a larger vehicle: its cost and profile."""
    own, price, load = model.profiles[route.profile], state.totals[0].overload_price, route.load + quantity
    best, pick = price * min(quantity, load - own.capacity), route.profile
    for number in range(len(model.profiles)):
        other = model.profiles[number]
        is_larger = other.capacity > own.capacity and other.depot == own.depot and other.end == own.end
        if is_larger and state.spare[other.type] > 0:
            cost = cost_with(other, route.length, route.haul, load, price) - route.cost
            # It must be no slower, or the route's time marks would not vouch for it.
            if cost < best and not route.broken and other.pace <= own.pace and other.longest >= own.longest:
                best, pick = cost, number
    return best, pick


@inline
def lone_trip(model: Model, profile: Records, customer: int, quantity: float) -> float:
    """The cost of a new route for this customer alone; infinite if it cannot be on time."""
    there, back = distance_into(model, customer, profile.depot), distance(model, customer, profile.end)
    if model.timed:
        node, depot = model.nodes[customer], model.nodes[profile.depot]
        out = profile.pace * drive_time_into(model, customer, profile.depot)
        home = node.service + profile.pace * drive_time(model, customer, profile.end)
        start = max(depot.opens + out, node.opens)
        if start > node.closes or start + home > model.nodes[profile.end].closes or out + home > profile.longest:
            return inf
    return float(profile.fixed + profile.per_length * (there + back) + profile.per_haul * quantity * there)


@subroutine
def least_late_place(model: Model, state: State, customer: int, quantity: float, limit: float) -> tuple[int, int, int]:
    """Route, position and profile where lateness is allowed: with gaps, a later stop may bridge the slow leg."""
    totals = state.totals[0]
    best, best_route, best_position, best_profile = limit, -1, 0, -1
    for index in range(totals.top):
        route, stops, marks = state.routes[index], state.stops[index], state.marks[index]
        profile, node = model.profiles[route.profile], model.nodes[customer]
        if route.size == 0 or route.size + 2 == len(stops) or route.load + quantity > profile.capacity:
            continue
        for after in range(route.size + 1):
            before, following = stops[after].node, stops[after + 1].node
            if following == customer:
                return index, -(after + 1), route.profile
            there = drive_time(model, before, customer)
            start = max(marks[after].leave + profile.pace * there, node.opens)
            delay = there + drive_time(model, customer, following) - drive_time(model, before, following)
            late = max(0.0, start - node.closes) + profile.pace * delay
            cost = profile.per_length * detour_to(model, stops, after, customer)
            cost += totals.breach_price * (late / model.usual_drive + (0.0 if route.broken else LEAST_BREACH))
            if cost < best:
                best, best_route, best_position, best_profile = cost, index, after, route.profile
    offset = int(uniform(state.stream) * len(model.profiles))
    for turn in range(len(model.profiles) if best_profile < 0 and limit == inf else 0):
        number = (offset + turn) % len(model.profiles)
        if state.spare[model.profiles[number].type] > 0 and quantity <= model.profiles[number].capacity:
            return -1, 0, number
    return best_route, best_position, best_profile


@subroutine
def best_place(
    model: Model, state: State, customer: int, quantity: float, limit: float, nearest: int
) -> tuple[float, int, int, int]:
    """Cost, route (-1 for a new one), position and profile for the whole quantity; the cost is `limit` if none.

    It looks at the routes of this step, then at those of the `nearest` customers, or at all if that is 0.
    """
    best, best_route, best_position, best_profile = limit, -1, 0, -1
    price = state.totals[0].overload_price
    for candidate in range(list_candidates(model, state, customer, customer, nearest)):
        index = signed(state.candidates[candidate])
        route = state.routes[unsigned(index)]
        if route.size == 0:
            continue
        profile = route.profile
        excess = route.load + quantity - model.profiles[profile].capacity
        extra = price * min(quantity, excess) if excess > 0 else 0.0
        if model.upgrades and excess > 0:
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
