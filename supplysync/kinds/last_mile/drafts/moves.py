"""Takes customers out of a draft and puts them where they cost least. No placing breaks a load or a time.

A stop's customers form one linked list, in which each is marked as going on with a trip, starting a trip, or starting
another courier's round. So one pass along the list prices every position. A customer may also open a new stop, in any
van or in one of its own. One that fits nowhere stays out, and a placing may add a forbidden leg unless the mood is
strict. Now and then the best placing is overlooked on purpose, so that repeated steps differ.

Only the links and marks, and each van's depot and crew, are decisions. All else is derived by `measure_stop` and then
`measure_van`, which end every change, because the next placing is priced from their figures.
"""

from math import asin, inf, sqrt

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline, routine
from supplysync.jit.streams import below, uniform
from supplysync.kinds.last_mile.drafts.arrays import NEW_COURIER, NEW_TRIP, NONE, SAME_TRIP, Area, Desk, Draft

_BLINK = 0.02  # the chance of overlooking a better placing
_COURIER_HASTE = 0.3  # what a courier's time counts for beside the van's
_FAR_SITES = 4  # tried beside the nearest: in turn any site, and the site of any customer
_MOST_RELAYS = 200  # sites tried to mend a forbidden leg


@inline
def _step(one: Records, two: Records, radius: float) -> float:
    chord = sqrt((one.x - two.x) ** 2 + (one.y - two.y) ** 2 + (one.z - two.z) ** 2)
    return 2 * radius * asin(min(1.0, chord / (2 * radius))) if radius else chord


@routine
def measure_stop(area: Area, draft: Draft, site: int) -> None:
    stop, customers, sites = draft.stops[site], draft.customers, len(draft.stops)
    stop.stamp = draft.stamps[0] = draft.stamps[0] + 1
    stop.count = stop.couriers = 0
    stop.load = stop.wait = stop.stay = time = 0.0
    van = here = area.points[site]
    number = trip = courier = stop.first
    while number != NONE:
        customer, point = customers[number], area.points[sites + number]
        if customer.starts == NEW_COURIER:
            courier, customer.count, time, stop.couriers = number, 0, 0.0, stop.couriers + 1
        if customer.starts != SAME_TRIP:
            trip, customer.load, here = number, 0.0, van
        customer.arrival = time + _step(here, point, area.radius)
        time, here, number = customer.arrival + point.service, point, customer.next
        customers[trip].load += point.demand
        customers[courier].count += 1
        stop.count, stop.load, stop.wait = stop.count + 1, stop.load + point.demand, stop.wait + customer.arrival
        if number == NONE or customers[number].starts != SAME_TRIP:
            time = customers[courier].finish = time + _step(point, van, area.radius)
            stop.stay = max(stop.stay, time)


@routine
def measure_van(area: Area, draft: Draft, index: int) -> None:
    """Also drops the stops that serve nobody."""
    van, stops, terms = draft.vans[index], draft.stops, area.terms
    here, site, van.first = van.depot, van.first, NONE
    van.count = van.walking = 0
    van.load = van.flaws = time = wait = length = 0.0
    while site != NONE:
        stop = stops[site]
        if stop.count:
            if van.count:
                stops[here].next = site
            else:
                van.first = site
            stop.arrival = time + area.times[here, site]
            length, van.flaws = length + area.legs[here, site], van.flaws + area.gaps[here, site]
            time, wait, here = stop.arrival + stop.stay, wait + stop.count * stop.arrival + stop.wait, site
            van.count, van.load = van.count + stop.count, van.load + stop.load
            van.walking = max(van.walking, stop.couriers)
        site = stop.next
    van.time, van.flaws = time + area.times[here, van.depot], van.flaws + area.gaps[here, van.depot]
    van.cost = terms.fixed + terms.per_length * (length + area.legs[here, van.depot]) + terms.per_wait * wait
    van.crew = max(van.crew, van.walking)
    if van.time > terms.longest:
        van.flaws += 2 - terms.longest / van.time
    if van.load > terms.capacity:
        van.flaws += 2 - terms.capacity / van.load
    if van.count:
        stops[here].next = NONE
    else:
        van.cost, van.crew = 0.0, 0
    site, later = van.first, van.count
    while site != NONE:
        later = stops[site].later = later - stops[site].count
        site = stops[site].next


