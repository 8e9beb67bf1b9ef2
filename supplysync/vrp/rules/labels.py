"""One leg of a route whose time has a price or changes with the clock: traffic, parking, lateness, and breaks.

A stop keeps one label for each number of breaks behind it. Without lateness that is the soonest way to leave, so no
placing of the breaks that works is missed. With lateness, a label weighs what it has paid against being sooner.
"""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.vrp.arrays import Model
from supplysync.vrp.rule_arrays import Rules
from supplysync.vrp.rules.traffic import arrival_after, driven

RELOAD, END = -1, -2  # in the place of a node


@inline
def is_over(pause: Records, departure: float) -> bool:
    return bool(pause.opens + pause.duration <= (0.0 if pause.from_departure else departure))


@inline
def set_off(shift: Records, departure: float, ready: float, labels: Records) -> None:
    for behind in range(1, shift.breaks + 1):
        labels[behind].leave = inf
    first = labels[0]
    first.paid, first.busy = 0.0, 0.0 if shift.under_way else shift.loading
    first.leave = departure if shift.under_way else max(departure, ready) + shift.loading
    first.depart_by = departure if shift.under_way else inf


@inline
def _with_breaks(
    rules: Rules, shift: Records, anchor: float, hurries: bool, time: float, drive: float, first: int, end: int
) -> tuple[float, float, float]:
    """The arrival, the length of the breaks, and the latest time to set off for them."""
    paused, set_off_by = 0.0, inf
    for number in range(shift.first_break + first, shift.first_break + end):
        pause = rules.breaks[number]
        if not (is_over(pause, anchor) or (hurries and pause.is_overtaken)):
            since = anchor if pause.from_departure else 0.0
            start = max(time, since + pause.opens)
            if start > since + pause.closes:
                return inf, 0.0, inf
            set_off_by = set_off_by if pause.from_departure else min(set_off_by, pause.due - paused)
            drive = max(0.0, drive - driven(rules.traffic, time, start))
            time, paused = start + pause.duration, paused + pause.duration
    return arrival_after(rules.traffic, time, drive), paused, set_off_by


@inline
def _end_by(rules: Rules, shift: Records, anchor: float, hurries: bool, behind: int) -> float:
    end = shift.closes
    for number in range(shift.breaks):
        pause = rules.breaks[shift.first_break + number]
        if (number >= behind or (hurries and pause.is_overtaken)) and not is_over(pause, anchor):
            end = min(end, pause.closes + (anchor if pause.from_departure else 0.0))
    return float(end)


@inline
def _start(rules: Rules, node: int, arrival: float) -> tuple[float, float]:
    """When service starts, and when its window closes."""
    for window in range(rules.calls[node].first_window, rules.calls[node].end_window):
        if arrival <= rules.windows[window, 1]:
            return max(arrival, rules.windows[window, 0]), rules.windows[window, 2]
    return inf, inf


@subroutine
def drive_to(
    model: Model,
    shift: Records,
    anchor: float,
    hurries: bool,
    before: Records,
    here: int,
    node: int,
    drive: float,
    ready: float,
    after: Records,
) -> float:
    """From one stop's labels to the next's, which may be the same row. Returns the least that any has paid.

    `anchor` is the departure that the breaks go by, and `ready` is that of a reload's trip. For `hurries`, see
    `TIMING`.
    """
    rules, least, parking, fixed, late_cost, due = model.rules, inf, 0.0, shift.loading * (node == RELOAD), 0.0, inf
    if node >= 0:
        last, terms, fixed = rules.terms[here], rules.terms[node], model.nodes[node].service
        parking = terms.parking if last.row != terms.row and last.point != terms.point else 0.0
        late_cost, due = terms.late_cost, terms.due
    for behind in range(shift.breaks, -1, -1):
        best, label = inf, after[behind]
        for earlier in range(behind, -1, -1):  # its own label first, which it may then overwrite
            came = before[earlier]
            if came.leave == inf:
                continue
            arrival, paused, set_off_by = _with_breaks(
                rules, shift, anchor, hurries, came.leave, drive, earlier, behind
            )
            if arrival == inf:
                continue
            if node >= 0:
                start, limit = _start(rules, node, arrival + parking)
            else:
                limit = shift.reloads_by if node == RELOAD else _end_by(rules, shift, anchor, hurries, behind)
                start = max(arrival, ready, shift.reloads_from * (node == RELOAD)) if arrival <= limit else inf
                limit *= 1 - 1e-9
            if start == inf:
                continue
            paid = came.paid + (late_cost * (start - due) if start > due else 0.0)
            score = paid + shift.haste * start
            if score <= best:  # of two alike, the later break keeps the stops before it sooner
                way = arrival_after(rules.traffic, came.leave, drive) if earlier < behind else arrival
                busy, best = came.busy + (way - came.leave) + paused + parking, score
                label.due, label.limit = min(limit, max(due, start)), limit
                label.depart_by, label.busy = min(came.depart_by, label.due - busy), busy + fixed
                label.leave, label.paid, label.came, label.fixed = start + fixed, paid, earlier, fixed
                label.drive, label.paused, label.set_off_by = drive, paused + parking, set_off_by
        if best == inf:
            label.leave = inf
        else:
            least = min(least, label.paid)
    return least


@inline
def time_price(shift: Records, duration: float) -> float:
    return float(shift.per_time * duration + shift.per_overtime * max(0.0, duration - shift.overtime_after))


@inline
def best_ending(shift: Records, labels: Records) -> int:
    """The number of breaks behind the best of the labels at a route's end, or -1."""
    best, pick = inf, -1
    for behind in range(shift.breaks + 1):
        label = labels[behind]
        score = label.paid + (shift.per_time + 1e-6 * shift.haste) * label.leave
        if score < best:
            best, pick = score, behind
    return pick


@inline
def guessed_duration(label: Records) -> float:
    """Of a route that leaves as late as it can without being later anywhere. Traffic makes it a guess."""
    return float(max(label.busy, label.leave - label.depart_by))
