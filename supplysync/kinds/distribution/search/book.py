"""A plan with its running sums, and the two changes from which every step is built.

`write` replaces a link's quantities and `restock` follows a stock through its days again. After both, every sum matches
the quantities, `totals.cost` is the plan's true cost, and `totals.breaches` counts the rules that it breaks.

Both return the change in a second, steering cost. In it a breach costs `totals.big_m`, unless a step has softened that
limit: passing an softened limit costs only its `penalty`, which the step raises until the stocks have made room.
"""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.shelves import Shelves, follow_lots, new_shelves, next_stale

# Well inside what the evaluator grants.
MARGIN = 1e-10
OPEN, SHUT = 1, -1

ORDER = record_type(
    lines=np.int64,
    size=float,
    worth=float,
    wish=np.int64,  # OPEN or SHUT where the step says so; otherwise it is open if it has lines or costs nothing
    penalty=float,  # in days of holding; infinite unless softened
    room=float,  # the size that it is being cut down to, while softened
)
TOTALS = record_type(cost=float, breaches=np.int64, best=float, big_m=float)


class Book(NamedTuple):
    quantity: Floats  # by link and day
    orders: Records  # by lane and day
    leaving: Floats  # by stock and day
    closing: Floats
    scraps: Floats  # only of dated stocks
    volume: Floats  # by site and day
    site_penalty: Floats  # by site: money for each unit of size over its room on a day; infinite unless softened
    load: Floats  # by resource and day
    load_penalty: Floats  # by resource: money for each unit of time beyond its most; infinite unless softened
    stock_cost: Floats
    stock_breaches: Ints
    arrived: Floats  # scratch, by day
    shelves: Shelves
    totals: Records


def new_book(network: Network) -> Book:
    count, days = network.demand.shape
    orders = np.zeros((len(network.lanes), days), ORDER)
    orders["penalty"] = inf
    totals = np.zeros(1, TOTALS)
    stocks = network.stocks
    worst = (stocks["lost"] + days * stocks["late"]) @ network.demand.sum(axis=1)
    worst += stocks["below"] @ network.min_stock.sum(axis=1)
    held = (stocks["on_hand"] + network.receipts.sum(axis=1)) @ (days * stocks["holding"] + stocks["waste"])
    if stocks["has_fixed"].any():  # then ordering nothing is no plan, and so is not the worst
        lanes, terms = network.lanes, network.terms
        units = network.fixed.sum() + stocks["useful"].max() + terms["least"].max()
        each = (days * stocks["holding"] + stocks["waste"]).max() + terms["premium"].max()
        worst += units * each + (lanes["order_cost"] + lanes["truck_cost"]).sum() + terms["fixed"].max()
        if network.makes:
            worst += _most_of_making(network)
    totals["best"], totals["big_m"] = inf, 10 * (worst + held + network.cost_of_all_changes()) + 1
    totals["cost"] = network.cost_of_all_changes()
    return Book(
        quantity=np.zeros(network.usable.shape),
        orders=orders,
        leaving=np.zeros((count, days)),
        closing=np.zeros((count, days)),
        scraps=np.zeros((count, days)),
        volume=np.zeros(network.most_room.shape),
        site_penalty=np.full(len(network.most_room), inf),
        load=np.zeros((len(network.resources), days)),
        load_penalty=np.full(len(network.resources), inf),
        stock_cost=np.zeros(count),
        stock_breaches=np.zeros(count, np.int64),
        arrived=np.zeros(days),
        shelves=new_shelves(network),
        totals=totals,
    )


def _most_of_making(network: Network) -> float:
    """Fixed productions may need every component, each with its own setup or order."""
    stocks, terms, resources, days = network.stocks, network.terms, network.resources, network.demand.shape[1]
    units = stocks["useful"].sum() + terms["least"].sum()
    each = (days * stocks["holding"] + stocks["waste"]).max() + terms["premium"].max()
    overtime = resources["overtime_cost"] @ np.nan_to_num(resources["most"] - resources["capacity"], posinf=0)
    return float(units * each + days * (terms["fixed"].sum() + network.links["setup_cost"].sum() + overtime))


@inline
def is_open(lane: Records, order: Records) -> bool:
    return bool(order.wish == OPEN or (order.wish != SHUT and (order.lines > 0 or lane.costless)))


@inline
def trucks_for(lane: Records, size: float) -> float:
    return max(1.0, ceil(size / lane.truck_capacity * (1 - MARGIN)))


@inline
def excess_cost(excess: float, limit: float, penalty: float, big_m: float) -> float:
    if excess <= MARGIN * limit:
        return 0.0
    return penalty * excess if penalty < inf else big_m * (1 + excess / (excess + limit))


