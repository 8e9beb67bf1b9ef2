"""The ways in which a step takes a plan apart, and puts it together again."""

from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import below, uniform
from supplysync.kinds.inventory_routing.search.arrays import Model, State
from supplysync.kinds.inventory_routing.search.edits import insert, new_route, next_stop, note_tank, relay, remove
from supplysync.kinds.inventory_routing.search.refill import put_back, refill
from supplysync.search.strings import choose_string, insert_sorted, string_limits

_TRIES = 12  # of an exchange, for one that is short enough


@inline
def some_visit(state: State) -> tuple[int, int]:
    """A customer and a day; the day is -1 if that customer has no visit."""
    customer, days = below(state.stream, len(state.tanks)), len(state.days)
    day, seen = -1, 0
    for each in range(days):
        if state.visits[customer, each].route >= 0:
            seen += 1
            day = each if seen == 1 or uniform(state.stream) * seen < 1 else day
    return customer, day


@subroutine
def list_stops(state: State, index: int, row: int, count: int, first: int, last: int) -> int:
    """Appends to a sequence a route's stops from `first` on, up to `last` or its end. Returns its new length."""
    stop = first
    while stop != len(state.tanks):
        state.sequences[row, count], count = stop, count + 1
        stop = len(state.tanks) if stop == last else next_stop(state, index, stop)
    return count


@inline
def _queue(state: State, customer: int, count: int) -> int:
    if not note_tank(state, customer):
        return count
    state.removed[count] = customer
    return count + 1


@subroutine
def remove_strings(model: Model, state: State, centre: int, day: int, removals: float, count: int) -> int:
    """From the routes that pass near a customer on a day. Returns how many customers now wait in `removed`."""
    routes = 0
    for vehicle in range(len(model.fleet)):
        routes += state.used[day, vehicle]
    longest, strings = string_limits(state.stream, removals, state.days[day].visits / max(1, routes))
    for near in model.neighbours[centre]:
        index = state.visits[near, day].route
        if index >= 0 and state.routes[index].stamp != state.run[0].stamp:
            size, position = list_stops(state, index, 0, 0, state.routes[index].first, -1), 0
            while state.sequences[0, position] != near:
                position += 1
            first, head, kept, taken = choose_string(state.stream, size, position + 1, longest)
            for at in range(taken):
                customer = state.sequences[0, first - 1 + at + kept * (at >= head)]
                state.amounts[customer], count = state.visits[customer, day].quantity, _queue(state, customer, count)
                remove(model, state, customer, day)
            strings -= 1
            if not strings:
                break
    return count


@subroutine
def remove_near(model: Model, state: State, centre: int, wanted: int, scattered: bool) -> int:
    """All the visits of some customers on the step's days."""
    count, run = 0, state.run[0]
    for at in range(min(wanted, model.neighbours.shape[1])):
        customer = below(state.stream, len(state.tanks)) if scattered and at else model.neighbours[centre, at]
        count = _queue(state, customer, count)
        for day in range(max(0, run.first_day), min(run.end_day, len(state.days))):
            if state.visits[customer, day].route >= 0:
                remove(model, state, customer, day)
    return count


@subroutine
def remove_route(model: Model, state: State, index: int, row: int, count: int) -> int:
    """Leaves its stops in that row of the sequences."""
    day = state.routes[index].day
    for at in range(list_stops(state, index, row, 0, next_stop(state, index, len(state.tanks)), -1)):
        count = _queue(state, state.sequences[row, at], count)
        remove(model, state, state.sequences[row, at], day)
    return count


