"""Routes one day's deliveries with the routing engine, their amounts being given."""

from collections.abc import Sequence
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.inventory_routing.plans import Trip
from supplysync.kinds.inventory_routing.schema import InventoryRoutingProblem
from supplysync.search.budget import Budget
from supplysync.vrp.engine import Engine, build
from supplysync.vrp.instance import Depot, Instance, VehicleType
from supplysync.vrp.tours import Tours


def _or_inf(limit: float | None) -> float:
    return inf if limit is None else limit


def _engine(problem: InventoryRoutingProblem, customers: Ints, quantities: Floats, counted: bool) -> Engine:
    own, depot = [problem.customers[n] for n in customers.tolist()], problem.depot
    places = np.append(customers, problem.tanks.depot)
    fleet = [
        VehicleType(
            [each.capacity],
            each.fixed_cost,
            each.cost_per_distance,
            count=_or_inf(each.count) if counted or each.count == 0 else inf,
            pace=problem.pace_of(each),
            max_duration=_or_inf(each.max_duration),
        )
        for each in problem.vehicle_types
    ]
    instance = Instance(
        quantities,
        fleet,
        [Depot(depot.earliest or 0, _or_inf(depot.latest), depot.loading_time * problem.has_time_limits)],
        service=[each.service_time for each in own],
        windows=[[(each.earliest or 0, _or_inf(each.latest))] for each in own],
    )
    geography = problem.geography
    return build(
        instance,
        geography.matrix(places),
        geography.matrix(places, durations=True) if geography.has_durations else None,
    )


def routed(
    problem: InventoryRoutingProblem,
    day: int,
    customers: Ints,
    quantities: Floats,
    steps: int,
    budget: Budget,
    random: np.random.Generator,
) -> list[Trip] | None:
    """With more vehicles than there are, if need be. None if even that fails."""
    room = sum(each.capacity * _or_inf(each.count) for each in problem.vehicle_types)
    for counted in (True, False) if quantities.sum() <= room else (False,):
        engine = _engine(problem, customers, quantities, counted)
        if found := engine.improve(engine.savings(), steps, budget, random):
            return _trips(engine, day, customers, quantities, found.tours)
    return None


def _trips(engine: Engine, day: int, customers: Ints, quantities: Floats, tours: Tours) -> list[Trip]:
    stops: Sequence[Ints] = np.split(tours.node, tours.starts[1:])
    return [
        Trip(day, engine.instance.profiles[profile].type, customers[own].tolist(), quantities[own].tolist())
        for profile, own in zip(tours.profile.tolist(), stops, strict=True)
    ]
