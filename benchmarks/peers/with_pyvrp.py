"""A routing problem in PyVRP.

Several windows are a group of twin clients, skills are profiles with very long legs to the others, `max_stops` is one
more measure, and a route that does not return ends at a depot that is no way off.
"""

from math import inf
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.measuring import Document
from benchmarks.peers.scale import Scale, is_beyond_both, shift
from supplysync.kinds.routing.schema import RoutingProblem

# Times the longest leg. PyVRP's own largest value overflows its penalties, and its search then never returns.
_BAR = 1000


def can_state(problem: RoutingProblem) -> bool:
    """It has no breaks, and its shipments have one window and no other load."""
    day = problem.day
    ends = np.append(day.origins, day.destinations)
    has_more = day.demand[ends].any() or day.pickup[ends].any() or day.ready[ends].any()
    return not (
        is_beyond_both(problem)
        or has_more
        or any(len(day.windows[end]) > 1 for end in ends)
        or any(each.breaks for each in problem.vehicle_types)
        or any(each.max_stops and (each.max_trips > 1 or problem.shipments) for each in problem.vehicle_types)
    )


def solve(problem: RoutingProblem, seconds: float) -> list[Document]:
    model = _Model(problem)
    best = pyvrp.solve(model.data(), MaxRuntime(seconds), seed=0, collect_stats=False).best
    return [model.route(each) for each in best.routes()]


class _Model:
    def __init__(self, problem: RoutingProblem) -> None:
        self.problem, self.day, self.scale = problem, problem.day, Scale(problem)
        self.fleet = [(each.type, each.depot) for each in self.day.profiles]
        self.counts_stops = any(each.max_stops for each in problem.vehicle_types)
        self.has_open_end = not all(each.returns for each in problem.vehicle_types)
        alone = np.flatnonzero(self.day.shipment_of < 0).tolist()
        self.twins = [(customer, window) for customer in alone for window in self.day.windows[customer]]
        keys = [(self.day.may_serve[t].tobytes(), self.day.time_per_distance[t]) for t, _ in self.fleet]
        firsts = [keys.index(key) for key in dict.fromkeys(keys)]
        self.profiles = [firsts.index(keys.index(key)) for key in keys]
        self.profile_types = [self.fleet[first][0] for first in firsts]

    def data(self) -> Any:
        problem, scale, count = self.problem, self.scale, len(self.problem.customers)
        points = np.nan_to_num([problem.geography.east, problem.geography.north]).T.tolist()
        depots = [
            pyvrp.Depot(
                count + number,
                **self._window(each.earliest or 0, inf if each.latest is None else each.latest),
                service_duration=scale.whole(each.loading_time),
            )
            for number, each in enumerate(problem.depots)
        ]
        groups: dict[int, list[int]] = {}
        for number, (customer, _) in enumerate(self.twins):
            if len(self.day.windows[customer]) > 1:
                groups.setdefault(customer, []).append(number)
        group_of = {customer: number for number, customer in enumerate(groups)}
        return pyvrp.ProblemData(
            [pyvrp.Location(*point) for point in points + points[-1:] * self.has_open_end],
            [self._client(customer, window, group_of.get(customer)) for customer, window in self.twins],
            depots + [pyvrp.Depot(len(points))] * self.has_open_end,
            [self._vehicle_type(*pair, profile) for pair, profile in zip(self.fleet, self.profiles, strict=True)],
            [
                self._matrix(scale.distances(), type_index, _BAR * int(scale.distances().max()))
                for type_index in self.profile_types
            ],
            [
                self._matrix(scale.durations(type_index), type_index, _BAR * int(scale.durations(type_index).max()))
                for type_index in self.profile_types
            ],
            [pyvrp.ClientGroup(twins, bool(self.day.required[customer])) for customer, twins in groups.items()],
            [self._shipment(number) for number in range(len(problem.shipments))],
        )

    def _window(self, opens: float, closes: float, prefix: str = "") -> dict[str, int]:
        times = {"tw_early": opens, "tw_late": closes}
        return {prefix + name: self.scale.whole(time) for name, time in times.items() if time < inf}

    def _prize(self, penalty: float) -> int:
        return self.scale.money(penalty) if penalty < inf else 0

    def _client(self, customer: int, window: tuple[float, float], group: int | None) -> Any:
        day, scale = self.day, self.scale
        return pyvrp.Client(
            customer,
            scale.loads(day.demand[customer]) + scale.loads([100]) * self.counts_stops,
            scale.loads(day.pickup[customer]) + [0] * self.counts_stops,
            service_duration=scale.whole(day.service[customer]),
            release_time=scale.whole(day.ready[customer]),
            prize=self._prize(day.skip_penalty[customer]),
            required=bool(day.required[customer]) and group is None,
            group=group,
            **self._window(*window),
        )

    def _shipment(self, number: int) -> Any:
        day, scale = self.day, self.scale
        origin, destination = int(day.origins[number]), int(day.destinations[number])
        return pyvrp.Shipment(
            origin,
            destination,
            **self._window(*day.windows[origin][0], "pickup_"),
            **self._window(*day.windows[destination][0], "delivery_"),
            pickup_service_duration=scale.whole(day.service[origin]),
            delivery_service_duration=scale.whole(day.service[destination]),
            amount=scale.loads(day.shipment_load[number]),
            prize=self._prize(day.shipment_penalty[number]),
            required=bool(day.required[origin]),
        )

    def _vehicle_type(self, type_index: int, depot: int, profile: int) -> Any:
        problem, scale, vehicle = self.problem, self.scale, self.problem.vehicle_types[type_index]
        end, count = problem.end_of(vehicle, depot), len(problem.customers)
        limits = {"shift_duration": vehicle.max_duration, "max_distance": vehicle.max_distance}
        reloads = {"reload_depots": [depot], "max_reloads": vehicle.max_trips - 1} if vehicle.max_trips > 1 else {}
        stops = scale.loads([100 * (vehicle.max_stops or count)]) * self.counts_stops
        return pyvrp.VehicleType(
            vehicle.count or count,
            scale.loads(self.day.capacity[type_index]) + stops,
            depot,
            len(problem.depots) if end is None else end,
            fixed_cost=scale.money(vehicle.fixed_cost),
            unit_distance_cost=round(scale.price * vehicle.cost_per_distance),
            unit_duration_cost=round(scale.price * self.day.vehicle_types[type_index].cost_per_time),
            profile=profile,
            **self._window(*shift(problem, vehicle, depot)),
            **{name: scale.whole(limit) for name, limit in limits.items() if limit is not None},
            **reloads,
        )

    def _matrix(self, legs: np.ndarray, type_index: int, bar: int) -> np.ndarray:
        """`bar` is the leg to a customer that this type may not serve."""
        barred = np.flatnonzero(~self.day.may_serve[type_index])
        legs = np.pad(legs, (0, int(self.has_open_end)))
        legs[:, barred] = bar
        np.fill_diagonal(legs, 0)
        return legs

    def route(self, route: Any) -> Document:
        problem, stops = self.problem, list[Document]()
        for step in route.schedule()[1:-1]:
            if step.is_depot():
                stops.append({"reload": True})
            elif step.is_client():
                stops.append({"id": problem.customers[self.twins[step.idx][0]].id})
            else:
                shipment = problem.shipments[step.idx]
                stops.append({"id": shipment.origin if step.is_pickup() else shipment.destination})
        type_index, depot = self.fleet[route.vehicle_type()]
        return {"vehicle_type": problem.vehicle_types[type_index].id, "depot": problem.depots[depot].id, "stops": stops}
