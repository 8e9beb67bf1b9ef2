"""Simulated annealing over batches, their manufacturers and their order.

A batch's jobs are made one after another, so a few sums describe it and timing a plan takes one
pass over the batches. The timing is that of `shop.schedule`.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.jit.streams import Stream, below, tolerated, uniform
from supplysync.kinds.perishable.shop import Shop

# `slack`: how long the batch may wait between being finished and being picked up.
BATCH = record_type(plant=int, size=int, load=float, work=float, handling=float, slack=float)


class Board(NamedTuple):
    batches: Records
    jobs: Ints  # by batch, in order of production; the last two rows save the batches under change
    order: Ints  # the batches in use come first
    used: Ints  # one number
    machine: Floats
    free: Floats
    best: Ints  # by job: its batch's place in the order, and its manufacturer


@routine
def _sum_up(shop: Shop, batch: Records, jobs: Ints) -> bool:
    """Sorts a batch's jobs for freshness, and returns whether it fits a vehicle and arrives fresh."""
    plant = batch.plant
    for slot in range(1, batch.size):
        job = jobs[slot]
        due = shop.life[job] + shop.time[job, plant]
        while slot and shop.life[jobs[slot - 1]] + shop.time[jobs[slot - 1], plant] < due:
            jobs[slot], slot = jobs[slot - 1], slot - 1
        jobs[slot] = job
    batch.load = batch.work = batch.handling = 0.0
    freshness = inf
    for slot in range(batch.size - 1, -1, -1):
        job = jobs[slot]
        freshness = min(freshness, shop.life[job] - batch.work)
        batch.load, batch.work = batch.load + shop.size[job], batch.work + shop.time[job, plant]
        batch.handling += shop.handling[job]
    batch.slack = freshness - batch.handling - shop.travel[plant]
    fresh = batch.size <= 1 or batch.slack >= -2e-14 * (batch.work + batch.handling + shop.travel[plant])
    return bool(batch.load <= shop.capacity and batch.work < inf and fresh)


@routine
def _time(shop: Shop, board: Board, packing: float) -> tuple[float, float]:
    """The makespan, and a smoother score that also favours early machines, short driving and full loads."""
    machine, free = board.machine, board.free
    for plant in range(len(machine)):
        machine[plant] = 0.0
    for vehicle in range(len(free)):
        free[vehicle] = 0.0
    makespan = driving = work = 0.0
    for position in range(board.used[0]):
        batch = board.batches[board.order[position]]
        if batch.size:
            travel, ready, pick = shop.travel[batch.plant], machine[batch.plant] + batch.work, 0
            for vehicle in range(1, len(free)):
                late = free[pick] + travel > ready
                if free[vehicle] < free[pick] if late else free[pick] < free[vehicle] <= ready - travel:
                    pick = vehicle
            pickup = max(ready, free[pick] + travel)
            machine[batch.plant], free[pick] = max(ready, pickup - batch.slack), pickup + batch.handling + travel
            makespan, work = max(makespan, free[pick]), work + batch.work
            driving += 2 * travel * (1 - packing * (batch.load / shop.capacity) ** 2)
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
def _copy(board: Board, source: int, target: int) -> None:
    board.batches[target] = board.batches[source]
    for slot in range(board.batches[source].size):
        board.jobs[target, slot] = board.jobs[source, slot]


@inline
def _mix(shop: Shop, board: Board, first: int, second: int, draw: float, stream: Stream) -> None:
    """Moves jobs between two batches, of which the second may be empty, or changes their manufacturers."""
    one, two, a, b = board.batches[first], board.batches[second], board.jobs[first], board.jobs[second]
    if draw < 0.12:
        one.plant = below(stream, len(shop.travel))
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
            two.plant = below(stream, len(shop.travel))


@inline
def _note_best(board: Board) -> None:
    for position in range(board.used[0]):
        batch = board.order[position]
        for slot in range(board.batches[batch].size):
            board.best[board.jobs[batch, slot], 0] = position
            board.best[board.jobs[batch, slot], 1] = board.batches[batch].plant


@kernel
def anneal(shop: Shop, board: Board, moves: int, heat: float, packing: float, best: float, stream: Stream) -> float:
    """Returns the lowest makespan seen, or `best`."""
    order, spare = board.order, len(board.order)
    for position in range(board.used[0]):
        _sum_up(shop, board.batches[order[position]], board.jobs[order[position]])
    makespan, score = _time(shop, board, packing)
    for _ in range(moves + 1):
        if makespan < best * (1 - 1e-12):
            best = makespan
            _note_best(board)
        used, draw = board.used[0], uniform(stream)
        here = source = target = below(stream, used)
        there = below(stream, used) if uniform(stream) < 0.5 else min(used - 1, max(0, here + below(stream, 9) - 4))
        first, second, reordering = order[here], order[there], uniform(stream) < 0.2
        if not reordering and (here == there or uniform(stream) < 0.04):  # a new batch
            source, target, second = used, there, order[used]
            board.batches[second].plant = below(stream, len(shop.travel))
            board.used[0] += 1
        swapping, allowed = reordering and draw < 0.4, True
        if reordering:
            source, target = (here, here) if swapping else (here, there)
        else:
            _copy(board, first, spare)
            _copy(board, second, spare + 1)
            _mix(shop, board, first, second, draw, stream)
            allowed = _sum_up(shop, board.batches[first], board.jobs[first])
            allowed = allowed and _sum_up(shop, board.batches[second], board.jobs[second])
        if allowed:
            _shift(order, source, target)
            if swapping:
                order[here], order[there] = second, first
            tried_makespan, tried = _time(shop, board, packing)
            if tried <= score or tried < score + tolerated(stream, heat):
                makespan, score = tried_makespan, tried
                for position in range(board.used[0] - 1, -1, -1):
                    if board.batches[order[position]].size == 0:
                        board.used[0] -= 1
                        _shift(order, position, board.used[0])
                continue
            if swapping:
                order[here], order[there] = first, second
            _shift(order, target, source)
        board.used[0] = used
        if not reordering:
            _copy(board, spare, first)
            _copy(board, spare + 1, second)
    return best
