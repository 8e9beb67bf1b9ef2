"""Time with breaks, or with several windows for a customer.

Breaks are not stops. Each position keeps, for each number of breaks behind it, the earliest time to leave and the
latest that still works. So every check places the breaks anew, as well as can be, in time that does not grow with the
route. A break is also behind a route that departs after it is over, and may be left to a route that ends by its latest
start.

A late start can make a route shorter. Departures are tried as early as possible, as each break ends, and as late as
possible, and each is put off for as long as the route ends no later. The duration is the shortest of these, which is
real, though with several windows another departure may be shorter still.
"""

from math import inf

from supplysync.jit.arrays import Floats, Ints, Records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.vrp.rule_arrays import EARLIEST, LATEST, Rules


@inline
def _arrival(rules: Rules, shift: Records, leave: float, drive: float, first: int, end: int) -> float:
    """With the breaks from `first` to before `end` on the way."""
    arrival = leave + drive
    for number in range(shift.first_break + first, shift.first_break + end):
        pause = rules.breaks[number]
        start = max(leave, pause.opens)
        if start > pause.closes:
            return inf
        leave, arrival = start + pause.duration, max(arrival, start) + pause.duration
    return arrival


@inline
def _latest_leave(rules: Rules, shift: Records, arrive_by: float, drive: float, first: int, end: int) -> float:
    if _arrival(rules, shift, -inf, drive, first, end) > arrive_by:
        return -inf
    leave, paused = inf, 0.0
    for number in range(shift.first_break + first, shift.first_break + end):
        leave, paused = min(leave, rules.breaks[number].closes - paused), paused + rules.breaks[number].duration
    return min(leave, arrive_by - drive - paused)


@inline
def _done(rules: Rules, shift: Records, node: int, ready: float, service: float, arrival: float) -> float:
    """When the vehicle can leave a customer or, if `node` is negative, a reload."""
    if node < 0:
        return float(max(arrival, ready) + shift.loading) if arrival <= shift.reloads_by else inf
    for window in range(rules.calls[node].first_window, rules.calls[node].end_window):
        if arrival <= rules.windows[window, 1]:
            return float(max(arrival, rules.windows[window, 0]) + service)
    return inf


@inline
def _arrive_by(rules: Rules, shift: Records, node: int, ready: float, service: float, leave_by: float) -> float:
    if node < 0:
        return float(min(leave_by - shift.loading, shift.reloads_by)) if ready + shift.loading <= leave_by else -inf
    for window in range(rules.calls[node].end_window - 1, rules.calls[node].first_window - 1, -1):
        if rules.windows[window, 0] + service <= leave_by:
            return float(min(rules.windows[window, 1], leave_by - service))
    return -inf


@inline
def _end_by(rules: Rules, shift: Records, behind: int) -> float:
    end = shift.closes
    for number in range(shift.first_break + behind, shift.first_break + shift.breaks):
        end = min(end, rules.breaks[number].closes)
    return float(end)


@inline
def _first_departure(rules: Rules, shift: Records, behind: int) -> float:
    departure = shift.opens
    for number in range(shift.first_break, shift.first_break + behind):
        departure = max(departure, rules.breaks[number].opens + rules.breaks[number].duration)
    return float(departure)


@inline
def depart(rules: Rules, shift: Records, departure: float, ready: float, leave: Floats) -> None:
    for behind in range(shift.breaks + 1):
        leave[behind] = max(departure, ready, _first_departure(rules, shift, behind)) + shift.loading


@inline
def drive_on(
    rules: Rules, shift: Records, before: Floats, drive: float, node: int, ready: float, service: float, leave: Floats
) -> None:
    """From the times of leaving one stop to those of the next. The two rows may be the same."""
    for behind in range(shift.breaks, -1, -1):
        arrival = inf
        for earlier in range(behind + 1):
            arrival = min(arrival, _arrival(rules, shift, before[earlier], drive, earlier, behind))
        leave[behind] = _done(rules, shift, node, ready, service, arrival)


@inline
def ends_by(rules: Rules, shift: Records, before: Floats, drive: float) -> tuple[float, int, int]:
    """The earliest end, and the breaks that are behind it before and after the last leg."""
    end, first, last = inf, 0, 0
    for behind in range(shift.breaks + 1):
        for earlier in range(behind + 1):
            arrival = _arrival(rules, shift, before[earlier], drive, earlier, behind)
            if arrival < end and arrival <= _end_by(rules, shift, behind):
                end, first, last = arrival, earlier, behind
    return end, first, last


