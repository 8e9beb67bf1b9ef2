"""Drives a route with the request in it, where the clock alone cannot tell whether it fits, or at what price."""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.copy_records import copy_records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.legs import drive_time
from supplysync.vrp.rule_arrays import EARLIEST, LATEST
from supplysync.vrp.rules.calendars import can_go_on, depart, drive_on, ends_by
from supplysync.vrp.rules.labels import END, RELOAD, best_ending, drive_to, guessed_duration, set_off, time_price


@inline
def _begin(model: Model, state: State, index: int, position: int, ready: float, anew: bool) -> None:
    """Fills the scratch row with the ways to leave a position, once its trip has waited until `ready`."""
    shift = model.rules.shifts[state.routes[index].profile]
    if model.timetabled:
        labels = state.labels[-1, 0]
        copy_records(labels, 0, state.labels[index, position], 0, shift.breaks + 1)
        for behind in range(shift.breaks + 1):
            labels[behind].leave = max(labels[behind].leave, ready + shift.loading)
        if anew:
            set_off(shift, shift.opens, ready, labels)
    else:
        leave = state.times[-1, 0, EARLIEST]
        for behind in range(shift.breaks + 1):
            leave[behind] = max(state.times[index, position, EARLIEST, behind], ready + shift.loading)
        if anew:
            depart(model.rules, shift, -inf, ready, leave)


@inline
def _is_no_later(shift: Records, labels: Records, old: Records) -> bool:
    for behind in range(shift.breaks + 1):  # noqa: SIM110
        if labels[behind].leave > old[behind].leave:
            return False
    return True


@inline
def _added(model: Model, state: State, index: int, labels: Records) -> float:
    """For the labels at the route's end."""
    route, timing = state.routes[index], state.timings[index]
    shift = model.rules.shifts[route.profile]
    behind = best_ending(shift, labels)
    if behind < 0:
        return inf
    duration = timing.duration + guessed_duration(labels[behind]) - timing.guess
    longest = model.profiles[route.profile].longest
    if duration > longest:  # unless other windows make the day shorter, which only its timetable can tell
        if labels[behind].busy > longest or not model.rules.several_windows:
            return inf
        duration = longest
    added = labels[behind].paid - timing.paid + time_price(shift, duration) - time_price(shift, timing.duration)
    return float(max(0.0, added) + model.longest_cost * max(0.0, duration - state.totals[0].longest))


@subroutine
def drive_through(
    model: Model, state: State, index: int, after: int, until: int, new_trip: bool, limit: float
) -> float:
    """From the last stop that stays as it is, through the changed ones, until the outcome is clear.

    Infinite if the route is late, or pays `limit` more. Otherwise it is about what a timetable adds, or else 0.
    """
    route, stops, spans, place = state.routes[index], state.stops[index], state.spans[index], state.place[0]
    rules, leave = model.rules, state.times[-1, 0, EARLIEST]
    shift, profile, trip = rules.shifts[route.profile], model.profiles[route.profile], spans[after].trip
    waits = not new_trip and place.ready > spans[trip].ready and (trip > 0 or not shift.under_way)
    position, anew = trip if waits else after, new_trip and after == 0
    _begin(model, state, index, position, place.ready if waits or anew else -inf, anew)
    here, placed, reloads = int(stops[position].node), 0, new_trip and after > 0
    while True:
        ready, ends = 0.0, 1 + (place.origin != place.destination)
        if reloads:
            node, kind, ready, reloads = profile.depot, RELOAD, place.ready, False
        elif placed < ends and position == (until if placed else after):
            node = kind = place.destination if placed else place.origin
            placed += 1
        elif anew:
            node, kind, ready, placed, anew = profile.depot, RELOAD, spans[0].ready, ends + 1, False
        else:
            position, placed = position + 1, placed + (placed == ends)
            node = kind = int(stops[position].node)
            if position > route.size:
                kind = END
            elif spans[position].trip == position:
                kind, ready = RELOAD, spans[position].ready
        drive = profile.pace * drive_time(model, here, node)
        if model.timetabled:
            labels, anchor, hurries = state.labels[-1, 0], state.timings[index].anchor, state.timings[index].hurries
            more = (
                drive_to(model, shift, anchor, hurries, labels, here, kind, drive, ready, labels) - spans[position].paid
            )
            if not more < limit:
                return inf
            if kind == END:
                return _added(model, state, index, labels)
            if placed > ends and not shift.clocked and _is_no_later(shift, labels, state.labels[index, position]):
                return float(max(0.0, more))
        elif kind == END:
            return 0.0 if ends_by(rules, shift, leave, drive)[0] < inf else inf
        else:
            drive_on(rules, shift, leave, drive, kind, ready, model.nodes[node].service, leave)
            if placed > ends:
                return 0.0 if can_go_on(shift, leave, state.times[index, position, LATEST]) else inf
        here = node
