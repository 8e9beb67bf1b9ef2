"""The second half of a step: put the pending customers back, one at a time, each where it costs least.

Afterwards each is either served in full or out, and then its penalty is in the trial cost.
"""

from math import inf

from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import below, uniform
from supplysync.search.strings import insert_sorted
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.legs import distance
from supplysync.vrp.rules.access import least_cost_with
from supplysync.vrp.steps.edits import cost_with, drop_visit, free_route, insert, refresh, set_profile
from supplysync.vrp.steps.insertion import best_place, least_late_place, lone_trip
from supplysync.vrp.steps.requests import serve_request
from supplysync.vrp.steps.splits import best_part

# Orders of insertion, as running sums of their weights. The last three need time windows.
_AT_RANDOM, _LARGE_FIRST, _FAR_FIRST, _NEAR_FIRST, _NARROW_FIRST, _EARLY_FIRST, _LATE_FIRST = 4, 8, 10, 11, 12, 13, 14
_BY_PENALTY = 0.3  # the share of steps with optional customers in which those worth most go first
_AT_A_LOSS = 0.3  # the share of steps that take optional customers for more than their penalty


@inline
def sort_pending(model: Model, state: State) -> None:
    """By chance, size, remoteness or time window; the rule is drawn anew for each step."""
    rule = uniform(state.stream) * (_LATE_FIRST if model.timed else _NEAR_FIRST)
    by_penalty = model.optional and uniform(state.stream) < _BY_PENALTY
    for slot in range(state.totals[0].pending):
        number = state.pending[slot]
        node = model.nodes[number]
        if by_penalty:
            key = (node.demand + 1e-9) / (state.customers[number].penalty + 1e-9) * (1 + uniform(state.stream))
        elif rule < _AT_RANDOM:
            key = uniform(state.stream)
        elif rule < _LARGE_FIRST:
            key = -state.customers[number].missing * (1 + 0.01 * uniform(state.stream))
        elif rule < _NEAR_FIRST:
            key = -node.remoteness if rule < _FAR_FIRST else node.remoteness
        elif rule < _NARROW_FIRST:
            key = node.closes - node.opens
        else:
            key = node.opens if rule < _EARLY_FIRST else -node.closes
        insert_sorted(state.pending, state.sort_keys, slot, key)


@inline
def _serve(
    model: Model, state: State, number: int, worth: float, give_up: float, nearest: int, new_route: bool
) -> None:
    """Places a customer's missing quantity, unless that costs more than `worth` or brings the plan to `give_up`."""
    customer, totals = state.customers[number], state.totals[0]
    before = totals.trial
    worth = worth if model.splits else min(worth, give_up - before)
    while customer.out:
        quantity, index, position, profile = customer.missing, -1, 0, -1
        if new_route:  # opens a route of any kind, whatever that costs
            profile = below(state.stream, len(model.profiles))
            vehicle = model.profiles[profile]
            fits = state.spare[vehicle.type] > 0 and quantity <= vehicle.capacity
            profile = profile if fits and lone_trip(model, vehicle, number, quantity) < inf else -1
        if profile < 0:
            cost, index, position, profile = best_place(model, state, number, quantity, worth, nearest)
            part = best_part(model, state, number, quantity, cost if profile >= 0 else inf) if model.splits else -1
            if part >= 0:
                offer = state.offers[part]
                quantity, index, position, profile = offer.room, offer.route, offer.position, offer.profile
        if profile < 0 and nearest and worth > model.nodes[number].alone:
            nearest = 0
            continue
        if profile < 0 and model.gaps and model.timed and worth > totals.breach_price:
            index, position, profile = least_late_place(model, state, number, quantity, worth)
        if profile >= 0 and index < 0:
            index = free_route(state)
        if index < 0:
            break
        insert(model, state, index, position, profile, number, quantity)
        customer.out = quantity < customer.missing
        customer.missing -= quantity
    if model.splits and model.nodes[number].skip < inf and (customer.out or totals.trial - before > worth):
        for slot in range(totals.touched):
            drop_visit(model, state, state.touched[slot], number)
        customer.out = True
    if customer.out:
        totals.trial += customer.penalty


@inline
def recreate(model: Model, state: State, give_up: float, nearest: int, new_routes: int, at_any_price: bool) -> bool:
    """Stops, and returns False, once the trial cost reaches `give_up`: insertions only add to it."""
    totals, at_a_loss = state.totals[0], model.optional and uniform(state.stream) < _AT_A_LOSS
    weight = totals.prize_weight / (uniform(state.stream) if at_a_loss else 1)
    for slot in range(totals.pending):
        number = state.pending[slot]
        if model.ruled:
            serve_request(model, state, number, inf if at_any_price else weight, give_up, nearest, slot < new_routes)
        else:
            worth = inf if at_any_price else model.nodes[number].skip * weight
            _serve(model, state, number, worth, give_up, nearest, slot < new_routes)
        if totals.trial >= give_up:
            return False
    return True


@subroutine
def choose_vehicles(model: Model, state: State) -> None:
    """Gives each touched route the cheapest vehicle and depot that is free."""
    price = state.totals[0].overload_price
    for slot in range(state.totals[0].touched):
        index = state.touched[slot]
        route, stops = state.routes[index], state.stops[index]
        for number in range(len(model.profiles) if route.size else 0):
            own, other = route.profile, model.profiles[number]
            if number != own and (state.spare[other.type] > 0 or other.type == model.profiles[own].type):
                out = distance(model, other.depot, stops[1].node) - stops[0].leg
                back = distance(model, stops[route.size].node, other.end) - stops[route.size].leg
                cost = route.cost
                hoped = cost_with(other, route.length + out + back, route.haul + out * route.load, route.load, price)
                if hoped < cost and (not model.ruled or hoped + least_cost_with(model, state, index, number) < cost):
                    for profile in (number, own):  # back again if the change makes it late
                        set_profile(model, state, index, profile)
                        refresh(model, state, index)
                        if route.cost < cost:
                            break
