"""Routes one origin's deliveries for a day. Many days repeat a pattern, and each is routed once."""

from dataclasses import dataclass
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats
from supplysync.kinds.network_routing.schema import NetworkRoutingProblem, TruckRoute
from supplysync.kinds.network_routing.search.shuttles import shuttles
from supplysync.kinds.routing.arrays import UNLIMITED, clean_quantity, profile_of
from supplysync.model.trucks import Stop
from supplysync.search.budget import Budget
from supplysync.vrp import arrays
from supplysync.vrp.arrays import NO_TOURS, Model, Tours
from supplysync.vrp.build import build_model, default_split_unit, full_loads
from supplysync.vrp.runs.annealer import Walker
from supplysync.vrp.runs.cooling import COLD, HOT, stop_cost
from supplysync.vrp.runs.set_partition import route_costs

_KEPT_PATTERNS = 20_000
_SLICE_STEPS = 1000
# Steps per stop that even the smallest pattern may take: a mixed fleet gives one stop many choices.
_FEW_STOPS_EFFORT = 250
_MOST_SHUTTLED_STOPS = 3


@dataclass(eq=False)
class Pattern:
    origin: int
    places: Ints  # numbered as in the geography
    quantity: Floats
    tours: Tours = NO_TOURS  # their nodes index `places`
    cost: float = inf
    effort: int = -1  # steps per stop spent on it so far

    def offer(self, model: Model, tours: Tours) -> None:
        if (cost := float(route_costs(model, tours).sum())) < self.cost:
            self.tours, self.cost = tours, cost


class Trucking:
    def __init__(self, problem: NetworkRoutingProblem) -> None:
        self.problem = problem
        amounts = [*(shop.demand_rate for shop in problem.retailers), *(t.capacity for t in problem.vehicle_types)]
        self._unit = default_split_unit(problem.split_unit, floats(amounts))
        self._vehicles = np.full(len(problem.vehicle_types), UNLIMITED)
        self._patterns: dict[tuple[int, bytes, bytes], Pattern] = {}

    def pattern(self, origin: int, places: Ints, quantity: Floats) -> Pattern:
        key = origin, places.tobytes(), quantity.tobytes()
        if key not in self._patterns:
            if len(self._patterns) >= _KEPT_PATTERNS:
                del self._patterns[next(iter(self._patterns))]
            self._patterns[key] = Pattern(origin, places, quantity)
        return self._patterns[key]

    def route(self, pattern: Pattern, effort: int, budget: Budget, random: np.random.Generator) -> None:
        """Cools from the best routes known, for `effort` steps per stop."""
        model = self._model(pattern)
        start = pattern.tours if pattern.cost < inf else full_loads(model, self._vehicles)
        walker = Walker(model, self._vehicles, start, random)
        walker.complete()
        stops = len(pattern.places)
        unit = stop_cost(model, walker.current())
        steps = min(effort, max(_FEW_STOPS_EFFORT, 3 * stops**2)) * stops
        for count, progress in budget.slices(steps, _SLICE_STEPS, fewest=min(20, 1 + steps // 100)):
            walker.advance(count, unit * HOT * (COLD / HOT) ** (progress + count / steps))
        if pattern.effort < 0 and stops <= _MOST_SHUTTLED_STOPS and (tours := shuttles(model)) is not None:
            pattern.offer(model, tours)
        pattern.effort = max(pattern.effort, effort)
        if walker.best_cost < inf:
            pattern.offer(model, walker.best())

    def routes(self, pattern: Pattern, tours: Tours, days: list[int]) -> list[TruckRoute]:
        problem = self.problem
        places = [problem.manufacturer, *problem.warehouses, *problem.retailers]
        visits = list(zip(pattern.places[tours.node].tolist(), tours.quantity.tolist(), strict=True))
        return [
            TruckRoute(
                origin=places[pattern.origin].id,
                days=days,
                vehicle_type=problem.vehicle_types[truck].id,
                stops=[
                    Stop(id=places[place].id, quantity=clean_quantity(quantity))
                    for place, quantity in self._as_driven(pattern.origin, visits[end - size : end])
                ],
            )
            for truck, size, end in zip(tours.profile, tours.size, tours.size.cumsum(), strict=True)
        ]

    def _as_driven(self, origin: int, visits: list[tuple[int, float]]) -> list[tuple[int, float]]:
        """Adds the places that the truck passes, as stops with no quantity."""
        stops, last = [], origin
        for place, quantity in [*visits, (origin, 0.0)]:
            stops += [(passed, 0.0) for passed in self.problem.stops_of(origin).passed(origin, last, place)]
            stops.append((place, quantity))
            last = place
        return stops[:-1]

    def _model(self, pattern: Pattern) -> Model:
        count, trucks = len(pattern.places), self.problem.vehicle_types
        nodes = np.zeros(count + 1, arrays.NODE)
        nodes["demand"][:count], nodes["skip"], nodes["closes"] = pattern.quantity, inf, inf
        profiles = np.array([profile_of(truck, index, count) for index, truck in enumerate(trucks)], arrays.PROFILE)
        legs = self.problem.stops_of(pattern.origin).matrix(pattern.origin, pattern.places)
        return build_model(legs, None, nodes, profiles, count, timed=False, split_unit=self._unit)
