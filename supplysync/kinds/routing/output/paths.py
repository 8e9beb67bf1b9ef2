"""Where a plan drives."""

from collections.abc import Iterator

from supplysync.kinds.routing.evaluate.timetable import Itinerary
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.model.places import Place


def driven_paths(problem: RoutingProblem, plan: RoutingPlan) -> Iterator[list[Place]]:
    for route in plan.routes:
        itinerary = Itinerary(problem, route)
        yield [itinerary.depot, *(leg.to for leg in itinerary.legs if leg.to)]
