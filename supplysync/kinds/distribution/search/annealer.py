"""One plan under search, with all that the kernels need to change it."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats
from supplysync.jit.groups import grouped
from supplysync.jit.streams import new_stream
from supplysync.kinds.distribution.arrays import Network
from supplysync.kinds.distribution.search.anneal import anneal, load, plan_whole_site
from supplysync.kinds.distribution.search.book import OPEN, new_book, new_journal
from supplysync.kinds.distribution.search.chances import STYLE, new_outlook
from supplysync.kinds.distribution.search.lots import new_lots
from supplysync.kinds.distribution.search.replan import Desk
from supplysync.kinds.distribution.search.shared_limits import Index
from supplysync.search.budget import Budget


class Walker:
    def __init__(self, network: Network, random: np.random.Generator) -> None:
        self.network, stocks, links, lanes = network, network.stocks, network.links, network.lanes
        self.can_order = np.zeros((len(lanes), network.usable.shape[1]), bool)
        np.logical_or.at(self.can_order, links["lane"], network.usable)
        sites, outlook = len(network.most_room), new_outlook(network)
        self._index = Index(
            grouped(lanes["site"], sites),
            grouped(stocks["site"], sites),
            grouped(stocks["item"], int(stocks["item"].max(initial=0)) + 1),
            grouped(links["lane"], len(lanes)),
            np.zeros(len(stocks) + 3, np.int64),
            np.zeros(len(stocks) + 1, np.int64),
            self.can_order - 1.0,
        )
        of_one_item = int(np.bincount(stocks["item"][links["stock"]], minlength=1).max())
        journals = new_journal(network, len(links)), new_journal(network, of_one_item)
        waiting, styles = np.zeros(len(stocks) + 1, np.int64), np.zeros(2, STYLE)
        flags = np.zeros(sites, bool), np.ones(len(links), bool)
        self._desk = Desk(outlook, new_lots(network, outlook), *journals, waiting, styles, new_stream(random), *flags)
        self.lanes = np.flatnonzero(self.can_order.any(axis=1))
        self.best, self.best_cost = np.zeros(network.usable.shape), inf
        self.start_from(self.best)

    def start_from(self, quantities: Floats) -> None:
        """Adds the sums up afresh, which also sheds their rounding."""
        self._book = new_book(self.network)
        self.move_to(quantities)

    def move_to(self, quantities: Floats) -> None:
        load(self.network, self._book, quantities)
        self._desk.unsaved[:] = True
        self._keep()

    @property
    def plan(self) -> Floats:
        return self._book.quantity.copy()

    @property
    def cost(self) -> float:
        return inf if self._book.tally["breaches"][0] else float(self._book.tally["cost"][0])

    def _keep(self) -> None:
        if self.cost < self.best_cost:
            self.best, self.best_cost = self._book.quantity.copy(), self.cost
        self._book.tally["best"] = self.best_cost

    def take_hints(self, order_shares: Floats, size_price: Floats, hub_price: Floats) -> None:
        """`hub_price` is by hub and day, for a unit that leaves."""
        self._index.order_shares[:] = np.where(self.can_order, order_shares, -1)
        stocks, links, desk = self.network.stocks, self.network.links, self._desk
        desk.outlook.size_price[:], desk.outlook.hub_price[stocks["is_hub"]] = size_price, hub_price
        scarce = desk.outlook.hub_price.max(axis=1) > size_price.shape[1] * stocks["holding"]
        priced = (size_price.max(axis=1) > 0)[links["lane"]] | ((links["origin"] >= 0) & scarce[links["origin"]])
        desk.has_prices[:] = np.bincount(stocks["site"][links["stock"][priced]], minlength=len(desk.has_prices))

    def build(self, days: Flags, sites: list[int], budget: Budget, guided: bool, hasty: bool = False) -> None:
        """Plans from nothing, on the `days` that are open by lane. `sites` must have those downstream first.

        If `guided`, each site's first plan is made at the bound's prices, so that what is scarce goes where it pays.
        If `hasty`, it gets no second one.
        """
        network, days = self.network, days.copy()
        for eased in (True, True, False, False):
            self.start_from(np.zeros(network.usable.shape))
            book = self._book
            for turn, site in enumerate([*reversed(sites), *sites * (not hasty)]):
                if budget.interrupted():
                    break
                book.orders["wish"] = OPEN * days
                again = guided and turn >= len(sites)
                plan_whole_site(network, book, self._desk, self._index, site, eased and not again, guided and not again)
            book.orders["wish"] = 0
            self._desk.step.noted[:], self._desk.step.used[0] = 0, 0
            self.start_from(book.quantity)
            if self.cost < inf:
                return None
            if budget.interrupted():
                break
            days &= book.orders["worth"] >= network.lanes["min_value"][:, None]
        return self.start_from(self.best)

    def advance(self, steps: int, heat: float) -> None:
        anneal(self.network, self._book, self._desk, self._index, self.lanes, steps, heat, self.best)
        self.best_cost = float(self._book.tally["best"][0])
