"""Plans one stock again, and then each hub from which it now takes other amounts.

The change stays only if it lowers the steering cost. If the hubs cannot follow, the stock is planned once more, within
what they already hold.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Flags, Floats, Ints, Records
from supplysync.jit.decorators import inline, routine
from supplysync.jit.streams import Stream
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.book import Book, Journal, forget, note, restock, undo, write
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


@routine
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
        if change <= limit:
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
        draft, origin = work.sizing.draft[link - stock.first_link], network.links[link].origin
        if _differs(draft, book.quantity[link]):
            note(work.step, book.quantity, link)
            note(work.stock, book.quantity, link)
            change, stale, known = change + write(network, book, link, draft), True, origin < 0
            for slot in range(waiting):
                known |= work.waiting[slot] == origin
            if not known:
                slot, waiting = waiting, waiting + 1
                while slot and network.stocks[work.waiting[slot - 1]].rank > network.stocks[origin].rank:
                    work.waiting[slot], slot = work.waiting[slot - 1], slot - 1
                work.waiting[slot] = origin
    return change + (restock(network, book, number) if stale else 0.0), waiting
