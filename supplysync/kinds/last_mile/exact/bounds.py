"""The stops that a tiny problem allows, and lower bounds on finishing a plan. Sets of customers are bits.

Waiting is charged as it passes: each moment of a drive or a stay costs `waiting_cost` for every customer
that the van has yet to come to. So what a route's remainder costs does not depend on the clock.
"""

from math import fsum, inf

import numpy as np

from supplysync.jit.arrays import Records, floats, ints, record_type
from supplysync.kinds.last_mile.schema import LastMileProblem
from supplysync.kinds.last_mile.schema.limits import load_for_proofs, time_for_proofs
from supplysync.kinds.last_mile.schema.obstacles import given_sites
from supplysync.kinds.last_mile.walks.table import WalkTable
from supplysync.kinds.last_mile.walks.trips import WalkData
from supplysync.search.budget import Budget

STOP = record_type(site=int, crew=int, group=int, slot=int, wait=float, stay=float)
_WALK_SLOTS = 256


class UnfinishedError(Exception):
    """Time or room ran out, so nothing is proved."""


def subsets(customers: int) -> list[int]:
    """All but the empty one, each after its own subsets."""
    return [group for group in range(1, customers + 1) if group & customers == group]


def check(budget: Budget) -> None:
    if budget.interrupted():
        raise UnfinishedError


class StopTable:
    """The roads, and every stop worth making."""

    def __init__(self, problem: LastMileProblem, budget: Budget) -> None:
        self.problem, count, roads = problem, len(problem.customers), problem.roads
        self.sites, self.limit = len(problem.parking_sites), time_for_proofs(problem)
        # A courier who never walks can stay at home, which costs no more and frees one.
        self.largest_crew = min(problem.largest_crew, count)
        self.sizes = ints(group.bit_count() for group in range(2**count))
        loads = (fsum(c.demand for bit, c in enumerate(problem.customers) if g >> bit & 1) for g in range(2**count))
        self.fits = floats(loads) <= load_for_proofs(problem.vehicle.capacity)
        self.bound_to = np.zeros(self.sites, np.int64)  # by site, the customers who may use no other
        for customer, site in enumerate(given_sites(problem).tolist()):
            self.bound_to[site] |= (site >= 0) << customer

        legs = roads.matrix()
        self.times = roads.matrix(durations=True) / (1 if roads.has_durations else problem.driving_speed)
        np.fill_diagonal(self.times, inf)  # no site is visited twice, and no van goes out for nobody
        allowed = self.times < inf
        # By the number of customers who wait while the leg is driven.
        self.leg_costs = np.full((count + 1, *legs.shape), inf)
        for waiting, costs in enumerate(self.leg_costs):
            driving = problem.vehicle.cost_per_distance * legs[allowed]
            costs[allowed] = driving + problem.waiting_cost * waiting * self.times[allowed]
        self.stops = np.concatenate([self._stops_at(site, budget) for site in range(self.sites)])

    def walks_at(self, site: int) -> WalkTable:
        everyone, capacity = np.arange(len(self.problem.customers)), load_for_proofs(self.problem.courier.capacity)
        return WalkTable(WalkData.at(self.problem, site, everyone, capacity).matrix(), self.largest_crew, _WALK_SLOTS)

    def _stops_at(self, site: int, budget: Budget) -> Records:
        """A walk touches the rest of a plan only by its wait and its stay, and less of either never harms.

        So the unbeaten walks are enough.
        """
        check(budget)
        table = self.walks_at(site)
        if not table.complete:
            raise UnfinishedError
        crew, group, slot = np.nonzero(np.arange(table.counts.max()) < table.counts[..., None])
        stops, labels = np.zeros(len(crew), STOP), table.labels[crew, group, slot]
        stops["site"], stops["crew"], stops["group"], stops["slot"] = site, crew, group, slot
        stops["wait"], stops["stay"] = labels["wait"], labels["stay"]
        barred = self.bound_to.sum() - self.bound_to[site]
        fits = self.fits[group] & (stops["stay"] <= self.limit)
        return stops[(crew > 0) & (group > 0) & (group & barred == 0) & fits]


