"""The annealing loop over drafts. Each step takes some customers out, may shake a van, and puts them back.

Unlike the van search, it chooses each customer's site and walk too. A step is kept if it adds less than a random
allowance that shrinks with the heat. The cost includes a price for each absent customer and each flaw (a load, time,
leg or head count that breaks a rule), so the search can pass through drafts that are not plans.

Between steps `draft` equals `kept`, from which a refused step is restored. `best` takes only drafts without flaws,
and among those the fewest absent customers come before the lowest cost.
"""

from supplysync.jit.decorators import inline, kernel, routine
from supplysync.jit.streams import below, tolerated, uniform
from supplysync.kinds.last_mile.drafts.arrays import NONE, Area, Desk, Draft
from supplysync.kinds.last_mile.drafts.moves import count_spare, measure_stop, measure_van, put_in, take_out
from supplysync.kinds.last_mile.drafts.routes import before_gap, bridge, swap_tails, turn
from supplysync.search.strings import insert_sorted

# What a step takes out, as cumulative chances; otherwise it is a string of stops.
_SCATTERED, _AROUND = 0.2, 0.75
_MEAN_TAKEN, _MOST_SCATTERED, _MOST_STOPS = 10, 6, 4
_WHOLE_STOP, _LONG_STRING = 0.4, 0.3
_HANDY_STOP = 24  # customers
# The chance that a step moves stretches of stops instead.
_BRIDGE, _BRIDGE_IF_FLAWED, _MOST_BRIDGES = 0.05, 0.4, 3
# How it shakes a van, as cumulative chances; otherwise not at all.
_OTHER_DEPOT, _SMALLER_CREW, _LARGER_CREW, _TURN, _SWAP_TAILS = 0.04, 0.1, 0.2, 0.27, 0.32
# The chance of each mood.
_PIONEER, _ANY_SITE = 0.3, 0.3  # the first customer is forced to a near site, or to any
_BAN, _THRIFTY = 0.2, 0.25  # the emptied site is closed; no stop opens unless it must
_HASTY = 0.3  # time gets a price
_STRICT, _LENIENT = 0.4, 0.3  # no forbidden leg may be added; the first few are free
_TRIM, _FULL_CREW = 0.5, 0.3  # idle couriers are let go; a new van gets a crew of any size
# The order of placing, as cumulative chances; otherwise those with a given site go first.
_SHUFFLED, _HEAVY_FIRST, _LIGHT_FIRST = 0.55, 0.7, 0.8
# Absent customers that a step tries again: mostly a few, and now and then many, as a chain of sites needs.
_FEW_RETRIED, MANY_RETRIED, _RETRY_MANY = 6, 200, 0.05


@routine
def _copy(source: Draft, target: Draft) -> None:
    """Of the customers, it copies only those whom either draft has at a stop that differs."""
    for site in range(len(source.stops)):
        number = NONE if source.stops[site].stamp == target.stops[site].stamp else target.stops[site].first
        while number != NONE:
            following = target.customers[number].next
            target.customers[number], number = source.customers[number], following
    for site in range(len(source.stops)):
        number = NONE if source.stops[site].stamp == target.stops[site].stamp else source.stops[site].first
        while number != NONE:
            target.customers[number], number = source.customers[number], source.customers[number].next
        target.stops[site] = source.stops[site]
    for index in range(len(source.vans)):
        target.vans[index] = source.vans[index]


@inline
def _recall_absent(draft: Draft, desk: Desk, most: int) -> None:
    gauge, mood = desk.gauge[0], desk.mood[0]
    mood.pending, absent = 0, len(draft.customers)
    for index in range(len(draft.vans)):
        absent -= draft.vans[index].count
    for _ in range(len(draft.customers) if absent else 0):
        if mood.pending == most:
            break
        gauge.cursor = gauge.cursor + 1 if gauge.cursor + 1 < len(draft.customers) else 0
        if draft.customers[gauge.cursor].site == NONE:
            desk.pending[mood.pending] = gauge.cursor
            mood.pending += 1


@inline
def _handiness(count: int) -> float:
    """Putting a whole stop back takes work in the square of its customers, so a large one is taken out less often."""
    return min(1.0, (_HANDY_STOP / count) ** 2)


