"""Chooses one stock's lines among its possible deliveries, by a shortest path.

A label is a way to arrive at a delivery: its level, its cost so far, and the line before. From a label, the next line
is sized to last until a later delivery. Only a few sizes are tried: just enough, a pack less, and whatever meets a
limit. Each delivery keeps its few best labels. So this is quick whatever the amounts, and nearly always best; the book,
not this module, says what a plan costs.
"""

from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Records, record_type
from supplysync.jit.decorators import inline, routine
from supplysync.jit.pointers import subroutine
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.book import MARGIN, Book, excess_cost, load_cost, steering_cost
from supplysync.kinds.distribution.search.stock_view import StockView

LABEL = record_type(
    rank=float,  # the cost, less what the level saves on the next line, plus the excess that it leads to
    cost=float,
    level=float,
    taken=float,  # from other stocks
    before=np.int64,  # delivery
    slot=np.int64,
    quantity=float,  # ordered there
)
# The days from delivery `at` to delivery `to`, which one line is to cover.
SPAN = record_type(
    at=np.int64,
    to=np.int64,
    end=np.int64,
    labels=np.int64,  # to keep at `to`
    low=float,  # the level that keeps min_stock throughout
    minimum=float,  # the min_stock of the day that sets `low`
    high=float,  # the highest that meets no limit and spoils nothing
    target=float,
    balanced=float,  # the level, up to `target`, at which holding more would cost more than it saves
    floor=float,  # the level that later lines need, which are limited
    dearth=float,  # what a unit below that is taken to cost
    roof=float,
    ceiling=float,  # the level above which there is excess
    best=float,  # rank, of the lines tried
)
MOST_LABELS = 6
_HUB_DEARTH = 100  # times its own penalties, since what leaves a hub must be covered
_LOOK_AHEAD = 5  # deliveries, for lines that make up for a full order later


class LotSizing(NamedTuple):
    labels: Records  # by delivery, best first
    sizes: Floats  # scratch
    span: Records  # scratch
    draft: Floats  # the result, by the stock's links and day


def new_lot_sizing(network: Network, view: StockView) -> LotSizing:
    links = int((network.stocks["end_link"] - network.stocks["first_link"]).max(initial=0))
    draft = np.zeros((links, network.demand.shape[1]))
    labels = np.zeros((len(view.deliveries), MOST_LABELS), LABEL)
    return LotSizing(labels, np.zeros(15 + _LOOK_AHEAD), np.zeros(1, SPAN), draft)


@inline
def _up(quantity: float, terms: Records) -> float:
    return float(max(terms.least, ceil(quantity / terms.pack - 1e-9) * terms.pack if terms.pack else quantity))


@inline
def _down(quantity: float, terms: Records) -> float:
    return float(floor(quantity / terms.pack * (1 + MARGIN / 10)) * terms.pack) if terms.pack else quantity


@inline
def _safe_level(day: Records) -> float:
    return float(day.need + day.minimum)


@routine
def _live(
    stock: Records,
    days: Records,
    first: int,
    end: int,
    level: float,
    doomed: float,
    expiry: int,
    penalty: float,
    big_m: float,
) -> tuple[float, float]:
    """The cost of the days from `first` to before `end`, and the level after them.

    Beside the `level` there are `doomed` units, which are scrapped on the day `expiry`.
    """
    cost = stock.write_off * doomed
    for day in range(first, end):
        row = days[day]
        if level > row.roof:
            doomed, expiry = doomed * (day < expiry) + level - row.roof, day + stock.shelf_life - 1
            cost, level = cost + stock.write_off * (level - row.roof), row.roof
        left = level - row.need
        if left < -1e-12 * abs(row.need):
            if row.leaving and -left > row.demand + 1e-12 * abs(row.need):
                cost += big_m
            cost -= left * (stock.late + stock.lost * (day == len(days) - 2) if stock.waits else stock.lost)
            level = level if stock.waits else min(row.need, level + row.demand) if stock.is_component else row.need
        left = max(0.0, left) + doomed * (day < expiry)
        cost += stock.holding * left + stock.below * max(0.0, row.minimum - left)
        if left > min(row.most, row.room) + 1e-12 * abs(level):
            cost += excess_cost(left - row.most, row.most, inf, big_m)
            cost += excess_cost((left - row.room) * stock.size, left * stock.size, penalty, big_m)
    return cost, level


