"""Prices and changes van routes. Too much load or time is allowed, at a price.

Here each site's customers are fixed, and for each size of crew the site has a short list of walks, from the quickest
to the one with the least waiting. A longer stay delays everyone later on the route, so the best walk depends on the
stop's position, and `refresh` picks the walks anew whenever a route changes.

A van is touched before it changes, which saves it for undoing, and refreshed after, which keeps `tally.cost` the sum
of the vans' costs with their penalties. The numbers of vans and couriers are never exceeded.
"""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline, routine
from supplysync.jit.streams import below, uniform
from supplysync.kinds.last_mile.vans.arrays import Fleet, Town

_SMALL_TOWN, _NEAR_SITES = 160, 16  # sites
_EVERY_VAN = 0.03  # the chance of trying all vans in a large town too


@inline
def touch(fleet: Fleet, index: int) -> None:
    """Must come before a van's first change in a step."""
    van, tally = fleet.vans[index], fleet.tally[0]
    if not van.touched:
        fleet.touched[tally.touched], fleet.saved_vans[tally.touched] = index, van
        for position in range(van.size + 2):
            fleet.saved_halts[tally.touched, position] = fleet.halts[index, position]
        van.touched, tally.touched = True, tally.touched + 1


@inline
def _best_walk(choices: Records, later: float) -> int:
    """Each moment that the van stays is waited by all who come `later`."""
    pick = 0
    for slot in range(1, len(choices)):
        if choices[slot].wait == inf:
            break
        if choices[slot].wait + later * choices[slot].stay < choices[pick].wait + later * choices[pick].stay:
            pick = slot
    return pick


@inline
def _hurry(town: Town, van: Records, halts: Records, excess: float) -> None:
    """Switches to quicker walks, cheapest per moment saved first, until the van is on time or none is left."""
    while excess > 0:
        best, pick, pick_slot, gain = inf, 0, 0, 0.0
        for position in range(1, van.size + 1):
            halt = halts[position]
            choices = town.choices[halt.node, van.crew]
            for slot in range(halt.choice):
                saved = choices[halt.choice].stay - choices[slot].stay
                price = (choices[slot].wait - choices[halt.choice].wait - halt.later * saved) / min(saved, excess)
                if price < best:
                    best, pick, pick_slot, gain = price, position, slot, saved
        if pick == 0:
            return
        halts[pick].choice, excess = pick_slot, excess - gain


@inline
def refresh(town: Town, fleet: Fleet, index: int) -> None:
    """Picks a van's walks and recomputes all that follows, the running cost included."""
    van, halts, tally, terms = fleet.vans[index], fleet.halts[index], fleet.tally[0], town.terms
    halts[0].node = halts[van.size + 1].node = van.depot
    later = load = length = driving = stays = quickest = longest_leg = 0.0
    for position in range(van.size, -1, -1):
        halt, onward = halts[position], halts[position + 1].node
        halt.later, leg = later, town.legs[halt.node, onward]
        length, driving, longest_leg = length + leg, driving + town.times[halt.node, onward], max(longest_leg, leg)
        if position:
            choices = town.choices[halt.node, van.crew]
            halt.choice = _best_walk(choices, later)
            stays, quickest = stays + choices[halt.choice].stay, quickest + choices[0].stay
            later, load = later + town.sites[halt.node].customers, load + town.sites[halt.node].load
    _hurry(town, van, halts, driving + stays - terms.longest)
    time = wait = halts[0].leave = 0.0
    for position in range(1, van.size + 1):
        halt = halts[position]
        walk = town.choices[halt.node, van.crew, halt.choice]
        time += town.times[halts[position - 1].node, halt.node]
        wait += town.sites[halt.node].customers * time + walk.wait
        time = halt.leave = time + walk.stay
    van.load, van.quickest = load, driving + quickest
    heavy, late = max(0.0, load - terms.capacity), max(0.0, van.quickest - terms.longest)
    van.flawed = heavy > 0 or late > 0 or longest_leg >= town.forbidden
    cost = terms.fixed + terms.per_courier * van.crew + terms.per_length * length + terms.per_wait * wait
    cost = cost + tally.load_price * heavy + tally.time_price * late if van.size else 0.0
    tally.cost += cost - van.cost
    van.cost = cost


@routine
def refresh_seldom(town: Town, fleet: Fleet, index: int) -> None:
    refresh(town, fleet, index)


@inline
def spare_couriers(town: Town, fleet: Fleet) -> int:
    spare = town.terms.couriers
    for index in range(fleet.tally[0].top):
        spare -= fleet.vans[index].crew if fleet.vans[index].size else 0
    return int(spare)


@inline
def _scan(town: Town, fleet: Fleet, van: Records, halts: Records, site: int, limit: float) -> tuple[float, int]:
    """The cheapest position in a van, if below `limit`, with the other stops' walks as they are."""
    terms, tally, own, choices = town.terms, fleet.tally[0], town.sites[site], town.choices[site, van.crew]
    base = tally.load_price * max(0.0, min(own.load, van.load + own.load - terms.capacity))
    best, pick = limit, -1
    for after in range(van.size + 1 if base < limit else 0):
        here, there, later = halts[after].node, halts[after + 1].node, halts[after].later
        delay = town.times[here, site] + town.times[site, there] - town.times[here, there]
        walk = choices[_best_walk(choices, later)]
        wait = own.customers * (halts[after].leave + town.times[here, site]) + walk.wait + later * (delay + walk.stay)
        cost = base + terms.per_wait * wait
        cost += terms.per_length * (town.legs[here, site] + town.legs[site, there] - town.legs[here, there])
        added = delay + choices[0].stay
        cost += tally.time_price * max(0.0, min(added, van.quickest + added - terms.longest))
        if cost < best and (limit == inf or uniform(fleet.stream) > 0.01):
            best, pick = cost, after
    return best, pick


