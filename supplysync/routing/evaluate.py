"""Checks and prices a routing plan."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate
from math import fsum, inf, isclose

from supplysync.common.checks import all_allowed, all_known
from supplysync.common.pricing import TOLERANCE, Ledger, Pricing, clock_slack, exceeds
from supplysync.routing.absences import absence_reasons
from supplysync.routing.details import RouteDetails, RoutingDetails
from supplysync.routing.schema import Customer, Depot, Route, RoutingPlan, RoutingProblem, Stop, Truck, VehicleType


def evaluate_routing(problem: RoutingProblem, plan: RoutingPlan) -> Pricing:
    pricing, ledger = Pricing(), Ledger(["fixed", "distance", "load", "skipped"])
    types = {vehicle.id: vehicle for vehicle in problem.vehicle_types}
    customers = {customer.id: number for number, customer in enumerate(problem.customers)}
    depots = {depot.id: number for number, depot in enumerate(problem.depots, len(customers))}
    places: list[Customer | Depot] = [*problem.customers, *problem.depots]
    routes = []
    for index, route in enumerate(plan.routes):
        pointer = f"/routes/{index}"
        names = [("vehicle_type", route.vehicle_type, types), ("depot", route.depot, depots)]
        stops = [(f"stops/{position}/id", stop.id, customers) for position, stop in enumerate(route.stops)]
        if not all_known(pricing, pointer, [*names, *stops]):
            continue
        vehicle = types[route.vehicle_type]
        if vehicle.depot not in (None, route.depot):
            detail = f"routes[{index}]: type {vehicle.id!r} must leave from {vehicle.depot!r}, not {route.depot!r}"
            pricing.violate("depot", f"{pointer}/depot", detail)
        path = [depots[route.depot], *(customers[stop.id] for stop in route.stops), depots[route.depot]]
        legs = problem.geography.distance(path[:-1], path[1:]).tolist() if route.stops else [0.0]
        costs = price_trip(pricing, pointer, vehicle, route.depot, route.stops, legs)
        if costs is not None:
            for name, amount in costs.items():
                ledger.charge(name, amount)
            drives = (
                problem.geography.duration(path[:-1], path[1:], vehicle.speed or 1).tolist() if route.stops else legs
            )
            timing = _time_route(pricing, pointer, vehicle, [places[number] for number in path], drives)
            routes.append(_route_row(route, vehicle, legs, timing, fsum(costs.values())))
    used = Counter(route.vehicle_type for route in plan.routes)
    for vehicle in problem.vehicle_types:
        if vehicle.count is not None and used[vehicle.id] > vehicle.count:
            pricing.violate(
                "count", "/routes", f"{used[vehicle.id]} routes use {vehicle.id!r}, above count {vehicle.count}"
            )
    skipped = _check_deliveries(pricing, problem, plan)
    ledger.charge("skipped", fsum(customer.skip_penalty or 0 for customer in skipped))
    if len(routes) == len(plan.routes):
        pricing.ledger = ledger
        pricing.metrics = {
            "vehicles": len(routes),
            "distance": fsum(route["distance"] for route in routes),
            "skipped": len(skipped),
        }
        details: RoutingDetails = {
            "routes": routes,
            "vehicle_types": [{"id": v.id, "used": used[v.id], "count": v.count} for v in problem.vehicle_types],
            "skipped": [customer.id for customer in skipped],
        }
        if all(violation.rule == "missing" for violation in pricing.violations):
            reasons = absence_reasons(problem, routes, [customers[customer.id] for customer in skipped])
            details["skip_reasons"] = [
                {"id": customer.id, "reason": reason} for customer, reason in zip(skipped, reasons, strict=True)
            ]
        pricing.details = dict(details)
    return pricing


def price_trip(
    pricing: Pricing, pointer: str, truck: Truck, origin: str, stops: Sequence[Stop], legs: Sequence[float]
) -> dict[str, float] | None:
    """One round trip's costs, or None if it uses a forbidden leg."""
    load = fsum(stop.quantity for stop in stops)
    if exceeds(load, truck.capacity):
        detail = f"{pointer[1:]} carries {load:.10g}, above the capacity of {truck.id!r}, {truck.capacity:.10g}"
        pricing.violate("capacity", pointer, detail)
    if not all_allowed(pricing, pointer, [origin, *(stop.id for stop in stops), origin], legs):
        return None
    hauled = fsum(stop.quantity * way for stop, way in zip(stops, accumulate(legs), strict=False))
    return {
        "fixed": truck.fixed_cost,
        "distance": truck.cost_per_distance * fsum(legs),
        "load": truck.cost_per_load_distance * hauled,
    }


