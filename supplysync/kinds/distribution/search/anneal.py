"""Simulated annealing over the lanes' delivery days.

A step opens, shuts or moves some of a lane's orders and plans its stocks again, or plans some stocks in another way. It
is kept only if it breaks no more rules than before, and only fixed lines make a first plan break any. Between steps no
limit is softened and no order has a wish.
"""

from math import inf

from supplysync.jit.arrays import Floats, Ints
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.jit.groups import members
from supplysync.jit.pointers import by_pointer, subroutine
from supplysync.jit.streams import Stream, below, tolerated, uniform
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.book import OPEN, SHUT, Book, forget, restock, undo, write
from supplysync.kinds.distribution.search.lot_sizing import MOST_LABELS
from supplysync.kinds.distribution.search.making import measure_reach, remake
from supplysync.kinds.distribution.search.replan import Workspace, clear, plain_style, replan
from supplysync.kinds.distribution.search.shared_limits import Index, first_penalty, shuffle, soften, tighten

# How often each sort of step is taken, and each change of days within the first sort.
_DAYS, _STOCKS = 0.6, 0.2  # the rest plan one item everywhere
_SHIFT, _DROP, _ADD, _RESPACE = 0.35, 0.12, 0.12, 0.26  # the rest follow the bound's hint
# On a lane whose orders cost nothing but have a max_size, nine steps in ten refill, and more if it has many items: the
# other steps tighten so many stocks a step on average.
_TIGHTENED = 2
_THOROUGH_STOCKS = 300  # in larger problems, thorough steps become rarer as they become dearer
_FEW_DELIVERIES = 9  # that a site could get: with no more, even a first plan can afford all labels
_GUIDED, _WHOLE_HORIZON, _OTHER_LANE, _THOROUGH = 0.4, 0.1, 0.3, 0.3


@kernel
def load(network: Network, book: Book, quantities: Floats) -> None:
    model, own = by_pointer(network), by_pointer(book)
    for link in range(len(quantities)):
        write(model, own, link, quantities[link])
    for stock in range(len(network.stocks)):
        restock(model, own, stock)


@kernel
def anneal(
    network: Network,
    book: Book,
    work: Workspace,
    index: Index,
    lanes: Ints,
    steps: int,
    temperature: float,
    best: Floats,
) -> None:
    """`lanes` are drawn from at random. The best plan is copied into `best`."""
    _anneal(by_pointer(network), by_pointer(book), by_pointer(work), by_pointer(index), lanes, steps, temperature, best)


@inline
def _anneal(
    network: Network,
    book: Book,
    work: Workspace,
    index: Index,
    lanes: Ints,
    steps: int,
    temperature: float,
    best: Floats,
) -> None:
    totals, stream = book.totals[0], work.stream
    measure_reach(network, book, work.stock_view, index.upstream_first)
    for _ in range(steps):
        before, lane, draw = totals.cost, lanes[below(stream, len(lanes))], uniform(stream)
        breaches = totals.breaches
        plain_style(work)
        site, links = network.lanes[lane].site, members(index.links_of_lane, lane)
        costless, capped = network.lanes[lane].costless, network.lanes[lane].max_size < inf
        link = network.links[links[below(stream, len(links))]]
        if len(index.upstream_first) and (network.lanes[lane].makes or (link.origin >= 0 and draw >= _DAYS)):
            remake(network, book, work, index, links[below(stream, len(links))])
        elif draw >= _DAYS + _STOCKS and (link.origin >= 0 or network.stocks[link.stock].is_hub):
            work.style[1].wide = uniform(stream) < 0.1
            hub = link.origin if link.origin >= 0 else link.stock
            _plan_below(network, book, work, index, hub, uniform(stream) < 0.7)
        elif costless and capped and uniform(stream) * len(links) > min(_TIGHTENED, len(links) / 10):
            _refill(network, book, work, index, lane)
        else:
            if draw < _DAYS and not costless:
                first, end = _wish_days(network, book, index, lane, stream)
                count = _queue_affected(network, book, index, site)
            else:
                first, end, count = 0, book.orders.shape[1], min(len(links), 1 + below(stream, 3))
                for slot in range(count):
                    index.queue[slot] = network.links[links[below(stream, len(links))]].stock
                work.style[0].noise, work.style[0].wide = uniform(stream), uniform(stream) < 0.3
                work.style[0].labels = 2 + below(stream, MOST_LABELS - 1)
            guided = first < end and uniform(stream) < _GUIDED and work.has_prices[site]
            _plan_site(network, book, work, index, site, first, end, count, int(guided))
        if totals.breaches > breaches or (
            totals.breaches == breaches and totals.cost > before + tolerated(stream, temperature)
        ):
            undo(network, book, work.step)
            totals.cost = before
        _close_step(book, work, best)


