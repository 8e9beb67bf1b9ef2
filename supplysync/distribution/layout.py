"""A problem as arrays, for the search, the bound and the program.

A plan is an array of quantities by link and day of arrival. A link is an item on a lane, and leads to one stock.
"""

from collections.abc import Sequence
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from supplysync.common.arrays import Flags, Floats, Records, floats, ints, record_type
from supplysync.common.pricing import TOLERANCE
from supplysync.distribution.chain import Chain, Link

_FILLER_DAYS = 365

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
    waste=float,
    shelf_life=np.int64,
    first_expiry=np.int64,
    spoils=np.bool_,  # within the plan
    is_hub=np.bool_,  # whether links leave it
    useful=float,  # the most that it and those it supplies could use within a year: the limit on filling an order
    first_link=np.int64,
    end_link=np.int64,
)
LINK = record_type(
    stock=np.int64, origin=np.int64, lane=np.int64, lead=np.int64, first_terms=np.int64, end_terms=np.int64
)
TERMS = record_type(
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
    # What a day's holding costs for a unit of size and of worth: the scale of any price on these.
    size_rate=float,
    worth_rate=float,
)


class Network(NamedTuple):
    stocks: Records
    links: Records  # in order of their stocks
    terms: Records
    lanes: Records
    usable: Flags  # by link and day
    demand: Floats  # by stock and day
    receipts: Floats
    min_stock: Floats
    most_stock: Floats
    most_room: Floats  # by site and day


def network_of(chain: Chain) -> Network:
    links = sorted((link for links in chain.links for link in links.values()), key=lambda link: link.stock)
    lanes = _lanes(chain)
    rows, terms = _links(chain, links, lanes)
    usable = chain.delivery_days[rows["lane"]] & chain.reachable[rows["stock"]]
    if links:
        usable &= np.arange(chain.days) >= np.minimum.reduceat(terms["first_day"], rows["first_terms"])[:, None]
    stocks = _stocks(chain, rows)
    flow = chain.demand.sum(axis=1)[rows["stock"]] + 1
    carried = stocks[rows["stock"]]
    holding = np.bincount(rows["lane"], flow * carried["holding"], len(lanes))
    for name, amounts in (("size_rate", carried["size"]), ("worth_rate", terms["price"][rows["first_terms"]])):
        total = np.bincount(rows["lane"], flow * amounts, len(lanes))
        lanes[name] = (holding + 1e-6 * np.bincount(rows["lane"], flow * carried["lost"], len(lanes)) + 1e-12) / (
            total + 1e-12
        )
    tables = usable, chain.demand, chain.receipts, chain.min_stock_by_day, *chain.limits
    usable, demand, receipts, min_stock, most_stock, most_room = map(np.ascontiguousarray, tables)
    return Network(stocks, rows, terms, lanes, usable, demand, receipts, min_stock, most_stock, most_room)


def _lanes(chain: Chain) -> Records:
    lanes = np.zeros(len(chain.problem.lanes), LANE)
    for row, lane in zip(lanes, chain.problem.lanes, strict=True):
        row["site"], row["origin_site"] = chain.site_numbers[lane.destination], chain.site_numbers.get(lane.origin, -1)
        row["lead"], row["order_cost"], row["truck_cost"] = lane.lead_days, lane.order_cost, lane.truck_cost
        row["truck_capacity"] = lane.truck_capacity if lane.truck_capacity and lane.truck_cost else inf
        row["max_size"], row["min_value"] = inf if lane.max_size is None else lane.max_size, lane.min_value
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
    terms["price"], terms["premium"] = floats(each.price for each in given), floats(each.premium for each in given)
    terms["pack"] = floats(each.pack for each in given)
    terms["least"] = floats(
        each.pack * max(1, ceil(each.min_quantity / each.pack * (1 - TOLERANCE))) if each.pack else each.min_quantity
        for each in given
    )
    line_costs = floats(each.line_cost for each in chain.problem.lanes)
    terms["fixed"] = floats(each.line_cost for each in given) + line_costs[lane]
    terms["first_day"] = ints(each.lead_days for each in given) + lanes["lead"][lane]
    return rows, terms


def _stocks(chain: Chain, links: Records) -> Records:
    stocks, numbers = np.zeros(len(chain.site), STOCK), {id_: number for number, id_ in enumerate(chain.items)}
    stocks["item"] = ints(numbers[stock.item] for stock in chain.problem.stocks)
    stocks["site"], stocks["size"], stocks["on_hand"] = chain.site, chain.size, chain.on_hand
    stocks["waits"], stocks["holding"], stocks["waste"] = chain.waits, chain.holding, chain.value
    stocks["below"], stocks["late"], stocks["lost"] = (
        chain.min_stock_penalty,
        chain.late_penalty,
        chain.shortage_penalty,
    )
    stocks["shelf_life"], stocks["first_expiry"] = chain.shelf_life, chain.first_expiry
    stocks["spoils"] = chain.first_expiry < chain.days
    starts = np.searchsorted(links["stock"], np.arange(len(stocks) + 1))
    stocks["first_link"], stocks["end_link"] = starts[:-1], starts[1:]
    origin, stock = links["origin"][links["origin"] >= 0], links["stock"][links["origin"] >= 0]
    stocks["is_hub"][origin] = True
    rank = np.zeros(len(stocks), np.int64)
    while (rank[stock] <= rank[origin]).any():
        np.maximum.at(rank, stock, rank[origin] + 1)
    useful = chain.demand.sum(axis=1) * max(1, _FILLER_DAYS / chain.days) + chain.min_stock_by_day.max(axis=1)
    useful -= (chain.on_hand + chain.receipts[:, 0]) * ~stocks["spoils"]
    packs = floats(chain.packs[row.item] for row in chain.problem.stocks)
    for each in range(int(rank.max(initial=0)), 0, -1):
        asking = (rank[stock] == each) & (useful[stock] > 0)
        np.add.at(useful, origin[asking], (useful + packs)[stock[asking]])
    stocks["rank"], stocks["useful"] = rank, np.maximum(useful, 0)
    return stocks
