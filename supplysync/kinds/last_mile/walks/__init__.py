"""A cluster is a site with its customers. It keeps the walks worth having for each size of crew."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from supplysync.jit.arrays import Flags, Ints, ints
from supplysync.jit.streams import Stream
from supplysync.kinds.last_mile.schema import LastMileProblem
from supplysync.kinds.last_mile.schema.limits import load_for_proofs
from supplysync.kinds.last_mile.walks.anneal import Couriers, WalkMatrix, anneal_walk
from supplysync.kinds.last_mile.walks.table import WalkTable
from supplysync.kinds.last_mile.walks.trips import WalkData, dealt, first_walks, measured, repacked
from supplysync.model.pricing import TOLERANCE
from supplysync.search.budget import Budget

EXACT_UP_TO = 8  # customers
_SWEPT_UP_TO = 24  # beyond, a first walk is built from savings
_WHOLE_UP_TO = 80  # beyond, a few trips are annealed at a time
_HOT, _HOT_IF_BUILT = 0.5, 0.08
MOST_WALKS = 8  # kept for each crew
_MOST_LABELS = 48
_MOST_WORK = 20_000_000  # visits priced in one call, which cannot be interrupted


def trip_capacity(problem: LastMileProblem) -> float:
    return problem.courier.capacity * (1 + TOLERANCE / 10)


@dataclass(frozen=True, eq=False)
class Walk:
    cluster: "Cluster"
    wait: float
    stay: float
    order: Ints  # as the kernels take it
    fresh: Flags

    @property
    def crew(self) -> int:
        return len(self.order) - len(self.cluster.members) + 1

    def couriers(self) -> Couriers:
        """Each walking courier's trips, as positions in the problem's customers."""
        members, couriers = self.cluster.members, self.cluster.data.couriers(self.order, self.fresh)
        return [[[members[number] for number in trip] for trip in trips] for trips in couriers]


class Cluster:
    def __init__(self, problem: LastMileProblem, site: int, members: tuple[int, ...]) -> None:
        self.problem, self.site, self.members = problem, site, members
        self.data = WalkData.at(problem, site, ints(members), trip_capacity(problem))
        self.load = float(self.data.demand.sum())
        self.largest_crew = min(problem.largest_crew, len(members))
        self.exact = self.prepared = False
        self._walks: dict[int, list[Walk]] = {}
        self._built: set[int] = set()

    @cached_property
    def matrix(self) -> WalkMatrix:
        """Its steps grow with the square of the customers, so the search does without them at a large site."""
        return self.data.matrix()

    def walks(self, crew: int) -> list[Walk]:
        """In order of rising stay. A crew without walks of its own uses a smaller one's."""
        return self._walks[max(size for size in self._walks if size <= crew)]

    def least_stay(self) -> float:
        """Proved for a full crew, or 0. Exact walks prove it unless the evaluator would pass a trip that they lack."""
        if not self.exact:
            return 0.0
        count = len(self.members)
        loads = (np.arange(2**count)[:, None] >> np.arange(count) & 1) @ self.matrix.demand
        lowest, highest = self.matrix.capacity * (1 - TOLERANCE / 100), load_for_proofs(self.problem.courier.capacity)
        doubtful = (lowest < loads) & (loads <= highest)
        return 0.0 if doubtful.any() else self.walks(self.largest_crew)[0].stay

    def prepare(self, effort: int, stream: Stream, budget: Budget) -> None:
        """Gives every crew something to choose from, without searching once the budget is out."""
        self.prepared = True
        if len(self.members) <= EXACT_UP_TO and self._solve_exactly():
            return
        crews = sorted({min(self.largest_crew, round(1.4**power)) for power in range(20)})
        if len(self.members) > _SWEPT_UP_TO:
            self._build(crews)
            return
        for crew in crews:
            for weight in (len(self.members), 10 * len(self.members))[: 1 + (effort > 0)]:
                self.search(crew, weight, 0 if budget.interrupted() else effort, stream)

    def search(self, crew: int, weight: float, effort: int, stream: Stream) -> None:
        """Anneals, with `effort` moves for each pair of neighbours, from the best walk known for this weight."""
        crew, count = min(crew, self.largest_crew), len(self.members)
        if count > _SWEPT_UP_TO:
            self._build([crew])
        if crew in self._walks:
            start = min(self._walks[crew], key=lambda walk: walk.wait + weight * walk.stay)
            order, fresh = start.order, start.fresh
        else:
            order, fresh = self._sweep(crew), np.zeros(count + 1, np.bool_)
        if count > _WHOLE_UP_TO:
            trips = [*chain.from_iterable(self.data.couriers(order, fresh))]
            trips = repacked(self.data, trips, (weight + count / 2) / crew, effort, stream)
            self.keep(self.walk_of(dealt(self.data, trips, [crew])[0]), crew=crew)
        else:
            moves, hot = effort * count * min(count, _SWEPT_UP_TO), _HOT if count <= _SWEPT_UP_TO else _HOT_IF_BUILT
            self.keep(self._anneal(order, fresh, weight, moves, hot, stream))

    def _anneal(self, order: Ints, fresh: Flags, weight: float, moves: int, temperature: float, stream: Stream) -> Walk:
        """`temperature` is relative to what one step costs."""
        orders, flags, count = np.array([order, order]), np.array([fresh, fresh]), len(self.members)
        crew = len(order) - count + 1
        step = float(self.matrix.steps[-1].sum()) / count * min(1, 3 / count**0.5) * (weight + count / 2) / crew
        moves = min(moves, _MOST_WORK // len(order))
        wait, stay = anneal_walk(self.matrix, orders, flags, float(weight), moves, temperature * step, stream)
        return Walk(self, wait, stay, orders[1], flags[1])

    def walk_of(self, couriers: Couriers) -> Walk:
        """From each courier's trips, as positions in `members`."""
        order, fresh = self._order_of(couriers)
        if len(self.members) > _WHOLE_UP_TO:
            return Walk(self, *measured(self.data, self.data.couriers(order, fresh)), order, fresh)
        return self._anneal(order, fresh, 0, 0, 0, np.zeros(1, np.uint64))

    def keep(self, *walks: Walk, crew: int | None = None) -> None:
        crew = crew or walks[0].crew
        unbeaten: list[Walk] = []
        for walk in sorted([*self._walks.get(crew, []), *walks], key=lambda walk: (walk.stay, walk.wait)):
            if not unbeaten or walk.wait < unbeaten[-1].wait:
                unbeaten.append(walk)
        while len(unbeaten) > MOST_WALKS:
            # Drop the walk that lies highest above the line between its neighbours.
            rises = [
                b.wait - a.wait - (c.wait - a.wait) * (b.stay - a.stay) / (c.stay - a.stay)
                for a, b, c in zip(unbeaten, unbeaten[1:], unbeaten[2:], strict=False)
            ]
            del unbeaten[1 + int(np.argmax(rises))]
        self._walks[crew] = unbeaten

    def _order_of(self, couriers: Couriers) -> tuple[Ints, Flags]:
        van, walking = len(self.members), [trips for trips in couriers if any(trips)]
        fresh = np.zeros(van + 1, np.bool_)
        fresh[[trip[0] for trips in walking for trip in trips if trip]] = True
        return ints(number for trips in walking for number in [*chain.from_iterable(trips), van])[:-1], fresh

    def _build(self, crews: list[int]) -> None:
        """Gives a first walk to each of these crews that has had none built."""
        crews = [crew for crew in crews if crew not in self._built]
        self._built.update(crews)
        for crew, couriers in zip(crews, first_walks(self.data, crews), strict=True):
            self.keep(self.walk_of(couriers), crew=crew)

    def _sweep(self, crew: int) -> Ints:
        """Each courier gets a sector around the van."""
        paths, places = self.problem.paths, len(self.problem.parking_sites) + ints(self.members)
        angles = np.arctan2(paths.north[places] - paths.north[self.site], paths.east[places] - paths.east[self.site])
        return np.insert(angles.argsort(kind="stable"), np.arange(1, crew) * len(places) // crew, len(places))

    def _solve_exactly(self) -> bool:
        table, everyone = WalkTable(self.matrix, self.largest_crew, _MOST_LABELS), 2 ** len(self.members) - 1
        # There is no walk at all if a parcel fits only by the evaluator's allowance for rounding.
        self.exact = table.complete and bool(table.counts[1, -1])
        for crew in range(1, self.largest_crew + 1 if self.exact else 0):
            walks = [
                Walk(self, wait, stay, *self._order_of(table.couriers(crew, everyone, slot)))
                for slot, (wait, stay, *_) in enumerate(table.labels[crew, -1, : table.counts[crew, -1]].tolist())
            ]
            self.keep(*walks, crew=crew)
        return self.exact


def clusters_of(problem: LastMileProblem, site_of: Ints) -> list[Cluster]:
    sites, counts = np.unique(site_of, return_counts=True)
    groups = np.split(site_of.argsort(kind="stable"), counts.cumsum())
    return [Cluster(problem, site, tuple(group.tolist())) for site, group in zip(sites.tolist(), groups, strict=False)]


def walk_at(
    problem: LastMileProblem, site: int, couriers: Couriers, known: Mapping[tuple[int, tuple[int, ...]], Cluster]
) -> Walk:
    """The inverse of `Walk.couriers`. Its cluster is new unless it is `known` by its site and members."""
    members = tuple(sorted(member for trips in couriers for trip in trips for member in trip))
    position = {member: index for index, member in enumerate(members)}
    cluster = known.get((site, members)) or Cluster(problem, site, members)
    return cluster.walk_of([[[position[member] for member in trip] for trip in trips] for trips in couriers])
