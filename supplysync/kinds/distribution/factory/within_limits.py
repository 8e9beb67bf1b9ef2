"""Carries out wishes day by day, as far as components, resources and lanes allow, and catches up later."""

from math import ceil, floor, inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.anneal import load
from supplysync.kinds.distribution.search.book import Book, new_book, own_setup
from supplysync.kinds.distribution.search.stock_view import units_within

_SHELF = record_type(held=float, waiting=float)
_DUST = 1e-6  # of a line: a solver's tolerance, which is not worth catching up with
_MARGIN = 1 + 1e-12


def within_limits(network: Network, wishes: Floats) -> Floats:
    """The result may still break a minimum, a limit on stock, or a rule of last days."""
    load(network, book := new_book(network), network.fixed)
    turn = np.argsort(network.stocks["rank"][network.links["stock"]], kind="stable")
    arriving, shelves = network.receipts.copy(), np.zeros(len(network.stocks), _SHELF)
    np.add.at(arriving, network.links["stock"], network.fixed)
    shelves["held"] = network.stocks["on_hand"]
    _carry_out(network, book, np.ascontiguousarray(wishes), turn, arriving, shelves, np.zeros(len(turn)))
    return book.quantity


@kernel
def _carry_out(
    network: Network, book: Book, wishes: Floats, turn: Ints, arriving: Floats, shelves: Records, behind: Floats
) -> None:
    """`arriving` ends as running totals."""
    days = wishes.shape[1]
    for day in range(days):
        for number in range(len(shelves)):
            shelves[number].held += arriving[number, day]
        for index in turn:
            link = network.links[index]
            lane, arrives = network.lanes[link.lane], day + link.lead
            if arrives >= days:
                continue
            wish, quantity = wishes[index, arrives], network.fixed[index, arrives]
            if network.usable[index, arrives] and (wish or (behind[index] > 0 and not lane.min_value + lane.min_size)):
                quantity = _line(network, book, shelves, index, day, wish + behind[index])
                behind[index] += wish - quantity
                behind[index] *= abs(behind[index]) > _DUST * max(wish, quantity)
                _add(network, book, index, arrives, quantity)
                arriving[link.stock, arrives] += quantity
                shelves[link.stock].held += quantity * (arrives == day)
            for at in range(link.first_draw, link.end_draw if quantity else 0):
                shelves[network.draws[at].stock].held -= network.draws[at].ratio * quantity
        for number in range(len(shelves)):
            _close(network, number, day, shelves[number], arriving[number])


@inline
def _line(network: Network, book: Book, shelves: Records, index: int, day: int, wanted: float) -> float:
    """The least that covers `wanted` on any terms, or else the most that is possible."""
    link, most = network.links[index], inf
    for at in range(link.first_draw, link.end_draw):
        most = min(most, shelves[network.draws[at].stock].held / network.draws[at].ratio)
    if link.resource >= 0:
        time = book.load[link.resource, day] + own_setup(network.links, book.quantity, index, day)[0]
        most = min(most, units_within(link, network.resources[link.resource].most - time))
    elif network.stocks[link.stock].size:
        room = network.lanes[link.lane].max_size - book.orders[link.lane, day + link.lead].size
        most = min(most, room / network.stocks[link.stock].size)
    above, under = inf, 0.0
    for number in range(link.first_terms, link.end_terms if wanted > 0 else 0):
        terms = network.terms[number]
        if terms.first_day <= day + link.lead < terms.end_day:
            size = max(terms.least, ceil(wanted / terms.pack - _DUST) * terms.pack if terms.pack else wanted)
            if size <= most * _MARGIN:
                above = min(above, size)
            else:
                size = floor(most * _MARGIN / terms.pack) * terms.pack if terms.pack else most
                under = max(under, size) if size >= max(terms.least, _DUST * wanted) else under
    return above if above < inf else under


@inline
def _add(network: Network, book: Book, index: int, arrives: int, quantity: float) -> None:
    link = network.links[index]
    if quantity and link.resource >= 0:
        time = own_setup(network.links, book.quantity, index, arrives - link.lead)[0]
        book.load[link.resource, arrives - link.lead] += time + quantity * link.unit_time
    book.orders[link.lane, arrives].size += quantity * network.stocks[link.stock].size
    book.quantity[index, arrives] = quantity


@inline
def _close(network: Network, number: int, day: int, shelf: Records, arrived: Floats) -> None:
    stock = network.stocks[number]
    arrived[day] += arrived[day - 1] if day else 0.0
    left = max(shelf.held, 0.0) - shelf.waiting - network.demand[number, day]
    shelf.held, shelf.waiting = max(left, 0.0), max(-left, 0.0) * stock.waits
    if day >= stock.first_expiry:
        expiring = day - stock.shelf_life + 1
        shelf.held = min(shelf.held, arrived[day] - (arrived[expiring] if expiring >= 0 else 0.0))
