"""The elementary changes to a state's routes, from which every step is built.

A route is touched, which saves a copy, before it first changes in a step. After each change its sums and marks match
its stops, `spare` counts the vehicles not on a route, and `totals.trial` is the routes' costs plus the penalties of
those who are out and not pending.
"""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.copy_records import copy_records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.legs import distance, distance_into
from supplysync.vrp.pending import make_pending
from supplysync.vrp.rules.follow_route import follow_rules
from supplysync.vrp.rules.removals import cut_requests
from supplysync.vrp.steps.time_marks import mark_times, mend_times

LEAST_BREACH = 0.2  # for being late at all, so that a trace of lateness is not free


@inline
def touch(state: State, index: int) -> None:
    """Must come before a route's first change in a step."""
    route, totals = state.routes[index], state.totals[0]
    if not route.touched:
        slot = totals.touched
        state.touched[slot] = index
        copy_records(state.saved_routes, slot, state.routes, index, 1)
        copy_records(state.saved_stops[slot], 0, state.stops[index], 0, route.size + 2)
        if state.saved_marks.shape[1]:
            copy_records(state.saved_marks[slot], 0, state.marks[index], 0, route.size + 2)
        route.touched, totals.touched = True, slot + 1


@inline
def cost_with(profile: Records, length: float, haul: float, load: float, overload_price: float) -> float:
    cost = profile.fixed + profile.per_length * length + profile.per_haul * haul
    return float(cost + overload_price * (load - profile.capacity) if load > profile.capacity else cost)


@inline
def is_infeasible(model: Model, route: Records) -> bool:
    return bool(
        route.size > 0 and (route.broken or route.excess > 0 or route.load > model.profiles[route.profile].capacity)
    )


@inline
def reprice(model: Model, state: State, route: Records) -> None:
    totals, cost = state.totals[0], 0.0
    if route.size:
        cost = cost_with(model.profiles[route.profile], route.length, route.haul, route.load, totals.overload_price)
        if model.ruled:
            cost += route.time_cost + (totals.overload_price * route.excess if route.excess else 0.0)
        # Kept finite even where overloading is priced out, so that it can be subtracted again.
        cost = (cost if cost < inf else 100 * model.big_m) + totals.breach_price * route.breach
    totals.trial += cost - route.cost
    route.cost = cost


@subroutine
def _count_forbidden(forbidden: float, route: Records, stops: Records) -> None:
    """Makes each forbidden leg a breach instead of a length, so that its price can adapt."""
    route.length = route.haul = 0.0
    for position in range(route.size + 1):
        route.haul += stops[position].quantity * route.length
        if stops[position].leg >= forbidden:
            route.breach += 1
        else:
            route.length += stops[position].leg


@inline
def is_mendable(model: Model, route: Records) -> bool:
    """Whether a change to a few stops needs no `refresh`, only its own sums and then `mend`."""
    return bool(route.size > 0 and not (model.ruled or model.hauled or model.gaps or route.broken))


@inline
def mend(model: Model, state: State, index: int, first: int, last: int) -> None:
    """For new legs into the positions `first` to `last`."""
    route = state.routes[index]
    if not model.timed or mend_times(model, route, state.stops[index], state.marks[index], first, last):
        reprice(model, state, route)
    else:
        refresh(model, state, index)


@inline
def _refresh_plainly(model: Model, state: State, index: int) -> None:
    route, stops, marks = state.routes[index], state.stops[index], state.marks[index]
    length = load = haul = longest_leg = 0.0
    for position in range(route.size + 1):
        load += stops[position].quantity
        haul += stops[position].quantity * length
        length += stops[position].leg
        longest_leg = max(longest_leg, stops[position].leg)
    route.length, route.load, route.haul, route.breach = length, load, haul, 0.0
    if longest_leg >= model.forbidden:
        _count_forbidden(model.forbidden, route, stops)
    if model.hauled:
        way = 0.0
        for position in range(route.size + 1):
            load -= stops[position].quantity
            marks[position].way, marks[position].on_board = way, load
            way += stops[position].leg
    late = mark_times(model, route, stops, marks) if model.timed else 0.0
    if late > 0:
        route.breach += LEAST_BREACH + late / model.usual_drive if model.gaps else 1.0
    route.broken = route.breach > 0
    reprice(model, state, route)


@inline
def _pay_for_longest(model: Model, state: State, duration: float) -> None:
    totals = state.totals[0]
    totals.trial += model.longest_cost * (duration - totals.longest)
    totals.longest = duration


@subroutine
def settle_longest(model: Model, state: State) -> None:
    """Makes `totals.longest` exact. A refresh only ever raises it."""
    longest = 0.0
    for index in range(state.totals[0].top if model.longest_cost else 0):
        longest = max(longest, state.timings[index].duration if state.routes[index].size else 0.0)
    _pay_for_longest(model, state, longest)


@subroutine
def refresh(model: Model, state: State, index: int) -> None:
    """Recomputes everything that follows from a route's stops."""
    if model.ruled:
        follow_rules(model, state, index)
        state.routes[index].broken = state.routes[index].breach > 0
        reprice(model, state, state.routes[index])
        if model.longest_cost:
            _pay_for_longest(model, state, max(state.totals[0].longest, state.timings[index].duration))
    else:
        _refresh_plainly(model, state, index)


