"""A step that moves single customers, and so chooses their sites and walks, and whom to leave out if it must."""

from supplysync.jit.decorators import inline, routine
from supplysync.jit.streams import below, uniform
from supplysync.kinds.last_mile.search.arrays import NONE, Model, State, Workspace
from supplysync.kinds.last_mile.search.insertion import insert_customer, remove_customers
from supplysync.kinds.last_mile.search.routes import before_gap, bridge, count_spare, measure_van, reverse, swap_tails
from supplysync.search.strings import insert_sorted

# What a step takes out, as cumulative chances; otherwise it is a string of stops.
_SCATTERED, _AROUND = 0.2, 0.75
_MEAN_TAKEN, _MOST_SCATTERED, _MOST_STOPS = 10, 6, 4
_WHOLE_STOP, _LONG_STRING = 0.4, 0.3
_SMALL_STOP = 24  # customers
# The chance that a step moves stretches of stops instead.
_BRIDGE, _BRIDGE_IF_INFEASIBLE, _MOST_BRIDGES = 0.05, 0.4, 3
# How it shakes a van, as cumulative chances; otherwise not at all.
_OTHER_DEPOT, _SMALLER_CREW, _LARGER_CREW, _REVERSE, _SWAP_TAILS = 0.04, 0.1, 0.2, 0.27, 0.32
_MOST_REVERSED = 8
# The chances of the ways to insert.
_FORCED, _ANY_SITE = 0.3, 0.3  # the first customer is forced to a near site, or to any
_BAN, _NO_OPENING = 0.2, 0.25  # the emptied site is closed; no stop opens unless it must
_TIMED = 0.3  # time gets a price
_STRICT, _LENIENT = 0.4, 0.3  # no forbidden leg may be added; the first few are free
_TRIM, _FULL_CREW = 0.5, 0.3  # idle couriers are let go; a new van gets a crew of any size
# The order of insertion, as cumulative chances; otherwise those with a given site go first.
_SHUFFLED, _HEAVY_FIRST, _LIGHT_FIRST = 0.55, 0.7, 0.8
# Absent customers that a step tries again: mostly a few, and now and then many, as a chain of sites needs.
_FEW_RETRIED, MANY_RETRIED, _RETRY_MANY = 6, 200, 0.05


@inline
def _recall_absent(state: State, work: Workspace, most: int) -> None:
    run, step = work.run[0], work.step[0]
    step.pending, absent = 0, len(state.customers)
    for index in range(len(state.vans)):
        absent -= state.vans[index].count
    for _ in range(len(state.customers) if absent else 0):
        if step.pending == most:
            break
        run.cursor = run.cursor + 1 if run.cursor + 1 < len(state.customers) else 0
        if state.customers[run.cursor].site == NONE:
            work.pending[step.pending] = run.cursor
            step.pending += 1


@inline
def _removal_chance(count: int) -> float:
    """Putting a whole stop back takes work in the square of its customers, so a large one is taken out less often."""
    return min(1.0, (_SMALL_STOP / count) ** 2)


@routine
def _ruin(model: Model, state: State, work: Workspace, seed: int) -> None:
    stream, draw, site = work.stream, uniform(work.stream), state.customers[seed].site
    stops = 1 + below(stream, _MOST_STOPS)
    if draw >= _AROUND and site != NONE and state.stops[site].count > _SMALL_STOP:
        draw = draw if uniform(stream) < _removal_chance(state.stops[site].count) else _SCATTERED
    if draw < _SCATTERED:
        for _ in range(1 + below(stream, _MOST_SCATTERED)):
            if state.customers[seed].site != NONE:
                remove_customers(model, state, work, state.customers[seed].site, 0.0, seed)
            seed = below(stream, len(state.customers))
    elif draw < _AROUND or site == NONE:
        for rank in range(-1, model.near.shape[1]):
            other = site if rank < 0 else model.near[seed, rank]
            if stops and other != NONE and state.stops[other].count and (rank < 0 or other != site):
                share = uniform(stream) * min(1.0, _MEAN_TAKEN / state.stops[other].count)
                whole = uniform(stream) < _WHOLE_STOP / stops * _removal_chance(state.stops[other].count)
                remove_customers(model, state, work, other, 1.0 if whole else share, seed)
                stops -= 1
    else:
        if uniform(stream) < _LONG_STRING:
            site, stops = state.vans[state.stops[site].van].first, len(state.stops)
        while stops and site != NONE:
            onward = state.stops[site].next
            remove_customers(model, state, work, site, 1.0, NONE)
            site, stops = onward, stops - 1


@inline
def _dismiss_courier(model: Model, state: State, work: Workspace, index: int) -> None:
    """Takes out the first courier's customers wherever the whole crew walks."""
    van = state.vans[index]
    site, crew = van.first, van.walking
    while site != NONE:
        stop = state.stops[site]
        onward = stop.next
        while stop.couriers == crew:
            remove_customers(model, state, work, site, 0.0, stop.first)
        site = onward
    van.crew = van.walking