class CompletionBounds:
    """For plans that serve exactly `target`.

    `cost` and `time` are indexed by depot, crew, the customers that a van has yet to serve, and the place that it
    is leaving. Each is the least over all ways home, even those that are late or come to a site again. Real
    routes are among those ways, so none does better.
    """

    def __init__(self, table: StopTable, target: int, budget: Budget) -> None:
        self.table, self.problem, self.target = table, table.problem, target
        stops = table.stops
        # A site has one visit, which must therefore serve all who are bound to it.
        left_behind = table.bound_to[stops["site"]] & target & ~stops["group"]
        self.stops = stops[(stops["group"] & ~target == 0) & (left_behind == 0)]
        shape = len(self.problem.depots), table.largest_crew + 1, len(table.sizes), len(table.times)
        self.cost, self.time = np.full(shape, inf), np.full(shape, inf)
        self._fill(budget)
        self._routes = {group: self._whole_routes(group) for group in subsets(target)}
        self._fleet_costs: dict[tuple[int, int, int], float] = {}

    def next_vans(self, customers: int, vans: int, couriers: int) -> list[tuple[float, int, int, int]]:
        """Each way to send the next van: a bound on serving all `customers`, and its group, crew and depot.

        Vans are alike and all leave at time 0, so their order means nothing: the next one takes the lowest customer.
        """
        return [
            (cost + rest, group, crew, depot)
            for group in subsets(customers if vans else 0)
            if group & customers & -customers
            for cost, crew, depot in self._routes[group]
            if crew <= couriers and (rest := self.fleet_cost(customers ^ group, vans - 1, couriers - crew)) < inf
        ]

    def fleet_cost(self, customers: int, vans: int, couriers: int) -> float:
        """A bound on serving `customers` with vans that are not yet sent."""
        count = customers.bit_count()
        key = customers, min(vans, count), min(couriers, count)
        if key not in self._fleet_costs:
            self._fleet_costs[key] = min(self.next_vans(*key), default=(inf,))[0] if customers else 0.0
        return self._fleet_costs[key]

    def _fill(self, budget: Budget) -> None:
        table, stops, sites = self.table, self.stops, self.table.sites
        where, shape = (stops["crew"], stops["group"], stops["site"]), (*self.cost.shape[1:3], sites)
        stays, prices = np.full(shape, inf), np.full((self.target.bit_count(), *shape), inf)
        np.minimum.at(stays, where, stops["stay"])
        for later, price in enumerate(prices):
            np.minimum.at(price, where, self.problem.waiting_cost * (stops["wait"] + later * stops["stay"]))
        prices = prices.swapaxes(0, 1)
        for depot, (cost, time) in enumerate(zip(self.cost, self.time, strict=True), sites):
            cost[:, 0], time[:, 0] = table.leg_costs[0, :, depot], table.times[:, depot]
            for customers in subsets(self.target):
                check(budget)
                groups = ints(subsets(customers))
                rest = customers ^ groups
                on_arrival = (prices[1:, table.sizes[rest], groups] + cost[1:, rest, :sites]).min(axis=1)
                legs = table.leg_costs[customers.bit_count(), :, :sites]
                cost[1:, customers] = (legs + on_arrival[:, None]).min(axis=2)
                on_arrival = (stays[1:, groups] + time[1:, rest, :sites]).min(axis=1)
                time[1:, customers] = (table.times[:, :sites] + on_arrival[:, None]).min(axis=2)

    def _whole_routes(self, group: int) -> list[tuple[float, int, int]]:
        """A bound, a crew and a depot for each van that might carry `group` and be back in time."""
        table, problem = self.table, self.problem
        return [
            (problem.vehicle.fixed_cost + problem.courier.cost * crew + cost, crew, depot)
            for crew in range(1, min(table.largest_crew, group.bit_count()) + 1 if table.fits[group] else 0)
            for depot in range(len(problem.depots))
            if (cost := self.cost.item(depot, crew, group, table.sites + depot)) < inf
            and self.time.item(depot, crew, group, table.sites + depot) <= table.limit
        ]
