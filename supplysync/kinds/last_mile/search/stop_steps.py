"""A step that moves whole stops, by string removal as in the routing kind. It chooses routes, crews and depots.

Each stop keeps its customers, and takes its walk from the pool. A longer stay delays everyone later on the route, so
the best walk depends on the stop's crew and position, and `_choose_walks` ends every change to a van. Too much load or
time is allowed, at a price, but the numbers of vans and couriers are never exceeded.
"""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline, routine
from supplysync.jit.streams import below, uniform
from supplysync.kinds.last_mile.search.arrays import NONE, Model, State, WalkPool, Workspace
from supplysync.kinds.last_mile.search.routes import (
    count_spare,
    detour,
    excess,
    insert_stop,
    link,
    measure_van,
    reverse,
    swap_tails,
)
from supplysync.search.strings import choose_string, insert_sorted, string_limits

_FEW_SITES, _NEAR_SITES = 160, 16
_EVERY_VAN = 0.03  # the chance of trying all vans among many sites too


@inline
def _best_walk(walks: Records, first: int, end: int, later: int) -> int:
    """Each moment that the van stays is waited by all who come `later`."""
    pick = first
    for walk in range(first + 1, end):
        if walks[walk].wait + later * walks[walk].stay < walks[pick].wait + later * walks[pick].stay:
            pick = walk
    return pick


@inline
def _take_walk(pool: WalkPool, stop: Records, walk: int) -> None:
    chosen = pool.walks[walk]
    stop.walk, stop.wait, stop.stay, stop.couriers = walk, chosen.wait, chosen.stay, chosen.couriers


@inline
def _hurry(pool: WalkPool, state: State, van: Records, late: float) -> None:
    """Switches to quicker walks, cheapest per moment saved first, until the van is on time or none is left."""
    while late > 0:
        best, pick, pick_walk, gain, site = inf, NONE, 0, 0.0, van.first
        while site != NONE:
            stop = state.stops[site]
            for walk in range(pool.starts[site, van.crew - 1], stop.walk):
                saved = stop.stay - pool.walks[walk].stay
                price = (pool.walks[walk].wait - stop.wait - stop.later * saved) / min(saved, late)
                if price < best:
                    best, pick, pick_walk, gain = price, site, walk, saved
            site = stop.next
        if pick == NONE:
            return
        _take_walk(pool, state.stops[pick], pick_walk)
        late, van.spare_time = late - gain, van.spare_time - gain


@routine
def _choose_walks(model: Model, pool: WalkPool, state: State, index: int) -> None:
    """Picks a van's walks, and measures it."""
    van, stops, later = state.vans[index], state.stops, 0
    site, van.crew, van.spare_time, van.touched = van.first, max(van.crew, 1), 0.0, True
    while site != NONE:
        later, site = later + stops[site].count, stops[site].next
    site = van.first
    while site != NONE:
        stop, first, later = stops[site], pool.starts[site, van.crew - 1], later - stops[site].count
        _take_walk(pool, stop, _best_walk(pool.walks, first, pool.starts[site, van.crew], later))
        van.spare_time, site = van.spare_time + (stop.stay - pool.walks[first].stay), stop.next
    measure_van(model, state, index)
    if van.time > model.terms.longest and van.spare_time > 0:
        _hurry(pool, state, van, van.time - model.terms.longest)
        measure_van(model, state, index)


@inline
def _penalised(model: Model, work: Workspace, van: Records) -> float:
    return float(van.cost + model.terms.per_courier * van.crew + work.run[0].penalty * van.violation)


@routine
def _remove(state: State, work: Workspace, index: int, first: int, head: int, kept: int, count: int) -> None:
    """Takes `count` stops from position `first` on, sparing `kept` of them after the first `head`."""
    van, step, before, position = state.vans[index], work.step[0], NONE, 0
    site, van.ahead = van.first, first - 1
    while site != NONE:
        position += 1
        van.cut = before if position == first else van.cut
        if first <= position < first + head or first + head + kept <= position < first + kept + count:
            work.pending[step.pending] = site
            step.pending += 1
            link(state, index, before, state.stops[site].next)
        else:
            before = site
        site = state.stops[site].next


@inline
def _ruin(model: Model, pool: WalkPool, state: State, work: Workspace) -> tuple[int, int]:
    """Removes strings from a few vans near one site. Returns the first two; the second may be NONE."""
    sites, in_use, one, two = len(pool.sites), 0, NONE, NONE
    for index in range(len(state.vans)):
        state.vans[index].touched, in_use = False, in_use + (state.vans[index].count > 0)
    longest, strings = string_limits(work.stream, min(10.0, 2 + sites / 4), sites / in_use)
    for site in pool.neighbours[pool.sites[below(work.stream, sites)]]:
        index = state.stops[site].van
        if strings and not state.vans[index].touched:
            here, size, position = state.vans[index].first, 0, 0
            while here != NONE:
                position, size, here = size + 1 if here == site else position, size + 1, state.stops[here].next
            first, head, kept, count = choose_string(work.stream, size, position, longest)
            _remove(state, work, index, first, head, kept, count)
            _choose_walks(model, pool, state, index)
            strings -= 1
            if two == NONE:
                one, two = (index, NONE) if one == NONE else (one, index)
    return one, two


