"""What a dated stock faces, in the terms of `stock_view`. These are estimates; the book says what a plan costs.

Its own supplies are netted off first, as in a requirements plan, so that its needs are only what they leave uncovered.
Each delivery then gets the last day of what it would bring, and with that a roof of its own.
"""

from math import inf

from supplysync.jit.arrays import Floats, Ints, Records
from supplysync.jit.decorators import inline, routine
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.book import Book, is_open
from supplysync.kinds.distribution.search.shelves import fixed_arrivals, fresh_until, shelve_supplies, take, used_up

_RESCUED = 0.999  # of a unit's waste; a little less than all, so that nothing is moved only to spoil elsewhere


@routine
def net_off_supplies(network: Network, book: Book, number: int, days: Records) -> None:
    """Changes `days` as they are laid out for any stock."""
    stock, units, count = network.stocks[number], book.shelves.units, len(days) - 1
    for last_day in range(count + 1):
        units[last_day] = days[last_day].outlived = 0.0
    for at in range(stock.first_supply, stock.end_supply):
        days[network.supplies[at].last_day].outlived += network.supplies[at].quantity
    supply, unmet, waiting, gross, summed, outlived, held = stock.first_supply, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for day in range(count):
        row, supply, out = days[day], shelve_supplies(network, number, day, supply, units), stock.first_out
        units[fresh_until(stock, day, count)] += fixed_arrivals(network, stock, day)
        gross += row.demand + row.leaving
        noise = 1e-11 * gross
        row.leaving = take(units, day, used_up(network, book.quantity, stock, day, row.leaving), noise)
        while out >= 0 and day + network.links[out].lead < count:
            arrives = day + network.links[out].lead
            row.leaving += take(units, arrives, book.quantity[out, arrives], noise)
            out = network.links[out].next_out
        waiting = take(units, day, waiting + row.demand, noise)
        row.demand = min(row.demand, waiting)
        unmet, waiting = unmet + row.leaving + waiting * (not stock.waits), waiting * stock.waits
        outlived, held = outlived + row.outlived - units[day], 0.0
        for last_day in range(day + 1, count + 1):
            held += units[last_day]
        row.need, row.summed, row.gross, row.outlived, row.roof = unmet + waiting, summed, gross, outlived, inf
        row.minimum, row.most, row.room = max(0.0, row.minimum - held), max(0.0, row.most - held), row.room - held
        summed += row.need
    days[count].summed, days[count].roof = summed, unmet + waiting + max(0.0, stock.keep - held)


@routine
def read_dated_origin(
    network: Network, book: Book, index: int, style: Records, days: Records, hopeful: bool, rescues: bool
) -> None:
    """Sets `last_day` by day of leaving, and mends `spare` and `price`.

    A `hopeful` stock counts on the freshest that its origin could get. One that `rescues` asks for what would spoil
    there, and for no more while that lasts.
    """
    link, count = network.links[index], len(days) - 1
    origin, scraps, fresh, taken = network.stocks[link.origin], book.scraps[link.origin], -1, 0.0
    for day in range(count - link.lead):
        for source in range(origin.first_link, origin.end_link if style.elastic else 0):
            lane = network.links[source].lane
            if network.usable[source, day] and (style.wide or is_open(network.lanes[lane], book.orders[lane, day])):
                fresh = max(fresh, network.freshest[link.origin, day])
        row, choice, arrives = days[day], book.shelves.choices[link.dated, day], day + link.lead
        row.last_day = choice.newest
        if row.spare == inf and fresh >= arrives:
            row.last_day = max(row.last_day, fresh)
        else:
            # What would spoil there anyway is spare, whatever the later days hold.
            doomed = taken + book.quantity[index, arrives] + _total(scraps, arrives, choice.newest)
            row.spare = min(max(row.spare, doomed) if row.spare < inf else doomed, taken + choice.units)
        if 0 <= choice.oldest < count:
            # Taking from an earlier lot makes others take from the one that would spoil.
            lot = choice.oldest
            while lot < min(choice.newest, count - 1) and not scraps[lot]:
                lot += 1
            if rescues and scraps[lot] > 0:
                row.last_day, row.price = lot, row.price - _RESCUED * origin.waste
                row.spare = min(row.spare, taken + _total(book.quantity[index], arrives, lot) + scraps[lot])
            if not hopeful and choice.of_oldest > days[choice.oldest].gross - _gross_before(days, arrives):
                row.last_day = choice.oldest  # it cannot get past the oldest lot by using that up
        taken += book.quantity[index, arrives]


@inline
def _total(amounts: Floats, first: int, last: int) -> float:
    total = 0.0
    for day in range(first, min(last + 1, len(amounts))):
        total += amounts[day]
    return total


@inline
def _gross_before(days: Records, day: int) -> float:
    return float(days[day - 1].gross) if day else 0.0


@routine
def set_roofs(
    network: Network,
    book: Book,
    number: int,
    days: Records,
    deliveries: Records,
    end: int,
    wanted: Ints,
    generous: bool,
) -> None:
    """A hub must send units that are good on arrival. If `generous`, they also last until they are used, if any can."""
    count, at, freshest = len(days) - 1, 1, -1
    _read_wishes(network, book, number, days, wanted)
    for day in range(count):
        while at < end and deliveries[at].day == day:
            freshest, at = max(freshest, deliveries[at].last_day), at + 1
        if generous:
            days[day].good_on = max(days[day].good_on, min(wanted[number, day], freshest))
    for at in range(1, end):
        delivery = deliveries[at]
        delivery.roof, last = inf, delivery.day - 1
        if delivery.last_day < count:
            while last < delivery.last_day and not (
                days[last + 1].leaving and days[last + 1].good_on > delivery.last_day
            ):
                last += 1
            delivery.roof = days[delivery.day - 1].need if delivery.day else 0.0
            if last >= delivery.day:
                # It goes before the supplies that keep longer, which then serve later needs.
                delivery.roof += days[last].gross - _gross_before(days, delivery.day)
                delivery.roof = max(days[last].need, min(delivery.roof, days[last].gross - days[last].outlived))


@inline
def _read_wishes(network: Network, book: Book, number: int, days: Records, wanted: Ints) -> None:
    """By day of leaving: `good_on`, when the lines arrive, and `wanted`, when the last of their units is used."""
    count, out = len(days) - 1, network.stocks[number].first_out
    for day in range(count):
        days[day].good_on = wanted[number, day] = day
    while out >= 0:
        link = network.links[out]
        for arrives in range(link.lead, count):
            if book.quantity[out, arrives] > 0:
                left = book.quantity[out, arrives] + (book.closing[link.stock, arrives - 1] if arrives else 0.0)
                noise, day, until = 1e-9 * left, arrives, arrives
                fresh = fresh_until(network.stocks[link.stock], arrives, count)
                while left > noise and day <= fresh:
                    until = max(until, day)
                    if day < count:
                        left -= network.demand[link.stock, day] + book.leaving[link.stock, day]
                        until = max(until, wanted[link.stock, day])
                    day += 1
                leaves = arrives - link.lead
                days[leaves].good_on = max(days[leaves].good_on, arrives)
                wanted[number, leaves] = max(wanted[number, leaves], min(until, fresh))
        out = link.next_out
