"""The first half of a step: remove strings of stops near a seed, and sometimes change a vehicle.

Taking a string from each of several neighbouring routes frees room in all of them at one place, so that their stops can
be dealt out anew. Removed customers become pending. `visit` is not updated until the step is kept, so it is read only
for routes that are still untouched, or to name a route.
"""

from math import inf

from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import below, uniform
from supplysync.search.strings import LONGEST_STRING, choose_string, string_limits
from supplysync.vrp.arrays import Model, State, signed
from supplysync.vrp.legs import distance
from supplysync.vrp.pending import make_pending
from supplysync.vrp.rules.removals import align_gaps, cut_barred
from supplysync.vrp.steps.edits import (
    cut,
    drop_visit,
    is_infeasible,
    is_mendable,
    mend,
    refresh,
    reverse,
    set_profile,
    touch,
)

_WHOLE_TRIPS = 0.8  # the share of crossings between routes with reloads that exchange whole trips
_MOST_RETRIED = 8  # customers that were already out


@inline
def pick_seed(state: State, stride: int) -> int:
    """A customer that this state is responsible for, and often one that is still unserved."""
    count, wanted = len(state.customers), state.totals[0].unserved > 0 and uniform(state.stream) < 0.5
    seed = state.totals[0].seed = int(state.totals[0].seed + below(state.stream, stride)) % count
    for _ in range(count):
        customer = state.customers[seed]
        if customer.out or (customer.visit >= 0 and not wanted):
            break
        seed = (seed + 1) % count if wanted else below(state.stream, count)
    return seed


@subroutine
def _remove_string(model: Model, state: State, index: int, position: int, longest: float) -> None:
    first, head, kept, count = choose_string(state.stream, state.routes[index].size, position, longest)
    touch(state, index)
    state.routes[index].gap = first - 1
    for start, length in ((first + head + kept, count - head), (first, head)):
        cut(model, state, index, start, length)
        if length and is_mendable(model, state.routes[index]):
            mend(model, state, index, start, start)
    if not is_mendable(model, state.routes[index]):
        refresh(model, state, index)
    state.routes[index].gap = min(state.routes[index].gap, state.routes[index].size)


