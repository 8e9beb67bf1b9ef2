"""Puts a pending request back under the rules, where it costs least.

The checks may be too hopeful about a route's duration. So the route is followed after each insertion, and one that
breaks a rule is taken out again and tried elsewhere.
"""

from math import inf

from supplysync.jit.copy_records import copy_records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import below, uniform
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.legs import distance, distance_into
from supplysync.vrp.nearby import list_candidates
from supplysync.vrp.pending import make_pending
from supplysync.vrp.rule_arrays import COLLECTED, DELIVERED, SHIPPED
from supplysync.vrp.rules.best_fit import fit_route
from supplysync.vrp.rules.loads import excess_alone, part_that_fits
from supplysync.vrp.rules.removals import cut_requests
from supplysync.vrp.steps.edits import free_route, refresh, touch

_MOST_REFUSALS = 4
_OWN_TRIP = 0.8  # the chance that a request that must open a route opens a trip instead, where it can
_MOST_SPLIT_BIAS = 0.5  # against splitting, as a share of a trip for that customer alone


@inline
def _ask(model: Model, state: State, origin: int, destination: int) -> None:
    place, asked, amounts, calls = state.place[0], state.asked, model.rules.amounts, model.rules.calls
    pair = origin != destination
    place.origin, place.destination = origin, destination
    place.ready = max(calls[origin].ready, calls[destination].ready)
    place.on_board = calls[origin].on_board or calls[destination].on_board
    place.needs_loading = calls[origin].needs_loading or calls[destination].needs_loading
    place.inner = distance(model, origin, destination) if pair else 0.0
    place.split_bias = _MOST_SPLIT_BIAS * uniform(state.stream) if model.splits else 0.0
    for measure in range(asked.shape[1]):
        for effect in (DELIVERED, COLLECTED):
            asked[effect, measure] = amounts[origin, effect, measure] + pair * amounts[destination, effect, measure]
        asked[DELIVERED, measure] *= not place.on_board  # it rides whether it is delivered or not
        between = amounts[origin, SHIPPED, measure] + amounts[origin, COLLECTED, measure]
        asked[SHIPPED, measure] = pair * (between + amounts[destination, DELIVERED, measure])


@inline
def _fit_new_route(model: Model, state: State, profile: int) -> None:
    place, cost = state.place[0], model.rules.alone[state.place[0].origin, profile]
    if cost < place.cost and state.spare[model.profiles[profile].type] > 0:
        quantity = place.missing
        if model.splits:
            quantity, rest = part_that_fits(model, place, model.rules.capacity[profile, 0])
            way = distance_into(model, place.origin, model.profiles[profile].depot)
            cost += rest + model.profiles[profile].per_haul * quantity * way
        if cost < place.cost and (model.splits or not excess_alone(model.rules.capacity[profile], state.asked)):
            place.cost, place.route, place.profile, place.quantity = cost, -1, profile, quantity
            place.after, place.until, place.new_trip = 0, 0, False


@subroutine
def _find_place(model: Model, state: State, nearest: int, refused: int) -> None:
    """Looks at the routes of this step, then at those of the `nearest` customers, or at all if that is 0."""
    place = state.place[0]
    for profile in range(len(model.profiles)):
        _fit_new_route(model, state, profile)
    for candidate in range(list_candidates(model, state, place.origin, place.destination, nearest)):
        index = int(state.candidates[candidate])
        if state.routes[index].size and state.routes[index].refused != refused:
            fit_route(model, state, index)


@subroutine
def add_stop(state: State, index: int, after: int, node: int, quantity: float) -> None:
    route, stops = state.routes[index], state.stops[index]
    copy_records(stops, after + 2, stops, after + 1, route.size + 1 - after)
    stops[after + 1].node, stops[after + 1].quantity = node, quantity
    route.size += 1


@inline
def _take_place(model: Model, state: State, index: int) -> bool:
    """Returns whether the route is no more broken than it was. If it is, the request has left it again."""
    route, place = state.routes[index], state.place[0]
    touch(state, index)
    if route.size == 0:
        route.profile, route.faults = place.profile, 0
        state.spare[model.profiles[place.profile].type] -= 1
    faults, at, depot = route.faults, place.after + 1, model.profiles[route.profile].depot
    state.customers[place.origin].missing -= place.quantity
    if route.size and not place.new_trip and state.stops[index, place.after].node == place.origin:
        state.stops[index, place.after].quantity += place.quantity
    else:
        if place.new_trip:
            add_stop(state, index, place.after, depot, 0.0)
            at += place.after > 0
        if place.destination != place.origin:
            receiver = state.customers[place.destination]
            add_stop(state, index, at - 1 + place.until - place.after, place.destination, receiver.missing)
            receiver.missing = 0.0
        add_stop(state, index, at - 1, place.origin, place.quantity)
    refresh(model, state, index)
    if route.faults <= faults:
        return True
    cut_requests(model, state, index, at, 1)
    refresh(model, state, index)
    return False


