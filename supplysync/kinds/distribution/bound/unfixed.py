"""A network without fixed lines or `min_size`, in which no plan costs more than it really does.

A fixed line becomes a receipt, and one between sites also a negative receipt at its origin. Its order is paid for here,
and has no limits for the other lines. Where units are dated, the line is only set free.

On a lane without a `min_value`, size takes the place of worth, so that `min_size` gets its price. Elsewhere it is left
out.
"""

import numpy as np

from supplysync.jit.arrays import Flags
from supplysync.kinds.distribution.network import Network


def unfixed(network: Network) -> tuple[Network, float, Flags]:
    """Also the cost that every plan has besides, and by lane and day the orders that it pays for."""
    network = _size_as_worth(network)
    stocks, lanes, paid = network.stocks, network.lanes, np.zeros((len(network.lanes), network.demand.shape[1]), bool)
    if not stocks["has_fixed"].any():
        return network, 0.0, paid
    links, receipts, usable = network.links, network.receipts.copy(), network.usable.copy()
    is_dated = stocks["dated"][links["stock"]] | (links["dated"] >= 0)
    usable[is_dated] |= network.fixed[is_dated] > 0
    number, day = np.nonzero(network.fixed * ~is_dated[:, None])
    lines, units, sizes = links[number], network.fixed[number, day], np.zeros(paid.shape)
    moved = lines["origin"] >= 0
    np.add.at(receipts, (lines["stock"], day), units)
    np.subtract.at(receipts, (lines["origin"][moved], (day - lines["lead"])[moved]), units[moved])
    np.add.at(sizes, (lines["lane"], day), units * stocks["size"][lines["stock"]])
    paid[lines["lane"], day] = True
    trucks = np.maximum(1, np.ceil(sizes / lanes["truck_capacity"][:, None] * (1 - 1e-8)))
    orders = (lanes["order_cost"][:, None] + lanes["truck_cost"][:, None] * trucks)[paid].sum()
    return (
        network._replace(receipts=receipts, usable=usable),
        float(orders + links["fixed_cost"][~is_dated].sum()),
        paid,
    )


def _size_as_worth(network: Network) -> Network:
    lanes, terms = network.lanes.copy(), network.terms.copy()
    sized, owner = (lanes["min_size"] > 0) & (lanes["min_value"] == 0), network.links[terms["link"]]
    lanes["min_value"][sized], lanes["worth_rate"][sized] = lanes["min_size"][sized], lanes["size_rate"][sized]
    terms["price"] = np.where(sized[owner["lane"]], network.stocks["size"][owner["stock"]], terms["price"])
    return network._replace(lanes=lanes, terms=terms)