@subroutine
def move_route(model: Model, state: State, index: int, target: int, copies: bool) -> int:
    """To another day, from which a route may come back in return. All their customers then wait to be refilled."""
    route, first, other = state.routes[index], target * (len(state.routes) // len(state.days)), -1
    day, vehicle, size, count = route.day, route.type, route.size, 0
    if state.used[target, vehicle] >= model.fleet[vehicle].count or uniform(state.stream) < 0.3:
        other = first + below(state.stream, max(1, state.days[target].top))
    their_size, their_type = (state.routes[other].size, state.routes[other].type) if other >= 0 else (0, 0)
    if their_size:
        count = remove_route(model, state, other, 1, count)
    if copies:
        list_stops(state, index, 0, 0, route.first, -1)
    else:
        count = remove_route(model, state, index, 0, count)
        count = _lay(model, state, day, their_type, 1, their_size, count)
    return _lay(model, state, target, vehicle, 0, size, count)


@subroutine
def _lay(model: Model, state: State, day: int, vehicle: int, row: int, size: int, count: int) -> int:
    """A route of those in a sequence who are free that day, for now without a load."""
    index, before = -1, len(state.tanks)
    for at in range(size if state.used[day, vehicle] < model.fleet[vehicle].count else 0):
        customer = state.sequences[row, at]
        if model.can_visit[customer, day] and state.visits[customer, day].route < 0:
            index = new_route(model, state, day, vehicle) if index < 0 else index
            insert(model, state, customer, index, before, 0.0)
            before, count = customer, _queue(state, customer, count)
    return count


@subroutine
def recreate(model: Model, state: State, count: int, only_day: int) -> None:
    """Refills those who wait in `removed`; or puts them back as they were, if there is an `only_day`."""
    draw, depot = uniform(state.stream), len(state.tanks)
    for at in range(count):
        customer = state.removed[at]
        size = state.amounts[customer] if only_day >= 0 else model.places[customer].max_stock
        key = uniform(state.stream) if draw < 0.5 else -size if draw < 0.7 else model.legs[depot, customer]
        insert_sorted(state.removed, state.keys, at, -key if 0.7 <= draw < 0.9 else key)
    for at in range(count):
        if only_day >= 0:
            put_back(model, state, state.removed[at], only_day, state.amounts[state.removed[at]])
        else:
            refill(model, state, state.removed[at])


@subroutine
def exchange(model: Model, state: State, allowed: float) -> bool:
    """Joins a customer to a near one, by turning part of a route round or by swapping the ends of two."""
    legs, depot = model.legs, len(state.tanks)
    for _ in range(_TRIES):
        one, day = some_visit(state)
        two = model.neighbours[one, int(min(20, model.neighbours.shape[1]) * uniform(state.stream) ** 2)]
        if day < 0 or two == one or state.visits[two, day].route < 0:
            continue
        a, b = state.visits[one, day], state.visits[two, day]
        first, second = state.routes[a.route], state.routes[b.route]
        turns = a.route == b.route or uniform(state.stream) < 0.5
        loose = b.after if turns else b.before
        longer = (
            legs[one, two]
            - legs[one, a.after]
            + legs[loose, a.after]
            - (legs[two, loose] if turns else legs[loose, two])
        )
        if a.after == two or b.after == one or longer * model.fleet[first.type].per_length >= allowed:
            continue
        if a.route == b.route:
            _turn(model, state, a.route, one, two)
            return True
        index, other, rest = a.route, b.route, a.after
        count, their_count = list_stops(state, index, 0, 0, first.first, one), 0
        if turns:
            count = _reversed(state, 0, count, list_stops(state, other, 0, count, second.first, two))
            their_count = _reversed(state, 1, 0, list_stops(state, index, 1, 0, rest, -1))
            their_count = list_stops(state, other, 1, their_count, loose, -1)
        else:
            count = list_stops(state, other, 0, count, two, -1)
            their_count = list_stops(state, other, 1, 0, second.first if loose != depot else depot, loose)
            their_count = list_stops(state, index, 1, their_count, rest, -1)
        relay(model, state, index, first.type, state.sequences[0], count)
        relay(model, state, other, second.type, state.sequences[1], their_count)
        return True
    return False


@inline
def _reversed(state: State, row: int, first: int, end: int) -> int:
    stops = state.sequences[row]
    for at in range((end - first) // 2):
        stops[first + at], stops[end - 1 - at] = stops[end - 1 - at], stops[first + at]
    return end


@inline
def _turn(model: Model, state: State, index: int, one: int, two: int) -> None:
    count, first, last = list_stops(state, index, 0, 0, state.routes[index].first, -1), len(state.tanks), 0
    for at in range(count):
        if state.sequences[0, at] in (one, two):
            first, last = min(first, at), at
    _reversed(state, 0, first + 1, last + 1)
    relay(model, state, index, state.routes[index].type, state.sequences[0], count)


@subroutine
def change_vehicle(model: Model, state: State, index: int) -> bool:
    """If no vehicle of the other type is free, the route swaps with one that has it."""
    route, vehicle, other = state.routes[index], below(state.stream, len(model.fleet)), -1
    if vehicle == route.type:
        return False
    if state.used[route.day, vehicle] >= model.fleet[vehicle].count:
        other = route.day * (len(state.routes) // len(state.days)) + below(state.stream, state.days[route.day].top)
        if not state.routes[other].size or state.routes[other].type != vehicle:
            return False
        relay(
            model,
            state,
            other,
            route.type,
            state.sequences[0],
            list_stops(state, other, 0, 0, state.routes[other].first, -1),
        )
    relay(model, state, index, vehicle, state.sequences[0], list_stops(state, index, 0, 0, route.first, -1))
    return True
