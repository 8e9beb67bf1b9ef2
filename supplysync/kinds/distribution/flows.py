"""Rough flows along each stock's cheapest link: the start of the delivery days and of the bound's prices."""

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.distribution.network import Network


class Flows:
    """Arrays are by stock. One that has no usable link is on a lane of its own, after the last."""

    def __init__(self, network: Network) -> None:
        stocks, links, terms, lanes = network.stocks, network.links, network.terms, network.lanes
        self.network, self.days = network, network.demand.shape[1]
        usable = np.flatnonzero(network.usable.any(axis=1))
        premium = np.minimum.reduceat(terms["premium"], links["first_terms"]) if len(links) else np.zeros(0)
        ranked = usable[np.lexsort((links["lead"][usable], premium[usable], links["stock"][usable]))]
        chosen = ranked[np.diff(links["stock"][ranked], prepend=-1) > 0]
        own, first_terms = links["stock"][chosen], terms[links["first_terms"][chosen]]
        self.lane, self.origin = np.full(len(stocks), len(lanes)), np.full(len(stocks), -1)
        self.lead, self.first_day = np.zeros(len(stocks), np.int64), np.full(len(stocks), self.days)
        self.pack, self.price, self.line_cost = np.zeros((3, len(stocks)))
        self.lane[own], self.origin[own], self.lead[own] = (links[name][chosen] for name in ("lane", "origin", "lead"))
        self.pack[own], self.price[own], self.line_cost[own] = (first_terms[n] for n in ("pack", "price", "fixed"))
        self.first_day[own] = network.usable[chosen].argmax(axis=1)
        moved = np.flatnonzero(self.origin >= 0)
        moved = moved[np.argsort(-stocks["rank"][moved], kind="stable")]
        self.tiers = np.split(moved, np.flatnonzero(np.diff(stocks["rank"][moved])) + 1)
        """The stocks that draw on others, downstream first."""
        self.rate = network.demand.mean(axis=1)
        for tier in self.tiers:
            np.add.at(self.rate, self.origin[tier], self.rate[tier])

    def by_lane(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.lane, values, len(self.network.lanes) + 1)[:-1], float)

    def above_origin(self, rates: Floats) -> Floats:
        """What it adds to a rate of holding that a unit is at this stock, and not at its origin."""
        return np.maximum(rates - np.where(self.origin >= 0, rates[self.origin], 0), 0)

    def lacking(self) -> Floats:
        """By stock and day: what it must have ordered for its own demand and `min_stock`."""
        network = self.network
        lacking = np.cumsum(network.demand - network.receipts, axis=1)
        lacking += network.min_stock
        lacking -= network.stocks["on_hand"][:, None]
        return lacking

    def in_packs(self, lacking: Floats, rows: Ints) -> Floats:
        """The least that these stocks must have ordered by each day, of what could have come."""
        ordered, pack = np.maximum.accumulate(np.maximum(lacking, 0), axis=1), self.pack[rows, None]
        size = np.where(pack > 0, pack, 1)
        ordered = np.where(pack > 0, np.ceil(ordered / size - 1e-9) * size, ordered)
        return np.asarray(ordered * (np.arange(self.days) >= self.first_day[rows, None]))

    def leaving(self, ordered: Floats, rows: Ints) -> Floats:
        """The same totals by the day on which they leave."""
        arrives = np.minimum(np.arange(self.days) + self.lead[rows, None], self.days - 1)
        return np.take_along_axis(ordered, arrives, axis=1)

    def cycles(self, holding: Floats) -> tuple[Floats, Floats]:
        """By lane, at these rates of holding: its economic cycle, and what room on its trucks is then worth.

        A line whose own cycle is longer does not join every order, and so has no say.
        """
        lanes, held = self.network.lanes, holding * self.rate
        size = self.by_lane(self.rate * self.network.stocks["size"]) + 1e-100
        full, cycles = lanes["truck_capacity"] / size, np.full(len(lanes), np.inf)
        for _ in range(4):
            joins = self.joins(holding, cycles)
            flow, fixed = (
                self.by_lane(held * joins) + 1e-100,
                lanes["order_cost"] + self.by_lane(self.line_cost * joins),
            )
            cycles = np.clip(full, np.sqrt(2 * fixed / flow), np.sqrt(2 * (fixed + lanes["truck_cost"]) / flow))
            cycles = np.clip(cycles, 1, self.days)
        spare = np.where(cycles >= full * (1 - 1e-9), fixed + lanes["truck_cost"] - flow * cycles**2 / 2, 0)
        return cycles, np.clip(spare, 0, lanes["truck_cost"]) / lanes["truck_capacity"]

    def joins(self, holding: Floats, cycles: Floats) -> Floats:
        """1 for a stock that has a line in every order, at these cycles by lane."""
        cycle = np.minimum(np.append(cycles, 0), 1e9)[self.lane]
        return np.asarray((2 * self.line_cost <= holding * self.rate * cycle**2) & (self.rate > 0), float)


def sum_rows(groups: Ints, rows: Floats, count: int) -> Floats:
    """By group."""
    cells = groups[:, None] * rows.shape[1] + np.arange(rows.shape[1])
    return np.asarray(np.bincount(cells.ravel(), rows.ravel(), count * rows.shape[1]), float).reshape(count, -1)
