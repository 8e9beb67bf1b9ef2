"""A linear program over each day's edges, with cuts (Archetti, Bertazzi, Laporte and Speranza 2007).

Each edge has the cheaper of its two directions on the cheapest vehicle, and every vehicle is the largest. Time is left
out. The program holds only some edges, and the bound allows for all that the others could gain at its prices.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.inventory_routing.bound.separation import grow_sets
from supplysync.kinds.inventory_routing.bound.stocks import Stocks
from supplysync.kinds.inventory_routing.plans import Trip
from supplysync.kinds.inventory_routing.schema import InventoryRoutingProblem
from supplysync.search.budget import Budget
from supplysync.search.highs import Program, StandingProgram

_MOST_CUSTOMERS, _MOST_CELLS = 300, 3000  # the second in customer days
_NEAREST, _LONGEST_SPAN = 6, 6
_VIOLATED, _CUTS_A_CELL, _FEWEST_CUTS, _OVERLAP = 0.02, 0.25, 60, 0.8
_MOST_ROUNDS, _REPEATABLE_ROUNDS, _IDLE_ROUNDS = 200, 8, 2
_WORTH_A_ROUND = 2e-4  # of the bound


def suits_cuts(problem: InventoryRoutingProblem) -> bool:
    tanks = problem.tanks
    amounts = np.append(tanks.max_stock, tanks.largest)
    is_scaled = amounts.min() > 1e-3 and amounts.max() < 1e7
    return bool(len(problem.customers) <= _MOST_CUSTOMERS and tanks.demand.size <= _MOST_CELLS and is_scaled)


class _Cut(NamedTuple):
    """On these days, the set's visits less its inner edges, plus some other terms, are at least `least`."""

    violation: float
    first: int
    end: int
    members: Flags
    columns: Ints
    factors: Floats
    least: float


