"""Turns the engine's tours into a routing plan, and back."""

from collections import defaultdict

from supplysync.kinds.routing.evaluate.timetable import Itinerary
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import Route, RoutingPlan
from supplysync.model.trucks import Stop
from supplysync.vrp.engine import Engine, Timing
from supplysync.vrp.tours import Tours, Visits, clean_quantity


def to_plan(problem: RoutingProblem, engine: Engine, tours: Tours) -> RoutingPlan:
    routes, has_breaks = [], any(vehicle.breaks for vehicle in problem.vehicle_types)
    timings = engine.timings(tours) if has_breaks or engine.model.timetabled else [Timing(None, [])] * len(tours.size)
    for (profile, visits), (departure, breaks) in zip(tours.routes(), timings, strict=True):
        (type_, depot, _), stops = problem.day.profiles[profile], [_stop(problem, *visit) for visit in visits]
        vehicle = problem.vehicle_types[type_]
        for at, taken in reversed([*enumerate(breaks)]):
            stops[at:at] = [{"break": each + 1} for each in taken]
        head = {"vehicle_type": vehicle.id, "depot": problem.depots[depot].id, "departure": departure}
        route = Route.model_validate(head | {"stops": stops[bool(vehicle.start) :]})
        if problem.has_working_day and departure is None:
            route = route.model_copy(update={"departure": Itinerary(problem, route).departure()})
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
    for route in plan.routes:
        start, visits = problem.start_numbers.get(route.vehicle_type), list[tuple[int, float]]()
        if not (route.visits or start):
            continue
        profile = profiles[route.vehicle_type, route.depot]
        for number, trip in enumerate(route.trips):
            merged: dict[int, float] = defaultdict(float, {start: 0.0} if start and not number else {})
            for stop in trip:
                node = problem.customer_numbers[stop.id]
                merged[node] += stop.quantity if isinstance(stop, Stop) else day.demand[node, 0]
            visits += [(day.customers + day.profiles[profile].depot, 0.0), *merged.items()] * bool(merged)
        routes.append((profile, visits[1:]))
    return Tours.of(routes)