@kernel
def plan_whole_site(
    network: Network, book: Book, work: Workspace, index: Index, site: int, softened: bool, guided: bool
) -> None:
    """On the days that the book's wishes open."""
    _plan_whole_site(by_pointer(network), by_pointer(book), by_pointer(work), by_pointer(index), site, softened, guided)


@inline
def _plan_whole_site(
    network: Network, book: Book, work: Workspace, index: Index, site: int, softened: bool, guided: bool
) -> None:
    plain_style(work)
    stocks, deliveries = members(index.stocks_of_site, site), 0
    for lane in members(index.lanes_of_site, site):
        for day in range(book.orders.shape[1]):
            deliveries += index.order_shares[lane, day] >= 0
    if deliveries <= _FEW_DELIVERIES:
        work.style[0].labels = MOST_LABELS
    for slot in range(len(stocks)):
        index.queue[slot] = stocks[slot]
    _plan_site(network, book, work, index, site, 0, book.orders.shape[1] * softened, len(stocks), 2 * guided)


@inline
def _close_step(book: Book, work: Workspace, best: Floats) -> None:
    for slot in range(work.step.used[0]):
        work.unsaved[work.step.links[slot]] = True
    forget(work.step)
    totals = book.totals[0]
    if totals.cost < totals.best * (1 - 1e-11) and not totals.breaches:
        totals.best = totals.cost
        for link in range(len(best)):
            for day in range(best.shape[1] if work.unsaved[link] else 0):
                best[link, day] = book.quantity[link, day]
            work.unsaved[link] = False


@subroutine
def _plan_site(
    network: Network,
    book: Book,
    work: Workspace,
    index: Index,
    site: int,
    first: int,
    end: int,
    count: int,
    guidance: int,
) -> None:
    """Plans the first `count` stocks of the queue, with the limits softened from day `first` to before `end`.

    With `guidance` 1 their first plans are made at the bound's prices, and with 2 also those while the limits tighten.
    """
    penalty, style = first_penalty(work.stream) if first < end else inf, work.style[0]
    soften(network, book, index, site, first, end, penalty)
    style.guided = guidance > 0
    shuffle(index.queue, count, work.stream)
    for slot in range(count):
        replan(network, book, work, index.queue[slot])
    style.guided, style.noise, style.wide = False, 0.0, False
    # Hubs that cannot live with their new days need those below them to adapt, and others may gain by it.
    thorough = uniform(work.stream) < min(_THOROUGH, _THOROUGH_STOCKS / len(network.stocks))
    for slot in range(count):
        stock = index.queue[slot]
        if network.stocks[stock].is_hub and (thorough or book.stock_breaches[stock]):
            _plan_below(network, book, work, index, stock, book.stock_breaches[stock] > 0)
    style.guided = guidance > 1
    tighten(network, book, work, index, site, first, end, penalty)
    style.guided = False
    for lane in members(index.lanes_of_site, site):
        for day in range(book.orders.shape[1]):
            book.orders[lane, day].wish = 0


@routine
def _refill(network: Network, book: Book, work: Workspace, index: Index, lane: int) -> None:
    """Takes some days of a few items off a lane, and puts them back one by one within its hard limits."""
    links, style, days = members(index.links_of_lane, lane), work.style[0], book.orders.shape[1]
    count = min(len(links), 2 + below(work.stream, 3))
    first = below(work.stream, days + 6) - 6
    end = first + 4 + below(work.stream, 12)
    for slot in range(count):
        link = links[below(work.stream, len(links))]
        index.queue[slot] = network.links[link].stock
        clear(network, book, work, link, first, end)
    style.labels, style.noise = 3, 0.3 * uniform(work.stream)
    for slot in range(count):
        style.guided = slot < count - 1
        replan(network, book, work, index.queue[slot])
    style.guided, style.noise = False, 0.0
    for slot in range(count - 1):
        replan(network, book, work, index.queue[slot])


@subroutine
def _plan_below(network: Network, book: Book, work: Workspace, index: Index, hub: int, thrifty: bool) -> None:
    """Plans the stocks that a hub supplies. If `thrifty`, each first takes as little as it can of what is scarce."""
    count, style = 0, work.style[0]
    for stock in members(index.stocks_of_item, network.stocks[hub].item):
        for link in range(network.stocks[stock].first_link, network.stocks[stock].end_link):
            index.below[count], count = stock, count + (network.links[link].origin == hub)
    for number in range(1 - thrifty, 2):
        style.thrift = (1 - number) * 100 ** uniform(work.stream)
        shuffle(index.below, count, work.stream)
        for slot in range(count):
            replan(network, book, work, index.below[slot])


