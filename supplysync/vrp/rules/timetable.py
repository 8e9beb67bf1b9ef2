"""Chooses the departure of a route that must be driven stop by stop, and prices its time.

The route is driven from its earliest departure, and then from a few later ones: the latest that ends no later, those at
which a break is over or the traffic changes, the latest that makes no stop later, and those that miss a window. Each
price is real, but another departure may be cheaper still. The labels of the earliest stay, for trying insertions.
"""

from math import inf

from supplysync.jit.arrays import Ints, Records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.rules.labels import END, RELOAD, best_ending, drive_to, guessed_duration, set_off, time_price
from supplysync.vrp.rules.traffic import leave_for

_MOST_WINDOWS = 8  # that are missed on purpose, one after another, for a shorter day
_HALVINGS = 3  # of a delay that turns out to be too long


@subroutine
def _drive(model: Model, state: State, index: int, row: int, departure: float, anchor: float) -> int:
    """Fills a row of `labels`, and returns the breaks that are behind the route at its end, or -1 if it is late."""
    route, stops, spans, labels = state.routes[index], state.stops[index], state.spans[index], state.labels[row]
    shift = model.rules.shifts[route.profile]
    first, hurries = int(shift.under_way and route.size > 0), state.timings[index].hurries
    set_off(shift, departure, spans[0].ready, labels[first])
    spans[first].paid = 0.0
    for position in range(first + 1, route.size + 2):
        span, here, node, ready = spans[position], int(stops[position - 1].node), int(stops[position].node), 0.0
        if position > route.size:
            node = END
        elif span.trip == position:
            node, ready = RELOAD, span.ready
        paid = drive_to(
            model, shift, anchor, hurries, labels[position - 1], here, node, span.drive, ready, labels[position]
        )
        if row == index:
            span.paid = paid
        elif paid == inf:
            return -1
    return best_ending(shift, labels[route.size + 1])


@inline
def _consider(model: Model, route: Records, timing: Records, last: Records, departure: float) -> None:
    """The route takes this departure if it is its best so far. `last` is the label at its end."""
    duration = max(0.0, last.leave - departure)
    cost = last.paid + time_price(model.rules.shifts[route.profile], duration)
    is_shorter = cost <= timing.cost * (1 + 1e-12) and duration < timing.duration * (1 - 1e-9)
    if (is_shorter or cost < timing.cost * (1 - 1e-12)) and duration <= model.profiles[route.profile].longest:
        timing.cost, timing.duration, timing.idle = cost, duration, max(0.0, duration - last.busy)
        route.departure = departure


@subroutine
def _try(model: Model, state: State, index: int, row: int, departure: float) -> int:
    route, behind = state.routes[index], _drive(model, state, index, row, departure, departure)
    if behind >= 0:
        _consider(model, route, state.timings[index], state.labels[row, route.size + 1, behind], departure)
    return behind


@subroutine
def _latest(model: Model, route: Records, labels: Records, behind: int, end: float, may_be_later: bool) -> float:
    """The latest departure that ends by `end` with the same breaks on the same legs."""
    for position in range(route.size + 1, 0, -1):
        label = labels[position, behind]
        end = min(end - label.fixed, label.limit if may_be_later else label.due) - label.paused
        end, behind = min(leave_for(model.rules.traffic, end, label.drive), label.set_off_by), label.came
    return float(end - model.rules.shifts[route.profile].loading)


@subroutine
def _put_off(model: Model, state: State, index: int, row: int, behind: int, departure: float) -> float:
    """Tries leaving later than a row's `departure`, to end no later. Returns how late that is with no more lateness."""
    route, labels = state.routes[index], state.labels[row]
    shift, last = model.rules.shifts[route.profile], labels[route.size + 1, behind]
    punctual = late = wanted = _latest(model, route, labels, behind, last.leave, False)
    if shift.clocked and last.leave - punctual > last.busy * (1 + 1e-9):  # lateness may cost less than this waiting
        late = _latest(model, route, labels, behind, last.leave, True)
    is_put_off = punctual > departure * (1 + 1e-12)
    if is_put_off and not (shift.breaks or len(model.rules.traffic)):  # then only the waiting changes
        is_put_off = False
        _consider(model, route, state.timings[index], last, punctual)
    for _ in range(_HALVINGS + 1 if is_put_off else 0):
        if _try(model, state, index, -1, wanted) >= 0:
            break
        wanted = (departure + wanted) / 2
    if late > max(punctual, departure) * (1 + 1e-12):
        _try(model, state, index, -1, late)
    return max(punctual, departure)


@subroutine
def _try_from(model: Model, state: State, index: int, departure: float) -> float:
    """Tries a departure, and putting it off. Returns the latest that then makes no stop later, or minus infinity."""
    behind = _try(model, state, index, -1, departure)
    if behind < 0:
        return -inf
    latest = _latest(model, state.routes[index], state.labels[-1], behind, inf, False)
    _put_off(model, state, index, -1, behind, departure)
    return latest


