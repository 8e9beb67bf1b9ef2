"""Drives one annealing run: from tours to the kernels' state, through a cooling, and back."""

from abc import ABC, abstractmethod
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, floats, ints
from supplysync.jit.streams import new_stream
from supplysync.kinds.last_mile.schema import LastMileProblem
from supplysync.kinds.last_mile.schema.obstacles import given_sites
from supplysync.kinds.last_mile.search import arrays
from supplysync.kinds.last_mile.search.anneal import anneal
from supplysync.kinds.last_mile.search.arrays import NEW_COURIER, NEW_TRIP, NONE, SAME_TRIP, Model, State, WalkPool
from supplysync.kinds.last_mile.search.customer_steps import MANY_RETRIED
from supplysync.kinds.last_mile.tours import LastMileData, Tour
from supplysync.kinds.last_mile.walks import Cluster, Walk, trip_capacity, walk_at
from supplysync.search.budget import Budget
from supplysync.search.cooling import AdaptivePenalty, temperatures
from supplysync.search.neighbours import nearest_first

_MOST_REROUTED = 250  # places; with more, finding all ways round takes too long
_SLICE_WORK = 100_000  # steps times their size between looks at the clock
_STOPS_COLD, _CUSTOMERS_COLD = 0.01, 0.005  # of what a stop, or a customer, costs
# Ranges that a run over customers draws from, as powers of ten: of what one costs, and of the price of an absence.
_HOT, _FIRST_PENALTY, _HOT_IF_HURRIED = (-1.3, 0.5), (0.0, 1.5), (-1.5, -0.3)
_MOST_TIME_PRICE = 3.0  # absences that a van's whole day may be priced at
_SPARE_VANS = 8  # that a run over stops may add to those it starts with
_NO_TABLE = np.zeros((0, 0), np.int64)
_NO_POOL = WalkPool(ints([]), np.zeros(0, arrays.WALK), _NO_TABLE, _NO_TABLE, floats([]))


def model_of(data: LastMileData, near: Ints) -> Model:
    problem, (legs, times, gaps) = data.problem, _ways_round(data)
    radius = problem.paths.earth_radius / problem.walking_speed if problem.paths.on_globe else 0.0
    limits = data.terms, trip_capacity(problem), problem.largest_crew
    return Model(_points(problem, radius), radius, legs, times, gaps, data.forbidden < inf, near, *limits, 1.0)


def _points(problem: LastMileProblem, radius: float) -> Records:
    """In units of walking time; on a globe, in three dimensions."""
    paths, points = problem.paths, np.zeros(problem.paths.count, arrays.POINT)
    if radius:
        east, north = np.radians(paths.east), np.radians(paths.north)
        points["x"], points["y"] = radius * np.cos(north) * np.cos(east), radius * np.cos(north) * np.sin(east)
        points["z"] = radius * np.sin(north)
    else:
        points["x"], points["y"] = ((axis - axis[0]) / problem.walking_speed for axis in (paths.east, paths.north))
    customers = points[len(problem.parking_sites) :]
    customers["demand"] = floats(customer.demand for customer in problem.customers)
    customers["service"] = floats(customer.service_time for customer in problem.customers)
    customers["given"] = given_sites(problem)
    return points


def _ways_round(data: LastMileData) -> tuple[Floats, Floats, Floats]:
    """Lengths, times and gaps. Counting the sites that a forbidden leg lacks rewards each one that is added."""
    forbidden, sites = data.legs >= data.forbidden, len(data.problem.parking_sites)
    if not forbidden.any():
        return data.legs, data.times, np.zeros(forbidden.shape)
    direct = np.array([data.legs, data.times, np.ones(forbidden.shape)])
    ways = np.where(forbidden, inf, direct)
    for site in range(sites if len(forbidden) <= _MOST_REROUTED else 0):
        np.minimum(ways, ways[:, :, site, None] + ways[:, None, site], out=ways)
    lost = ways[2] == inf
    ways[2, lost], ways[:2, lost] = 1 + ways[2, ~lost].max(), 0
    legs, times, hops = np.where(forbidden, ways, direct)
    return legs, times, hops - 1


