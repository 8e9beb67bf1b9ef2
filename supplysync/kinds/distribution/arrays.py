"""Makes the network of a chain."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Records, floats, ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.given_lines import fixed_lines, previous_lines
from supplysync.kinds.distribution.chain.leftovers import keepable, later_use, write_offs
from supplysync.kinds.distribution.network import LANE, LINK, STOCK, SUPPLY, TERMS, Network


def network_of(chain: Chain) -> Network:
    links, lanes = chain.link_table.links, _lanes(chain)
    rows, terms = _links(chain, lanes)
    usable = chain.reachable[rows["stock"]]
    for lane, own in enumerate(np.split(np.argsort(rows["lane"]), np.cumsum([*map(len, chain.links)]))[:-1]):
        usable[own] &= chain.arrival_days(lane, [links[number] for number in own.tolist()])
    stocks, supplies = _stocks(chain, rows), _supplies(chain)
    fixed, previous = _given_lines(chain, rows, usable)
    stocks["has_fixed"][rows["stock"][fixed.any(axis=1)]] = True
    starts = np.searchsorted(supplies["stock"], np.arange(len(stocks) + 1))
    stocks["first_supply"], stocks["end_supply"] = starts[:-1], starts[1:]
    _line_up_outgoing(stocks, rows)
    stocks["useful"] = _useful(chain, stocks, rows, lanes, terms, fixed.sum(axis=1))
    flow = chain.demand.sum(axis=1)[rows["stock"]] + 1
    carried = stocks[rows["stock"]]
    holding, lost = (np.bincount(rows["lane"], flow * carried[name], len(lanes)) for name in ("holding", "lost"))
    for name, amounts in (("size_rate", carried["size"]), ("worth_rate", terms["price"][rows["first_terms"]])):
        total = np.bincount(rows["lane"], flow * amounts, len(lanes))
        lanes[name] = (holding + 1e-6 * lost + 1e-12) / (total + 1e-12)
    tables = chain.demand, chain.supplies.receipts, chain.min_stock_by_day, *chain.limits
    return Network(
        stocks,
        rows,
        terms,
        lanes,
        supplies,
        usable,
        fixed,
        previous,
        chain.freshest,
        *(np.require(each, requirements=["C", "W"]) for each in tables),
    )


def _given_lines(chain: Chain, links: Records, usable: Flags) -> tuple[Floats, Flags]:
    """Also takes the fixed lines out of `usable`, and gives the links their costs."""
    fixed, previous = np.zeros(usable.shape), np.zeros(usable.shape, bool)
    lines, table = fixed_lines(chain), chain.link_table
    fixed[lines.link, lines.day], usable[lines.link, lines.day] = lines.quantity, False
    lines = lines.where(lines.quantity > 0)
    terms = table.fitting_terms(lines.link, lines.quantity, lines.leaves)
    costs = floats(lane.line_cost for lane in chain.problem.lanes)[table.lane[lines.link]] + table.line_cost[terms]
    links["fixed_cost"] = np.bincount(lines.link, costs + table.premium[terms] * lines.quantity, len(links))
    lines, links["change"] = previous_lines(chain)
    previous[lines.link, lines.day] = True
    return fixed, previous


def _lanes(chain: Chain) -> Records:
    lanes = np.zeros(len(chain.problem.lanes), LANE)
    for row, lane in zip(lanes, chain.problem.lanes, strict=True):
        row["site"], row["origin_site"] = chain.site_numbers[lane.destination], chain.site_numbers.get(lane.origin, -1)
        row["lead"], row["order_cost"], row["truck_cost"] = lane.lead_days, lane.order_cost, lane.truck_cost
        row["truck_capacity"] = lane.truck_capacity if lane.truck_capacity and lane.truck_cost else inf
        row["max_size"], row["min_value"] = inf if lane.max_size is None else lane.max_size, lane.min_value
        row["min_size"] = lane.min_size
    lanes["costless"] = lanes["order_cost"] + lanes["truck_cost"] + lanes["min_value"] + lanes["min_size"] == 0
    return lanes


def _links(chain: Chain, lanes: Records) -> tuple[Records, Records]:
    table = chain.link_table
    rows, terms = np.zeros(len(table.links), LINK), np.zeros(len(table.terms), TERMS)
    rows["stock"], rows["origin"], rows["lane"], rows["lead"] = (
        table.stock,
        table.origin,
        table.lane,
        lanes["lead"][table.lane],
    )
    rows["first_terms"], rows["end_terms"] = table.first_terms[:-1], table.first_terms[1:]
    terms["link"] = link = np.repeat(np.arange(len(rows)), np.diff(table.first_terms))
    terms["price"], terms["premium"], terms["pack"] = table.price, table.premium, table.pack
    terms["least"] = floats(each.least for each in table.terms)
    terms["fixed"] = table.line_cost + floats(each.line_cost for each in chain.problem.lanes)[table.lane[link]]
    terms["first_day"], terms["end_day"] = table.first_day + rows["lead"][link], table.end_day + rows["lead"][link]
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


def _useful(chain: Chain, stocks: Records, links: Records, lanes: Records, terms: Records, fixed: Floats) -> Floats:
    """What a stock and those it supplies could still use. `fixed` is the sum by link.

    One that runs low may fill a lane's minimum all by itself, and so may any that shares its lane with a fixed line.
    """
    moved, later = links[links["origin"] >= 0], later_use(chain, np.arange(len(stocks)), chain.shelf_life)
    lacking = chain.demand.sum(axis=1) + chain.min_stock_by_day.max(axis=1)
    lacking -= (stocks["on_hand"] + chain.supplies.receipts[:, 0]) * ~stocks["spoils"]
    np.add.at(lacking, moved["origin"], fixed[links["origin"] >= 0])
    amounts, packs = np.array([lacking, lacking + later]), floats(chain.packs[row.item] for row in chain.problem.stocks)
    for rank in range(int(stocks["rank"].max(initial=0)), 0, -1):
        for amount in amounts:
            asking = moved[(stocks["rank"][moved["stock"]] == rank) & (amount[moved["stock"]] > 0)]
            np.add.at(amount, asking["origin"], (amount + packs)[asking["stock"]])
    lacking, useful = amounts[0], np.maximum(amounts[1], 0)
    owner = links[terms["link"]]
    may_fill = (lacking[owner["stock"]] > 0) | (np.bincount(links["lane"], fixed, len(lanes)) > 0)[owner["lane"]]
    for minimum, each in (("min_value", terms["price"]), ("min_size", stocks["size"][owner["stock"]])):
        fills = may_fill & (each > 0)
        np.maximum.at(useful, owner["stock"][fills], lanes[minimum][owner["lane"][fills]] / each[fills])
    return np.asarray(useful)