@routine
def _ruin(area: Area, draft: Draft, desk: Desk, seed: int) -> None:
    stream, draw, site = desk.stream, uniform(desk.stream), draft.customers[seed].site
    stops = 1 + below(stream, _MOST_STOPS)
    if draw >= _AROUND and site != NONE and draft.stops[site].count > _HANDY_STOP:
        draw = draw if uniform(stream) < _handiness(draft.stops[site].count) else _SCATTERED
    if draw < _SCATTERED:
        for _ in range(1 + below(stream, _MOST_SCATTERED)):
            if draft.customers[seed].site != NONE:
                take_out(area, draft, desk, draft.customers[seed].site, 0.0, seed)
            seed = below(stream, len(draft.customers))
    elif draw < _AROUND or site == NONE:
        for rank in range(-1, area.near.shape[1]):
            other = site if rank < 0 else area.near[seed, rank]
            if stops and other != NONE and draft.stops[other].count and (rank < 0 or other != site):
                share = uniform(stream) * min(1.0, _MEAN_TAKEN / draft.stops[other].count)
                whole = uniform(stream) < _WHOLE_STOP / stops * _handiness(draft.stops[other].count)
                take_out(area, draft, desk, other, 1.0 if whole else share, seed)
                stops -= 1
    else:
        if uniform(stream) < _LONG_STRING:
            site, stops = draft.vans[draft.stops[site].van].first, len(draft.stops)
        while stops and site != NONE:
            onward = draft.stops[site].next
            take_out(area, draft, desk, site, 1.0, NONE)
            site, stops = onward, stops - 1


@inline
def _dismiss_courier(area: Area, draft: Draft, desk: Desk, index: int) -> None:
    """Takes out the first courier's customers wherever the whole crew walks."""
    van = draft.vans[index]
    site, crew = van.first, van.walking
    while site != NONE:
        stop = draft.stops[site]
        onward = stop.next
        while stop.couriers == crew:
            take_out(area, draft, desk, site, 0.0, stop.first)
        site = onward
    van.crew = van.walking


@routine
def _shake(area: Area, draft: Draft, desk: Desk, site: int) -> None:
    """Changes the van that stops at `site`."""
    stream, index, draw = desk.stream, draft.stops[site].van, uniform(desk.stream)
    van, other = draft.vans[index], draft.customers[below(stream, len(draft.customers))].site
    if draw < _OTHER_DEPOT:
        van.depot = len(draft.stops) + below(stream, len(area.legs) - len(draft.stops))
    elif draw < _SMALLER_CREW:
        count = draft.stops[site].count
        if van.walking > 1 and (count <= _HANDY_STOP or uniform(stream) < _handiness(count)):
            _dismiss_courier(area, draft, desk, index)
    elif draw < _LARGER_CREW:
        count_spare(area, draft, desk.mood[0])
        van.crew += van.crew < area.largest_crew and desk.mood[0].spare > 0
    elif draw < _TURN:
        turn(draft, desk, site)
    elif draw < _SWAP_TAILS and other != NONE and draft.stops[other].van != index:
        swap_tails(area, draft, site, other)
    measure_van(area, draft, index)


@inline
def _sort_pending(area: Area, draft: Draft, desk: Desk) -> None:
    rule = uniform(desk.stream)
    for slot in range(desk.mood[0].pending):
        point, key = area.points[len(draft.stops) + desk.pending[slot]], uniform(desk.stream)
        if rule > _LIGHT_FIRST:
            key += point.given == NONE
        elif rule > _SHUFFLED:
            key = (1 + key) * (-point.demand if rule < _HEAVY_FIRST else point.demand)
        insert_sorted(desk.pending, desk.sort_keys, slot, key)


