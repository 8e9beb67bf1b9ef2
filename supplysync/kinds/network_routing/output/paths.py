"""Where a plan drives."""

from collections.abc import Iterator

from supplysync.kinds.network_routing.schema import NetworkRoutingPlan, NetworkRoutingProblem
from supplysync.model.places import Place


def driven_paths(problem: NetworkRoutingProblem, plan: NetworkRoutingPlan) -> Iterator[list[Place]]:
    sites: dict[str, Place] = {site.id: site for site in problem.warehouses}
    shops: dict[str, Place] = {shop.id: shop for shop in problem.retailers}
    for route in plan.routes:
        origin, stops = (sites[route.origin], shops) if route.origin in sites else (problem.manufacturer, sites)
        yield [origin, *(stops[stop.id] for stop in route.stops), origin]