class _Annealer(ABC):
    pool = _NO_POOL
    _penalty: AdaptivePenalty

    def __init__(
        self, data: LastMileData, model: Model, tours: list[Tour], vans: int, random: np.random.Generator
    ) -> None:
        """It uses at most so many `vans`."""
        self.data, self.model, self.random, count = data, model, random, len(data.problem.customers)
        run, step, insertion = (np.zeros(1, kind) for kind in (arrays.RUN, arrays.STEP, arrays.INSERTION))
        pending, sort_keys = np.zeros(count, np.int64), np.zeros(count)
        self.work = arrays.Workspace(run, step, insertion, pending, sort_keys, new_stream(random))
        self.run = run[0]
        self.run["best_absent"], self.run["best_cost"], self.run["penalty"] = count, inf, data.ruinous
        self.state, self._kept, self._best = (self._empty_state(vans) for _ in range(3))
        for index, tour in enumerate(tours):
            route, van = [walk.cluster.site for walk in tour.stops], self.state.vans[index]
            van["first"], van["depot"], van["crew"] = route[0], tour.depot, tour.crew
            self.state.stops["van"][route], self.state.stops["next"][route] = index, [*route[1:], NONE]

    @property
    def cost(self) -> float:
        """Of the current state, without penalties."""
        vans = self.state.vans
        return float(vans["cost"].sum() + self.model.terms.per_courier * vans["crew"].sum())

    def advance(self, steps: int, temperature: float) -> None:
        anneal(self.model, self.pool, self.state, self._kept, self._best, self.work, steps, temperature)

    def best(self) -> list[Tour]:
        """The feasible state that serves most, and among those the cheapest."""
        return self._tours(self._best)

    def _tours(self, state: State) -> list[Tour]:
        tours = []
        for van in state.vans[state.vans["count"] > 0]:
            site, walks = int(van["first"]), []
            while site != NONE:
                walks.append(self._walk(state, site))
                site = int(state.stops["next"][site])
            tours.append(Tour(int(van["depot"]), int(van["crew"]), tuple(walks)))
        return tours

    @abstractmethod
    def _walk(self, state: State, site: int) -> Walk: ...

    def _cool(self, steps: int, size: int, hot: float, cold: float, most_penalty: float, budget: Budget) -> None:
        """`size` is about the number of stops or customers that a step passes over."""
        for count, temperature in temperatures(budget, steps, max(10, _SLICE_WORK // (size + 100)), hot, cold):
            self.advance(count, temperature)
            penalty = self.run["penalty"] * self._penalty.factor(self.run["feasible_steps"] / count)
            self.run["penalty"] = min(most_penalty, max(cold, 1e-9 * self.data.ruinous, penalty))

    def _empty_state(self, most_vans: int) -> State:
        problem, terms, sites = self.data.problem, self.model.terms, len(self.data.problem.parking_sites)
        customers, stops = np.zeros(len(problem.customers), arrays.CUSTOMER), np.zeros(sites, arrays.STOP)
        vans = np.zeros(min(most_vans, sites, terms.vans, terms.couriers), arrays.VAN)
        customers["site"], stops["first"], vans["first"], vans["depot"] = NONE, NONE, NONE, sites
        return State(customers, stops, vans, np.zeros(1, np.int64))


class StopAnnealer(_Annealer):
    """Moves whole stops, which choose among their clusters' known walks."""

    _penalty = AdaptivePenalty(0.4, 1.4, 1 / 1.2)

    def __init__(
        self, data: LastMileData, model: Model, clusters: list[Cluster], tours: list[Tour], random: np.random.Generator
    ) -> None:
        """Starts from `tours` or, if there are none, by inserting every cluster."""
        vans = len(tours) + _SPARE_VANS if tours else len(clusters)
        super().__init__(data, model._replace(least_violation=0.0), tours, min(vans, len(clusters)), random)
        sites, stops = ints(cluster.site for cluster in clusters), self.state.stops
        stops["count"][sites], stops["load"][sites] = [len(c.members) for c in clusters], [c.load for c in clusters]
        self.work.pending[: len(sites)], self.work.step["pending"] = sites, 0 if tours else len(sites)
        crews = max([*(cluster.largest_crew for cluster in clusters), *(tour.crew for tour in tours)])
        self._walks: list[Walk] = []
        starts = np.zeros((len(stops), crews + 1), np.int64)
        for cluster in clusters:
            starts[cluster.site, 0] = len(self._walks)
            for crew in range(1, crews + 1):
                self._walks += cluster.walks(crew)
                starts[cluster.site, crew] = len(self._walks)
        legs = data.legs[np.ix_(sites, sites)]
        nearest = sites[nearest_first(legs, legs.T, len(sites))]
        neighbours = np.zeros((len(stops), nearest.shape[1]), np.int64)
        neighbours[sites] = nearest
        walks = np.array([(walk.wait, walk.stay, walk.crew) for walk in self._walks], arrays.WALK)
        self.pool = WalkPool(sites, walks, starts, neighbours, model.times[len(stops) :].min(axis=0))
        self.advance(0, 0.0)

    def cool(self, steps: int, hot: float, budget: Budget) -> None:
        """`hot` is a share of what a stop costs. Limits start out cheap to break."""
        sites, ruinous = len(self.pool.sites), self.data.ruinous
        unit, self.run["penalty"] = self.cost / sites, ruinous / 1000
        self._cool(steps, sites, unit * hot, unit * _STOPS_COLD, 100 * ruinous, budget)

    def best(self) -> list[Tour]:
        """If no state was feasible, the current one, which at least keeps to the numbers of vans and couriers."""
        return self._tours(self._best if self.run["best_cost"] < inf else self.state)

    def _walk(self, state: State, site: int) -> Walk:
        return self._walks[int(state.stops["walk"][site])]


class CustomerAnnealer(_Annealer):
    """Moves single customers."""

    _penalty = AdaptivePenalty(0.4, 1.6, 1 / 1.3)

    def __init__(self, data: LastMileData, model: Model, tours: list[Tour], random: np.random.Generator) -> None:
        super().__init__(data, model, tours, len(data.problem.customers), random)
        self.run["absence_price"], customers = data.ruinous, self.state.customers
        self._known = {(walk.cluster.site, walk.cluster.members): walk.cluster for t in tours for walk in t.stops}
        for walk in (walk for tour in tours for walk in tour.stops):
            couriers = walk.couriers()
            order = [member for trips in couriers for trip in trips for member in trip]
            self.state.stops["first"][walk.cluster.site] = order[0]
            customers["site"][order], customers["next"][order] = walk.cluster.site, [*order[1:], NONE]
            customers["starts"][[trip[0] for trips in couriers for trip in trips]] = NEW_TRIP
            customers["starts"][[trips[0][0] for trips in couriers]] = NEW_COURIER

    def fill(self, budget: Budget) -> None:
        """Inserts whoever fits. Some are inserted even when the budget is out."""
        for _ in range(0, int((self.state.customers["site"] == NONE).sum()) + 1, MANY_RETRIED):
            self.advance(0, 0.0)
            if budget.interrupted():
                return

    def cool(self, steps: int, budget: Budget) -> None:
        """Temperatures and prices differ by run. While some are absent, half the runs save time before money."""
        run, random, state, longest = self.run, self.random, self.state, self.model.terms.longest
        self.fill(budget)
        served, cost, count = int(state.vans["count"].sum()), self.cost, len(state.customers)
        unit = cost / served if cost > 0 else self.data.ruinous / 100
        run["absence_price"] = absence = self.data.ruinous / 30 + cost
        hot, cold = unit * 10 ** random.uniform(*_HOT), unit * _CUSTOMERS_COLD
        if served < count and random.random() < 0.5:
            hot = absence * 10 ** random.uniform(*_HOT_IF_HURRIED)
            run["time_price"] = absence * random.uniform(0, _MOST_TIME_PRICE) / longest if longest > 0 else 0.0
            cold = hot / 100 if run["time_price"] else cold
        run["penalty"] = unit * 10 ** random.uniform(*_FIRST_PENALTY)
        # A step passes over all sites, and over one stop's customers for each that it moves.
        size = len(state.stops) + int(state.stops["count"].max()) ** 2 // 10
        self._cool(steps, min(size, count), hot, cold, absence * count, budget)

    def _walk(self, state: State, site: int) -> Walk:
        couriers: list[list[list[int]]] = []
        number, following, starts = int(state.stops["first"][site]), state.customers["next"], state.customers["starts"]
        while number != NONE:
            if starts.item(number) == NEW_COURIER:
                couriers.append([])
            if starts.item(number) != SAME_TRIP:
                couriers[-1].append([])
            couriers[-1][-1].append(number)
            number = following.item(number)
        return walk_at(self.data.problem, site, couriers, self._known)
