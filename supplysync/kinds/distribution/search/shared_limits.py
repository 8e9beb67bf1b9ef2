"""Makes the stocks at a site share its trucks, its room and its minimum values.

Planned one after another against hard limits, the first stocks would take all the room. So a step softens the site's
limits on some days, lets each stock plan nearly as it likes, and then raises the price of passing them, round by round.
Those who can give way cheaply do so first. In the last round the limits are hard again.
"""

from math import ceil, floor, inf
from typing import NamedTuple

from supplysync.jit.arrays import Floats, Ints
from supplysync.jit.decorators import inline
from supplysync.jit.groups import Groups, members
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import Stream, below, uniform
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.book import MARGIN, OPEN, SHUT, Book, is_breached, is_too_small
from supplysync.kinds.distribution.search.replan import Workspace, replan

_FIRST_PENALTY, _GROWTH, _ROUNDS = 0.5, 3.0, 5
_FARSIGHTED_STOCKS = 4  # for each step, on average: they may enlarge a line to make up for a full order later


class Index(NamedTuple):
    lanes_of_site: Groups
    stocks_of_site: Groups
    stocks_of_item: Groups
    links_of_lane: Groups
    queue: Ints  # scratch: stocks to plan
    below: Ints  # scratch: those that a hub supplies
    order_shares: Floats  # by lane and day, from the bound
    # Only for a `Planner`:
    upstream_first: Ints  # the stocks
    links_of_resource: Groups
    draws_on_stock: Groups


@inline
def shuffle(queue: Ints, count: int, stream: Stream) -> None:
    for slot in range(1, count):
        other = below(stream, slot + 1)
        queue[slot], queue[other] = queue[other], queue[slot]


@subroutine
def soften(network: Network, book: Book, index: Index, site: int, first: int, end: int, penalty: float) -> None:
    """With an infinite penalty, this makes the limits hard again."""
    book.site_penalty[site] = inf
    for lane in members(index.lanes_of_site, site):
        book.site_penalty[site] = min(book.site_penalty[site], penalty * network.lanes[lane].size_rate)
        for day in range(first, end):
            order = book.orders[lane, day]
            if order.penalty == inf:
                order.room = inf
                order.wish = OPEN if order.wish == 0 and order.lines > 1 else order.wish
            order.penalty = penalty


@inline
def first_penalty(stream: Stream) -> float:
    return float(_FIRST_PENALTY * 10 ** (uniform(stream) - 0.7))


@subroutine
def tighten(
    network: Network, book: Book, work: Workspace, index: Index, site: int, first: int, end: int, penalty: float
) -> None:
    """The rounds after the first. An order whose last truck is nearly empty is cut down to one truck fewer."""
    emptiest = 0.8 * uniform(work.stream)
    for lane in members(index.lanes_of_site, site):
        capacity = network.lanes[lane].truck_capacity
        for day in range(first, end if capacity < inf else 0):
            trucks = book.orders[lane, day].size / capacity
            book.orders[lane, day].room = capacity * max(1, floor(trucks) if trucks % 1 < emptiest else ceil(trucks))
    stocks, labels = members(index.stocks_of_site, site), work.style[0].labels
    if uniform(work.stream) * len(stocks) < _FARSIGHTED_STOCKS:
        work.style[0].labels = max(labels, 4)
    for number in range(_ROUNDS + 1):
        penalty = penalty * _GROWTH if number < _ROUNDS else inf
        soften(network, book, index, site, first, end, penalty)
        offset, stride = below(work.stream, len(stocks)), 1 if uniform(work.stream) < 0.5 else len(stocks) - 1
        for turn in range(len(stocks)):
            stock = stocks[(offset + turn * stride) % len(stocks)]
            if _can_help(network, book, stock, first, end):
                replan(network, book, work, stock)
        if not _is_over_limits(network, book, index, site, first, end):
            break
    work.style[0].labels = labels
    soften(network, book, index, site, first, end, inf)


@inline
def _can_help(network: Network, book: Book, number: int, first: int, end: int) -> bool:
    stock = network.stocks[number]
    for link in range(stock.first_link, stock.end_link):
        lane = network.lanes[network.links[link].lane]
        for day in range(first, end):
            order = book.orders[network.links[link].lane, day]
            if is_too_small(lane, order):
                return True
            if book.quantity[link, day] and (
                order.wish == SHUT or order.size > min(order.room, lane.max_size) * (1 + MARGIN)
            ):
                return True
    return _is_overfull(network, book, stock.site)


@inline
def _is_overfull(network: Network, book: Book, site: int) -> bool:
    for day in range(book.volume.shape[1] if network.most_room[site, 0] < inf else 0):
        if book.volume[site, day] > network.most_room[site, day] * (1 + MARGIN):
            return True
    return False


@inline
def _is_over_limits(network: Network, book: Book, index: Index, site: int, first: int, end: int) -> bool:
    for lane in members(index.lanes_of_site, site):
        for day in range(first, end):
            order = book.orders[lane, day]
            if order.size > order.room * (1 + MARGIN) or is_breached(network.lanes[lane], order):
                return True
    return _is_overfull(network, book, site)
