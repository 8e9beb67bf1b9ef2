"""Turns the engine's tours into a routing plan, and back."""

from collections import defaultdict

from supplysync.kinds.routing.evaluate.timetable import Itinerary
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import Route, RoutingPlan
from supplysync.model.trucks import Stop
from supplysync.vrp.engine import Engine
from supplysync.vrp.tours import Tours, Visits, clean_quantity


def to_plan(problem: RoutingProblem, engine: Engine, tours: Tours) -> RoutingPlan:
    routes, has_breaks = [], any(vehicle.breaks for vehicle in problem.vehicle_types)
    behind = engine.breaks_behind(tours) if has_breaks else None
    for number, (profile, visits) in enumerate(tours.routes()):
        (type_, depot, _), stops = problem.day.profiles[profile], [_stop(problem, *visit) for visit in visits]
        if behind is not None:
            for at in range(len(stops), -1, -1):
                stops[at:at] = [{"break": each + 1} for each in range(behind[number, at], behind[number, at + 1])]
        ids = {"vehicle_type": problem.vehicle_types[type_].id, "depot": problem.depots[depot].id}
        route = Route.model_validate(ids | {"stops": stops})
        if problem.has_working_day:
            route = route.model_copy(update={"departure": Itinerary(problem, route).timetable().departure})
        routes.append(route)
    return RoutingPlan(routes=routes)


def _stop(problem: RoutingProblem, node: int, quantity: float) -> dict[str, object]:
    if node >= len(problem.customers):
        return {"reload": True}
    customer = problem.customers[node]
    if problem.split_deliveries:
        return {"id": customer.id, "quantity": clean_quantity(quantity)}
    return {"id": customer.id} | ({"quantity": customer.demand} if isinstance(customer.demand, int | float) else {})


def to_tours(problem: RoutingProblem, plan: RoutingPlan) -> Tours:
    """For a feasible plan. A trip's repeated visits to one customer become its first."""
    day, routes = problem.day, list[tuple[int, Visits]]()
    profiles = {(problem.vehicle_types[t].id, problem.depots[d].id): n for n, (t, d, _) in enumerate(day.profiles)}
    for route in (route for route in plan.routes if route.visits):
        profile, visits = profiles[route.vehicle_type, route.depot], list[tuple[int, float]]()
        for trip in filter(None, route.trips):
            merged: dict[int, float] = defaultdict(float)
            for stop in trip:
                node = problem.customer_numbers[stop.id]
                merged[node] += stop.quantity if isinstance(stop, Stop) else day.demand[node, 0]
            visits += [(day.customers + day.profiles[profile].depot, 0.0), *merged.items()]
        routes.append((profile, visits[1:]))
    return Tours.of(routes)
