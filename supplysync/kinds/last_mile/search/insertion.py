"""Removes single customers from a state and inserts them where they cost least. No insertion breaks a load or a time.

A stop's customers form one linked list, in which each is marked as going on with a trip, starting a trip, or starting
another courier's round. So one pass along the list prices every position. A customer may also open a new stop, in any
van or in one of its own. One that fits nowhere stays out, and an insertion may add a forbidden leg unless the step is
strict. Now and then the best insertion is overlooked on purpose, so that repeated steps differ.

Only the links and marks, and each van's depot and crew, are decisions. All else is derived by `measure_stop` and then
`measure_van`, which end every change, because the next insertion is priced from their figures.
"""

from math import asin, inf, sqrt

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline, routine
from supplysync.jit.streams import below, uniform
from supplysync.kinds.last_mile.search.arrays import NEW_COURIER, NEW_TRIP, NONE, SAME_TRIP, Model, State, Workspace
from supplysync.kinds.last_mile.search.routes import count_spare, detour, insert_stop, measure_van

_BLINK = 0.02  # the chance of overlooking a better insertion
_COURIER_TIME = 0.3  # what a courier's time counts for beside the van's
_FAR_SITES = 4  # tried beside the nearest: in turn any site, and the site of any customer
_MOST_RELAYS = 200  # sites tried to mend a forbidden leg


@inline
def _walk(one: Records, two: Records, radius: float) -> float:
    chord = sqrt((one.x - two.x) ** 2 + (one.y - two.y) ** 2 + (one.z - two.z) ** 2)
    return 2 * radius * asin(min(1.0, chord / (2 * radius))) if radius else chord


@routine
def measure_stop(model: Model, state: State, site: int) -> None:
    stop, customers, sites = state.stops[site], state.customers, len(state.stops)
    stop.stamp = state.stamps[0] = state.stamps[0] + 1
    stop.count = stop.couriers = 0
    stop.load = stop.wait = stop.stay = time = 0.0
    van = here = model.points[site]
    number = trip = courier = stop.first
    while number != NONE:
        customer, point = customers[number], model.points[sites + number]
        if customer.starts == NEW_COURIER:
            courier, customer.count, time, stop.couriers = number, 0, 0.0, stop.couriers + 1
        if customer.starts != SAME_TRIP:
            trip, customer.load, here = number, 0.0, van
        customer.arrival = time + _walk(here, point, model.radius)
        time, here, number = customer.arrival + point.service, point, customer.next
        customers[trip].load += point.demand
        customers[courier].count += 1
        stop.count, stop.load, stop.wait = stop.count + 1, stop.load + point.demand, stop.wait + customer.arrival
        if number == NONE or customers[number].starts != SAME_TRIP:
            time = customers[courier].finish = time + _walk(point, van, model.radius)
            stop.stay = max(stop.stay, time)


@routine
def remove_customers(model: Model, state: State, work: Workspace, site: int, share: float, only: int) -> None:
    """Makes pending a `share` of a stop's customers, and `only` in any case."""
    stop, customers, step = state.stops[site], state.customers, work.step[0]
    if stop.count == 0:
        return
    before, number = NONE, stop.first
    while number != NONE:
        customer = customers[number]
        if number == only or uniform(work.stream) < share:
            if before == NONE:
                stop.first = customer.next
            else:
                customers[before].next = customer.next
            if customer.next != NONE:
                customers[customer.next].starts = max(customers[customer.next].starts, customer.starts)
            customer.site, work.pending[step.pending] = NONE, number
            step.pending += 1
        else:
            before = number
        number = customer.next
    measure_stop(model, state, site)
    measure_van(model, state, stop.van)


@inline
def _note(
    work: Workspace, cost: float, site: int, van: int, depot: int, after: int, starts: int, next_starts: int
) -> None:
    best = work.insertion[0]
    if cost < best.cost and (best.cost == inf or uniform(work.stream) > _BLINK):
        best.cost, best.site, best.van, best.depot = cost, site, van, depot
        best.after, best.starts, best.next_starts = after, starts, next_starts


@inline
def _walk_cost(
    model: Model, stop: Records, van: Records, time_price: float, wait: float, added: float, end: float
) -> float:
    """A courier's round grows by `added` to `end`, and the stop's customers wait `wait` longer in all."""
    delay = max(0.0, end - stop.stay)
    if delay > 0 and van.time + delay > model.terms.longest:
        return inf
    waiting = stop.arrival + wait + stop.later * delay
    return float(model.terms.per_wait * waiting + time_price * (delay + _COURIER_TIME * added))