@routine
def take_out(area: Area, draft: Draft, desk: Desk, site: int, share: float, only: int) -> None:
    """Makes pending a `share` of a stop's customers, and `only` in any case."""
    stop, customers, mood = draft.stops[site], draft.customers, desk.mood[0]
    if stop.count == 0:
        return
    before, number = NONE, stop.first
    while number != NONE:
        customer = customers[number]
        if number == only or uniform(desk.stream) < share:
            if before == NONE:
                stop.first = customer.next
            else:
                customers[before].next = customer.next
            if customer.next != NONE:
                customers[customer.next].starts = max(customers[customer.next].starts, customer.starts)
            customer.site, desk.pending[mood.pending] = NONE, number
            mood.pending += 1
        else:
            before = number
        number = customer.next
    measure_stop(area, draft, site)
    measure_van(area, draft, stop.van)


@inline
def _note(desk: Desk, cost: float, site: int, van: int, depot: int, after: int, starts: int, next_starts: int) -> None:
    best = desk.placing[0]
    if cost < best.cost and (best.cost == inf or uniform(desk.stream) > _BLINK):
        best.cost, best.site, best.van, best.depot = cost, site, van, depot
        best.after, best.starts, best.next_starts = after, starts, next_starts


@inline
def _price_walk(area: Area, stop: Records, van: Records, haste: float, wait: float, added: float, end: float) -> float:
    """A courier's round grows by `added` to `end`, and the stop's customers wait `wait` longer in all."""
    delay = max(0.0, end - stop.stay)
    if delay > 0 and van.time + delay > area.terms.longest:
        return inf
    waiting = stop.arrival + wait + stop.later * delay
    return float(area.terms.per_wait * waiting + haste * (delay + _COURIER_HASTE * added))


@inline
def _try_stop(area: Area, draft: Draft, desk: Desk, new: Records, site: int) -> None:
    """Tries every position in the walks of a stop that exists."""
    stop, customers, haste = draft.stops[site], draft.customers, desk.mood[0].haste
    van, home = draft.vans[stop.van], area.points[site]
    if van.load + new.demand > area.terms.capacity:
        return
    way = _step(home, new, area.radius)
    alone = 2 * way + new.service
    if _price_walk(area, stop, van, haste, way, 0.0, alone) >= desk.placing[0].cost:
        return  # walks are direct, so no position costs less than this
    if stop.couriers < van.crew or (van.crew < area.largest_crew and desk.mood[0].spare > 0):
        cost = _price_walk(area, stop, van, haste, way, alone, alone)
        cost += area.terms.per_courier * (stop.couriers == van.crew)
        _note(desk, cost, site, stop.van, van.depot, NONE, NEW_COURIER, NEW_COURIER)
    before, number, behind, fits = NONE, stop.first, 0, False
    leave = finish = from_here = 0.0
    while number != NONE:
        customer, point = customers[number], area.points[len(draft.stops) + number]
        if customer.starts == NEW_COURIER:
            leave, finish, behind = 0.0, customer.finish, customer.count
        if customer.starts != SAME_TRIP:
            fits, from_here = customer.load + new.demand <= area.trip_capacity, way
            cost = _price_walk(area, stop, van, haste, leave + way + behind * alone, alone, finish + alone)
            _note(desk, cost, site, stop.van, van.depot, before, customer.starts, NEW_TRIP)
        between = _step(new, point, area.radius)
        if fits:
            added = leave + from_here + new.service + between - customer.arrival
            cost = _price_walk(area, stop, van, haste, leave + from_here + behind * added, added, finish + added)
            _note(desk, cost, site, stop.van, van.depot, before, customer.starts, SAME_TRIP)
        leave, from_here, behind = customer.arrival + point.service, between, behind - 1
        before, number = number, customer.next
        following = NEW_COURIER if number == NONE else customers[number].starts
        if following != SAME_TRIP:
            back = _step(point, home, area.radius)
            if fits:
                added = between + new.service + way - back
                cost = _price_walk(area, stop, van, haste, leave + between + behind * added, added, finish + added)
                _note(desk, cost, site, stop.van, van.depot, before, SAME_TRIP, following)
            leave += back
        if following == NEW_COURIER:
            cost = _price_walk(area, stop, van, haste, leave + way, alone, finish + alone)
            _note(desk, cost, site, stop.van, van.depot, before, NEW_TRIP, following)