@inline
def steering_cost(lane: Records, order: Records, lines: int, size: float, worth: float, big_m: float) -> float:
    """Of an order, were it to have these lines, size and worth."""
    if order.wish == SHUT:
        return 1000 * big_m * lines  # worse than any breach that the stock could cause instead
    if lines == 0 and (order.wish != OPEN or order.penalty == inf):
        return float((lane.order_cost + lane.truck_cost) * (order.wish == OPEN))
    trucks = lane.truck_cost * trucks_for(lane, size)
    if order.penalty < inf:
        paid = lane.truck_cost * (trucks_for(lane, order.room) if order.room < inf else 1.0)
        trucks = paid + min(max(0.0, trucks - paid), order.penalty * lane.size_rate * max(0.0, size - order.room))
    over = excess_cost(size - lane.max_size, lane.max_size, order.penalty * lane.size_rate, big_m)
    under = excess_cost(lane.min_value - worth, lane.min_value, order.penalty * lane.worth_rate, big_m)
    under += excess_cost(lane.min_size - size, lane.min_size, order.penalty * lane.size_rate, big_m)
    return float(lane.order_cost + trucks + over + under)


@inline
def is_too_small(lane: Records, order: Records) -> bool:
    return bool(
        order.lines > 0 and (order.worth < lane.min_value * (1 - MARGIN) or order.size < lane.min_size * (1 - MARGIN))
    )


@inline
def is_breached(lane: Records, order: Records) -> bool:
    return bool(order.lines > 0 and (order.size > lane.max_size * (1 + MARGIN) or is_too_small(lane, order)))


@inline
def _true_cost(lane: Records, order: Records) -> float:
    return float(lane.order_cost + lane.truck_cost * trucks_for(lane, order.size)) if order.lines else 0.0


@inline
def line_of(terms: Records, link: Records, day: int, quantity: float) -> tuple[float, float]:
    """A line's own cost and its worth, on the terms that the evaluator would choose."""
    cost, worth = inf, 0.0
    if quantity == 0:
        return 0.0, 0.0
    for number in range(link.first_terms, link.end_terms):
        each = terms[number]
        if link.end_terms - link.first_terms > 1:
            packs = quantity / each.pack if each.pack else 0.0
            if not each.first_day <= day < each.end_day:
                continue
            if quantity < each.least * (1 - 1e-9) or abs(packs - round(packs)) > 1e-9 * packs:
                continue
        own = each.fixed + each.premium * quantity
        if own < cost or (own == cost and each.price * quantity > worth):
            cost, worth = own, each.price * quantity
    return cost, worth


@inline
def own_setup(links: Records, quantity: Floats, number: int, starts: int) -> tuple[float, float]:
    """The time and the cost that a production adds to the setup of the others in its family."""
    link, time, cost = links[number], 0.0, 0.0
    other = link.sibling
    while other != number and (time < link.setup_time or cost < link.setup_cost):
        if starts + links[other].lead < quantity.shape[1] and quantity[other, starts + links[other].lead] > 0:
            time, cost = max(time, links[other].setup_time), max(cost, links[other].setup_cost)
        other = links[other].sibling
    return max(0.0, link.setup_time - time), max(0.0, link.setup_cost - cost)


@inline
def load_cost(resource: Records, load: float, penalty: float, big_m: float) -> float:
    overtime = resource.overtime_cost * max(0.0, load - resource.capacity)
    return float(overtime + excess_cost(load - resource.most, resource.most, penalty, big_m))


@inline
def _make(network: Network, book: Book, number: int, starts: int, old: float, new: float) -> float:
    link, totals, begun = network.links[number], book.totals[0], (new > 0) - (old > 0)
    time, cost = own_setup(network.links, book.quantity, number, starts) if begun else (0.0, 0.0)
    totals.cost += begun * cost
    if link.resource < 0:
        return begun * cost
    resource, before = network.resources[link.resource], book.load[link.resource, starts]
    after, penalty = before + link.unit_time * (new - old) + begun * time, book.load_penalty[link.resource]
    book.load[link.resource, starts] = after = after if after > 1e-12 * before else 0.0
    totals.cost += resource.overtime_cost * (max(after, resource.capacity) - max(before, resource.capacity))
    totals.breaches += (after > resource.most * (1 + MARGIN)) - (before > resource.most * (1 + MARGIN))
    steered = load_cost(resource, after, penalty, totals.big_m) - load_cost(resource, before, penalty, totals.big_m)
    return begun * cost + steered


@subroutine
def write(network: Network, book: Book, number: int, quantities: Floats) -> float:
    """The link's stock and those that it draws on are out of date until they are restocked."""
    link, totals, change = network.links[number], book.totals[0], 0.0
    lane, size = network.lanes[link.lane], network.stocks[link.stock].size
    for day in range(len(quantities)):
        old, new = book.quantity[number, day], quantities[day]
        if new != old:
            order = book.orders[link.lane, day]
            old_cost, old_worth = line_of(network.terms, link, day, old)
            cost, worth = line_of(network.terms, link, day, new)
            if network.previous[number, day]:
                cost -= link.change * ((new > 0) - (old > 0))
            steered = steering_cost(lane, order, order.lines, order.size, order.worth, totals.big_m)
            paid, breached = _true_cost(lane, order), is_breached(lane, order)
            order.lines += (new > 0) - (old > 0)
            order.size = order.size + size * (new - old) if order.lines else 0.0
            order.worth = order.worth + (worth - old_worth) if order.lines else 0.0
            change += steering_cost(lane, order, order.lines, order.size, order.worth, totals.big_m) - steered
            change += cost - old_cost
            totals.cost += _true_cost(lane, order) - paid + cost - old_cost
            totals.breaches += is_breached(lane, order) - breached
            book.quantity[number, day] = new
            if lane.makes:
                change += _make(network, book, number, day - link.lead, old, new)
            for at in range(link.first_draw, link.end_draw):
                draw = network.draws[at]
                left = book.leaving[draw.stock, day - link.lead] + draw.ratio * (new - old)
                book.leaving[draw.stock, day - link.lead] = left if left > 1e-12 * draw.ratio * old else 0.0
    return change