@routine
def _recreate(area: Area, draft: Draft, desk: Desk, plain: bool) -> None:
    """Placing one customer at a time never pays for a site or a crew that suits only several, so moods force those."""
    gauge, mood, stream = desk.gauge[0], desk.mood[0], desk.stream
    _sort_pending(area, draft, desk)
    mood.strict, mood.favoured = plain or uniform(stream) < _STRICT, NONE
    mood.opening = gauge.absence if uniform(stream) < _THRIFTY and not plain else 0.0
    mood.haste = gauge.haste
    if uniform(stream) < _HASTY and area.terms.longest > 0:
        mood.haste += gauge.absence * uniform(stream) ** 4 / area.terms.longest
    lenient = below(stream, mood.pending) if uniform(stream) < _LENIENT else 0
    for slot in range(mood.pending):
        number, forced = desk.pending[slot], NONE
        mood.flaw = 0.0 if slot < lenient else gauge.flaw + mood.opening
        if slot == 0 and not plain and uniform(stream) < _PIONEER:
            forced = area.near[number, below(stream, area.near.shape[1])]
            mood.favoured = forced = below(stream, len(draft.stops)) if uniform(stream) < _ANY_SITE else forced
        put_in(area, draft, desk, number, forced)
        if forced != NONE and draft.customers[number].site == NONE:
            put_in(area, draft, desk, number, NONE)
        site = draft.customers[number].site
        if site != NONE and draft.vans[draft.stops[site].van].count == 1 and uniform(stream) < _FULL_CREW:
            draft.vans[draft.stops[site].van].crew = 1 + below(stream, min(area.largest_crew, mood.spare))


@routine
def _trim_crews(draft: Draft) -> None:
    for index in range(len(draft.vans)):
        draft.vans[index].crew = draft.vans[index].walking


@routine
def _judge(area: Area, draft: Draft, best: Draft, desk: Desk) -> tuple[float, bool]:
    """The draft's cost with penalties, and whether it is sound. The best sound draft is kept."""
    gauge, absent, spare = desk.gauge[0], len(draft.customers), area.terms.couriers
    cost = flaws = time = 0.0
    _trim_crews(draft)
    for index in range(len(draft.vans)):
        van = draft.vans[index]
        cost, flaws, time = cost + van.cost + area.terms.per_courier * van.crew, flaws + van.flaws, time + van.time
        absent, spare = absent - van.count, spare - van.crew
    flaws += max(0, -spare)
    if flaws == 0 and (absent < gauge.best_absent or (absent == gauge.best_absent and cost < gauge.best_cost)):
        gauge.best_absent, gauge.best_cost = absent, cost
        _copy(draft, best)
    return cost + gauge.absence * absent + gauge.flaw * flaws + gauge.haste * time, flaws == 0


@kernel
def anneal_draft(area: Area, draft: Draft, kept: Draft, best: Draft, desk: Desk, steps: int, heat: float) -> None:
    """With no steps, it only places absent customers where they fit as things are."""
    mood, stream = desk.mood[0], desk.stream
    for site in range(len(draft.stops)):
        if draft.stops[site].stamp == 0:
            measure_stop(area, draft, site)
    for index in range(len(draft.vans)):
        measure_van(area, draft, index)
    if steps == 0:
        mood.banned = NONE
        _recall_absent(draft, desk, MANY_RETRIED)
        _recreate(area, draft, desk, True)
    current, sound = _judge(area, draft, best, desk)
    _copy(draft, kept)
    desk.gauge[0].sound_steps = 0
    for _ in range(steps):
        _recall_absent(draft, desk, MANY_RETRIED if uniform(stream) < _RETRY_MANY else 1 + below(stream, _FEW_RETRIED))
        seed = below(stream, len(draft.customers))
        site = draft.customers[seed].site
        mood.banned = site if uniform(stream) < _BAN else NONE
        if site != NONE and uniform(stream) < (_BRIDGE if sound else _BRIDGE_IF_FLAWED):
            for _ in range(1 + below(stream, _MOST_BRIDGES)):
                bridge(area, draft, desk, before_gap(area, draft, desk))
        else:
            _ruin(area, draft, desk, seed)
        if uniform(stream) < _TRIM:
            _trim_crews(draft)
        if site == NONE or draft.stops[site].count == 0:
            site = draft.customers[below(stream, len(draft.customers))].site
        if site != NONE:
            _shake(area, draft, desk, site)
        _recreate(area, draft, desk, False)
        cost, is_sound = _judge(area, draft, best, desk)
        if cost <= current + tolerated(stream, heat):
            current, sound = cost, is_sound
            _copy(draft, kept)
        else:
            _copy(kept, draft)
        desk.gauge[0].sound_steps += sound