@inline
def _queue_affected(network: Network, book: Book, index: Index, site: int) -> int:
    """The stocks that could use an order that opens, or that lose a line."""
    count = 0
    for number in members(index.stocks_of_site, site):
        affected = False
        for link in range(network.stocks[number].first_link, network.stocks[number].end_link):
            orders = book.orders[network.links[link].lane]
            for day in range(len(orders)):
                affected |= orders[day].wish == OPEN or (orders[day].wish == SHUT and book.quantity[link, day] > 0)
        index.queue[count], count = number, count + affected
    return count


@inline
def _next_order(book: Book, lane: int, day: int, way: int) -> int:
    """From `day` on in one direction; beyond the horizon if there is none."""
    while 0 <= day < book.orders.shape[1] and not book.orders[lane, day].lines:
        day += way
    return day


@inline
def _next_possible(index: Index, lane: int, day: int, way: int) -> int:
    while 0 <= day < index.order_shares.shape[1] and index.order_shares[lane, day] < 0:
        day += way
    return day


@inline
def _wish(book: Book, lane: int, day: int, wanted: bool) -> None:
    if 0 <= day < book.orders.shape[1]:
        has = book.orders[lane, day].lines > 0
        book.orders[lane, day].wish = 0 if has == wanted else OPEN if wanted else SHUT


@routine
def _wish_days(network: Network, book: Book, index: Index, lane: int, stream: Stream) -> tuple[int, int]:
    """Changes some days, and returns the span of days that this disturbs."""
    days, draw, way = book.orders.shape[1], uniform(stream), 2 * below(stream, 2) - 1
    first = last = _next_order(book, lane, below(stream, days), way)
    if not 0 <= first < days or _SHIFT + _DROP <= draw < _SHIFT + _DROP + _ADD:
        first = last = _next_possible(index, lane, below(stream, days), way)
        _wish(book, lane, first, True)
    elif draw < _SHIFT:
        way, other = 2 * below(stream, 2) - 1, lane
        if uniform(stream) < _OTHER_LANE:
            lanes = members(index.lanes_of_site, network.lanes[lane].site)
            other = lanes[below(stream, len(lanes))]
        last = _next_possible(index, other, first + way * (1 + int(3 * uniform(stream) ** 3) - (other != lane)), way)
        _wish(book, lane, first, False)
        _wish(book, other, last, True)
    elif draw < _SHIFT + _DROP:
        _wish(book, lane, first, False)
    else:
        last = min(days - 1, first + int(2 + uniform(stream) ** 2 * min(days, 35)))
        first = 0 if _next_order(book, lane, first - 1, -1) < 0 else first
        _redraw(book, index, lane, first, last, draw >= _SHIFT + _DROP + _ADD + _RESPACE, stream)
    if uniform(stream) < _WHOLE_HORIZON:
        return 0, days
    first, last = max(0, min(first, last, days - 1)), min(days - 1, max(first, last, 0))
    return max(0, _next_order(book, lane, first - 1, -1)), min(days, _next_order(book, lane, last + 1, 1) + 1)


@inline
def _redraw(book: Book, index: Index, lane: int, first: int, last: int, hinted: bool, stream: Stream) -> None:
    """New days for a span: as the bound hints, or evenly with one order more or fewer, or as many as before."""
    count, phase = below(stream, 3) - 1, uniform(stream)
    for day in range(first, last + 1):
        count += book.orders[lane, day].lines > 0
        _wish(book, lane, day, False)
    if hinted:
        for day in range(first, last + 1):
            phase += max(0.0, index.order_shares[lane, day])
            if phase >= 1:
                phase -= 1
                _wish(book, lane, day, True)
        return
    before, after = _next_order(book, lane, first - 1, -1), _next_order(book, lane, last + 1, 1)
    start = float(before)
    if before < 0:  # the first order stays about where it is
        start = _next_order(book, lane, first, 1) - (after - _next_order(book, lane, first, 1)) / max(1, count)
    for number in range(1, count + 1):
        day = int(start + (after - start) * number / (count + 1) + 1.5 * uniform(stream) - 0.25)
        day = _next_possible(index, lane, max(first, day), 2 * below(stream, 2) - 1)
        if first <= day <= last:
            _wish(book, lane, day, True)
