"""Follows a dated stock by the last days of its units.

Which units a line takes depends on all that its origin has got and sent before. So following a stock also notes the
parcels on each link that leaves it, and where these have changed, the stock that they go to is `stale`.
"""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, routine
from supplysync.jit.pointers import subroutine
from supplysync.kinds.distribution.network import Network

# The units of a line that end sooner than the shelf life where they go.
PARCEL = record_type(day=np.int32, last_day=np.int32, quantity=float)
ROAD = record_type(first=np.int64, end=np.int64, at=np.int64)  # a link's parcels, and the next to read or write
# What a line could take on a day, with what it does take.
CHOICE = record_type(
    oldest=np.int32,  # last day; -1 if nothing is still good on arrival
    newest=np.int32,
    of_oldest=float,
    units=float,
)
_FRESH, _LAST = -2, -1  # in `stale`


class Shelves(NamedTuple):
    units: Floats  # scratch, by last day
    parcels: Records
    roads: Records  # by dated link
    choices: Records  # by dated link and day of leaving
    stale: Ints  # by stock, the next that is stale; and then the first
    uncovered: Ints  # by stock, the first day on which more left than was good, if it has such a day


def new_shelves(network: Network) -> Shelves:
    stocks, links, days = network.stocks, network.links, network.demand.shape[1]
    dated = np.flatnonzero(links["dated"] >= 0)
    dated = dated[np.argsort(links["dated"][dated])]
    # Each parcel completes a line, or is the last of some units that reached the origin together.
    arrivals = days + stocks["end_supply"] - stocks["first_supply"]
    room = (network.usable[dated] | (network.fixed[dated] > 0)).sum(axis=1)
    origins, ranks = links["origin"][dated], stocks["rank"][links["origin"][dated]]
    for rank in np.unique(ranks):
        these = ranks == rank
        room[these] = np.minimum(room[these] + arrivals[origins[these]], room[these] * days)
        np.add.at(arrivals, links["stock"][dated[these]], room[these])
    roads, stale = np.zeros(len(dated), ROAD), np.full(len(stocks) + 1, _FRESH)
    roads["first"] = roads["end"] = np.cumsum(room) - room
    stale[-1] = _LAST
    parcels, choices = np.zeros(room.sum(), PARCEL), np.zeros((len(dated), days), CHOICE)
    return Shelves(np.zeros(days + 1), parcels, roads, choices, stale, np.zeros(len(stocks), np.int64))


@inline
def next_stale(stale: Ints) -> int:
    """Takes a stock off the list; or returns -1."""
    stock = stale[len(stale) - 1]
    if stock != _LAST:
        stale[len(stale) - 1], stale[stock] = stale[stock], _FRESH
    return int(stock)


@inline
def _mark_stale(stale: Ints, stock: int) -> None:
    if stale[stock] == _FRESH:
        stale[stock], stale[len(stale) - 1] = stale[len(stale) - 1], stock


@inline
def fresh_until(stock: Records, day: int, days: int) -> int:
    """The last day of what arrives fresh."""
    return int(min(day + stock.shelf_life - 1, days))


@inline
def fixed_arrivals(network: Network, stock: Records, day: int) -> float:
    units = 0.0
    for link in range(stock.first_link, stock.end_link if stock.has_fixed else 0):
        units += network.fixed[link, day]
    return units


@inline
def used_up(network: Network, quantity: Floats, stock: Records, day: int, leaving: float) -> float:
    """The part of what leaves a dated stock that goes into productions."""
    out = stock.first_out if stock.is_component else -1
    while out >= 0 and day + network.links[out].lead < quantity.shape[1]:
        leaving, out = leaving - quantity[out, day + network.links[out].lead], network.links[out].next_out
    return leaving if stock.is_component else 0.0


@inline
def _take_lot(units: Floats, last_day: int, amount: float, noise: float) -> float:
    taken = units[last_day] if units[last_day] <= amount + noise else amount
    units[last_day] -= taken
    return float(taken)


@routine
def take(units: Floats, good_on: int, amount: float, noise: float) -> float:
    """The earliest units that are still good. Returns what they leave of `amount`."""
    for last_day in range(good_on, len(units)):
        if amount <= noise:
            break
        amount -= _take_lot(units, last_day, amount, noise)
    return amount if amount > noise else 0.0


