"""The Lagrangian bound of a network with operations. Any prices give one, and small steps along the slopes raise it.

- Each stock's balance has a price, the worth of a unit on that day. So have a resource's time and an order's size.
- The cost of an order or of a family's setup is shared out among the lines that it could have. A setup allows only a
  day's work, and a price on that moves some of its cost to the units.
- Alone, that would let a component appear at its price, without a setup. So a stock must also get what MRP's netting
  requires of it, as in an echelon stock (Afentakis and Gavish 1986). It may fall behind that only as far as it and its
  parents run short, and this limit has a price too, the toll.

Packs, minimums, limits on stock, shelf lives and fixed lines are left out, which can only lower the bound.
"""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, Records, record_type
from supplysync.kinds.distribution.bound.hubs import summed
from supplysync.kinds.distribution.bound.prices import Price, order_costs, weight_of
from supplysync.kinds.distribution.factory.echelons import finish_slopes, new_echelons, price_stocks
from supplysync.kinds.distribution.network import Network
from supplysync.search.budget import Budget
from supplysync.search.cooling import geometric

_SURE = record_type(user=np.int64, stock=np.int64, ratio=float, lead=np.int64)
_FIRST_RATE, _LAST_RATE, _STEADY_RATE, _SHARE_RATE = 0.1, 0.002, 0.08, 5.0
_WORK_A_CALL = 20_000_000  # pairs of days
_MOST_STRAIN = 4  # times the price that holds
_TOLLED = 0.5  # of a shortage's penalty, at first