@inline
def _try_later(model: Model, state: State, index: int, behind: int) -> None:
    """`behind` is the outcome of the earliest departure."""
    route, rules, whole, labels = state.routes[index], model.rules, state.spans[index, 0], state.labels[index]
    shift, timing = rules.shifts[route.profile], state.timings[index]
    tried, latest, changes = shift.opens, whole.arrive_by, max(0, len(rules.traffic) - 1) * shift.clocked
    unbroken = latest  # the same if no break had to start in time
    if behind >= 0:
        tried = _put_off(model, state, index, index, behind, shift.opens)
        may_miss = timing.idle > 1e-9 * timing.duration and rules.several_windows
        if not (shift.breaks or changes or may_miss or timing.cost == inf):
            return
        tried = min(tried, route.departure)
        latest = _latest(model, route, labels, behind, inf, timing.cost == inf)
        unbroken = max(latest, labels[route.size + 1, behind].depart_by)
    elif tried < min(latest, whole.finish - whole.rest):  # the plain clock's shortest day
        _try_from(model, state, index, min(latest, whole.finish - whole.rest))
    for number in range(shift.first_break, shift.first_break + shift.breaks):
        pause = rules.breaks[number]
        if (
            not pause.from_departure
            and shift.opens < pause.opens + pause.duration <= unbroken + shift.breaks * pause.duration
        ):
            latest = max(latest, _try_from(model, state, index, pause.opens + pause.duration))
    for period in range(changes):
        change = rules.traffic[period, 0]
        if rules.traffic[period + 1, 1] > rules.traffic[period, 1]:  # it ends as the traffic thickens
            change = _latest(model, route, labels, behind, change, False) if behind >= 0 else -inf
        if tried < change < latest:
            _try_from(model, state, index, change)
    if tried < latest < inf:
        _try(model, state, index, -1, latest)
    for _ in range(_MOST_WINDOWS if rules.several_windows else 0):
        if not (-inf < latest < whole.arrive_by and (timing.cost == inf or timing.idle > 1e-9 * timing.duration)):
            break
        latest = _try_from(model, state, index, max(shift.opens, latest * (1 + 3e-9) + 1e-9))  # just past a window


@subroutine
def _choose_departure(model: Model, state: State, index: int, shorten: bool) -> None:
    route, timing = state.routes[index], state.timings[index]
    shift, labels = model.rules.shifts[route.profile], state.labels[index]
    timing.cost, timing.duration, timing.idle, timing.anchor = inf, inf, 0.0, shift.opens
    route.departure = shift.opens
    behind = _try(model, state, index, index, shift.opens)
    if route.size and not shift.under_way and (shorten or shift.clocked or (shift.breaks and timing.cost > 0)):
        _try_later(model, state, index, behind)
        moved = behind < 0
        for number in range(shift.first_break, shift.first_break + shift.breaks):
            moved |= model.rules.breaks[number].from_departure
        if moved and route.departure > shift.opens:
            timing.anchor, behind = route.departure, _drive(model, state, index, index, shift.opens, route.departure)
    timing.paid = timing.guess = 0.0
    if behind >= 0:
        timing.paid, timing.guess = (
            labels[route.size + 1, behind].paid,
            guessed_duration(labels[route.size + 1, behind]),
        )
    if timing.cost == inf or route.size == 0:
        timing.duration = 0.0


@subroutine
def mark_timetable(model: Model, state: State, index: int, shorten: bool) -> None:
    """Sets the route's departure and its timing, whose cost is infinite if no departure was found to work.

    Unless it is to `shorten` the route, it leaves later only where that may pay.
    """
    shift, timing, hurried = model.rules.shifts[state.routes[index].profile], state.timings[index], inf
    timing.hurries = False
    for number in range(shift.first_break, shift.first_break + shift.breaks):
        timing.hurries |= model.rules.breaks[number].is_overtaken
    for turn in range(3):  # hurrying if it can, then not, and then hurrying again if that was no worse
        _choose_departure(model, state, index, shorten)
        if turn == 0 and timing.hurries:
            hurried, timing.hurries = timing.cost, False
        elif turn == 1 and hurried <= timing.cost and hurried < inf:
            timing.hurries = True
        else:
            break


@inline
def place_timed_breaks(model: Model, state: State, index: int, behind_at: Ints) -> None:
    """By position, how many breaks are behind the vehicle on arriving there. Those that it leaves out count too."""
    route, labels = state.routes[index], state.labels[-1]
    mark_timetable(model, state, index, True)
    behind = _drive(model, state, index, -1, route.departure, route.departure)
    first = int(model.rules.shifts[route.profile].under_way)
    for position in range(route.size + 1 if behind >= 0 else 0, first, -1):
        behind_at[position], behind = behind, labels[position, behind].came