@routine
def _new_van(town: Town, fleet: Fleet, site: int, limit: float, forced: bool) -> int:
    """Readies an empty van if one for this site alone costs less than `limit`; returns it, or -1."""
    terms, own, pick = town.terms, town.sites[site], 0
    while pick < len(fleet.vans) and fleet.vans[pick].size:
        pick += 1
    crews = min(town.choices.shape[1] - 1, spare_couriers(town, fleet))
    if pick == len(fleet.vans) or crews < 1:
        return -1
    best, best_depot, best_crew = inf, 0, 0
    for depot in range(len(town.sites), len(town.legs)):
        drive = town.times[depot, site] + town.times[site, depot]
        for crew in range(1, crews + 1):
            walk = town.choices[site, crew, 0]
            cost = (
                terms.fixed
                + terms.per_courier * crew
                + terms.per_wait * (own.customers * town.times[depot, site] + walk.wait)
            )
            cost += terms.per_length * (town.legs[depot, site] + town.legs[site, depot])
            cost += fleet.tally[0].time_price * max(0.0, drive + walk.stay - terms.longest)
            if cost < best:
                best, best_depot, best_crew = cost, depot, crew
    if best >= limit and not forced:
        return -1
    touch(fleet, pick)
    van, fleet.tally[0].top = fleet.vans[pick], max(fleet.tally[0].top, pick + 1)
    van.depot, van.crew = best_depot, best_crew + (below(fleet.stream, crews - best_crew + 1) if forced else 0)
    return pick


@inline
def _mark_near_vans(town: Town, fleet: Fleet, site: int) -> bool:
    """In a large town that has a sound plan, most placings try only the vans that stop nearby. Returns whether so."""
    if len(town.sites) <= _SMALL_TOWN or fleet.tally[0].best == inf or uniform(fleet.stream) < _EVERY_VAN:
        return False
    found = False
    for rank in range(_NEAR_SITES):
        van = fleet.vans[fleet.van_of[town.neighbours[site, rank]]]
        van.near, found = True, found or van.size > 0
    return found


@inline
def place(town: Town, fleet: Fleet, site: int, pioneer: bool) -> None:
    """Puts a site where it costs least; a `pioneer` opens a van if one is free."""
    best, pick, after = inf, -1, 0
    local = _mark_near_vans(town, fleet, site)
    for index in range(fleet.tally[0].top):
        van = fleet.vans[index]
        near, van.near = van.near or van.touched or not local, False
        if van.size and near:
            cost, position = _scan(town, fleet, van, fleet.halts[index], site, best)
            if position >= 0:
                best, pick, after = cost, index, position
    if best > town.terms.fixed or pioneer:
        in_use = 0
        for index in range(fleet.tally[0].top):
            in_use += fleet.vans[index].size > 0
        opened = _new_van(town, fleet, site, best, pioneer or pick < 0) if in_use < town.terms.vans else -1
        pick, after = (opened, 0) if opened >= 0 else (pick, after)
    touch(fleet, pick)
    van, halts = fleet.vans[pick], fleet.halts[pick]
    for position in range(van.size, after, -1):
        halts[position + 1].node = halts[position].node
    halts[after + 1].node, van.size = site, van.size + 1
    refresh(town, fleet, pick)


@routine
def rotate(town: Town, fleet: Fleet, index: int, depot: int, crew: int, reverse: bool) -> None:
    """Sets a touched van's depot and crew, and perhaps turns its route around."""
    van, halts = fleet.vans[index], fleet.halts[index]
    van.depot, van.crew = depot, crew
    for position in range(1, van.size // 2 + 1 if reverse else 0):
        one, two = halts[position], halts[van.size + 1 - position]
        one.node, two.node = two.node, one.node
    refresh_seldom(town, fleet, index)


@routine
def tune(town: Town, fleet: Fleet, index: int) -> None:
    """Tries one courier more, one fewer, the other direction, and the depot nearest to either end."""
    van = fleet.vans[index]
    for attempt in range(5 if van.size else 0):
        cost, old_depot, old_crew, depot, reverse = van.cost, van.depot, van.crew, van.depot, attempt in (2, 4)
        crew = old_crew + (attempt == 0) - (attempt == 1)
        start = fleet.halts[index, van.size if reverse else 1].node
        for other in range(len(town.sites), len(town.legs) if attempt > 2 else 0):
            depot = other if town.times[other, start] < town.times[depot, start] else depot
        allowed = 1 <= crew < town.choices.shape[1] and (crew <= old_crew or spare_couriers(town, fleet) > 0)
        if allowed and (attempt < 3 or depot != old_depot):
            rotate(town, fleet, index, depot, crew, reverse)
            if van.cost >= cost:
                rotate(town, fleet, index, old_depot, old_crew, reverse)
