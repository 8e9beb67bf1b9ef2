"""Delivery days that fit together, so that goods reach a hub just before they leave it.

Annealing moves one lane at a time, and so hardly ever finds them. Here stocks whose goods take the same lanes are added
up into one path, and each is taken to order just in time. With all other lanes' days fixed, a lane's best days are then
a shortest path. The lanes answer each other in turn, from several even rhythms on the last lanes.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, Records
from supplysync.jit.decorators import inline, kernel
from supplysync.jit.groups import Groups, grouped, members
from supplysync.kinds.distribution.flows import Flows, sum_rows
from supplysync.kinds.distribution.network import Network

_HELD, _RISK, _SIZE, _WORTH = range(4)  # what a path's units amount to: holding a day, loss, size and worth
_MOST_LEVELS, _MOST_CELLS = 4, 20_000_000  # beyond which this is not tried
_RHYTHMS = (1, 2, 3, 3.5, 4, 5, 7, 9, 10.5, 14, 17.5, 21, 28, 35, 42, 56)  # days
_POLISHED = 3  # rhythms
_WORK = 40_000_000  # path days that all shifts of single days may take
_AT_ONCE = 2000  # stocks


class Paths(NamedTuple):
    """A path is a lane, and the `parent` path by which its goods reach that lane's origin."""

    lane: Ints
    parent: Ints  # lower than its own number, or -1
    of_lane: Groups
    own: Floats  # by path, lanes upstream, amount and the day on which a unit is needed at the path's end
    summed: Floats  # scratch: the same with the paths that draw on it, over all days before
    lanes: Records
    longest: Ints  # by lane: the days that an order may last
    can_order: Flags
    last: Ints  # scratch, by lane and day: the last delivery up to then, or -1
    best: Floats  # scratch, by day
    costs: Floats
    before: Ints


