"""The changes from which every step is built. Each keeps the totals right, and is logged so that it can be undone.

A route's cost includes what its load saves the depot in holding. A customer's is out of date until it is followed.
"""

from math import inf

from supplysync.jit.arrays import Ints
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.kinds.inventory_routing.search.arrays import MARGIN, Model, State

_FULL = 1 + MARGIN * 1e-9


@inline
def room_of(model: Model, state: State, index: int) -> float:
    """Below 0 if the route is overloaded."""
    return float(model.fleet[state.routes[index].type].capacity - state.routes[index].load)


@inline
def is_overloaded(model: Model, state: State, index: int) -> bool:
    return bool(state.routes[index].load > model.fleet[state.routes[index].type].capacity * _FULL)


@inline
def _count(model: Model, state: State, index: int, sign: int) -> None:
    """Adds a route to the totals, or takes it off."""
    route, totals = state.routes[index], state.totals[0]
    if route.size:
        vehicle, day = model.fleet[route.type], state.days[route.day]
        saved = model.settings[0].depot_holding * (len(state.days) - route.day) * route.load
        totals.cost += sign * (vehicle.fixed + vehicle.per_length * route.length - saved)
        day.shipped, day.visits = day.shipped + sign * route.load, day.visits + sign * route.size
        state.used[route.day, route.type] += sign
        if is_overloaded(model, state, index):
            totals.overloads += sign
            totals.over = totals.over - sign * room_of(model, state, index) if totals.overloads else 0.0


@inline
def _open_route(model: Model, state: State, index: int) -> None:
    """Before a change, which `_count` must follow."""
    run = state.run[0]
    if state.routes[index].stamp != run.stamp:
        state.route_log[run.routes], state.route_keys[run.routes] = state.routes[index], index
        state.routes[index].stamp, run.routes = run.stamp, run.routes + 1
    _count(model, state, index, -1)


@inline
def _note(state: State, customer: int, day: int) -> None:
    run = state.run[0]
    if state.visits[customer, day].stamp != run.stamp:
        state.visit_log[run.visits] = state.visits[customer, day]
        state.visit_keys[run.visits, 0], state.visit_keys[run.visits, 1] = customer, day
        state.visits[customer, day].stamp, run.visits = run.stamp, run.visits + 1


@inline
def _join(state: State, index: int, before: int, after: int) -> None:
    route, depot = state.routes[index], len(state.tanks)
    if before == depot:
        route.first = after
    else:
        _note(state, before, route.day)
        state.visits[before, route.day].after = after
    if after == depot:
        route.last = before
    else:
        _note(state, after, route.day)
        state.visits[after, route.day].before = before


@inline
def detour(model: Model, before: int, customer: int, after: int) -> float:
    return float(model.legs_into[customer, before] + model.legs[customer, after] - model.legs[before, after])


@inline
def next_stop(state: State, index: int, stop: int) -> int:
    route = state.routes[index]
    if stop == len(state.tanks):
        return int(route.first) if route.size else stop
    return int(state.visits[stop, route.day].after)


@subroutine
def remove(model: Model, state: State, customer: int, day: int) -> None:
    visit = state.visits[customer, day]
    index, route = visit.route, state.routes[visit.route]
    _open_route(model, state, index)
    _note(state, customer, day)
    _join(state, index, visit.before, visit.after)
    route.size -= 1
    route.length = route.length - detour(model, visit.before, customer, visit.after) if route.size else 0.0
    route.load, route.price = (route.load - visit.quantity, route.price) if route.size else (0.0, 0.0)
    visit.route, visit.quantity = -1, 0.0
    _count(model, state, index, 1)


@subroutine
def insert(model: Model, state: State, customer: int, index: int, before: int, quantity: float) -> None:
    route, after = state.routes[index], next_stop(state, index, before)
    _open_route(model, state, index)
    _join(state, index, before, customer)
    _join(state, index, customer, after)
    route.size, route.load = route.size + 1, route.load + quantity
    route.length += detour(model, before, customer, after)
    state.visits[customer, route.day].route, state.visits[customer, route.day].quantity = index, quantity
    _count(model, state, index, 1)


@subroutine
def add_units(model: Model, state: State, customer: int, day: int, units: float) -> None:
    visit = state.visits[customer, day]
    _open_route(model, state, visit.route)
    _note(state, customer, day)
    visit.quantity += units
    state.routes[visit.route].load += units
    _count(model, state, visit.route, 1)


