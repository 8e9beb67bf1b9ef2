"""The annealing loop: ruin, recreate, then keep the step or undo it (Christiaens and Vanden Berghe 2020).

A step works on the live plan and saves only the routes that it touches. Between steps nothing is touched or pending,
`tally.trial` equals `tally.cost`, and each customer's `visit` says where it is. The live plan may be flawed, at a
price; only a plan with no flaw and nobody missing is recorded as the best.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.copy_records import copy_records
from supplysync.jit.decorators import inline, kernel
from supplysync.jit.pointers import by_pointer, subroutine
from supplysync.jit.streams import tolerated, uniform
from supplysync.vrp.arrays import Model, Pool, State, Tours
from supplysync.vrp.legs import distance
from supplysync.vrp.pending import make_pending
from supplysync.vrp.rules.removals import move_reload
from supplysync.vrp.rules.shipments import parts_a_shipment
from supplysync.vrp.steps.edits import is_flawed, refresh, set_profile, touch
from supplysync.vrp.steps.groups import commandeer, drop_losses, invite_group
from supplysync.vrp.steps.recreate import choose_vehicles, recreate, sort_pending
from supplysync.vrp.steps.relink import relink
from supplysync.vrp.steps.ruin import cross_tails, gather_splits, pick_seed, ruin, shake_fleet

# Chances. Of the steps that shake the fleet, those that open a route, with one kind of vehicle or several:
_PIONEER_ALIKE, _PIONEER_MIXED = 0.7, 1 / 3
_SHAKE_BESIDE_PIONEER = 0.6
_COMMANDEER = 0.2  # that a seed who is out, and worth a trip, is given a vehicle
_RELOAD = 0.1  # that a step moves a reload
PATIENT = 0.5  # see `Dials`
_MOST_RELINKED = 0.85
_IMPATIENCE = 0.01  # of the ruinous cost


class Dials(NamedTuple):
    heat: float
    overload_price: float
    breach_price: float
    allure: float  # see `cooling`
    removals: float  # mean stops removed in a step
    nearest: int  # customers whose routes an insertion looks at; 0 is all routes
    shake: float  # share of steps that change a vehicle or open a route
    cross: float  # share of the others that exchange two routes' tails
    group: float  # share of steps that try optional customers as a group
    pool_below: float  # routes of plans cheaper than this are pooled
    stride: int = 2**31  # a seed's number is less than this beyond the last
    patient: float = PATIENT  # share of steps with a mixed fleet that choose their vehicles only at their end


@subroutine
def _remember(model: Model, state: State, pool: Pool, index: int) -> None:
    route, stops = state.routes[index], state.stops[index]
    key = pool.salts[len(model.nodes) + route.profile]
    for position in range(1, route.size + 1):
        key += pool.salts[stops[position].node]
    slot = np.int64(key >> np.uint64(1)) % len(pool.entries)
    while pool.entries[slot].key != key and pool.entries[slot].key != 0:
        slot = (slot + 1) % len(pool.entries)
    entry = pool.entries[slot]
    if entry.key == 0:
        if 2 * pool.used[0] >= len(pool.entries) or pool.used[1] + route.size > len(pool.nodes):
            return
        entry.key, entry.profile, entry.size, entry.first = key, route.profile, route.size, pool.used[1]
        entry.cost = entry.company = inf
        pool.used[0] += 1
        pool.used[1] += route.size
    entry.company = min(entry.company, state.tally[0].cost)
    if route.cost < entry.cost and entry.size == route.size:
        entry.cost = route.cost
        for position in range(route.size):
            pool.nodes[entry.first + position] = stops[position + 1].node


@inline
def _unlink(state: State, node: int, visit: int) -> None:
    link = state.customers[node].visit
    if link == visit:
        state.customers[node].visit = state.other_visit[visit]
        return
    while state.other_visit[link] != visit:
        link = state.other_visit[link]
    state.other_visit[link] = state.other_visit[visit]


@subroutine
def _keep(model: Model, state: State, pool: Pool, pool_below: float) -> None:
    tally, width = state.tally[0], state.stops.shape[1]
    tally.cost = tally.trial
    for slot in range(tally.touched):
        for position in range(1, state.saved_routes[slot].size + 1):
            if state.saved_stops[slot, position].node < len(state.customers):
                _unlink(state, state.saved_stops[slot, position].node, state.touched[slot] * width + position)
    for slot in range(tally.touched):
        index = state.touched[slot]
        route, saved = state.routes[index], state.saved_routes[slot]
        for position in range(1, route.size + 1):
            if state.stops[index, position].node < len(state.customers):
                customer = state.customers[state.stops[index, position].node]
                state.other_visit[index * width + position], customer.visit = customer.visit, index * width + position
                state.route_of[state.stops[index, position].node] = index
        tally.flawed += int(is_flawed(model, route)) - int(is_flawed(model, saved))
        route.touched, route.unsaved = False, True
        if tally.cost < pool_below and route.size and route.cost != saved.cost and not is_flawed(model, route):
            _remember(model, state, pool, index)
    for slot in range(tally.pending):
        customer = state.customers[state.pending[slot]]
        skip, change = model.nodes[state.pending[slot]].skip, int(customer.out) - int(customer.was_out)
        if skip == inf:
            tally.unserved += change
        else:
            tally.forgone += change * skip
        customer.pending = False
        if customer.out or model.splits:
            state.route_of[state.pending[slot]] = customer.visit // width if customer.visit >= 0 else len(state.routes)
    tally.touched = tally.pending = 0
    true_cost = tally.cost - (tally.allure - 1) * tally.forgone
    if tally.flawed == 0 and tally.unserved == 0 and true_cost < tally.best * (1 - 1e-12):
        tally.best = true_cost
        for index in range(tally.top):
            if state.routes[index].unsaved:
                state.routes[index].unsaved = False
                copy_records(state.best_routes, index, state.routes, index, 1)
                copy_records(state.best_stops[index], 0, state.stops[index], 0, state.routes[index].size + 2)


@inline
def _undo(model: Model, state: State) -> None:
    tally = state.tally[0]
    for slot in range(tally.touched):
        index, saved = state.touched[slot], state.saved_routes[slot]
        state.spare[model.profiles[state.routes[index].profile].type] += state.routes[index].size > 0
        state.spare[model.profiles[saved.profile].type] -= saved.size > 0
        copy_records(state.routes, index, state.saved_routes, slot, 1)
        copy_records(state.stops[index], 0, state.saved_stops[slot], 0, saved.size + 2)
        if state.saved_marks.shape[1]:
            copy_records(state.marks[index], 0, state.saved_marks[slot], 0, saved.size + 2)
        if model.ruled:
            refresh(model, state, index)
    for slot in range(tally.pending):
        customer = state.customers[state.pending[slot]]
        customer.pending, customer.out, customer.missing = False, customer.was_out, customer.was_missing
    tally.trial, tally.touched, tally.pending = tally.cost, 0, 0


@subroutine
def _recount(model: Model, state: State) -> float:
    """Sums the plan afresh, which sheds rounding and applies new prices. Returns the mean route size."""
    tally = state.tally[0]
    cost, stops, routes = 0.0, 0, 0
    tally.flawed, tally.unserved, tally.forgone = 0, 0, 0.0
    for index in range(tally.top):
        route = state.routes[index]
        refresh(model, state, index)
        cost, stops, routes = cost + route.cost, stops + route.size, routes + (route.size > 0)
        tally.flawed += is_flawed(model, route)
    for number in range(len(state.customers)):
        customer, skip = state.customers[number], model.nodes[number].skip
        if skip < inf:
            customer.penalty = tally.allure * skip
        if customer.out:
            cost += customer.penalty
            tally.unserved += skip == inf
            tally.forgone += skip if skip < inf else 0.0
    tally.cost = tally.trial = cost
    return max(1.0, stops / max(routes, 1))


@kernel
def load_tours(model: Model, state: State, pool: Pool, tours: Tours) -> None:
    """Fills an empty state, whose customers already say what these tours leave missing."""
    model, state, pool, stop = by_pointer(model), by_pointer(state), by_pointer(pool), 0
    state.tally[0].top = len(tours.size)
    for index in range(len(tours.size)):
        touch(state, index)
        route, stops = state.routes[index], state.stops[index]
        route.size, route.profile = tours.size[index], tours.profile[index]
        state.spare[model.profiles[route.profile].type] -= 1
        for position in range(1, route.size + 1):
            stops[position].node, stops[position].quantity = tours.node[stop], tours.quantity[stop]
            stops[position - 1].leg = distance(model, stops[position - 1].node, stops[position].node)
            stop += 1
        set_profile(model, state, index, route.profile)
    _recount(model, state)
    _keep(model, state, pool, -inf)
    _recount(model, state)


@inline
def _unsettle(model: Model, state: State, dials: Dials, seed: int, mean_size: float) -> int:
    """Ruins the plan around `seed`. Returns how many of the pending customers must open a route."""
    tally, stream, mixed, pioneers = state.tally[0], state.stream, len(model.profiles) > 1, 0
    stranded = state.customers[seed].out and model.nodes[seed].skip > model.nodes[seed].alone
    ruin(model, state, seed, dials.removals, mean_size)
    if tally.touched and uniform(stream) < dials.shake:
        pioneers = int(uniform(stream) < (_PIONEER_MIXED if mixed else _PIONEER_ALIKE))
        if pioneers == 0 or (mixed and uniform(stream) < _SHAKE_BESIDE_PIONEER):
            shake_fleet(model, state)
    elif tally.touched > 1 and not model.splits and uniform(stream) < dials.cross:
        cross_tails(model, state)
    elif model.ruled and tally.touched and uniform(stream) < _RELOAD:
        index = state.touched[0]
        if model.rules.shifts[state.routes[index].profile].most_trips > 1 and state.routes[index].size:
            move_reload(model, state, index)
            refresh(model, state, index)
    if stranded and not model.splits and uniform(stream) < _COMMANDEER:
        commandeer(model, state, seed)
    if model.splits:
        gather_splits(model, state)
    return pioneers


@inline
def _rebuild(model: Model, state: State, limit: float, dials: Dials, pioneers: int, as_group: bool) -> None:
    mixed = len(model.profiles) > 1
    sort_pending(model, state)
    # The cost may yet fall: a gap be bridged, a loss dropped, or a vehicle exchanged for a cheaper one.
    patient = model.gaps > 0 or as_group or (mixed and uniform(state.stream) < dials.patient)
    if mixed and not patient:
        choose_vehicles(model, state)
    if recreate(model, state, inf if patient else limit, dials.nearest, pioneers, as_group):
        if as_group:
            drop_losses(model, state)
        if mixed:
            choose_vehicles(model, state)


@kernel
def anneal(model: Model, state: State, pool: Pool, dials: Dials, steps: int, complete: bool) -> None:
    """Takes `steps` steps. With `complete`, the first inserts all who are out and removes nobody."""
    model, state, pool = by_pointer(model), by_pointer(state), by_pointer(pool)
    tally, stream = state.tally[0], state.stream
    tally.overload_price, tally.breach_price, tally.allure = dials.overload_price, dials.breach_price, dials.allure
    mean_size = _recount(model, state)
    for step in range(steps):
        seed, rebuilding, pioneers, as_group = pick_seed(state, dials.stride), True, 0, model.optional
        limit = tally.cost + tolerated(stream, dials.heat * model.nodes[seed].warmth)
        if complete and step == 0:
            limit = inf
            for number in range(len(state.customers)):
                if state.customers[number].out:
                    make_pending(state, number)
        elif model.gaps and uniform(stream) < min(_MOST_RELINKED, 2 * model.gaps):
            limit, rebuilding = limit if relink(model, state, limit - tally.cost) else -inf, False
        else:
            pioneers = _unsettle(model, state, dials, seed, mean_size)
            as_group = model.optional and uniform(stream) < dials.group
            if as_group:
                invite_group(model, state, seed)
        if rebuilding:
            _rebuild(model, state, limit, dials, pioneers, as_group)
        if tally.trial < limit and not (model.ships and parts_a_shipment(model, state)):
            _keep(model, state, pool, dials.pool_below)
        else:
            _undo(model, state)
        tally.sound_steps += tally.flawed == 0
        if state.customers[seed].out and model.nodes[seed].skip == inf:
            # The longer a customer stays out, the readier the search is to swap it for an easier one.
            state.customers[seed].penalty += _IMPATIENCE * model.ruinous
            tally.cost = tally.trial = tally.cost + _IMPATIENCE * model.ruinous
