"""Lists the best places for a new order in a plan of routes."""

from collections.abc import Mapping
from typing import Any

from supplysync.entry.load import ProblemSource, admit_problem, open_problem
from supplysync.kinds.routing import best_places as routing
from supplysync.kinds.routing.best_places import BestPlaces as BestPlaces
from supplysync.kinds.routing.rest_of_day.request import NewOrders as NewOrders
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.model.clock import clock_in
from supplysync.model.errors import refuse
from supplysync.model.solution import Solution
from supplysync.model.validation import validate
from supplysync.roads.matrices import recall_roads


def best_places(problem: ProblemSource, solution: Solution, order: Mapping[str, Any]) -> BestPlaces:
    """The three cheapest vehicles for one more order, which has `customers` and perhaps `shipments`."""
    day = open_problem(problem)
    if not isinstance(day, RoutingProblem) or solution.kind != day.kind or solution.plan is None:
        raise refuse("", "places for an order are found only in a routing problem's plan")
    if solution.violations:
        raise refuse("", f"the plan breaks a rule, so nothing can be added to it: {solution.broken_rules[0]}")
    with clock_in(day.units.time):
        new = validate(NewOrders, order)
    plan = validate(RoutingPlan, solution.plan)
    known = {"vehicle type": day.type_numbers, "depot": day.depot_numbers, "customer": day.customer_numbers}
    for route in plan.routes:
        names = [
            ("vehicle type", route.vehicle_type),
            ("depot", route.depot),
            *(("customer", v.id) for v in route.visits),
        ]
        for noun, id_ in ((noun, id_) for noun, id_ in names if id_ not in known[noun]):
            raise refuse("", f"the plan is not one for this problem, which has no {noun} {id_!r}")
    larger = recall_roads(admit_problem(routing.with_order(day, new)))
    assert isinstance(larger, RoutingProblem)
    return routing.best_places(larger, plan, solution.details["routes"], new)
