"""Between a routing problem and the engine's arrays."""

from math import inf

import numpy as np

from supplysync.common.arrays import Floats, Ints, floats, ints
from supplysync.routing.engine import layout
from supplysync.routing.engine.building import build_model, default_split_unit
from supplysync.routing.engine.layout import Tours
from supplysync.routing.obstacles import windows
from supplysync.routing.schema import Customer, Depot, RoutingPlan, RoutingProblem, Truck

UNLIMITED = 10**9


def profile_of(truck: Truck, type_index: int, depot: int, pace: float = 1.0, longest: float = inf) -> tuple[float, ...]:
    costs = truck.fixed_cost, truck.cost_per_distance, truck.cost_per_load_distance
    return type_index, depot, depot, truck.capacity, *costs, pace, longest


def clean_quantity(quantity: float) -> float:
    """Drops the rounding that sums and differences leave in the last digits."""
    return float(f"{quantity:.13g}")


class Translation:
    def __init__(self, problem: RoutingProblem, absence_penalty: float = inf) -> None:
        """With an `absence_penalty`, even those who must be served may be left out."""
        self.problem, self.fleet = problem, problem.fleet()
        geography, count, types = problem.geography, len(problem.customers), problem.vehicle_types
        # Numbering near customers alike keeps the parts of the matrix that a step reads close together.
        self.order = _curve_order(geography.east[:count], geography.north[:count])
        self.customers = [problem.customers[index] for index in self.order]
        places: list[Customer | Depot] = [*self.customers, *problem.depots]
        nodes = np.zeros(len(places), layout.NODE)
        nodes["opens"], nodes["closes"] = windows(places)
        nodes["demand"][:count] = [customer.demand for customer in self.customers]
        nodes["service"][:count] = [customer.service_time for customer in self.customers]
        nodes["skip"][:count] = [absence_penalty if c.skip_penalty is None else c.skip_penalty for c in self.customers]
        profiles = np.zeros(len(self.fleet), layout.PROFILE)
        for number, (index, depot) in enumerate(self.fleet):
            pace, longest = 1 / (types[index].speed or 1), types[index].max_duration
            pace = 1.0 if geography.has_durations else pace
            profiles[number] = profile_of(types[index], index, count + depot, pace, inf if longest is None else longest)
        unit = default_split_unit(problem.split_unit, np.append(nodes["demand"], [t.capacity for t in types]))
        numbers = np.append(self.order, count + np.arange(len(problem.depots)))
        self.vehicles = ints(UNLIMITED if vehicle.count is None else vehicle.count for vehicle in types)
        self.model = build_model(
            geography.matrix(numbers),
            geography.matrix(numbers, durations=True) if problem.is_timed and geography.has_durations else None,
            nodes,
            profiles,
            count,
            timed=problem.is_timed,
            split_unit=unit if problem.split_deliveries else None,
        )

    def serves_all_required(self, tours: Tours) -> bool:
        absent = np.flatnonzero(np.bincount(tours.node, minlength=len(self.customers)) == 0)
        return all(self.customers[number].skip_penalty is not None for number in absent.tolist())

    def to_plan(self, tours: Tours) -> RoutingPlan:
        problem, splits = self.problem, self.problem.split_deliveries
        stops = [
            {
                "id": self.customers[node].id,
                "quantity": clean_quantity(quantity) if splits else self.customers[node].demand,
            }
            for node, quantity in zip(tours.node.tolist(), tours.quantity.tolist(), strict=True)
        ]
        routes = [
            {
                "vehicle_type": problem.vehicle_types[type_].id,
                "depot": problem.depots[depot].id,
                "stops": stops[end - size : end],
            }
            for (type_, depot), size, end in zip(
                map(self.fleet.__getitem__, tours.profile), tours.size, tours.size.cumsum(), strict=True
            )
        ]
        return RoutingPlan.model_validate({"routes": routes})

    def to_tours(self, plan: RoutingPlan) -> Tours:
        """For a feasible plan. A route's repeated visits to one customer become its first."""
        problem = self.problem
        profiles = {(problem.vehicle_types[t].id, problem.depots[d].id): n for n, (t, d) in enumerate(self.fleet)}
        numbers = {customer.id: number for number, customer in enumerate(self.customers)}
        routes = [route for route in plan.routes if route.stops]
        visits: list[dict[int, float]] = [{} for _ in routes]
        for merged, route in zip(visits, routes, strict=True):
            for stop in route.stops:
                merged[numbers[stop.id]] = merged.get(numbers[stop.id], 0.0) + stop.quantity
        return Tours(
            ints(profiles[route.vehicle_type, route.depot] for route in routes),
            ints(map(len, visits)),
            ints(node for merged in visits for node in merged),
            floats(quantity for merged in visits for quantity in merged.values()),
        )


def _curve_order(east: Floats, north: Floats) -> Ints:
    """Along a Z-order curve; as given if some have no coordinates."""
    if np.isnan(east).any():
        return np.arange(len(east))
    cells = [np.unique(axis, return_inverse=True)[1] * 1024 // len(axis) for axis in (east, north)]
    keys = sum(((cells[axis] >> bit) & 1) << (2 * bit + axis) for axis in (0, 1) for bit in range(10))
    return np.argsort(keys, kind="stable")
