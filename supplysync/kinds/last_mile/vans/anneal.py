"""The annealing loop over van routes, crews and depots, by string removal as in the routing kind.

A step takes runs of stops out of a few vans near one site, may change a crew or a depot or cross two routes, and puts
each site back where it costs least. It is kept if it adds less than a random allowance that shrinks with the heat.
Otherwise the vans that it touched are restored, so undoing costs no more than the step did.

Between steps every site is in exactly one van, and no van is marked as touched. The current plan may break a load or
a time, or use a forbidden leg, at a price; only a plan that does none of these is recorded as the best.
"""

from math import inf

from supplysync.jit.decorators import inline, kernel, routine
from supplysync.jit.streams import below, tolerated, uniform
from supplysync.kinds.last_mile.vans.arrays import Fleet, Town
from supplysync.kinds.last_mile.vans.moves import place, refresh_seldom, rotate, spare_couriers, touch, tune
from supplysync.search.strings import choose_string, insert_sorted, string_limits


@routine
def _remove(town: Town, fleet: Fleet, index: int, first: int, head: int, kept: int, count: int) -> None:
    """Takes `count` stops from `first` on, sparing `kept` of them after the first `head`."""
    touch(fleet, index)
    van, halts, tally, size = fleet.vans[index], fleet.halts[index], fleet.tally[0], 0
    for position in range(1, van.size + 1):
        site = halts[position].node
        if first <= position < first + head or first + head + kept <= position < first + kept + count:
            fleet.pending[tally.pending] = site
            tally.pending += 1
        else:
            size += 1
            halts[size].node = site
    van.size, van.gap = size, first - 1
    refresh_seldom(town, fleet, index)


@inline
def _ruin(town: Town, fleet: Fleet, mean_size: float) -> None:
    longest, strings = string_limits(fleet.stream, min(10.0, 2 + len(town.sites) / 4), mean_size)
    seed = below(fleet.stream, len(town.sites))
    for site in town.neighbours[seed]:
        index, position = fleet.van_of[site], 1
        if fleet.tally[0].touched >= strings:
            break
        if not fleet.vans[index].touched:
            while fleet.halts[index, position].node != site:
                position += 1
            first, head, kept, count = choose_string(fleet.stream, fleet.vans[index].size, position, longest)
            _remove(town, fleet, index, first, head, kept, count)


@routine
def _shake(town: Town, fleet: Fleet) -> None:
    """Empties a ruined van, or gives it any depot and crew, taking a courier from another van if need be."""
    stream = fleet.stream
    index = fleet.touched[below(stream, fleet.tally[0].touched)]
    van, crew = fleet.vans[index], 1 + below(stream, town.choices.shape[1] - 1)
    if uniform(stream) < 0.3 or van.size == 0:
        _remove(town, fleet, index, 1, van.size, 0, van.size)
        return
    donor = below(stream, fleet.tally[0].top)
    if crew - van.crew > spare_couriers(town, fleet) and fleet.vans[donor].crew > 1:
        touch(fleet, donor)
        rotate(town, fleet, donor, fleet.vans[donor].depot, fleet.vans[donor].crew - 1, False)
    depot = len(town.sites) + below(stream, len(town.legs) - len(town.sites)) if uniform(stream) < 0.3 else van.depot
    rotate(town, fleet, index, depot, min(crew, van.crew + spare_couriers(town, fleet)), uniform(stream) < 0.3)


