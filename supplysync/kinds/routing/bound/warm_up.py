"""Compiles or loads the bound's kernels."""

from math import inf

from supplysync.kinds.routing.bound.goal import Goal
from supplysync.kinds.routing.bound.stages import raise_bound
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import RoutingPlan


def warm_up() -> None:
    """Works a tiny problem to the end, which takes it through every stage."""
    problem = RoutingProblem.model_validate(
        {
            "kind": "routing",
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "customers": [{"id": id_, "x": 1, "y": 0, "demand": 1} for id_ in "AB"],
            "vehicle_types": [{"id": "V", "capacity": 2}],
        }
    )
    for _ in raise_bound(problem, Goal(3.0, lambda: RoutingPlan(routes=[])), inf):
        pass