@subroutine
def relay(model: Model, state: State, index: int, vehicle: int, stops: Ints, count: int) -> None:
    """Gives a route these stops, which have their quantities. Any that it loses must go to another."""
    route, before = state.routes[index], len(state.tanks)
    _open_route(model, state, index)
    route.type, route.size, route.load, route.length = vehicle, count, 0.0, 0.0
    for at in range(count):
        _join(state, index, before, stops[at])
        visit = state.visits[stops[at], route.day]
        visit.route, route.load = index, route.load + visit.quantity
        route.length, before = route.length + model.legs[before, stops[at]], stops[at]
    _join(state, index, before, len(state.tanks))
    route.length += model.legs[before, len(state.tanks)]
    _count(model, state, index, 1)


@subroutine
def new_route(model: Model, state: State, day: int, vehicle: int) -> int:
    """An empty one. There must be a vehicle for it, and a customer without a visit."""
    slots = len(state.routes) // len(state.days)
    index = day * slots
    while state.routes[index].size:
        index += 1
    _open_route(model, state, index)
    state.routes[index].type, state.routes[index].price = vehicle, 0.0
    state.days[day].top = max(state.days[day].top, index + 1 - day * slots)
    return int(index)


@inline
def note_tank(state: State, customer: int) -> bool:
    """Returns whether this step had not yet touched it."""
    run, tank = state.run[0], state.tanks[customer]
    if tank.stamp == run.stamp:
        return False
    state.tank_log[run.tanks], state.tank_keys[run.tanks] = tank, customer
    for day in range(len(state.days)):
        state.closing_log[run.tanks, day] = state.closing[customer, day]
    tank.stamp, run.tanks = run.stamp, run.tanks + 1
    return True


@inline
def live(model: Model, customer: int, day: int, level: float) -> tuple[float, float, float]:
    """A day that begins at this level: its close, its penalties, and by how much it falls short."""
    place, left = model.places[customer], level - model.demand[customer, day]
    lacking = model.min_stock[customer, day] - left
    if lacking <= place.noise:
        return max(left, 0.0), 0.0, 0.0
    lost = max(-left, 0.0)
    return max(left, 0.0), place.lost * lost + place.below * (lacking - lost), float(lacking)


@subroutine
def follow(model: Model, state: State, customer: int) -> None:
    note_tank(state, customer)
    place, tank, totals = model.places[customer], state.tanks[customer], state.totals[0]
    level, cost, short = place.on_hand, 0.0, 0.0
    for day in range(len(state.days)):
        level, penalty, lacking = live(model, customer, day, level + state.visits[customer, day].quantity)
        state.closing[customer, day], cost, short = level, cost + place.holding * level + penalty, short + lacking
    tank.dips, short = short > 0, short * place.is_hard
    totals.shortages += (short > 0) - (tank.short > 0)
    totals.cost, totals.short = (
        totals.cost + cost - tank.cost,
        totals.short + short - tank.short if totals.shortages else 0.0,
    )
    tank.cost, tank.short = cost, short


@inline
def begin_step(state: State) -> None:
    run = state.run[0]
    run.stamp += 1
    run.visits = run.routes = run.tanks = 0
    state.totals[1] = state.totals[0]


@subroutine
def undo(model: Model, state: State) -> None:
    run = state.run[0]
    for at in range(run.visits):
        state.visits[state.visit_keys[at, 0], state.visit_keys[at, 1]] = state.visit_log[at]
    for at in range(run.routes):
        _count(model, state, state.route_keys[at], -1)
        state.routes[state.route_keys[at]] = state.route_log[at]
        _count(model, state, state.route_keys[at], 1)
    for at in range(run.tanks):
        state.tanks[state.tank_keys[at]] = state.tank_log[at]
        for day in range(len(state.days)):
            state.closing[state.tank_keys[at], day] = state.closing_log[at, day]
    state.totals[0] = state.totals[1]


@subroutine
def measure_spare(model: Model, state: State) -> None:
    """Sets by day how much more may have left the depot by then."""
    shipped = 0.0
    for day in range(len(state.days)):
        shipped += state.days[day].shipped
        state.days[day].spare = model.supply[day] - shipped


@subroutine
def is_timely(model: Model, state: State, index: int, vehicle: int, before: int, extra: int) -> bool:
    """Of a route, or of an empty one if `index` is -1, with the customer `extra` behind `before` unless that is -1."""
    depot, fleet = len(state.tanks), model.fleet[vehicle]
    opens = model.places[depot].opens
    time, waited, spare, here, listed = opens + model.places[depot].service, 0.0, inf, depot, depot
    while True:
        if extra >= 0 and here == before:
            stop = extra
        else:
            stop = listed = next_stop(state, index, listed) if index >= 0 else depot
        time += model.times[here, stop] * fleet.pace
        place, here = model.places[stop], stop
        if stop == depot:
            return bool(time <= place.closes and time - opens - min(waited, spare) <= fleet.max_duration)
        waited, time = waited + max(0.0, place.opens - time), max(time, place.opens)
        if time > place.closes:
            return False
        spare, time = min(spare, waited + place.closes - time), time + place.service