@inline
def _try_stop(model: Model, state: State, work: Workspace, new: Records, site: int) -> None:
    """Tries every position in the walks of a stop that exists."""
    stop, customers, time_price = state.stops[site], state.customers, work.step[0].time_price
    van, home = state.vans[stop.van], model.points[site]
    if van.load + new.demand > model.terms.capacity:
        return
    way = _walk(home, new, model.radius)
    alone = 2 * way + new.service
    if _walk_cost(model, stop, van, time_price, way, 0.0, alone) >= work.insertion[0].cost:
        return  # walks are direct, so no position costs less than this
    if stop.couriers < van.crew or (van.crew < model.largest_crew and work.step[0].spare > 0):
        cost = _walk_cost(model, stop, van, time_price, way, alone, alone)
        cost += model.terms.per_courier * (stop.couriers == van.crew)
        _note(work, cost, site, stop.van, van.depot, NONE, NEW_COURIER, NEW_COURIER)
    before, number, behind, fits = NONE, stop.first, 0, False
    leave = finish = from_here = 0.0
    while number != NONE:
        customer, point = customers[number], model.points[len(state.stops) + number]
        if customer.starts == NEW_COURIER:
            leave, finish, behind = 0.0, customer.finish, customer.count
        if customer.starts != SAME_TRIP:
            fits, from_here = customer.load + new.demand <= model.trip_capacity, way
            cost = _walk_cost(model, stop, van, time_price, leave + way + behind * alone, alone, finish + alone)
            _note(work, cost, site, stop.van, van.depot, before, customer.starts, NEW_TRIP)
        between = _walk(new, point, model.radius)
        if fits:
            added = leave + from_here + new.service + between - customer.arrival
            cost = _walk_cost(model, stop, van, time_price, leave + from_here + behind * added, added, finish + added)
            _note(work, cost, site, stop.van, van.depot, before, customer.starts, SAME_TRIP)
        leave, from_here, behind = customer.arrival + point.service, between, behind - 1
        before, number = number, customer.next
        following = NEW_COURIER if number == NONE else customers[number].starts
        if following != SAME_TRIP:
            back = _walk(point, home, model.radius)
            if fits:
                added = between + new.service + way - back
                cost = _walk_cost(model, stop, van, time_price, leave + between + behind * added, added, finish + added)
                _note(work, cost, site, stop.van, van.depot, before, SAME_TRIP, following)
            leave += back
        if following == NEW_COURIER:
            cost = _walk_cost(model, stop, van, time_price, leave + way, alone, finish + alone)
            _note(work, cost, site, stop.van, van.depot, before, NEW_TRIP, following)


@inline
def _detour_cost(
    model: Model, step: Records, here: int, site: int, there: int, stay: float, later: int, time: float
) -> float:
    """A new stop between two places, for a van now back at `time`; the new customer's own wait is left out."""
    delay, gaps = detour(model.times, here, site, there) + stay, detour(model.gaps, here, site, there)
    if (delay > 0 and time + delay > model.terms.longest) or (step.strict and gaps > 0):
        return inf
    length = detour(model.legs, here, site, there)
    cost = model.terms.per_length * length + (model.terms.per_wait * later + step.time_price) * delay
    return float(cost + step.penalty * gaps + step.opening)


@inline
def _try_opening(model: Model, state: State, work: Workspace, new: Records, site: int) -> None:
    """Tries a new stop at every position of every van, and with a van of its own."""
    step, terms, way = work.step[0], model.terms, _walk(model.points[site], new, model.radius)
    stay = 2 * way + new.service
    for index in range(len(state.vans)):
        van = state.vans[index]
        if van.count == 0 or van.load + new.demand > terms.capacity:
            continue
        here, after, onward, leave, later = van.depot, NONE, van.first, 0.0, van.count
        while True:
            cost = _detour_cost(model, step, here, site, van.depot if onward == NONE else onward, stay, later, van.time)
            cost += terms.per_wait * (leave + model.times[here, site] + way)
            _note(work, cost, site, index, van.depot, after, NEW_COURIER, NEW_COURIER)
            if onward == NONE:
                break
            stop = state.stops[onward]
            here, after, onward, leave, later = onward, onward, stop.next, stop.arrival + stop.stay, stop.later
    if step.idle_van != NONE and step.spare > 0 and new.demand <= terms.capacity:
        for depot in range(len(state.stops), len(model.legs)):
            cost = _detour_cost(model, step, depot, site, depot, stay, 0, 0.0)
            cost += terms.fixed + terms.per_courier + terms.per_wait * (model.times[depot, site] + way)
            _note(work, cost, site, step.idle_van, depot, NONE, NEW_COURIER, NEW_COURIER)


@inline
def _apply(model: Model, state: State, best: Records, number: int) -> None:
    stop, van, customer, after = state.stops[best.site], state.vans[best.van], state.customers[number], best.after
    if stop.count == 0:
        insert_stop(state, best.van, after, best.site)
        stop.first, van.depot, after = NONE, best.depot, NONE
    if after == NONE:
        customer.next, stop.first = stop.first, number
    else:
        customer.next, state.customers[after].next = state.customers[after].next, number
    customer.site, customer.starts = best.site, best.starts
    if customer.next != NONE:
        state.customers[customer.next].starts = best.next_starts
    measure_stop(model, state, best.site)
    measure_van(model, state, best.van)


@routine
def insert_customer(model: Model, state: State, work: Workspace, number: int, forced: int) -> None:
    """Places a customer if it fits; a free one at the site `forced`, if that is given."""
    step, best, stream, sites = work.step[0], work.insertion[0], work.stream, len(state.stops)
    new, nearest = model.points[sites + number], model.near.shape[1]
    only = new.given if new.given != NONE else forced
    # Any site at all may be the one that mends a forbidden leg.
    relays = min(sites, _MOST_RELAYS) if count_spare(model, state, step) and sites > nearest else 0
    far = 1 + _FAR_SITES if sites > nearest else 0
    best.cost, offset = inf, below(stream, sites)
    for attempt in range(1 if only != NONE else nearest + far + relays):
        if only != NONE:
            site = only
        elif attempt < nearest:
            site = model.near[number, attempt]
        elif attempt == nearest:
            site = step.favoured
        elif attempt < nearest + far and attempt % 2:
            site = state.customers[below(stream, len(state.customers))].site
        else:
            site = (offset + attempt) % sites
        if site == NONE or (site == step.banned and only == NONE):
            continue
        if state.stops[site].count:
            _try_stop(model, state, work, new, site)
        else:
            _try_opening(model, state, work, new, site)
    if best.cost < inf:
        _apply(model, state, best, number)
