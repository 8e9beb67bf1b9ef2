"""Rearranges a draft's stops, leaving their walks as they are.

Placing one customer at a time hardly ever reverses a route or moves a stretch of it whole, so these moves do. They
relink the stops: each stays in exactly one van's list, and its `van` says which. They check no limit, and a load, time
or forbidden leg that they break counts among the van's flaws. `swap_tails` and `bridge` measure the vans that they
change; after `turn`, the caller must.
"""

from math import inf

from supplysync.jit.decorators import inline
from supplysync.jit.streams import below, uniform
from supplysync.kinds.last_mile.drafts.arrays import NONE, Area, Desk, Draft
from supplysync.kinds.last_mile.drafts.moves import measure_van

_MOST_TURNED, _GAP_FAVOUR = 8, 3.0


@inline
def turn(draft: Draft, desk: Desk, site: int) -> None:
    """Reverses a stretch of the route: all of it, or some stops after `site`."""
    van, stops, whole = draft.vans[draft.stops[site].van], draft.stops, uniform(desk.stream) < 0.5
    first = van.first if whole else stops[site].next
    if first == NONE:
        return
    head, left = first, len(stops) if whole else 1 + below(desk.stream, _MOST_TURNED)
    while left and stops[first].next != NONE:
        moved = stops[first].next
        stops[first].next, stops[moved].next = stops[moved].next, head
        head, left = moved, left - 1
    if whole:
        van.first = head
    else:
        stops[site].next = head


@inline
def swap_tails(area: Area, draft: Draft, one: int, two: int) -> None:
    stops = draft.stops
    stops[one].next, stops[two].next = stops[two].next, stops[one].next
    for head in (one, two):
        site = head
        while site != NONE:
            stops[site].van, site = stops[head].van, stops[site].next
        measure_van(area, draft, stops[head].van)


@inline
def before_gap(area: Area, draft: Draft, desk: Desk) -> int:
    """A random stop; more likely than not one that is left by a forbidden leg, if there is any."""
    pick, highest = NONE, 0.0
    for site in range(len(draft.stops)):
        stop = draft.stops[site]
        if stop.count:
            onward = draft.vans[stop.van].depot if stop.next == NONE else stop.next
            key = uniform(desk.stream) * (_GAP_FAVOUR if area.gaps[site, onward] else 1.0)
            if key > highest:
                pick, highest = site, key
    return pick


@inline
def bridge(area: Area, draft: Draft, desk: Desk, site: int) -> None:
    """Moves behind `site` a stretch that a road leads to. It keeps its direction, as one-way roads need."""
    stops, sites, offset = draft.stops, len(draft.stops), below(desk.stream, len(draft.stops))
    home, first = draft.vans[stops[site].van].depot, NONE
    for attempt in range(sites):
        other = (offset + attempt) % sites
        if stops[other].count and area.gaps[site, other] == 0 and other != site and other != stops[site].next:
            first = other
    if first == NONE:
        return
    giver, onward, before = stops[first].van, stops[site].next, NONE
    other = draft.vans[giver].first
    while other != first:
        before, other = other, stops[other].next
    depot, last, fewest = draft.vans[giver].depot, first, inf
    while other != NONE and other != site:  # the stretch ends where that leaves the fewest forbidden legs
        behind = depot if stops[other].next == NONE else stops[other].next
        flaws = uniform(desk.stream) + (area.gaps[other, home if onward == NONE else onward] > 0)
        flaws += (area.gaps[depot if before == NONE else before, behind] > 0) - (area.gaps[other, behind] > 0)
        if flaws < fewest:
            last, fewest = other, flaws
        other = stops[other].next
    if before == NONE:
        draft.vans[giver].first = stops[last].next
    else:
        stops[before].next = stops[last].next
    stops[site].next, stops[last].next = first, onward
    while first != onward:
        stops[first].van, first = stops[site].van, stops[first].next
    measure_van(area, draft, giver)
    measure_van(area, draft, stops[site].van)
