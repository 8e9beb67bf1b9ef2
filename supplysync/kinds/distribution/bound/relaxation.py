"""The Lagrangian relaxation: any prices give a bound, and small steps along the subgradient raise it.

- A line needs its order. So each order's fixed cost is shared out among the lines that it could have.
- An order's size must fit its trucks and `max_size`, and its worth must reach `min_value`. Each gets a price, and what
  an order gains or loses at those prices changes the cost that is shared out.
- A site's room gets a price for each day, which adds to its stocks' holding costs.
- `hubs` says how the stocks that supply others are priced, `undated` what becomes of last days that travel, and
  `unfixed` of fixed lines.

Each stock is then a problem of its own, which `stock_program` solves.
"""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records
from supplysync.kinds.distribution.bound.hubs import Hubs, from_the_end, summed
from supplysync.kinds.distribution.bound.levels import levels_of, needs_of
from supplysync.kinds.distribution.bound.lookahead import Lookahead
from supplysync.kinds.distribution.bound.opening import Opening
from supplysync.kinds.distribution.bound.prices import Price, order_costs, weight_of
from supplysync.kinds.distribution.bound.spoilage import batch_credits, opening_cost
from supplysync.kinds.distribution.bound.stock_program import Choices, Rates, new_scratch, solve_stocks
from supplysync.kinds.distribution.bound.undated import undated
from supplysync.kinds.distribution.bound.unfixed import unfixed
from supplysync.kinds.distribution.chain.expiry import NOISE
from supplysync.kinds.distribution.network import Network
from supplysync.search.budget import Budget
from supplysync.search.cooling import geometric

_CELLS = 20_000_000  # of all the stocks' tables together, about
_FEWEST_LEVELS, _MOST_LEVELS = 48, 5000
_STOCKS_A_CALL = 2000
_FIRST_RATE, _LAST_RATE = 0.25, 0.002
_HARMLESS_NOISE = 1e-3  # units
_SHARE_RATE = 5.0
_MOST_STRAIN = 4  # times the price that holds
_STRAIN = 0.2  # days of its flow that a line counts for each step by which a price is strained


