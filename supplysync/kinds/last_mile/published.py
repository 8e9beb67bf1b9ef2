"""The thesis's two searches over van routes (Wei 2016, section 6.4)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from math import inf
from random import Random

import numpy as np

from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.kinds.last_mile.schema.obstacles import given_sites
from supplysync.kinds.last_mile.settings import LastMileAlnsSettings, LastMileGeneticSettings, WalkSettings
from supplysync.kinds.last_mile.solve import auto
from supplysync.kinds.last_mile.tours import LastMileData, Tour
from supplysync.kinds.last_mile.walks import Cluster, Walk, clusters_of
from supplysync.kinds.last_mile.walks.anneal import Couriers
from supplysync.search.budget import Budget
from supplysync.search.incumbent import Search
from supplysync.search.papers.anneal import adaptive_search
from supplysync.search.papers.fitness import Fitness, repeat
from supplysync.search.papers.genetic import evolve, order_crossover
from supplysync.search.papers.settings import AlnsSettings

Vans = tuple[tuple[int, int, tuple[int, ...]], ...]  # each a depot, a crew and sites


def ga(problem: LastMileProblem, search: Search[LastMilePlan], settings: LastMileGeneticSettings) -> None:
    if not problem.customers:
        return auto(problem, search)
    encoding = _Encoding(problem, search, settings)
    return repeat(settings.runs, lambda: evolve(encoding, encoding.fitness, settings, encoding.random))


def alns(problem: LastMileProblem, search: Search[LastMilePlan], settings: LastMileAlnsSettings) -> None:
    if not problem.customers:
        return auto(problem, search)
    encoding = _Encoding(problem, search, settings)
    return repeat(settings.runs, lambda: encoding.adaptive(settings))


def _order_of(vans: Vans) -> list[int]:
    return [site for *_, sites in vans for site in sites]


@dataclass
class _Van:
    depot: int
    crew: int
    sites: list[int]


class _Encoding:
    def __init__(self, problem: LastMileProblem, search: Search[LastMilePlan], settings: WalkSettings) -> None:
        self.data, self.random = LastMileData(problem), Random(search.options.seed)
        self.clusters = {cluster.site: cluster for cluster in clusters_of(problem, given_sites(problem))}
        self.depots = range(len(problem.parking_sites), problem.roads.count)
        self.largest_crew = max(cluster.largest_crew for cluster in self.clusters.values())
        jobs = [(cluster, crew) for cluster in self.clusters.values() for crew in range(1, cluster.largest_crew + 1)]
        with search.budget.part(0.5) as walking:
            for number, (cluster, crew) in enumerate(jobs):
                with walking.part(1 / (len(jobs) - number)) as part:
                    cluster.keep(_least_waiting(cluster, crew, settings.walk_iterations, part, self.random), crew=crew)
        self.priced = lru_cache(100_000)(self._price_van)
        self.fitness = Fitness[Vans].offering(
            search, self._price, lambda vans: self.data.to_plan([*map(self._tour, vans)])
        )

    def adaptive(self, settings: LastMileAlnsSettings) -> None:
        edits = self.swap_sites, self.move_site, self.new_route, self.change_depot, self.change_crew
        moves = [partial(self.edited, edit) for edit in edits]
        adaptive_search(self.fitness(self.nearest_first()), moves, self.fitness, settings, self.random)

    def _tour(self, van: tuple[int, int, tuple[int, ...]]) -> Tour:
        return Tour(van[0], van[1], tuple(self.clusters[site].walks(van[1])[0] for site in van[2]))

    def _price_van(self, van: tuple[int, int, tuple[int, ...]]) -> tuple[float, bool]:
        return self.data.penalised(self._tour(van)), self.data.is_feasible(self._tour(van))

    def _price(self, vans: Vans) -> tuple[float, bool]:
        terms, priced = self.data.terms, [self.priced(van) for van in vans]
        excess = max(0, len(vans) - terms.vans) + max(0, sum(crew for _, crew, _ in vans) - terms.couriers)
        feasible = not excess and all(ok for _, ok in priced)
        return sum(cost for cost, _ in priced) + excess * self.data.ruinous, feasible

    def _load(self, sites: list[int] | tuple[int, ...]) -> float:
        return sum(self.clusters[site].load for site in sites)

    def _cut(self, sites: list[int], depot_of: Callable[[int], int]) -> list[_Van]:
        """The fuller a van, the likelier the next site starts a new one (algorithms 6.2 and 6.4)."""
        vans: list[_Van] = []
        for site in sites:
            room = 1 - self._load(vans[-1].sites) / self.data.terms.capacity if vans else 0.0
            if self.random.random() >= room or self.clusters[site].load > room * self.data.terms.capacity:
                vans.append(_Van(depot_of(len(vans)), 1, []))
            vans[-1].sites.append(site)
        return vans

    def _staffed(self, vans: list[_Van]) -> Vans:
        spare = self.data.terms.couriers - len(vans)
        for van in self.random.sample(vans, len(vans)):
            van.crew = 1 + self.random.randint(0, max(0, min(self.largest_crew - 1, spare)))
            spare -= van.crew - 1
        return tuple((van.depot, van.crew, tuple(van.sites)) for van in vans)

    def _mapped(self, sites: list[int]) -> Vans:
        return self._staffed(self._cut(sites, lambda number: self.depots[number % len(self.depots)]))

    def nearest_first(self) -> Vans:
        home = {site: self.depots[int(np.argmin(self.data.legs[self.depots, site]))] for site in self.clusters}
        groups = {depot: [site for site in home if home[site] == depot] for depot in self.depots}
        return self._staffed([van for depot, sites in groups.items() for van in self._cut(sites, lambda _: depot)])  # noqa: B023

    def create(self) -> Vans:
        return self._mapped(self.random.sample(list(self.clusters), len(self.clusters)))

    def cross(self, one: Vans, two: Vans) -> tuple[Vans, Vans]:
        orders = order_crossover(_order_of(one), _order_of(two), self.random)
        return self._reordered(one, orders[0]), self._reordered(two, orders[1])

    def _reordered(self, vans: Vans, order: list[int]) -> Vans:
        """The same vans with their sites in a new order, mapped afresh if one would be overloaded."""
        sites = iter(order)
        child = tuple((depot, crew, tuple(next(sites) for _ in old)) for depot, crew, old in vans)
        return child if all(self._load(van[2]) <= self.data.terms.capacity for van in child) else self._mapped(order)

    def mutate(self, genome: Vans, rate: float) -> Vans:
        """The rate is per gene, of which there are four a site; at most one operator is applied."""
        if self.random.random() < (1 - rate) ** (4 * len(self.clusters)):
            return genome
        edits = [self.swap_sites, self.change_crew, self.change_depot]
        edits += [self.split_route, self.swap_depots, self.swap_within]
        if (pick := self.random.randrange(len(edits) + 1)) < len(edits):
            return self.edited(edits[pick], genome)
        order = _order_of(genome)
        low, high = sorted(self.random.sample(range(len(order) + 1), 2))
        return self._reordered(genome, [*order[:low], *reversed(order[low:high]), *order[high:]])

    def edited(self, edit: Callable[[_Van, _Van, list[_Van]], None], genome: Vans) -> Vans:
        """Applies an edit to two random vans of a copy."""
        vans = [_Van(depot, crew, list(sites)) for depot, crew, sites in genome]
        edit(self.random.choice(vans), self.random.choice(vans), vans)
        return tuple((van.depot, van.crew, tuple(van.sites)) for van in vans if van.sites)

    def _any(self, van: _Van) -> int:
        return self.random.randrange(len(van.sites))

    def swap_sites(self, one: _Van, two: _Van, _: list[_Van]) -> None:
        a, b = self._any(one), self._any(two)
        one.sites[a], two.sites[b] = two.sites[b], one.sites[a]

    def swap_within(self, one: _Van, _: _Van, vans: list[_Van]) -> None:
        self.swap_sites(one, one, vans)

    def move_site(self, one: _Van, two: _Van, _: list[_Van]) -> None:
        two.sites.insert(self.random.randint(0, len(two.sites)), one.sites.pop(self._any(one)))

    def new_route(self, one: _Van, _: _Van, vans: list[_Van]) -> None:
        vans.append(_Van(one.depot, one.crew, [one.sites.pop(self._any(one))]))

    def split_route(self, one: _Van, _: _Van, vans: list[_Van]) -> None:
        cut = self._any(one)
        vans.append(_Van(one.depot, one.crew, one.sites[cut:]))
        del one.sites[cut:]

    def change_depot(self, one: _Van, _: _Van, __: list[_Van]) -> None:
        one.depot = self.random.choice(self.depots)

    def swap_depots(self, one: _Van, two: _Van, _: list[_Van]) -> None:
        one.depot, two.depot = two.depot, one.depot

    def change_crew(self, one: _Van, _: _Van, __: list[_Van]) -> None:
        one.crew = self.random.randint(1, self.largest_crew)


def _least_waiting(cluster: Cluster, crew: int, iterations: int, budget: Budget, random: Random) -> Walk:
    """The thesis's walk: the least waiting at this site alone (section 6.4.3)."""
    matrix, van = cluster.matrix, len(cluster.members)
    steps, demand, service = matrix.steps.tolist(), matrix.demand.tolist(), matrix.service.tolist()
    best = [(inf, [[[customer] for customer in range(first, van, crew)] for first in range(crew)])]

    def waiting(couriers: Couriers) -> float:
        total = 0.0
        for trips in couriers:
            time = 0.0
            for trip in trips:
                if sum(demand[customer] for customer in trip) > matrix.capacity and len(trip) > 1:
                    return inf
                for here, there in zip([van, *trip], trip, strict=False):
                    total, time = total + time + steps[here][there], time + steps[here][there] + service[there]
                time += steps[trip[-1]][van]
        best[0] = min(best[0], (total, couriers))
        return total

    def moved(kind: str, couriers: Couriers) -> Couriers:
        couriers = [[list(trip) for trip in trips] for trips in couriers]
        all_trips = [trip for trips in couriers for trip in trips]
        one, two = random.choice(all_trips), random.choice(all_trips)
        a, b = random.randrange(len(one)), random.randrange(len(two))
        if kind == "swap customers":
            one[a], two[b] = two[b], one[a]
        elif kind == "move a customer":
            two.insert(random.randint(0, len(two)), one.pop(a))
        elif kind == "new trip":
            trips = random.choice(couriers)
            trips.insert(random.randint(0, len(trips)), [one.pop(a)])
        else:
            one[:], two[:] = two[:], one[:]
        return [[trip for trip in trips if trip] for trips in couriers]

    fitness = Fitness(budget, waiting)
    moves = [partial(moved, kind) for kind in ("swap customers", "move a customer", "new trip", "swap trips")]
    repeat(1, lambda: adaptive_search(fitness(best[0][1]), moves, fitness, AlnsSettings(iterations=iterations), random))
    return cluster.walk_of(best[0][1])
