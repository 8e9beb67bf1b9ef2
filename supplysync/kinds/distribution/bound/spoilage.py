"""What the units that will spoil can save while they last, by counting towards `min_stock`.

A level leaves such units out, so the bound gives credit for them. If some of a batch spoils on day e, then on an
earlier day u the stock holds at least the demand of days u+1 to e beside them. Only what that lacks of `min_stock` can
be saved.
"""

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.network import Network


def batch_credits(network: Network) -> tuple[Floats, Floats]:
    """By stock and day of arrival: the most that each such unit saves, and the most that all of them save."""
    each, together, days = np.zeros(network.demand.shape), np.zeros(network.demand.shape), network.demand.shape[1]
    rows = np.flatnonzero((network.stocks["shelf_life"] <= days) & network.min_stock.any(axis=1))
    stocks, sold = network.stocks[rows], np.cumsum(network.demand[rows], axis=1)
    expiry = np.arange(days) + stocks["shelf_life"][:, None] - 1
    by_expiry = np.take_along_axis(sold, np.minimum(expiry, days - 1), axis=1)
    for ahead in range(1, int(stocks["shelf_life"].max(initial=0))):
        day = np.clip(expiry - ahead, 0, days - 1)
        since = by_expiry - np.take_along_axis(sold, day, axis=1)
        lasts = (expiry < days) & (ahead < stocks["shelf_life"][:, None])
        lacking = np.maximum(np.take_along_axis(network.min_stock[rows], day, axis=1) - since, 0) * lasts
        each[rows] += stocks["below"][:, None] * (lacking > 0)
        together[rows] += stocks["below"][:, None] * lacking
    return each, together


def opening_cost(network: Network, doomed: Floats, holding: Floats) -> float:
    """The least that the units of `on_hand` that will spoil can cost. `doomed` is by stock."""
    rows, days = np.flatnonzero(doomed), network.demand.shape[1]
    stocks, sold = network.stocks[rows], np.cumsum(network.demand[rows], axis=1)
    lasts = np.arange(days) < stocks["first_expiry"][:, None]
    since = np.take_along_axis(sold, stocks["first_expiry"][:, None], axis=1) - sold
    saved = stocks["below"][:, None] * np.clip(network.min_stock[rows] - since, 0, doomed[rows, None])
    return float(doomed[rows] @ stocks["waste"] + ((doomed[rows, None] * holding[rows] - saved) * lasts).sum())