@inline
def set_profile(model: Model, state: State, index: int, profile: int) -> None:
    """Gives a touched route another vehicle or depot; the caller refreshes it."""
    route, stops, depot = state.routes[index], state.stops[index], model.profiles[profile].depot
    if route.size:
        state.spare[model.profiles[route.profile].type] += 1
        state.spare[model.profiles[profile].type] -= 1
    route.profile = profile
    stops[0].node, stops[route.size + 1].node = depot, model.profiles[profile].end
    stops[0].leg = distance(model, depot, stops[1].node)
    stops[route.size].leg = distance(model, stops[route.size].node, stops[route.size + 1].node)


@inline
def free_route(state: State) -> int:
    totals = state.totals[0]
    for index in range(len(state.routes)):
        if state.routes[index].size == 0:
            totals.top = max(totals.top, index + 1)
            return index
    totals.overflow = True
    return -1


@inline
def _shift(model: Model, state: State, index: int, first: int, by: int) -> None:
    """Moves the stops from `first` on, and their time marks with them."""
    count = state.routes[index].size + 2 - first
    copy_records(state.stops[index], first + by, state.stops[index], first, count)
    if model.timed:
        copy_records(state.marks[index], first + by, state.marks[index], first, count)


@inline
def insert(model: Model, state: State, index: int, after: int, profile: int, customer: int, quantity: float) -> None:
    """Adds a visit behind position `after`; a negative `after` tops up the visit at `-after`."""
    touch(state, index)
    route, stops = state.routes[index], state.stops[index]
    mendable = is_mendable(model, route) and profile == route.profile
    if route.size == 0 or profile != route.profile:
        set_profile(model, state, index, profile)
    if route.size == 0:
        state.spare[model.profiles[profile].type] -= 1
    if after < 0:
        stops[-after].quantity += quantity
    else:
        _shift(model, state, index, after + 1, 1)
        before, new = stops[after], stops[after + 1]
        new.node, new.quantity, new.leg = customer, quantity, distance(model, customer, stops[after + 2].node)
        route.length -= before.leg
        before.leg = distance_into(model, customer, before.node)
        route.length += before.leg + new.leg
        route.size += 1
    route.load += quantity
    if mendable and after >= 0:
        mend(model, state, index, after + 1, after + 2)
    else:
        refresh(model, state, index)


@inline
def cut(model: Model, state: State, index: int, first: int, count: int) -> None:
    """Takes `count` stops from a touched route and makes them pending; the caller refreshes or mends it."""
    route, stops = state.routes[index], state.stops[index]
    if count == 0:
        return
    if model.ruled:
        cut_requests(model, state, index, first, count)
        return
    for position in range(first, first + count):
        make_pending(state, stops[position].node)
        state.customers[stops[position].node].missing += stops[position].quantity
        route.load -= stops[position].quantity
        route.length -= stops[position].leg
    _shift(model, state, index, first + count, -count)
    route.size -= count
    route.length -= stops[first - 1].leg
    stops[first - 1].leg = distance(model, stops[first - 1].node, stops[first].node)
    route.length += stops[first - 1].leg
    if route.size == 0:
        state.spare[model.profiles[route.profile].type] += 1


@inline
def reverse(model: Model, stops: Records, low: int, high: int) -> None:
    for offset in range((high - low + 1) // 2):
        one, two = stops[low + offset], stops[high - offset]
        one.node, two.node, one.quantity, two.quantity = two.node, one.node, two.quantity, one.quantity
    for position in range(low - 1, high + 1):
        stops[position].leg = distance(model, stops[position].node, stops[position + 1].node)


@subroutine
def drop_visit(model: Model, state: State, index: int, customer: int) -> None:
    for position in range(1, state.routes[index].size + 1):
        if state.stops[index, position].node == customer:
            touch(state, index)
            cut(model, state, index, position, 1)
            refresh(model, state, index)
            return


@inline
def undo(model: Model, state: State) -> None:
    totals = state.totals[0]
    for slot in range(totals.touched):
        index, saved = state.touched[slot], state.saved_routes[slot]
        state.spare[model.profiles[state.routes[index].profile].type] += state.routes[index].size > 0
        state.spare[model.profiles[saved.profile].type] -= saved.size > 0
        copy_records(state.routes, index, state.saved_routes, slot, 1)
        copy_records(state.stops[index], 0, state.saved_stops[slot], 0, saved.size + 2)
        if state.saved_marks.shape[1]:
            copy_records(state.marks[index], 0, state.saved_marks[slot], 0, saved.size + 2)
        if model.ruled:
            refresh(model, state, index)
    for slot in range(totals.pending):
        customer = state.customers[state.pending[slot]]
        customer.pending, customer.out, customer.missing = False, customer.was_out, customer.was_missing
    totals.trial, totals.longest, totals.touched, totals.pending = totals.cost, totals.kept_longest, 0, 0
