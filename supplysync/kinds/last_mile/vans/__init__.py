"""Drives the van search for one set of clusters, and prices rounds of vans in plain Python."""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Records, ints
from supplysync.jit.streams import new_stream
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.kinds.last_mile.schema.limits import latest_return
from supplysync.kinds.last_mile.vans import arrays as layout
from supplysync.kinds.last_mile.vans.anneal import anneal_vans
from supplysync.kinds.last_mile.vans.arrays import Fleet, Terms, Town
from supplysync.kinds.last_mile.walks import MOST_WALKS, Cluster, Walk
from supplysync.model.pricing import TOLERANCE
from supplysync.search.budget import Budget
from supplysync.search.cooling import AdaptivePenalty, temperatures
from supplysync.search.neighbours import nearest_first

_PENALTY = AdaptivePenalty(0.4, 1.4, 1 / 1.2)


class Tour(NamedTuple):
    depot: int  # numbered as in the roads
    crew: int
    stops: tuple[Walk, ...]


class Streets:
    """The problem's roads and prices as arrays."""

    def __init__(self, problem: LastMileProblem) -> None:
        self.problem, van, roads = problem, problem.vehicle, problem.roads
        self.legs = roads.matrix()
        self.times = roads.matrix(durations=True) if roads.has_durations else self.legs / problem.driving_speed
        forbidden = np.isinf(self.legs)
        self.legs[forbidden] = self.times[forbidden] = 0
        length, waiting = max(float(self.legs.max()), 1e-30), problem.waiting_cost * len(problem.customers)
        driving = van.cost_per_distance * length + waiting * float(self.times.max())
        scale = max(van.fixed_cost + problem.courier.cost + driving, 1e-30)
        per_length = max(van.cost_per_distance, 1e-9 * scale / length)
        self.ruinous = 100 * float(scale)
        self.forbidden = float(self.ruinous / per_length) if forbidden.any() else inf
        self.legs[forbidden] = self.forbidden
        self._latest = latest_return(problem, 0.5)  # `measure` adds up in another order than the kernels
        self.terms = Terms(
            capacity=van.capacity * (1 + TOLERANCE / 10),
            longest=latest_return(problem, 0.1),
            fixed=van.fixed_cost,
            per_length=float(per_length),
            per_courier=problem.courier.cost,
            per_wait=problem.waiting_cost,
            vans=van.count or 10**9,
            couriers=problem.courier.count or 10**12,
        )

    def measure(self, tour: Tour) -> tuple[float, float, float]:
        """Its cost, and by what share of their limits its load and its duration are too large."""
        terms, here = self.terms, tour.depot
        length = time = wait = load = 0.0
        for walk in tour.stops:
            site = walk.cluster.site
            length, time = length + self.legs.item(here, site), time + self.times.item(here, site)
            wait += len(walk.cluster.members) * time + walk.wait
            time, load, here = time + walk.stay, load + walk.cluster.load, site
        length, time = length + self.legs.item(here, tour.depot), time + self.times.item(here, tour.depot)
        cost = terms.fixed + terms.per_courier * tour.crew + terms.per_length * length + terms.per_wait * wait
        late = (time - terms.longest) / time if time > self._latest else 0.0
        return cost if tour.stops else 0.0, max(0.0, load / terms.capacity - 1), late

    def is_sound(self, tour: Tour) -> bool:
        path = [tour.depot, *(walk.cluster.site for walk in tour.stops), tour.depot]
        return not any(self.measure(tour)[1:]) and bool((self.legs[path[:-1], path[1:]] < self.forbidden).all())

    def penalised(self, tour: Tour) -> float:
        cost, heavy, late = self.measure(tour)
        return cost + self.ruinous * (heavy + late + 0.01) if heavy or late else cost

    def to_plan(self, tours: list[Tour]) -> LastMilePlan:
        problem = self.problem

        def stop(walk: Walk) -> dict[str, object]:
            couriers = [[[problem.customers[c].id for c in trip] for trip in trips] for trips in walk.couriers()]
            return {"id": problem.parking_sites[walk.cluster.site].id, "couriers": couriers}

        routes = [
            {"depot": problem.depots[depot - len(problem.parking_sites)].id, "crew": crew, "stops": [*map(stop, stops)]}
            for depot, crew, stops in tours
        ]
        return LastMilePlan.model_validate({"routes": routes})


