"""Measures and rearranges the vans' routes, leaving the stops' walks as they are.

Insertions hardly ever reverse a route or move a stretch of it whole, so these moves do. They relink the stops: each
stays in exactly one van's list, and its `van` says which. A position is named by the stop before it, or NONE for the
depot. The moves check no limit, and what they break counts in the van's violation once the caller has measured it.
"""

from math import inf

from supplysync.jit.arrays import Floats, Records
from supplysync.jit.decorators import inline, routine
from supplysync.jit.streams import below, uniform
from supplysync.kinds.last_mile.search.arrays import NONE, Model, State, Workspace

_GAP_FAVOUR = 3.0


@inline
def following(state: State, index: int, after: int) -> int:
    return int(state.vans[index].first if after == NONE else state.stops[after].next)


@inline
def link(state: State, index: int, after: int, site: int) -> None:
    if after == NONE:
        state.vans[index].first = site
    else:
        state.stops[after].next = site


@inline
def insert_stop(state: State, index: int, after: int, site: int) -> None:
    state.stops[site].van, state.stops[site].next = index, following(state, index, after)
    link(state, index, after, site)


@inline
def detour(legs: Floats, here: int, site: int, there: int) -> float:
    return float(legs[here, site] + legs[site, there] - legs[here, there])


@inline
def excess(value: float, limit: float) -> float:
    """As a share of the limit."""
    return (value - limit) / max(limit, 1e-30) if value > limit else 0.0


@routine
def measure_van(model: Model, state: State, index: int) -> None:
    """Also drops the stops that serve nobody."""
    van, stops, terms = state.vans[index], state.stops, model.terms
    here, site, last = van.depot, van.first, NONE
    count = walking = 0
    load = gaps = time = wait = length = 0.0
    while site != NONE:
        stop = stops[site]
        if stop.count:
            link(state, index, last, site)
            stop.arrival = time + model.times[here, site]
            length, gaps = length + model.legs[here, site], gaps + model.gaps[here, site]
            time, wait = stop.arrival + stop.stay, wait + stop.count * stop.arrival + stop.wait
            count, load, walking = count + stop.count, load + stop.load, max(walking, stop.couriers)
            here = last = site
        site = stop.next
    link(state, index, last, NONE)
    van.last, van.count, van.load, van.walking = last, count, load, walking
    van.time, van.violation = time + model.times[here, van.depot], gaps + model.gaps[here, van.depot]
    if van.time > terms.longest:
        van.violation += model.least_violation + excess(van.time, terms.longest)
    if load > terms.capacity:
        van.violation += model.least_violation + excess(load, terms.capacity)
    cost = terms.fixed + terms.per_length * (length + model.legs[here, van.depot]) + terms.per_wait * wait
    van.cost, van.crew = (cost, max(van.crew, walking)) if count else (0.0, 0)
    site = van.first
    while site != NONE:
        count = stops[site].later = count - stops[site].count
        site = stops[site].next


@routine
def count_spare(model: Model, state: State, step: Records) -> bool:
    """Notes the couriers and a van that are free. Returns whether any van breaks a rule."""
    step.spare, step.idle_van, violated = model.terms.couriers, NONE, False
    for index in range(len(state.vans)):
        van = state.vans[index]
        step.spare, violated = step.spare - van.crew, violated or van.violation > 0
        if van.count == 0:
            step.idle_van = index
    return violated


@routine
def reverse(state: State, index: int, after: int, length: int) -> None:
    """Reverses a stretch of at most `length` stops."""
    stops, first = state.stops, following(state, index, after)
    while length > 1 and first != NONE and stops[first].next != NONE:
        moved = stops[first].next
        stops[first].next, length = stops[moved].next, length - 1
        insert_stop(state, index, after, moved)


@routine
def swap_tails(state: State, one: int, one_after: int, two: int, two_after: int) -> None:
    one_tail, two_tail = following(state, one, one_after), following(state, two, two_after)
    for index, after, site in ((one, one_after, two_tail), (two, two_after, one_tail)):
        link(state, index, after, site)
        while site != NONE:
            state.stops[site].van, site = index, state.stops[site].next


@inline
def before_gap(model: Model, state: State, work: Workspace) -> int:
    """A random stop; more likely than not one that is left by a forbidden leg, if there is any."""
    pick, highest = NONE, 0.0
    for site in range(len(state.stops)):
        stop = state.stops[site]
        if stop.count:
            onward = state.vans[stop.van].depot if stop.next == NONE else stop.next
            key = uniform(work.stream) * (_GAP_FAVOUR if model.gaps[site, onward] else 1.0)
            if key > highest:
                pick, highest = site, key
    return pick


@inline
def bridge(model: Model, state: State, work: Workspace, site: int) -> None:
    """Moves behind `site` a stretch that a road leads to. It keeps its direction, as one-way roads need."""
    stops, sites, offset = state.stops, len(state.stops), below(work.stream, len(state.stops))
    home, first = state.vans[stops[site].van].depot, NONE
    for attempt in range(sites):
        other = (offset + attempt) % sites
        if stops[other].count and model.gaps[site, other] == 0 and other != site and other != stops[site].next:
            first = other
    if first == NONE:
        return
    giver, onward, before = stops[first].van, stops[site].next, NONE
    other = state.vans[giver].first
    while other != first:
        before, other = other, stops[other].next
    depot, last, fewest = state.vans[giver].depot, first, inf
    while other != NONE and other != site:  # the stretch ends where that leaves the fewest forbidden legs
        behind = depot if stops[other].next == NONE else stops[other].next
        violation = uniform(work.stream) + (model.gaps[other, home if onward == NONE else onward] > 0)
        violation += (model.gaps[depot if before == NONE else before, behind] > 0) - (model.gaps[other, behind] > 0)
        if violation < fewest:
            last, fewest = other, violation
        other = stops[other].next
    link(state, giver, before, stops[last].next)
    stops[site].next, stops[last].next = first, onward
    while first != onward:
        stops[first].van, first = stops[site].van, stops[first].next
    measure_van(model, state, giver)
    measure_van(model, state, stops[site].van)
