"""A plan for a chain whose hubs cannot get all that is asked of them.

A stock that is planned alone gets from its hub either all that it asks for, or nothing more than the hub holds. That
wastes a lane that can bring only a part. So here the hubs are planned first, with what is asked of them as demand that
they may lose, and the stocks below then share what comes.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats
from supplysync.kinds.distribution.network import Network


def capped_links(network: Network) -> Flags:
    """Those that lead to a hub on a lane with a `max_size`."""
    links = network.links
    return np.asarray(network.stocks["is_hub"][links["stock"]] & (network.lanes["max_size"][links["lane"]] < inf))


def rationed_plan(network: Network, plan: Callable[[Network, Flags], Floats], thrifty: bool) -> Floats:
    """`plan` solves a variant of the network, given some days by lane that are worth trying.

    The result may still break a limit on a hub's stock. If `thrifty`, the stocks ask only for what they sell, and as
    late as they can. That suits a real shortage.
    """
    stocks, links, capped = network.stocks, network.links, capped_links(network)
    upper = stocks["is_hub"] & (stocks["rank"] <= stocks["rank"][links["stock"][capped]].max())
    is_upper, lanes = upper[links["stock"], None], network.lanes.copy()
    lanes["max_size"][links["lane"][capped]] = inf
    asking = network._replace(lanes=lanes, terms=network.terms.copy())
    if thrifty:
        lanes["order_cost"] = lanes["truck_cost"] = lanes["min_value"] = lanes["min_size"] = 0
        lanes["costless"], asking.terms["fixed"] = True, 0
        asking = asking._replace(min_stock=np.zeros_like(network.min_stock))
    days = np.zeros((len(lanes), network.demand.shape[1]), bool)
    wishes = plan(asking, days)
    np.logical_or.at(days, links["lane"], wishes > 0)
    asked = _leaving(network, wishes * ~is_upper)

    hubs = stocks.copy()
    for rank in range(int(stocks["rank"].max()), 0, -1):
        moved = links[(links["origin"] >= 0) & (stocks["rank"][links["stock"]] == rank)]
        for rate in ("lost", "late"):
            np.maximum.at(hubs[rate], moved["origin"], hubs[rate][moved["stock"]])
    above = network._replace(usable=network.usable & is_upper, fixed=network.fixed * is_upper)
    supply = plan(above._replace(stocks=hubs, demand=network.demand + asked), days)

    receipts = network.receipts.copy()
    np.add.at(receipts, links["stock"], supply)
    has_upper = np.isin(range(len(network.most_room)), stocks["site"][upper])
    below = network._replace(
        receipts=receipts,
        demand=network.demand + _leaving(network, supply),
        usable=network.usable & ~is_upper,
        fixed=network.fixed * ~is_upper,
        most_stock=np.where(upper[:, None], inf, network.most_stock),
        most_room=np.where(has_upper[:, None], inf, network.most_room),
    )
    return supply + plan(below, days)


def _leaving(network: Network, quantities: Floats) -> Floats:
    draws, leaving = network.draws, np.zeros(network.demand.shape)
    row, day = np.nonzero(quantities[draws["link"]])
    link, units = draws["link"][row], draws["ratio"][row] * quantities[draws["link"][row], day]
    np.add.at(leaving, (draws["stock"][row], day - network.links["lead"][link]), units)
    return leaving