@routine
def _change(model: Model, pool: WalkPool, state: State, index: int, depot: int, crew: int, turn: bool) -> None:
    """Sets a van's depot and crew, and perhaps turns its route around."""
    state.vans[index].depot, state.vans[index].crew = depot, crew
    reverse(state, index, NONE, len(state.stops) if turn else 0)
    _choose_walks(model, pool, state, index)


@routine
def _shake(model: Model, pool: WalkPool, state: State, work: Workspace, index: int) -> None:
    """Empties a van, or gives it any depot and crew, taking a courier from another van if need be."""
    stream, step, van, sites = work.stream, work.step[0], state.vans[index], len(state.stops)
    crew = 1 + below(stream, pool.starts.shape[1] - 1)
    donor = state.stops[pool.sites[below(stream, len(pool.sites))]].van
    if uniform(stream) < 0.3 or van.count == 0:
        _remove(state, work, index, 1, sites, 0, sites)
        _choose_walks(model, pool, state, index)
        return
    count_spare(model, state, step)
    if crew - van.crew > step.spare and state.vans[donor].crew > 1:
        _change(model, pool, state, donor, state.vans[donor].depot, state.vans[donor].crew - 1, False)
        step.spare += 1
    depot = sites + below(stream, len(model.legs) - sites) if uniform(stream) < 0.3 else van.depot
    _change(model, pool, state, index, depot, min(crew, van.crew + step.spare), uniform(stream) < 0.3)


@routine
def _cross(model: Model, pool: WalkPool, state: State, work: Workspace, one: int, two: int) -> None:
    """Exchanges the tails of two vans where they were cut, or turns the first one's tail or head around."""
    van = state.vans[one]
    if two != NONE and uniform(work.stream) < 0.7:
        swap_tails(state, one, van.cut, two, state.vans[two].cut)
        _choose_walks(model, pool, state, two)
    elif uniform(work.stream) < 0.6:
        reverse(state, one, van.cut, len(state.stops))
    else:
        reverse(state, one, NONE, van.ahead)
    _choose_walks(model, pool, state, one)


@inline
def _scan(
    model: Model, pool: WalkPool, state: State, work: Workspace, van: Records, site: int, limit: float
) -> tuple[float, int]:
    """The cheapest position in a van, if below `limit`, with the other stops' walks as they are."""
    terms, penalty, new, times = model.terms, work.run[0].penalty, state.stops[site], model.times
    base = penalty * (excess(van.load + new.load, terms.capacity) - excess(van.load, terms.capacity))
    first, end = pool.starts[site, van.crew - 1], pool.starts[site, van.crew]
    quickest, least_stay = van.time - van.spare_time, pool.walks[first].stay
    best, pick, late = limit, NONE, excess(quickest, terms.longest)
    here, after, onward, leave, later = van.depot, NONE, van.first, 0.0, van.count
    while base < limit:
        there, walk = van.depot if onward == NONE else onward, pool.walks[_best_walk(pool.walks, first, end, later)]
        delay = detour(times, here, site, there)
        wait = new.count * (leave + times[here, site]) + walk.wait + later * (delay + walk.stay)
        cost = base + terms.per_wait * wait + terms.per_length * detour(model.legs, here, site, there)
        if late or quickest + delay + least_stay > terms.longest:
            cost += penalty * (excess(quickest + delay + least_stay, terms.longest) - late)
        cost += penalty * detour(model.gaps, here, site, there) if model.has_gaps else 0.0
        if cost < best and (limit == inf or uniform(work.stream) > 0.01):
            best, pick = cost, after
        if onward == NONE:
            break
        stop = state.stops[onward]
        here, after, onward, leave, later = onward, onward, stop.next, stop.arrival + stop.stay, stop.later
    return best, pick


@routine
def _open_van(model: Model, pool: WalkPool, state: State, work: Workspace, site: int, limit: float) -> bool:
    """Readies the idle van if this stop alone costs less than `limit` in it. With no limit, its crew may be larger."""
    terms, step, best = model.terms, work.step[0], limit
    count_spare(model, state, step)
    crews = min(pool.starts.shape[1] - 1, step.spare) if step.idle_van != NONE else 0
    best_depot = best_crew = 0
    for depot in range(len(state.stops), len(model.legs)):
        for crew in range(1, crews + 1):
            walk, way = pool.walks[pool.starts[site, crew - 1]], model.times[depot, site]
            late = excess(way + walk.stay + model.times[site, depot], terms.longest)
            cost = terms.fixed + terms.per_courier * crew + terms.per_wait * (state.stops[site].count * way + walk.wait)
            cost += terms.per_length * detour(model.legs, depot, site, depot)
            cost += work.run[0].penalty * (late + detour(model.gaps, depot, site, depot))
            if cost < best:
                best, best_depot, best_crew = cost, depot, crew
    if best_crew:
        extra = below(work.stream, crews - best_crew + 1) if limit == inf else 0
        state.vans[step.idle_van].depot, state.vans[step.idle_van].crew = best_depot, best_crew + extra
    return best_crew > 0


