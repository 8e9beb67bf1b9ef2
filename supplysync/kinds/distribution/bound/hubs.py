"""The stocks that supply others.

A hub's balance is priced away: a unit there on day t has a `price`, which a line that arrives pays and a line that
leaves earns. That alone would let a hub buy a hundredth of a huge order, at a hundredth of its fixed cost. So a hub
also answers for the demand of all that it alone supplies. For any stock and day,

    ordered so far  >=  requirement - shortfall,

where the requirement is its `need` plus its `min_stock`, and the shortfall is what is missing from `min_stock`, plus
the demand lost so far or waiting. A hub has also ordered what has left it, so it adds each such stock's requirement and
shortfall, for the last day before a later order could arrive there. The hub's program pays a `toll` on each unit by
which it falls behind its requirement, and the same toll is a reward on the shortfalls.

A stock orders whole packs. So a requirement that reaches a little into a pack is raised towards that pack's end, and
the shortfall counts as many times more (mixed-integer rounding).
"""

from math import inf, prod

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.distribution.bound.levels import is_rationed
from supplysync.kinds.distribution.chain import next_days
from supplysync.kinds.distribution.network import Network

_AFFORDED = 0.4  # of the cost of a lost sale
_STEEPEST = 32.0  # times that a shortfall may count


def from_the_end(values: Floats) -> Floats:
    """Each day's sum with all later days."""
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]


def summed(cells: Ints, values: Floats, shape: tuple[int, ...]) -> Floats:
    """Adds each value to its cell, a flat position in an array of this shape."""
    return np.asarray(np.bincount(cells.ravel(), values.ravel(), prod(shape)), float).reshape(shape)


class _Tier:
    """The links that reach stocks of one rank from other stocks."""

    def __init__(self, network: Network, links: Ints) -> None:
        rows, days = network.links[links], network.usable.shape[1]
        self.links, self.stock, self.origin, self.lane = links, rows["stock"], rows["origin"], rows["lane"]
        # By link and day of leaving.
        arrives = np.arange(days) + rows["lead"][:, None]
        self.arrives = np.minimum(arrives, days - 1)
        self.can_leave = (arrives < days) & np.take_along_axis(network.usable[links], self.arrives, axis=1)
        self.covers = np.take_along_axis(next_days(network.usable[links]), self.arrives + 1, axis=1) - 1
        stocks = network.stocks[self.stock]
        # How many units of the hub's shortfall one of the stock's is; 0 where the hub does not answer for the stock.
        self.counts = np.repeat(1.0 * (stocks["end_link"] - stocks["first_link"] == 1)[:, None], days, axis=1)
        # High tolls make rounding do more harm than good.
        self.pack = (network.terms["pack"][rows["first_terms"]] * ~is_rationed(network)[self.stock])[:, None]
        self.leaves = np.maximum(np.arange(days) - rows["lead"][:, None], 0)  # by link and day of arrival