@inline
def shelve_supplies(network: Network, number: int, day: int, at: int, units: Floats) -> int:
    """`at` is the stock's next supply, and so is the result. Receipts beyond its supplies are fresh."""
    stock = network.stocks[number]
    rest = total = network.receipts[number, day] + stock.on_hand * (day == 0)
    while at < stock.end_supply and network.supplies[at].day == day:
        units[network.supplies[at].last_day] += network.supplies[at].quantity
        rest, at = rest - network.supplies[at].quantity, at + 1
    if rest > 1e-11 * total:
        units[fresh_until(stock, day, len(units) - 1)] += rest
    return at


@subroutine
def follow_lots(
    network: Network, quantity: Floats, shelves: Shelves, number: int, leaving: Floats, scraps: Floats
) -> int:
    """Fills `scraps` by day. Returns how many lines are not covered."""
    stock, units, days = network.stocks[number], shelves.units, len(scraps)
    for last_day in range(days + 1):
        units[last_day] = 0.0
    for link in range(stock.first_link, stock.end_link):
        if network.links[link].dated >= 0:
            road = shelves.roads[network.links[link].dated]
            road.at = road.first
    out = stock.first_out
    while out >= 0:
        road = shelves.roads[network.links[out].dated]
        road.at, out = road.first, network.links[out].next_out
    supply, came, waiting, uncovered = stock.first_supply, stock.on_hand, 0.0, 0
    for day in range(days):
        supply, came = shelve_supplies(network, number, day, supply, units), came + network.receipts[number, day]
        for link in range(stock.first_link, stock.end_link):
            came += quantity[link, day]
            _shelve_line(shelves, network.links[link].dated, day, quantity[link, day], fresh_until(stock, day, days))
        used = used_up(network, quantity, stock, day, leaving[day])
        lacks = int(take(units, day, used, 1e-11 * came) > 0)
        lacks += _send_lines(network, quantity, shelves, stock.first_out, day, 1e-11 * came)
        if lacks and not uncovered:
            shelves.uncovered[number] = day
        uncovered += lacks
        waiting = take(units, day, waiting + network.demand[number, day], 1e-11 * came) * stock.waits
        scraps[day] = units[day]
    out = stock.first_out
    while out >= 0:
        road = shelves.roads[network.links[out].dated]
        if road.at != road.end:
            _mark_stale(shelves.stale, network.links[out].stock)
        road.end, out = road.at, network.links[out].next_out
    return uncovered


@inline
def _shelve_line(shelves: Shelves, dated: int, day: int, rest: float, fresh: int) -> None:
    """Its parcels are out of date until its origin is followed again, so they may hold more or less than it does."""
    noise = 1e-11 * rest
    if dated >= 0:
        road = shelves.roads[dated]
        while road.at < road.end and shelves.parcels[road.at].day == day:
            parcel = shelves.parcels[road.at]
            shelves.units[parcel.last_day] += min(rest, parcel.quantity)
            rest, road.at = rest - min(rest, parcel.quantity), road.at + 1
    if rest > noise:
        shelves.units[fresh] += rest


@inline
def _send_lines(network: Network, quantity: Floats, shelves: Shelves, out: int, day: int, noise: float) -> int:
    units, days, uncovered, seen = shelves.units, quantity.shape[1], 0, -1
    oldest, newest, of_oldest, good = -1, -1, 0.0, 0.0
    while out >= 0 and day + network.links[out].lead < days:
        link = network.links[out]
        arrives, road, choice = day + link.lead, shelves.roads[link.dated], shelves.choices[link.dated, day]
        if seen != arrives:
            oldest, newest, of_oldest, good, seen = -1, -1, 0.0, 0.0, arrives
            for last_day in range(days, arrives - 1, -1):
                if units[last_day] > noise:
                    oldest, of_oldest, good = last_day, units[last_day], good + units[last_day]
                    newest = max(newest, last_day)
        choice.oldest, choice.newest, choice.of_oldest, choice.units = oldest, newest, of_oldest, good
        rest, fresh = quantity[out, arrives], fresh_until(network.stocks[link.stock], arrives, days)
        for last_day in range(arrives, days + 1):
            if rest <= noise:
                break
            taken = _take_lot(units, last_day, rest, noise)
            rest, seen = rest - taken, -1
            if taken > 0 and last_day < fresh:
                parcel = shelves.parcels[road.at]
                if parcel.day != arrives or parcel.last_day != last_day or parcel.quantity != taken:
                    parcel.day, parcel.last_day, parcel.quantity = arrives, last_day, taken
                    _mark_stale(shelves.stale, link.stock)
                road.at += 1
        uncovered, out = uncovered + (rest > noise), link.next_out
    return uncovered
