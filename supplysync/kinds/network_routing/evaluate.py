"""Checks and prices a network routing plan."""

from collections import Counter, defaultdict
from math import fsum

from supplysync.kinds.network.evaluate import Supply, charge_shipment, price_inventory
from supplysync.kinds.network_routing.details import Direction, FleetNeed, TruckRouteDetails
from supplysync.kinds.network_routing.schema import NetworkRoutingPlan, NetworkRoutingProblem
from supplysync.model.pricing import Pricing, all_known
from supplysync.model.trucks import price_trip, same_quantity

Delivered = dict[tuple[int, int, int], float]  # by origin, destination and day


def evaluate_network_routing(problem: NetworkRoutingProblem, plan: NetworkRoutingPlan) -> Pricing:
    pricing, period = Pricing(), plan.production_cycle
    supplies = price_inventory(pricing, problem, plan)
    trucks = {truck.id: truck for truck in problem.vehicle_types}
    sites = {site.id: number for number, site in enumerate(problem.warehouses, 1)}
    shops = {shop.id: number for number, shop in enumerate(problem.retailers, 1 + len(sites))}
    origins = {problem.manufacturer.id: 0} | sites
    delivered: Delivered = defaultdict(float)
    rows: list[TruckRouteDetails] = []
    for index, route in enumerate(plan.routes):
        pointer, origin = f"/routes/{index}", origins.get(route.origin)
        targets = sites if origin == 0 else shops
        names = [("origin", route.origin, origins), ("vehicle_type", route.vehicle_type, trucks)]
        stops = [(f"stops/{position}/id", stop.id, targets) for position, stop in enumerate(route.stops)]
        if len(set(route.days)) < len(route.days) or not all(1 <= day <= period for day in route.days):
            pricing.violate(
                "days", f"{pointer}/days", f"routes[{index}]: days must be distinct and within 1 to {period}"
            )
        if not all_known(pricing, pointer, [*names, *stops]) or origin is None:
            continue
        path, truck = [origin, *(targets[stop.id] for stop in route.stops), origin], trucks[route.vehicle_type]
        for stop, place in zip(route.stops, path[1:], strict=False):
            for day in route.days:
                delivered[origin, place, day] += stop.quantity
        legs = problem.geography.distance(path[:-1], path[1:]).tolist() if route.stops else [0.0]
        if (costs := price_trip(pricing, pointer, truck, route.origin, route.stops, legs)) is not None:
            cost, load = fsum(costs.values()), fsum(stop.quantity for stop in route.stops)
            if pricing.ledger:
                charge_shipment(pricing.ledger, problem, origin, cost * len(route.days) / period)
            rows.append(
                {
                    "echelon": "outbound" if origin else "inbound",
                    "origin": route.origin,
                    "vehicle_type": truck.id,
                    "days": route.days,
                    "load": load,
                    "utilisation": load / truck.capacity,
                    "distance": fsum(legs),
                    "cost": cost,
                    "stops": [{"id": stop.id, "quantity": stop.quantity} for stop in route.stops],
                }
            )
    if pricing.ledger:
        _check_quantities(pricing, problem, supplies, delivered)
    if pricing.ledger and len(rows) == len(plan.routes):
        pricing.details |= {"routes": rows, "fleet": _fleet(rows), "parties": pricing.ledger.party_rows()}
        pricing.metrics["vehicles"] = sum(row["vehicles"] for row in pricing.details["fleet"])
        pricing.metrics["routes_per_day"] = sum(len(route.days) for route in plan.routes) / period
    else:
        pricing.ledger = None
    return pricing


def _check_quantities(
    pricing: Pricing, problem: NetworkRoutingProblem, supplies: list[Supply], delivered: Delivered
) -> None:
    ids = [place.id for place in (problem.manufacturer, *problem.warehouses, *problem.retailers)]
    due = {(supply.origin, supply.destination, day): supply.quantity for supply in supplies for day in supply.days}
    for key in due | delivered:
        if not same_quantity(sent := delivered.get(key, 0.0), owed := due.get(key, 0.0)):
            origin, destination, day = key
            detail = f"on day {day}, {ids[origin]!r} sends {ids[destination]!r} {sent:.10g}, but {owed:.10g} is due"
            pricing.violate("quantity", "/routes", detail)


def _fleet(routes: list[TruckRouteDetails]) -> list[FleetNeed]:
    """A vehicle drives one route a day from its own origin, so each origin needs enough for its busiest day."""
    daily: dict[tuple[Direction, str], dict[str, Counter[int]]] = defaultdict(lambda: defaultdict(Counter))
    for route in routes:
        daily[route["echelon"], route["vehicle_type"]][route["origin"]].update(route["days"])
    return [
        {
            "echelon": echelon,
            "vehicle_type": truck,
            "vehicles": sum(max(days.values(), default=0) for days in origins.values()),
            "routes": sum(days.total() for days in origins.values()),
        }
        for (echelon, truck), origins in sorted(daily.items())
    ]
