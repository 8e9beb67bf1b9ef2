"""An annealer that builds and mends the plans of a network with operations, or with capped lanes into hubs."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.distribution.factory.explosion import explode, renew_reach
from supplysync.kinds.distribution.factory.within_limits import within_limits
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.annealer import Annealer
from supplysync.kinds.distribution.search.book import MARGIN, OPEN
from supplysync.search.budget import Budget

PENALTIES = [0.5, 2.0, 6.0, 20.0, 100.0, 1000.0]
_STOCKS_A_CALL = 100
_LINKS_A_LANE_STEP = 8  # a step on a lane's days plans all its links, so it is drawn once for so many
_TRIMS, _MENDINGS, _MOST_STRIKES = 24, 2, 200


class Planner(Annealer):
    _looks_upstream = True

    def __init__(self, network: Network, random: np.random.Generator) -> None:
        super().__init__(network, random)
        self._random, counts = random, np.bincount(network.links["lane"], minlength=len(network.lanes))[self._drawn]
        self._drawn = np.repeat(
            self._drawn, np.where(network.lanes["makes"][self._drawn], counts, 1 + counts // _LINKS_A_LANE_STEP)
        )
        self.take_prices(np.zeros(network.demand.shape), 0 * self._work.stock_view.time_price)

    def take_prices(self, scarcity: Floats, time_price: Floats) -> None:
        """`scarcity` is by stock and day: what a unit is worth beyond its holding until the end."""
        view, holding = self._work.stock_view, self.network.stocks["holding"][:, None]
        view.hub_price[:], view.time_price[:] = scarcity + holding * np.arange(scarcity.shape[1]), time_price

    def build_backwards(self, days: Flags, penalties: list[float], budget: Budget) -> None:
        """Explodes the requirements once for each penalty, which is for passing a limit, in days of holding.

        `days` are open by lane. As the penalty rises, those who can give way cheaply do so first.
        """
        network = self.network
        self.start_from(network.fixed)
        book, days = self._book, days.copy()
        renew_reach(network, book, self._work, self._index)
        for penalty in penalties:
            book.orders["wish"], book.orders["penalty"], book.orders["room"] = OPEN * days, penalty, inf
            book.load_penalty[:] = penalty * network.resources["time_rate"]
            book.site_penalty[:] = penalty * network.lanes["size_rate"].mean()
            self._explode(np.arange(len(network.stocks)), budget, alone=True)
            days &= ~self._too_small()
        self._start_anew()
        self.settle(self.plan, budget)
        self.replan(np.arange(len(network.stocks)), budget)

    def _explode(self, stocks: Ints, budget: Budget, *, alone: bool) -> None:
        stocks = self._random.permutation(stocks)
        stocks = stocks[np.argsort(-self.network.stocks["rank"][stocks], kind="stable")]
        for first in range(0, len(stocks), _STOCKS_A_CALL):
            if not budget.interrupted():
                explode(self.network, self._book, self._work, stocks[first : first + _STOCKS_A_CALL], alone)

    def settle(self, wishes: Floats, budget: Budget) -> None:
        """Moves to a plan near the wishes that keeps every rule, unless fixed lines stand in the way."""
        for attempt in range(_MOST_STRIKES):
            self.start_from(within_limits(self.network, wishes))
            for trim in range(0 if attempt else _TRIMS):
                if self.cost < inf or budget.interrupted() or not self._overfull().any():
                    break
                self.start_from(within_limits(self.network, self._trimmed(postpone=trim < _TRIMS / 2)))
            if self.cost == inf and attempt < _MENDINGS:
                self.replan(self._troubled(), budget)
            if self.cost < inf or budget.interrupted():
                return
            wishes = self.plan
            if attempt >= _MENDINGS - 1 and not self._strike(wishes):
                return

    def replan(self, stocks: Ints, budget: Budget) -> None:
        """Each with all that it draws on, where that gains."""
        renew_reach(self.network, self._book, self._work, self._index)
        self._explode(stocks, budget, alone=False)
        self._start_anew()

    def _too_small(self) -> Flags:
        orders, lanes = self._book.orders, self.network.lanes[:, None]
        lacks = (orders["worth"] < lanes["min_value"] * (1 - MARGIN)) | (
            orders["size"] < lanes["min_size"] * (1 - MARGIN)
        )
        return np.asarray(lacks & (orders["lines"] > 0))

    def _overfull(self) -> Flags:
        """By stock and day."""
        network, book = self.network, self._book
        crowded = (book.volume > network.most_room * (1 + MARGIN))[network.stocks["site"]]
        crowded &= book.closing * network.stocks["size"][:, None] > 0
        return np.asarray(crowded | (book.closing > network.most_stock * (1 + MARGIN)))

    def _trimmed(self, *, postpone: bool) -> Floats:
        """The plan, with what does not fit taken off each stock's latest line, and perhaps added to its next."""
        network, book, plan = self.network, self._book, self.plan.copy()
        kept = np.minimum(1, network.most_room / np.maximum(book.volume, 1e-300))[network.stocks["site"]]
        kept[network.stocks["size"] == 0] = 1
        excess, overfull = book.closing - np.minimum(kept * book.closing, network.most_stock), self._overfull()
        for number in np.flatnonzero(overfull.any(axis=1)).tolist():
            own = np.flatnonzero(network.links["stock"] == number)
            days, at = np.nonzero((network.usable[own] & (plan[own] > 0)).T)
            # Between one line and the next, the stock must do without its greatest excess.
            cuts, held = np.maximum.reduceat(excess[number] * overfull[number], days) if len(days) else (), 0.0
            for day, link, cut in zip(days, own[at], cuts, strict=False):
                pack, wanted = network.terms[network.links[link]["first_terms"]]["pack"], plan[link, day]
                left = max(0.0, wanted - (cut - held if postpone else max(cut - held, 0)))
                plan[link, day] = np.floor(left / pack + MARGIN) * pack if pack else left
                held += wanted - plan[link, day]
        return plan

    def _troubled(self) -> Ints:
        links, book = self.network.links, self._book
        troubled = self._overfull().any(axis=1) | (book.stock_breaches > 0)
        troubled[links["stock"][(self._too_small()[links["lane"]] & (book.quantity > 0)).any(axis=1)]] = True
        return np.flatnonzero(troubled)

    def _strike(self, wishes: Floats) -> bool:
        """Takes out some lines that break a rule. Returns whether there were any."""
        network, book, links = self.network, self._book, self.network.links
        free, days = network.usable & (wishes > 0), np.arange(wishes.shape[1])
        struck, overfull = free & self._too_small()[links["lane"]], self._overfull()
        first = np.where(overfull.any(axis=1), overfull.argmax(axis=1), -1)[links["stock"]]
        latest = np.where(free & (days <= first[:, None]), days, -1).max(axis=1)
        # Only those that take the most room, since a few may be enough.
        rows = np.flatnonzero(latest >= 0)
        own = network.stocks[links["stock"][rows]]
        rows = rows[np.argsort(-wishes[rows, latest[rows]] * own["size"])][: 1 + len(rows) // 8]
        struck[rows, latest[rows]] = True
        lacking = (book.stock_breaches > 0) & network.stocks["dated"] & ~overfull.any(axis=1)
        draws = network.draws[lacking[network.draws["stock"]]]
        arrives = book.shelves.uncovered[draws["stock"]] + links["lead"][draws["link"]]
        np.logical_or.at(struck, draws["link"], free[draws["link"]] & (days == arrives[:, None]))
        wishes[struck] = 0
        return bool(struck.any())