@inline
def _price_detour(
    area: Area, mood: Records, here: int, site: int, there: int, stay: float, later: int, time: float
) -> float:
    """A new stop between two places, for a van now back at `time`; the new customer's own wait is left out."""
    delay = area.times[here, site] + stay + area.times[site, there] - area.times[here, there]
    gaps = area.gaps[here, site] + area.gaps[site, there] - area.gaps[here, there]
    if (delay > 0 and time + delay > area.terms.longest) or (mood.strict and gaps > 0):
        return inf
    length = area.legs[here, site] + area.legs[site, there] - area.legs[here, there]
    cost = area.terms.per_length * length + (area.terms.per_wait * later + mood.haste) * delay
    return float(cost + mood.flaw * gaps + mood.opening)


@inline
def _try_opening(area: Area, draft: Draft, desk: Desk, new: Records, site: int) -> None:
    """Tries a new stop at every position of every van, and with a van of its own."""
    mood, terms, way = desk.mood[0], area.terms, _step(area.points[site], new, area.radius)
    stay = 2 * way + new.service
    for index in range(len(draft.vans)):
        van = draft.vans[index]
        if van.count == 0 or van.load + new.demand > terms.capacity:
            continue
        here, after, onward, leave, later = van.depot, NONE, van.first, 0.0, van.count
        while True:
            cost = _price_detour(area, mood, here, site, van.depot if onward == NONE else onward, stay, later, van.time)
            cost += terms.per_wait * (leave + area.times[here, site] + way)
            _note(desk, cost, site, index, van.depot, after, NEW_COURIER, NEW_COURIER)
            if onward == NONE:
                break
            stop = draft.stops[onward]
            here, after, onward, leave, later = onward, onward, stop.next, stop.arrival + stop.stay, stop.later
    if mood.idle_van != NONE and mood.spare > 0 and new.demand <= terms.capacity:
        for depot in range(len(draft.stops), len(area.legs)):
            cost = _price_detour(area, mood, depot, site, depot, stay, 0, 0.0)
            cost += terms.fixed + terms.per_courier + terms.per_wait * (area.times[depot, site] + way)
            _note(desk, cost, site, mood.idle_van, depot, NONE, NEW_COURIER, NEW_COURIER)


@routine
def count_spare(area: Area, draft: Draft, mood: Records) -> bool:
    """Notes the couriers and a van that are free. Returns whether any van breaks a rule."""
    mood.spare, mood.idle_van, flawed = area.terms.couriers, NONE, False
    for index in range(len(draft.vans)):
        van = draft.vans[index]
        mood.spare, flawed = mood.spare - van.crew, flawed or van.flaws > 0
        if van.count == 0:
            mood.idle_van = index
    return flawed


@inline
def _apply(area: Area, draft: Draft, best: Records, number: int) -> None:
    stop, van, customer, after = draft.stops[best.site], draft.vans[best.van], draft.customers[number], best.after
    if stop.count == 0:
        stop.van, stop.first, van.depot = best.van, NONE, best.depot
        if after == NONE:
            stop.next, van.first = van.first, best.site
        else:
            stop.next, draft.stops[after].next = draft.stops[after].next, best.site
        after = NONE
    if after == NONE:
        customer.next, stop.first = stop.first, number
    else:
        customer.next, draft.customers[after].next = draft.customers[after].next, number
    customer.site, customer.starts = best.site, best.starts
    if customer.next != NONE:
        draft.customers[customer.next].starts = best.next_starts
    measure_stop(area, draft, best.site)
    measure_van(area, draft, best.van)


@routine
def put_in(area: Area, draft: Draft, desk: Desk, number: int, forced: int) -> None:
    """Places a customer if it fits; a free one at the site `forced`, if that is given."""
    mood, best, stream, sites = desk.mood[0], desk.placing[0], desk.stream, len(draft.stops)
    new, nearest = area.points[sites + number], area.near.shape[1]
    only = new.given if new.given != NONE else forced
    # Any site at all may be the one that mends a forbidden leg.
    relays = min(sites, _MOST_RELAYS) if count_spare(area, draft, mood) and sites > nearest else 0
    far = 1 + _FAR_SITES if sites > nearest else 0
    best.cost, offset = inf, below(stream, sites)
    for attempt in range(1 if only != NONE else nearest + far + relays):
        if only != NONE:
            site = only
        elif attempt < nearest:
            site = area.near[number, attempt]
        elif attempt == nearest:
            site = mood.favoured
        elif attempt < nearest + far and attempt % 2:
            site = draft.customers[below(stream, len(draft.customers))].site
        else:
            site = (offset + attempt) % sites
        if site == NONE or (site == mood.banned and only == NONE):
            continue
        if draft.stops[site].count:
            _try_stop(area, draft, desk, new, site)
        else:
            _try_opening(area, draft, desk, new, site)
    if best.cost < inf:
        _apply(area, draft, best, number)
