"""How large a line need ever be: some cheapest plan has none larger. An integer program needs such limits.

A line bought for a stock that supplies nobody is of no more use once it covers all later demand and `min_stock`. A pack
can then be taken off it at no loss, unless that breaks its minimum quantity or the order's minimums.

For a hub, follow each bought unit to where it is sold, spoils or is left. Call it needed if it is sold, or is among the
`min_stock` units that count on some day. The others flow along at most one path for each transfer and each stock day. A
step that is whole packs on every lane can be taken off such a path, unless less than a step flows there, or a line on
it would pass below its minimum. So in a cheapest plan that buys the least, all paths together carry little.

A transfer may pay by getting rid of stock, so it is limited only by all that there can be of its item.

Making may also pay by using up stock. So what is made, or goes into what is made, is limited by what a plan may cost:
each unit is sold, passed on, scrapped or left, and the last two have a price.
"""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.bound.hubs import from_the_end
from supplysync.kinds.distribution.network import Network


def largest_lines(network: Network, cost: float) -> Floats:
    """By link and day, for the plans up to this `cost`; infinite where nothing is known."""
    stocks, links, terms, days = network.stocks, network.links, network.terms, network.demand.shape[1]
    own, lanes, starts = stocks[links["stock"]], network.lanes[links["lane"]], links["first_terms"]
    item, bought, items = own["item"], links["origin"] < 0, int(stocks["item"].max()) + 1
    pack, cheapest = np.maximum.reduceat(terms["pack"], starts), np.minimum.reduceat(terms["price"], starts)
    with np.errstate(all="ignore"):
        priced = np.minimum.reduceat(np.where(terms["price"] > 0, terms["price"], inf), starts)
        minimum = np.maximum(np.maximum.reduceat(terms["least"], starts), lanes["min_value"] / priced)
        minimum = np.maximum(minimum, np.where(own["size"] > 0, lanes["min_size"] / own["size"], 0))
        room = np.where(own["size"] > 0, lanes["max_size"] / own["size"], inf)
    # Where some terms have no price, a smaller line could fall to them, and so break `min_value`.
    unknown = (cheapest == 0) & (priced < inf) & (lanes["min_value"] > 0)
    waits = stocks["waits"][:, None]
    later = np.where(waits, network.demand.sum(axis=1)[:, None], from_the_end(network.demand))
    later += network.min_stock.max(axis=1)[:, None]
    largest = np.maximum(later[links["stock"]], minimum[:, None]) + pack[:, None]

    moved_pack = np.zeros(items)
    np.maximum.at(moved_pack, item[~bought], pack[~bought])
    step = np.maximum(pack, moved_pack[item])
    for link in np.flatnonzero(bought & own["is_hub"] & (moved_pack[item] > 0)).tolist():
        packs = terms["pack"][starts[link] : links["end_terms"][link]]
        step[link] = max(_common_step(each, moved_pack[item[link]]) for each in packs)
    transfers = network.usable.sum(axis=1) * ~bought
    needed = np.bincount(stocks["item"], (network.demand + network.min_stock).sum(axis=1), items)
    fixed = network.fixed.sum(axis=1)
    held_up = np.bincount(item, transfers * minimum + fixed, items)
    paths = 2 * np.bincount(item, transfers, items) + days * np.bincount(stocks["item"], minlength=items) + 1
    paths *= 1 + (np.bincount(stocks["item"], stocks["dated"], items) > 0)  # which also part by last day
    for_hubs = (needed + held_up)[item] + minimum + paths[item] * step
    largest = np.where(own["is_hub"][:, None], for_hubs[:, None], largest)
    largest = np.minimum(np.where(unknown[:, None], inf, largest), room[:, None])

    there = np.bincount(stocks["item"], stocks["on_hand"] + network.receipts.sum(axis=1), items)
    there += np.bincount(item, np.where(network.usable & bought[:, None], largest, 0).sum(axis=1) + fixed, items)
    largest[~bought] = np.minimum(there[item], room)[~bought, None]
    if network.makes:
        largest = _with_making(network, cost, largest, room)
    # What neither leaves nor spoils on the day must fit under max_stock, and into the site.
    kept = ~own["is_hub"] & (own["shelf_life"] > 1) & (links["dated"] < 0)
    sold = np.where(waits, np.cumsum(network.demand, axis=1), network.demand)
    with np.errstate(all="ignore"):
        stored = np.where(stocks["size"][:, None] > 0, network.most_room[stocks["site"]] / stocks["size"][:, None], inf)
    fitting = (np.minimum(network.most_stock, stored) + sold)[links["stock"]]
    return np.asarray(np.where(kept[:, None], np.minimum(largest, fitting), largest))


def _with_making(network: Network, cost: float, largest: Floats, room: Floats) -> Floats:
    stocks, links, resources = network.stocks, network.links, network.resources
    with np.errstate(all="ignore"):
        wasted, held = (np.where(stocks[name] > 0, cost / stocks[name], inf) for name in ("waste", "holding"))
        time = np.append(resources["most"], inf)[links["resource"]] - links["setup_time"]
        room = np.minimum(room, np.where(links["unit_time"] > 0, np.maximum(time, 0) / links["unit_time"], inf))
    left = np.minimum(np.minimum(stocks["keep"] + wasted, held), network.most_stock[:, -1])
    totals = network.demand.sum(axis=1) + left + np.where(stocks["spoils"], wasted, 0)
    most = np.where(network.usable, room[:, None], network.fixed).sum(axis=1)
    for tier, users in network.tiers():
        np.add.at(totals, tier["stock"], tier["ratio"] * np.minimum(totals[users], most[tier["link"]]))
    made = links["stock"][network.lanes["makes"][links["lane"]]]
    touched = np.isin(stocks["item"], stocks["item"][np.append(made, np.flatnonzero(stocks["is_component"]))])
    is_plain = ~touched[links["stock"]] | (
        ~stocks["is_hub"][links["stock"]] & (links["first_draw"] == links["end_draw"])
    )
    return np.asarray(np.minimum(np.where(is_plain[:, None], largest, totals[links["stock"], None]), room[:, None]))


def _common_step(pack: float, other: float) -> float:
    """The least amount that is whole packs of both sizes; a pack of 0 is any amount."""
    multiples = np.arange(1, 1001) * (pack or other)
    whole = np.abs(multiples / other - np.round(multiples / other)) < 1e-12 * multiples / other
    return float(multiples[whole.argmax()]) if whole.any() else inf
