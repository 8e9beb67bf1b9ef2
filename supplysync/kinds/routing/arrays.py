"""Between a routing problem and the engine's arrays."""

from functools import partial
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, floats, ints
from supplysync.kinds.routing.evaluate.timetable import time_route
from supplysync.kinds.routing.rule_arrays import needs_rules, rules_of
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.obstacles import windows
from supplysync.kinds.routing.schema.plan import Route, RoutingPlan
from supplysync.model.trucks import Stop, Truck
from supplysync.vrp import arrays
from supplysync.vrp.arrays import NO_TOURS, State, Tours
from supplysync.vrp.build import MATRIX_UP_TO, build_computed_model, build_model, default_split_unit
from supplysync.vrp.rule_arrays import NO_RULES
from supplysync.vrp.rules.survey import ALONE, BREAKS, survey
from supplysync.vrp.runs.annealer import Walker
from supplysync.vrp.runs.pins import pinned_tour

UNLIMITED = 10**9


def profile_of(truck: Truck, type_index: int, depot: int, pace: float = 1.0, longest: float = inf) -> tuple[float, ...]:
    costs = truck.fixed_cost, truck.cost_per_distance, truck.cost_per_load_distance
    return type_index, depot, depot, truck.capacity, *costs, pace, longest


def clean_quantity(quantity: float) -> float:
    """Drops the rounding that sums and differences leave in the last digits."""
    return float(f"{quantity:.13g}")


