"""The bound of a large network, as the sum of the bounds of its bundles. These need little memory, and fit the cache.

An order on a lane that several bundles use costs at least a fixed amount and a price for its size. For its own orders,
each bundle pays that price and a share of that amount. The lane's limits are left out, and each may fill all storage.
"""

import threading
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.distribution.bound.opening import Opening
from supplysync.kinds.distribution.bound.relaxation import Relaxation
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.pieces import bundles, piece_of
from supplysync.search.budget import Budget

_CELLS = 30_000  # stock days in a bundle, at least
_LEVELS = 60
_FIRST, _LAST = 0.1, 0.75  # of a full run's cooling, since the prices start well and get few steps


class Bundled:
    def __init__(self, network: Network) -> None:
        self.network, self.bundles = network, bundles(network, max(1, _CELLS // network.demand.shape[1]))
        self._opening, links, lanes = Opening(network), network.links, len(network.lanes)
        self._shares = self._opening.link_shares()
        self._links_by_lane = np.bincount(links["lane"], minlength=lanes)
        self._bounds, self.order_shares = np.zeros(len(self.bundles)), np.zeros((lanes, network.demand.shape[1]))
        self.fewest_steps = 0

    @property
    def loses_limits(self) -> bool:
        """Whether the bundles share a limit, which only the whole relaxation prices."""
        network, lanes, bundle = self.network, self.network.lanes, np.zeros(len(self.network.stocks), np.int64)
        for number, rows in enumerate(self.bundles):
            bundle[rows] = number
        limited = np.isfinite(lanes["max_size"]) | (lanes["min_value"] + lanes["min_size"] > 0)
        users = np.unique(network.links["lane"] * len(self.bundles) + bundle[network.links["stock"]])
        shared = np.bincount(users // len(self.bundles), minlength=len(lanes)) > 1
        return bool((limited & shared).any() or np.isfinite(network.most_room).any())

    def run(self, steps: int, budget: Budget) -> float:
        """Each bundle gets at most so many steps, and an equal share of the time left."""
        waiting, lock, shares, taken = list(range(len(self.bundles))), threading.Lock(), {}, [0] * len(self.bundles)

        def work(_: int) -> None:
            while not budget.interrupted():
                with lock:
                    if not waiting:
                        return
                    share, number = min(1.0, budget.threads / len(waiting)), waiting.pop()
                began, seconds = budget.elapsed, inf if budget.repeatable else share * budget.remaining
                priced, lanes, lane_shares = self._priced(self.bundles[number])
                relaxation, progress = Relaxation(priced, 1, most_levels=_LEVELS), 0.0
                while progress < 1 and not budget.interrupted():
                    relaxation.step(_FIRST + (_LAST - _FIRST) * progress, budget)
                    spent = (budget.elapsed - began) * (1 + 0.5 / (relaxation.steps + 1))
                    progress = max(relaxation.steps / steps, spent / max(seconds, 1e-9))
                self._bounds[number], taken[number] = max(self._bounds[number], relaxation.bound), relaxation.steps
                shares[number] = lanes, relaxation.order_shares * lane_shares[:, None]

        budget.map(work, range(budget.threads))
        self.fewest_steps, self.order_shares[:] = min(taken), 0
        for _, (lanes, own) in sorted(shares.items()):
            self.order_shares[lanes] += own
        return float(self._bounds.sum())

    def _priced(self, rows: Ints) -> tuple[Network, Ints, Floats]:
        """Also its lanes' numbers, and its share of each."""
        network, link_rows, lane_rows = piece_of(self.network, rows)
        lanes, links = network.lanes, network.links
        shares = np.bincount(links["lane"], self._shares[link_rows], len(lanes)).astype(float)
        shared = np.bincount(links["lane"], minlength=len(lanes)) < self._links_by_lane[lane_rows]
        price, owner = self._opening.size_price[lane_rows] * shared, links[network.terms["link"]]
        network.terms["premium"] += price[owner["lane"]] * network.stocks["size"][owner["stock"]]
        lanes["order_cost"][shared] = (self._opening.order_cost[lane_rows] * shares)[shared]
        for name, value in (
            ("truck_cost", 0),
            ("min_value", 0),
            ("min_size", 0),
            ("truck_capacity", inf),
            ("max_size", inf),
        ):
            lanes[name][shared] = value
        return network, lane_rows, shares