class VanRun:
    def __init__(
        self, streets: Streets, clusters: list[Cluster], tours: list[Tour], random: np.random.Generator
    ) -> None:
        """Starts from `tours`; clusters in none of them are placed by the first step."""
        self.streets, self.clusters = streets, clusters
        crews = max(max(cluster.largest_crew for cluster in clusters), *(tour.crew for tour in tours), 1)
        self._walks = [[cluster.walks(crew) for crew in range(1, crews + 1)] for cluster in clusters]
        self._shift = len(streets.problem.parking_sites) - len(clusters)  # from a depot's node to its number
        self.town = self._town(crews)
        self.fleet = self._fleet(tours, random)
        self.tally = self.fleet.tally[0]
        self.tally["best"], self.tally["top"] = inf, len(tours)
        self.tally["load_price"] = streets.ruinous / streets.terms.capacity
        self.tally["time_price"] = streets.ruinous / min(max(streets.terms.longest, 1e-30), 1e100)
        self.advance(1, 0.0)

    def current(self) -> list[Tour]:
        return self._tours(self.fleet.vans, self.fleet.halts)

    def best(self) -> list[Tour]:
        return self._tours(self.fleet.best_vans, self.fleet.best_halts)

    def advance(self, steps: int, heat: float) -> None:
        self.tally["sound_steps"] = 0
        anneal_vans(self.town, self.fleet, steps, heat)

    def cool(self, steps: int, hot: float, cold: float, budget: Budget, relax: float) -> None:
        """Temperatures are shares of what a site costs. Limits start out `relax` times cheaper to break."""
        tally, sites = self.tally, len(self.clusters)
        unit = sum(min(self.streets.measure(tour)[0], self.streets.ruinous) for tour in self.current()) / sites
        strictness, prices = 1 / relax, (tally["load_price"], tally["time_price"])
        for count, temperature in temperatures(
            budget, steps, max(10, 200_000 // (sites + 100)), unit * hot, unit * cold
        ):
            tally["load_price"], tally["time_price"] = strictness * prices[0], strictness * prices[1]
            self.advance(count, temperature)
            strictness = min(100.0, max(1e-6, strictness * _PENALTY.factor(tally["sound_steps"] / count)))

    def _town(self, crews: int) -> Town:
        streets, count = self.streets, len(self.clusters)
        places = np.append(
            ints(cluster.site for cluster in self.clusters), np.arange(count + self._shift, len(streets.legs))
        )
        legs, times = (matrix[np.ix_(places, places)] for matrix in (streets.legs, streets.times))
        sites = np.zeros(count, layout.SITE)
        sites["customers"], sites["load"] = [len(c.members) for c in self.clusters], [c.load for c in self.clusters]
        sites["remoteness"] = times[count:, :count].min(axis=0)
        slots = min(MOST_WALKS, max(len(walks) for by_crew in self._walks for walks in by_crew))
        choices = np.full((count, crews + 1, slots), np.array((inf, inf), layout.CHOICE))
        for site, by_crew in enumerate(self._walks):
            for crew, walks in enumerate(by_crew, 1):
                choices[site, crew, : len(walks)] = [(walk.wait, walk.stay) for walk in walks]
        return Town(legs, times, sites, choices, nearest_first(legs, legs.T, count), streets.terms, streets.forbidden)

    def _fleet(self, tours: list[Tour], random: np.random.Generator) -> Fleet:
        count, terms = len(self.clusters), self.streets.terms
        shape = min(count, terms.vans, terms.couriers), count + 2
        vans, saved_vans, best_vans = (np.zeros(shape[0], layout.VAN) for _ in range(3))
        halts, saved_halts, best_halts = (np.zeros(shape, layout.HALT) for _ in range(3))
        waiting = {cluster.site: node for node, cluster in enumerate(self.clusters)}
        vans["depot"], vans["crew"] = count, 1
        for index, tour in enumerate(tours):
            vans[index] = len(tour.stops), tour.depot - self._shift, tour.crew, 0, 0, 0, 0, False, False, False
            halts["node"][index, 1 : 1 + len(tour.stops)] = [waiting.pop(walk.cluster.site) for walk in tour.stops]
        tally, (van_of, touched, pending) = np.zeros(1, layout.TALLY), np.zeros((3, count), np.int64)
        tally["pending"], pending[: len(waiting)] = len(waiting), list(waiting.values())
        saved, best = (saved_vans, saved_halts), (best_vans, best_halts)
        return Fleet(tally, vans, halts, van_of, touched, *saved, pending, np.zeros(count), *best, new_stream(random))

    def _tours(self, vans: Records, halts: Records) -> list[Tour]:
        tours = []
        for index in np.flatnonzero(vans["size"]).tolist():
            size, depot, crew, *_ = vans[index].item()
            stops = (self._walks[node][crew - 1][choice] for node, choice, *_ in halts[index, 1 : size + 1].tolist())
            tours.append(Tour(depot + self._shift, crew, tuple(stops)))
        return tours
