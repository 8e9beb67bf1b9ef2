"""One plan under search, with all that the kernels need to change it."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats
from supplysync.jit.groups import grouped
from supplysync.jit.streams import new_stream
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.anneal import anneal, load, plan_whole_site
from supplysync.kinds.distribution.search.book import OPEN, new_book, new_journal
from supplysync.kinds.distribution.search.lot_sizing import new_lot_sizing
from supplysync.kinds.distribution.search.replan import Workspace
from supplysync.kinds.distribution.search.shared_limits import Index
from supplysync.kinds.distribution.search.stock_view import STYLE, new_view
from supplysync.search.budget import Budget

_MOST_LINKS = 4000  # on a lane whose days are annealed; with more, one step would take a second


class Annealer:
    _looks_upstream = False  # whether a stock asks for no more than the whole chain above it could still get

    def __init__(self, network: Network, random: np.random.Generator) -> None:
        self.network, stocks, links, lanes = network, network.stocks, network.links, network.lanes
        self.can_order = network.order_days()
        sites, view = len(network.most_room), new_view(network, self._looks_upstream)
        self._index = Index(
            grouped(lanes["site"], sites),
            grouped(stocks["site"], sites),
            grouped(stocks["item"], int(stocks["item"].max(initial=0)) + 1),
            grouped(links["lane"], len(lanes)),
            np.zeros(len(stocks) + 4, np.int64),
            np.zeros(len(stocks) + 1, np.int64),
            np.where(self.can_order, 0.0, -1.0),
            np.argsort(stocks["rank"], kind="stable")[: len(stocks) * self._looks_upstream],
            grouped(links["resource"] + 1, len(network.resources) + 1),
            grouped(network.draws["stock"], len(stocks)),
        )
        of_one_item = int(np.bincount(stocks["item"][links["stock"]], minlength=1).max())
        journals = new_journal(network, len(links)), new_journal(network, len(links) if network.makes else of_one_item)
        waiting, styles = np.zeros(len(stocks) + 1, np.int64), np.zeros(2, STYLE)
        flags = np.zeros(sites, bool), np.ones(len(links), bool)
        sizing = new_lot_sizing(network, view)
        self._work = Workspace(view, sizing, *journals, waiting, styles, new_stream(random), *flags)
        self.lanes = np.flatnonzero(self.can_order.any(axis=1))
        is_quick = np.bincount(links["lane"], minlength=len(lanes))[self.lanes] <= _MOST_LINKS
        self._drawn = self.lanes[is_quick] if is_quick.any() else self.lanes
        self.best, self.best_cost = network.fixed.copy(), inf
        self.start_from(self.best)

    def start_from(self, quantities: Floats) -> None:
        """Adds the sums up afresh, which also sheds their rounding."""
        self._book = new_book(self.network)
        self.move_to(quantities)

    def move_to(self, quantities: Floats) -> None:
        load(self.network, self._book, quantities)
        self._work.unsaved[:] = True
        self._keep()

    @property
    def plan(self) -> Floats:
        return self._book.quantity.copy()

    @property
    def cost(self) -> float:
        return inf if self._book.totals["breaches"][0] else float(self._book.totals["cost"][0])

    def _keep(self) -> None:
        if self.cost < self.best_cost:
            self.best, self.best_cost = self._book.quantity.copy(), self.cost
        self._book.totals["best"] = self.best_cost

    def take_order_shares(self, order_shares: Floats) -> None:
        self._index.order_shares[:] = np.where(self.can_order, order_shares, -1)

    def take_hints(self, order_shares: Floats, size_price: Floats, hub_price: Floats) -> None:
        """`hub_price` is by hub and day, for a unit that leaves."""
        self.take_order_shares(order_shares)
        stocks, links, work = self.network.stocks, self.network.links, self._work
        work.stock_view.size_price[:], work.stock_view.hub_price[stocks["is_hub"]] = size_price, hub_price
        scarce = work.stock_view.hub_price.max(axis=1) > size_price.shape[1] * stocks["holding"]
        priced = (size_price.max(axis=1) > 0)[links["lane"]] | ((links["origin"] >= 0) & scarce[links["origin"]])
        work.has_prices[:] = np.bincount(stocks["site"][links["stock"][priced]], minlength=len(work.has_prices))

    def build(self, days: Flags, budget: Budget, guided: bool) -> None:
        """Plans from the fixed lines, on the `days` that are open by lane.

        If `guided`, each site's first plan is made at the bound's prices, so that what is scarce goes where it pays.
        """
        network, days, sites = (
            self.network,
            days.copy(),
            np.argsort(self.network.site_heights(), kind="stable").tolist(),
        )
        for softened in (True, True, False, False):
            self.start_from(network.fixed)
            book = self._book
            for turn, site in enumerate([*reversed(sites), *sites]):
                if budget.interrupted():
                    break
                book.orders["wish"] = OPEN * days
                first = not guided or turn < len(sites)
                plan_whole_site(network, book, self._work, self._index, site, softened and first, guided and first)
            self._start_anew()
            if self.cost < inf:
                return None
            if budget.interrupted():
                break
            for amount, least in (("worth", "min_value"), ("size", "min_size")):
                days &= book.orders[amount] >= network.lanes[least][:, None]
        return self.start_from(self.best) if self.best_cost < inf else None

    def _start_anew(self) -> None:
        """From the present plan, outside any step."""
        self._work.step.noted[:], self._work.step.used[0] = 0, 0
        self.start_from(self._book.quantity)

    def advance(self, steps: int, temperature: float) -> None:
        anneal(self.network, self._book, self._work, self._index, self._drawn, steps, temperature, self.best)
        self.best_cost = float(self._book.totals["best"][0])
