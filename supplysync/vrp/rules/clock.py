"""Time, where each customer has one window and there are no breaks: shifts, loading, ready times and duration.

A stretch of a route is summed up in three numbers (Vidal and others 2013). Begun at time t, it ends at the later of
t + `busy` and its earliest `end`, and it misses no window if t is at most its latest `start`. Two stretches join in
constant time, and each position keeps the stretch before it and the one after it.

With several windows, these use the first opening and the last closing, and they leave breaks out. They then rule out
only what is surely late, and `calendars` has the last word. So has `timetable`, for traffic, parking and lateness.
"""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import Model
from supplysync.vrp.legs import drive_time

Stretch = tuple[float, float, float]  # busy, end and start; a start of minus infinity means that it is late


@inline
def join(one: Stretch, drive: float, two: Stretch) -> Stretch:
    start = min(one[2], two[2] - drive - one[0]) if one[1] + drive <= two[2] else -inf
    return one[0] + drive + two[0], max(one[1] + drive + two[0], two[1]), start


@inline
def visit(model: Model, node: int) -> Stretch:
    each = model.nodes[node]
    return each.service, each.opens + each.service, each.closes


@inline
def loading(shift: Records, ready: float, arrive_by: float) -> Stretch:
    return shift.loading, max(ready, shift.opens) + shift.loading, arrive_by


@inline
def duration(whole: Stretch) -> float:
    return max(whole[0], whole[1] - whole[2])


@inline
def _stop(model: Model, shift: Records, stops: Records, spans: Records, position: int) -> Stretch:
    if shift.under_way and position == 0:
        return 0.0, shift.opens, shift.opens
    if spans[position].trip == position:
        return loading(shift, spans[position].ready, shift.reloads_by if position else inf)
    return visit(model, stops[position].node)


@inline
def mark_clock(model: Model, route: Records, stops: Records, spans: Records) -> float:
    """Returns the route's shortest duration, which is infinite if it is late."""
    shift, pace, last = model.rules.shifts[route.profile], model.profiles[route.profile].pace, route.size + 1
    so_far, rest = _stop(model, shift, stops, spans, 0), (0.0, -inf, shift.closes)
    for position in range(last):
        drive = pace * drive_time(model, stops[position].node, stops[position + 1].node)
        spans[position + 1].drive = drive if position or not shift.under_way else 0.0
        if position:
            so_far = join(so_far, spans[position].drive, _stop(model, shift, stops, spans, position))
        spans[position].busy, spans[position].leave, spans[position].depart_by = so_far
    spans[last].rest, spans[last].finish, spans[last].arrive_by = rest
    for position in range(last - 1, -1, -1):
        drive = spans[position + 1].drive
        spans[position].ready_by = rest[2] - drive - shift.loading
        rest = join(_stop(model, shift, stops, spans, position), drive, rest)
        spans[position].rest, spans[position].finish, spans[position].arrive_by = rest
    return duration(rest)


@inline
def before(shift: Records, spans: Records, position: int, ready: float) -> Stretch:
    """Up to leaving `position`, if its trip must also wait until `ready`."""
    span, trip = spans[position], spans[spans[position].trip]
    if ready + shift.loading <= trip.leave or (shift.under_way and span.trip == 0):
        return span.busy, span.leave, span.depart_by
    leave = max(span.leave, ready + shift.loading + (span.busy - trip.busy))
    return span.busy, leave, span.depart_by if ready <= trip.ready_by else -inf


@inline
def onwards(spans: Records, position: int) -> Stretch:
    return spans[position].rest, spans[position].finish, spans[position].arrive_by


@inline
def time_cost(shift: Records, profile: Records, route: Records, whole: Stretch) -> float:
    """What more a route pays for its time if it becomes `whole`. Infinite if that is late or too long."""
    if not shift.clocked:
        return 0.0 if whole[2] > -inf else inf
    longer = duration(whole) - route.plain_duration
    # Breaks and gaps between windows may or may not lie in what is now waiting, so only the plain duration is sure.
    return float(shift.per_time * max(0.0, longer)) if duration(whole) <= profile.longest and whole[2] > -inf else inf