class CuttingPlanes:
    def __init__(self, problem: InventoryRoutingProblem, trips: list[Trip]) -> None:
        tanks, fleet, program = problem.tanks, [e for e in problem.vehicle_types if e.count != 0], Program()
        self._tanks, self._stocks, legs = tanks, Stocks(program, tanks, exact=False), problem.geography.matrix()
        legs, rate = np.minimum(legs, legs.T), min(each.cost_per_distance for each in fleet)
        costs = np.where(legs < inf, rate * np.nan_to_num(legs, posinf=0), inf)
        self._degrees = program.add_rows(tanks.demand.size, 0, 0).reshape(tanks.demand.shape)
        program.add_entries(self._degrees, self._stocks.visited, -2)
        ends = costs[-1, :-1, None] + min(each.fixed_cost for each in fleet) / 2 + np.zeros(tanks.days)
        home = program.add_columns(np.nan_to_num(ends, posinf=0), 2 * (ends < inf))
        program.add_entries(self._degrees, home, 1)
        most = sum(inf if each.count is None else 2 * each.count for each in fleet)
        program.add_entries(program.add_rows(tanks.days, upper=most), home, 1)
        self._costs = np.where(np.tri(tanks.depot, dtype=bool), inf, costs[:-1, :-1])  # each edge once
        self._program, self._rows, self._columns = StandingProgram(program), program.row_count, program.column_count
        self._edges, self._cuts, self._idle = np.zeros((3, 0), np.int64), list[_Cut](), np.zeros(0, np.int64)
        self._absent = np.repeat(self._costs[None] < inf, tanks.days, axis=0)  # by day and both ends
        self._absent &= tanks.can_visit.T[:, :, None] & tanks.can_visit.T[:, None, :]
        near, order = np.zeros(self._absent.shape, bool), np.argsort(costs[:-1, :-1], axis=1)[:, : _NEAREST + 1]
        near[:, np.arange(tanks.depot)[:, None], order] = True
        for trip in trips:
            near[trip.day, trip.customers[:-1], trip.customers[1:]] = True
        self._add_edges(np.array(np.nonzero((near | near.transpose(0, 2, 1)) & self._absent)))

    def run(self, budget: Budget, on_bound: Callable[[float], None]) -> None:
        costs: list[float] = []
        for _ in range(_REPEATABLE_ROUNDS if budget.repeatable else _MOST_ROUNDS):
            if (cost := self._program.solve(budget)) == inf:
                return
            (values, duals), costs = self._program.values_and_duals(), [*costs, cost]
            gains = self._gains(duals)
            on_bound(cost - gains.sum() - 1e-6 * abs(cost))
            cuts = self._choose(sorted(self._violated(values), key=lambda cut: -cut.violation))
            is_stalled = len(costs) > 4 and abs(cost - costs[-4]) + gains.sum() < 3 * _WORTH_A_ROUND * cost
            if is_stalled or not (cuts or gains.any()):
                return
            self._drop_idle(duals[self._rows :])
            best = np.argsort(-gains, axis=None)[: min(np.count_nonzero(gains), self._degrees.size)]
            self._add_edges(np.array(np.unravel_index(best, gains.shape)))
            self._add_cuts(cuts)

    def _inner(self, cuts: list[_Cut], edges: Ints) -> Any:
        """By cut and edge, -1 if that lies within it."""
        if not cuts:
            return sparse.csr_array((0, edges.shape[1]))
        members, (day, one, two) = np.array([cut.members for cut in cuts]), edges
        firsts, ends = np.array([cut[1:3] for cut in cuts]).T[:, :, None]
        return -sparse.csr_array(members[:, one] & members[:, two] & (firsts <= day) & (day < ends), dtype=float)

    def _add_edges(self, edges: Ints) -> None:
        (day, one, two), count = edges, edges.shape[1]
        cells = np.append(self._degrees[one, day], self._degrees[two, day]), np.tile(np.arange(count), 2)
        entries = sparse.vstack(
            [sparse.csr_array((np.ones(2 * count), cells), (self._rows, count)), self._inner(self._cuts, edges)]
        )
        self._program.add_columns(entries, self._costs[one, two], np.ones(count))
        self._edges, self._absent[day, one, two] = np.hstack([self._edges, edges]), False

    def _add_cuts(self, cuts: list[_Cut]) -> None:
        others = np.zeros((len(cuts), self._columns))
        for row, cut in zip(others, cuts, strict=True):
            row[self._stocks.visited[cut.members, cut.first : cut.end]] = 1
            row[cut.columns] += cut.factors
        entries = sparse.hstack([sparse.csr_array(others), self._inner(cuts, self._edges)])
        self._program.add_rows(entries, np.array([cut.least for cut in cuts], float))
        self._cuts, self._idle = self._cuts + cuts, np.append(self._idle, np.zeros(len(cuts), np.int64))

    def _drop_idle(self, duals: Floats) -> None:
        self._idle = np.where(duals > 1e-9, 0, self._idle + 1)
        kept = self._idle < _IDLE_ROUNDS
        self._program.drop_rows(self._rows + np.flatnonzero(~kept))
        self._cuts, self._idle = [cut for cut, stays in zip(self._cuts, kept, strict=True) if stays], self._idle[kept]

    def _gains(self, duals: Floats) -> Floats:
        """By day and both ends, what an absent edge would gain."""
        gains, prices = np.zeros(self._absent.shape), duals[self._degrees]
        for day in range(self._tanks.days):
            own = [at for at, cut in enumerate(self._cuts) if cut.first <= day < cut.end and duals[self._rows + at]]
            members = np.array([self._cuts[at].members for at in own], float).reshape(len(own), len(prices))
            inner = (members.T * duals[self._rows :][own]) @ members
            gains[day] = np.maximum(prices[:, day, None] + prices[:, day] - inner - self._costs, 0)
        return np.asarray(gains * (self._absent & (gains > 1e-9)))

    def _violated(self, values: Floats) -> Iterator[_Cut]:
        stocks, tanks, capacity = self._stocks, self._tanks, self._tanks.largest
        edges, visits = np.zeros((tanks.days + 1, tanks.depot, tanks.depot)), values[stocks.visited]
        edges[self._edges[0] + 1, self._edges[1], self._edges[2]] = values[self._columns :]
        edges, nothing = np.cumsum(edges + edges.transpose(0, 2, 1), axis=0), np.zeros(tanks.depot)
        for day in range(tanks.days):
            loads = values[stocks.quantity[:, day]] / capacity
            for violation, seed, members, connects in _sets(
                edges[day + 1] - edges[day], visits[:, day], loads, nothing, False
            ):
                columns = stocks.visited[[seed], day] if connects else stocks.quantity[members, day]
                yield _Cut(
                    violation,
                    day,
                    day + 1,
                    members,
                    columns,
                    np.full(len(columns), -1 if connects else -1 / capacity),
                    0,
                )
        spans = (
            (a, b) for a in range(tanks.days) for b in range(a + 1, tanks.days + 1) if not a or b - a <= _LONGEST_SPAN
        )
        for first, end in spans:
            loads = np.maximum(stocks.wanted[:, first:end].sum(axis=1) - tanks.noise, 0) * tanks.is_hard / capacity
            held = values[stocks.above[:, first - 1]] * (loads > 0) * bool(first) / capacity
            for violation, _, members, _ in _sets(
                edges[end] - edges[first], visits[:, first:end].sum(axis=1), loads, held, True
            ):
                trips = np.ceil((load := loads[members].sum()) - 1e-3)
                columns = stocks.above[members & (loads > 0) & bool(first), first - 1]
                factors = np.full(len(columns), 1 / (capacity * min(load - trips + 1, 1)))
                yield _Cut(violation, first, end, members, columns, factors, trips)

    def _choose(self, cuts: list[_Cut]) -> list[_Cut]:
        """The most violated, but none that is much like another."""
        chosen: dict[tuple[int, int], list[_Cut]] = {}
        wanted = max(_FEWEST_CUTS, int(_CUTS_A_CELL * self._degrees.size))
        for cut in cuts:
            others = chosen.setdefault((cut.first, cut.end), [])
            members = np.array([each.members for each in others], bool).reshape(len(others), len(cut.members))
            if wanted and ((members & cut.members).sum(axis=1) < _OVERLAP * (members | cut.members).sum(axis=1)).all():
                others.append(cut)
                wanted -= 1
        return [cut for own in chosen.values() for cut in own]


def _sets(
    edges: Floats, visits: Floats, loads: Floats, held: Floats, rounded: bool
) -> Iterator[tuple[float, int, Flags, bool]]:
    """The violation, the seed, the members, and whether it is the seed's visits that are not reached."""
    seeds = np.flatnonzero(visits > 0.05)
    members, findings = np.zeros((len(seeds), len(visits)), bool), np.zeros((len(seeds), 2))
    grow_sets(
        edges, np.ascontiguousarray(visits), loads, held, rounded, seeds, members, findings, np.zeros((2, len(visits)))
    )
    rows = np.flatnonzero(findings[:, 0] > _VIOLATED)
    for row in {members[row].tobytes(): row for row in rows[np.argsort(findings[rows, 0])].tolist()}.values():
        yield findings[row, 0], seeds[row], members[row], bool(findings[row, 1])
