"""A plan in the numbers of its days, vehicle types and customers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.inventory_routing.schema import FillRoute, InventoryRoutingPlan, InventoryRoutingProblem
from supplysync.kinds.inventory_routing.tanks import Tanks
from supplysync.model.dates import day_number
from supplysync.model.trucks import Stop
from supplysync.vrp.tours import clean_quantity


class Trip(NamedTuple):
    day: int
    type: int
    customers: Sequence[int]
    quantities: Sequence[float]


def to_plan(problem: InventoryRoutingProblem, trips: Iterable[Trip]) -> InventoryRoutingPlan:
    pack, ids = problem.pack, [each.id for each in problem.customers]

    def stop(number: int, quantity: float) -> Stop:
        return Stop(id=ids[number], quantity=clean_quantity(round(quantity / pack) * pack if pack else quantity))

    routes = [
        FillRoute(
            date=problem.tanks.dates[day], vehicle_type=problem.vehicle_types[type_].id, stops=[*map(stop, *visits)]
        )
        for day, type_, *visits in sorted(trips, key=lambda trip: (trip.day, trip.type, trip.customers[0]))
    ]
    return InventoryRoutingPlan(routes=routes)


def from_plan(problem: InventoryRoutingProblem, plan: InventoryRoutingPlan) -> list[Trip]:
    """For a plan that the evaluator can price."""
    tanks, types = problem.tanks, {each.id: number for number, each in enumerate(problem.vehicle_types)}
    return [
        Trip(
            day_number(route.date) - tanks.start,
            types[route.vehicle_type],
            [tanks.numbers[stop.id] for stop in route.stops],
            [stop.quantity for stop in route.stops],
        )
        for route in plan.routes
    ]


def delivered_by(tanks: Tanks, trips: Iterable[Trip]) -> Floats:
    """By customer and day."""
    delivered = np.zeros(tanks.demand.shape)
    for trip in trips:
        delivered[trip.customers, trip.day] = trip.quantities
    return delivered
