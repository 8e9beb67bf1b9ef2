"""Where a network routing plan happens."""

from collections.abc import Iterator
from dataclasses import replace

from supplysync.kinds.network.output.plan_map import plan_map as network_layout
from supplysync.kinds.network_routing.output.trucks import Tour, tours_of
from supplysync.kinds.network_routing.schema import NetworkRoutingPlan, NetworkRoutingProblem
from supplysync.model.places import Place
from supplysync.model.solution import Solution
from supplysync.report.plan_map import PlanMap, Spot, Survey, Way


def plan_map(problem: NetworkRoutingProblem, solution: Solution) -> PlanMap:
    """The network's places, with the trucks' routes and their stops in place of its direct lines."""
    network = network_layout(problem, solution)
    groups = {spot.place.id: spot.group for spot in network.spots if spot.role == "warehouse"}
    spots, ways = list(network.spots), []
    for tour in tours_of(problem, solution):
        group = groups.get(tour.origin.id)
        facts = {"route": tour.number} | {name: value for name, value in tour.row.items() if name != "stops"}
        ways.append(Way("route", [tour.origin, *tour.stops, tour.origin], group, facts=facts))
        spots += _stops(tour, group)
    return replace(network, spots=spots, ways=ways)


def tour_map(tour: Tour, group: int, survey: Survey) -> PlanMap:
    origin = Spot("manufacturer" if tour.row["echelon"] == "inbound" else "warehouse", tour.origin)
    way = Way("route", [tour.origin, *tour.stops, tour.origin], group)
    return PlanMap(survey, [origin, *_stops(tour, group)], [way])


def _stops(tour: Tour, group: int | None) -> list[Spot]:
    return [
        Spot("stop", place, group, order, {"route": tour.number, "days": tour.row["days"], "unload": stop["quantity"]})
        for order, (place, stop) in enumerate(zip(tour.stops, tour.row["stops"], strict=True), 1)
    ]


def driven_paths(problem: NetworkRoutingProblem, plan: NetworkRoutingPlan) -> Iterator[list[Place]]:
    sites: dict[str, Place] = {site.id: site for site in problem.warehouses}
    shops: dict[str, Place] = {shop.id: shop for shop in problem.retailers}
    for route in plan.routes:
        origin, stops = (sites[route.origin], shops) if route.origin in sites else (problem.manufacturer, sites)
        yield [origin, *(stops[stop.id] for stop in route.stops), origin]
