"""Delivery days to start from. Each result is by lane and day."""

from collections.abc import Iterator

import numpy as np

from supplysync.jit.arrays import Flags, Floats
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.nested_days import nested_days

_ALL_TRIED_UP_TO = 1_000_000  # possible lines


def first_days(network: Network, can_order: Flags) -> Iterator[Flags]:
    """The most promising first."""
    nested = nested_days(network, can_order, _cycles(network)[1]) if can_order.any() else None
    if nested is not None:
        yield nested
    if network.previous.any():
        yield _previous_days(network, can_order)
    is_limited = np.isfinite(network.lanes["max_size"]).any() or np.isfinite(network.most_room).any()
    if nested is None or is_limited or network.usable.size <= _ALL_TRIED_UP_TO:
        yield economic_days(network, can_order)


def economic_days(network: Network, can_order: Flags) -> Flags:
    chosen, days = np.zeros(can_order.shape, bool), can_order.shape[1]
    for row, possible, cycle in zip(chosen, can_order, _cycles(network)[0], strict=True):
        options, last = np.flatnonzero(possible).tolist(), -np.inf
        for day, following in zip(options, [*options[1:], days], strict=False):
            if following - last > cycle:
                row[day], last = True, day
    chosen[network.lanes["costless"]] = True
    return chosen & can_order


def _cycles(network: Network) -> tuple[Floats, Floats]:
    """By lane: its economic cycle within its limits, and the longest that shelf life and storage allow."""
    stocks, links, lanes = network.stocks, network.links, network.lanes
    flow, sources = network.demand.mean(axis=1), (stocks["end_link"] - stocks["first_link"])[links["stock"]]
    for tier, users in network.tiers():
        np.add.at(flow, tier["stock"], tier["ratio"] * flow[users] / sources[tier["link"]])
    carried, own = flow[links["stock"]] / sources, stocks[links["stock"]]
    holding = np.bincount(links["lane"], carried * own["holding"], len(lanes)) + 1e-100
    size = np.bincount(links["lane"], carried * own["size"], len(lanes)) + 1e-100
    economic = np.sqrt(2 * (lanes["order_cost"] + lanes["truck_cost"]) / holding)
    stored = np.bincount(stocks["site"], flow * stocks["size"], len(network.most_room)) + 1e-100
    longest = 0.5 * (network.most_room.min(axis=1) / stored)[lanes["site"]]
    np.minimum.at(longest, links["lane"], _lives(network)[links["stock"]])
    cycles = np.minimum(np.minimum(economic, 0.8 * lanes["max_size"] / size), longest)
    worth = np.bincount(links["lane"], carried * network.terms["price"][links["first_terms"]], len(lanes)) + 1e-100
    return np.maximum(cycles, np.maximum(lanes["min_value"] / worth, lanes["min_size"] / size)), longest


def _previous_days(network: Network, can_order: Flags) -> Flags:
    """Those of the last plan, and the economic ones where it had ended. What is urgent can come on the first."""
    chosen = np.zeros(can_order.shape, bool)
    np.logical_or.at(chosen, network.links["lane"], network.previous)
    has_ended = ~np.logical_or.accumulate(chosen[:, ::-1], axis=1)[:, ::-1]
    chosen[np.arange(len(chosen)), can_order.argmax(axis=1)] = True
    chosen[network.lanes["costless"]] = True
    return np.asarray((chosen | (has_ended & economic_days(network, can_order))) & can_order)


def _lives(network: Network) -> Floats:
    """By stock, for how many days an order may be. Stocks that pass units on share the days that these keep."""
    stocks, days = network.stocks, network.demand.shape[1]
    lives, dated = stocks["shelf_life"].astype(float), np.flatnonzero(stocks["dated"])
    freshest = network.freshest[dated]
    spoiling = (freshest >= 0) & (freshest < days)
    left = (freshest - np.arange(days) + 1).max(axis=1, initial=0, where=spoiling)
    shared = stocks["is_hub"][dated] | (left < stocks["shelf_life"][dated])
    lives[dated] = np.where(shared & (left > 0), np.ceil(left / 2), lives[dated])
    return np.asarray(lives)


def hinted_days(network: Network, can_order: Flags, order_shares: Floats, phase: float) -> Flags:
    """An order wherever the bound's shares of orders add up to one more. Hubs also get their first possible day."""
    chosen = np.diff(np.floor(np.cumsum(order_shares, axis=1) + phase), axis=1, prepend=0) > 0
    into_hubs = np.flatnonzero(np.isin(network.lanes["site"], network.lanes["origin_site"]))
    chosen[into_hubs, can_order.argmax(axis=1)[into_hubs]] = True
    chosen[network.lanes["costless"]] = True
    return np.asarray(chosen & can_order)
