"""Where a plan drives."""

from collections.abc import Iterator

from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.model.places import Place


def driven_paths(problem: LastMileProblem, plan: LastMilePlan) -> Iterator[list[Place]]:
    depots, sites = ({place.id: place for place in table} for table in (problem.depots, problem.parking_sites))
    for route in plan.routes:
        yield [depots[route.depot], *(sites[stop.id] for stop in route.stops), depots[route.depot]]
