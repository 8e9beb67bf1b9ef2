"""One step of `EchelonBound`: with all that ties them priced, each stock is a lot-sizing problem of its own.

Its only need is its `required` total by each day, and to fall behind that costs its `toll`. Some cheapest plan then
splits the days into spans that one line serves each (Zangwill 1969), since no unit has a price below 0.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel
from supplysync.kinds.distribution.network import Network

SPAN = record_type(
    total=float,  # of one link's lines so far
    tolls=float,  # summed over the days before
    tolled=float,  # the same, each times what is required
    before=float,  # what is required by the day before
    cost=float,  # of all that
    link=int,  # of the last line for it; or -1
    day=int,
    since=int,  # the first day that this line serves
)


class Echelons(NamedTuple):
    """By stock and day, or by link and day, unless they say otherwise."""

    upstream_first: Ints  # the stocks
    possible: Flags
    sure: Records  # what every link into a stock draws, at the least; in the order of the stocks
    first_sure: Ints  # by stock, and then their end
    required: Floats
    floor: Floats  # under the worth of a unit
    scarcity: Floats  # the price of keeping the closing stock above 0, or above min_stock
    toll: Floats
    per_line: Floats
    per_unit: Floats  # without what it draws
    # The step's results:
    worth: Floats  # of a unit
    reward: Floats  # for a unit of shortfall, by the tolls of this stock and of all that it draws on
    quantity: Floats
    shortfall: Floats  # under min_stock, and of all demand so far
    scarcity_slope: Floats
    toll_slope: Floats
    costs: Floats  # by stock: its part of the bound, and the sum of the terms' sizes
    spans: Records  # scratch, by day


def new_echelons(
    turn: Ints, possible: Flags, sure: Records, first_sure: Ints, required: Floats, floor: Floats
) -> Echelons:
    scarcity, toll, worth, reward, shortfall, scarcity_slope, toll_slope = np.zeros((7, *required.shape))
    per_line, per_unit, quantity = np.zeros((3, *possible.shape))
    return Echelons(
        *(turn, possible, sure, first_sure, required, floor, scarcity, toll, per_line, per_unit),
        *(worth, reward, quantity, shortfall, scarcity_slope, toll_slope),
        *(np.zeros((len(turn), 2)), np.zeros(required.shape[1] + 1, SPAN)),
    )


@kernel
def price_stocks(network: Network, echelons: Echelons, first: int, end: int) -> None:
    """Those at these positions, upstream first."""
    for at in range(first, end):
        number = echelons.upstream_first[at]
        _set_worth(network, echelons, number)
        own, lines = _own_cost(network, echelons, number), _size_lots(network, echelons, number)
        echelons.costs[number, 0], echelons.costs[number, 1] = own[0] + lines, own[1] + abs(lines)


@inline
def _input_cost(network: Network, echelons: Echelons, index: int, day: int) -> float:
    link, cost = network.links[index], echelons.per_unit[index, day]
    for at in range(link.first_draw, link.end_draw):
        cost += network.draws[at].ratio * echelons.worth[network.draws[at].stock, day - link.lead]
    return float(cost)


@inline
def _set_worth(network: Network, echelons: Echelons, number: int) -> None:
    """As the scarcity has it, but no more than a unit costs, and rising by at most its holding from day to day."""
    stock, worth, days, later = network.stocks[number], echelons.worth[number], len(echelons.spans) - 1, 0.0
    for day in range(days - 1, -1, -1):
        later += echelons.scarcity[number, day] - stock.holding
        worth[day], echelons.reward[number, day] = max(later, echelons.floor[number, day]), echelons.toll[number, day]
    for index in range(stock.first_link, stock.end_link):
        premium = inf
        for at in range(network.links[index].first_terms, network.links[index].end_terms):
            premium = min(premium, network.terms[at].premium)
        for day in range(days):
            if echelons.possible[index, day]:
                worth[day] = min(worth[day], premium + _input_cost(network, echelons, index, day))
    for day in range(1, days):
        worth[day] = min(worth[day], worth[day - 1] + stock.holding)
    for at in range(echelons.first_sure[number], echelons.first_sure[number + 1]):
        sure = echelons.sure[at]
        for day in range(days):
            echelons.reward[number, min(day + sure.lead, days - 1)] += sure.ratio * echelons.reward[sure.stock, day]


@inline
def _own_cost(network: Network, echelons: Echelons, number: int) -> tuple[float, float]:
    """Of the stock's supplies, demand and min_stock; and the sum of the terms' sizes. Also begins the slopes."""
    stock, worth, reward = network.stocks[number], echelons.worth[number], echelons.reward[number]
    days, cost = len(worth), stock.sunk - worth[0] * stock.on_hand
    size, unserved, served_on, later = abs(cost), stock.lost, days, 0.0
    shortfall, slope = echelons.shortfall[number], echelons.scarcity_slope[number]
    for day in range(days):
        shortfall[day] = 0.0
    for day in range(days - 1, -1, -1):
        unserved += (stock.late if stock.waits else 0.0) - reward[day]
        demand, minimum = network.demand[number, day], network.min_stock[number, day]
        each = min(unserved, worth[day])
        if worth[day] <= unserved and stock.waits:
            unserved, served_on = worth[day], day
        if each < worth[day]:
            shortfall[day] += demand
            if served_on < days:
                shortfall[served_on] -= demand
        scarcity, below = max(0.0, stock.holding + worth[day] - later), stock.below - reward[day]
        terms = each * demand, min(scarcity, below) * minimum, -worth[day] * network.receipts[number, day]
        cost, size = cost + terms[0] + terms[1] + terms[2], size + abs(terms[0]) + abs(terms[1]) + abs(terms[2])
        slope[day], later = minimum * (scarcity <= below), worth[day]
    left, behind = stock.on_hand, 0.0
    for day in range(days):
        left, behind = left + network.receipts[number, day] - network.demand[number, day], behind + shortfall[day]
        shortfall[day], slope[day] = behind + network.min_stock[number, day] - slope[day], slope[day] - left - behind
    return float(cost), float(size)


@inline
def _size_lots(network: Network, echelons: Echelons, number: int) -> float:
    stock, spans, required = network.stocks[number], echelons.spans, echelons.required[number]
    days = len(required)
    spans[0].tolls = spans[0].tolled = spans[0].before = spans[0].cost = 0.0
    for day in range(days):
        toll, span = echelons.toll[number, day], spans[day + 1]
        span.tolls, span.tolled = spans[day].tolls + toll, spans[day].tolled + toll * required[day]
        span.before, span.cost = required[day], inf
    for day in range(days):
        for index in range(stock.first_link, stock.end_link):
            echelons.quantity[index, day] = 0.0
            for at in range(network.links[index].first_terms, network.links[index].end_terms):
                terms = network.terms[at]
                if echelons.possible[index, day] and terms.first_day <= day < terms.end_day:
                    unit = max(
                        0.0, terms.premium + _input_cost(network, echelons, index, day) - echelons.worth[number, day]
                    )
                    _try_line(spans, index, day, terms.fixed + echelons.per_line[index, day], unit)
        if required[day] <= spans[day].before and spans[day].cost <= spans[day + 1].cost:
            spans[day + 1].cost, spans[day + 1].link = spans[day].cost, -1
    cost, end = _best_since(spans, days, 0.0)
    while end:
        span = spans[end]
        if span.link >= 0:
            echelons.quantity[span.link, span.day] += span.before - spans[span.since].before
        end = span.since if span.link >= 0 else end - 1
    return cost


@inline
def _best_since(spans: Records, day: int, unit: float) -> tuple[float, int]:
    """The least cost of all that is required before `day`, if what is still behind costs `unit`; and since when."""
    here, best, since = spans[day], inf, 0
    for first in range(day + 1):
        then = spans[first]
        cost = then.cost + (here.tolled - then.tolled) - then.before * (here.tolls - then.tolls)
        cost += unit * (here.before - then.before)
        if cost <= best:
            best, since = cost, first
    return best, since


@inline
def _try_line(spans: Records, link: int, day: int, fixed: float, unit: float) -> None:
    opening, since = _best_since(spans, day, unit)
    opening += fixed - unit * spans[day].before
    for end in range(day + 1, len(spans)):
        span = spans[end]
        if opening + unit * span.before < span.cost:
            span.cost, span.link, span.day, span.since = opening + unit * span.before, link, day, since


@kernel
def finish_slopes(network: Network, echelons: Echelons) -> None:
    days = len(echelons.spans) - 1
    for at in range(len(echelons.upstream_first) - 1, -1, -1):
        number = echelons.upstream_first[at]
        stock, slope = network.stocks[number], echelons.toll_slope[number]
        for day in range(days):
            slope[day] = echelons.required[number, day]
        for index in range(stock.first_link, stock.end_link):
            link, total = network.links[index], 0.0
            for day in range(link.lead, days):
                total += echelons.quantity[index, day]
                slope[day], echelons.spans[day].total = slope[day] - total, total
                echelons.scarcity_slope[number, day] -= total
            for draw in range(link.first_draw, link.end_draw if total else 0):
                drawn, ratio = network.draws[draw].stock, network.draws[draw].ratio
                for day in range(days):
                    echelons.scarcity_slope[drawn, day] += ratio * echelons.spans[min(day + link.lead, days - 1)].total
        for day in range(days):
            slope[day] = max(0.0, slope[day]) - echelons.shortfall[number, day]
        for draw in range(echelons.first_sure[number], echelons.first_sure[number + 1]):
            sure = echelons.sure[draw]
            for day in range(days):
                theirs = echelons.shortfall[number, min(day + sure.lead, days - 1)]
                echelons.shortfall[sure.stock, day] += sure.ratio * theirs
