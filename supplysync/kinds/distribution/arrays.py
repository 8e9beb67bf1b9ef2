"""A problem as arrays, for the search, the bound and the program.

A plan is an array of quantities by link and day of arrival. A link is an item on a lane, and leads to one stock.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, Records, floats, ints, record_type
from supplysync.kinds.distribution.chain import Chain, Link
from supplysync.kinds.distribution.chain.leftovers import keepable, later_use, write_offs

STOCK = record_type(
    site=np.int64,
    item=np.int64,
    rank=np.int64,  # 0 without a link from another stock, and otherwise above all that it draws on
    size=float,
    on_hand=float,
    waits=np.bool_,  # whether unserved demand does
    holding=float,
    below=float,
    late=float,
    lost=float,
    waste=float,  # for a unit that is scrapped, or is excess
    write_off=float,  # the same as a buyer sees it, by which plans are chosen
    keep=float,  # on the last day, without excess
    sunk=float,  # the cost of what has expired, which `on_hand` and `receipts` leave out
    shelf_life=np.int64,
    first_expiry=np.int64,
    spoils=np.bool_,  # within the plan
    dated=np.bool_,  # whether its units are told apart by their last days; `first_expiry` then says nothing
    is_hub=np.bool_,  # whether links leave it
    useful=float,  # the limit on a line that fills an order
    first_link=np.int64,
    end_link=np.int64,
    first_supply=np.int64,
    end_supply=np.int64,
    first_out=np.int64,  # the link that takes its units first, if it is dated; or -1
)
LINK = record_type(
    stock=np.int64,
    origin=np.int64,
    lane=np.int64,
    lead=np.int64,
    first_terms=np.int64,
    end_terms=np.int64,
    dated=np.int64,  # its position among the links from dated stocks; or -1
    next_out=np.int64,  # the link that takes its origin's units next; or -1
)
# Some of a dated stock's `on_hand` or receipts. A last day after the plan is the plan's length.
SUPPLY = record_type(
    stock=np.int64,
    day=np.int64,
    last_day=np.int64,
    quantity=float,
    doomed=float,  # how much of it is scrapped if nothing is ordered
)
TERMS = record_type(
    link=np.int64,
    price=float,
    premium=float,
    least=float,  # the smallest line, in whole packs
    pack=float,
    fixed=float,  # the lane's line cost and the offer's
    first_day=np.int64,
)
LANE = record_type(
    site=np.int64,
    origin_site=np.int64,  # -1 for a supplier
    lead=np.int64,
    order_cost=float,
    truck_cost=float,
    truck_capacity=float,
    max_size=float,
    min_value=float,
    costless=np.bool_,  # whether an order has no fixed cost and no minimum, so that every day is open
    # What a day's holding costs for a unit of size and of worth: the scale of any price on these.
    size_rate=float,
    worth_rate=float,
)


class Network(NamedTuple):
    stocks: Records
    links: Records  # in order of their stocks
    terms: Records
    lanes: Records
    supplies: Records  # in order of their stocks and days
    usable: Flags  # by link and day
    freshest: Ints  # by stock and day: the latest last day that an order could bring
    demand: Floats
    receipts: Floats
    min_stock: Floats
    most_stock: Floats
    most_room: Floats  # by site and day

    def order_days(self) -> Flags:
        """By lane and day: whether any line is usable."""
        days = np.zeros((len(self.lanes), self.usable.shape[1]), bool)
        np.logical_or.at(days, self.links["lane"], self.usable)
        return days


def network_of(chain: Chain) -> Network:
    links = [link for own in chain.links_into for link in own]
    lanes = _lanes(chain)
    rows, terms = _links(chain, links, lanes)
    usable = chain.delivery_days[rows["lane"]] & chain.reachable[rows["stock"]]
    if links:
        usable &= np.arange(chain.days) >= np.minimum.reduceat(terms["first_day"], rows["first_terms"])[:, None]
    stocks, supplies = _stocks(chain, rows), _supplies(chain)
    starts = np.searchsorted(supplies["stock"], np.arange(len(stocks) + 1))
    stocks["first_supply"], stocks["end_supply"] = starts[:-1], starts[1:]
    _line_up_outgoing(stocks, rows)
    stocks["useful"] = _useful(chain, stocks, rows, lanes, terms)
    flow = chain.demand.sum(axis=1)[rows["stock"]] + 1
    carried = stocks[rows["stock"]]
    holding, lost = (np.bincount(rows["lane"], flow * carried[name], len(lanes)) for name in ("holding", "lost"))
    for name, amounts in (("size_rate", carried["size"]), ("worth_rate", terms["price"][rows["first_terms"]])):
        total = np.bincount(rows["lane"], flow * amounts, len(lanes))
        lanes[name] = (holding + 1e-6 * lost + 1e-12) / (total + 1e-12)
    tables = chain.demand, chain.supplies.receipts, chain.min_stock_by_day, *chain.limits
    return Network(stocks, rows, terms, lanes, supplies, usable, chain.freshest, *map(np.ascontiguousarray, tables))


def _lanes(chain: Chain) -> Records:
    lanes = np.zeros(len(chain.problem.lanes), LANE)
    for row, lane in zip(lanes, chain.problem.lanes, strict=True):
        row["site"], row["origin_site"] = chain.site_numbers[lane.destination], chain.site_numbers.get(lane.origin, -1)
        row["lead"], row["order_cost"], row["truck_cost"] = lane.lead_days, lane.order_cost, lane.truck_cost
        row["truck_capacity"] = lane.truck_capacity if lane.truck_capacity and lane.truck_cost else inf
        row["max_size"], row["min_value"] = inf if lane.max_size is None else lane.max_size, lane.min_value
    lanes["costless"] = lanes["order_cost"] + lanes["truck_cost"] + lanes["min_value"] == 0
    return lanes


def _links(chain: Chain, links: Sequence[Link], lanes: Records) -> tuple[Records, Records]:
    rows = np.zeros(len(links), LINK)
    rows["stock"], rows["origin"] = ints(link.stock for link in links), ints(link.origin for link in links)
    rows["lane"] = ints(link.lane for link in links)
    counts = ints(len(link.terms) for link in links)
    rows["lead"], rows["end_terms"] = lanes["lead"][rows["lane"]], np.cumsum(counts)
    rows["first_terms"] = rows["end_terms"] - counts
    given = [terms for link in links for terms in link.terms]
    terms, lane = np.zeros(len(given), TERMS), np.repeat(rows["lane"], counts)
    terms["link"] = np.repeat(np.arange(len(links)), counts)
    terms["price"], terms["premium"] = floats(each.price for each in given), floats(each.premium for each in given)
    terms["pack"], terms["least"] = floats(each.pack for each in given), floats(each.least for each in given)
    line_costs = floats(each.line_cost for each in chain.problem.lanes)
    terms["fixed"] = floats(each.line_cost for each in given) + line_costs[lane]
    terms["first_day"] = ints(each.lead_days for each in given) + lanes["lead"][lane]
    return rows, terms


def _stocks(chain: Chain, links: Records) -> Records:
    stocks, numbers = np.zeros(len(chain.site), STOCK), {id_: number for number, id_ in enumerate(chain.items)}
    stocks["item"] = ints(numbers[stock.item] for stock in chain.problem.stocks)
    stocks["site"], stocks["size"], stocks["on_hand"] = chain.site, chain.size, chain.supplies.on_hand
    stocks["waits"], stocks["holding"], stocks["waste"] = chain.waits, chain.holding, chain.value
    stocks["below"] = chain.min_stock_penalty
    stocks["late"], stocks["lost"] = chain.late_penalty, chain.shortage_penalty
    stocks["shelf_life"], stocks["first_expiry"] = chain.shelf_life, chain.supplies.first_expiry
    stocks["spoils"], stocks["dated"], expired = chain.perishable, chain.dated, chain.supplies.expired
    stocks["write_off"], stocks["keep"] = write_offs(chain), keepable(chain)
    stocks["sunk"] = chain.value * np.bincount(expired.stock, expired.quantity, len(stocks))
    starts = np.searchsorted(links["stock"], np.arange(len(stocks) + 1))
    stocks["first_link"], stocks["end_link"] = starts[:-1], starts[1:]
    origin, stock = links["origin"][links["origin"] >= 0], links["stock"][links["origin"] >= 0]
    stocks["is_hub"][origin] = True
    rank = np.zeros(len(stocks), np.int64)
    while (rank[stock] <= rank[origin]).any():
        np.maximum.at(rank, stock, rank[origin] + 1)
    stocks["rank"] = rank
    return stocks


def _supplies(chain: Chain) -> Records:
    good, expired = chain.supplies.good, chain.supplies.expired
    good = good.where(chain.dated[good.stock])
    supplies = np.zeros(len(good.stock), SUPPLY)
    supplies["stock"], supplies["day"], supplies["last_day"], supplies["quantity"] = good
    if len(supplies):
        scrapped = np.column_stack([chain.idle.scrapped, np.zeros(len(chain.site))])
        np.subtract.at(scrapped, (expired.stock, expired.day), expired.quantity)
        # Of the units that share a last day, those that came last are left.
        for number in np.argsort(-good.day, kind="stable").tolist():
            cell = good.stock[number], good.last_day[number]
            supplies["doomed"][number] = doomed = min(max(scrapped[cell], 0), good.quantity[number])
            scrapped[cell] -= doomed
    return supplies[np.lexsort((good.day, good.stock))]


def _line_up_outgoing(stocks: Records, links: Records) -> None:
    """The nearest site takes a dated stock's units first, and then the lane that is listed first."""
    stocks["first_out"] = links["next_out"] = links["dated"] = -1
    dated = np.flatnonzero((links["origin"] >= 0) & stocks["dated"][links["origin"]])
    dated = dated[np.lexsort((links["lane"][dated], links["lead"][dated], links["origin"][dated]))]
    origins = links["origin"][dated]
    follows = np.diff(origins, prepend=-1) == 0
    stocks["first_out"][origins[~follows]] = dated[~follows]
    links["next_out"][dated[:-1][follows[1:]]] = dated[follows]
    links["dated"][dated] = np.arange(len(dated))


