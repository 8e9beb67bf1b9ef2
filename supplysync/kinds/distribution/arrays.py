"""Makes the network of a chain."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Records, floats, ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.factory import WorkLane
from supplysync.kinds.distribution.chain.given_lines import all_fixed, previous_lines
from supplysync.kinds.distribution.chain.leftovers import keepable, later_use, write_offs
from supplysync.kinds.distribution.network import DRAW, LANE, LINK, RESOURCE, STOCK, SUPPLY, TERMS, Network


def network_of(chain: Chain) -> Network:
    links, lanes = chain.link_table.links, _lanes(chain)
    rows, terms = _links(chain, lanes)
    usable = chain.reachable[rows["stock"]]
    for lane, own in enumerate(np.split(np.argsort(rows["lane"]), np.cumsum([*map(len, chain.links)]))[:-1]):
        usable[own] &= chain.arrival_days(lane, [links[number] for number in own.tolist()])
    draws = np.zeros(len(chain.link_table.draws.link), DRAW)
    draws["link"], draws["stock"], draws["ratio"] = chain.link_table.draws
    stocks, supplies = _stocks(chain, rows, draws), _supplies(chain)
    fixed, previous = _given_lines(chain, rows, usable)
    stocks["has_fixed"][rows["stock"][fixed.any(axis=1)]] = True
    starts = np.searchsorted(supplies["stock"], np.arange(len(stocks) + 1))
    stocks["first_supply"], stocks["end_supply"] = starts[:-1], starts[1:]
    _line_up_outgoing(stocks, rows)
    flow = chain.demand.sum(axis=1)[rows["stock"]] + 1
    carried = stocks[rows["stock"]]
    holding, lost = (np.bincount(rows["lane"], flow * carried[name], len(lanes)) for name in ("holding", "lost"))
    for name, amounts in (("size_rate", carried["size"]), ("worth_rate", terms["price"][rows["first_terms"]])):
        total = np.bincount(rows["lane"], flow * amounts, len(lanes))
        lanes[name] = (holding + 1e-6 * lost + 1e-12) / (total + 1e-12)
    tables = chain.demand, chain.supplies.receipts, chain.min_stock_by_day, *chain.limits
    network = Network(
        stocks,
        rows,
        terms,
        draws,
        lanes,
        _resources(chain, stocks, rows, terms),
        supplies,
        usable,
        fixed,
        previous,
        chain.freshest,
        *(np.require(each, requirements=["C", "W"]) for each in tables),
    )
    stocks["useful"] = _useful(chain, network)
    return network


def _resources(chain: Chain, stocks: Records, links: Records, terms: Records) -> Records:
    """Also gives the links their times, and joins each family in a ring."""
    factory, resources = chain.factory, np.zeros(len(chain.problem.resources), RESOURCE)
    links["resource"], links["sibling"] = -1, np.arange(len(links))
    links["family"], made = links["sibling"], np.flatnonzero(chain.link_table.operation >= 0)
    made = made[np.argsort(factory.family[chain.link_table.operation[made]], kind="stable")]
    own = chain.link_table.operation[made]
    links["resource"][made] = np.where(factory.resource[own] < len(resources), factory.resource[own], -1)
    timed = links["resource"][made] >= 0
    links["unit_time"][made], links["setup_time"][made] = (
        factory.unit_time[own] * timed,
        factory.setup_time[own] * timed,
    )
    for family in np.split(made, np.flatnonzero(np.diff(factory.family[own])) + 1):
        if len(family) > 1:
            links["sibling"][family], links["family"][family] = np.roll(family, 1), family[0]
            links["setup_cost"][family] = terms["fixed"][links["first_terms"][family]]
            terms["fixed"][links["first_terms"][family]] = 0
    resources["capacity"], resources["most"] = factory.capacity[:-1], factory.most_time[:-1]
    resources["overtime_cost"], users = factory.overtime_cost[:-1], links[made[timed]]
    holding = stocks["holding"][users["stock"]] + 1e-6 * stocks["lost"][users["stock"]]
    holding, time = (np.bincount(users["resource"], each, len(resources)) for each in (holding, users["unit_time"]))
    resources["time_rate"] = (holding + 1e-12) / np.where(time > 0, time, 1)
    return resources


def _given_lines(chain: Chain, links: Records, usable: Flags) -> tuple[Floats, Flags]:
    """Also takes the fixed lines out of `usable`, and gives the links their costs."""
    fixed, previous = np.zeros(usable.shape), np.zeros(usable.shape, bool)
    lines, table = all_fixed(chain), chain.link_table
    fixed[lines.link, lines.day], usable[lines.link, lines.day] = lines.quantity, False
    lines = lines.where(lines.quantity > 0)
    terms = table.fitting_terms(lines.link, lines.quantity, lines.leaves)
    costs = floats(lane.line_cost for lane in chain.lanes)[table.lane[lines.link]] + table.line_cost[terms]
    links["fixed_cost"] = np.bincount(lines.link, costs + table.premium[terms] * lines.quantity, len(links))
    lines, links["change"] = previous_lines(chain)
    previous[lines.link, lines.day] = True
    return fixed, previous


def _lanes(chain: Chain) -> Records:
    lanes = np.zeros(len(chain.lanes), LANE)
    for row, lane in zip(lanes, chain.lanes, strict=True):
        row["site"], row["origin_site"] = chain.site_numbers[lane.destination], chain.site_numbers.get(lane.origin, -1)
        row["lead"], row["order_cost"], row["truck_cost"] = lane.lead_days, lane.order_cost, lane.truck_cost
        row["truck_capacity"] = lane.truck_capacity if lane.truck_capacity and lane.truck_cost else inf
        row["max_size"], row["min_value"] = inf if lane.max_size is None else lane.max_size, lane.min_value
        row["min_size"], row["makes"] = lane.min_size, isinstance(lane, WorkLane)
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
    rows["first_draw"], rows["end_draw"] = table.first_draw[:-1], table.first_draw[1:]
    terms["link"] = link = np.repeat(np.arange(len(rows)), np.diff(table.first_terms))
    terms["price"], terms["premium"], terms["pack"] = table.price, table.premium, table.pack
    terms["least"] = floats(each.least for each in table.terms)
    terms["fixed"] = table.line_cost + floats(each.line_cost for each in chain.lanes)[table.lane[link]]
    terms["first_day"], terms["end_day"] = table.first_day + rows["lead"][link], table.end_day + rows["lead"][link]
    return rows, terms


def _stocks(chain: Chain, links: Records, draws: Records) -> Records:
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
    origin, stock = draws["stock"], links["stock"][draws["link"]]
    stocks["is_hub"][origin] = stocks["is_component"][origin[links["origin"][draws["link"]] < 0]] = True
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


def _useful(chain: Chain, network: Network) -> Floats:
    """What a stock and those it supplies could still use.

    One that runs low may fill a lane's minimum all by itself, and so may any that shares its lane with a fixed line.
    """
    stocks, links, terms, draws, lanes = network[:5]
    later, fixed = later_use(chain, np.arange(len(stocks)), chain.shelf_life), network.fixed.sum(axis=1)
    lacking = chain.demand.sum(axis=1) + chain.min_stock_by_day.max(axis=1)
    lacking -= (stocks["on_hand"] + chain.supplies.receipts[:, 0]) * ~stocks["spoils"]
    np.add.at(lacking, draws["stock"], draws["ratio"] * fixed[draws["link"]])
    amounts, own = np.array([lacking, lacking + later]), terms[links["first_terms"]]
    spill = np.maximum(own["pack"], own["least"])  # of a line, beyond what is needed
    for tier, users in network.tiers():
        for amount in amounts:
            np.add.at(
                amount, tier["stock"], tier["ratio"] * (amount[users] + spill[tier["link"]]) * (amount[users] > 0)
            )
    lacking, useful = amounts[0], np.maximum(amounts[1], 0)
    owner = links[terms["link"]]
    may_fill = (lacking[owner["stock"]] > 0) | (np.bincount(links["lane"], fixed, len(lanes)) > 0)[owner["lane"]]
    for minimum, each in (("min_value", terms["price"]), ("min_size", stocks["size"][owner["stock"]])):
        fills = may_fill & (each > 0)
        np.maximum.at(useful, owner["stock"][fills], lanes[minimum][owner["lane"][fills]] / each[fills])
    return np.asarray(useful)
