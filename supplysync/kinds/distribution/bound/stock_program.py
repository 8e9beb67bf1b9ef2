"""Each stock's cheapest plan on its own, at given prices, by dynamic programming over its levels (see `levels`).

The table is filled backwards. A row holds, by level, the least cost of everything from one moment on: there is a row
for each day's selling, and before it one for each link that can deliver that day. No price is so low that a unit beyond
all need pays, so levels above the last need plus the largest sensible line can be left out.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.kinds.distribution.bound.levels import Levels, Needs
from supplysync.kinds.distribution.network import Network


class Rates(NamedTuple):
    """By stock and day, unless they say otherwise."""

    holding: Floats
    below: Floats
    short: Floats  # for a unit lost that day, or waiting at its close
    surplus: Floats  # for a unit that arrives that day and is never sold
    credit: Floats  # the most that units above the roof save, beyond what `surplus` allows for
    refund: Floats  # the most that one more unit could cost from that day on
    marks: Floats  # by number, stock and day
    lacking: Floats  # for each unit by which the level is below a mark
    per_unit: Floats  # by link and day, as are the rest
    per_worth: Floats  # a reward
    per_line: Floats


class Choices(NamedTuple):
    cost: Floats  # by stock
    closing: Floats  # by stock and day
    short: Floats
    quantity: Floats  # by link and day
    worth: Floats


class Scratch(NamedTuple):
    levels: Floats
    table: Floats  # by row and level
    best: Floats
    ranges: Ints  # by day: its first level, the end of its levels, and the levels of its need and its roof


def new_scratch(network: Network, levels: Levels) -> Scratch:
    days, width = network.demand.shape[1], int(levels.grids["count"].max(initial=1))
    rows = days + 1 + int(np.bincount(network.links["stock"], network.usable.sum(axis=1), 1).max())
    return Scratch(np.zeros(width), np.zeros((rows, width)), np.zeros(width), np.zeros((days, 4), np.int64))


@kernel
def solve_stocks(
    network: Network, needs: Needs, levels: Levels, rates: Rates, stocks: Ints, scratch: Scratch, choices: Choices
) -> None:
    for stock in stocks:
        grid = levels.grids[stock]
        index, turn = 0, 0
        while index < grid.count:
            for offset in range(min(grid.offsets, grid.count - index)):
                scratch.levels[index + offset] = grid.base + turn * grid.period + levels.offsets[stock, offset]
            index, turn = index + grid.offsets, turn + 1
        rows = _fill_table(network, needs, levels, rates, stock, scratch)
        _read_table(network, needs, levels, rates, stock, scratch, rows, choices)


@inline
def _first_from(levels: Floats, count: int, level: float, guess: int) -> int:
    """The first level that is not below `level`, or `count`."""
    while guess > 0 and levels[guess - 1] >= level:
        guess -= 1
    while guess < count and levels[guess] < level:
        guess += 1
    return guess


@routine
def _fill_table(network: Network, needs: Needs, levels: Levels, rates: Rates, stock: int, scratch: Scratch) -> int:
    """Returns the last row, which is the first moment."""
    grid, level, table, row = levels.grids[stock], scratch.levels, scratch.table, 0
    for index in range(grid.count):
        table[0, index] = network.stocks[stock].waste * max(0.0, level[index] - grid.ceiling - grid.noise)
    first, end, sold_out, full = 0, grid.count, grid.count, grid.count
    for day in range(needs.need.shape[1] - 1, grid.first_day - 1, -1):
        roof = needs.roof[stock, day]
        first = _first_from(level, grid.count, needs.idle[stock, day] - grid.noise, first)
        highest = max(roof, needs.roof[stock, max(0, day - 1)], needs.idle[stock, day]) + grid.reach + grid.period
        end = _first_from(level, grid.count, highest + grid.noise, end)
        sold_out = _first_from(level, grid.count, needs.need[stock, day] - grid.noise, sold_out)
        full = _first_from(level, grid.count, roof - grid.noise, full)
        ranges = scratch.ranges[day]
        ranges[0], ranges[1], ranges[2], ranges[3] = first, end, sold_out, full
        row += 1
        _sell(needs, rates, grid, stock, day, scratch, row)
        for link in range(network.stocks[stock].first_link, network.stocks[stock].end_link):
            if network.usable[link, day]:
                row += 1
                after, before = table[row - 1, first:end], table[row, first:end]
                for index in range(end - first):
                    before[index] = after[index]
                for number in range(network.links[link].first_terms, network.links[link].end_terms):
                    if network.terms[number].first_day <= day < network.terms[number].end_day:
                        step = levels.steps[number]
                        unit, fixed = _line_prices(network.terms[number], step, rates, link, stock, day)
                        _order(level[first:end], after, before, scratch.best, step.least, step.pack, unit, fixed)
    return row


@inline
def _line_prices(terms: Records, step: Records, rates: Rates, link: int, stock: int, day: int) -> tuple[float, float]:
    unit = terms.premium + rates.per_unit[link, day] - rates.per_worth[link, day] * terms.price
    return unit, terms.fixed + rates.per_line[link, day] + step.beyond * (unit + rates.surplus[stock, day])


@inline
def _sell(needs: Needs, rates: Rates, grid: Records, stock: int, day: int, scratch: Scratch, row: int) -> None:
    level, ranges, later, now = scratch.levels, scratch.ranges[day], scratch.table[row - 1], scratch.table[row]
    first, end, sold_out, full = ranges[0], ranges[1], ranges[2], ranges[3]
    need, minimum = needs.need[stock, day], needs.minimum[stock, day]
    most = needs.most[stock, day] + grid.slack + grid.noise
    holding, below, short = rates.holding[stock, day], rates.below[stock, day], rates.short[stock, day]
    start, stop = max(min(first, full), sold_out), min(end, full + 1)
    given, ahead, costs = level[start:stop], later[start:stop], now[start:stop]
    for index in range(stop - start):
        left = given[index] - need
        cost = holding * left + below * max(0.0, minimum - left) + ahead[index]
        costs[index] = cost if left <= most else inf
    if grid.waits:
        for index in range(first, sold_out):
            now[index] = short * (need - level[index]) + below * minimum + later[index]
        start = min(first, start)
    given, costs = level[start:stop], now[start:stop]
    for number in range(len(rates.marks)):
        mark, rate = rates.marks[number, stock, day], rates.lacking[number, stock, day]
        for index in range(stop - start if rate else 0):
            costs[index] += rate * max(0.0, mark - given[index])
    if not grid.waits and first < sold_out:
        rounded = now[sold_out] - (level[sold_out] - need) * rates.refund[stock, day]
        for index in range(first, sold_out):
            now[index] = short * (need - level[index]) + rounded
    if full < end:
        roof = needs.roof[stock, day]
        rounded = now[full] - (level[full] - roof) * rates.refund[stock, day]
        for index in range(full, end):
            doomed = level[index] - roof
            now[index] = rounded + doomed * rates.surplus[stock, day] - (doomed > grid.noise) * rates.credit[stock, day]


@inline
def _order(
    level: Floats, after: Floats, before: Floats, best: Floats, least: int, pack: int, unit: float, fixed: float
) -> None:
    count = len(level) - least
    if count <= 0:
        return
    reached, ahead = level[least:], after[least:]
    if pack == 1:
        lowest = inf
        for index in range(count - 1, -1, -1):
            at = np.uint64(index)  # which spares the check for an index from the end
            cost = ahead[at] + unit * reached[at]
            best[at] = lowest = cost if cost < lowest else lowest
    else:
        for index in range(count):
            best[index] = ahead[index] + unit * reached[index]
        for index in range(count - 1 - pack, -1, -1):
            best[np.uint64(index)] = min(best[np.uint64(index)], best[np.uint64(index + pack)])
    for index in range(count):
        cost = best[index] + fixed - unit * level[index]
        before[index] = cost if cost < before[index] else before[index]


@routine
def _read_table(
    network: Network, needs: Needs, levels: Levels, rates: Rates, stock: int, scratch: Scratch, row: int, out: Choices
) -> None:
    """Walks forwards. The days before the first possible order are not in the table, and are priced here."""
    grid, level, table = levels.grids[stock], scratch.levels, scratch.table
    index = _first_from(level, grid.count, needs.idle[stock, grid.first_day] - grid.noise, 0)
    cost = table[row, index]
    for day in range(needs.need.shape[1]):
        height = needs.idle[stock, day]
        for link in range(network.stocks[stock].end_link - 1, network.stocks[stock].first_link - 1, -1):
            out.quantity[link, day] = out.worth[link, day] = 0.0
            if network.usable[link, day]:
                row -= 1
                if table[row + 1, index] < table[row, index]:
                    index = _read_line(network, levels, rates, link, day, scratch, row, index, out)
        if day >= grid.first_day:
            height, row = level[index], row - 1
            index = min(index, scratch.ranges[day, 3])
            index = index if grid.waits else max(index, scratch.ranges[day, 2])
        doomed = max(0.0, height - needs.roof[stock, day])
        left = height - doomed - needs.need[stock, day]
        out.closing[stock, day], out.short[stock, day] = max(0.0, left), -left if left < -grid.noise else 0.0
        if day < grid.first_day:
            cost += rates.holding[stock, day] * max(0.0, left) + rates.short[stock, day] * out.short[stock, day]
            cost += rates.below[stock, day] * max(0.0, needs.minimum[stock, day] - max(0.0, left))
            for number in range(len(rates.marks)):
                lacking = rates.marks[number, stock, day] - needs.idle[stock, day + 1]
                cost += rates.lacking[number, stock, day] * max(0.0, lacking)
            cost += doomed * rates.surplus[stock, day] - (doomed > grid.noise) * rates.credit[stock, day]
    out.cost[stock] = cost


@inline
def _read_line(
    network: Network,
    levels: Levels,
    rates: Rates,
    link: int,
    day: int,
    scratch: Scratch,
    row: int,
    index: int,
    out: Choices,
) -> int:
    """Finds the best line from level `index` again, and returns the level that it reaches."""
    level, lowest, reached = scratch.levels, inf, index
    for number in range(network.links[link].first_terms, network.links[link].end_terms):
        terms, step = network.terms[number], levels.steps[number]
        if terms.first_day <= day < terms.end_day:
            unit, fixed = _line_prices(terms, step, rates, link, network.links[link].stock, day)
            for target in range(index + step.least, scratch.ranges[day, 1], step.pack):
                cost = scratch.table[row, target] + unit * (level[target] - level[index]) + fixed
                if cost < lowest:
                    lowest, reached = cost, target
                    out.quantity[link, day] = level[target] - level[index] + step.beyond
                    out.worth[link, day] = out.quantity[link, day] * terms.price
    return reached