@subroutine
def forwards(rules: Rules, shift: Records, legs: Records, size: int, departure: float, times: Floats) -> float:
    """Returns the end. `legs` are the route's spans, which say what each stop is and how long the drive to it takes."""
    depart(rules, shift, departure, legs[0].ready, times[0, EARLIEST])
    for position in range(1, size + 1):
        leg, before = legs[position], times[position - 1, EARLIEST]
        drive_on(rules, shift, before, leg.drive, leg.node, leg.ready, leg.service, times[position, EARLIEST])
    return ends_by(rules, shift, times[size, EARLIEST], legs[size + 1].drive)[0]


@subroutine
def _backwards(rules: Rules, shift: Records, legs: Records, size: int, end: float, times: Floats) -> float:
    """Returns the latest departure."""
    for position in range(size, -1, -1):
        leg, leave = legs[position + 1], times[position, LATEST]
        for behind in range(shift.breaks + 1):
            if position == size:
                arrive_by = min(end, _end_by(rules, shift, behind))
            else:
                leave_by = times[position + 1, LATEST, behind]
                arrive_by = _arrive_by(rules, shift, leg.node, leg.ready, leg.service, leave_by)
            leave[behind] = -inf
            for earlier in range(behind + 1):
                leave[earlier] = max(leave[earlier], _latest_leave(rules, shift, arrive_by, leg.drive, earlier, behind))
    departure = -inf
    for behind in range(shift.breaks + 1):
        latest = times[0, LATEST, behind] - shift.loading
        if latest >= max(legs[0].ready, _first_departure(rules, shift, behind)):
            departure = max(departure, latest)
    return departure


@inline
def mark_calendar(rules: Rules, shift: Records, route: Records, legs: Records, times: Floats, scratch: Floats) -> float:
    """Sets the route's departure, and returns its duration: infinite if it is late, and 0 if it does not matter."""
    end, route.departure = forwards(rules, shift, legs, route.size, -inf, times), -inf
    latest = _backwards(rules, shift, legs, route.size, inf, times)
    if end == inf or not shift.clocked:
        return 0.0 if end < inf else inf
    shortest, departure = inf, -inf
    for attempt in range(shift.breaks + 2):
        if attempt:
            wanted = _first_departure(rules, shift, attempt) if attempt <= shift.breaks else latest * (1 - 1e-13)
            if not departure < wanted <= latest or wanted == inf:
                continue
            end = forwards(rules, shift, legs, route.size, wanted, scratch)
        if end < inf:
            noise = 4e-15 * (route.size + 2) * end  # between a sum forwards and the same sum backwards
            departure = max(shift.opens, _backwards(rules, shift, legs, route.size, end + noise, scratch))
            if end - departure < shortest:
                route.departure, shortest = departure - 3 * noise, end - departure
            if shortest <= route.plain_duration + noise:
                break
    return max(0.0, shortest)


@inline
def can_go_on(shift: Records, leave: Floats, leave_by: Floats) -> bool:
    for behind in range(shift.breaks + 1):  # noqa: SIM110
        if leave[behind] <= leave_by[behind] and leave[behind] < inf:
            return True
    return False


@inline
def place_breaks(rules: Rules, shift: Records, route: Records, legs: Records, times: Floats, behind_at: Ints) -> None:
    """By position, how many breaks are behind the vehicle on arriving there."""
    if forwards(rules, shift, legs, route.size, route.departure, times) == inf:
        forwards(rules, shift, legs, route.size, -inf, times)
    end = route.size + 1
    _, behind, behind_at[end] = ends_by(rules, shift, times[end - 1, EARLIEST], legs[end].drive)
    for position in range(route.size, 0, -1):
        behind_at[position], soonest = behind, inf
        for earlier in range(behind_at[position] + 1):
            leave = times[position - 1, EARLIEST, earlier]
            arrival = _arrival(rules, shift, leave, legs[position].drive, earlier, behind_at[position])
            if arrival < soonest:
                soonest, behind = arrival, earlier
    behind_at[0] = behind
