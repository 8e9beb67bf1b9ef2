"""Decides whether to deliver part of a quantity, and where.

Each route with room, and each spare vehicle, makes an offer. A few greedy ways to cover the quantity with offers are
priced against serving it whole. A part is always whole split units, or all that is left, and never overloads.
"""

from math import inf

import numpy as np

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import uniform
from supplysync.vrp.arrays import MARGIN, Model, State
from supplysync.vrp.legs import distance_into
from supplysync.vrp.steps.insertion import lone_trip, scan_route


@inline
def _portion(model: Model, capacity: float, load: float, need: float) -> float:
    """All of `need` if it fits, else what fits in whole split units."""
    room, unit = capacity - load, model.split_unit
    if room >= need:
        return need
    # Capacities are widened against rounding, and that margin is not there to be filled.
    portion = np.floor(room / unit) * unit if unit > 0 else capacity / MARGIN - load
    return float(portion) if portion > 1e-6 * need else 0.0


@inline
def _note(offer: Records, route: int, position: int, profile: int, room: float, cost: float, rate: float) -> None:
    offer.route, offer.position, offer.profile = route, position, profile
    offer.room, offer.cost, offer.rate = room, cost - rate * room, rate


@inline
def _collect(model: Model, state: State, customer: int, need: float, limit: float) -> int:
    """Lists what each route and each spare vehicle could take, at `cost` plus `rate` a unit."""
    count = 0
    for index in range(state.totals[0].top):
        route = state.routes[index]
        profile = model.profiles[route.profile]
        if route.size and route.load < profile.capacity * (1 - 1e-8):
            room = _portion(model, profile.capacity, route.load, need)
            if room > 0:
                cost, position = scan_route(model, state, index, profile, customer, room, limit)
                if cost < limit:
                    rate = profile.per_haul * state.marks[index, abs(position)].way if model.hauled else 0.0
                    _note(state.offers[count], index, position, route.profile, room, cost, rate)
                    count += 1
    for number in range(len(model.profiles)):
        profile = model.profiles[number]
        room = _portion(model, profile.capacity, 0.0, need)
        if state.spare[profile.type] > 0 and room > 0:
            cost = lone_trip(model, profile, customer, room)
            if cost < limit:
                rate = profile.per_haul * distance_into(model, customer, profile.depot)
                _note(state.offers[count], -1, 0, number, room, cost, rate)
                count += 1
    return count


@subroutine
def best_part(model: Model, state: State, customer: int, need: float, whole: float) -> int:
    """The offer to take first if splitting looks cheaper than the `whole` cost; else -1."""
    offers, count = state.offers, _collect(model, state, customer, need, whole)
    for slot in range(count):
        state.sort_keys[slot] = offers[slot].cost / offers[slot].room + offers[slot].rate
    best, pick, cheapest = whole, -1, -1
    for first in range(count if count <= 24 else 0):
        if offers[first].room < need:
            cost = _cover(state, count, first, need, best)
            if cost < best and uniform(state.stream) > 0.02:
                best, pick = cost, first
    for slot in range(count):
        if offers[slot].room < need and (cheapest < 0 or state.sort_keys[slot] < state.sort_keys[cheapest]):
            cheapest = slot
    if pick >= 0 or cheapest < 0:
        return pick
    return cheapest if whole == inf or (count > 24 and _cover(state, count, cheapest, need, best) < best) else -1


@subroutine
def _cover(state: State, count: int, first: int, need: float, limit: float) -> float:
    """Takes `first`, then offers by price per unit, at each point trying to finish with a single one."""
    offers, keys = state.offers, state.sort_keys
    best, paid, taken, floor = inf, 0.0, first, -inf
    for _ in range(4):
        paid += offers[taken].cost + offers[taken].rate * offers[taken].room
        need -= offers[taken].room
        if paid >= min(best, limit):
            break
        taken = -1
        for slot in range(count):
            offer = offers[slot]
            if offer.route >= 0 and (slot == first or keys[slot] <= floor):
                continue
            if offer.room >= need:
                best = min(best, paid + offer.cost + offer.rate * need)
            elif taken < 0 or keys[slot] < keys[taken]:
                taken = slot
        if taken < 0:
            break
        floor = keys[taken]
    return best