@inline
def ruin(model: Model, state: State, seed: int, removals: float, mean_size: float) -> None:
    """Removes about `removals` stops, one string from each of the routes nearest to `seed`."""
    totals, width = state.totals[0], state.stops.shape[1]
    longest, strings = string_limits(state.stream, removals, mean_size)
    retried = 0
    for rank in range(model.neighbours.shape[1]):
        number = signed(model.neighbours[seed, rank])
        customer = state.customers[number]
        if customer.out and not customer.pending and retried < _MOST_RETRIED:
            make_pending(state, number)
            retried += 1
        if not model.splits:
            index = signed(state.route_of[number])
            if customer.visit >= 0 and not state.routes[index].touched:
                _remove_string(model, state, index, customer.visit - index * width, longest)
        visit = customer.visit if model.splits else -1
        while visit >= 0 and totals.touched < strings:
            if not state.routes[visit // width].touched and (
                state.other_visit[visit] < 0 or uniform(state.stream) < 0.8
            ):
                _remove_string(model, state, visit // width, visit % width, longest)
            visit = state.other_visit[visit]
        if totals.touched >= strings:
            break


@subroutine
def gather_splits(model: Model, state: State) -> None:
    """Removes pending customers' other visits too: always if they may be skipped, since that is all or nothing."""
    everyone = uniform(state.stream) < 0.5
    for slot in range(state.totals[0].pending):
        number = state.pending[slot]
        visit = state.customers[number].visit
        if everyone or model.nodes[number].skip < inf:
            while visit >= 0:
                drop_visit(model, state, visit // state.stops.shape[1], number)
                visit = state.other_visit[visit]


@subroutine
def cross_tails(model: Model, state: State) -> None:
    """Exchanges the tails of the first two ruined routes at their gaps, if the loads allow it."""
    first, second = state.touched[0], state.touched[1]
    one, two, a, b = state.routes[first], state.routes[second], state.stops[first], state.stops[second]
    if model.ruled and one.trips + two.trips > 2 and uniform(state.stream) < _WHOLE_TRIPS:
        align_gaps(model, state, first, second)
    head_one = head_two = 0.0
    for position in range(1, one.gap + 1):
        head_one += a[position].quantity
    for position in range(1, two.gap + 1):
        head_two += b[position].quantity
    if model.ruled:  # their loads are judged afterwards, but a shipment must not be left halfway
        head_one = head_two = 0.0
        carrying = state.spans[first, one.gap].carrying + state.spans[second, two.gap].carrying
        if carrying or one.gap < one.pinned or two.gap < two.pinned:
            return
    # Where direction does not matter, a head may as well be joined to a head.
    turned = not (model.timed or model.ships) and uniform(state.stream) < 0.5
    gap, head_two = (two.size - two.gap, two.load - head_two) if turned else (two.gap, head_two)
    size_one, size_two = one.gap + two.size - gap, gap + one.size - one.gap
    if (
        min(one.size, two.size, size_one, size_two) == 0
        or max(size_one, size_two) + 2 > len(a)
        or head_one + two.load - head_two > model.profiles[one.profile].capacity
        or head_two + one.load - head_one > model.profiles[two.profile].capacity
    ):
        return
    reverse(model, b, 1, two.size if turned else 0)
    for offset in range(1, max(one.size - one.gap, two.size - gap) + 1):
        x, y = a[one.gap + offset], b[gap + offset]
        x.node, y.node, x.quantity, y.quantity, x.leg, y.leg = y.node, x.node, y.quantity, x.quantity, y.leg, x.leg
    one.size, two.size = size_one, size_two
    for index, joint in ((first, one.gap), (second, gap)):
        stops = state.stops[index]
        set_profile(model, state, index, state.routes[index].profile)
        stops[joint].leg = distance(model, stops[joint].node, stops[joint + 1].node)
        refresh(model, state, index)


@subroutine
def _refit(model: Model, state: State, index: int, profile: int) -> None:
    """Changes a route's vehicle, and sheds from one end the stops that no longer fit."""
    route = state.routes[index]
    touch(state, index)
    set_profile(model, state, index, profile)
    if model.ruled:
        cut_barred(model, state, index)
    from_front = uniform(state.stream) < 0.5
    for _ in range(route.size):
        refresh(model, state, index)
        if not is_infeasible(model, route):
            return
        cut(model, state, index, 1 if from_front else route.size, 1)
    refresh(model, state, index)


@subroutine
def shake_fleet(model: Model, state: State) -> None:
    """Empties, reverses or re-equips a ruined route: changes that single insertions are too timid for."""
    stream, totals = state.stream, state.totals[0]
    index = state.touched[below(stream, totals.touched)]
    route, stops, draw = state.routes[index], state.stops[index], uniform(stream)
    if route.size == 0:
        return
    if draw < 0.3:
        cut(model, state, index, 1, route.size if route.size <= 3 * LONGEST_STRING else 0)
    elif draw < 0.4 or len(model.profiles) == 1:
        reverse(model, stops, 1, route.size)
    else:
        profile, own = below(stream, len(model.profiles)), route.profile
        wanted = model.profiles[profile].type
        if state.spare[wanted] == 0 and wanted != model.profiles[own].type:
            start = below(stream, totals.top)
            for offset in range(totals.top):  # trade vehicles with a route that has one
                other = (start + offset) % totals.top
                if state.routes[other].size and model.profiles[state.routes[other].profile].type == wanted:
                    _refit(model, state, other, own)
                    break
        if state.spare[wanted] > 0 or wanted == model.profiles[own].type:
            _refit(model, state, index, profile)
    refresh(model, state, index)