@inline
def _mark_near_vans(pool: WalkPool, state: State, work: Workspace, site: int) -> bool:
    """With many sites and a feasible plan, most insertions try only the vans that stop nearby. Returns whether so."""
    if len(pool.sites) <= _FEW_SITES or work.run[0].best_cost == inf or uniform(work.stream) < _EVERY_VAN:
        return False
    found = False
    for rank in range(_NEAR_SITES):
        van = state.vans[state.stops[pool.neighbours[site, rank]].van]
        van.near, found = True, found or van.count > 0
    return found


@inline
def _insert(model: Model, pool: WalkPool, state: State, work: Workspace, site: int, new_van: bool) -> float:
    """Puts a stop where it costs least, or in a `new_van` if one is free. Returns what that adds to the cost."""
    best, pick, after, local = inf, NONE, NONE, _mark_near_vans(pool, state, work, site)
    for index in range(len(state.vans)):
        van = state.vans[index]
        near, van.near = van.near or van.touched or not local, False
        if van.count and near:
            cost, position = _scan(model, pool, state, work, van, site, best)
            if cost < best:
                best, pick, after = cost, index, position
    before = _penalised(model, work, state.vans[pick])
    if (best > model.terms.fixed or new_van) and _open_van(model, pool, state, work, site, inf if new_van else best):
        pick, after, before = work.step[0].idle_van, NONE, 0.0
    insert_stop(state, pick, after, site)
    _choose_walks(model, pool, state, pick)
    return _penalised(model, work, state.vans[pick]) - before


@routine
def _tune(model: Model, pool: WalkPool, state: State, work: Workspace, index: int) -> None:
    """Tries one courier more, one fewer, the other direction, and the depot nearest to either end."""
    van = state.vans[index]
    count_spare(model, state, work.step[0])
    most = min(van.crew + work.step[0].spare, pool.starts.shape[1] - 1)
    for attempt in range(5):
        cost, old_depot, old_crew, depot = _penalised(model, work, van), van.depot, van.crew, van.depot
        crew, turn = old_crew + (attempt == 0) - (attempt == 1), attempt in (2, 4)
        start = van.last if turn else van.first
        for other in range(len(state.stops), len(model.legs) if attempt > 2 else 0):
            depot = other if model.times[other, start] < model.times[depot, start] else depot
        if 1 <= crew <= most and (attempt < 3 or depot != old_depot):
            _change(model, pool, state, index, depot, crew, turn)
            if _penalised(model, work, van) >= cost:
                _change(model, pool, state, index, old_depot, old_crew, turn)


@routine
def _recreate(model: Model, pool: WalkPool, state: State, work: Workspace, limit: float, new_van: bool) -> bool:
    """Inserts the pending stops, unless the cost reaches `limit` first. Without one, it also tunes the changed vans."""
    step, rule, cost = work.step[0], 11 * uniform(work.stream), 0.0
    for slot in range(step.pending):
        site = work.pending[slot]
        way = pool.remoteness[site] * (1 if rule < 9 else -1)
        key = uniform(work.stream) if rule < 4 else -state.stops[site].load if rule < 7 else way
        insert_sorted(work.pending, work.sort_keys, slot, key)
    for index in range(len(state.vans)):
        cost += _penalised(model, work, state.vans[index])
    for slot in range(step.pending):
        if cost >= limit:
            return False
        cost += _insert(model, pool, state, work, work.pending[slot], new_van and slot == 0)
    for index in range(len(state.vans) if limit == inf else 0):
        if state.vans[index].touched and state.vans[index].count:
            _tune(model, pool, state, work, index)
    return True


@routine
def complete_routes(model: Model, pool: WalkPool, state: State, work: Workspace) -> None:
    """Chooses all walks, and inserts the stops that a run starts with as pending."""
    for index in range(len(state.vans)):
        _choose_walks(model, pool, state, index)
    _recreate(model, pool, state, work, inf, False)


@routine
def move_stops(model: Model, pool: WalkPool, state: State, work: Workspace, limit: float) -> bool:
    """False if the step was given up halfway, because it would cost more than `limit`."""
    stream, work.step[0].pending = work.stream, 0
    # With one depot and one size of crew there is little to tune, so a step can be given up early.
    flexible = pool.starts.shape[1] > 2 or len(model.legs) > len(state.stops) + 1
    one, two = _ruin(model, pool, state, work)
    if uniform(stream) < (0.2 if flexible else 0.03):
        _shake(model, pool, state, work, one)
    elif uniform(stream) < 0.3:
        _cross(model, pool, state, work, one, two)
    patient = model.has_gaps or uniform(stream) < (0.5 if flexible else 0.05)
    return _recreate(model, pool, state, work, inf if patient else limit, uniform(stream) < 0.05)
