"""Settles the amounts after a step, as a flow between routes.

A customer can get some units at its visit before or after instead, which moves load from one route to another. An
overloaded route sheds its load along the cheapest chain of such shifts, and one with new room draws what gains by it.
"""

from math import inf

from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.kinds.inventory_routing.search.arrays import MOST_HOPS, Model, State
from supplysync.kinds.inventory_routing.search.edits import add_units, follow, is_overloaded, measure_spare, room_of
from supplysync.kinds.inventory_routing.search.refill import packs_down, packs_up

_MOST_SHIFTS, _MOST_SEARCHED = 60, 6  # in a step, and the routes in the search for one
_DUST = 1e-7  # of a vehicle


@subroutine
def settle(model: Model, state: State) -> None:
    run, shifts = state.run[0], 0
    for at in range(run.routes):
        index = state.route_keys[at]
        while is_overloaded(model, state, index) and shifts < _MOST_SHIFTS and _shed(model, state, index):
            shifts += 1
    at = 0
    while at < run.routes:
        index, before = state.route_keys[at], state.route_log[at]
        was_full = before.price > 0 or before.load > model.fleet[before.type].capacity - _least(model, before.type)
        while was_full and state.routes[index].size and shifts < _MOST_SHIFTS and _draw(model, state, index):
            shifts += 1
        at += 1


@inline
def _least(model: Model, vehicle: int) -> float:
    return float(max(model.settings[0].pack * (1 - 1e-9), _DUST * model.fleet[vehicle].capacity))


@inline
def _other_visit(state: State, customer: int, day: int, way: int) -> int:
    """The day of the one before or after. It is -1, or the plan's length, if there is none."""
    day += way
    while 0 <= day < len(state.days) and state.visits[customer, day].route < 0:
        day += way
    return day


@inline
def _movable(model: Model, state: State, customer: int, source: int, target: int) -> float:
    """The units that can come on the `target` day instead. The day after the last stands for never."""
    place = model.places[customer]
    units = state.visits[customer, source].quantity - place.least if source < len(state.days) else inf
    for day in range(source, target):
        units = min(units, state.closing[customer, day] - model.min_stock[customer, day])
    if target < source:
        units = min(units, place.max_stock - state.closing[customer, target] - model.demand[customer, target])
        for day in range(target, source if model.settings[0].limited else 0):
            units = min(units, state.days[day].spare)
    return packs_down(model, units) if units > place.noise and not state.tanks[customer].dips else 0.0


@inline
def _shift_cost(model: Model, customer: int, source: int, target: int) -> float:
    return float((model.places[customer].holding - model.settings[0].depot_holding) * (source - target))


@subroutine
def _shift(model: Model, state: State, customer: int, source: int, target: int, units: float) -> None:
    if source < len(state.days):
        add_units(model, state, customer, source, -units)
    if target < len(state.days):
        add_units(model, state, customer, target, units)
    follow(model, state, customer)
    if model.settings[0].limited:
        measure_spare(model, state)


@subroutine
def _shed(model: Model, state: State, index: int) -> bool:
    """One chain. The last of `hops` is its best end so far."""
    hops, count, end = state.hops, 1, state.hops[MOST_HOPS - 1]
    hops[0].route, hops[0].cost, hops[0].depth, hops[0].is_open = index, 0.0, 0, True
    hops[0].units, end.cost, end.parent = packs_up(model, -room_of(model, state, index)), state.run[0].over_penalty, -1
    if model.settings[0].limited:
        measure_spare(model, state)
    for _ in range(_MOST_SEARCHED):
        nearest = -1
        for at in range(count):
            if hops[at].is_open and hops[at].cost < (hops[nearest].cost if nearest >= 0 else end.cost):
                nearest = at
        if nearest < 0:
            break
        count = _go_on_from(model, state, nearest, count)
    if end.parent < 0:
        return False
    hop, units, state.routes[index].price = end, end.units, max(0.0, end.cost)
    while hop.depth:
        source = state.routes[hops[hop.parent].route].day
        target = state.routes[hop.route].day if hop.route >= 0 else len(state.days)
        units = min(units, _movable(model, state, hop.customer, source, target))  # the depot may have less by now
        if not units:
            return False
        _shift(model, state, hop.customer, source, target, units)
        hop = hops[hop.parent]
    return True


@inline
def _go_on_from(model: Model, state: State, parent: int, count: int) -> int:
    hops, here, days = state.hops, state.hops[parent], len(state.days)
    route, end, here.is_open = state.routes[here.route], state.hops[MOST_HOPS - 1], False
    customer = route.first
    for _ in range(route.size):
        for way in (1, -1):
            target = _other_visit(state, customer, route.day, way)
            cost = here.cost + _shift_cost(model, customer, route.day, target)
            if target < 0 or cost >= end.cost:
                continue
            index, at = state.visits[customer, target].route if target < days else -1, MOST_HOPS - 1
            room = room_of(model, state, index) if index >= 0 else inf
            if index >= 0 and room < _least(model, state.routes[index].type):
                at, room = 0, inf
                while at < count and hops[at].route != index:
                    at += 1
                if at == MOST_HOPS - 1 or (at < count and (not hops[at].is_open or hops[at].cost <= cost)):
                    continue
            units = min(here.units, _movable(model, state, customer, route.day, target))
            if units > 0:
                hop, count = hops[at], count + (at == count and at < MOST_HOPS - 1)
                hop.route, hop.parent, hop.customer, hop.cost, hop.is_open = index, parent, customer, cost, True
                hop.units, hop.depth = packs_down(model, min(units, room)), here.depth + 1
        customer = state.visits[customer, route.day].after
    return count


@subroutine
def _draw(model: Model, state: State, index: int) -> bool:
    """The one shift into a route that gains most for a unit."""
    route, room, days = state.routes[index], room_of(model, state, index), len(state.days)
    if room < _least(model, route.type):
        return False
    if model.settings[0].limited:
        measure_spare(model, state)
    customer, best, chosen, day, units = route.first, 0.0, -1, -1, 0.0
    for _ in range(route.size):
        for way in (1, -1):
            source = _other_visit(state, customer, route.day, way)
            gain = -_shift_cost(model, customer, source, route.day)
            if 0 <= source < days and is_overloaded(model, state, state.visits[customer, source].route):
                gain += state.run[0].over_penalty
            if source >= 0 and gain > best:
                movable = _movable(model, state, customer, source, route.day)
                if movable > 0:
                    best, chosen, day, units = gain, customer, source, movable
        customer = state.visits[customer, route.day].after
    route.price = (
        min(best, abs(_shift_cost(model, chosen, day, route.day))) if units >= packs_down(model, room) else 0.0
    )
    if chosen >= 0:
        _shift(model, state, chosen, day, route.day, min(units, packs_down(model, room)))
    return chosen >= 0
