"""Plans all of one customer's visits anew, by a shortest path over days and amounts at the routes' insertion costs.

A label is a way to reach the morning of a day: its level, its cost so far, and the visit before. Only a few amounts are
tried: just enough to last until another day, all that fits the route, and all that fits the tank.
"""

from math import ceil, floor, inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import uniform
from supplysync.kinds.inventory_routing.search.arrays import LABELS, Model, State
from supplysync.kinds.inventory_routing.search.edits import (
    detour,
    follow,
    insert,
    live,
    measure_spare,
    new_route,
    remove,
)
from supplysync.kinds.inventory_routing.search.options import list_options, offer

_USUAL_FILL = 0.5  # of a tank
_TIE = 1e-9  # of two labels that cost the same the lower stays, since only a low tank takes a min_delivery


@inline
def packs_down(model: Model, units: float) -> float:
    pack = model.settings[0].pack
    return float(floor(units / pack + 1e-10) * pack) if pack else units


@inline
def packs_up(model: Model, units: float) -> float:
    pack = model.settings[0].pack
    return float(ceil(units / pack - 1e-10) * pack) if pack else units


@subroutine
def refill(model: Model, state: State, customer: int) -> None:
    days, dearest = len(state.days), 0.0
    for day in range(days):
        _take_out_and_list(model, state, customer, day)
        for at in range(state.option_counts[day]):
            dearest = max(dearest, state.options[day, at].cost)
    if model.settings[0].limited:
        measure_spare(model, state)
        for day in range(days - 2, -1, -1):
            state.days[day].spare = min(state.days[day].spare, state.days[day + 1].spare)
    for day in range(days + 1):
        for slot in range(LABELS):
            state.labels[day, slot].rank = inf
    way = state.labels[0, 0]
    way.cost, way.level, way.taken, way.day, way.rank = 0.0, model.places[customer].on_hand, 0.0, -1, 0.0
    _last(model, state, customer, 0, -1, -1, 0.0, 0.0, inf)
    for day in range(days):
        for slot in range(LABELS if state.option_counts[day] else 0):
            label = state.labels[day, slot]
            if label.rank < inf and (not slot or label.level > state.labels[day, 0].level):
                for at in range(state.option_counts[day]):
                    _visit(model, state, customer, day, slot, at, 3 * dearest)
    label = state.labels[days, 0]
    while label.day >= 0:
        take(model, state, customer, label.day, state.options[label.day, label.option], label.quantity)
        label = state.labels[label.day, label.slot]
    follow(model, state, customer)


@inline
def take(model: Model, state: State, customer: int, day: int, option: Records, quantity: float) -> None:
    index = option.route
    if index < 0:
        index, state.run[0].opening = new_route(model, state, day, option.type), 1.0
    insert(model, state, customer, index, option.before, quantity)


@inline
def _take_out_and_list(model: Model, state: State, customer: int, day: int) -> None:
    run, visit, usual = state.run[0], state.visits[customer, day], _USUAL_FILL * model.places[customer].max_stock
    index, before, after = visit.route, visit.before, visit.after
    state.option_counts[day] = 0
    if index >= 0:
        remove(model, state, customer, day)
    if not model.can_visit[customer, day] or day == run.barred_day:
        return
    if index >= 0:
        own, longer = index if state.routes[index].size else -1, detour(model, before, customer, after)
        offer(model, state, customer, day, own, state.routes[index].type, before, longer, usual)
    if run.first_day <= day < run.end_day or (index >= 0 and not state.option_counts[day]):
        list_options(model, state, customer, day, usual)
    _drop_dominated(state, day)
    factor = 1 + run.noise * (2 * uniform(state.stream) - 1) if run.noise else 1.0
    for at in range(state.option_counts[day]):
        state.options[day, at].cost *= factor


@inline
def _drop_dominated(state: State, day: int) -> None:
    options, count = state.options[day], state.option_counts[day]
    for at in range(count - 1, -1, -1):
        one = options[at]
        for other in range(count):
            two = options[other]
            if other != at and two.cost <= one.cost and two.room >= one.room and two.price <= one.price:
                count -= 1
                options[at] = options[count]
                break
    state.option_counts[day] = count