def _drive(places: Sequence[Customer | Depot], drives: Sequence[float], departure: float) -> list[tuple[float, ...]]:
    """Arrival, start of service and departure at each place."""
    times: list[tuple[float, ...]] = [(departure,) * 3]
    for place, drive in zip(places[1:], drives, strict=True):
        arrival = times[-1][2] + drive
        start = max(arrival, place.earliest or 0)
        times.append((arrival, start, start + (place.service_time if isinstance(place, Customer) else 0)))
    return times


def _time_route(
    pricing: Pricing, pointer: str, vehicle: VehicleType, places: Sequence[Customer | Depot], drives: Sequence[float]
) -> list[tuple[float, ...]]:
    times = _drive(places, drives, places[0].earliest or 0)
    # Leaving later removes waiting, for as long as no window closes.
    waited, slack = 0.0, inf
    for place, (arrival, start, _) in zip(places[1:], times[1:], strict=True):
        if place.latest is not None and start > place.latest + clock_slack(place.latest):
            detail = f"{pointer[1:]} is at {place.id!r} at {start:.15g}, after its latest {place.latest:.15g}"
            pricing.violate("time_window", pointer, detail)
        waited += start - arrival
        if place.latest is not None:
            slack = min(slack, waited + max(0.0, place.latest - start))
    times = _drive(places, drives, times[0][0] + min(waited, slack))
    duration = times[-1][0] - times[0][0]
    # The subtraction is only as exact as the times themselves.
    if vehicle.max_duration is not None and duration > vehicle.max_duration + clock_slack(times[-1][0]):
        detail = f"{pointer[1:]} takes {duration:.10g}, above max_duration {vehicle.max_duration:.10g}"
        pricing.violate("max_duration", pointer, detail)
    return times


def _route_row(
    route: Route, truck: Truck, legs: Sequence[float], times: list[tuple[float, ...]], cost: float
) -> RouteDetails:
    on_board = list(accumulate((stop.quantity for stop in reversed(route.stops)), initial=0.0))[::-1]
    return {
        "vehicle_type": route.vehicle_type,
        "depot": route.depot,
        "load": on_board[0],
        "utilisation": on_board[0] / truck.capacity,
        "distance": fsum(legs),
        "departure": times[0][0],
        "return": times[-1][0],
        "duration": times[-1][0] - times[0][0],
        "stops": [
            {"id": stop.id, "quantity": stop.quantity, "arrival": at, "start": start, "departure": end, "load": left}
            for stop, (at, start, end), left in zip(route.stops, times[1:], on_board[1:], strict=False)
        ],
        "cost": cost,
    }


def same_quantity(delivered: float, due: float) -> bool:
    return isclose(delivered, due, rel_tol=1000 * TOLERANCE)


def _check_deliveries(pricing: Pricing, problem: RoutingProblem, plan: RoutingPlan) -> list[Customer]:
    """Returns the customers that are left out at their price."""
    visits: dict[str, list[float]] = defaultdict(list)
    for route in plan.routes:
        for stop in route.stops:
            visits[stop.id].append(stop.quantity)
    skipped = []
    for customer in problem.customers:
        quantities = visits[customer.id]
        if not quantities and customer.skip_penalty is not None:
            skipped.append(customer)
        elif not quantities:
            pricing.violate("missing", "/routes", f"{customer.id!r} is not visited, and has no skip_penalty")
        elif not same_quantity(fsum(quantities), customer.demand):
            detail = f"{customer.id!r} gets {fsum(quantities):.10g}, but its demand is {customer.demand:.10g}"
            pricing.violate("quantity", "/routes", detail)
        if len(quantities) > 1 and not problem.split_deliveries:
            detail = f"{customer.id!r} is visited {len(quantities)} times, but split_deliveries is off"
            pricing.violate("split", "/routes", detail)
    return skipped
