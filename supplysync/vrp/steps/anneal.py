"""The annealing loop: ruin, recreate, then keep the step or undo it (Christiaens and Vanden Berghe 2020).

A step works on the live plan and saves only the routes that it touches. Between steps nothing is touched or pending,
`totals.trial` equals `totals.cost`, and each customer's `visit` says where it is. The live plan may be infeasible, at a
price; only a plan with no infeasible route and nobody missing is recorded as the best.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.copy_records import copy_records
from supplysync.jit.decorators import inline, kernel
from supplysync.jit.pointers import by_pointer, subroutine
from supplysync.jit.streams import tolerated, uniform
from supplysync.vrp.arrays import Model, Pool, State
from supplysync.vrp.legs import distance
from supplysync.vrp.pending import make_pending
from supplysync.vrp.rules.removals import move_reload
from supplysync.vrp.rules.shipments import parts_a_shipment
from supplysync.vrp.steps.edits import is_infeasible, refresh, set_profile, settle_longest, touch, undo
from supplysync.vrp.steps.groups import drop_losses, invite_group, take_vehicle
from supplysync.vrp.steps.recreate import choose_vehicles, recreate, sort_pending
from supplysync.vrp.steps.relink import relink
from supplysync.vrp.steps.ruin import cross_tails, gather_splits, pick_seed, ruin, shake_fleet
from supplysync.vrp.tours import Tours

# Chances. Of the steps that shake the fleet, those that open a route, with one kind of vehicle or several:
_NEW_ROUTE_ALIKE, _NEW_ROUTE_MIXED = 0.7, 1 / 3
_SHAKE_TOO = 0.6
_TAKE_VEHICLE = 0.2  # that a seed who is out, and worth a trip, is given a vehicle
_RELOAD = 0.1  # that a step moves a reload
DEFERRED = 0.5  # see `Parameters`
_MOST_RELINKED = 0.85
_ABSENCE_STEP = 0.01  # of `big_m`


class Parameters(NamedTuple):
    temperature: float
    overload_price: float
    breach_price: float
    prize_weight: float  # see `cooling`
    removals: float  # mean stops removed in a step
    nearest: int  # customers whose routes an insertion looks at; 0 is all routes
    shake: float  # share of steps that change a vehicle or open a route
    cross: float  # share of the others that exchange two routes' tails
    group: float  # share of steps that try optional customers as a group
    pool_below: float  # routes of plans cheaper than this are pooled
    stride: int = 2**31  # a seed's number is less than this beyond the last
    deferred: float = DEFERRED  # share of steps with a mixed fleet that choose their vehicles only at their end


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
        entry.cost = entry.plan_cost = inf
        pool.used[0] += 1
        pool.used[1] += route.size
    entry.plan_cost = min(entry.plan_cost, state.totals[0].cost)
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
    totals, width = state.totals[0], state.stops.shape[1]
    totals.cost, totals.kept_longest = totals.trial, totals.longest
    for slot in range(totals.touched):
        for position in range(1, state.saved_routes[slot].size + 1):
            if state.saved_stops[slot, position].node < len(state.customers):
                _unlink(state, state.saved_stops[slot, position].node, state.touched[slot] * width + position)
    for slot in range(totals.touched):
        index = state.touched[slot]
        route, saved = state.routes[index], state.saved_routes[slot]
        for position in range(1, route.size + 1):
            if state.stops[index, position].node < len(state.customers):
                customer = state.customers[state.stops[index, position].node]
                state.other_visit[index * width + position], customer.visit = customer.visit, index * width + position
                state.route_of[state.stops[index, position].node] = index
        totals.infeasible += int(is_infeasible(model, route)) - int(is_infeasible(model, saved))
        route.touched, route.unsaved = False, True
        if totals.cost < pool_below and route.size and route.cost != saved.cost and not is_infeasible(model, route):
            _remember(model, state, pool, index)
    for slot in range(totals.pending):
        customer = state.customers[state.pending[slot]]
        skip, change = model.nodes[state.pending[slot]].skip, int(customer.out) - int(customer.was_out)
        if skip == inf:
            totals.unserved += change
        else:
            totals.forgone += change * skip
        customer.pending = False
        if customer.out or model.splits:
            state.route_of[state.pending[slot]] = customer.visit // width if customer.visit >= 0 else len(state.routes)
    totals.touched = totals.pending = 0
    true_cost = totals.cost - (totals.prize_weight - 1) * totals.forgone
    if totals.infeasible == 0 and totals.unserved == 0 and true_cost < totals.best * (1 - 1e-12):
        totals.best = true_cost
        for index in range(totals.top):
            if state.routes[index].unsaved:
                state.routes[index].unsaved = False
                copy_records(state.best_routes, index, state.routes, index, 1)
                copy_records(state.best_stops[index], 0, state.stops[index], 0, state.routes[index].size + 2)


@subroutine
def _recount(model: Model, state: State) -> float:
    """Sums the plan afresh, which sheds rounding and applies new prices. Returns the mean route size."""
    totals = state.totals[0]
    cost, stops, routes = 0.0, 0, 0
    totals.infeasible, totals.unserved, totals.forgone = 0, 0, 0.0
    for index in range(totals.top):
        route = state.routes[index]
        refresh(model, state, index)
        cost, stops, routes = cost + route.cost, stops + route.size, routes + (route.size > 0)
        totals.infeasible += is_infeasible(model, route)
    for number in range(len(state.customers)):
        customer, skip = state.customers[number], model.nodes[number].skip
        if skip < inf:
            customer.penalty = totals.prize_weight * skip
        if customer.out:
            cost += customer.penalty
            totals.unserved += skip == inf
            totals.forgone += skip if skip < inf else 0.0
    settle_longest(model, state)
    totals.cost = totals.trial = cost + model.longest_cost * totals.longest
    totals.kept_longest = totals.longest
    return max(1.0, stops / max(routes, 1))


@kernel
def load_tours(model: Model, state: State, pool: Pool, tours: Tours) -> None:
    """Fills an empty state, whose customers already say what these tours leave missing."""
    model, state, pool, stop = by_pointer(model), by_pointer(state), by_pointer(pool), 0
    state.totals[0].top = len(tours.size)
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
def _perturb(model: Model, state: State, params: Parameters, seed: int, mean_size: float) -> int:
    """Ruins the plan around `seed`. Returns how many of the pending customers must open a route."""
    totals, stream, mixed, new_routes = state.totals[0], state.stream, len(model.profiles) > 1, 0
    stranded = state.customers[seed].out and model.nodes[seed].skip > model.nodes[seed].alone
    ruin(model, state, seed, params.removals, mean_size)
    if totals.touched and uniform(stream) < params.shake:
        new_routes = int(uniform(stream) < (_NEW_ROUTE_MIXED if mixed else _NEW_ROUTE_ALIKE))
        if new_routes == 0 or (mixed and uniform(stream) < _SHAKE_TOO):
            shake_fleet(model, state)
    elif totals.touched > 1 and not model.splits and uniform(stream) < params.cross:
        cross_tails(model, state)
    elif model.ruled and totals.touched and uniform(stream) < _RELOAD:
        index = state.touched[0]
        if model.rules.shifts[state.routes[index].profile].most_trips > 1 and state.routes[index].size:
            move_reload(model, state, index)
            refresh(model, state, index)
    if stranded and not model.splits and uniform(stream) < _TAKE_VEHICLE:
        take_vehicle(model, state, seed)
    if model.splits:
        gather_splits(model, state)
    return new_routes


@inline
def _rebuild(model: Model, state: State, limit: float, params: Parameters, new_routes: int, as_group: bool) -> None:
    mixed = len(model.profiles) > 1
    sort_pending(model, state)
    settle_longest(model, state)
    # The cost may yet fall: a gap be bridged, a loss dropped, or a vehicle exchanged for a cheaper one.
    deferred = model.gaps > 0 or as_group or (mixed and uniform(state.stream) < params.deferred)
    if mixed and not deferred:
        choose_vehicles(model, state)
    if recreate(model, state, inf if deferred else limit, params.nearest, new_routes, as_group):
        if as_group:
            drop_losses(model, state)
        if mixed:
            choose_vehicles(model, state)
        settle_longest(model, state)


@kernel
def anneal(model: Model, state: State, pool: Pool, params: Parameters, steps: int, complete: bool) -> None:
    """Takes `steps` steps. With `complete`, the first inserts all who are out and removes nobody."""
    model, state, pool = by_pointer(model), by_pointer(state), by_pointer(pool)
    totals, stream = state.totals[0], state.stream
    totals.overload_price, totals.breach_price = params.overload_price, params.breach_price
    totals.prize_weight = params.prize_weight
    mean_size = _recount(model, state)
    for step in range(steps):
        seed, rebuilding, new_routes, as_group = pick_seed(state, params.stride), True, 0, model.optional
        limit = totals.cost + tolerated(stream, params.temperature * model.nodes[seed].temperature_scale)
        if complete and step == 0:
            limit = inf
            for number in range(len(state.customers)):
                if state.customers[number].out:
                    make_pending(state, number)
        elif model.gaps and uniform(stream) < min(_MOST_RELINKED, 2 * model.gaps):
            limit, rebuilding = limit if relink(model, state, limit - totals.cost) else -inf, False
            settle_longest(model, state)
        else:
            new_routes = _perturb(model, state, params, seed, mean_size)
            as_group = model.optional and uniform(stream) < params.group
            if as_group:
                invite_group(model, state, seed)
        if rebuilding:
            _rebuild(model, state, limit, params, new_routes, as_group)
        if totals.trial < limit and not (model.ships and parts_a_shipment(model, state)):
            _keep(model, state, pool, params.pool_below)
        else:
            undo(model, state)
        totals.feasible_steps += totals.infeasible == 0
        if state.customers[seed].out and model.nodes[seed].skip == inf:
            # The longer a customer stays out, the readier the search is to swap it for an easier one.
            state.customers[seed].penalty += _ABSENCE_STEP * model.big_m
            totals.cost = totals.trial = totals.cost + _ABSENCE_STEP * model.big_m
