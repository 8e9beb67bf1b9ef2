"""The best places for a customer in one day's routes, each in another route."""

from math import inf

from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import uniform
from supplysync.kinds.inventory_routing.search.arrays import MOST_OPTIONS, Model, State
from supplysync.kinds.inventory_routing.search.edits import detour, is_timely, room_of

_ALL_TRIED_UP_TO, _NEAREST = 40, 10  # visits of a day, and otherwise those beside which places are tried
_BLINK, _HOPEFUL = 0.01, 0.5


@subroutine
def list_options(model: Model, state: State, customer: int, day: int, quantity: float) -> None:
    """Adds to the day's. If there are too many, those that suit about this quantity stay."""
    depot, first = len(state.tanks), day * (len(state.routes) // len(state.days))
    if state.days[day].visits <= _ALL_TRIED_UP_TO:
        for index in range(first, first + state.days[day].top):
            _try_route(model, state, customer, index, quantity)
    else:
        found = 0
        for other in model.neighbours[customer]:
            visit = state.visits[other, day]
            if visit.route >= 0:
                _try_place(model, state, customer, visit.route, other, visit.after, quantity)
                _try_place(model, state, customer, visit.route, visit.before, other, quantity)
                found += 1
                if found == _NEAREST:
                    break
        for index in range(first, first + state.days[day].top if state.days[day].top <= _NEAREST or not found else 0):
            if state.routes[index].size:
                _try_place(model, state, customer, index, depot, state.routes[index].first, quantity)
                _try_place(model, state, customer, index, state.routes[index].last, depot, quantity)
    for vehicle in range(len(model.fleet)):
        if state.used[day, vehicle] < model.fleet[vehicle].count:
            offer(model, state, customer, day, -1, vehicle, depot, detour(model, depot, customer, depot), quantity)


@inline
def _try_route(model: Model, state: State, customer: int, index: int, quantity: float) -> None:
    route, depot, is_timed = state.routes[index], len(state.tanks), model.settings[0].timed
    before, after, best, place = depot, route.first, inf, -1
    for _ in range(route.size + 1 if route.size else 0):
        longer = detour(model, before, customer, after)
        is_better = longer < best and uniform(state.stream) > _BLINK
        if is_better and (not is_timed or is_timely(model, state, index, route.type, before, customer)):
            best, place = longer, before
        before, after = after, state.visits[min(after, depot - 1), route.day].after
    if place >= 0:
        offer(model, state, customer, route.day, index, route.type, place, best, quantity)


@inline
def _try_place(model: Model, state: State, customer: int, index: int, before: int, after: int, quantity: float) -> None:
    route, longer = state.routes[index], detour(model, before, customer, after)
    for at in range(state.option_counts[route.day]):
        option = state.options[route.day, at]
        if option.route == index and option.cost <= longer * model.fleet[route.type].per_length:
            return
    if uniform(state.stream) > _BLINK:
        offer(model, state, customer, route.day, index, route.type, before, longer, quantity)


@subroutine
def offer(
    model: Model,
    state: State,
    customer: int,
    day: int,
    index: int,
    vehicle: int,
    before: int,
    longer: float,
    quantity: float,
) -> None:
    """An `index` of -1 is a new route."""
    run, fleet, count = state.run[0], model.fleet[vehicle], state.option_counts[day]
    cost, room, price = fleet.per_length * longer, fleet.capacity, 0.0
    # A route may open with a forbidden leg, in the hope that the step's next customer bridges it.
    is_forbidden = longer > model.settings[0].forbidden / 2
    hopes = is_forbidden and index < 0 and run.opening < _HOPEFUL
    if index < 0:
        cost = run.opening * (cost * (not hopes) + fleet.fixed)
    else:
        room, price = room_of(model, state, index) + run.give * state.routes[index].load, state.routes[index].price
    score, slot = cost + price * quantity + run.over_penalty * max(0.0, quantity - max(room, 0.0)), count
    for at in range(count):
        other = state.options[day, at]
        if other.route == index and other.type == vehicle:
            slot = at
            break
        if count == MOST_OPTIONS and (slot == count or other.score > state.options[day, slot].score):
            slot = at
    if (is_forbidden and not hopes) or (slot < count and state.options[day, slot].score <= score):
        return
    if hopes or not model.settings[0].timed or is_timely(model, state, index, vehicle, before, customer):
        option, state.option_counts[day] = state.options[day, slot], max(count, slot + 1)
        option.route, option.type, option.before, option.cost = index, vehicle, before, cost
        option.room, option.price, option.score = max(room, 0.0), price, score
