"""Drives the search that moves single customers: it chooses their sites, and whom to leave out if it must."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, floats
from supplysync.jit.streams import new_stream
from supplysync.kinds.last_mile.drafts import arrays as layout
from supplysync.kinds.last_mile.drafts.anneal import MANY_RETRIED, anneal_draft
from supplysync.kinds.last_mile.drafts.arrays import NEW_COURIER, NEW_TRIP, NONE, SAME_TRIP, Area, Desk, Draft
from supplysync.kinds.last_mile.schema import LastMileProblem
from supplysync.kinds.last_mile.schema.obstacles import given_sites
from supplysync.kinds.last_mile.vans import Streets, Tour
from supplysync.kinds.last_mile.walks import Cluster, Walk, trip_capacity
from supplysync.search.budget import Budget
from supplysync.search.cooling import AdaptivePenalty, temperatures

_MOST_REROUTED = 250  # places; with more, finding all ways round takes too long
_SLICE_WORK = 100_000  # steps times their size between looks at the clock
_COLD = 0.005  # of what a customer costs
# Ranges that each run draws from, as powers of ten: of what a customer costs, and of the price of an absence.
_HOT, _FIRST_FLAW, _HOT_IF_HURRIED = (-1.3, 0.5), (0.0, 1.5), (-1.5, -0.3)
_MOST_HASTE = 3.0  # absences that a van's whole day may be priced at
_PENALTY = AdaptivePenalty(0.4, 1.6, 1 / 1.3)


def area_of(streets: Streets, near: Ints) -> Area:
    problem = streets.problem
    radius = problem.paths.earth_radius / problem.walking_speed if problem.paths.on_globe else 0.0
    roads = _ways_round(streets)
    return Area(
        _points(problem, radius), radius, *roads, near, streets.terms, trip_capacity(problem), problem.largest_crew
    )


def _points(problem: LastMileProblem, radius: float) -> Records:
    """In units of walking time; on a globe, in three dimensions."""
    paths, points = problem.paths, np.zeros(problem.paths.count, layout.POINT)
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


def _ways_round(streets: Streets) -> tuple[Floats, Floats, Floats]:
    """Lengths, times and gaps. Counting the sites that a forbidden leg lacks rewards each one that is added."""
    forbidden, sites = streets.legs >= streets.forbidden, len(streets.problem.parking_sites)
    if not forbidden.any():
        return streets.legs, streets.times, np.zeros(forbidden.shape)
    direct = np.array([streets.legs, streets.times, np.ones(forbidden.shape)])
    ways = np.where(forbidden, inf, direct)
    for site in range(sites if len(forbidden) <= _MOST_REROUTED else 0):
        np.minimum(ways, ways[:, :, site, None] + ways[:, None, site], out=ways)
    lost = ways[2] == inf
    ways[2, lost], ways[:2, lost] = 1 + ways[2, ~lost].max(), 0
    legs, times, hops = np.where(forbidden, ways, direct)
    return legs, times, hops - 1


class DraftRun:
    def __init__(self, streets: Streets, area: Area, tours: list[Tour], random: np.random.Generator) -> None:
        self.streets, self.area, self.random = streets, area, random
        self._known = {(walk.cluster.site, walk.cluster.members): walk.cluster for t in tours for walk in t.stops}
        count = len(streets.problem.customers)
        gauge, mood, placing = (np.zeros(1, kind) for kind in (layout.GAUGE, layout.MOOD, layout.PLACING))
        self.desk = Desk(gauge, mood, placing, np.zeros(count, np.int64), np.zeros(count), new_stream(random))
        self.gauge = self.desk.gauge[0]
        self.gauge["best_absent"], self.gauge["best_cost"] = count, inf
        self.gauge["absence"] = self.gauge["flaw"] = streets.ruinous
        self.draft, self._kept, self._best = self._draft(tours), self._draft([]), self._draft([])

    def fill(self, budget: Budget) -> None:
        """Places whoever fits. Some are placed even when the budget is out."""
        for _ in range(0, int((self.draft.customers["site"] == NONE).sum()) + 1, MANY_RETRIED):
            self._advance(0, 0.0)
            if budget.interrupted():
                return

    def cool(self, steps: int, budget: Budget) -> None:
        """Heat and prices differ from run to run. While some are absent, half the runs save time before money."""
        gauge, random, vans, terms = self.gauge, self.random, self.draft.vans, self.streets.terms
        self.fill(budget)
        served, cost = int(vans["count"].sum()), float(vans["cost"].sum() + terms.per_courier * vans["crew"].sum())
        unit = cost / served if cost > 0 else self.streets.ruinous / 100
        gauge["absence"] = absence = self.streets.ruinous / 30 + cost
        hot, cold = unit * 10 ** random.uniform(*_HOT), unit * _COLD
        if served < len(self.draft.customers) and random.random() < 0.5:
            hot = absence * 10 ** random.uniform(*_HOT_IF_HURRIED)
            gauge["haste"] = absence * random.uniform(0, _MOST_HASTE) / terms.longest if terms.longest > 0 else 0.0
            cold = hot / 100 if gauge["haste"] else cold
        gauge["flaw"] = unit * 10 ** random.uniform(*_FIRST_FLAW)
        # A step passes over all sites, and over one stop's customers for each that it moves.
        size = len(self.draft.stops) + int(self.draft.stops["count"].max()) ** 2 // 10
        at_once = max(10, _SLICE_WORK // (min(size, len(self.draft.customers)) + 100))
        for count, temperature in temperatures(budget, steps, at_once, hot, cold):
            self._advance(count, temperature)
            change = _PENALTY.factor(gauge["sound_steps"] / count)
            gauge["flaw"] = min(absence * len(self.draft.customers), max(cold, gauge["flaw"] * change))

    def best(self) -> list[Tour]:
        """The sound draft that serves most, and among those the cheapest."""
        tours, customers = [], self._best.customers[["next", "starts"]].tolist()
        for van in self._best.vans[self._best.vans["count"] > 0]:
            site, walks = int(van["first"]), []
            while site != NONE:
                walks.append(self._walk(site, customers))
                site = int(self._best.stops["next"][site])
            tours.append(Tour(int(van["depot"]), int(van["crew"]), tuple(walks)))
        return tours

    def _advance(self, steps: int, heat: float) -> None:
        anneal_draft(self.area, self.draft, self._kept, self._best, self.desk, steps, heat)

    def _walk(self, site: int, customers: list[tuple[int, int]]) -> Walk:
        couriers: list[list[list[int]]] = []
        number = int(self._best.stops["first"][site])
        while number != NONE:
            following, starts = customers[number]
            if starts == NEW_COURIER:
                couriers.append([])
            if starts != SAME_TRIP:
                couriers[-1].append([])
            couriers[-1][-1].append(number)
            number = following
        members = tuple(sorted(member for trips in couriers for trip in trips for member in trip))
        position = {member: index for index, member in enumerate(members)}
        cluster = self._known.get((site, members)) or Cluster(self.streets.problem, site, members)
        return cluster.walk_of([[[position[member] for member in trip] for trip in trips] for trips in couriers])

    def _draft(self, tours: list[Tour]) -> Draft:
        problem, terms = self.streets.problem, self.streets.terms
        sites, count = len(problem.parking_sites), len(problem.customers)
        customers, stops = np.zeros(count, layout.CUSTOMER), np.zeros(sites, layout.STOP)
        vans = np.zeros(min(sites, count, terms.vans, terms.couriers), layout.VAN)
        customers["site"], stops["first"], vans["first"], vans["depot"] = NONE, NONE, NONE, sites
        for index, tour in enumerate(tours):
            route = [walk.cluster.site for walk in tour.stops]
            vans["first"][index], vans["depot"][index] = route[0], tour.depot
            stops["van"][route], stops["next"][route] = index, [*route[1:], NONE]
            for walk in tour.stops:
                couriers = walk.couriers()
                order = [member for trips in couriers for trip in trips for member in trip]
                stops["first"][walk.cluster.site] = order[0]
                customers["site"][order], customers["next"][order] = walk.cluster.site, [*order[1:], NONE]
                customers["starts"][[trip[0] for trips in couriers for trip in trips]] = NEW_TRIP
                customers["starts"][[trips[0][0] for trips in couriers]] = NEW_COURIER
        return Draft(customers, stops, vans, np.zeros(1, np.int64))
