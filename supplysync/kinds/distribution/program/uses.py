"""The two uses of the integer program: a proof for small problems, and a few days' lines at a time for tight ones."""

from math import inf
from typing import Any, Protocol

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.program import OrderProgram
from supplysync.kinds.distribution.program.largest_lines import largest_lines
from supplysync.kinds.distribution.program.lots import LotFlows
from supplysync.model.solution import OPTIMAL_GAP
from supplysync.search.budget import Budget
from supplysync.search.highs import BRANCH_ONLY, SCALE, Result

_PROVED_UP_TO = 400  # possible lines
_FEW_ORDERS = 100  # that are possible
_WINDOWS_UP_TO = 12_000  # stock days
_MOST_LOTS = 6_000  # columns for last days
# Beyond these, the solver's tolerances could hide a plan: the least amount, the greatest in units of it, and what it
# may cost in units of a whole plan.
_SMALLEST, _WIDEST_RANGE, _DEAREST = 1e-4, 1e8, 1e4
_LINES_IN_A_WINDOW = (15, 40)
_PACKS_MOVE_WITHIN = 3  # days of a window
_NODES = 100
_CHECKS_A_PROOF, _CHECKS_A_BOUND = 3000, 20  # in a repeatable run
_FULL_CHECKS_UP_TO = 60  # possible lines; with more, each check takes longer and a proof is less likely

# Cuts cost these programs more time than they save.
_SETTINGS: dict[str, Any] = BRANCH_ONLY | {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
}


def _useful_lines(network: Network) -> Floats:
    """By link, the largest line that is no filler. One that fills no minimum may use up what it draws on."""
    links, terms = network.links, network.terms
    useful = network.stocks["useful"][links["stock"]]
    pack, least = (np.maximum.reduceat(terms[name], links["first_terms"]) for name in ("pack", "least"))
    clears = (links["first_draw"] < links["end_draw"]) & (
        (network.lanes["min_value"] + network.lanes["min_size"])[links["lane"]] == 0
    )
    return np.where(clears, inf, np.maximum(useful + pack, least) * (useful > 0))


class Incumbent(Protocol):
    best: Floats
    cost: float

    def consider(self, quantities: Floats) -> None:
        """Prices a plan, and keeps it if it is the best."""