def nested_days(network: Network, can_order: Flags, longest: Floats) -> Flags | None:
    """By lane and day. None for a network that is too deep."""
    flows, stocks = Flows(network), network.stocks
    path_of, lane, parent = _number_paths(flows)
    if (levels := int(stocks["rank"].max()) + 1) > _MOST_LEVELS or 4 * levels * len(lane) * flows.days > _MOST_CELLS:
        return None
    lanes, cycles = network.lanes.copy(), flows.cycles(stocks["holding"])[0]
    joins = flows.joins(stocks["holding"], cycles)
    lanes["order_cost"] += flows.by_lane(flows.line_cost * joins)
    # What leaves a hub early may be missed there, which the paths cannot see.
    held = np.maximum(flows.above_origin(stocks["holding"]), 0.02 * stocks["holding"]) * np.maximum(joins, 0.1)
    amounts = np.column_stack([held, stocks["lost"], stocks["size"], flows.price])
    heights = network.site_heights()[lanes["site"]]
    lacking, days = flows.lacking(), can_order.copy()
    by_day = np.zeros(flows.days + 1)
    scratch = np.zeros(can_order.shape, np.int64), by_day, by_day.copy(), by_day.astype(np.int64)
    for height in range(heights.max() + 1):
        rows = np.flatnonzero(np.append(heights, -1)[flows.lane] >= height)
        own = _own_amounts(flows, lacking, rows, path_of, amounts, (len(lane), levels))
        spans = np.minimum(longest, flows.days).astype(np.int64)
        paths = Paths(lane, parent, grouped(lane, len(lanes)), own, own.copy(), lanes, spans, can_order, *scratch)
        tiers = [np.flatnonzero(heights == each) for each in range(height, heights.max() + 1)]
        days = _settle(paths, tiers, days, cycles)
        # These days are final, so what leaves the hubs is now known exactly.
        moved = rows[(heights[flows.lane[rows]] == height) & (flows.origin[rows] >= 0)]
        until = np.minimum.accumulate(np.where(days, np.arange(flows.days), flows.days)[:, :0:-1], axis=1)[:, ::-1]
        until = np.column_stack([until, np.full(len(days), flows.days)]) - 1
        for block in np.array_split(moved, len(moved) // _AT_ONCE + 1):
            ordered = np.take_along_axis(flows.in_packs(lacking[block], block), until[flows.lane[block]], axis=1)
            ordered *= np.logical_or.accumulate(days, axis=1)[flows.lane[block]]
            _add_rows(lacking, flows.origin[block], flows.leaving(ordered, block))
    days[network.lanes["costless"]] = True
    return days & can_order


def _add_rows(table: Floats, rows: Ints, values: Floats) -> None:
    distinct, of = np.unique(rows, return_inverse=True)
    if len(distinct):
        table[distinct] += sum_rows(of, values, len(distinct))


def _number_paths(flows: Flows) -> tuple[Ints, Ints, Ints]:
    """Each stock's path or -1, and each path's lane and parent."""
    path_of, keys = np.full(len(flows.lane), -1), np.zeros((0, 2), np.int64)
    bought = np.flatnonzero((flows.origin < 0) & (flows.first_day < flows.days))
    for rows in (bought, *reversed(flows.tiers)):
        pairs = np.column_stack([flows.lane[rows], np.where(flows.origin[rows] >= 0, path_of[flows.origin[rows]], -1)])
        new, numbers = np.unique(pairs, axis=0, return_inverse=True)
        path_of[rows], keys = len(keys) + numbers.ravel(), np.concatenate([keys, new])
    return path_of, keys[:, 0].copy(), keys[:, 1].copy()


def _own_amounts(
    flows: Flows, lacking: Floats, rows: Ints, path_of: Ints, amounts: Floats, shape: tuple[int, int]
) -> Floats:
    """A unit counts upstream only from the day on which that stock's own supplies would be used up."""
    own, items = np.zeros((*shape, 4, flows.days)), flows.network.stocks["item"][rows]
    for block in (rows[items % count == n] for count in [len(rows) // _AT_ONCE + 1] for n in range(count)):
        at = np.full(len(path_of) + 1, -1)
        at[block] = np.arange(len(block))
        ordered, gross = flows.in_packs(lacking[block], block), lacking[block]
        for tier in (each[(at[each] >= 0) & (at[flows.origin[each]] >= 0)] for each in flows.tiers):
            _add_rows(gross, at[flows.origin[tier]], flows.leaving(flows.in_packs(gross[at[tier]], tier), tier))
        is_bought = (gross > 0) & (np.arange(flows.days) >= flows.first_day[block, None])
        # A hub's own units are all that it sells once it has to buy.
        hubs = np.flatnonzero((gross[:, -1] > lacking[block, -1]) & (lacking[block, 0] < 0))
        sold = np.maximum.accumulate(lacking[block[hubs]], axis=1)
        ordered[hubs] = np.cumsum(np.diff(sold, axis=1, prepend=sold[:, :1]) * is_bought[hubs], axis=1)
        units, ends, stocks = np.diff(ordered, axis=1, prepend=0), block, block
        for level in range(shape[1]):
            if level:
                has = at[flows.origin[stocks]] >= 0
                units, ends, stocks = units[has], ends[has], flows.origin[stocks[has]]
                leaves = np.maximum(np.arange(flows.days) - flows.lead[ends, None], 0)
                units = units * np.take_along_axis(is_bought[at[stocks]], leaves, axis=1)
            for amount in range(4):
                _add_rows(own[:, level, amount], path_of[ends], units * amounts[stocks, amount, None])
    return own


def _settle(paths: Paths, tiers: list[Ints], days: Flags, cycles: Floats) -> Flags:
    """`tiers` are the lanes that may change, downstream first."""
    lowest, count = tiers[0][paths.lanes["origin_site"][tiers[0]] >= 0], days.shape[1]

    def answered(start: Flags, order: list[Ints]) -> tuple[float, Flags]:
        start = start.copy()
        for tier in order:
            answer(paths, start, tier)
        return cost_of(paths, start), start

    days = answered(days, tiers)[1]
    if not days[lowest].any():
        return days
    first, cycles = int(days[lowest].any(axis=0).argmax()), cycles[np.concatenate(tiers)]
    needs = paths.own[np.isin(paths.lane, lowest), 0, _RISK].any(axis=0)
    latest = np.maximum.accumulate(np.where(paths.can_order[lowest], np.arange(count), -1), axis=1)
    starts = [answered(days, [])]
    for rhythm in (each for each in _RHYTHMS if cycles.min() / 2 <= each <= 2 * cycles.max()):
        for phase in {first, int(needs.argmax()), max(0, first - 1), max(0, first - 3)}:
            start, chosen = days | paths.can_order, latest[:, np.arange(phase, count - rhythm / 3, rhythm).astype(int)]
            start[tiers[0]], start[lowest] = days[tiers[0]], False
            start[lowest[:, None], np.where(chosen >= 0, chosen, paths.can_order[lowest].argmax(axis=1)[:, None])] = (
                True
            )
            starts.append(answered(start & paths.can_order, tiers[1:]))
    starts.sort(key=lambda each: each[0])
    cost, days = min((answered(each, 2 * tiers) for _, each in starts[:_POLISHED]), key=lambda each: each[0])
    random = np.random.default_rng(0)
    for _ in range(min(10 * count, _WORK // (paths.own.size + len(days) * count * count // 8))):
        if not days[lowest].any():
            break
        trial = days.copy()
        trial[lowest] = _shifted(days[lowest], random) & paths.can_order[lowest]
        if (trial != days).any() and (found := answered(trial, tiers[1:]))[0] < cost:
            cost, days = found
    return answered(days, tiers)[1]


def _shifted(days: Flags, random: np.random.Generator) -> Flags:
    """All lanes together drop, add or move one delivery, or all of those from one day on."""
    days, count, draw = days.copy(), days.shape[1], random.random()
    day, step = random.choice(np.flatnonzero(days.any(axis=0))), random.choice([-7, -4, -3, -2, -1, 1, 2, 3, 4, 7])
    if draw < 0.2:
        days[:, random.integers(count)] = True
    elif draw < 0.3:
        days[:, day] = False
    else:
        lanes, moved = np.nonzero(days[:, day : day + 1 if draw < 0.8 else count])
        days[lanes, day + moved] = False
        days[lanes, np.clip(day + moved + step, 0, count - 1)] = True
    return days


@inline
def _gather(paths: Paths, days: Flags) -> None:
    summed, count = paths.summed, days.shape[1]
    for lane in range(len(days)):
        last = -1
        for day in range(count):
            paths.last[lane, day] = last = day if days[lane, day] else last
    for path in range(len(summed)):
        for level in range(summed.shape[1]):
            for amount in range(4):
                for day in range(count):
                    summed[path, level, amount, day] = paths.own[path, level, amount, day]
    for path in range(len(summed) - 1, -1, -1):
        lane, parent = paths.lane[path], paths.parent[path]
        for level in range(summed.shape[1]):
            for amount in range(4):
                total, row = 0.0, summed[path, level, amount]
                for day in range(count):
                    if level and parent >= 0:
                        last = paths.last[lane, day] if paths.last[lane, day] >= 0 else day
                        summed[parent, level - 1, amount, max(0, last - paths.lanes[lane].lead)] += row[day]
                    row[day] = total = total + row[day]


@inline
def _between(row: Floats, first: int, end: int) -> float:
    return float(row[end - 1] - (row[first - 1] if first else 0.0))


@inline
def _order_cost(lane: Records, size: float, worth: float, risk: float) -> float:
    if risk <= 0:
        return 0.0
    cost = lane.order_cost + lane.truck_cost * max(1, ceil(size / lane.truck_capacity))
    if size > lane.max_size:
        cost += risk * (1 - lane.max_size / size)
    return float(cost + 3 * lane.order_cost * (worth < lane.min_value or size < lane.min_size))


@inline
def _add_up_lane(paths: Paths, lane: int) -> int:
    """Leaves the lane's own amounts in its first path, and returns that."""
    own = members(paths.of_lane, lane)
    totals = paths.summed[own[0], 0]
    for path in own[1:]:
        for amount in range(4):
            for day in range(totals.shape[1]):
                totals[amount, day] += paths.summed[path, 0, amount, day]
    return int(own[0])


@kernel
def cost_of(paths: Paths, days: Flags) -> float:
    """Less a constant."""
    _gather(paths, days)
    cost, count = 0.0, days.shape[1]
    for lane in range(len(days)):
        if len(members(paths.of_lane, lane)):
            totals, end = paths.summed[_add_up_lane(paths, lane), 0], count
            while end and paths.last[lane, end - 1] >= 0:
                day = paths.last[lane, end - 1]
                size, worth = _between(totals[_SIZE], day, end), _between(totals[_WORTH], day, end)
                cost += _order_cost(paths.lanes[lane], size, worth, _between(totals[_RISK], day, end))
                cost, end = cost - day * _between(totals[_HELD], day, end), day
            cost += totals[_RISK, end - 1] if end else 0.0
    return float(cost)


@kernel
def answer(paths: Paths, days: Flags, lanes: Ints) -> None:
    """Gives each of these lanes its best days. None of them may draw on another."""
    _gather(paths, days)
    best, costs, count = paths.best, paths.costs, days.shape[1]
    for lane in lanes:
        for day in range(count):
            days[lane, day] = False
        if not len(members(paths.of_lane, lane)):
            continue
        totals, row = paths.summed[_add_up_lane(paths, lane), 0], paths.lanes[lane]
        for day in range(count + 1):
            best[day], paths.before[day] = totals[_RISK, day - 1] if day else 0.0, -1
        for day in range(count):
            if not paths.can_order[lane, day]:
                continue
            stop = min(count, day + max(1, paths.longest[lane]))
            while stop < count and not paths.can_order[lane, stop]:
                stop += 1
            _price_upstream(paths, lane, day, stop)
            for end in range(day + 1, stop + 1):
                cost = best[day] + costs[end] - day * _between(totals[_HELD], day, end)
                if cost < best[end] and (end == count or paths.can_order[lane, end]):
                    size, worth = _between(totals[_SIZE], day, end), _between(totals[_WORTH], day, end)
                    cost += _order_cost(row, size, worth, _between(totals[_RISK], day, end))
                    if cost < best[end]:
                        best[end], paths.before[end] = cost, day
        end = count
        while paths.before[end] >= 0:
            day = int(paths.before[end])
            days[lane, day], end = _between(totals[_RISK], day, end) > 0, day


@inline
def _price_upstream(paths: Paths, lane: int, day: int, stop: int) -> None:
    """Sets `costs`, by the end of the days that a delivery on `day` is to last."""
    for end in range(day + 1, stop + 1):
        paths.costs[end] = 0.0
    for path in members(paths.of_lane, lane):
        above, arrives = path, day
        for level in range(1, paths.summed.shape[1]):
            leaves, above = arrives - paths.lanes[paths.lane[above]].lead, paths.parent[above]
            if above < 0:
                break
            arrives = paths.last[paths.lane[above], leaves] if leaves >= 0 else -1
            row, rate = paths.summed[path, level, _HELD if arrives >= 0 else _RISK], -arrives
            before = row[day - 1] if day else 0.0
            for end in range(day + 1, stop + 1):
                paths.costs[end] += rate * (row[end - 1] - before)
