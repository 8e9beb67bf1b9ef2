"""A network without dated stocks, in which no plan costs more than it really does. So its bounds hold.

1. Orders only ever make a stock use less of its own supplies. So what is scrapped with no orders is scrapped under any
   plan, unless a transfer takes it. Those units are taken out, and paid for here. While they last they count towards
   `min_stock` and take room. This changes no plan's cost, and is enough where the `lots` go first anyway.
2. A hub may scrap whatever it likes, and need scrap nothing; `hubs` prices it so.
3. Any other dated stock is loosened: every unit gets the longest life that one could have there. With the same orders
   it then never has less, so it is no more short. It may have more, but at most by what it really scraps, and its waste
   and excess together are no more than in truth. So it has no limits, and the holding of one unit for the whole plan
   comes off its rate for waste.
4. If an item's supplies are more than all its stocks can sell in time, the rest is scrapped somewhere. That is paid for
   here, and its rate comes off the stocks' own.
"""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Records
from supplysync.kinds.distribution.network import Network

# A smaller surplus, as a share of an item's demand, is not worth giving up the stocks' own waste for.
_LEAST_SURPLUS = 0.02


def undated(network: Network) -> tuple[Network, float, Floats]:
    """Also the cost that every plan has besides, and by stock the room that a unit takes of its site's."""
    stocks, days = network.stocks.copy(), network.demand.shape[1]
    cost = float(stocks["sunk"].sum())
    if not stocks["dated"].any():
        return network, cost, stocks["size"]
    supplies = network.supplies.copy()
    owner, doomed = supplies["stock"], _surely_scrapped(network)
    supplies["quantity"] -= doomed
    dying, receipts = np.zeros((len(stocks), days + 1)), network.receipts.copy()
    np.add.at(dying, (owner, supplies["day"]), doomed)
    np.subtract.at(dying, (owner, supplies["last_day"]), doomed)
    dying = np.maximum(np.cumsum(dying[:, :-1], axis=1), 0)
    cost += float(stocks["waste"][owner] @ doomed + stocks["holding"] @ dying.sum(axis=1))
    stocks["on_hand"][stocks["dated"]] = receipts[stocks["dated"]] = 0
    np.add.at(receipts, (owner, supplies["day"]), supplies["quantity"])
    most_room = network.most_room.copy()
    np.subtract.at(most_room, stocks["site"], stocks["size"][:, None] * dying)

    supplies = supplies[supplies["quantity"] > 0]
    selling, loose = stocks["dated"] & ~stocks["is_hub"], _is_loosened(network, supplies)
    longest = (network.freshest - np.arange(days) + 1).max(axis=1, initial=1, where=network.freshest >= 0)
    np.maximum.at(longest, supplies["stock"], supplies["last_day"] - supplies["day"] + 1)
    stocks["shelf_life"][loose] = longest[loose]
    stocks["first_expiry"][selling] = stocks["shelf_life"][selling] - 1
    stocks["spoils"][selling] = stocks["shelf_life"][selling] <= days
    stocks["holding"][loose] = np.minimum(stocks["holding"], stocks["waste"] / days)[loose]
    stocks["waste"][loose] = np.maximum(stocks["waste"] - days * stocks["holding"], 0)[loose]
    cost += _charge_surplus(stocks, supplies, network.demand)
    plain = network._replace(
        stocks=stocks,
        receipts=receipts,
        min_stock=np.maximum(network.min_stock - dying, 0),
        most_stock=np.where(loose[:, None], inf, np.maximum(network.most_stock - dying, 0)),
        most_room=np.maximum(most_room, 0),
    )
    return plain, cost, stocks["size"] * ~loose


def _surely_scrapped(network: Network) -> Floats:
    """By supply. At a hub, only what is on hand and ends before any transfer can arrive."""
    stocks, supplies, days = network.stocks, network.supplies, network.demand.shape[1]
    moved, first_arrival = network.links["origin"] >= 0, np.full(len(stocks), days)
    firsts = np.where(network.usable[moved], np.arange(days), days).min(axis=1)
    np.minimum.at(first_arrival, network.links["origin"][moved], firsts)
    stuck = (supplies["day"] == 0) & (supplies["last_day"] < first_arrival[supplies["stock"]])
    return np.asarray(supplies["doomed"] * (stuck | ~stocks["is_hub"][supplies["stock"]]))


def _is_loosened(network: Network, supplies: Records) -> Flags:
    """By stock: whether it is no hub, and its units may be used in another sequence than they come."""
    stocks, days = network.stocks, network.demand.shape[1]
    own = stocks[supplies["stock"]]
    fresh = np.minimum(supplies["day"] + own["shelf_life"] - 1, days)
    goes_first = (supplies["day"] == 0) | ((own["shelf_life"] > days) & ~own["waits"])
    loose = np.zeros(len(stocks), bool)
    loose[supplies["stock"][(supplies["last_day"] > fresh) | ((supplies["last_day"] < fresh) & ~goes_first)]] = True
    loose[network.links["stock"][network.links["dated"] >= 0]] = True
    return np.asarray(loose & ~stocks["is_hub"])


def _charge_surplus(stocks: Records, supplies: Records, demand: Floats) -> float:
    """Lowers the stocks' `waste`, and returns the cost that takes its place."""
    dated, days = np.flatnonzero(stocks["dated"]), demand.shape[1]
    items, item = np.unique(stocks["item"][dated], return_inverse=True)
    ending, sold, rate = np.zeros((len(items), days + 1)), np.zeros((len(items), days)), np.full(len(items), inf)
    np.add.at(ending, (item[np.searchsorted(dated, supplies["stock"])], supplies["last_day"]), supplies["quantity"])
    np.add.at(sold, item, demand[dated])
    surplus = np.cumsum(ending[:, :-1] - sold, axis=1).max(axis=1)
    np.minimum.at(rate, item, stocks["waste"][dated])
    rate *= surplus > _LEAST_SURPLUS * sold.sum(axis=1) + 1e-9 * ending.sum(axis=1)
    stocks["waste"][dated] -= rate[item]
    return float(rate @ surplus)