@inline
def _unit_cost(model: Model, state: State, day: int) -> float:
    return float(state.run[0].thrift - model.settings[0].depot_holding * (len(state.days) - day))


@inline
def _delivery_cost(model: Model, state: State, day: int, option: Records, quantity: float) -> float:
    over = state.run[0].over_penalty * max(0.0, quantity - option.room)
    return float(option.cost + (_unit_cost(model, state, day) + option.price) * quantity + over)


@inline
def _visit(model: Model, state: State, customer: int, day: int, slot: int, at: int, patience: float) -> None:
    place, label, option, days = (
        model.places[customer],
        state.labels[day, slot],
        state.options[day, at],
        len(state.days),
    )
    most = min(place.max_stock - label.level, model.fleet[option.type].capacity)
    if model.settings[0].limited:
        most = min(most, state.days[day].spare - label.taken)
    most, room = packs_down(model, most), packs_down(model, option.room)
    if most < place.least:
        return
    _last(model, state, customer, day, slot, at, most, _delivery_cost(model, state, day, option, most), patience)
    if place.least <= room < most:
        _last(model, state, customer, day, slot, at, room, _delivery_cost(model, state, day, option, room), patience)
    used, needed, held = 0.0, 0.0, 0.0
    for end in range(day + 1, days + 1):
        used += model.demand[customer, end - 1]
        needed, held = max(needed, used + model.min_stock[customer, end - 1]), held + used
        quantity = max(place.least, packs_up(model, needed - label.level))
        if quantity >= most:
            break
        if end == days or state.option_counts[end]:
            cost = label.cost + _delivery_cost(model, state, day, option, quantity)
            cost += place.holding * ((end - day) * (label.level + quantity) - held)
            _reach(model, state, end, cost, label.level + quantity - used, day, slot, at, quantity)


@subroutine
def _last(
    model: Model,
    state: State,
    customer: int,
    day: int,
    slot: int,
    at: int,
    quantity: float,
    cost: float,
    patience: float,
) -> None:
    """Follows a delivery, or the start if `slot` is -1, until its penalties have passed what more visits would cost."""
    place, label, days = model.places[customer], state.labels[day, max(slot, 0)], len(state.days)
    level, cost, penalties = label.level + quantity, label.cost + cost, 0.0
    for end in range(day + 1, days + 1):
        level, penalty, lacking = live(model, customer, end - 1, level)
        penalty += state.run[0].short_penalty * lacking * place.is_hard
        cost, penalties = cost + place.holding * level + penalty, penalties + penalty
        if end == days or state.option_counts[end]:
            _reach(model, state, end, cost, level, day if slot >= 0 else -1, slot, at, quantity)
            if penalties > patience and end < days and level < place.max_stock - place.least:
                break


@inline
def _reach(
    model: Model, state: State, end: int, cost: float, level: float, day: int, slot: int, at: int, quantity: float
) -> None:
    """What is in the tank need not be brought. To the second label it is worth more, since room may be scarce."""
    is_end = end == len(state.days)
    tie = _TIE * (abs(cost) + 1e-3) * level / (level + model.fleet[0].capacity)
    worth = 0.0 if is_end else _unit_cost(model, state, end)
    for own in range(1 if is_end else LABELS):
        label, rank = state.labels[end, own], cost + tie - (worth + own * state.run[0].greed) * level
        if rank < label.rank:
            label.rank, label.cost, label.level = rank, cost, level
            label.taken = quantity + (state.labels[day, slot].taken if day >= 0 else 0.0)
            label.day, label.slot, label.option, label.quantity = day, slot, at, quantity


@subroutine
def put_back(model: Model, state: State, customer: int, day: int, quantity: float) -> None:
    """The same amount on the same day, if that has a place for it."""
    state.option_counts[day], best = 0, 0
    list_options(model, state, customer, day, quantity)
    for at in range(1, state.option_counts[day]):
        best = at if state.options[day, at].score < state.options[day, best].score else best
    if state.option_counts[day]:
        take(model, state, customer, day, state.options[day, best], quantity)
    else:
        follow(model, state, customer)
