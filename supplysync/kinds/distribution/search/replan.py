"""Plans one stock again, and then each hub from which it now takes other amounts.

The change stays only if it lowers the steering cost. If the hubs cannot follow, the stock is planned once more, within
what they already hold.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Flags, Floats, Ints, Records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import Stream
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.book import Book, Journal, forget, note, restock, restock_ends, undo, write
from supplysync.kinds.distribution.search.lot_sizing import LotSizing, choose_lots
from supplysync.kinds.distribution.search.stock_view import StockView, lay_out_days, list_deliveries


class Workspace(NamedTuple):
    stock_view: StockView
    sizing: LotSizing
    step: Journal  # since the step began
    stock: Journal  # since this stock's change began
    waiting: Ints  # hubs to plan again
    style: Records  # the step's, and a plain one for the hubs
    stream: Stream
    has_prices: Flags  # by site: whether the bound has any to guide it
    unsaved: Flags  # by link: whether it may differ from the best plan


@subroutine
def replan(network: Network, book: Book, work: Workspace, stock: int) -> None:
    style = work.style[0]
    # A step that plans against other prices than the book's takes what comes of it.
    limit = book.totals[0].big_m / 2 if style.guided or style.thrift or style.noise else 0.0
    for attempt in range(2):
        style.elastic = work.style[1].elastic = attempt == 0
        work.waiting[0], waiting, change, hubs = stock, 1, 0.0, 0
        while waiting:
            number = work.waiting[waiting - 1]
            own = work.style[min(1, hubs)]
            labels = 3 if hubs and _is_capped(network, number) else own.labels
            if attempt and hubs and labels > 1:  # its present lines may be the only ones that fit
                change, waiting = change + restock(network, book, number), waiting - 1
                continue
            start = lay_out_days(network, book, number, work.stock_view.days)
            end = list_deliveries(network, book, number, own, work.stock_view, work.stream)
            choose_lots(network, book, number, work.stock_view, end, start, labels, work.sizing)
            gain, waiting = _adopt(network, book, work, number, waiting - 1, hubs > 0)
            change, hubs = change + gain, hubs + 1
            while style.alone and waiting:
                waiting -= 1
                restock(network, book, work.waiting[waiting])
        if change <= limit or style.alone:
            forget(work.stock)
        else:
            undo(network, book, work.stock)
        if hubs == 1 or change < book.totals[0].big_m / 2:
            return


@inline
def _is_capped(network: Network, number: int) -> bool:
    for link in range(network.stocks[number].first_link, network.stocks[number].end_link):
        if network.lanes[network.links[link].lane].max_size < inf:
            return True
    return False


@inline
def _differs(one: Floats, two: Floats) -> bool:
    for day in range(len(one)):  # noqa: SIM110
        if abs(one[day] - two[day]) > 1e-13 * one[day]:
            return True
    return False


@inline
def _adopt(network: Network, book: Book, work: Workspace, number: int, waiting: int, stale: bool) -> tuple[float, int]:
    """Writes the draft. Returns the change, and how many hubs now wait; the one furthest downstream is last."""
    stock, change = network.stocks[number], 0.0
    for link in range(stock.first_link, stock.end_link):
        draft = work.sizing.draft[link - stock.first_link]
        if _differs(draft, book.quantity[link]):
            note(work.step, book.quantity, link)
            note(work.stock, book.quantity, link)
            change, stale = change + write(network, book, link, draft), True
            for at in range(network.links[link].first_draw, network.links[link].end_draw):
                waiting = _queue(network, work.waiting, waiting, network.draws[at].stock)
    return change + (restock(network, book, number) if stale else 0.0), waiting


@inline
def _queue(network: Network, hubs: Ints, count: int, hub: int) -> int:
    for slot in range(count):
        if hubs[slot] == hub:
            return count
    slot = count
    while slot and network.stocks[hubs[slot - 1]].rank > network.stocks[hub].rank:
        hubs[slot], slot = hubs[slot - 1], slot - 1
    hubs[slot] = hub
    return count + 1


@inline
def plain_style(work: Workspace) -> None:
    for number in range(2):
        style = work.style[number]
        style.wide = style.guided = style.alone = False
        style.thrift, style.noise, style.labels, style.lumpiness, style.hope = 0.0, 0.0, 2 - number, 1.0, 1.0
        style.first_day, style.end_day = 0, len(work.stock_view.days)


@inline
def clear(network: Network, book: Book, work: Workspace, link: int, first: int, end: int) -> None:
    """Takes a link's lines off those days."""
    row = work.sizing.draft[0]
    for day in range(len(row)):
        row[day] = network.fixed[link, day] if first <= day < end else book.quantity[link, day]
    note(work.step, book.quantity, link)
    write(network, book, link, row)
    restock_ends(network, book, link)
