"""The network search. Production cycles are taken lowest bound first, with more effort at each visit.

A cycle's first bound covers all its plans. Its first visit enumerates those with one warehouse, and only then is the
bound raised, so from there on it need only cover two or more. An empty warehouse or a delay only adds cost, so
plans with either are left out. Every plan thus costs at least the cutoff or the bound of a cycle that is still open.

Only warehouses that serve someone count as open here. Those that must open add `data.sunk` to every cost and bound.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, ints
from supplysync.kinds.network.arrays import Design, NetworkData, location_of
from supplysync.kinds.network.exact import solve_period
from supplysync.kinds.network.location import improve_assignment, raise_duals, shared_costs
from supplysync.kinds.network.location.kernels import Duals, Location
from supplysync.kinds.network.location.program import promising
from supplysync.kinds.network.timetable import complete_design, demand_above, stock_tangent
from supplysync.model.solution import OPTIMAL_GAP
from supplysync.search.budget import Budget
from supplysync.timetable.cycles import divisors

# By visit: subgradient steps, and annealing moves per site. The last visits add the exact program.
_EFFORT = [(0, 0), (25, 0), (150, 15), (400, 60), (100, 0), (0, 0)]
_RELAXED_VISIT, _EXACT_VISIT = 4, 5
_MOST_COLUMNS = 30_000
_PATIENCE = 150


@dataclass(eq=False)
class _Period:
    cycles: Ints
    bound: float
    visits: int = 0
    prizes: Floats | None = None
    above: Floats | None = None  # the tangent that `prizes` go with
    best: Design | None = None


class _Visit(NamedTuple):
    period: _Period
    steps: int
    moves: int
    random: np.random.Generator


class DesignSearch:
    def __init__(
        self,
        data: NetworkData,
        horizon: int,
        site: Ints,
        random: np.random.Generator,
        report: Callable[[Design], object],
    ) -> None:
        """`site` is any assignment within the limits. Each better design is passed to `report`."""
        self.data, self.random, self.report = data, random, report
        self.start, self.fruitless = site, 0
        self.best: Design | None = None
        self.prizes: Floats | None = None
        # Fewer than this many fall short of the demand even if they are the largest.
        needed = np.searchsorted(np.cumsum(np.sort(data.capacity)[::-1]), data.demand) + 1
        self.fewest = max(2, int(needed))
        self.open = _periods_of(data, horizon)

    @property
    def cutoff(self) -> float:
        return self.best.cost * (1 - OPTIMAL_GAP / 100) if self.best else inf

    @property
    def bound(self) -> float:
        return min([self.cutoff, *(period.bound for period in self.open)])

    def try_assignment(self, site: Ints, budget: Budget) -> None:
        """Makes a design from an assignment at once, in the most promising production cycle."""
        period = self.open[0]
        location, _ = self._location(period, self._tangent(period))
        self._record(period, self._anneal(period, location, site, 0, budget, self.random))

    def run(
        self, budget: Budget, on_bound: Callable[[float], object] = lambda _: None, patience: int = _PATIENCE
    ) -> None:
        """A small `patience` asks for a quick answer, without the exact program."""
        self.patience = patience
        if self.best is None:
            self.try_assignment(self.start, budget)
        sites = len(self.data.operating)
        chosen = [(period, *_EFFORT[2]) for period in self.open[: budget.threads]]
        self._prune()
        for round_ in range(2**62):
            on_bound(self.bound)
            if not self.open or budget.spent():
                return
            visits = []
            for period, steps, moves in chosen:
                count = budget.iterations_left(1 + moves * sites)
                budget.iterations += count
                visits += [_Visit(period, steps, count - 1, self.random.spawn(1)[0])] if count else []
            for visit, designs in zip(visits, budget.map(lambda v: self._visit(v, budget), visits), strict=True):
                for design in designs:
                    self._record(visit.period, design)
            self._prune()
            chosen = self._choose(budget.threads, round_)
            if not chosen:
                on_bound(self.bound)
                return

    def _choose(self, count: int, round_: int) -> list[tuple[_Period, int, int]]:
        most = len(_EFFORT) if self.patience == _PATIENCE else 3
        floor = min((period.bound for period in self.open if period.visits >= most), default=inf)
        weak = [p for p in self.open if p.visits < most and (p.bound < floor or p.visits < 3)]
        # The exact program is slow, so it waits until annealing has had its turn.
        costly = bool(weak) and weak[0].visits >= _RELAXED_VISIT
        is_due = weak and (not costly or (round_ % 4 == 0 and self.fruitless > 3))
        if chosen := (weak if is_due else [period for period in self.open if period.visits < 3])[:count]:
            for period in chosen:
                period.visits += 1
            return [(period, *_EFFORT[period.visits - 1]) for period in chosen]
        self.fruitless += 1
        if not weak and self.fruitless > self.patience:
            return []
        ranked = sorted(self.open, key=lambda period: period.best.cost if period.best else inf)
        picks = {(int(rank) - 1) % len(ranked) for rank in self.random.geometric(0.45, count)} if ranked else set()
        return [(ranked[rank], -1, 60) for rank in sorted(picks)]

    def _visit(self, visit: _Visit, budget: Budget) -> list[Design]:
        """Negative `steps` leave the bound alone."""
        period, steps, moves, random = visit
        assert self.best is not None
        above = self._tangent(period)
        location, constant = self._location(period, above)
        designs = self._single_site(period, location, above, budget, random) if period.prizes is None else []
        if moves:
            start = period.best if period.best and random.random() < 0.6 else self.best
            designs.append(self._anneal(period, location, start.site, moves, budget, random))
        if steps >= 0:
            cutoff = min([self.cutoff, *(design.cost for design in designs)])
            prizes = self.prizes if period.prizes is None else period.prizes
            if prizes is None:
                assignment, _ = improve_assignment(location, (designs or [self.best])[-1].site, 0, budget, random)
                prizes = shared_costs(location, assignment)
            duals, bound = raise_duals(location, prizes, steps, cutoff - constant, budget)
            period.prizes, period.above = duals.prizes, above
            period.bound = max(period.bound, bound + constant)
            if period.visits > _RELAXED_VISIT and period.bound < cutoff:
                designs += self._solve_exactly(period, location, duals, cutoff - constant - bound, budget, random)
        return designs

    def _solve_exactly(
        self,
        period: _Period,
        location: Location,
        duals: Duals,
        slack: float,
        budget: Budget,
        random: np.random.Generator,
    ) -> list[Design]:
        """Any plan that beats the best so far uses only promising choices, so the program over those bounds it."""
        data, cutoff, days = self.data, self.cutoff, int(period.cycles[-1])
        allowed = promising(location, duals, slack)
        if not allowed.any(axis=(0, 1)).all():
            period.bound = cutoff
        elif allowed.sum() <= _MOST_COLUMNS and data.holding * data.demand * days < 1e4 * cutoff:
            integer = period.visits > _EXACT_VISIT
            bound, found = solve_period(data, period.cycles, self.fewest, allowed, cutoff, budget, integer=integer)
            period.bound = max(period.bound, bound)
            if found:
                site, cycle, first = found
                return [complete_design(data, days, site, cycle, budget, random, first)]
        return []

    def _single_site(
        self, period: _Period, location: Location, above: Floats, budget: Budget, random: np.random.Generator
    ) -> list[Design]:
        """The best plan with one warehouse, if it beats the best so far.

        The run starts at least Dk/P before the first delivery, and just that if it is on day 1. The mean stock is
        then DN(1 - D/P)/2 + Dk(D/P - 1/2), which takes the toll's place: `costs` are exact, not bounds.
        Any one warehouse is within the limit, since those that can never open have no finite price.
        """
        data, cycles = self.data, period.cycles
        busy = data.demand / data.production_rate
        stock = data.demand * (cycles[-1] * (1 - busy) / 2 + cycles * (busy - 0.5))
        toll, _ = stock_tangent(data, cycles, above)
        costs = location.fixed + location.price.sum(axis=2) - toll * data.demand + data.holding * stock
        costs[data.capacity < data.demand] = inf
        site, mode = np.unravel_index(costs.argmin(), costs.shape)
        if data.sunk + data.setup / cycles[-1] + costs[site, mode] >= self.cutoff:
            return []
        cycle = np.where(np.arange(len(costs)) == site, cycles[mode], 0)
        return [complete_design(data, int(cycles[-1]), np.full(len(data.rate), site), cycle, budget, random)]

    def _anneal(
        self, period: _Period, location: Location, site: Ints, moves: int, budget: Budget, random: np.random.Generator
    ) -> Design:
        assignment, _ = improve_assignment(location, site, moves, budget, random)
        cycle = np.where(assignment.mode >= 0, period.cycles[assignment.mode], 0)
        return complete_design(self.data, int(period.cycles[-1]), assignment.site, cycle, budget, random)

    def _tangent(self, period: _Period) -> Floats:
        """Moves towards the best design known, whose own tangent is about the tightest."""
        design = period.best or self.best
        if design is None:
            return np.full(len(period.cycles), self.data.demand / 2)
        above = demand_above(self.data, design, period.cycles)
        return above if period.above is None else (above + period.above) / 2

    def _location(self, period: _Period, above: Floats) -> tuple[Location, float]:
        toll, constant = stock_tangent(self.data, period.cycles, above)
        return location_of(self.data, period.cycles, toll, self.fewest), constant + self.data.sunk

    def _record(self, period: _Period, design: Design) -> None:
        if period.best is None or design.cost < period.best.cost:
            period.best = design
        if self.best is None or design.cost < self.best.cost * (1 - 1e-12):
            self.best, self.fruitless = design, 0
            self.prizes = self.prizes if period.prizes is None else period.prizes
            self.report(design)

    def _prune(self) -> None:
        if self.prizes is None:
            self.prizes = next((period.prizes for period in self.open if period.prizes is not None), None)
        self.open = sorted((period for period in self.open if period.bound < self.cutoff), key=lambda p: p.bound)


def _periods_of(data: NetworkData, horizon: int) -> list[_Period]:
    """Every production cycle that the retailers' limits allow, with a first bound, lowest first.

    Each retailer gets its cheapest warehouse for each cost apart, and some warehouse is open. The manufacturer holds
    at least DN(1 - D/P)/2 - sum qk/2, and the warehouses sum q(k - s)/2 beyond the dwell. In the sum their cycles k
    cancel, and neither stock is negative, so the sum may be priced at the cheapest holder.
    """
    days = np.arange(1, horizon + 1)[:, None]
    reachable = np.isfinite(data.per_day)
    own = np.where(reachable, data.per_delivery, inf).min(axis=0) / days
    own += data.retailer_holding * data.rate * days / 2 + data.per_day.min(axis=0)
    own[(days < data.shortest) | (days > data.longest)] = inf
    holding = min(data.holding, data.site_holding.min())
    own -= holding * data.rate * days / 2
    cheapest = holding * data.demand * (1 - data.demand / data.production_rate) / 2 * (1 - 1e-12)
    periods = []
    for period in range(1, horizon + 1):
        cycles = ints(divisors(period))
        bound = data.setup / period + cheapest * period + float(own[cycles - 1].min(axis=0).sum())
        if bound < inf:
            periods.append(_Period(cycles, bound + float(data.operating.min()) + data.sunk))
    return sorted(periods, key=lambda period: period.bound)