class Translation:
    def __init__(self, problem: RoutingProblem, absence_penalty: float = inf) -> None:
        """With an `absence_penalty`, even those who must be served may be left out, unless a pin needs them."""
        self.problem, self.fleet = problem, problem.fleet()
        geography, count, types, day = problem.geography, len(problem.customers), problem.vehicle_types, problem.day
        # Numbering near customers alike keeps the parts of the matrix that a step reads close together.
        self.order = _curve_order(geography.east[:count], geography.north[:count])
        self.customers = [problem.customers[index] for index in self.order]
        ends = [problem.end_of(types[index], depot) for index, depot in self.fleet]
        nodes = self._nodes(absence_penalty, None in ends)
        rules = rules_of(problem, self.order, len(nodes), ends) if needs_rules(problem) else NO_RULES
        capacities = day.capacity[[index for index, _ in self.fleet], 0]
        if rules is not NO_RULES:  # these only say how large each is, beside the others
            nodes["demand"], capacities = np.abs(rules.amounts).max(axis=1).sum(axis=1), rules.capacity.sum(axis=1)
        profiles = np.zeros(len(self.fleet), arrays.PROFILE)
        for number, ((index, depot), end) in enumerate(zip(self.fleet, ends, strict=True)):
            vehicle, last = types[index], len(nodes) - 1 if end is None else count + end
            costs = vehicle.fixed_cost, vehicle.cost_per_distance, vehicle.cost_per_load_distance
            times = day.time_per_distance[index], inf if vehicle.max_duration is None else vehicle.max_duration
            profiles[number] = index, count + depot, last, capacities[number], *costs, *times
        unit = default_split_unit(problem.split_unit, np.append(day.demand, day.capacity))
        numbers = np.append(self.order, count + np.arange(len(problem.depots)))
        self.vehicles = ints(UNLIMITED if vehicle.count is None else vehicle.count for vehicle in types)
        if geography.is_computed and len(numbers) > MATRIX_UP_TO:
            build = partial(build_computed_model, geography.points(numbers), geography.ruler)
        else:
            drives = geography.matrix(numbers, durations=True) if problem.is_timed and geography.has_durations else None
            build = partial(build_model, geography.matrix(numbers), drives)
        self.model = build(
            nodes,
            profiles,
            count,
            timed=problem.is_timed,
            split_unit=unit if problem.split_deliveries else None,
            rules=rules,
        )
        if self.model.ruled:
            survey(self.model, self._state_of(NO_TOURS), ALONE, np.zeros((0, 0), np.int64))

    def _nodes(self, absence_penalty: float, with_nowhere: bool) -> Records:
        day, count, depots = self.problem.day, len(self.order), self.problem.depots
        skip = np.where(day.required, absence_penalty, day.skip_penalty)
        skip[day.origins] = np.where(day.required[day.origins], 2 * absence_penalty, day.shipment_penalty)
        skip[[customer for _, stops in day.pinned for customer in stops]] = inf
        skip[day.destinations] = np.where(skip[day.origins] < inf, 0, inf)
        nodes = np.zeros(count + len(depots) + with_nowhere, arrays.NODE)
        nodes["closes"] = nodes["skip"] = inf
        spans = np.array([(each[0][0], each[-1][1]) for each in day.windows]).reshape(-1, 2)[self.order]
        for field, theirs, depots_own in zip(("opens", "closes"), spans.T, windows(depots), strict=True):
            nodes[field][: count + len(depots)] = np.append(theirs, depots_own)
        for field, values in (("demand", day.demand[:, 0]), ("service", day.service), ("skip", skip)):
            nodes[field][:count] = values[self.order]
        return nodes

    def _state_of(self, tours: Tours) -> State:
        return Walker(self.model, self.vehicles, tours, np.random.default_rng(0)).state

    def pinned_tours(self) -> Tours:
        """What every plan starts with."""
        if not (pinned := self.problem.day.pinned):
            return NO_TOURS
        node = np.argsort(self.order)
        return Tours.join([pinned_tour(self.model, self.vehicles, index, node[row].tolist()) for index, row in pinned])

    def serves_all_required(self, tours: Tours) -> bool:
        served = np.bincount(tours.node, minlength=len(self.order))[: len(self.order)] > 0
        return bool((served | ~self.problem.day.required[self.order]).all())

    def to_plan(self, tours: Tours) -> RoutingPlan:
        problem, behind = self.problem, self._breaks_behind(tours)
        stops = [*map(self._stop, tours.node.tolist(), tours.quantity.tolist())]
        routes = []
        for number, end in enumerate(tours.size.cumsum().tolist()):
            (index, depot), own = self.fleet[tours.profile[number]], stops[end - tours.size[number] : end]
            for position in range(len(own) + 1, 0, -1) if len(behind) else ():
                taken = range(behind[number, position - 1], behind[number, position])
                own[position - 1 : position - 1] = [{"break": each + 1} for each in taken]
            ids = {"vehicle_type": problem.vehicle_types[index].id, "depot": problem.depots[depot].id}
            route = Route.model_validate(ids | {"stops": own})
            if problem.has_working_day:
                route = route.model_copy(update={"departure": time_route(problem, route).departure})
            routes.append(route)
        return RoutingPlan(routes=routes)

    def _stop(self, node: int, quantity: float) -> dict[str, object]:
        if node >= len(self.customers):
            return {"reload": True}
        customer = self.customers[node]
        if self.problem.split_deliveries:
            return {"id": customer.id, "quantity": clean_quantity(quantity)}
        return {"id": customer.id} | ({"quantity": customer.demand} if isinstance(customer.demand, int | float) else {})

    def _breaks_behind(self, tours: Tours) -> Ints:
        if not len(self.model.rules.breaks) or not len(tours.size):
            return np.zeros((0, 0), np.int64)
        behind = np.zeros((len(tours.size), tours.size.max() + 2), np.int64)
        survey(self.model, self._state_of(tours), BREAKS, behind)
        return behind

    def to_tours(self, plan: RoutingPlan) -> Tours:
        """For a feasible plan. A trip's repeated visits to one customer become its first."""
        problem, demand = self.problem, self.model.nodes["demand"]
        profiles = {(problem.vehicle_types[t].id, problem.depots[d].id): n for n, (t, d) in enumerate(self.fleet)}
        numbers = {customer.id: number for number, customer in enumerate(self.customers)}
        routes = [(profiles[route.vehicle_type, route.depot], route) for route in plan.routes if route.visits]
        rows: list[list[tuple[int, float]]] = [[] for _ in routes]
        for row, (profile, route) in zip(rows, routes, strict=True):
            for trip in filter(None, route.trips):
                merged: dict[int, float] = {}
                for stop in trip:
                    node = numbers[stop.id]
                    given = stop.quantity if problem.split_deliveries and isinstance(stop, Stop) else demand[node]
                    merged[node] = merged.get(node, 0.0) + given
                row += [*([(int(self.model.profiles["depot"][profile]), 0.0)] if row else []), *merged.items()]
        return Tours(
            ints(profile for profile, _ in routes),
            ints(map(len, rows)),
            ints(node for row in rows for node, _ in row),
            floats(quantity for row in rows for _, quantity in row),
        )


def _curve_order(east: Floats, north: Floats) -> Ints:
    """Along a Z-order curve; as given if some have no coordinates."""
    if np.isnan(east).any():
        return np.arange(len(east))
    cells = [np.unique(axis, return_inverse=True)[1] * 1024 // len(axis) for axis in (east, north)]
    keys = sum(((cells[axis] >> bit) & 1) << (2 * bit + axis) for axis in (0, 1) for bit in range(10))
    return np.argsort(keys, kind="stable")