class EchelonBound:
    def __init__(self, network: Network) -> None:
        self.network, self.bound, self.steps = network, -inf, 0
        stocks, links, (count, days) = network.stocks, network.links, network.demand.shape
        possible = network.usable | (network.fixed > 0)
        sure = _sure_draws(network, possible.sum(axis=1) > 0)
        self._tiers = [sure[stocks["rank"][sure["user"]] == rank] for rank in range(stocks["rank"].max(), 0, -1)]
        holding = stocks["holding"] + 1e-6 * stocks["lost"] + 1e-12
        self._scarcity, self._toll = (Price(holding, days, _STEADY_RATE) for _ in range(2))
        self._toll.value += self._first_tolls(holding)[:, None]
        self.time, self._size = Price(network.resources["time_rate"], days), Price(network.lanes["size_rate"], days)
        turn, firsts = np.argsort(stocks["rank"], kind="stable"), np.searchsorted(sure["user"], range(count + 1))
        self._echelons = new_echelons(turn, possible, sure, firsts, self._required(), _floors(network))
        starts, self._timed = np.maximum(np.arange(days) - links["lead"][:, None], 0), links["resource"] >= 0
        makes = network.lanes["makes"][links["lane"], None]
        self._lane_cells = links["lane"][:, None] * days + np.arange(days)
        self._groups = np.where(makes, links["family"][:, None] * days + starts, len(links) * days + self._lane_cells)
        self._time_cells = (links["resource"][:, None] * days + starts)[self._timed]
        self._weights = possible * (holding * (self._echelons.required[:, -1] + 1e-9))[links["stock"], None]
        self._can_order = summed(self._lane_cells.ravel(), possible.astype(float), self._size.value.shape) > 0
        self._runs = _Runs(network, self._echelons.required[:, -1], starts)
        self.order_shares, self.line_shares = np.zeros(self._can_order.shape), np.zeros(possible.shape)
        self.scarcity = np.zeros((count, days))
        """What the latest steps took a unit to be worth, beyond its holding until the end."""

    def _required(self) -> Floats:
        network, days = self.network, self.network.demand.shape[1]
        required = np.cumsum(network.demand - network.receipts, axis=1) + network.min_stock
        required -= network.stocks["on_hand"][:, None]
        for tier in self._tiers:
            ready = np.minimum(np.arange(days) + tier["lead"][:, None], days - 1)
            theirs = np.maximum(required[tier["user"][:, None], ready], 0)
            np.add.at(required, tier["stock"], tier["ratio"][:, None] * theirs)
        return np.ascontiguousarray(np.minimum.accumulate(np.maximum(required, 0)[:, ::-1], axis=1)[:, ::-1])

    def _first_tolls(self, holding: Floats) -> Floats:
        """Each stock's penalty is shared out down its bill, by what the parts cost to hold."""
        network, stocks, whole = self.network, self.network.stocks, holding.copy()
        for tier in reversed(self._tiers):
            np.add.at(whole, tier["user"], tier["ratio"] * whole[tier["stock"]])
        penalty = stocks["late"] * stocks["waits"] + stocks["lost"] / network.demand.shape[1]
        penalty = np.where(network.demand.any(axis=1), penalty, inf)
        factor = np.minimum(penalty, np.where(network.min_stock.any(axis=1), stocks["below"], inf)) / whole
        for tier in self._tiers:
            np.minimum.at(factor, tier["stock"], factor[tier["user"]])
        return np.asarray(_TOLLED * holding * np.nan_to_num(factor, posinf=0))

    def step(self, progress: float, budget: Budget) -> None:
        """Prices once, and moves the prices: far at `progress` 0, and hardly at 1."""
        network, echelons, resources = self.network, self._echelons, self.network.resources[:, None]
        per_order, allowed_size = self._set_rates()
        count, days = network.demand.shape
        for first in range(0, count, size := 1 + _WORK_A_CALL // days**2):
            if budget.interrupted():
                return
            price_stocks(network, echelons, first, min(first + size, count))
        finish_slopes(network, echelons)
        time = np.where(self.time.value > resources["overtime_cost"], resources["most"], resources["capacity"])
        granted = (self.time.value * time - resources["overtime_cost"] * (time - resources["capacity"])).sum()
        earned, (cost, size) = -np.minimum(per_order, 0).sum(), echelons.costs.sum(axis=0)
        # Large terms cancel, so allow for rounding.
        blur = size + granted + earned + (self._toll.value * echelons.required).sum()
        self.bound = max(self.bound, float(cost - granted - earned - 1e-11 * blur))
        self.steps += 1
        self._move(geometric(_FIRST_RATE, _LAST_RATE, progress), per_order, allowed_size, time)

    def _set_rates(self) -> tuple[Floats, Floats]:
        """Returns each order's cost to share out, and the size that it may have at that cost."""
        network, echelons, links, timed = self.network, self._echelons, self.network.links, self._timed
        echelons.scarcity[:], echelons.toll[:] = self._scarcity.value, self._toll.value
        per_order, allowed_size = order_costs(network.lanes, self._size)
        per_order = per_order * self._can_order
        self._weights /= np.maximum(np.bincount(self._groups.ravel(), self._weights.ravel()), 1e-300)[self._groups]
        shared, time = np.maximum(per_order, 0)[links["lane"]] + links["setup_cost"][:, None], self.time.value.ravel()
        shared[timed] += time[self._time_cells] * links["setup_time"][timed, None]
        echelons.per_unit[:] = self._size.value[links["lane"]] * network.stocks["size"][links["stock"], None]
        echelons.per_unit[timed] += time[self._time_cells] * links["unit_time"][timed, None]
        self._runs.charge(shared, echelons.per_unit)
        echelons.per_line[:] = self._weights * shared
        return per_order, allowed_size

    def _move(self, rate: float, per_order: Floats, allowed_size: Floats, time: Floats) -> None:
        network, echelons, links, days = self.network, self._echelons, self.network.links, time.shape[1]
        used, holding = echelons.quantity > 0, network.stocks["holding"][:, None]
        shares = self._weights * used
        self._runs.move(shares, echelons.quantity, rate)
        loads = shares * links["setup_time"][:, None] + echelons.quantity * links["unit_time"][:, None]
        self.time.move(summed(self._time_cells.ravel(), loads[self._timed], time.shape) - time, rate)
        sizes = echelons.quantity * network.stocks["size"][links["stock"], None]
        share, size = (summed(self._lane_cells.ravel(), each, per_order.shape) for each in (shares, sizes))
        self._size.move(size - np.where(per_order > 0, share, self._can_order) * allowed_size, rate)
        self._weights = (self._weights + 1e-4 * rate * echelons.possible) * (1 + _SHARE_RATE * rate * used)
        noise = 1e-9 * echelons.required[:, -1:]
        for price, slope in ((self._scarcity, echelons.scarcity_slope), (self._toll, echelons.toll_slope)):
            price.move(slope * (np.abs(slope) > noise), rate)
        # A price that something else holds down would run away unnoticed.
        effective = holding - np.diff(echelons.worth, axis=1, append=0)
        np.minimum(self._scarcity.value, _MOST_STRAIN * (effective + holding + 1e-9), out=self._scarcity.value)
        self.order_shares += weight_of(self.steps) * (share - self.order_shares)
        self.line_shares += weight_of(self.steps) * (used - self.line_shares)
        self.scarcity += weight_of(self.steps) * (echelons.worth + holding * (days - np.arange(days)) - self.scarcity)


class _Runs:
    """Prices the time that one setup allows, for the families that have more than two days' work."""

    def __init__(self, network: Network, required: Floats, starts: Ints) -> None:
        links, days = network.links, starts.shape[1]
        room = np.append(network.resources["most"], inf)[links["resource"]] - links["setup_time"]
        work = np.bincount(links["family"], required[links["stock"]] * links["unit_time"], len(links))
        busy = np.bincount(links["family"], work[links["family"]] > 2 * room, len(links)) > 0
        self._rows = np.flatnonzero(busy[links["family"]])
        own, self._room = links[self._rows], np.maximum(room[self._rows, None], 1e-9)
        families, family = np.unique(own["family"], return_inverse=True)
        self._cells, self._unit_time = family[:, None] * days + starts[self._rows], own["unit_time"][:, None]
        self._fixed = network.terms["fixed"][own["first_terms"], None]
        self._is_ready = np.arange(days) >= own["lead"][:, None]
        self._price = Price(network.resources["time_rate"][links["resource"][families]], days)

    def charge(self, per_setup: Floats, per_unit: Floats) -> None:
        """No setup may come to gain by it."""
        most = np.where(self._is_ready, (per_setup[self._rows] + self._fixed) / self._room, inf)
        np.minimum.at(self._price.value.reshape(-1), self._cells, most)
        price = self._price.value.ravel()[self._cells]
        per_setup[self._rows] -= price * self._room
        per_unit[self._rows] += price * self._unit_time

    def move(self, shares: Floats, quantities: Floats, rate: float) -> None:
        if len(self._rows):
            beyond = quantities[self._rows] * self._unit_time - shares[self._rows] * self._room
            self._price.move(summed(self._cells.ravel(), beyond, self._price.value.shape), rate)


def _sure_draws(network: Network, is_used: Flags) -> Records:
    """The stocks on which all the links in use into a stock draw, each with the least ratio and lead time."""
    links, count, draws = network.links, len(network.stocks), network.draws[is_used[network.draws["link"]]]
    keys, pair, sharing = np.unique(
        links["stock"][draws["link"]] * count + draws["stock"], return_inverse=True, return_counts=True
    )
    sure = np.zeros(len(keys), _SURE)
    sure["user"], sure["stock"], sure["ratio"], sure["lead"] = keys // count, keys % count, inf, 10**9
    np.minimum.at(sure["ratio"], pair, draws["ratio"])
    np.minimum.at(sure["lead"], pair, links["lead"][draws["link"]])
    return sure[sharing == np.bincount(links["stock"][is_used], minlength=count)[sure["user"]]]


def _floors(network: Network) -> Floats:
    """By stock and day, the least that a unit is taken to be worth.

    That is no less than holding it to the end or scrapping it, and so high that no link gains by using it up.
    """
    stocks, links, draws, days = network.stocks, network.links, network.draws, network.demand.shape[1]
    holding, ahead = stocks["holding"][:, None], np.arange(days)
    floors = np.maximum(holding * (ahead - days), np.where(stocks["spoils"], -stocks["waste"], -inf)[:, None])
    whole = np.bincount(draws["link"], draws["ratio"] * stocks["holding"][draws["stock"]], len(links)) + 1e-300
    for tier, users in network.tiers():
        ready = ahead + links["lead"][tier["link"], None]
        theirs = (
            floors[users[:, None], np.minimum(ready, days - 1)] * holding[tier["stock"]] / whole[tier["link"], None]
        )
        np.maximum.at(floors, tier["stock"], np.where(ready < days, theirs, -inf))
        rows = np.unique(tier["stock"])
        level = floors[rows] - holding[rows] * ahead
        floors[rows] = np.maximum.accumulate(level[:, ::-1], axis=1)[:, ::-1] + holding[rows] * ahead
    return np.asarray(floors)