@subroutine
def _finish_shipment(model: Model, state: State, destination: int) -> None:
    """For the few whose origin is pinned: tries each later position of that trip in earnest."""
    visit, customer = state.customers[model.rules.calls[destination].origin].visit, state.customers[destination]
    index, best, pick = visit // state.stops.shape[1], inf, -1
    route, stops = state.routes[index], state.stops[index]
    if visit < 0 or route.size + 5 > len(stops):
        state.totals[0].overflow |= visit >= 0
        return
    touch(state, index)
    faults, size = route.faults, route.size
    for turn in range(route.pinned, size + 2):
        after = turn if turn <= size else pick
        if after >= 0:
            add_stop(state, index, after, destination, customer.missing)
            customer.missing = 0.0
            refresh(model, state, index)
            if turn > size:
                customer.out = False
                return
            if route.faults <= faults and route.cost < best and uniform(state.stream) < 0.9:
                best, pick = route.cost, after
            cut_requests(model, state, index, after + 1, 1)
            refresh(model, state, index)


@subroutine
def _least_part(model: Model, state: State, number: int) -> float:
    """Of what a customer is missing, so that its last visits can bring the rest. Infinite if it has none left."""
    left, visit, largest = model.rules.terms[number].most_visits, state.customers[number].visit, 0.0
    while visit >= 0:
        left, visit = left - (not state.routes[visit // state.stops.shape[1]].touched), state.other_visit[visit]
    for slot in range(state.totals[0].touched):
        for position in range(1, state.routes[state.touched[slot]].size + 1):
            left -= state.stops[state.touched[slot], position].node == number
    for profile in range(len(model.profiles)):
        largest = max(largest, model.rules.capacity[profile, 0])
    return float(state.customers[number].missing - (left - 1) * largest) if left > 0 else inf


@inline
def _place_request(model: Model, state: State, worth: float, nearest: int, new_route: bool) -> None:
    totals, place = state.totals[0], state.place[0]
    customer, before, refusals = state.customers[place.origin], totals.trial, 0
    refused = totals.stamp = totals.stamp + 1
    while customer.out and refusals < _MOST_REFUSALS:
        place.cost, place.profile, place.missing = inf, -1, customer.missing
        place.own_trip, is_limited = new_route, model.rules.terms[place.origin].most_visits < inf
        place.least_part = _least_part(model, state, place.origin) if is_limited else 0.0
        if place.least_part == inf:
            break
        if new_route:  # opens a route of any kind or else a trip, whatever that costs
            profile = below(state.stream, len(model.profiles))
            if model.rules.shifts[profile].most_trips > 1 and uniform(state.stream) < _OWN_TRIP:
                _find_place(model, state, 0, refused)
            else:
                _fit_new_route(model, state, profile)
            new_route = place.own_trip = False
        if place.profile < 0:
            place.cost = inf if model.splits else worth
            _find_place(model, state, nearest, refused)
        if place.profile < 0 and nearest and worth > model.nodes[place.origin].alone:
            nearest = 0
            continue
        index = free_route(state) if place.profile >= 0 and place.route < 0 else place.route
        if place.profile < 0 or index < 0:
            break
        if _take_place(model, state, index):
            customer.out = state.customers[place.destination].out = place.quantity < place.missing
        else:
            state.routes[index].refused, refusals = refused, refusals + 1
    if model.splits and model.nodes[place.origin].skip < inf and (customer.out or totals.trial - before > worth):
        for slot in range(totals.touched):
            index, customer.out = state.touched[slot], True
            for position in range(state.routes[index].size, 0, -1):
                if state.stops[index, position].node == place.origin:
                    cut_requests(model, state, index, position, 1)
            refresh(model, state, index)


@subroutine
def serve_request(
    model: Model, state: State, number: int, prize_weight: float, give_up: float, nearest: int, new_route: bool
) -> None:
    """Serves a customer and its shipment's other end, unless that costs more than their weighted penalty."""
    call = model.rules.calls[number]
    if state.customers[number].settled:
        return
    origin = number if model.rules.calls[call.origin].pinned else call.origin
    for end in (origin, call.destination):
        make_pending(state, end)
        state.customers[end].settled = True
    if origin != call.origin:
        _finish_shipment(model, state, number)
    else:
        _ask(model, state, origin, call.destination)
        worth = prize_weight * model.nodes[origin].skip if prize_weight < inf else inf
        worth = worth if model.splits else min(worth, give_up - state.totals[0].trial)
        _place_request(model, state, worth, nearest, new_route)
    if state.customers[origin].out:
        state.totals[0].trial += state.customers[origin].penalty
        state.totals[0].trial += state.customers[call.destination].penalty * (origin != call.destination)
