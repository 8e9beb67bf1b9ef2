"""The prices that the relaxation starts from. Any are valid; these are about the best for steady demand.

A hub's holding cost is split between its own orders and those of the stocks that it supplies, so that it does not order
more often than they do (Roundy's bound). An order's fixed cost is shared by what each line would save by it.
"""

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.flows import Flows, sum_rows
from supplysync.kinds.distribution.network import Network

_SPLITTING_ROUNDS = 25
_TOLL = 15  # days of holding


class Opening:
    def __init__(self, network: Network) -> None:
        self.flows = flows = Flows(network)
        holding, moved = network.stocks["holding"], np.flatnonzero(flows.origin >= 0)
        origins, passed = flows.origin[moved], np.where(network.stocks["is_hub"], 0.1, 0.0)
        drawn = np.bincount(origins, flows.rate[moved] + 1e-100, len(holding)) + 1e-200
        for _ in range(_SPLITTING_ROUNDS if len(moved) else 0):
            cycles = np.append(flows.cycles(flows.above_origin(holding * (1 - passed)))[0], flows.days)[flows.lane]
            below = np.bincount(origins, (flows.rate[moved] + 1e-100) * cycles[moved], len(holding)) / drawn
            odds = passed / (1 - passed) * np.clip(below / cycles, 0.5, 2)
            passed = np.clip(odds / (1 + odds), 0, 0.95)
        self.scarcity = holding * passed
        """By stock: the part of a hub's holding cost that the stocks below it bear."""
        self.holding = flows.above_origin(holding - self.scarcity)
        self.cycles, self.size_price = flows.cycles(self.holding)
        lanes = network.lanes
        earned = self.size_price * np.nan_to_num(lanes["truck_capacity"], posinf=0)
        self.order_cost = lanes["order_cost"] + np.maximum(lanes["truck_cost"] - earned, 0)
        """By lane: what an order costs at least, beside the price of its size."""

    def tolls(self) -> Floats:
        """By stock: high enough that a hub seldom falls behind, but not so high that it pays to run short."""
        stocks, network = self.flows.network.stocks, self.flows.network
        safe = np.minimum(
            stocks["lost"] / (5 * self.flows.days), np.where(network.min_stock[:, -1] > 0, stocks["below"] / 40, np.inf)
        )
        return np.asarray(
            np.minimum(_TOLL * (stocks["holding"] - self.scarcity), np.maximum(safe, 3 * stocks["holding"]))
        )

    def link_shares(self) -> Floats:
        """By link: its part of its lane's orders, over all days."""
        links = self.flows.network.links
        held = ((self.holding + 1e-3 * self.flows.network.stocks["holding"]) * self.flows.rate + 1e-100)[links["stock"]]
        return np.asarray(held / np.bincount(links["lane"], held)[links["lane"]])

    def weights(self, required: Floats) -> Floats:
        """By link and day. `required` is what each stock must have ordered by then."""
        network, days = self.flows.network, self.flows.days
        links, stocks = network.links, network.stocks
        required = required * (self.holding + 1e-3 * stocks["holding"])[:, None]
        before = np.column_stack([np.zeros(len(stocks)), required])
        areas, before = np.cumsum(before, axis=1)[links["stock"]], before[links["stock"], :-1]
        # An order that comes a day later saves a day's holding of all that is needed within its reach.
        lanes, first, fixed = network.lanes, np.arange(days), self.order_cost
        lane_areas, lane_before = (sum_rows(links["lane"], each, len(lanes)) for each in (areas, before))
        low, high = np.broadcast_to(first + 1, lane_before.shape), np.full(lane_before.shape, days)
        while (low < high).any():
            end = (low + high) // 2
            saved = np.take_along_axis(lane_areas, end, axis=1) - lane_areas[:, :-1] - (end - first) * lane_before
            low, high = (
                np.where(saved < fixed[:, None], np.minimum(end + 1, high), low),
                np.where(saved < fixed[:, None], high, end),
            )
        end = high[links["lane"]]
        saved = np.maximum(np.take_along_axis(areas, end, axis=1) - areas[:, :-1] - (end - first) * before, 0)
        return np.asarray(
            (saved + 0.02 * saved.mean(axis=1, keepdims=True) + 1e-12 * (saved.max(initial=0) + 1e-100))
            * network.usable
        )
