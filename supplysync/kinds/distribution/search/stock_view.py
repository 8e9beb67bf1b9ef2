"""What one stock faces when all others stay as they are: its needs, its room, and its possible deliveries.

Amounts are levels, as in the bound: all that the stock has ordered and lost, less what will spoil. What is left at a
day's close is the level less that day's `need`.

A hub may be treated as elastic, which means that it will order more if more is taken. Then only what leaves before its
first possible delivery is limited, and a unit costs the days that it waits there since the hub's last delivery.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import Stream, uniform
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.book import (
    SHUT,
    Book,
    is_open,
    line_of,
    load_cost,
    own_setup,
    steering_cost,
    trucks_for,
)
from supplysync.kinds.distribution.search.freshness import net_off_supplies, read_dated_origin, set_roofs
from supplysync.kinds.distribution.search.shelves import fixed_arrivals, fresh_until

DAY = record_type(
    need=float,
    summed=float,  # the needs of all days before
    roof=float,  # the level above which the day's arrivals spoil; after the last day, above which there is excess
    minimum=float,
    most=float,  # closing stock, by max_stock
    room=float,  # closing stock, by the site's storage
    demand=float,
    leaving=float,
    price=float,  # scratch: of a unit that leaves the origin that day
    spare=float,  # scratch: what may have left the origin by then
    # Only at dated stocks:
    last_day=np.int64,  # scratch: of the units that leave the origin that day
    good_on=np.int64,  # the day until which the units that leave this stock must keep
    gross=float,  # all demand and leaving so far
    outlived=float,  # the supplies that are used and have their last day by then
)
DELIVERY = record_type(
    day=np.int64,
    link=np.int64,
    lines=np.int64,  # the order's, without this stock
    size=float,  # for a production: the resource's load, with this line's setup
    worth=float,
    without=float,  # its steering cost then
    fixed=float,  # what a line adds to that, if the line is no larger than `free` and nothing is `lacking`
    free=float,
    most=float,  # the largest line that the resource has time for, or that a hard max_size allows
    floor=float,  # the least level before it, from which the largest lines still cover all later days
    lacking=float,  # of min_value
    unfilled=float,  # the units that it lacks of min_size
    unit=float,
    spare=float,  # the most that may have been taken from other stocks, this line included
    noise=float,  # multiplies the line's fixed cost
    last_day=np.int64,  # of what it brings
    roof=float,
)
STYLE = record_type(
    elastic=np.bool_,
    wide=np.bool_,  # whether it may start new orders
    guided=np.bool_,  # by the bound's prices on size and at the hubs
    thrift=float,  # a surcharge on what a hub cannot replace in time, in days of holding
    noise=float,
    labels=np.int64,
    lumpiness=float,  # multiplies every line's fixed cost
    hope=float,  # the share of their `reach` that it counts on, at the stocks that it draws on
    alone=np.bool_,  # whether those stocks are left as they are, though they may not cover it
    first_day=np.int64,  # outside these days, it has only the deliveries that it uses already
    end_day=np.int64,
)

# How often a stock asks for what would spoil at its hub, counts on its hub's freshest, and is generous as a hub.
_RESCUE, _HOPEFUL, _GENEROUS = 0.5, 0.25, 0.8


class StockView(NamedTuple):
    days: Records
    deliveries: Records  # by day; the first is the start and the last the end, where nothing can be ordered
    supplied: Ints  # by stock: the first day on which it could get as much as it likes, when last planned
    size_price: Floats  # by lane and day
    hub_price: Floats  # by stock and day: of a unit that leaves
    wanted: Ints  # by dated stock and day: until when the units that leave should keep, when last planned
    # Only for a `Planner`:
    time_price: Floats  # by resource and day
    reach: Floats  # by stock and day: about how much more it could have got by then


def new_view(network: Network, with_reach: bool) -> StockView:
    count, days = network.demand.shape
    most = int(np.bincount(network.links["stock"], network.usable.sum(axis=1), 1).max()) + 2
    prices = np.zeros((len(network.lanes), days)), np.zeros((count, days))
    supplied, wanted = np.zeros(count, np.int64), np.zeros((count, days), np.int64)
    making = np.zeros((len(network.resources), days)), np.zeros((count * with_reach, days))
    return StockView(np.zeros(days + 1, DAY), np.zeros(most, DELIVERY), supplied, *prices, wanted, *making)


@subroutine
def lay_out_days(network: Network, book: Book, number: int, days: Records) -> float:
    """Returns the level at the start."""
    stock, count = network.stocks[number], len(days) - 1
    need, summed, start = -stock.on_hand, 0.0, -stock.on_hand
    for day in range(count):
        row = days[day]
        row.demand, row.leaving = network.demand[number, day], book.leaving[number, day]
        need += row.demand + row.leaving - network.receipts[number, day] - fixed_arrivals(network, stock, day)
        row.need, row.summed, row.roof, row.most = need, summed, inf, network.most_stock[number, day]
        row.minimum, row.room = network.min_stock[number, day], network.most_room[stock.site, day]
        if row.room < inf:
            free = row.room - book.volume[stock.site, day]
            row.room = free / stock.size + book.closing[number, day] if stock.size else inf
        summed += need
        start += (row.demand + row.leaving) * (day <= stock.first_expiry)
    if stock.dated:
        net_off_supplies(network, book, number, days)
        return 0.0
    days[count].summed, days[count].roof = summed, need + stock.keep
    ahead = 0.0  # what goes out after `day`, while its arrivals last
    for day in range(1 - stock.shelf_life if stock.shelf_life <= count else count, count - stock.shelf_life + 1):
        ahead += days[day + stock.shelf_life - 1].demand + days[day + stock.shelf_life - 1].leaving
        if day >= 0:
            ahead -= days[day].demand + days[day].leaving
            days[day].roof = days[day].need + max(0.0, ahead)
    return float(min(0.0, start)) if stock.spoils else 0.0


@subroutine
def list_deliveries(network: Network, book: Book, number: int, style: Records, view: StockView, stream: Stream) -> int:
    """Returns the position of the end."""
    stock, days, deliveries, count = network.stocks[number], view.days, view.deliveries, 1
    view.supplied[number] = horizon = len(days) - 1
    for index in range(stock.first_link, stock.end_link):
        link = network.links[index]
        lane = network.lanes[link.lane]
        draws = link.first_draw < link.end_draw
        if draws and len(view.reach):
            _read_components(network, book, index, style, view, uniform(stream) < 0.8)
        elif draws:
            _read_origin(network, book, index, style, view, uniform(stream) < 0.8)
        if link.dated >= 0:
            read_dated_origin(network, book, index, style, days, uniform(stream) < _HOPEFUL, uniform(stream) < _RESCUE)
        for day in range(horizon):
            order = book.orders[link.lane, day]
            if not style.first_day <= day < style.end_day and not book.quantity[index, day]:
                continue
            if network.usable[index, day] and (is_open(lane, order) or (style.wide and order.wish != SHUT)):
                slot = count
                while slot > 1 and deliveries[slot - 1].day > day:
                    deliveries[slot] = deliveries[slot - 1]
                    slot -= 1
                delivery, own, count = deliveries[slot], book.quantity[index, day], count + 1
                delivery.day, delivery.link, delivery.lines = day, index, order.lines - (own > 0)
                delivery.size = order.size - own * stock.size if delivery.lines else 0.0
                counts = delivery.lines > 0 and lane.min_value > 0
                delivery.worth = order.worth - line_of(network.terms, link, day, own)[1] if counts else 0.0
                _read_order(lane, order, stock.size, delivery, book.totals[0].big_m)
                if network.previous[index, day]:
                    delivery.fixed, delivery.without = delivery.fixed - link.change, delivery.without + link.change
                delivery.unit, delivery.spare = style.guided * view.size_price[link.lane, day] * stock.size, inf
                delivery.noise = 1.0
                if style.noise and style.first_day <= day < style.end_day:
                    delivery.noise = style.lumpiness * (1 + style.noise * (2 * uniform(stream) - 1))
                if lane.makes:
                    _read_resource(network, book, index, style.guided, view.time_price, delivery)
                if draws:
                    delivery.unit += days[day - link.lead].price
                    delivery.spare = days[day - link.lead].spare
                delivery.last_day, delivery.roof = fresh_until(stock, day, horizon), days[day].roof
                if link.dated >= 0:
                    delivery.last_day = min(delivery.last_day, days[day - link.lead].last_day)
                if delivery.spare == inf:
                    view.supplied[number] = min(view.supplied[number], day)
    deliveries[0].day, deliveries[count].day, deliveries[count].unit = 0, horizon, 0.0
    _set_floors(days, deliveries, count)
    if stock.dated:
        set_roofs(network, book, number, days, deliveries, count, view.wanted, uniform(stream) < _GENEROUS)
    return count


@inline
def _read_order(lane: Records, order: Records, size: float, delivery: Records, big_m: float) -> None:
    delivery.without = steering_cost(lane, order, delivery.lines, delivery.size, delivery.worth, big_m)
    with_line = steering_cost(lane, order, delivery.lines + 1, delivery.size, delivery.worth, big_m)
    delivery.fixed = with_line - delivery.without
    room = order.room if order.penalty < inf else lane.truck_capacity * trucks_for(lane, delivery.size)
    delivery.free = (min(room, lane.max_size) - delivery.size) / size if size else inf
    delivery.most = (lane.max_size - delivery.size) / size if size and order.penalty == inf else inf
    delivery.lacking = lane.min_value - delivery.worth
    delivery.unfilled = (lane.min_size - delivery.size) / size if size else 0.0


@inline
def _read_origin(network: Network, book: Book, index: int, style: Records, view: StockView, keep_minimum: bool) -> None:
    link, days = network.links[index], view.days
    origin, horizon = network.stocks[link.origin], len(days) - 1
    supplied = delivered = horizon
    for source in range(origin.first_link, origin.end_link if style.elastic else 0):
        feed = network.links[source]
        for day in range(feed.lead + view.supplied[feed.origin] if feed.origin >= 0 else 0, supplied):
            if network.usable[source, day] and (
                style.wide or is_open(network.lanes[feed.lane], book.orders[feed.lane, day])
            ):
                supplied = day
                break
        for day in range(delivered):
            if book.quantity[source, day] > 0:
                delivered = day
                break
    taken = 0.0
    for day in range(horizon):
        for source in range(origin.first_link, origin.end_link if style.elastic else 0):
            delivered = day if book.quantity[source, day] > 0 else delivered
        if day + link.lead < horizon and network.usable[index, day + link.lead]:
            taken += book.quantity[index, day + link.lead]
        days[day].price = origin.holding * (day - delivered + style.thrift * (day < supplied))
        if style.guided:
            days[day].price = max(days[day].price, view.hub_price[link.origin, day])
        reserve = network.min_stock[link.origin, day] * keep_minimum
        days[day].spare = max(0.0, book.closing[link.origin, day] - reserve) + taken if day < supplied else inf
    for day in range(supplied - 2, -1, -1):
        days[day].spare = min(days[day].spare, days[day + 1].spare)


@inline
def _set_floors(days: Records, deliveries: Records, end: int) -> None:
    floor = deliveries[end].floor = -inf
    for at in range(end - 1, 0, -1):
        if deliveries[at + 1].day > deliveries[at].day:
            floor = max(floor, days[deliveries[at + 1].day - 1].need)
        deliveries[at].floor = floor = floor - max(0.0, deliveries[at].most)


@inline
def _read_resource(network: Network, book: Book, index: int, guided: bool, prices: Floats, delivery: Records) -> None:
    link, own = network.links[index], book.quantity[index, delivery.day]
    starts = delivery.day - link.lead
    time, delivery.fixed = own_setup(network.links, book.quantity, index, starts)
    delivery.fixed *= delivery.noise
    if link.resource >= 0:
        resource, penalty = network.resources[link.resource], book.load_penalty[link.resource]
        others = max(0.0, book.load[link.resource, starts] - (link.unit_time * own + time) * (own > 0))
        delivery.size, delivery.without = others + time, load_cost(resource, others, penalty, book.totals[0].big_m)
        delivery.free = units_within(link, resource.capacity - delivery.size)
        delivery.most = units_within(link, resource.most - delivery.size)
        delivery.fixed += guided * prices[link.resource, starts] * time
        delivery.unit += guided * prices[link.resource, starts] * link.unit_time


@inline
def units_within(link: Records, time: float) -> float:
    return float(time / link.unit_time) if link.unit_time else inf if time >= 0 else -1.0


@inline
def _read_components(
    network: Network, book: Book, index: int, style: Records, view: StockView, keep_minimum: bool
) -> None:
    """As `_read_origin`, for all that a link draws on. How much more each could get is read off its `reach`."""
    link, days, horizon = network.links[index], view.days, len(view.days) - 1
    for day in range(horizon):
        days[day].price, days[day].spare = 0.0, inf
    for at in range(link.first_draw, link.end_draw):
        drawn, ratio = network.draws[at].stock, network.draws[at].ratio
        origin, delivered = network.stocks[drawn], horizon
        for day in range(horizon if style.elastic else 0):
            if _gets_a_line(book, origin, day):
                delivered = day
                break
        for day in range(horizon):
            delivered = day if style.elastic and _gets_a_line(book, origin, day) else delivered
            price = view.hub_price[drawn, day] if style.guided else origin.holding * (day - delivered)
            spare = book.closing[drawn, day] - network.min_stock[drawn, day] * keep_minimum
            spare = max(0.0, spare + (style.hope * view.reach[drawn, day] if style.elastic else 0.0))
            days[day].price, days[day].spare = days[day].price + ratio * price, min(days[day].spare, spare / ratio)
    taken = 0.0
    for day in range(horizon):
        if day + link.lead < horizon and network.usable[index, day + link.lead]:
            taken += book.quantity[index, day + link.lead]
        days[day].spare += taken
    for day in range(horizon - 2, -1, -1):
        days[day].spare = min(days[day].spare, days[day + 1].spare)


@inline
def _gets_a_line(book: Book, stock: Records, day: int) -> bool:
    gets = False
    for link in range(stock.first_link, stock.end_link):
        gets |= book.quantity[link, day] > 0
    return gets
