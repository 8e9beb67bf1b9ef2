"""The cheapest way to end a trip from each customer and level, where a customer may recur but not after one stop."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from supplysync.jit.arrays import Floats, Ints, Records
from supplysync.jit.decorators import inline, kernel

END = -1
_BLOCK = 16  # legs that are ruled out at once
_WORK_PER_CELL = 100


class Graph(NamedTuple):
    """A subproblem on its grid, at the current prices."""

    calls: Records
    levels_at: Records
    start: Floats  # [customer]: the reduced cost of starting there
    reduced: Floats  # [from, to]
    duration: Floats
    capacity: float
    haul: Floats
    levels: int
    per_time: float
    zero_time: float
    least_load: Floats


class Table(NamedTuple):
    """By [level, customer]. The second way goes on to another customer than the best does."""

    best: Floats
    second: Floats
    best_to: NDArray[np.int16]
    second_to: NDArray[np.int16]
    completions: Floats  # [customer]: room for `look_ahead`


class Shortlists(NamedTuple):
    """By [customer, place]: the legs that were of use lately, and in which pass."""

    to: Ints
    used: Ints


def new_table(levels: int, count: int) -> Table:
    costs, ways = np.empty((2, levels, count)), np.empty((2, levels, count), np.int16)
    return Table(costs[0], costs[1], ways[0], ways[1], np.empty(count))


@inline
def next_level(graph: Graph, level: int, here: int, there: int) -> int:
    if graph.per_time == 0:
        return int(level + graph.levels_at[there].size)
    climbed = int(min(graph.duration[here, there] * graph.per_time, graph.levels))
    return int(max(graph.levels_at[there].low, level + climbed))


@inline
def _note_use(lists: Shortlists, here: int, there: int, number: int) -> None:
    oldest = 0
    for place in range(lists.to.shape[1]):
        if lists.to[here, place] == there:
            oldest = place
            break
        if lists.used[here, place] < lists.used[here, oldest]:
            oldest = place
    lists.to[here, oldest], lists.used[here, oldest] = there, number


@kernel
def note_trips(lists: Shortlists, sizes: Ints, stops: Ints, number: int) -> None:
    start = 0
    for size in sizes:
        for place in range(start, start + size - 1):
            _note_use(lists, stops[place], stops[place + 1], number + 1)
        start += size


@inline
def look_ahead(graph: Graph, best: Floats, level: int, completions: Floats) -> None:
    """Sets the least that can follow a leg from this level to each customer. A higher level never costs less."""
    for there in range(len(completions)):
        reached = max(level + graph.levels_at[there].size, graph.levels_at[there].low)
        completions[there] = best[reached, there] if reached <= graph.levels_at[there].high else inf


@inline
def _may_beat(reduced: Floats, completions: Floats, first: int, limit: float) -> bool:
    """A loop without branches, which compiles to vector instructions."""
    found = False
    for there in range(np.uint64(first), np.uint64(first + _BLOCK)):
        found |= reduced[there] + completions[there] < limit
    return found


@kernel
def fill(
    graph: Graph, table: Table, lists: Shortlists, level: int, every: int, number: int, most: int
) -> tuple[int, int]:
    """Fills from `level` down until `most` work is done. Returns the next level, and the work.

    One cell in `every` tries all legs, and the others their shortlists. So the table is exact only if that is 1.
    """
    count, listed, completions, work = len(graph.levels_at), lists.to.shape[1], table.completions, 0
    while level >= 0 and work < most:
        look_ahead(graph, table.best, level, completions)
        work += 4 * count
        for here in range(count):
            own, reduced = graph.levels_at[here], graph.reduced[here]
            if level < own.low or level > own.high:
                continue
            best = graph.calls[here].last if level <= own.last else inf
            second, best_to, second_to = inf, END, END
            riding = graph.least_load[level - own.size] if graph.haul.size else 0.0
            tries_all = (level + here + number) % every == 0
            place, end = -listed, count if tries_all else 0  # the shortlist comes first
            while place < end:
                starts_block = place >= 0 and place % _BLOCK == 0 and place + _BLOCK <= count
                if starts_block and not _may_beat(reduced, completions, place, second):
                    place += _BLOCK
                    continue
                there = place if place >= 0 else lists.to[here, place + listed]
                place += 1
                if not reduced[there] + completions[there] < second or there == best_to:
                    continue
                reached = next_level(graph, level, here, there)
                if reached <= graph.levels_at[there].high:
                    turns_back = table.best_to[reached, there] == here
                    cost = table.second[reached, there] if turns_back else table.best[reached, there]
                    cost += reduced[there] + (riding * graph.haul[here, there] if riding else 0.0)
                    if cost < best:
                        second, second_to, best, best_to = best, best_to, cost, there
                    elif cost < second:
                        second, second_to = cost, there
            table.best[level, here], table.best_to[level, here] = best, best_to
            table.second[level, here], table.second_to[level, here] = second, second_to
            if tries_all and best_to != END:
                _note_use(lists, here, best_to, number)
            work += _WORK_PER_CELL + (_WORK_PER_CELL + count // 2) * tries_all
        level -= 1
    return level, work


@kernel
def trace(graph: Graph, table: Table, least: Floats, sizes: Ints, stops: Ints) -> int:
    """Sets the `least` reduced cost of a trip that starts at each customer, and lists those below 0 while they fit."""
    filled = 0
    for first in range(len(graph.levels_at)):
        level, least[first], sizes[first] = graph.levels_at[first].first, inf, 0
        if graph.start[first] == inf or level > graph.levels_at[first].high:
            continue
        least[first] = graph.start[first] + table.best[level, first]
        if least[first] < 0 and filled + graph.levels <= len(stops):
            before, here = END - 1, first
            while here != END:
                stops[filled] = here
                filled += 1
                sizes[first] += 1
                there = int(np.int64(table.best_to[level, here]))
                if there == before:
                    there = table.second_to[level, here]
                if there != END:
                    level = next_level(graph, level, here, there)
                before, here = here, there
    return filled
