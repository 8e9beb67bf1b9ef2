"""Routes one origin's deliveries for a day. Many days repeat a pattern, and each is routed once."""

from dataclasses import dataclass
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats
from supplysync.kinds.network_routing.schema import NetworkRoutingProblem, TruckRoute
from supplysync.model.trucks import Stop
from supplysync.search.budget import Budget
from supplysync.vrp.engine import build
from supplysync.vrp.instance import Instance, VehicleType, default_split_unit
from supplysync.vrp.tours import NO_TOURS, Tours, Visits, clean_quantity

_KEPT_PATTERNS = 20_000
# Steps per stop that even the smallest pattern may take: a mixed fleet gives one stop many choices.
_FEW_STOPS_EFFORT = 250


@dataclass(eq=False)
class Pattern:
    origin: int
    places: Ints  # numbered as in the geography
    quantity: Floats
    tours: Tours = NO_TOURS  # their nodes index `places`
    cost: float = inf
    effort: int = -1  # steps per stop spent on it so far


class Router:
    def __init__(self, problem: NetworkRoutingProblem) -> None:
        self.problem = problem
        amounts = [*(shop.demand_rate for shop in problem.retailers), *(t.capacity for t in problem.vehicle_types)]
        self._unit = default_split_unit(problem.split_unit, floats(amounts))
        self._types = [
            VehicleType([truck.capacity], truck.fixed_cost, truck.cost_per_distance, truck.cost_per_load_distance)
            for truck in problem.vehicle_types
        ]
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
        legs = self.problem.stops_of(pattern.origin).matrix(pattern.origin, pattern.places)
        engine = build(Instance(pattern.quantity, self._types, split_unit=self._unit), legs)
        stops = len(pattern.places)
        steps = min(effort, max(_FEW_STOPS_EFFORT, 3 * stops**2)) * stops
        found = engine.improve(pattern.tours if pattern.cost < inf else None, steps, budget, random)
        pattern.effort = max(pattern.effort, effort)
        if found and found.cost < pattern.cost:
            pattern.tours, pattern.cost = found

    def routes(self, pattern: Pattern, tours: Tours, days: list[int]) -> list[TruckRoute]:
        problem = self.problem
        places = [problem.manufacturer, *problem.warehouses, *problem.retailers]
        return [
            TruckRoute(
                origin=places[pattern.origin].id,
                days=days,
                vehicle_type=problem.vehicle_types[truck].id,
                stops=[
                    Stop(id=places[place].id, quantity=clean_quantity(quantity))
                    for place, quantity in self._as_driven(pattern.origin, visits)
                ],
            )
            for truck, visits in tours._replace(node=pattern.places[tours.node]).routes()
        ]

    def _as_driven(self, origin: int, visits: Visits) -> Visits:
        """Adds the places that the truck passes, as stops with no quantity."""
        stops, last = [], origin
        for place, quantity in [*visits, (origin, 0.0)]:
            stops += [(passed, 0.0) for passed in self.problem.stops_of(origin).passed(origin, last, place)]
            stops.append((place, quantity))
            last = place
        return stops[:-1]
