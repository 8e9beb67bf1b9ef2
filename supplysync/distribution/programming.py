"""The two uses of the integer program: a proof for small problems, and a few days' lines at a time for tight ones."""

from collections.abc import Callable
from math import inf

import numpy as np

from supplysync.common.arrays import Flags, Floats
from supplysync.common.budget import Budget
from supplysync.common.highs import BRANCH_ONLY, SCALE, Answer
from supplysync.common.solution import OPTIMAL_GAP
from supplysync.distribution.largest_lines import largest_lines
from supplysync.distribution.layout import Network
from supplysync.distribution.program import OrderProgram

_PROVED_UP_TO = 400  # possible lines
_WINDOWS_UP_TO = 12_000  # stock days
_WIDEST_RANGE = 1e8  # of the quantities, beyond which the solver's tolerances could hide a plan
_LINES_IN_A_WINDOW = (10, 30)
_PACKS_MOVE_WITHIN = 3  # days of a window
_NODES = 100

Consider = Callable[[Floats], float]  # given a plan, keeps it if it is the best, and returns the best cost


class Programming:
    def __init__(self, network: Network, consider: Consider) -> None:
        self.network, self._consider, self._next_day = network, consider, 0
        small = network.demand.size <= _WINDOWS_UP_TO
        self._largest = largest_lines(network) if small else np.full(network.usable.shape, inf)
        amounts = [
            self._largest[network.usable],
            network.demand.ravel(),
            network.terms["least"],
            network.stocks["on_hand"],
        ]
        sizes = (
            np.concatenate([*amounts, network.stocks["min_stock"], network.receipts.ravel()])
            if small
            else np.full(1, inf)
        )
        self.is_usable = bool(
            sizes.max() < min(1e9, _WIDEST_RANGE * sizes.min(initial=1, where=sizes > 0))
            and sizes.min(initial=1, where=sizes > 0) > 1e-4
        )
        self.can_prove = self.is_usable and network.usable.sum() <= _PROVED_UP_TO
        filling = ~network.stocks["is_wanted"][network.links["stock"]] & (
            network.lanes["min_value"][network.links["lane"]] > 0
        )
        self._sensible: Flags = network.usable & ~filling[:, None]

    def prove(self, cost: float, budget: Budget) -> float:
        """Returns a bound. The plain program is tried first, and the exact one if its optimum is no real plan."""
        bound = -inf
        for exact in (False, True):
            answer, cost = self._solve(self.network.usable, cost, budget, exact)
            bound = max(bound, answer.bound)
            if not answer.complete or bound >= cost * (1 - OPTIMAL_GAP):
                return bound
        # The cheapest plan may fill a minimum value with what nobody needs. It bounds all plans, but is not offered.
        self._solve(self._sensible, cost, budget, exact=True)
        return bound

    def _solve(self, allowed: Flags, cost: float, budget: Budget, exact: bool) -> tuple[Answer, float]:
        scale = SCALE / cost
        model = OrderProgram(self.network, self._largest, scale, allowed, exact=exact)
        cutoff = SCALE * (1 - OPTIMAL_GAP / 2)
        answer = model.program.solve(budget, nodes=20_000, cutoff=cutoff, mip_feasibility_tolerance=1e-8, **BRANCH_ONLY)
        if answer.values is not None and not ((plan := model.quantities(answer.values)) * ~self._sensible).any():
            cost = self._consider(plan)
        return Answer(answer.bound / scale, answer.complete), cost

    def round_off(self, line_shares: Floats, cost: float, budget: Budget) -> None:
        """The best quantities on the lines that the bound used most."""
        lines = (line_shares > 0.3) & self._sensible
        self._try(OrderProgram(self.network, self._largest, SCALE / cost, lines, lines), budget)

    def improve(
        self, plan: Floats, cost: float, line_shares: Floats, budget: Budget, random: np.random.Generator
    ) -> None:
        """Frees the likely lines of the next few days. Other lines stay, but their amounts may change."""
        likely = (
            (line_shares > random.choice([0.02, 0.1])) | (plan > 0) | (random.random(plan.shape) < 0.05)
        ) & self._sensible
        size, days = random.integers(*_LINES_IN_A_WINDOW), np.arange(plan.shape[1])
        # Where a day has many lines, only some of the items take part.
        likely &= random.random((len(plan), 1)) < size / (3 * likely.sum(axis=0).mean() + 1e-9) * random.uniform(1, 2)
        first = self._next_day
        end = first + 1 + int(np.searchsorted(np.cumsum(likely[:, first:].sum(axis=0)), size))
        self._next_day = 0 if end >= len(days) else max(first + 1, (first + end + int(random.integers(2))) // 2)
        free, packed = (
            likely & (first <= days) & (days < end),
            self.network.terms["pack"][self.network.links["first_terms"]] > 0,
        )
        frozen = plan * packed[:, None] * ((days < first - _PACKS_MOVE_WITHIN) | (days >= end + _PACKS_MOVE_WITHIN))
        largest = np.where(frozen > 0, frozen, np.maximum(self._largest, plan))
        model = OrderProgram(self.network, largest, SCALE / cost, free | (plan > 0), (plan > 0) & ~free)
        model.keep_at_least(frozen)
        self._try(model, budget)

    def _try(self, model: OrderProgram, budget: Budget) -> None:
        answer = model.program.solve(
            budget, seconds=1.0, checks=300, mip_max_nodes=_NODES, cutoff=SCALE * (1 - 1e-8), **BRANCH_ONLY
        )
        if answer.values is not None:
            self._consider(model.quantities(answer.values))