@routine
def _cross(town: Town, fleet: Fleet) -> None:
    """Exchanges the tails of the first two ruined vans at their gaps, or turns a lone one's tail around."""
    first, second = fleet.touched[0], fleet.touched[min(1, fleet.tally[0].touched - 1)]
    one, two, a, b = fleet.vans[first], fleet.vans[second], fleet.halts[first], fleet.halts[second]
    if first == second or uniform(fleet.stream) < 0.3:
        low, high = (one.gap + 1, one.size) if uniform(fleet.stream) < 0.6 else (1, one.gap)
        for offset in range((high - low + 1) // 2):
            a[low + offset].node, a[high - offset].node = a[high - offset].node, a[low + offset].node
    else:
        tail_one, tail_two = one.size - one.gap, two.size - two.gap
        for offset in range(1, max(tail_one, tail_two) + 1):
            a[one.gap + offset].node, b[two.gap + offset].node = b[two.gap + offset].node, a[one.gap + offset].node
        one.size, two.size = one.gap + tail_two, two.gap + tail_one
        refresh_seldom(town, fleet, second)
    refresh_seldom(town, fleet, first)


@inline
def _sort_pending(town: Town, fleet: Fleet) -> None:
    rule = 11 * uniform(fleet.stream)
    for slot in range(fleet.tally[0].pending):
        site = town.sites[fleet.pending[slot]]
        key = (
            uniform(fleet.stream) if rule < 4 else -site.load if rule < 7 else site.remoteness * (1 if rule < 9 else -1)
        )
        insert_sorted(fleet.pending, fleet.sort_keys, slot, key)


@routine
def _keep(fleet: Fleet) -> bool:
    """Accepts the step, and returns whether the plan breaks no limit."""
    tally, sound = fleet.tally[0], True
    for slot in range(tally.touched):
        index = fleet.touched[slot]
        fleet.vans[index].touched = False
        for position in range(1, fleet.vans[index].size + 1):
            fleet.van_of[fleet.halts[index, position].node] = index
    for index in range(tally.top):
        sound &= not fleet.vans[index].flawed
    if sound and tally.cost < tally.best * (1 - 1e-12):
        tally.best = tally.cost
        for index in range(tally.top):
            fleet.best_vans[index] = fleet.vans[index]
            for position in range(fleet.vans[index].size + 1):
                fleet.best_halts[index, position] = fleet.halts[index, position]
    tally.touched = tally.pending = 0
    return sound


@inline
def _undo(fleet: Fleet, cost: float) -> None:
    tally = fleet.tally[0]
    for slot in range(tally.touched):
        fleet.vans[fleet.touched[slot]] = fleet.saved_vans[slot]
        for position in range(fleet.saved_vans[slot].size + 2):
            fleet.halts[fleet.touched[slot], position] = fleet.saved_halts[slot, position]
    tally.cost, tally.touched, tally.pending = cost, 0, 0


@kernel
def anneal_vans(town: Town, fleet: Fleet, steps: int, heat: float) -> None:
    """If sites are pending, the first step only places them."""
    tally, stream = fleet.tally[0], fleet.stream
    total, in_use = 0.0, 0
    for index in range(tally.top):
        touch(fleet, index)
        refresh_seldom(town, fleet, index)
        total, in_use = total + fleet.vans[index].cost, in_use + (fleet.vans[index].size > 0)
    tally.cost = total
    sound = tally.pending == 0 and _keep(fleet)
    # With one depot and one size of crew there is little to tune, so a step can be given up early.
    flexible = town.choices.shape[1] > 2 or len(town.legs) > len(town.sites) + 1
    for _ in range(steps):
        before, pioneer = tally.cost, False
        limit = inf if tally.pending else before + tolerated(stream, heat)
        if tally.pending == 0:
            _ruin(town, fleet, len(town.sites) / max(1, in_use))
            pioneer = uniform(stream) < 0.05
            if uniform(stream) < (0.2 if flexible else 0.03):
                _shake(town, fleet)
            elif uniform(stream) < 0.3:
                _cross(town, fleet)
        _sort_pending(town, fleet)
        patient = town.forbidden < inf or uniform(stream) < (0.5 if flexible else 0.05)
        for slot in range(tally.pending):
            if patient or tally.cost < limit:
                place(town, fleet, fleet.pending[slot], pioneer and slot == 0)
        for slot in range(tally.touched if patient or limit == inf else 0):
            tune(town, fleet, fleet.touched[slot])
        if tally.cost < limit:
            sound = _keep(fleet)
        else:
            _undo(fleet, before)
        tally.sound_steps += sound