@routine
def _balanced_level(stock: Records, days: Records, first: int, end: int, level: float) -> float:
    """Goes down from `level`, corner by corner, while that makes the days from `first` to before `end` cheaper."""
    while True:
        slope, corner, runs_out = 0.0, -inf, False
        for day in range(first, end):
            row = days[day]
            if level <= row.need:
                slope, runs_out = slope - stock.late * stock.waits, True
            elif level <= _safe_level(row):
                slope, corner = slope + stock.holding - stock.below, max(corner, row.need)
            else:
                slope, corner = slope + stock.holding, max(corner, _safe_level(row))
        if end == len(days) - 1 and level > days[end].roof:
            slope, corner = slope + stock.write_off, max(corner, days[end].roof)
        if slope <= stock.lost * (runs_out and (not stock.waits or end == len(days) - 1)):
            return level
        level = corner


@inline
def _keep(labels: Records, most: int, rank: float, level: float) -> int:
    """Makes room for a label among those of a delivery. Returns its slot, or -1 if it is not good enough."""
    slot = 0
    if labels[most - 1].rank <= rank:
        return -1
    while slot < most - 1 and labels[slot].rank < inf and abs(labels[slot].level - level) > 1e-12 * abs(level):
        slot += 1
    if labels[slot].rank <= rank:
        return -1
    while slot > 0 and labels[slot - 1].rank > rank:
        labels[slot] = labels[slot - 1]
        slot -= 1
    labels[slot].rank, labels[slot].level = rank, level
    return slot


@inline
def _sizes(stock: Records, terms: Records, delivery: Records, span: Records, label: Records, sizes: Floats) -> int:
    """Lists the sizes worth trying."""
    count, enough, level, spare = 0, 0.0, label.level, delivery.spare - label.taken
    if span.target - level > 1e-12 * abs(span.target):
        sizes[0] = enough = _up(span.target - level, terms)
        sizes[1], count = enough - (terms.pack or span.minimum or enough), 2
    if level < span.balanced < span.target:
        sizes[count], sizes[count + 1] = _up(span.balanced - level, terms), _down(span.balanced - level, terms)
        count += 2
    if level + enough > span.roof:
        sizes[count], sizes[count + 1] = _down(span.roof - level, terms), _up(span.roof - level, terms)
        count += 2
    largest = enough
    if span.floor > level + enough:
        sizes[count] = largest = _up(span.floor - level, terms)
        count += 1
    for limit in (span.high - level, span.ceiling - level, delivery.free, spare):
        if largest > limit:
            sizes[count], count = _down(limit, terms), count + 1
    if largest > delivery.most > delivery.free:
        sizes[count], count = _down(delivery.most, terms), count + 1
    if delivery.unit < 0 and span.roof < inf and enough < min(span.roof - level, spare):  # it rescues all it can use
        sizes[count], count = _down(min(span.roof - level, spare), terms), count + 1
    if enough * terms.price < delivery.lacking <= stock.useful * terms.price * (1 + MARGIN):
        sizes[count], count = _up(delivery.lacking / terms.price, terms), count + 1
    if enough < delivery.unfilled <= stock.useful * (1 + MARGIN):
        sizes[count], count = _up(delivery.unfilled, terms), count + 1
    return count