@subroutine
def restock(network: Network, book: Book, number: int) -> float:
    """Also those below it that now get units with other last days."""
    change = 0.0
    while number >= 0:
        change += _follow(network, book, number)
        number = next_stale(book.shelves.stale)
    return change


@inline
def restock_ends(network: Network, book: Book, link: int) -> None:
    restock(network, book, network.links[link].stock)
    for at in range(network.links[link].first_draw, network.links[link].end_draw):
        restock(network, book, network.draws[at].stock)


@inline
def _follow(network: Network, book: Book, number: int) -> float:
    stock, totals, days = network.stocks[number], book.totals[0], len(book.arrived)
    held, arrived, waiting, cost, change, noise = stock.on_hand, 0.0, 0.0, stock.sunk, 0.0, 0.0
    breaches = 0
    if stock.dated:
        breaches = follow_lots(network, book.quantity, book.shelves, number, book.leaving[number], book.scraps[number])
    for day in range(days):
        arriving = network.receipts[number, day]
        for link in range(stock.first_link, stock.end_link):
            arriving += book.quantity[link, day]
        book.arrived[day] = arrived = arrived + arriving
        noise = 1e-11 * (stock.on_hand + arrived)
        held += arriving - book.leaving[number, day]
        breaches += held < -noise
        held = max(held, 0.0) - waiting - network.demand[number, day]
        unserved, held = -held if held < -noise else 0.0, held if held > noise else 0.0
        waiting = unserved if stock.waits else 0.0
        cost += waiting * stock.late + (unserved * stock.lost if not stock.waits or day == days - 1 else 0.0)
        if stock.dated or day >= stock.first_expiry:
            expiring = day - stock.shelf_life + 1
            scrapped = held - (arrived - (book.arrived[expiring] if expiring >= 0 else 0.0))
            if stock.dated:
                scrapped = min(held, book.scraps[number, day])
            if scrapped > noise:
                held, cost = held - scrapped, cost + scrapped * stock.waste
        cost += held * stock.holding + stock.below * max(0.0, network.min_stock[number, day] - held - noise)
        breaches += held - noise > network.most_stock[number, day]
        room = network.most_room[stock.site, day]
        if room < inf and held != book.closing[number, day]:
            old = book.volume[stock.site, day]
            new = old + stock.size * (held - book.closing[number, day])
            book.volume[stock.site, day] = new = new if new > 1e-11 * old else 0.0
            penalty, big_m = book.site_penalty[stock.site], totals.big_m
            change += excess_cost(new - room, room, penalty, big_m) - excess_cost(old - room, room, penalty, big_m)
            totals.breaches += (new - room > MARGIN * room) - (old - room > MARGIN * room)
        book.closing[number, day] = held
    cost += stock.waste * (held - stock.keep) * (held - stock.keep > noise)
    totals.cost += cost - book.stock_cost[number]
    totals.breaches += breaches - book.stock_breaches[number]
    change += cost - book.stock_cost[number] + totals.big_m * (breaches - book.stock_breaches[number])
    book.stock_cost[number], book.stock_breaches[number] = cost, breaches
    return float(change)


class Journal(NamedTuple):
    """The quantities that links had before a change."""

    rows: Floats  # in the order of `links`
    links: Ints
    noted: Ints  # by link: 1 if it is among them
    used: Ints  # one number


def new_journal(network: Network, room: int) -> Journal:
    links, days = network.usable.shape
    return Journal(np.zeros((room, days)), np.zeros(room, np.int64), np.zeros(links, np.int64), np.zeros(1, np.int64))


@inline
def note(journal: Journal, quantity: Floats, link: int) -> None:
    if not journal.noted[link]:
        slot = journal.used[0]
        journal.noted[link], journal.links[slot], journal.used[0] = 1, link, slot + 1
        for day in range(quantity.shape[1]):
            journal.rows[slot, day] = quantity[link, day]


@inline
def forget(journal: Journal) -> None:
    for slot in range(journal.used[0]):
        journal.noted[journal.links[slot]] = 0
    journal.used[0] = 0


@subroutine
def undo(network: Network, book: Book, journal: Journal) -> None:
    for slot in range(journal.used[0]):
        write(network, book, journal.links[slot], journal.rows[slot])
    for slot in range(journal.used[0]):
        restock_ends(network, book, journal.links[slot])
    forget(journal)
