"""Solves a routing problem with PyVRP, for comparison."""

from math import inf
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import supplysync
from benchmarks.measuring import Document
from supplysync.routing.schema import RoutingProblem


def solve_with_pyvrp(document: Document, seconds: float) -> float:
    """Its best plan's cost by our evaluator, or infinity. Building its model is not counted against it."""
    problem = RoutingProblem.model_validate(document)
    customers, fleet, geography = problem.customers, problem.fleet(), problem.geography
    legs, times = geography.matrix(), geography.matrix(durations=True)
    # PyVRP takes whole numbers. Loads are scaled like costs, or its penalties saturate.
    fine = next((f for f in (1, 10) if np.allclose(f * legs % 1 * (1 - f * legs % 1), 0, atol=1e-9)), 1000)
    price = 1 if all(vehicle.cost_per_distance % 1 == 0 for vehicle in problem.vehicle_types) else 10

    def whole(value: float) -> int:
        return round(value * fine)

    def window(place: Any) -> dict[str, int]:
        return {"tw_early": whole(place.earliest or 0)} | (
            {} if place.latest is None else {"tw_late": whole(place.latest)}
        )

    types = []
    for index, depot in fleet:
        vehicle = problem.vehicle_types[index]
        limits = window(problem.depots[depot]) | (
            {"shift_duration": whole(vehicle.max_duration)} if vehicle.max_duration else {}
        )
        costs = {
            "fixed_cost": whole(price * vehicle.fixed_cost),
            "unit_distance_cost": round(price * vehicle.cost_per_distance),
        }
        types.append(
            pyvrp.VehicleType(
                vehicle.count or len(customers), [whole(price * vehicle.capacity)], depot, depot, **limits, **costs
            )
        )
    data = pyvrp.ProblemData(
        [pyvrp.Location(float(x), float(y)) for x, y in zip(geography.east, geography.north, strict=True)],
        [
            pyvrp.Client(n, [whole(price * c.demand)], service_duration=whole(c.service_time), **window(c))
            for n, c in enumerate(customers)
        ],
        [pyvrp.Depot(len(customers) + number, **window(depot)) for number, depot in enumerate(problem.depots)],
        types,
        [np.rint(legs * fine).astype(np.int64)],
        # Rounding times up keeps its plans within our limits.
        [np.ceil(times * fine - 1e-6).astype(np.int64)],
    )
    routes = [
        {
            "vehicle_type": problem.vehicle_types[fleet[route.vehicle_type()][0]].id,
            "depot": problem.depots[route.start_depot()].id,
        }
        | {
            "stops": [
                {"id": customers[s.idx].id, "quantity": customers[s.idx].demand}
                for s in route.schedule()
                if s.is_client()
            ]
        }
        for route in pyvrp.solve(data, MaxRuntime(seconds), seed=0, collect_stats=False).best.routes()
    ]
    evaluation = supplysync.evaluate(problem, {"routes": routes})
    return evaluation.objective or inf if evaluation.feasible else inf