@inline
def _sizes_ahead(terms: Records, view: StockView, span: Records, level: float, sizes: Floats, count: int) -> int:
    """Adds the sizes that let the next line, filling the room that its order has left, last until a later delivery."""
    free = max(0.0, view.deliveries[span.to].free)
    for ahead in range(span.to + 1, min(span.end, span.to + _LOOK_AHEAD) + 1):
        wanted = _safe_level(view.days[max(0, view.deliveries[ahead].day - 1)]) - free
        if wanted > max(span.low, level):
            sizes[count], count = _up(wanted - level, terms), count + 1
    return count


@inline
def _try_lines(
    network: Network,
    book: Book,
    stock: Records,
    view: StockView,
    span: Records,
    slot: int,
    terms: Records,
    sizing: LotSizing,
) -> None:
    """Extends one label on one set of terms."""
    days, delivery, big_m = view.days, view.deliveries[span.at], book.totals[0].big_m
    label, here, link = sizing.labels[span.at, slot], sizing.labels[span.to], network.links[delivery.link]
    until, saving = view.deliveries[span.to].day, view.deliveries[span.to].unit
    count = _sizes(stock, terms, delivery, span, label, sizing.sizes)
    if span.labels > 2 and view.deliveries[span.to].free < inf:
        count = _sizes_ahead(terms, view, span, label.level, sizing.sizes, count)
    for candidate in range(count):
        quantity = sizing.sizes[candidate]
        least = max(terms.least, 1e-11 * abs(label.level) + 1e-300)
        if not least <= quantity <= (delivery.spare - label.taken) * (1 + 1e-12):
            continue
        level = label.level + quantity
        cost = label.cost + terms.fixed * delivery.noise + quantity * (terms.premium + delivery.unit)
        if quantity <= delivery.free and delivery.lacking <= 0 and delivery.unfilled <= 0:
            cost += delivery.fixed
        elif link.resource >= 0:
            load, penalty = delivery.size + quantity * link.unit_time, book.load_penalty[link.resource]
            cost += (
                delivery.fixed + load_cost(network.resources[link.resource], load, penalty, big_m) - delivery.without
            )
        else:
            lane, order = network.lanes[link.lane], book.orders[link.lane, delivery.day]
            size, worth = delivery.size + quantity * stock.size, delivery.worth + quantity * terms.price
            cost += steering_cost(lane, order, delivery.lines + 1, size, worth, big_m) - delivery.without
        unit_days = (until - delivery.day) * min(level, span.high) - days[until].summed + days[delivery.day].summed
        held = stock.holding * unit_days
        dip = stock.below * min(span.low - level, span.minimum)
        if span.low - 1e-12 * abs(span.low) <= level <= min(span.high, span.roof):
            cost += held
        elif (
            level < span.low
            and cost + held + dip - max(saving * span.low, saving * level) >= here[span.labels - 1].rank
        ):
            continue
        else:
            penalty, doomed = book.site_penalty[stock.site], min(quantity, max(0.0, level - span.roof))
            lived, level = _live(
                stock, days, delivery.day, until, level - doomed, doomed, delivery.last_day, penalty, big_m
            )
            cost += lived
        rank = cost - saving * level + stock.write_off * max(0.0, level - span.ceiling)
        rank += span.dearth * max(0.0, span.floor - level)
        span.best = min(span.best, rank)
        kept = _keep(here, span.labels, rank, level)
        if kept >= 0:
            here[kept].cost, here[kept].taken = cost, label.taken + quantity * (link.first_draw < link.end_draw)
            here[kept].before, here[kept].slot, here[kept].quantity = span.at, slot, quantity


