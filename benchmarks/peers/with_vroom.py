"""A routing problem in VROOM. Each vehicle type is a profile with its own matrices of time and cost."""

from datetime import timedelta
from math import ceil, inf
from typing import Any

import numpy as np
import vroom

from benchmarks.measuring import Document
from benchmarks.peers.scale import Scale, is_beyond_both, shift
from supplysync.kinds.routing.schema import RoutingProblem

_EXPLORATION_LEVEL = 5  # its highest
_NEVER = 2**31


def can_state(problem: RoutingProblem) -> bool:
    """It has no reloads, ready times or prices for skipping, and neither limits nor prices a route's waiting."""
    day = problem.day
    ends = np.append(day.origins, day.destinations)
    return not (
        is_beyond_both(problem)
        or day.demand[ends].any()
        or day.pickup[ends].any()
        or day.ready.any()
        or not day.required.all()
        or any(v.max_trips > 1 or v.max_duration is not None or v.cost_per_time for v in problem.vehicle_types)
    )


def solve(problem: RoutingProblem, seconds: float | None) -> list[Document]:
    model = _Model(problem)
    timeout = None if seconds is None else timedelta(seconds=seconds)
    solution = model.data().solve(_EXPLORATION_LEVEL, nb_threads=1, timeout=timeout)
    return [model.route(each) for each in solution.to_dict()["routes"]]


class _Model:
    def __init__(self, problem: RoutingProblem) -> None:
        self.problem, self.day, self.scale = problem, problem.day, Scale(problem)
        needs = dict.fromkeys(need for customer in problem.customers for need in customer.needs)
        self.skills = {need: number for number, need in enumerate(needs)}
        self.vehicles = [(t, depot) for t, depot, _ in self.day.profiles for _ in range(self._count(t))]

    def _count(self, type_index: int) -> int:
        """Every vehicle slows it, so an unlimited type gets only as many as loads could call for."""
        problem, day = self.problem, self.day
        if count := problem.vehicle_types[type_index].count:
            return count
        loads = np.maximum(day.demand, day.pickup).sum(axis=0) / np.maximum(day.capacity[type_index], 1e-9)
        return (
            len(problem.customers) if problem.day.is_timed else min(len(problem.customers), 2 * ceil(loads.max()) + 1)
        )

    def data(self) -> Any:
        problem, day, scale, data = self.problem, self.day, self.scale, vroom.Input()
        for type_index in {type_index for type_index, _ in self.vehicles}:
            durations, distances = scale.durations(type_index), scale.distances()
            for number, depot in enumerate(problem.depots, len(problem.customers)):
                durations[number, : len(problem.customers)] += scale.whole(depot.loading_time)
            rate = round(scale.price * problem.vehicle_types[type_index].cost_per_distance)
            data.set_durations_matrix(str(type_index), durations.astype(np.uint32))
            data.set_distances_matrix(str(type_index), distances.astype(np.uint32))
            data.set_costs_matrix(str(type_index), (rate * distances).astype(np.uint32))
        data.add_vehicle([self._vehicle(number, *pair) for number, pair in enumerate(self.vehicles)])
        for customer in np.flatnonzero(day.shipment_of < 0).tolist():
            loads = {"delivery": self._amount(day.demand[customer]), "pickup": self._amount(day.pickup[customer])}
            data.add_job(vroom.Job(**self._visit(customer), **loads, skills=self._needs(customer)))
        for *ends, load in zip(day.origins.tolist(), day.destinations.tolist(), day.shipment_load, strict=True):
            steps = (vroom.ShipmentStep(**self._visit(end)) for end in ends)
            data.add_job(vroom.Shipment(*steps, amount=self._amount(load), skills=self._needs(*ends)))
        return data

    def _amount(self, amounts: np.ndarray) -> Any:
        return vroom.Amount(self.scale.loads(amounts))

    def _window(self, opens: float, closes: float) -> Any:
        return vroom.TimeWindow(self.scale.whole(opens), self.scale.whole(closes) if closes < inf else _NEVER)

    def _needs(self, *customers: int) -> set[int]:
        return {self.skills[need] for customer in customers for need in self.problem.customers[customer].needs}

    def _visit(self, customer: int) -> Document:
        visit: Document = {"id": customer, "location": customer}
        visit["default_service"] = self.scale.whole(self.day.service[customer])
        # Without windows it uses a faster search.
        if self.day.windows[customer] != [(0, inf)]:
            visit["time_windows"] = [self._window(*window) for window in self.day.windows[customer]]
        return visit

    def _vehicle(self, number: int, type_index: int, depot: int) -> Any:
        problem, scale, vehicle = self.problem, self.scale, self.problem.vehicle_types[type_index]
        end, (opens, closes) = problem.end_of(vehicle, depot), shift(problem, vehicle, depot)
        limits: Document = {"max_tasks": vehicle.max_stops} if vehicle.max_stops else {}
        limits |= {} if vehicle.max_distance is None else {"max_distance": scale.whole(vehicle.max_distance)}
        limits |= {} if (opens, closes) == (0, inf) else {"time_window": self._window(opens, closes)}
        return vroom.Vehicle(
            number,
            start=len(problem.customers) + depot,
            end=None if end is None else len(problem.customers) + end,
            profile=str(type_index),
            capacity=self._amount(self.day.capacity[type_index]),
            skills={self.skills[skill] for skill in vehicle.skills if skill in self.skills},
            # It takes every break on every route, so those that the whole shift waives are left out.
            breaks=[
                vroom.Break(at, [self._window(rest.earliest, rest.latest)], scale.whole(rest.duration))
                for at, rest in enumerate(vehicle.breaks, 1)
                if opens < rest.earliest + rest.duration and rest.latest < closes
            ],
            costs=vroom.VehicleCosts(fixed=scale.money(vehicle.fixed_cost)),
            **limits,
        )

    def route(self, route: Document) -> Document:
        problem, (type_index, depot) = self.problem, self.vehicles[route["vehicle"]]
        stops = [
            {"break": step["id"]} if step["type"] == "break" else {"id": problem.customers[step["id"]].id}
            for step in route["steps"]
            if step["type"] not in ("start", "end")
        ]
        return {"vehicle_type": problem.vehicle_types[type_index].id, "depot": problem.depots[depot].id, "stops": stops}