class MipSearch:
    def __init__(self, network: Network, incumbent: Incumbent) -> None:
        self.network, self._incumbent, self._next_day = network, incumbent, 0
        small = network.demand.size <= _WINDOWS_UP_TO
        small = small and LotFlows(network, *np.nonzero(network.usable)).size <= _MOST_LOTS
        # Plans are chosen by what dead stock costs a buyer, but bounds must hold for what the rules charge.
        self._frugal = network._replace(stocks=network.stocks.copy())
        self._frugal.stocks["waste"] = network.stocks["write_off"]
        self._undervalued = network.stocks["write_off"] > network.stocks["waste"]
        # Without a plan there is nothing to prove, and it is enough to look among those that waste nothing.
        cost = incumbent.cost if incumbent.cost < inf else 0.0
        self._largest = largest_lines(network, cost) if small else np.full(network.usable.shape, inf)
        self.is_usable = small and self._is_well_scaled()
        self.can_prove = self.is_usable and network.usable.sum() <= _PROVED_UP_TO
        self.has_few_orders = (
            self.is_usable and network.usable.sum() > _FULL_CHECKS_UP_TO and network.order_days().sum() <= _FEW_ORDERS
        )
        self._useful = np.minimum(self._largest, _useful_lines(network)[:, None])
        self._sensible = network.usable & (self._useful > 0)

    def _is_well_scaled(self) -> bool:
        network, stocks = self.network, self.network.stocks
        tables = self._largest[network.usable], network.demand, network.receipts, network.min_stock, network.fixed
        columns = stocks["on_hand"], network.terms["least"], network.supplies["quantity"]
        amounts = np.concatenate([*tables, *columns], axis=None)
        smallest = amounts.min(initial=1, where=amounts > 0)
        rates = np.concatenate([stocks[name] for name in ("holding", "below", "lost", "waste")])
        dearest = rates.max() * smallest / self._incumbent.cost
        return bool(smallest >= _SMALLEST and amounts.max() <= _WIDEST_RANGE * smallest and dearest <= _DEAREST)

    def prove(self, budget: Budget) -> float:
        """Returns a bound. The plain program is tried first, and the exact one if its optimum is no real plan."""
        bound = -inf
        for exact in (False, True):
            answer = self._solve(self.network, self._largest, budget, exact)
            bound = max(bound, answer.bound)
            if not answer.complete or max(bound, 0) >= self._incumbent.cost * (1 - OPTIMAL_GAP):
                return bound
        # The cheapest plan may buy what nobody needs to reach a minimum. It bounds all plans, but is not offered.
        if (self._useful < self._largest)[self.network.usable].any() or self._undervalued.any():
            self._solve(self._frugal, self._useful, budget, exact=True)
        return bound

    def bound_by_orders(self, budget: Budget) -> float:
        """Branching on the orders alone is much quicker, and they are most of what the relaxation misses."""
        scale = SCALE / self._incumbent.cost
        model = OrderProgram(self.network, self._largest, scale, loose=True)
        bound = model.program.solve(budget, checks=_CHECKS_A_BOUND, mip_rel_gap=2e-3, **_SETTINGS).bound
        return bound / scale if bound < inf else -inf

    def find_any(self, budget: Budget) -> None:
        """For when no plan is known."""
        model = OrderProgram(self._frugal, self._largest, 1.0, exact=True)
        answer = model.program.solve(budget, checks=_CHECKS_A_PROOF, mip_rel_gap=0.1, **_SETTINGS)
        if answer.values is not None:
            self._incumbent.consider(model.quantities(answer.values))

    def _solve(self, network: Network, largest: Floats, budget: Budget, exact: bool) -> Result:
        scale = SCALE / self._incumbent.cost
        model = OrderProgram(network, largest, scale, exact=exact)
        start = model.start_of(self._incumbent.best)
        checks = _CHECKS_A_PROOF / max(1, self.network.usable.sum() / _FULL_CHECKS_UP_TO) ** 2
        checks = checks if self.can_prove else _CHECKS_A_BOUND
        answer = model.program.solve(budget, checks=checks, start=start, mip_rel_gap=OPTIMAL_GAP / 2, **_SETTINGS)
        self._consider(model, answer)
        # The incumbent is a solution, so a program without one has failed.
        return Result(answer.bound / scale, answer.complete) if answer.bound < inf else Result(-inf, complete=False)

    def _consider(self, model: OrderProgram, answer: Result) -> None:
        if answer.values is not None:
            quantities = model.quantities(answer.values)
            dead = model.dead_units(answer.values)[self._undervalued]
            wasteful = model.network is self.network and (dead > 1e-6).any()
            if not wasteful and (quantities <= np.maximum(self._useful, self._incumbent.best) * (1 + 1e-6)).all():
                self._incumbent.consider(quantities)

    def round_off(self, line_shares: Floats, budget: Budget) -> None:
        """The best quantities on the lines that the bound used most."""
        lines = (line_shares > 0.3) & self._sensible
        model = OrderProgram(self._frugal, np.where(lines, self._useful, 0), SCALE / self._incumbent.cost, lines)
        self._try(model, None, budget)

    def improve(self, line_shares: Floats, budget: Budget, random: np.random.Generator) -> None:
        """Frees the likely lines of the next few days. Other lines stay, but their amounts may change."""
        plan, size, days = self._incumbent.best, random.integers(*_LINES_IN_A_WINDOW), np.arange(line_shares.shape[1])
        likely = (line_shares > random.choice([0.02, 0.1])) | (plan > 0) | (random.random(plan.shape) < 0.05)
        # Where a day has many lines, only some of the items take part.
        likely &= self._sensible & (random.random((len(plan), 1)) * likely.sum(axis=0).mean() < size)
        first = self._next_day
        end = first + 1 + int(np.searchsorted(np.cumsum(likely[:, first:].sum(axis=0)), size))
        self._next_day = 0 if end >= len(days) else max(first + 1, (first + end + int(random.integers(2))) // 2)
        free = likely & (first <= days) & (days < end)
        packed = self.network.terms["pack"][self.network.links["first_terms"]] > 0
        frozen = plan * packed[:, None] * ((days < first - _PACKS_MOVE_WITHIN) | (days >= end + _PACKS_MOVE_WITHIN))
        largest = np.where(frozen > 0, frozen, np.where(free | (plan > 0), np.maximum(self._useful, plan), 0))
        model = OrderProgram(self._frugal, largest, SCALE / self._incumbent.cost, (plan > 0) & ~free)
        model.keep_at_least(frozen)
        self._try(model, model.start_of(plan), budget)

    def _try(self, model: OrderProgram, start: Floats | None, budget: Budget) -> None:
        answer = model.program.solve(budget, seconds=1.0, checks=300, start=start, mip_max_nodes=_NODES, **_SETTINGS)
        self._consider(model, answer)