@inline
def _reach(
    network: Network, book: Book, stock: Records, view: StockView, span: Records, most: int, sizing: LotSizing
) -> None:
    """Tries the deliveries before `span.to`, latest first, until several in a row do no better."""
    days, here, until = view.days, sizing.labels[span.to], view.deliveries[span.to].day
    span.low, span.high, day, misses = -inf, inf, until, 0
    span.minimum = days[min(until, len(days) - 2)].minimum
    last_need = _safe_level(days[len(days) - 2])
    # The best line up to the delivery before may last this far, so it is always tried.
    lasting, most_misses = sizing.labels[span.to - 1, 0].before, stock.end_link - stock.first_link + (most > 2)
    for at in range(span.to - 1, 0, -1):
        delivery = view.deliveries[at]
        while day > delivery.day:
            day -= 1
            if _safe_level(days[day]) > span.low:
                span.low, span.minimum = _safe_level(days[day]), days[day].minimum
            span.high = min(span.high, days[day].need + min(days[day].most, days[day].room), days[day].roof)
        if misses > most_misses and at > lasting and most < MOST_LABELS:
            continue
        span.at, span.best, span.roof, span.target = at, inf, delivery.roof, span.low
        if day == until:
            # Two lines on one day make sense only if the first meets a limit.
            span.target = _safe_level(days[min(day + 7, len(days) - 2)])
            if min(delivery.free, delivery.spare) >= span.target - sizing.labels[at, 0].level:
                continue
        span.balanced = span.target
        cheapest = stock.below if span.minimum else stock.late if stock.waits else stock.lost
        if day < until and (stock.holding * (until - day) > cheapest or span.low > span.ceiling):
            span.balanced = _balanced_level(stock, days, day, until, span.low)
        link, may_pay = network.links[delivery.link], False
        for slot in range(most):
            if sizing.labels[at, slot].rank == inf:
                break
            for number in range(link.first_terms, link.end_terms):
                terms = network.terms[number]
                if terms.first_day <= day < terms.end_day:
                    _try_lines(network, book, stock, view, span, slot, terms, sizing)
                    # A longer line may yet reach a price break.
                    may_pay |= span.low < sizing.labels[at, slot].level + terms.least <= min(last_need, span.roof)
        misses = misses + 1 if span.best > here[0].rank and here[0].before and not may_pay else 0
        if misses > most_misses and not 0 < lasting < at:
            return


@subroutine
def choose_lots(
    network: Network, book: Book, number: int, view: StockView, end: int, start: float, most: int, sizing: LotSizing
) -> None:
    """Keeps at `most` so many labels for each delivery. `start` is the level before the first day."""
    stock, days, deliveries, span = network.stocks[number], view.days, view.deliveries, sizing.span[0]
    penalty, big_m, idle, level = book.site_penalty[stock.site], book.totals[0].big_m, 0.0, start
    span.ceiling = days[len(days) - 1].roof
    span.dearth = (stock.lost + stock.late * stock.waits) * (_HUB_DEARTH if stock.is_hub else 1)
    for index in range(stock.first_link, stock.end_link):
        link = network.links[index]
        if link.unit_time:  # a softened resource can be overloaded instead
            span.dearth = min(span.dearth, link.unit_time * book.load_penalty[link.resource])
    for to in range(1, end + 1):
        span.to, span.end, span.labels, span.floor = to, end, most if to < end else 1, deliveries[to].floor
        here = sizing.labels[to]
        for slot in range(1, most):
            here[slot].rank = inf
        cost, level = _live(stock, days, deliveries[to - 1].day, deliveries[to].day, level, 0.0, 0, penalty, big_m)
        idle += cost
        here[0].rank, here[0].cost, here[0].level = idle - deliveries[to].unit * level, idle, level
        here[0].rank += stock.write_off * max(0.0, level - span.ceiling) + span.dearth * max(0.0, span.floor - level)
        here[0].taken, here[0].before = 0.0, 0
        _reach(network, book, stock, view, span, most, sizing)
    for row in range(stock.end_link - stock.first_link):
        for day in range(len(days) - 1):
            sizing.draft[row, day] = network.fixed[stock.first_link + row, day] if stock.has_fixed else 0.0
    label = sizing.labels[end, 0]
    while label.before:
        sizing.draft[deliveries[label.before].link - stock.first_link, deliveries[label.before].day] = label.quantity
        label = sizing.labels[label.before, label.slot]
