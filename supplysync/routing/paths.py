"""Where a plan drives."""

from collections.abc import Iterator

from supplysync.common.places import Place
from supplysync.routing.plan import RoutingPlan
from supplysync.routing.schema import RoutingProblem
from supplysync.routing.timing import Itinerary


def driven_paths(problem: RoutingProblem, plan: RoutingPlan) -> Iterator[list[Place]]:
    for route in plan.routes:
        itinerary = Itinerary(problem, route)
        yield [itinerary.depot, *(leg.to for leg in itinerary.legs if leg.to)]
