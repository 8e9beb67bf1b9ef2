"""A step for matrices with few real roads, where removing or inserting one stop nearly always needs a missing road.

It cuts a leg, drives on from its start along another real road, cuts the leg that used to lead there, and so on, until
the last loose end can be tied to the first (Lin and Kernighan 1973, without reversals). The cuts are kept in
`state.cuts`, each as route * width + the position before it; the stop before cut i is followed by the stop after
cut i + 1. Nothing is changed until a chain is short enough and leaves no loop that misses a depot.
Where roads go both ways, a step may instead turn a stretch of a route round.
"""

from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import below, uniform
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.steps.edits import free_route, refresh, reverse, set_profile, touch

_CHAINS = 12  # tried in one step
_DRAWN_LEGS = 6  # a chain starts at the longest of up to this many
_TURNING = 0.5  # the share of steps that first look for a stretch to turn
_TURNING_ROADS, _TWO_WAY = 6, 1.5  # it tries so many of the shortest roads, if the way back is at most so much longer


@inline
def _leg_cost(model: Model, state: State, rate: float, origin: int, destination: int) -> float:
    leg = model.legs[origin, destination]
    return float(state.totals[0].breach_price if leg >= model.forbidden else rate * leg)


@inline
def _node(state: State, place: int) -> int:
    width = state.stops.shape[1]
    return int(state.stops[place // width, place % width].node)


@subroutine
def _first_cut(state: State) -> int:
    width, pick, longest = state.stops.shape[1], -1, -1.0
    for _ in range(1 + below(state.stream, _DRAWN_LEGS)):
        visit = state.customers[below(state.stream, len(state.customers))].visit
        if visit >= 0:
            cut = visit - below(state.stream, 2)
            if state.stops[cut // width, cut % width].leg > longest:
                pick, longest = cut, state.stops[cut // width, cut % width].leg
    return pick


@subroutine
def _leg_into(model: Model, state: State, node: int, idle: int) -> int:
    """The cut before a customer, or before the end of some route at that depot; -1 if there is none."""
    if node < len(state.customers):
        return int(max(-1, state.customers[node].visit - 1))
    index = below(state.stream, state.totals[0].top)
    route = state.routes[index]
    if (route.size == 0 and index != idle) or model.profiles[route.profile].end != node:
        return -1
    return int(index * state.stops.shape[1] + route.size)


@subroutine
def _next_cut(state: State, count: int, place: int) -> int:
    """The number of the first cut at or after `place` in its route, or -1."""
    width, pick = state.stops.shape[1], -1
    for number in range(count):
        cut = state.cuts[number]
        if cut >= place and cut // width == place // width and (pick < 0 or cut < state.cuts[pick]):
            pick = number
    return pick


@subroutine
def _has_no_loop(state: State, count: int) -> bool:
    width, reached = state.stops.shape[1], 0
    for first in range(count):
        number = first if _next_cut(state, count, state.cuts[first] // width * width) == first else -1
        while number >= 0:
            reached += 1
            number = _next_cut(state, count, state.cuts[(number + 1) % count] + 1)
    return reached == count


@subroutine
def _find_chain(model: Model, state: State, tolerated: float, idle: int) -> int:
    """Fills `cuts`, and returns how many there are; 0 if the chain came to nothing."""
    cut = state.cuts[0] = _first_cut(state)
    if cut < 0:
        return 0
    index, end = cut // state.stops.shape[1], _node(state, cut + 1)
    route = state.routes[index]
    rate, start = model.profiles[route.profile].per_length, _node(state, cut)
    # A longer way may be worth it to a route that is late. Its forbidden legs count only when they are cut.
    lateness = route.breach
    for position in range(route.size + 1 if route.broken else 0):
        lateness -= state.stops[index, position].leg >= model.forbidden
    gain = tolerated + _leg_cost(model, state, rate, start, end) + lateness * state.totals[0].breach_price
    for count in range(1, len(state.cuts)):
        choices, reach = 1, min(gain / rate, model.forbidden)
        while choices < model.roads.shape[1] and model.legs[start, model.roads[start, choices]] < reach:
            choices += 1
        target = model.roads[start, int(choices * uniform(state.stream) ** 2)]
        cut = state.cuts[count] = _leg_into(model, state, target, idle)
        earlier = _next_cut(state, count, cut)
        if cut < 0 or (earlier >= 0 and state.cuts[earlier] == cut):
            return 0
        gain += _leg_cost(model, state, rate, _node(state, cut), target) - _leg_cost(model, state, rate, start, target)
        start = _node(state, cut)
        if gain > _leg_cost(model, state, rate, start, end) and _has_no_loop(state, count + 1):
            return count + 1
    return 0


@subroutine
def _rebuild(model: Model, state: State, count: int, slot: int) -> bool:
    """Rewrites a touched route by following the links through the saved ones. False if it cannot be held."""
    index, width = state.touched[slot], state.stops.shape[1]
    route, stops, size = state.routes[index], state.stops[index], 0
    source, position, fits = slot, 0, True
    while fits:
        for number in range(count):
            if state.cuts[number] == state.touched[source] * width + position:
                cut, source = state.cuts[(number + 1) % count], 0
                while state.touched[source] != cut // width:
                    source += 1
                position = cut % width
                break
        position += 1
        if position > state.saved_routes[source].size:
            break
        stop = state.saved_stops[source, position]
        fits = size + 2 < width
        state.totals[0].overflow |= not fits
        for earlier in range(1, size + 1 if model.splits and not model.ruled else 0):
            fits &= stops[earlier].node != stop.node
        if fits:
            size += 1
            stops[size] = stop
            stops[size - 1].leg = model.legs[stops[size - 1].node, stop.node]
    state.spare[model.profiles[route.profile].type] += int(route.size > 0) - int(size > 0)
    route.size, stops[size + 1].quantity = size, 0.0
    set_profile(model, state, index, route.profile)
    refresh(model, state, index)
    return fits


@inline
def _turn(model: Model, state: State) -> bool:
    """Joins one end of a cut to a near stop of its route. Another route is turned whole, for a later chain to use."""
    cut, side, width = _first_cut(state), below(state.stream, 2), state.stops.shape[1]
    if cut < 0:
        return False
    index, start = cut // width, _node(state, cut + side)
    target = model.roads[start, int(min(model.roads.shape[1], _TURNING_ROADS) * uniform(state.stream) ** 2)]
    leg = model.legs[start, target]
    if leg >= model.forbidden or model.legs[target, start] > _TWO_WAY * leg:
        return False
    other = index * width + side * state.routes[index].size
    if target < len(state.customers):
        other = state.customers[target].visit - side
    if other < 0:
        return False
    low, high = min(cut, other) % width + 1, max(cut, other) % width
    if other // width != index:
        index, low, high = other // width, 1, state.routes[other // width].size
    if low >= high:
        return False
    touch(state, index)
    reverse(model, state.stops[index], low, high)
    refresh(model, state, index)
    return True


@subroutine
def relink(model: Model, state: State, tolerated: float) -> bool:
    """Applies one chain that lengthens the plan by less than `tolerated`. On False the step must be undone."""
    if uniform(state.stream) < _TURNING and _turn(model, state):
        return True
    profile, idle = below(state.stream, len(model.profiles)), -1
    if state.spare[model.profiles[profile].type] > 0:
        idle = free_route(state)
    if idle >= 0:  # an empty route stands by, so that a chain can start a new one
        set_profile(model, state, idle, profile)
        state.routes[idle].breach = 0.0
    for _ in range(_CHAINS):
        count = _find_chain(model, state, tolerated, idle)
        for number in range(count):
            touch(state, state.cuts[number] // state.stops.shape[1])
        for slot in range(state.totals[0].touched):
            if not _rebuild(model, state, count, slot):
                return False
        if count:
            return True
    return False
