"""Checks and prices a routing plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import fsum

from supplysync.kinds.routing.details import RouteDetails, RoutingDetails
from supplysync.kinds.routing.evaluate.absences import absence_reasons
from supplysync.kinds.routing.evaluate.driven import changed_customers, drive
from supplysync.kinds.routing.evaluate.notices import notices
from supplysync.kinds.routing.evaluate.route_rows import route_row
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.loads import PLAIN, amount_in
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.kinds.routing.schema.records import Customer
from supplysync.model.pricing import Ledger, Pricing
from supplysync.model.trucks import Stop, same_quantity

PricedRoute = tuple[dict[str, float], RouteDetails]  # its costs and its row
Memo = dict[str, PricedRoute]  # by the route as JSON


def evaluate_routing(problem: RoutingProblem, plan: RoutingPlan, memo: Memo | None = None) -> Pricing:
    pricing = Pricing()
    ledger = Ledger(["fixed", "distance", "load", *["time"] * problem.has_working_day, *problem.later_costs, "skipped"])
    routes = []
    for costs, row in _priced_routes(pricing, problem, plan, memo):
        for name, amount in costs.items():
            ledger.charge(name, amount)
        routes.append(row)
    used = Counter(route.vehicle_type for route in plan.routes)
    for vehicle in problem.vehicle_types:
        if vehicle.vehicles is not None and used[vehicle.id] > vehicle.vehicles:
            detail = f"{used[vehicle.id]} routes use {vehicle.id!r}, above count {vehicle.vehicles}"
            pricing.violate("count", "/routes", detail)
        if vehicle.start and not used[vehicle.id]:
            pricing.violate(
                "start", "/routes", f"{vehicle.id!r} is under way, so it needs a route, if only the way home"
            )
    skipped = _check_deliveries(pricing, problem, plan)
    _check_shipments(pricing, problem, plan)
    _check_pins(pricing, problem, plan)
    absent = {customer.id for customer in skipped}
    dropped = [each for each in problem.shipments if {each.origin, each.destination} <= absent]
    penalties = [*(each.skip_penalty for each in skipped), *(each.skip_penalty for each in dropped)]
    ledger.charge("skipped", fsum(penalty or 0 for penalty in penalties))
    if len(routes) == len(plan.routes):
        pricing.ledger = ledger
        changed = {each.id: each.change_penalty for route in plan.routes for each in changed_customers(problem, route)}
        for penalty in changed.values():
            ledger.charge("changes", penalty or 0)
        if problem.longest_route_cost:
            longest = max((route["duration"] for route in routes), default=0)
            ledger.charge("longest", problem.longest_route_cost * longest / problem.units.per_hour)
        pricing.metrics = {
            "vehicles": len(routes),
            "distance": fsum(route["distance"] for route in routes),
            "skipped": len(skipped),
        }
        details: RoutingDetails = {
            "routes": routes,
            "vehicle_types": [{"id": v.id, "used": used[v.id], "count": v.vehicles} for v in problem.vehicle_types],
            "skipped": [customer.id for customer in skipped],
        }
        if any(customer.promised is not None for customer in problem.customers):
            details["notices"] = [*notices(problem, routes)]
        if all(violation.rule == "missing" for violation in pricing.violations):
            reasons = absence_reasons(problem, routes, [problem.customer_numbers[each.id] for each in skipped])
            details["skip_reasons"] = [
                {"id": customer.id, "reason": reason} for customer, reason in zip(skipped, reasons, strict=True)
            ]
        pricing.details = dict(details)
    return pricing


def _priced_routes(
    pricing: Pricing, problem: RoutingProblem, plan: RoutingPlan, memo: Memo | None
) -> Iterator[PricedRoute]:
    """The memo is left with this plan's routes that break no rule. A violation names the route's position."""
    known, sound = memo or {}, Memo()
    for index, route in enumerate(plan.routes):
        key, broken = "" if memo is None else route.model_dump_json(), len(pricing.violations)
        priced = known.get(key)
        if not priced and (driven := drive(pricing, problem, f"/routes/{index}", route)):
            priced = driven.costs, route_row(problem, driven)
        if priced:
            if len(pricing.violations) == broken:
                sound[key] = priced
            yield priced
    if memo is not None:
        memo.clear()
        memo.update(sound)


def _check_deliveries(pricing: Pricing, problem: RoutingProblem, plan: RoutingPlan) -> list[Customer]:
    """Returns the customers that are left out at their price, or at their shipment's."""
    visits: dict[str, list[float | None]] = defaultdict(list)
    for route in plan.routes:
        for stop in route.visits:
            visits[stop.id].append(stop.quantity if isinstance(stop, Stop) else None)
    skipped, is_plain = [], problem.measures == PLAIN
    for customer in problem.customers:
        quantities, demand = visits[customer.id], amount_in(customer.demand, *PLAIN)
        delivered = fsum(demand if quantity is None else quantity for quantity in quantities)
        if not quantities and problem.shipment_at.get(customer.id, customer).skip_penalty is not None:
            skipped.append(customer)
        elif not quantities:
            pricing.violate("missing", "/routes", f"{customer.id!r} is not visited, and has no skip_penalty")
        elif is_plain and not same_quantity(delivered, demand):
            detail = f"{customer.id!r} gets {delivered:.10g}, but its demand is {demand:.10g}"
            pricing.violate("quantity", "/routes", detail)
        if len(quantities) > 1 and not problem.split_deliveries:
            detail = f"{customer.id!r} is visited {len(quantities)} times, but split_deliveries is off"
            pricing.violate("split", "/routes", detail)
        elif customer.max_visits and len(quantities) > customer.max_visits:
            detail = f"{customer.id!r} is visited {len(quantities)} times, above max_visits {customer.max_visits}"
            pricing.violate("max_visits", "/routes", detail)
    return skipped


def _check_shipments(pricing: Pricing, problem: RoutingProblem, plan: RoutingPlan) -> None:
    if not problem.shipments:
        return
    places = {
        stop.id: ((index, number), at)
        for index, route in enumerate(plan.routes)
        for number, trip in enumerate(route.trips)
        for at, stop in enumerate(trip)
    }
    for shipment in problem.shipments:
        on, off = places.get(shipment.origin), places.get(shipment.destination)
        if on and off and on[0] == off[0]:
            complaint = "comes off before it comes on" if off < on else None
        elif on and off:
            complaint = "must stay on one trip"
        else:
            complaint = "is visited at only one end" if on or off else None
        if complaint and (place := on or off):
            detail = f"the shipment from {shipment.origin!r} to {shipment.destination!r} {complaint}"
            pricing.violate("shipment", f"/routes/{place[0][0]}", detail)


def _check_pins(pricing: Pricing, problem: RoutingProblem, plan: RoutingPlan) -> None:
    if not problem.pinned:
        return
    orders = [(route.vehicle_type, [stop.id for stop in route.visits]) for route in plan.routes]
    by_start = {(vehicle, ids[0]): ids for vehicle, ids in orders if ids}
    for index, pin in enumerate(problem.pinned):
        if by_start.get((pin.vehicle_type, pin.stops[0]), [])[: len(pin.stops)] != pin.stops:
            stops = ", ".join(map(repr, pin.stops[:10])) + (", ..." if len(pin.stops) > 10 else "")
            pricing.violate("pinned", "/routes", f"no route of {pin.vehicle_type!r} starts as pinned[{index}]: {stops}")
