"""The heuristic search. Rounds take turns at van routes, walks and the choice of sites."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import NamedTuple, TypeVar

from supplysync.jit.arrays import ints
from supplysync.jit.streams import Stream, new_stream
from supplysync.kinds.last_mile.bound.stages import prover_of
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.kinds.last_mile.schema.obstacles import proved_shortage
from supplysync.kinds.last_mile.search.annealer import CustomerAnnealer, StopAnnealer, model_of
from supplysync.kinds.last_mile.search.assignment import Assigner
from supplysync.kinds.last_mile.tours import LastMileData, Tour
from supplysync.kinds.last_mile.unserved import offer_partial
from supplysync.kinds.last_mile.walks import Cluster, Walk, clusters_of, walk_at
from supplysync.search.budget import Budget
from supplysync.search.incumbent import Search

Item = TypeVar("Item")

_LAST_RESORT_STEPS = 300  # taken for a first plan even when the budget is out
_FIRST_STEPS, _FIRST_SHARE = 20, 0.05  # of the first plan's cooling: for each site, and of the time
_HOT = 0.5  # of what a stop costs
_PATIENCE = 60  # rounds without a better plan
_CUSTOMER_STEPS, _MOST_CUSTOMER_STEPS = 20, 300  # for each customer: more in each round, up to a most
_RESTART, _MOST_RESTARTED = 0.4, 150  # the chance of starting from nothing, and the most customers for that


class _Found(NamedTuple):
    faults: int  # of a whole plan, 1 if it breaks a rule; of a partial one, the customers left out
    cost: float  # penalties included
    tours: list[Tour]

    def beats(self, other: "_Found") -> bool:
        return (self.faults, self.cost) < (other.faults, other.cost * (1 - 1e-10))


def _clusters_in(tours: list[Tour]) -> list[Cluster]:
    return [walk.cluster for tour in tours for walk in tour.stops]


class Rounds:
    def __init__(self, problem: LastMileProblem, search: Search[LastMilePlan]) -> None:
        self.problem, self.search, self.budget, self.random = problem, search, search.budget, search.random
        self.data = LastMileData(problem)
        self.assigner = Assigner(self.data)
        self.model = model_of(self.data, self.assigner.shortlists())
        self.best = _Found(1, inf, [])  # serves everyone
        self.partial = _Found(len(problem.customers), inf, [])  # breaks no other rule

    def run(self) -> None:
        search, budget = self.search, self.budget
        tours = self._given_tours(search.initial_plan) if search.initial_plan else []
        clusters = _clusters_in(tours) or clusters_of(self.problem, self.assigner.nearest())
        self._each(clusters, lambda cluster, stream: cluster.prepare(0, stream, budget))
        fixed = (c for c in clusters if c.exact and (self.assigner.given[ints(c.members)] >= 0).all())
        if not search.proved_infeasible and (
            reason := proved_shortage(self.problem, {c.site: c.least_stay() for c in fixed})
        ):
            search.reasons.append(reason)
            search.proved_infeasible = True
        self._record(self._first_tours(clusters, tours))
        if self.best.faults:
            self._first_partial()
        with budget.part(0.2, counted=False) as part:
            self._prepare([cluster for cluster in clusters if not cluster.exact], part)
        fruitless, number = 0, 0
        prover = prover_of(self.problem, search, lambda: self.best.tours)
        prover.after_round()
        while not search.finished() and fruitless < _PATIENCE:
            before = self._standing()
            self._round(number)
            fruitless, number = 0 if self._standing() < before else fruitless + 1, number + 1
            prover.after_round()
        prover.finish(unlimited=not budget.spent())
        if self.best.faults:
            if not search.proved_infeasible:
                search.reasons.append("No plan that serves everyone was found, and no cause was proved.")
            search.reasons.append(offer_partial(self.problem, search, self.data.to_plan(self.partial.tours)))

    def _first_tours(self, clusters: list[Cluster], given: list[Tour]) -> list[Tour]:
        """Inserting one stop at a time leaves too many vans and too small crews, which a brief cooling mends."""
        first = StopAnnealer(self.data, self.model, clusters, given, self.random)
        if first.run["best_cost"] == inf:
            first.advance(_LAST_RESORT_STEPS, 0.0)
        if given or first.run["best_cost"] == inf:
            return first.best()
        first = StopAnnealer(self.data, self.model, clusters, first.best(), self.random)  # with fewer idle vans
        with self.budget.part(_FIRST_SHARE, counted=False) as part:
            first.cool(_FIRST_STEPS * len(clusters), _HOT, part)
        return first.best()

    def _standing(self) -> tuple[int, float]:
        return self.partial[:2] if self.best.faults else (0, self.best.cost)

    def _round(self, number: int) -> None:
        if not self.search.proved_infeasible:
            # Forbidden legs are mended sooner by moving customers, so until then the stops' cooling stays short.
            self._move_stops(self.best.tours, 0 if self.best.faults and self.data.forbidden < inf else number)
            self._refine_walks(self.best.tours, number)
        if self.best.faults or len(self.assigner.free):
            self._move_customers(number)
        if self.best.faults and self.partial.tours and not self.budget.spent():
            self._move_stops(self.partial.tours, number)
            self._refine_walks(self.partial.tours, number)

    def _first_partial(self) -> None:
        """Fills up the vans that break no rule, even when the budget is out."""
        budget, feasible = self.budget, [tour for tour in self.best.tours if self.data.is_feasible(tour)]
        annealer = CustomerAnnealer(self.data, self.model, feasible, self.random)
        annealer.fill(budget)
        self._adopt(annealer.best())
        if self.best.faults:
            started = budget.elapsed
            offer_partial(self.problem, self.search, self.data.to_plan(self.partial.tours))
            budget.reserve = min(1.5 * (budget.elapsed - started), 0.5 * budget.time_limit)

    def _each(self, items: list[Item], work: Callable[[Item, Stream], object]) -> None:
        jobs = [(item, new_stream(self.random)) for item in items]
        self.budget.map(lambda job: work(*job), jobs)

    def _prepare(self, clusters: list[Cluster], budget: Budget) -> None:
        self._each(clusters, lambda each, stream: None if budget.interrupted() else each.prepare(8, stream, budget))

    def _move_stops(self, tours: list[Tour], number: int) -> None:
        """Anneals the van routes, from a temperature that differs from round to round."""
        budget, clusters = self.budget, _clusters_in(tours)
        settled = all(cluster.exact for cluster in clusters) and not len(self.assigner.free) and not self.best.faults
        wanted = 300 + int(len(clusters) ** 2 * (15 if settled else min(15, 1 + 2 * number)))
        steps = budget.iterations_left(wanted * budget.threads)
        budget.iterations += steps
        randoms = self.random.spawn(budget.threads)
        annealers = [StopAnnealer(self.data, self.model, clusters, tours, random) for random in randoms]
        hot = _HOT * 10 ** self.random.uniform(-0.7, 0.5)
        with budget.part(0.9 if settled else 0.4, counted=False) as part:
            budget.map(lambda each: each.cool(steps // len(annealers), hot, part), annealers)
        for annealer in annealers:
            self._record(annealer.best())

    def _refine_walks(self, tours: list[Tour], number: int) -> None:
        """Searches each site's walks for the place that the site now has, and for a crew next to its own."""
        jobs, effort = [], min(100, 20 + 10 * number)
        for tour in tours:
            later, pressed = 0, self.data.measure(tour)[2] > 0 or self.random.random() < 0.15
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
        self._reprice(tours)

    def _move_customers(self, number: int) -> None:
        """Moves single customers, from the best feasible plan or, to escape its choice of sites, from nothing."""
        budget, count = self.budget, len(self.problem.customers)
        wanted = count * min(_MOST_CUSTOMER_STEPS, _CUSTOMER_STEPS * (number + 1))
        steps = budget.iterations_left(wanted * budget.threads)
        if not steps or budget.interrupted():
            return
        budget.iterations += steps
        restart = count <= _MOST_RESTARTED and self.random.random() < _RESTART
        tours = [] if restart else self.partial.tours if self.best.faults else self.best.tours
        randoms = self.random.spawn(budget.threads)
        annealers = [CustomerAnnealer(self.data, self.model, tours, random) for random in randoms]
        with budget.part(0.5, counted=False) as part:
            budget.map(lambda each: each.cool(steps // len(annealers), part), annealers)
        self._adopt(min(annealers, key=lambda each: (each.run["best_absent"], each.run["best_cost"])).best())

    def _adopt(self, tours: list[Tour]) -> None:
        """Records the tours, and gives their new clusters walks to pick from."""
        self._record(tours)
        for walk in (walk for tour in tours for walk in tour.stops):
            walk.cluster.keep(walk)
        self._prepare([cluster for cluster in _clusters_in(tours) if not cluster.prepared], self.budget)
        if tours:
            self._reprice(tours)

    def _reprice(self, tours: list[Tour]) -> None:
        """Lets the vans pick among walks that are new since they were routed."""
        if not self.budget.interrupted():
            self._record(StopAnnealer(self.data, self.model, _clusters_in(tours), tours, self.random).best())

    def _record(self, tours: list[Tour]) -> None:
        found = _Found(not all(map(self.data.is_feasible, tours)), sum(map(self.data.penalised, tours)), tours)
        if absent := len(self.problem.customers) - sum(len(cluster.members) for cluster in _clusters_in(tours)):
            if not found.faults and found._replace(faults=absent).beats(self.partial):
                self.partial = found._replace(faults=absent)
        elif found.beats(self.best):
            self.best = found
            if not found.faults:
                self.search.offer(found.cost, partial(self.data.to_plan, tours))

    def _given_tours(self, plan: LastMilePlan) -> list[Tour]:
        problem = self.problem
        sites, depots, customers = (
            {place.id: number for number, place in enumerate(places)}
            for places in (problem.parking_sites, problem.depots, problem.customers)
        )

        def walk_of(site: str, couriers: list[list[list[str]]]) -> Walk:
            numbers = [[[customers[id_] for id_ in trip] for trip in trips] for trips in couriers]
            walk = walk_at(problem, sites[site], numbers, {})
            walk.cluster.keep(walk)
            return walk

        return [
            Tour(len(sites) + depots[route.depot], route.crew, tuple(walk_of(s.id, s.couriers) for s in route.stops))
            for route in plan.routes
            if route.stops
        ]
