"""Cuts a network without operations into smaller ones. The stocks of one item always stay together."""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Ints, Records
from supplysync.kinds.distribution.flows import Flows
from supplysync.kinds.distribution.network import Network

_MOST_PARTS = 32  # more are put together, since each costs a few hundredths of a second


class Piece(NamedTuple):
    network: Network
    links: Ints  # their numbers in the whole network
    lanes: Ints


def independent_parts(network: Network) -> list[Ints]:
    """Groups of stocks that share no item, no order that has a cost or a limit, and no limited storage."""
    stocks, links, lanes = network.stocks, network.links, network.lanes
    ties = ~lanes["costless"] | np.isfinite(lanes["max_size"])
    tied, stored = links[ties[links["lane"]]], np.flatnonzero(np.isfinite(network.most_room[stocks["site"], 0]))
    member = stocks["item"][np.concatenate([tied["stock"], stored])]
    shared = np.concatenate([tied["lane"], len(lanes) + stocks["site"][stored]])
    part = np.arange(stocks["item"].max(initial=0) + 1)
    while True:
        lowest = np.full(len(lanes) + len(network.most_room), len(part))
        np.minimum.at(lowest, shared, part[member])
        if (lowest[shared] == part[member]).all():
            break
        np.minimum.at(part, part[member], lowest[shared])
        while (part != part[part]).any():
            part = part[part]
    part = part[stocks["item"]]
    # Stocks that can order nothing have nothing to solve.
    busy = np.unique(part[links["stock"][network.usable.any(axis=1)]])
    part = np.where(np.isin(part, busy), part, busy[0] if len(busy) else 0)
    return _cut([part], 1 if len(busy) <= _MOST_PARTS else len(stocks) / _MOST_PARTS)


def bundles(network: Network, size: int) -> list[Ints]:
    """Groups of about `size` stocks, which keep the items of one supplier's lane together where they fit."""
    flows, items = Flows(network), network.stocks["item"]
    lane = np.full(items.max() + 1, len(network.lanes))
    np.minimum.at(lane, items[flows.origin < 0], flows.lane[flows.origin < 0])
    is_large = np.bincount(lane[items])[lane[items]] > 4 * size
    return _cut([lane[items], items * is_large], size)


def _cut(keys: list[Ints], size: float) -> list[Ints]:
    """Stocks with equal keys stay together."""
    turn = np.lexsort(keys[::-1])
    firsts = [0]
    for first in (np.flatnonzero(np.any([np.diff(each[turn]) for each in keys], axis=0)) + 1).tolist():
        if first - firsts[-1] >= size:
            firsts.append(first)
    return [np.sort(rows) for rows in np.split(turn, firsts[1:])]


def piece_of(network: Network, rows: Ints) -> Piece:
    """Of these stocks, in rising order."""
    stocks = network.stocks[rows]
    link_rows, supply_rows = _renumber(stocks, "link"), _renumber(stocks, "supply")
    links, supplies = network.links[link_rows], network.supplies[supply_rows]
    terms, draws = network.terms[_renumber(links, "terms")], network.draws[_renumber(links, "draw")]
    lane_rows, links["lane"] = np.unique(links["lane"], return_inverse=True)
    sites, stocks["site"] = np.unique(stocks["site"], return_inverse=True)
    stocks["item"], lanes = np.unique(stocks["item"], return_inverse=True)[1], network.lanes[lane_rows]
    for column, numbers in (
        (links["stock"], rows),
        (links["origin"], rows),
        (supplies["stock"], rows),
        (terms["link"], link_rows),
        (draws["link"], link_rows),
        (draws["stock"], rows),
        (links["sibling"], link_rows),
        (links["family"], link_rows),
        (stocks["first_out"], link_rows),
        (links["next_out"], link_rows),
        (links["dated"], np.sort(links["dated"][links["dated"] >= 0])),
        (lanes["site"], sites),
        (lanes["origin_site"], sites),
    ):
        column[:] = np.where(column >= 0, np.searchsorted(numbers, column), -1)
    tables = {name: getattr(network, name)[link_rows] for name in ("usable", "fixed", "previous")}
    tables |= {
        name: getattr(network, name)[rows] for name in ("freshest", "demand", "receipts", "min_stock", "most_stock")
    }
    return Piece(
        Network(
            stocks,
            links,
            terms,
            draws,
            lanes,
            network.resources,
            supplies,
            most_room=network.most_room[sites],
            **tables,
        ),
        link_rows,
        lane_rows,
    )


def _renumber(owners: Records, name: str) -> Ints:
    """Makes the owners' ranges follow each other. Returns the rows that they had."""
    first, counts = owners[f"first_{name}"].copy(), owners[f"end_{name}"] - owners[f"first_{name}"]
    owners[f"end_{name}"] = ends = np.cumsum(counts)
    owners[f"first_{name}"] = ends - counts
    return np.asarray(np.repeat(first - (ends - counts), counts) + np.arange(counts.sum()))
