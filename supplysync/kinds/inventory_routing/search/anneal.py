"""The annealing loop. A plan may overload a route or leave a customer short on the way, at a price."""

from supplysync.jit.arrays import Floats, Ints
from supplysync.jit.decorators import inline, kernel
from supplysync.jit.pointers import by_pointer, subroutine
from supplysync.jit.streams import below, tolerated, uniform
from supplysync.kinds.inventory_routing.search.amounts import settle
from supplysync.kinds.inventory_routing.search.arrays import Model, State
from supplysync.kinds.inventory_routing.search.edits import begin_step, follow, insert, is_timely, new_route, undo
from supplysync.kinds.inventory_routing.search.refill import refill
from supplysync.kinds.inventory_routing.search.steps import (
    change_vehicle,
    exchange,
    move_route,
    recreate,
    remove_near,
    remove_route,
    remove_strings,
    some_visit,
)

_EXCHANGE, _SAME_DAY, _STRINGS, _NEAR, _VEHICLE, _ROUTE = range(6)
_DAYS_AROUND = 4
_ALWAYS_KEPT_UP_TO = 3000  # customer days; a larger plan is copied only at the end of a call


@kernel
def load(
    model: Model, state: State, days: Ints, vehicles: Ints, ends: Ints, customers: Ints, quantities: Floats
) -> None:
    """Puts routes into an empty state."""
    own, plan = by_pointer(model), by_pointer(state)
    begin_step(plan)
    for number in range(len(days)):
        index, before = new_route(own, plan, days[number], vehicles[number]), len(plan.tanks)
        for at in range(ends[number - 1] if number else 0, ends[number]):
            insert(own, plan, customers[at], index, before, quantities[at])
            before = customers[at]
    for customer in range(len(plan.tanks)):
        follow(own, plan, customer)
    _keep_if_best(plan)


@kernel
def anneal(
    model: Model, state: State, newcomers: Ints, steps: int, temperature: float, mix: Floats, removals: float
) -> None:
    """First fills the `newcomers` one by one. `mix` has the running total of the shares of each sort of step."""
    own, plan = by_pointer(model), by_pointer(state)
    run = plan.run[0]
    for customer in newcomers:
        _plain_step(plan)
        refill(own, plan, customer)
        if plan.totals[0].overloads:
            settle(own, plan)
        if plan.totals[0].overloads or not _is_sound(own, plan):
            undo(own, plan)
    for _ in range(steps):
        _plain_step(plan)
        limit = _steered(plan) + tolerated(plan.stream, temperature)
        draw, sort = uniform(plan.stream), 0
        while draw > mix[sort]:
            sort += 1
        if not (_change(own, plan, sort, removals, limit - _steered(plan)) and _passes(own, plan, limit)):
            undo(own, plan)
        elif plan.closing.size <= _ALWAYS_KEPT_UP_TO:
            _keep_if_best(plan)
        run.without_over += plan.totals[0].overloads == 0
        run.without_short += plan.totals[0].shortages == 0
    _keep_if_best(plan)


@inline
def _steered(state: State) -> float:
    totals, run = state.totals[0], state.run[0]
    return float(totals.cost + run.over_penalty * totals.over + run.short_penalty * totals.short)


@inline
def _plain_step(state: State) -> None:
    begin_step(state)
    run = state.run[0]
    run.give, run.greed, run.noise, run.opening = 0.0, 0.1 * run.over_penalty, 0.0, 1.0
    run.barred_day, run.first_day, run.end_day = -1, 0, len(state.days)


@subroutine
def _change(model: Model, state: State, sort: int, removals: float, allowed: float) -> bool:
    if sort == _EXCHANGE:
        return exchange(model, state, allowed)
    run, stream, days, (centre, day) = state.run[0], state.stream, len(state.days), some_visit(state)
    run.give, run.greed = 0.4 * max(0.0, uniform(stream) - 0.3), run.over_penalty * uniform(stream) ** 3
    run.noise, run.opening = max(0.0, uniform(stream) - 0.7), min(1.0, 5 * uniform(stream))
    run.thrift = run.short_penalty * uniform(stream) ** 4 * (model.settings[0].limited and uniform(stream) < 0.1)
    if day >= 0 and days > 2 * _DAYS_AROUND:
        run.first_day, run.end_day = day - _DAYS_AROUND, day + _DAYS_AROUND + 1
    index, count, other = state.visits[centre, max(day, 0)].route, 0, _near_day(state, day)
    if day < 0 or sort == _NEAR or (state.tanks[centre].dips and uniform(stream) < 0.3):
        run.first_day, run.end_day = (0, days) if state.tanks[centre].dips else (run.first_day, run.end_day)
        count = remove_near(model, state, centre, 1 + int(removals * uniform(stream) ** 2), uniform(stream) < 0.2)
    elif sort == _VEHICLE:
        return change_vehicle(model, state, index)
    elif sort == _SAME_DAY:
        recreate(model, state, remove_strings(model, state, centre, day, removals, 0), day)
        return True
    elif sort == _STRINGS:
        count = remove_strings(model, state, centre, day, removals * uniform(stream), 0)
        if uniform(stream) < 0.3:
            count = remove_strings(model, state, centre, other, removals * uniform(stream), count)
        run.barred_day = day if uniform(stream) < 0.1 else -1
    elif other == day or uniform(stream) < 0.3:
        count, run.barred_day = remove_route(model, state, index, 0, 0), day if uniform(stream) < 0.5 else -1
    else:
        count = move_route(model, state, index, other, uniform(stream) < 0.3)
    recreate(model, state, count, -1)
    return True


@inline
def _near_day(state: State, day: int) -> int:
    step = (1 + int(3 * uniform(state.stream) ** 3)) * (2 * below(state.stream, 2) - 1)
    return min(max(day + step if 0 <= day + step < len(state.days) else day - step, 0), len(state.days) - 1)


@subroutine
def _passes(model: Model, state: State, limit: float) -> bool:
    """The amounts are settled only if the routes' prices leave hope."""
    run, totals = state.run[0], state.totals[0]
    hoped = totals.cost + run.short_penalty * totals.short
    for at in range(run.routes):
        route = state.routes[state.route_keys[at]]
        hoped += route.price * (route.load - model.fleet[route.type].capacity)
    if hoped > limit or not _is_sound(model, state):
        return False
    settle(model, state)
    return _steered(state) <= limit


@subroutine
def _is_sound(model: Model, state: State) -> bool:
    """Whether the step's routes keep their times, and take no forbidden leg."""
    settings = model.settings[0]
    for at in range(state.run[0].routes if settings.checked else 0):
        index, route = state.route_keys[at], state.routes[state.route_keys[at]]
        is_late = route.size and settings.timed and not is_timely(model, state, index, route.type, -1, -1)
        if is_late or route.length > settings.forbidden / 2:
            return False
    return True


@subroutine
def _keep_if_best(state: State) -> None:
    """The least shortage comes before the cost."""
    run, totals = state.run[0], state.totals[0]
    is_cheaper = totals.short <= run.best_short * (1 + 1e-9) and totals.cost < run.best_cost - 1e-11 * abs(totals.cost)
    if not totals.overloads and (is_cheaper or totals.short < run.best_short * (1 - 1e-6)):
        run.best_cost, run.best_short, slots = totals.cost, totals.short, len(state.routes) // len(state.days)
        for day in range(len(state.days)):
            for index in range(day * slots, day * slots + state.days[day].top):
                state.best_routes[index] = state.routes[index]
        for customer in range(len(state.tanks)):
            for day in range(len(state.days)):
                state.best_visits[customer, day] = state.visits[customer, day]
