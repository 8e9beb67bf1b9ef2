"""The last-mile search. Rounds take turns at van routes, walks and the choice of sites."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from supplysync.common.arrays import ints
from supplysync.common.draws import Stream, new_stream
from supplysync.common.options import Options
from supplysync.common.search import Search
from supplysync.last_mile.assigning import Assigner
from supplysync.last_mile.driving import Streets, Tour, VanRun
from supplysync.last_mile.evaluate import evaluate_last_mile
from supplysync.last_mile.obstacles import proved_shortage
from supplysync.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.last_mile.walks import Cluster, Walk, clusters_of

Item = TypeVar("Item")

_LAST_RESORT_STEPS = 300  # taken for a first plan even when the budget is out
_PATIENCE = 60  # rounds without a better plan


def auto(problem: LastMileProblem, search: Search[LastMilePlan]) -> None:
    if problem.customers:
        _Rounds(problem, search).run()
    else:
        search.offer(0.0, lambda: LastMilePlan(routes=[]))
        search.raise_bound(0.0)


def warm_up() -> None:
    document = {
        "kind": "last_mile",
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "parking_sites": [{"id": x, "x": x, "y": 0} for x in (0, 9)],
        "customers": [{"id": x, "x": x, "y": 1, "demand": 1} for x in [*np.linspace(0, 1, 9).tolist(), 9]],
        "vehicle": {"capacity": 10, "speed": 1, "fixed_cost": 1, "cost_per_distance": 1, "max_crew": 1},
        "courier": {"capacity": 2, "speed": 1, "cost": 1},
        "waiting_cost": 1,
    }
    problem = LastMileProblem.model_validate(document)
    auto(problem, Search(problem, evaluate_last_mile, Options(time_limit=3600, max_iterations=5)))


class _Found(NamedTuple):
    flawed: bool
    cost: float  # penalties included
    tours: list[Tour]


class _Rounds:
    def __init__(self, problem: LastMileProblem, search: Search[LastMilePlan]) -> None:
        self.problem, self.search, self.budget, self.random = problem, search, search.budget, search.random
        self.streets = Streets(problem)
        self.assigner = Assigner(self.streets)
        self.best = _Found(True, inf, [])

    def run(self) -> None:
        search, budget = self.search, self.budget
        tours = self._given_tours(search.initial_plan) if search.initial_plan else []
        clusters = [walk.cluster for tour in tours for walk in tour.stops] or clusters_of(
            self.problem, self.assigner.nearest()
        )
        self._stock(clusters, 0)
        fixed = (c for c in clusters if c.exact and (self.assigner.given[ints(c.members)] >= 0).all())
        if reason := proved_shortage(self.problem, {c.site: c.walks(c.largest_crew)[0].stay for c in fixed}):
            search.reasons.append(reason)
            search.proved_infeasible = True
            return
        first = VanRun(self.streets, clusters, tours, self.random)
        if first.tally["best"] == inf:
            first.advance(_LAST_RESORT_STEPS, 0.0)
        self._record(first.current())
        with budget.part(0.2, counted=False) as part:
            self._each(
                [c for c in clusters if not c.exact],
                lambda c, stream: None if part.interrupted() else c.stock(8, stream, part),
            )
        fruitless, number = 0, 0
        while not budget.spent() and fruitless < _PATIENCE:
            before = self.best
            self._route(number)
            self._refine_walks(min(100, 20 + 10 * number))
            if len(self.assigner.free):
                self._reassign()
            fruitless, number = 0 if self.best is not before else fruitless + 1, number + 1
        if self.best.flawed:
            search.reasons.append(self._what_is_short())

    def _each(self, items: list[Item], work: Callable[[Item, Stream], object]) -> None:
        jobs = [(item, new_stream(self.random)) for item in items]
        self.budget.map(lambda job: work(*job), jobs)

    def _stock(self, clusters: list[Cluster], effort: int) -> None:
        unstocked = [cluster for cluster in clusters if not cluster.stocked]
        self._each(unstocked, lambda cluster, stream: cluster.stock(effort, stream, self.budget))

    def _route(self, number: int) -> None:
        """Cools the van routes from the best plan, at a heat that differs from round to round."""
        budget, tours = self.budget, self.best.tours
        clusters = [walk.cluster for tour in tours for walk in tour.stops]
        settled = all(cluster.exact for cluster in clusters) and not len(self.assigner.free)
        wanted = 300 + int(len(clusters) ** 2 * (15 if settled else min(15, 1 + 2 * number)))
        steps = budget.iterations_left(wanted * budget.threads)
        budget.iterations += steps
        runs = [VanRun(self.streets, clusters, tours, random) for random in self.random.spawn(budget.threads)]
        hot = 0.5 * 10 ** self.random.uniform(-0.7, 0.5)
        with budget.part(0.9 if settled else 0.4, counted=False) as part:
            budget.map(lambda run: run.cool(steps // len(runs), hot, 0.01, part, 1000), runs)
        for run in runs:
            self._record(run.best() if run.tally["best"] < inf else run.current())

    def _refine_walks(self, effort: int) -> None:
        """Searches each site's walks for the place that the site now has, and for a crew next to its own."""
        jobs = []
        for tour in self.best.tours:
            later, pressed = 0, self.streets.measure(tour)[2] > 0 or self.random.random() < 0.15
            for walk in reversed(tour.stops):
                count = len(walk.cluster.members)
                weight = later + count * 10 ** self.random.uniform(-0.5, 2) * pressed
                other = max(1, tour.crew + int(self.random.choice([-1, 1]))), count * 10 ** self.random.uniform(-1, 1)
                jobs += [] if walk.cluster.exact else [(walk.cluster, [(tour.crew, weight), other])]
                later += count
        if not jobs or self.budget.interrupted():
            return
        with self.budget.part(0.5, counted=False) as part:

            def refine(job: tuple[Cluster, list[tuple[int, float]]], stream: Stream) -> None:
                for crew, weight in job[1]:
                    if not part.interrupted():
                        job[0].search(crew, weight, effort, stream)

            self._each([jobs[index] for index in self.random.permutation(len(jobs))], refine)
        self._reprice(self.best.tours)

    def _reassign(self) -> None:
        moves = self.budget.iterations_left(3 * len(self.assigner.free))
        self.budget.iterations += moves
        with self.budget.part(0.4, counted=False) as part:
            tours = self.assigner.improve(self.best.tours, moves, part, self.random)
        self._record(tours)
        new = [walk for tour in tours for walk in tour.stops if not walk.cluster.stocked]
        for walk in new:
            walk.cluster.keep(walk)
        self._stock([walk.cluster for walk in new], 8)
        self._reprice(tours)

    def _reprice(self, tours: list[Tour]) -> None:
        """Lets the vans pick among walks that are new since they were routed."""
        if not self.budget.interrupted():
            clusters = [walk.cluster for tour in tours for walk in tour.stops]
            self._record(VanRun(self.streets, clusters, tours, self.random).current())

    def _record(self, tours: list[Tour]) -> None:
        found = _Found(not all(map(self.streets.is_sound, tours)), sum(map(self.streets.penalised, tours)), tours)
        if (found.flawed, found.cost) < (self.best.flawed, self.best.cost * (1 - 1e-10)):
            self.best = found
            if not found.flawed:
                self.search.offer(found.cost, partial(self.streets.to_plan, tours))

    def _given_tours(self, plan: LastMilePlan) -> list[Tour]:
        problem = self.problem
        sites, depots, customers = (
            {place.id: number for number, place in enumerate(places)}
            for places in (problem.parking_sites, problem.depots, problem.customers)
        )

        def walk_of(site: str, couriers: list[list[list[str]]]) -> Walk:
            members = [id_ for trips in couriers for trip in trips for id_ in trip]
            cluster = Cluster(problem, sites[site], tuple(map(customers.__getitem__, members)))
            walk = cluster.walk_of([[[*map(members.index, trip)] for trip in trips] for trips in couriers])
            cluster.keep(walk)
            return walk

        return [
            Tour(len(sites) + depots[route.depot], route.crew, tuple(walk_of(s.id, s.couriers) for s in route.stops))
            for route in plan.routes
            if route.stops
        ]

    def _what_is_short(self) -> str:
        problem, tours = self.problem, self.best.tours
        flaws = [violation.detail for violation in evaluate_last_mile(problem, self.streets.to_plan(tours)).violations]
        used = {
            "vans": (len(tours), problem.vehicle.count),
            "couriers": (sum(t.crew for t in tours), problem.courier.count),
        }
        short = [f"all {count} {what}" for what, (count, limit) in used.items() if count == limit]
        return (
            f"No plan was found, and no cause was proved. The closest uses {' and '.join(short) or 'spare vans'}, "
            f"and still: {'; '.join(flaws[:5])}."
        )
