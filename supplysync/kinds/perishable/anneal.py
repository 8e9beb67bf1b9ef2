"""Simulated annealing over batches, their manufacturers and their order.

A batch's jobs are made one after another, so a few sums describe it and timing a plan takes one
pass over the batches. The timing is that of `arrays.schedule`.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.jit.streams import Stream, below, tolerated, uniform
from supplysync.kinds.perishable.arrays import PerishableData

# `slack`: how long the batch may wait between being finished and being picked up.
BATCH = record_type(plant=int, size=int, load=float, work=float, handling=float, slack=float)


class State(NamedTuple):
    batches: Records
    jobs: Ints  # by batch, in order of production; the last two rows save the batches under change
    order: Ints  # the batches in use come first
    used: Ints  # one number
    machine: Floats
    free: Floats
    best: Ints  # by job: its batch's place in the order, and its manufacturer


@routine
def _sum_up(data: PerishableData, batch: Records, jobs: Ints) -> bool:
    """Sorts a batch's jobs for freshness, and returns whether it fits a vehicle and arrives fresh."""
    plant = batch.plant
    for slot in range(1, batch.size):
        job = jobs[slot]
        due = data.life[job] + data.time[job, plant]
        while slot and data.life[jobs[slot - 1]] + data.time[jobs[slot - 1], plant] < due:
            jobs[slot], slot = jobs[slot - 1], slot - 1
        jobs[slot] = job
    batch.load = batch.work = batch.handling = 0.0
    freshness = inf
    for slot in range(batch.size - 1, -1, -1):
        job = jobs[slot]
        freshness = min(freshness, data.life[job] - batch.work)
        batch.load, batch.work = batch.load + data.size[job], batch.work + data.time[job, plant]
        batch.handling += data.handling[job]
    batch.slack = freshness - batch.handling - data.travel[plant]
    fresh = batch.size <= 1 or batch.slack >= -2e-14 * (batch.work + batch.handling + data.travel[plant])
    return bool(batch.load <= data.capacity and batch.work < inf and fresh)


@routine
def _time(data: PerishableData, state: State, packing: float) -> tuple[float, float]:
    """The makespan, and a smoother score that also favours early machines, short driving and full loads."""
    machine, free = state.machine, state.free
    for plant in range(len(machine)):
        machine[plant] = 0.0
    for vehicle in range(len(free)):
        free[vehicle] = 0.0
    makespan = driving = work = 0.0
    for position in range(state.used[0]):
        batch = state.batches[state.order[position]]
        if batch.size:
            travel, ready, pick = data.travel[batch.plant], machine[batch.plant] + batch.work, 0
            for vehicle in range(1, len(free)):
                late = free[pick] + travel > ready
                if free[vehicle] < free[pick] if late else free[pick] < free[vehicle] <= ready - travel:
                    pick = vehicle
            pickup = max(ready, free[pick] + travel)
            machine[batch.plant], free[pick] = max(ready, pickup - batch.slack), pickup + batch.handling + travel
            makespan, work = max(makespan, free[pick]), work + batch.work
            driving += 2 * travel * (1 - packing * (batch.load / data.capacity) ** 2)
    return makespan, makespan + 0.3 * driving / len(free) + 0.1 * work / len(machine)


@inline
def _shift(order: Ints, source: int, target: int) -> None:
    moved, step = order[source], 1 if target > source else -1
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = moved


@inline
def _take(batch: Records, jobs: Ints, slot: int) -> int:
    job = jobs[slot]
    batch.size -= 1
    jobs[slot] = jobs[batch.size]
    return int(job)


@routine
def _copy(state: State, source: int, target: int) -> None:
    state.batches[target] = state.batches[source]
    for slot in range(state.batches[source].size):
        state.jobs[target, slot] = state.jobs[source, slot]


@inline
def _mix(data: PerishableData, state: State, first: int, second: int, draw: float, stream: Stream) -> None:
    """Moves jobs between two batches, of which the second may be empty, or changes their manufacturers."""
    one, two, a, b = state.batches[first], state.batches[second], state.jobs[first], state.jobs[second]
    if draw < 0.12:
        one.plant = below(stream, len(data.travel))
    elif draw < 0.18:
        one.plant, two.plant = two.plant, one.plant
    else:
        out = one.size if draw > 0.96 else min(one.size, 1 + (uniform(stream) < 0.25))
        back = min(two.size, 0 if draw < 0.35 or draw > 0.96 else 1 + (uniform(stream) < 0.2))
        staying = two.size
        for _ in range(out):
            b[two.size] = _take(one, a, below(stream, one.size))
            two.size += 1
        for _ in range(back):
            slot, staying = below(stream, staying), staying - 1
            b[slot], b[staying] = b[staying], b[slot]
            a[one.size] = _take(two, b, staying)
            one.size += 1
        if uniform(stream) < 0.05:
            two.plant = below(stream, len(data.travel))


@inline
def _note_best(state: State) -> None:
    for position in range(state.used[0]):
        batch = state.order[position]
        for slot in range(state.batches[batch].size):
            state.best[state.jobs[batch, slot], 0] = position
            state.best[state.jobs[batch, slot], 1] = state.batches[batch].plant


@kernel
def anneal(
    data: PerishableData, state: State, moves: int, temperature: float, packing: float, best: float, stream: Stream
) -> float:
    """Returns the lowest makespan seen, or `best`."""
    order, spare = state.order, len(state.order)
    for position in range(state.used[0]):
        _sum_up(data, state.batches[order[position]], state.jobs[order[position]])
    makespan, score = _time(data, state, packing)
    for _ in range(moves + 1):
        if makespan < best * (1 - 1e-12):
            best = makespan
            _note_best(state)
        used, draw = state.used[0], uniform(stream)
        here = source = target = below(stream, used)
        there = below(stream, used) if uniform(stream) < 0.5 else min(used - 1, max(0, here + below(stream, 9) - 4))
        first, second, reordering = order[here], order[there], uniform(stream) < 0.2
        if not reordering and (here == there or uniform(stream) < 0.04):  # a new batch
            source, target, second = used, there, order[used]
            state.batches[second].plant = below(stream, len(data.travel))
            state.used[0] += 1
        swapping, allowed = reordering and draw < 0.4, True
        if reordering:
            source, target = (here, here) if swapping else (here, there)
        else:
            _copy(state, first, spare)
            _copy(state, second, spare + 1)
            _mix(data, state, first, second, draw, stream)
            allowed = _sum_up(data, state.batches[first], state.jobs[first])
            allowed = allowed and _sum_up(data, state.batches[second], state.jobs[second])
        if allowed:
            _shift(order, source, target)
            if swapping:
                order[here], order[there] = second, first
            tried_makespan, tried = _time(data, state, packing)
            if tried <= score or tried < score + tolerated(stream, temperature):
                makespan, score = tried_makespan, tried
                for position in range(state.used[0] - 1, -1, -1):
                    if state.batches[order[position]].size == 0:
                        state.used[0] -= 1
                        _shift(order, position, state.used[0])
                continue
            if swapping:
                order[here], order[there] = first, second
            _shift(order, target, source)
        state.used[0] = used
        if not reordering:
            _copy(state, spare, first)
            _copy(state, spare + 1, second)
    return best