def _useful(chain: Chain, stocks: Records, links: Records, lanes: Records, terms: Records) -> Floats:
    """What a stock and those it supplies could still use. One that runs low may fill a `min_value` all by itself."""
    moved, later = links[links["origin"] >= 0], later_use(chain, np.arange(len(stocks)), chain.shelf_life)
    lacking = chain.demand.sum(axis=1) + chain.min_stock_by_day.max(axis=1)
    lacking -= (stocks["on_hand"] + chain.supplies.receipts[:, 0]) * ~stocks["spoils"]
    amounts, packs = np.array([lacking, lacking + later]), floats(chain.packs[row.item] for row in chain.problem.stocks)
    for rank in range(int(stocks["rank"].max(initial=0)), 0, -1):
        for amount in amounts:
            asking = moved[(stocks["rank"][moved["stock"]] == rank) & (amount[moved["stock"]] > 0)]
            np.add.at(amount, asking["origin"], (amount + packs)[asking["stock"]])
    lacking, useful = amounts[0], np.maximum(amounts[1], 0)
    owner = links[terms["link"]]
    fills = (lacking[owner["stock"]] > 0) & (terms["price"] > 0)
    np.maximum.at(useful, owner["stock"][fills], lanes["min_value"][owner["lane"][fills]] / terms["price"][fills])
    return np.asarray(useful)