class Relaxation:
    def __init__(self, network: Network, threads: int, most_levels: int | None = None) -> None:
        network, fixed_cost, self._paid = unfixed(network)
        supplied = (network.stocks["on_hand"] + np.abs(network.receipts).sum(axis=1)).max()
        network, dated_cost, self._room_taken = undated(network)
        self._certain_cost, self._previous = fixed_cost + dated_cost, np.nonzero(network.previous)
        self._changes = 0.0  # the part of the cost of all changes that the lines can win back
        self.network, self.bound, self.steps = network, -inf, 0
        stocks, links, lanes, days = network.stocks, network.links, network.lanes, network.demand.shape[1]
        self.needs = needs = needs_of(network)
        self.hubs = hubs = Hubs(network, needs.need)
        opening, required = Opening(network), needs.need + needs.minimum
        required[hubs.rows] = hubs.requirement
        self._weights = opening.weights(opening.flows.in_packs(required, np.arange(len(stocks))))
        self._lookahead = Lookahead(hubs, needs.need, is_used=not most_levels)
        self._hub_need = needs.need[hubs.rows]
        needs.need[hubs.rows], needs.roof[hubs.rows], needs.most[hubs.rows] = hubs.requirement, inf, inf
        needs.idle[hubs.rows] = needs.minimum[hubs.rows] = 0
        most_levels = most_levels or int(np.clip(_CELLS / max(1, network.demand.size), _FEWEST_LEVELS, _MOST_LEVELS))
        self.levels = levels_of(network, needs, self._lookahead.marks, most_levels)
        amounts = np.concatenate([network.demand, network.min_stock])
        smallest = amounts.min(initial=inf, where=amounts > 0)
        # Beside billions, rounding blurs small amounts. The prices then still guide the search, but prove nothing.
        noise = max(self.levels.grids["noise"].max(), NOISE * supplied)
        self._proves = noise <= max(_HARMLESS_NOISE, 1e-6 * smallest)
        self._waits = self.levels.grids["waits"][:, None]
        self._scratches = [new_scratch(network, self.levels) for _ in range(threads)]
        by_stock, by_link = network.demand.shape, network.usable.shape
        self.choices = Choices(np.zeros(len(stocks)), *map(np.zeros, (by_stock, by_stock, by_link, by_link)))
        self._credits = batch_credits(network)
        self._spoiling = np.flatnonzero(np.isfinite(needs.roof).any(axis=1))
        self._lane_cells = (links["lane"][:, None] * days + np.arange(days)).ravel()
        self._site_cells = (stocks["site"][:, None] * days + np.arange(days)).ravel()
        self._link_size = stocks["size"][links["stock"], None]
        self.can_order = network.order_days()
        self.order_shares = np.zeros(self.can_order.shape)
        """By lane and day, how much of an order the latest steps used: a hint of where good plans have theirs."""
        self.line_shares = np.zeros(by_link)
        self.size, self._worth = Price(lanes["size_rate"], days), Price(lanes["worth_rate"], days)
        room_rate = np.zeros(len(network.most_room))
        np.maximum.at(room_rate, lanes["site"], lanes["size_rate"])
        self._room = Price(room_rate, days)
        holding = hubs.stocks["holding"] + 1e-6 * hubs.stocks["lost"] + 1e-12
        self._scarcity, self._toll = Price(holding, days), Price(holding, days)
        self._scarcity.value += opening.scarcity[hubs.rows, None]
        self._toll.value[:] = hubs.affordable(opening.tolls()[hubs.rows, None] * np.ones(days))
        self.size.value += opening.size_price[:, None]
        self._settled, self._strain = self._scarcity.value, (np.zeros(0), self._scarcity.value)
        self.hub_prices = np.zeros(self._settled.shape)
        """By hub and day, what the latest steps charged for a unit that leaves."""
        self._flow = (network.demand.mean(axis=1) + network.min_stock.mean(axis=1) / days)[:, None]
        for tier in reversed(hubs.tiers):
            np.add.at(self._flow, tier.origin, self._flow[tier.stock])
        self._further_toll = Price(np.tile(holding, (len(self._lookahead.marks), 1)) / 4, days)

    @property
    def is_tight(self) -> bool:
        """Whether `max_size` or storage binds on many days."""
        lanes, room = self.network.lanes, self._room.value
        capped = np.isfinite(lanes["max_size"])
        sizes = self.size.value[capped] / lanes["size_rate"][capped, None]
        return bool((sizes > 0.1).sum() + (room > 0.1 * lanes["size_rate"].mean()).sum() > 0.15 * room.shape[1])

    def _by_lane(self, values: Floats) -> Floats:
        return summed(self._lane_cells, values, (len(self.network.lanes), values.shape[1]))

    def step(self, progress: float, budget: Budget) -> None:
        """Prices once, and moves the prices: far at `progress` 0, and hardly at 1."""
        network, choices, hubs = self.network, self.choices, self.hubs
        rewards = hubs.rewards(self._toll.value)
        rewards[hubs.rows] += self._further_toll.value.sum(axis=0)
        rates, per_order, allowed_size, own = self._rates(rewards)
        if not self._solve(rates, budget):
            return
        self.steps += 1
        limited = np.isfinite(network.most_room)
        closing, shortfall = choices.closing.copy(), self._shortfalls()
        rate, used = geometric(_FIRST_RATE, _LAST_RATE, progress), choices.quantity > 0
        scrapped = self._add_unneeded(_STRAIN / rate)
        hub_cost, balance = self._run_hubs(own, rewards[hubs.rows], scrapped, closing, shortfall)
        self.hub_prices += weight_of(self.steps) * (-own - self.hub_prices)
        parts = [
            self._certain_cost,
            self._changes,
            choices.cost.sum(),
            hub_cost,
            np.minimum(per_order, 0).sum(),
            -(self._room.value[limited] @ network.most_room[limited]),
            opening_cost(network, -self.needs.idle[:, 0], rates.holding),
        ]
        # Large terms cancel, so allow for rounding.
        rounding = 1e-10 * (np.abs(np.array(parts)).sum() + np.abs(choices.cost).sum())
        self.bound = max(self.bound, float(sum(parts) - rounding) if self._proves else -inf)

        share = self._by_lane(self._weights * used)
        self.order_shares += weight_of(self.steps) * (share - self.order_shares)
        self.line_shares += max(0.01, 3 / (self.steps + 2)) * (used - self.line_shares)
        self._weights = (self._weights + 1e-4 * rate * network.usable / len(used)) * (1 + _SHARE_RATE * rate * used)
        placed = np.where(per_order > 0, share, self.can_order)
        size = self._by_lane(choices.quantity * self._link_size)
        self.size.move(size - placed * allowed_size, rate)
        self._worth.move(placed * network.lanes["min_value"][:, None] - self._by_lane(choices.worth), rate)
        if limited.any():
            volume = summed(self._site_cells, closing * self._room_taken[:, None], limited.shape)
            self._room.move(np.where(limited, volume - network.most_room, 0), rate)
        self._scarcity.move(balance, rate)
        if len(self._lookahead.marks):
            lost = np.cumsum(choices.short, axis=1) * ~self._waits
            level = self.needs.need + choices.closing - choices.short * self._waits
            self._further_toll.move(self._lookahead.slopes(level, lost, shortfall[hubs.rows]), rate)
        self._toll.move(choices.short[hubs.rows] - hubs.shortfalls(shortfall), rate)

    def _add_unneeded(self, days: float) -> Floats:
        """Adds the units of `Hubs.strain` to the lines, for the slopes alone. Returns those that the hubs scrap."""
        lines, scrapping = self._strain
        if len(self.hubs.rows):
            self.choices.quantity[:] += lines * (days * self._flow[self.network.links["stock"]])
        return np.asarray(scrapping * (days * self._flow[self.hubs.rows]))

    def _solve(self, rates: Rates, budget: Budget) -> bool:
        count, threads = len(self.network.stocks), len(self._scratches)

        def work(thread: int) -> bool:
            mine: Ints = np.arange(thread, count, threads)
            for first in range(0, len(mine), _STOCKS_A_CALL):
                if budget.interrupted():
                    return False
                stocks, scratch = mine[first : first + _STOCKS_A_CALL], self._scratches[thread]
                solve_stocks(self.network, self.needs, self.levels, rates, stocks, scratch, self.choices)
            return True

        return all(budget.map(work, range(threads)))

    def _rates(self, rewards: Floats) -> tuple[Rates, Floats, Floats, Floats]:
        """Also each order's cost to share out, the size that it may have at that cost, and the hubs' prices."""
        network, hubs, stocks, lane = self.network, self.hubs, self.network.stocks, self.network.links["lane"]
        holding = stocks["holding"][:, None] + self._room_taken[:, None] * self._room.value[stocks["site"]]
        below, short = stocks["below"][:, None] - rewards, self._short_rates(stocks, rewards)
        lacking = self._lookahead.rates(self._further_toll.value)
        rewarded = from_the_end(np.minimum(lacking, 0).sum(axis=0)) if len(lacking) else 0.0
        short += rewarded * ~stocks["waits"][:, None]
        surplus, credit = from_the_end(holding).copy(), np.zeros(holding.shape)
        grids = self.levels.grids
        refund = surplus - rewarded + (stocks["waste"] * (stocks["spoils"] | (grids["ceiling"] < inf)))[:, None]
        surplus += (stocks["waste"] * grids["topped"])[:, None]
        if min(below.min(initial=0), short.min(initial=0)) < 0:
            refund -= from_the_end(np.minimum(below, 0) * (network.min_stock > 0))
            # One more unit ends a wait on every later day, but saves a lost sale only once.
            gains = np.minimum(short, 0)
            once = np.minimum.accumulate(gains[:, ::-1], axis=1)[:, ::-1]
            refund -= np.where(stocks["waits"][:, None], from_the_end(gains), once)
        self._price_spoiling(surplus, credit)
        self.size.value[self._paid] = self._worth.value[self._paid] = 0
        per_order, allowed_size = order_costs(network.lanes, self.size)
        per_unit = self.size.value[lane] * self._link_size
        if len(hubs.rows):
            self._strain = hubs.strain(self._scarcity.value, holding, per_unit, surplus)
            self._settled = hubs.settle_prices(self._scarcity.value, holding, per_unit, surplus)
            self._scarcity.value = np.minimum(self._scarcity.value, _MOST_STRAIN * (self._settled + holding[hubs.rows]))
        own = surplus[hubs.rows]
        for rates in (holding, below, surplus, refund):
            rates[hubs.rows] = 0
        short[hubs.rows] = self._toll.value
        self._limit_worth(per_unit + surplus[network.links["stock"]])
        per_order = (per_order + self._worth.value * network.lanes["min_value"][:, None]) * (
            self.can_order & ~self._paid
        )
        self._weights /= np.maximum(self._by_lane(self._weights), 1e-300)[lane]
        per_line = self._weights * np.maximum(per_order, 0)[lane]
        self._reward_previous(per_line)
        by_stock = holding, below, short, surplus, credit, refund, self._lookahead.marks, lacking
        rates = Rates(*by_stock, per_unit, self._worth.value[lane], per_line)
        return rates, per_order, allowed_size, own

    def _reward_previous(self, per_line: Floats) -> None:
        """A line that is kept saves a change. Only as much of that counts as leaves no line a gain by itself."""
        links, (link, _) = self.network.links, self._previous
        if len(link):
            own = np.minimum.reduceat(self.network.terms["fixed"], links["first_terms"])[link]
            rewards = np.minimum(links["change"][link], own + per_line[self._previous])
            per_line[self._previous] -= rewards
            self._changes = float(rewards.sum())

    def _short_rates(self, stocks: Records, rewards: Floats) -> Floats:
        short, waits = stocks["lost"][:, None] - from_the_end(rewards), stocks["waits"]
        short[waits] = stocks["late"][waits, None] - rewards[waits]
        short[waits, -1] += stocks["lost"][waits]
        return np.asarray(short)

    def _price_spoiling(self, surplus: Floats, credit: Floats) -> None:
        """Credit comes off each unit's cost as far as that stays positive, and the rest is given in one sum."""
        rows, days = self._spoiling, surplus.shape[1]
        stocks, (each, together) = self.network.stocks[rows], self._credits
        expiry = np.arange(days) + stocks["shelf_life"][:, None] - 1
        held = surplus[rows] - np.take_along_axis(surplus[rows], np.minimum(expiry, days - 1), axis=1)
        cost = stocks["waste"][:, None] + held
        taken = np.minimum(cost, each[rows])
        surplus[rows] = np.where(expiry < days, cost - taken, surplus[rows])
        credit[rows] = together[rows] * (1 - taken / np.maximum(each[rows], 1e-300))

    def _limit_worth(self, unwanted: Floats) -> None:
        """No line may gain from a unit that nobody needs, which costs `unwanted` by link and day."""
        network = self.network
        if network.lanes["min_value"].any():
            terms = network.terms
            terms = terms[network.lanes["min_value"][network.links["lane"][terms["link"]]] * terms["price"] > 0]
            links, terms = terms["link"], terms[:, None]
            most = np.maximum(unwanted[links] + terms["premium"], 0) / terms["price"]
            np.minimum.at(self._worth.value, network.links["lane"][links], np.where(network.usable[links], most, inf))

    def _shortfalls(self) -> Floats:
        below = np.maximum(self.network.min_stock - self.choices.closing, 0)
        short, waits = self.choices.short, self.network.stocks["waits"][:, None]
        return np.asarray(below + np.where(waits, short, np.cumsum(short, axis=1)))

    def _run_hubs(
        self, price: Floats, rewards: Floats, scrapped: Floats, closing: Floats, shortfall: Floats
    ) -> tuple[float, Floats]:
        """With its balance priced away, a hub picks each day's stock and shortage freely.

        Returns their cost, and by how much they miss the balance. Sets the hubs' rows of `closing` and `shortfall`.
        """
        network, hubs, scarcity = self.network, self.hubs, self._settled
        demand, minimum = network.demand[hubs.rows], network.min_stock[hubs.rows]
        below, short = hubs.stocks["below"][:, None] - rewards, self._short_rates(hubs.stocks, rewards)
        kept = minimum * (scarcity < below)
        waits = hubs.stocks["waits"][:, None]
        short += np.where(waits, -np.diff(price, axis=1, append=0.0), price)
        unserved = np.where(waits, np.cumsum(demand, axis=1), demand) * (short < 0)
        behind = np.where(waits, unserved, np.cumsum(unserved, axis=1))
        cost = np.minimum(scarcity, below) * minimum + short * unserved + price * (network.receipts[hubs.rows] - demand)
        gained = hubs.arriving(self.choices.quantity) - hubs.leaving(self.choices.quantity) - scrapped
        implied = np.cumsum(gained, axis=1) - self._hub_need + behind
        # Where stock is scarce the hub keeps the least it may. Elsewhere any amount will do, so take the one that
        # balances.
        closing[hubs.rows] = np.where(scarcity > hubs.stocks["holding"][:, None], kept, np.maximum(implied, 0))
        shortfall[hubs.rows] = minimum - kept + behind
        return float(cost.sum() + price[:, 0] @ hubs.stocks["on_hand"]), kept - implied
