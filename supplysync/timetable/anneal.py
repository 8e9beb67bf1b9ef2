"""Simulated annealing over the buyers' cycles and first days, for one production cycle and horizon.

A move gives one or two buyers a new cycle or first day. Most of the cost is a sum over buyers, and changes only by
their terms. The rest is the vendor's stock that comes from starting each run early enough for its deliveries and for
the runs after it; that is found from the loads by day, and only stale runs are scanned again.

Between moves the state's loads are the sum of all buyers' deliveries, and each first day is below its cycle. A run
may be longer than the production cycle, at a price, but only a schedule without such a run is kept as the best.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.jit.decorators import inline, kernel
from supplysync.jit.streams import Stream, below, tolerated, uniform
from supplysync.timetable.arrays import LineData


class State(NamedTuple):
    """A schedule and the sums that price it. Days count from 0; loads are in days of production."""

    period: int
    cycles: Ints  # those that fit the horizon, rising
    option: Ints  # each buyer's index into `cycles`
    first: Ints
    every_run: Floats  # by day: the load of cycles that divide the period
    one_run: Floats  # by run and day: the load of longer cycles
    lead: Floats  # by run: how long before its first day it must start, overlaps aside
    size: Floats  # by run: its whole load
    stale: Flags  # by run: whether `lead` and `size` are out of date
    saved: Floats  # `lead` and `size` before the move on trial
    best_option: Ints
    best_first: Ints


@inline
def _book(line: LineData, state: State, buyer: int, sign: float) -> float:
    """Adds or removes a buyer's deliveries, and returns the change in the costs that are its alone."""
    period, cycle, first = state.period, state.cycles[state.option[buyer]], state.first[buyer]
    load = sign * line.rate[buyer] * cycle / line.production_rate
    if cycle <= period:
        for day in range(first, period, cycle):
            state.every_run[day] += load
        for run in range(len(state.stale)):
            state.stale[run] = True
        mean_day = first + (period - cycle) / 2
    else:
        mean_day = day = first % period
        for run in range(first // period, len(state.stale), cycle // period):
            state.one_run[run, day] += load
            state.stale[run] = True
    own = line.per_delivery[buyer] / cycle + line.per_cycle_day[buyer] * cycle
    return float(sign * (own + line.holding * line.rate[buyer] * mean_day))


@inline
def _move(line: LineData, state: State, buyer: int, option: int, first: int) -> float:
    change = _book(line, state, buyer, -1.0)
    state.option[buyer], state.first[buyer] = option, first
    return change + _book(line, state, buyer, 1.0)


@inline
def _run_costs(line: LineData, state: State) -> tuple[float, float]:
    """The rest of the vendor's holding cost, and the days by which runs are too long."""
    period, runs = state.period, len(state.lead)
    for run in range(runs):
        if state.stale[run]:
            left = lead = 0.0
            for day in range(period):
                left += state.every_run[day] + state.one_run[run, day]
                lead = max(lead, left - day)
            state.lead[run], state.size[run], state.stale[run] = lead, left, False
    # The first round finds how early run 0 is pushed by the runs after it; the second prices.
    lead = stock = overload = 0.0
    for _ in range(2):
        stock = overload = 0.0
        for run in range(runs - 1, -1, -1):
            size = state.size[run]
            lead = max(state.lead[run], lead - period + size)
            stock += size * (lead - size / 2)
            overload += max(0.0, size - period * (1 + 1e-10))
    return line.holding * line.production_rate * stock / (period * runs), overload


@inline
def _day_for(state: State, option: int, day: int, stream: Stream) -> int:
    """A first day for a cycle: on `day` of a run, and in a random run if the cycle spans several."""
    cycle, period = state.cycles[option], state.period
    if cycle <= period:
        return int(day % cycle)
    return int(day % period + period * below(stream, cycle // period))


@inline
def _propose(line: LineData, state: State, buyer: int, stream: Stream) -> tuple[int, int]:
    option, first = state.option[buyer], state.first[buyer]
    day = first % state.period
    if uniform(stream) < 0.35:
        other = option + (1 + int(2 * uniform(stream) ** 3)) * (1 if uniform(stream) < 0.5 else -1)
        if 0 <= other < len(state.cycles) and (line.shortest[buyer] <= state.cycles[other] <= line.longest[buyer]):
            option = other
    span = min(state.cycles[option], state.period)
    draw = uniform(stream)
    if draw < 0.25:
        day = below(stream, span)
    elif draw < 0.75:
        day = (day + (1 if draw < 0.5 else span - 1)) % span
    if option == state.option[buyer] and draw < 0.6:
        return option, first - first % state.period + day
    return option, _day_for(state, option, day, stream)


@inline
def _keep(state: State) -> None:
    for buyer in range(len(state.option)):
        state.best_option[buyer], state.best_first[buyer] = state.option[buyer], state.first[buyer]


@kernel
def anneal(
    line: LineData, state: State, moves: int, temperature: float, strictness: float, best: float, stream: Stream
) -> float:
    """Tries `moves` changes of one or two buyers. Returns the cheapest feasible cost seen, or `best`."""
    buyers, runs, period = len(line.rate), len(state.lead), state.period
    # Booking everyone afresh also sheds the rounding of earlier calls.
    for day in range(period):
        state.every_run[day] = 0.0
        for run in range(runs):
            state.one_run[run, day], state.stale[run] = 0.0, True
    separate = line.setup / period
    for buyer in range(buyers):
        separate += _book(line, state, buyer, 1.0)
    shared, overload = _run_costs(line, state)
    overload_price = strictness * (abs(separate) + abs(shared)) + 1e-9
    current = separate + shared + overload_price * overload
    if overload == 0 and current < best:
        best = current
        _keep(state)

    for _ in range(moves):
        one = below(stream, buyers)
        one_option, one_first = state.option[one], state.first[one]
        # A partner of like size can take the room that the first leaves.
        two = one + int((uniform(stream) - 0.5) * uniform(stream) * min(2 * buyers, 40))
        paired = two != one and 0 <= two < buyers and uniform(stream) < 0.7
        two = two if paired else one
        two_option, two_first = state.option[two], state.first[two]
        option, first = _propose(line, state, one, stream)
        if paired and uniform(stream) < 0.6:
            first = _day_for(state, option, two_first % period, stream)
            partner = two_option, _day_for(state, two_option, one_first % period, stream)
        else:
            partner = _propose(line, state, two, stream) if paired else (option, first)
        if option == one_option and first == one_first:
            continue
        for run in range(runs):
            state.saved[0, run], state.saved[1, run] = state.lead[run], state.size[run]
        change = _move(line, state, one, option, first)
        if paired:
            change += _move(line, state, two, partner[0], partner[1])
        shared, overload = _run_costs(line, state)
        cost = separate + change + shared + overload_price * overload
        if cost <= current or cost <= current + tolerated(stream, temperature):
            separate, current = separate + change, cost
            if overload == 0 and cost < best - 1e-11 * abs(cost):
                best = cost
                _keep(state)
            continue
        _move(line, state, one, one_option, one_first)
        if paired:
            _move(line, state, two, two_option, two_first)
        for run in range(runs):
            state.lead[run], state.size[run] = state.saved[0, run], state.saved[1, run]
            state.stale[run] = False
    return best


@kernel
def place_deliveries(line: LineData, state: State, order: Ints, lead: float) -> None:
    """Gives each buyer without a day (-1) the earliest that a run starting `lead` early can serve."""
    period, runs = state.period, len(state.lead)
    load, room = state.every_run, state.one_run[0]  # both describe the average run here
    for buyer in order:
        cycle = state.cycles[state.option[buyer]]
        span = min(cycle, period)
        each = line.rate[buyer] * span / line.production_rate
        if state.first[buyer] < 0:
            left = 0.0
            for day in range(period):
                left += load[day]
                room[day] = lead + day - left
            for day in range(period - 2, -1, -1):
                room[day] = min(room[day], room[day + 1])
            least = inf
            for first in range(span):
                shortfall = 0.0
                for count in range(period // span):
                    shortfall = max(shortfall, (count + 1) * each - room[first + count * span])
                if shortfall < least - 1e-9:
                    least, state.first[buyer] = shortfall, first
            lead += least
        for day in range(state.first[buyer], period, span):
            load[day] += each
        if cycle > period:
            least, emptiest = inf, 0
            for phase in range(cycle // period):
                fullest = 0.0
                for run in range(phase, runs, cycle // period):
                    fullest = max(fullest, state.size[run])
                if fullest < least:
                    least, emptiest = fullest, phase
            for run in range(emptiest, runs, cycle // period):
                state.size[run] += line.rate[buyer] * cycle
            state.first[buyer] += emptiest * period
