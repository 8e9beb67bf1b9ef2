"""The annealer's steps for a network with operations, where one change may run down a whole bill of material."""

from math import inf

from supplysync.jit.arrays import Ints
from supplysync.jit.decorators import inline
from supplysync.jit.groups import members
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import below, uniform
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.book import Book
from supplysync.kinds.distribution.search.replan import Workspace, clear, replan
from supplysync.kinds.distribution.search.shared_limits import Index, shuffle
from supplysync.kinds.distribution.search.stock_view import StockView, units_within

_ALONE, _RESOURCE, _FAMILY = 0.5, 0.3, 0.1  # shares of the steps; in the rest, rivals share a component
_EARLIER = 15  # days before a step's own, on which components may get new lines
_TRIES = 8  # for a rival that has a line on the step's days


@subroutine
def measure_reach(network: Network, book: Book, view: StockView, upstream_first: Ints) -> None:
    """As if no two branches of a bill wanted the same component or resource."""
    days, count = view.days, len(view.days) - 1
    for number in upstream_first:
        for day in range(count):
            view.reach[number, day] = 0.0
        for index in range(network.stocks[number].first_link, network.stocks[number].end_link):
            link, reach, made = network.links[index], 0.0, 0.0
            for day in range(count):
                days[day].spare = inf
            for at in range(link.first_draw, link.end_draw):
                draw, spare = network.draws[at], inf
                for day in range(count - 1, -1, -1):
                    spare = min(spare, book.closing[draw.stock, day] + view.reach[draw.stock, day])
                    days[day].spare = min(days[day].spare, spare / draw.ratio)
            for day in range(link.lead, count):
                if network.usable[index, day]:
                    made += _room(network, book, index, day)
                    reach = min(made, days[day - link.lead].spare)
                view.reach[number, day] += reach


@inline
def _room(network: Network, book: Book, index: int, day: int) -> float:
    link = network.links[index]
    if link.resource >= 0:
        time = network.resources[link.resource].most - book.load[link.resource, day - link.lead]
        return max(0.0, units_within(link, time - link.setup_time * (book.quantity[index, day] == 0)))
    size, room = network.stocks[link.stock].size, network.lanes[link.lane].max_size - book.orders[link.lane, day].size
    return max(0.0, float(room / size)) if size else inf


@subroutine
def remake(network: Network, book: Book, work: Workspace, index: Index, link: int) -> None:
    """Plans some days of a link's stock again. Rivals may first give up their lines too, and then take turns."""
    style, stream, days = work.style[0], work.stream, book.quantity.shape[1]
    length = 3 + int(24 * uniform(stream) ** 2)
    first = below(stream, days + length - 3) - length + 2
    style.first_day, style.end_day = first, first + length
    work.style[1].first_day, work.style[1].end_day = first - _EARLIER, first + length
    style.wide, work.style[1].wide = uniform(stream) < 0.3, uniform(stream) < 0.5
    style.hope = work.style[1].hope = min(1.0, 1.5 * uniform(stream))
    style.noise, style.lumpiness = uniform(stream) ** 2, 3 ** (1.5 * uniform(stream) - 0.5)
    draw, count = uniform(stream), 1
    index.queue[0] = link
    for _ in range(0 if draw < _ALONE else _TRIES):
        rival = _rival(network, work, index, link, draw)
        if count < 4 and rival != link and _has_line(book, rival, first, first + length):
            index.queue[count], count = rival, count + 1
    count = min(count, 2 + below(stream, 3))
    for slot in range(count if count > 1 else 0):
        clear(network, book, work, index.queue[slot], first, first + length)
    shuffle(index.queue, count, stream)
    for slot in range(count):
        style.guided = uniform(stream) < (0.7 if slot < count - 1 else 0.3)
        replan(network, book, work, network.links[index.queue[slot]].stock)
    style.guided, style.noise = False, 0.0
    for slot in range(count - 1):
        replan(network, book, work, network.links[index.queue[slot]].stock)


@inline
def _rival(network: Network, work: Workspace, index: Index, number: int, draw: float) -> int:
    link, stream = network.links[number], work.stream
    if draw >= _ALONE + _RESOURCE + _FAMILY and link.first_draw < link.end_draw:
        drawn = network.draws[link.first_draw + below(stream, link.end_draw - link.first_draw)].stock
        draws = members(index.draws_on_stock, drawn)
        return int(network.draws[draws[below(stream, len(draws))]].link)
    if link.resource < 0 or (draw >= _ALONE + _RESOURCE and link.sibling != number):
        for _ in range(1 + below(stream, 12)):
            number = network.links[number].sibling
        return number
    links = members(index.links_of_resource, link.resource + 1)
    return int(links[below(stream, len(links))])


@inline
def _has_line(book: Book, link: int, first: int, end: int) -> bool:
    has = False
    for day in range(max(first, 0), min(end, book.quantity.shape[1])):
        has |= book.quantity[link, day] > 0
    return has
