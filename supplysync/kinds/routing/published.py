"""The thesis's search for a mixed fleet with split deliveries (Wei 2016, section 5.6.1)."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from math import floor, inf
from random import Random

import numpy as np

from supplysync.kinds.routing.plans import to_plan
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.kinds.routing.solve import can_start
from supplysync.search.incumbent import Search
from supplysync.search.papers.anneal import adaptive_search
from supplysync.search.papers.fitness import Fitness, repeat
from supplysync.search.papers.settings import AlnsSettings
from supplysync.vrp.engine import build
from supplysync.vrp.legs import lengths
from supplysync.vrp.tours import Tours

Route = tuple[tuple[int, float], ...]  # customers with their quantities
Routes = tuple[Route, ...]


def alns(problem: RoutingProblem, search: Search[RoutingPlan], settings: AlnsSettings) -> None:
    if can_start(problem, search):
        moves, random = _Moves(problem, Random(search.options.seed)), Random(search.options.seed + 1)
        fitness = Fitness[Routes].offering(search, moves.price, moves.to_plan)
        repeat(settings.runs, lambda: adaptive_search(fitness(moves.sweep()), moves.all(), fitness, settings, random))


class _Moves:
    """Customers go by the engine's numbers."""

    def __init__(self, problem: RoutingProblem, random: Random) -> None:
        self.problem, self.engine, self.random = problem, build(problem.day, problem.geography), random
        self.model, self.depot = self.engine.model, len(problem.customers)
        self.demand = self.model.nodes["demand"].tolist()
        vehicles = self.model.profiles[["capacity", "fixed", "per_length", "per_haul"]].tolist()
        self.vehicles = sorted(enumerate(vehicles), key=lambda vehicle: vehicle[1])
        self.largest = float(problem.day.capacity.max())
        self.leg: Callable[[int, int], float] = self._computed_leg if self.model.computed else self.model.legs.item
        self.equip = lru_cache(100_000)(self._equip)

    def all(self) -> list[Callable[[Routes], Routes]]:
        return [
            partial(self._within, True),
            partial(self._within, False),
            self._swap_between,
            partial(self._relocate, 1),
            partial(self._relocate, 2),
            self._delete_route,
            self._add_route,
        ]

    def sweep(self) -> Routes:
        """Fills the largest vehicle with customers in order of their angle around the depot (algorithm 5.2)."""
        places, order = self.problem.geography, self.engine.places[: self.depot]
        angles = np.arctan2(places.north[order] - places.north[-1], places.east[order] - places.east[-1])
        routes: list[Route] = [()]
        for customer in np.argsort(angles, kind="stable").tolist():
            need = self.demand[customer]
            while (part := self._portion(routes[-1], need)) < need:
                routes[-1:] = [(*routes[-1], (customer, part)) if part else routes[-1], ()]
                need -= part
            routes[-1] += ((customer, need),)
        return tuple(filter(None, routes))

    def price(self, routes: Routes) -> tuple[float, bool]:
        costs = [self.equip(route) for route in routes]
        return sum(cost for cost, _, _ in costs), all(allowed for _, _, allowed in costs)

    def to_plan(self, routes: Routes) -> RoutingPlan:
        tours = Tours.of([(self.equip(route)[1], route) for route in routes])
        return to_plan(self.problem, self.engine, tours._replace(node=self.engine.places[tours.node]))

    def _computed_leg(self, origin: int, destination: int) -> float:
        return float(lengths(self.model, origin, destination))

    def _equip(self, route: Route) -> tuple[float, int, bool]:
        """Its cost in the vehicle that it leaves least empty, that vehicle, and whether the route is allowed."""
        here, length, haul, load = self.depot, 0.0, 0.0, 0.0
        for customer, quantity in route:
            length += self.leg(here, customer)
            here, haul, load = customer, haul + quantity * length, load + quantity
        length += self.leg(here, self.depot)
        for profile, (capacity, fixed, per_length, per_haul) in self.vehicles:
            if load <= capacity:
                cost = fixed + per_length * length + per_haul * haul if route else 0.0
                return cost, profile, length < self.model.forbidden
        return inf, 0, False

    def _portion(self, route: Route, need: float) -> float:
        """How much of `need` the largest vehicle could add to a route."""
        room, unit = self.largest - sum(quantity for _, quantity in route), self.model.split_unit
        if need <= room + 1e-11 * self.largest:
            return need
        part = floor(room / unit + 1e-9) * unit if unit else room
        return part if self.model.splits and part > 1e-9 * self.largest else 0.0 if route else need

    def _within(self, swap: bool, routes: Routes) -> Routes:
        index = self.random.randrange(len(routes))
        route = list(routes[index])
        one, two = self.random.randrange(len(route)), self.random.randrange(len(route))
        if swap:
            route[one], route[two] = route[two], route[one]
        else:
            route.insert(two, route.pop(one))
        return (*routes[:index], tuple(route), *routes[index + 1 :])

    def _swap_between(self, routes: Routes) -> Routes:
        changed = [list(route) for route in routes]
        one, two = self.random.choice(changed), self.random.choice(changed)
        a, b = self.random.randrange(len(one)), self.random.randrange(len(two))
        one[a], two[b] = two[b], one[a]
        return tuple(map(_merged, changed))

    def _relocate(self, count: int, routes: Routes) -> Routes:
        customers = self.random.sample(range(self.depot), min(count, self.depot))
        return self._insert(_without(routes, customers), [(customer, self.demand[customer]) for customer in customers])

    def _delete_route(self, routes: Routes) -> Routes:
        index = self.random.randrange(len(routes))
        return self._insert([*routes[:index], *routes[index + 1 :]], routes[index])

    def _add_route(self, routes: Routes) -> Routes:
        visits = Counter(customer for route in routes for customer, _ in route)
        customer = self.random.choice([customer for customer, count in visits.items() if count > 1] or list(visits))
        return (*_without(routes, [customer]), *self._insert([], [(customer, self.demand[customer])]))

    def _insert(self, routes: list[Route], stops: Sequence[tuple[int, float]]) -> Routes:
        """Each portion goes where it costs least per unit; a new route opens only if none has room."""
        for customer, need in stops:
            while True:
                offers = [
                    self._offer(routes, index, customer, part)
                    for index, route in enumerate(routes)
                    if (part := self._portion(route, need)) or not need
                ]
                if not offers:
                    routes.append(())
                    continue
                _, index, routes[index], part = min(offers)
                if (need := need - part) <= 0:
                    break
        return tuple(routes)

    def _offer(self, routes: list[Route], index: int, customer: int, part: float) -> tuple[float, int, Route, float]:
        route, leg = routes[index], self.leg
        path = [self.depot, *(stop for stop, _ in route), self.depot]
        detours = [leg(a, customer) + leg(customer, b) - leg(a, b) for a, b in pairwise(path)]
        after = detours.index(min(detours))
        longer = _merged([*route[:after], (customer, part), *route[after:]])
        return (self.equip(longer)[0] - self.equip(route)[0]) / (part or 1), index, longer, part


def _merged(stops: Sequence[tuple[int, float]]) -> Route:
    quantities: dict[int, float] = {}
    for customer, quantity in stops:
        quantities[customer] = quantities.get(customer, 0.0) + quantity
    return tuple(quantities.items())


def _without(routes: Routes, customers: list[int]) -> list[Route]:
    return [kept for route in routes if (kept := tuple(stop for stop in route if stop[0] not in customers))]