class Hubs:
    """Arrays are by stock and day, unless they are a hub's alone; those are by position in `rows`."""

    def __init__(self, network: Network, need: Floats) -> None:
        self.network, self.rows = network, np.flatnonzero(network.stocks["is_hub"])
        self.stocks, self.days = network.stocks[self.rows], need.shape[1]
        self.position = np.cumsum(network.stocks["is_hub"]) - 1
        rank = np.where(network.links["origin"] >= 0, network.stocks["rank"][network.links["stock"]], 0)
        self.tiers = [_Tier(network, np.flatnonzero(rank == each)) for each in np.unique(rank[rank > 0])]
        requirement = need + network.min_stock
        for tier in reversed(self.tiers):
            theirs = requirement[tier.stock[:, None], tier.covers]
            tier.counts *= theirs > 0
            begun = np.where(tier.pack > 0, np.fmod(np.maximum(theirs, 0), np.where(tier.pack > 0, tier.pack, 1)), 0)
            slope = np.where(begun > 0, np.minimum(tier.pack / np.maximum(begun, 1e-200), _STEEPEST), 1)
            requirement[self.rows] += self._sum_by_hub(tier.origin, (theirs + (slope - 1) * begun) * tier.counts)
            tier.counts *= slope
        self.requirement = requirement[self.rows]
        self._into = np.flatnonzero(network.stocks["is_hub"][network.links["stock"]])
        self._premium = np.minimum.reduceat(network.terms["premium"], network.links["first_terms"])

    def _sum_by_hub(self, hubs: Ints, values: Floats) -> Floats:
        return summed(self._cells(self.position[hubs]), values, (len(self.rows), self.days))

    def _cells(self, rows: Ints) -> Ints:
        """Flat, since numpy's `at` is many times slower by rows."""
        return np.ravel(rows[:, None] * self.days + np.arange(self.days))

    def rewards(self, toll: Floats) -> Floats:
        """On each stock's shortfall."""
        rewards = np.zeros(self.network.demand.shape)
        rewards[self.rows] = toll
        for tier in self.tiers:
            cells = tier.stock[:, None] * self.days + tier.covers
            passed = rewards[tier.origin] * tier.counts
            rewards += summed(cells, passed, rewards.shape)
        return rewards

    def affordable(self, toll: Floats) -> Floats:
        """Lowers each hub's until no stock below it gains much by losing a sale."""
        stocks, rewards, scale = self.network.stocks, self.rewards(toll), np.ones(len(self.network.stocks))
        room = _AFFORDED * stocks["lost"] / np.maximum(rewards.sum(axis=1), 1e-200)
        for tier in reversed(self.tiers):
            np.minimum.at(scale, tier.origin, np.minimum(room, scale)[tier.stock])
        return np.asarray(toll * scale[self.rows, None])

    def shortfalls(self, own: Floats) -> Floats:
        """Each hub's, with those of the stocks that it answers for. Adds them to `own`."""
        for tier in reversed(self.tiers):
            own[self.rows] += self._sum_by_hub(tier.origin, own[tier.stock[:, None], tier.covers] * tier.counts)
        return own[self.rows]

    def arriving(self, quantity: Floats) -> Floats:
        """At each hub."""
        return self._sum_by_hub(self.network.links["stock"][self._into], quantity[self._into])

    def leaving(self, quantity: Floats) -> Floats:
        """From each hub."""
        leaving = np.zeros((len(self.rows), self.days))
        for tier in self.tiers:
            leaving += self._sum_by_hub(tier.origin, quantity[tier.links[:, None], tier.arrives] * tier.can_leave)
        return leaving

    def settle_prices(self, scarcity: Floats, holding: Floats, per_unit: Floats, surplus: Floats) -> Floats:
        """Sets each hub's price in `surplus`, and takes it off and puts it on the links' `per_unit`.

        The price is the cost of holding a unit to the end, less the `scarcity` of each day left. It is moved as far as
        it takes for no line to gain from a unit that nobody needs. Returns the scarcity that then holds.
        """
        links, held = self.network.links, from_the_end(holding[self.rows])
        lowest = self._lowest_prices(held, per_unit)
        highest = np.where(self.stocks["spoils"][:, None], np.minimum(held, self.stocks["waste"][:, None]), held)
        # Where later days' scarcity is too much in all, each gives way in proportion.
        excess = from_the_end(scarcity) / np.maximum(held - lowest, 1e-200)
        wanted = -from_the_end(scarcity / np.maximum.accumulate(np.maximum(excess, 1), axis=1))
        highest = np.ascontiguousarray(highest)
        for tier in [*reversed(self.tiers), None]:
            # `price - held` may not fall from one day to the next, so each limit also binds the days on one side of it.
            ceiling = np.minimum.accumulate((highest - held)[:, ::-1], axis=1)[:, ::-1]
            surplus[self.rows] = held + np.clip(wanted, lowest - held, ceiling)
            if tier is not None:
                there = per_unit[tier.links[:, None], tier.arrives] + surplus[tier.stock[:, None], tier.arrives]
                there, hubs = np.where(tier.can_leave, there, inf), self.position[tier.origin]
                np.minimum.at(highest.reshape(-1), self._cells(hubs), there.ravel())
        for tier in self.tiers:
            per_unit[tier.links] -= surplus[tier.origin[:, None], tier.leaves]
        per_unit[self._into] += surplus[links["stock"][self._into]]
        return np.maximum(np.diff(surplus[self.rows] - held, axis=1, append=0.0), 0)

    def strain(self, scarcity: Floats, holding: Floats, per_unit: Floats, surplus: Floats) -> tuple[Floats, Floats]:
        """How far `scarcity` would let unneeded units gain, as a share of the prices, before `settle_prices` moves it.

        By link and day for lines, and by hub and day for scrapping. Where this is above 0 the cheapest choice at those
        prices has no end of such units. The steps must count some, or no price would learn that it holds another back.
        """
        links, price, scale = self.network.links, surplus.copy(), np.zeros(surplus.shape)
        scale[self.rows] = from_the_end(scarcity)
        price[self.rows] = from_the_end(holding[self.rows]) - scale[self.rows]
        gain, size = -self._premium[:, None] - per_unit - price[links["stock"]], scale[links["stock"]]
        for tier in self.tiers:
            gain[tier.links] += price[tier.origin[:, None], tier.leaves]
            size[tier.links] += np.abs(price[tier.origin[:, None], tier.leaves])
        gain = np.maximum(gain, 0) * self.network.usable
        saved = np.maximum(price[self.rows] - self.stocks["waste"][:, None], 0) * self.stocks["spoils"][:, None]
        return gain / np.maximum(np.maximum(size, gain), 1e-300), saved / np.maximum(price[self.rows], 1e-300)

    def _lowest_prices(self, held: Floats, per_unit: Floats) -> Floats:
        """Minus the least that it costs to have one more unit at each hub on each day."""
        network, into, lowest = self.network, self._into, np.full(held.shape, -inf)
        for rank in np.unique(self.stocks["rank"]):
            chosen = into[network.stocks["rank"][network.links["stock"][into]] == rank]
            links = network.links[chosen]
            leaves = np.maximum(np.arange(self.days) - links["lead"][:, None], 0)
            origin = np.where(links["origin"][:, None] >= 0, lowest[self.position[links["origin"]][:, None], leaves], 0)
            arriving = np.where(network.usable[chosen], origin - self._premium[chosen, None] - per_unit[chosen], -inf)
            np.maximum.at(lowest.reshape(-1), self._cells(self.position[links["stock"]]), arriving.ravel())
            lowest[:] = held + np.maximum.accumulate(lowest - held, axis=1)
        return lowest