@routine
def _shake(model: Model, state: State, work: Workspace, site: int) -> None:
    """Changes the van that stops at `site`."""
    stream, index, draw = work.stream, state.stops[site].van, uniform(work.stream)
    van, other = state.vans[index], state.customers[below(stream, len(state.customers))].site
    if draw < _OTHER_DEPOT:
        van.depot = len(state.stops) + below(stream, len(model.legs) - len(state.stops))
    elif draw < _SMALLER_CREW:
        count = state.stops[site].count
        if van.walking > 1 and (count <= _SMALL_STOP or uniform(stream) < _removal_chance(count)):
            _dismiss_courier(model, state, work, index)
    elif draw < _LARGER_CREW:
        count_spare(model, state, work.step[0])
        van.crew += van.crew < model.largest_crew and work.step[0].spare > 0
    elif draw < _REVERSE:
        if uniform(stream) < 0.5:
            reverse(state, index, NONE, len(state.stops))
        else:
            reverse(state, index, site, 2 + below(stream, _MOST_REVERSED))
    elif draw < _SWAP_TAILS and other != NONE and state.stops[other].van != index:
        swap_tails(state, index, site, state.stops[other].van, other)
        measure_van(model, state, state.stops[other].van)
    measure_van(model, state, index)


@inline
def _sort_pending(model: Model, state: State, work: Workspace) -> None:
    rule = uniform(work.stream)
    for slot in range(work.step[0].pending):
        point, key = model.points[len(state.stops) + work.pending[slot]], uniform(work.stream)
        if rule > _LIGHT_FIRST:
            key += point.given == NONE
        elif rule > _SHUFFLED:
            key = (1 + key) * (-point.demand if rule < _HEAVY_FIRST else point.demand)
        insert_sorted(work.pending, work.sort_keys, slot, key)


@routine
def _recreate(model: Model, state: State, work: Workspace, plain: bool) -> None:
    """Greedy insertion never pays for a site or a crew that suits only several customers, so some steps force one."""
    run, step, stream = work.run[0], work.step[0], work.stream
    _sort_pending(model, state, work)
    step.strict, step.favoured = plain or uniform(stream) < _STRICT, NONE
    step.opening = run.absence_price if uniform(stream) < _NO_OPENING and not plain else 0.0
    step.time_price = run.time_price
    if uniform(stream) < _TIMED and model.terms.longest > 0:
        step.time_price += run.absence_price * uniform(stream) ** 4 / model.terms.longest
    lenient = below(stream, step.pending) if uniform(stream) < _LENIENT else 0
    for slot in range(step.pending):
        number, forced = work.pending[slot], NONE
        step.penalty = 0.0 if slot < lenient else run.penalty + step.opening
        if slot == 0 and not plain and uniform(stream) < _FORCED:
            forced = model.near[number, below(stream, model.near.shape[1])]
            step.favoured = forced = below(stream, len(state.stops)) if uniform(stream) < _ANY_SITE else forced
        insert_customer(model, state, work, number, forced)
        if forced != NONE and state.customers[number].site == NONE:
            insert_customer(model, state, work, number, NONE)
        site = state.customers[number].site
        if site != NONE and state.vans[state.stops[site].van].count == 1 and uniform(stream) < _FULL_CREW:
            state.vans[state.stops[site].van].crew = 1 + below(stream, min(model.largest_crew, step.spare))


@routine
def trim_crews(state: State) -> None:
    for index in range(len(state.vans)):
        state.vans[index].crew = state.vans[index].walking


@routine
def insert_absent(model: Model, state: State, work: Workspace) -> None:
    """Wherever they fit as things are."""
    work.step[0].banned = NONE
    _recall_absent(state, work, MANY_RETRIED)
    _recreate(model, state, work, True)


@routine
def move_customers(model: Model, state: State, work: Workspace, feasible: bool) -> None:
    stream = work.stream
    _recall_absent(state, work, MANY_RETRIED if uniform(stream) < _RETRY_MANY else 1 + below(stream, _FEW_RETRIED))
    seed = below(stream, len(state.customers))
    site = state.customers[seed].site
    work.step[0].banned = site if uniform(stream) < _BAN else NONE
    if site != NONE and uniform(stream) < (_BRIDGE if feasible else _BRIDGE_IF_INFEASIBLE):
        for _ in range(1 + below(stream, _MOST_BRIDGES)):
            bridge(model, state, work, before_gap(model, state, work))
    else:
        _ruin(model, state, work, seed)
    if uniform(stream) < _TRIM:
        trim_crews(state)
    if site == NONE or state.stops[site].count == 0:
        site = state.customers[below(stream, len(state.customers))].site
    if site != NONE:
        _shake(model, state, work, site)
    _recreate(model, state, work, False)
